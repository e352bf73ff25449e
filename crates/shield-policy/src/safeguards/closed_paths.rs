//! The policy as a sandbox needs it: which paths its `deny` rules close to code that Shield cannot read.

use shield_effects::{Folders, Kind, Target};

use crate::{
    Layer, Policy, Subject,
    matcher::Matcher,
    matching::Matching,
    pattern::PlacedGlob,
    rule::{List, Provenance, Rule},
    ruling::SECRET,
    truth::Truth,
};

/// The mark of `policies/always/contain.yaml`.
const UNREAD_CODE: &str = "unread-code";

#[derive(Debug, Default)]
pub struct ClosedPaths {
    pub to_reading: Vec<Closed>,
    pub to_writing: Vec<Closed>,
    /// The files outside the workspace that are marked `secret` by their full names.
    pub secrets: Vec<Closed>,
    /// Whether an operator's rule asks for more than a sandbox can give. It cannot stop a `*.pem` from
    /// being made, find every `**/ledger` on the disk, or let a file be written but not deleted.
    pub is_partial: bool,
}

/// Absolute globs, in which `[*]` is a plain `*`.
#[derive(Clone, Debug)]
pub struct Closed {
    pub rule: String,
    pub paths: Vec<String>,
    pub except: Vec<String>,
}

impl Policy {
    /// The indexes of the effects that run code which Shield has not read, or not all of.
    pub fn unread_code(&self, subject: &Subject) -> Vec<usize> {
        let matching = Matching::new(&self.base.rules, subject, &self.knowledge.tools);
        let effects = subject.lowered.effects.iter().enumerate();
        let runs = effects.filter(|(_, it)| matches!(it.kind, Kind::Run(_) | Kind::Opaque { .. }));
        runs.filter(|(_, it)| matching.mark(it).has(UNREAD_CODE) > Truth::No)
            .map(|(at, _)| at)
            .collect()
    }

    /// The paths of `safeguards.write`, as absolute globs.
    pub fn opened_paths(&self, folders: &Folders) -> Vec<String> {
        let globs = self.safeguards.write.iter().flat_map(|pattern| pattern.placed(folders));
        globs.filter(|glob| glob.is_sure).map(|glob| glob.text).collect()
    }

    pub fn closed_paths(&self, subject: &Subject) -> ClosedPaths {
        let mut closed = ClosedPaths::default();
        for layer in self.layers() {
            let matching = Matching::new(&layer.rules, subject, &self.knowledge.tools);
            Reader { layer, matching, folders: subject.folders }.add_to(&mut closed);
        }
        closed
    }
}

struct Reader<'a> {
    layer: &'a Layer,
    matching: Matching<'a>,
    folders: &'a Folders,
}

impl Reader<'_> {
    fn add_to(&self, closed: &mut ClosedPaths) {
        let [read, write, delete] =
            [Kind::Read, Kind::Write, Kind::Delete].map(|kind| kind(Target::file(String::new())));
        for rule in self.rules(List::Deny) {
            let is_operators = rule.provenance == Provenance::Operator;
            for (paths, except) in self.places(rule, &read) {
                closed.is_partial |=
                    is_operators && paths.iter().any(|it| it.is_sure && it.searches);
                // A sandbox with nothing to read could run nothing.
                let paths = paths.into_iter().filter(|glob| glob.text != "/**").collect();
                closed.to_reading.push(Closed::new(&rule.name, paths, except));
            }
            let writes = self.places(rule, &write);
            closed.is_partial |=
                is_operators && writes.is_empty() && !self.places(rule, &delete).is_empty();
            for (paths, except) in writes {
                closed.is_partial |=
                    is_operators && paths.iter().any(|it| it.is_sure && it.has_wildcard);
                closed.to_writing.push(Closed::new(&rule.name, paths, except));
            }
        }
        for mark in self.rules(List::Mark).filter(|mark| *mark.name == *SECRET) {
            let mut paths = self.globs(&mark.matcher);
            paths.retain(|glob| !glob.has_wildcard && !glob.is_in_workspace);
            if !paths.is_empty() {
                closed.secrets.push(Closed::new(SECRET, paths, self.spared(&mark.except, &read)));
            }
        }
    }

    fn rules(&self, list: List) -> impl Iterator<Item = &Rule> {
        self.layer.rules.rules.iter().filter(move |rule| rule.list == list)
    }

    /// Where a rule forbids an effect of this kind to any program, as paths with their exceptions.
    fn places(&self, rule: &Rule, kind: &Kind) -> Vec<(Vec<PlacedGlob>, Vec<String>)> {
        let Rule { matcher, .. } = rule;
        if !matcher.kinds().has(kind)
            || !matcher.commands.is_empty()
            || self.matching.holds_for_action(matcher) == Truth::No
        {
            return Vec::new();
        }
        // A trait such as `sent` says how a file is used, which a sandbox cannot see. A mark says where it is.
        let marks_named = |name: &str| -> Vec<_> {
            self.rules(List::Mark)
                .filter(|it| *it.name == *name && it.matcher.kinds().has(kind))
                .collect()
        };
        let of_marks = matcher.traits.iter().map(|traits| &traits.0);
        let of_marks = of_marks.filter(|names| names.iter().all(|it| !marks_named(it).is_empty()));
        let marks: Vec<_> =
            of_marks.filter_map(|names| names.first()).flat_map(|it| marks_named(it)).collect();
        let mut except = self.spared(&rule.except, kind);
        let overriding = self.layer.rules.rules.iter().filter(|other| {
            other.list == List::Allow
                && other.except.is_empty()
                && other.overrides.contains(&rule.name)
        });
        for other in overriding.filter(|_| rule.provenance != Provenance::SelfProtection) {
            except.extend(self.spared(std::slice::from_ref(&other.matcher), kind));
        }
        match (matcher.paths.is_empty(), matcher.traits.is_empty()) {
            (_, false) if marks.is_empty() => Vec::new(),
            (false, _) => vec![(self.globs(matcher), except)],
            (true, true) => {
                vec![(vec![PlacedGlob::everything(matches!(kind, Kind::Read(_)))], except)]
            }
            (true, false) => (marks.into_iter())
                .map(|mark| {
                    (
                        self.globs(&mark.matcher),
                        [except.clone(), self.spared(&mark.except, kind)].concat(),
                    )
                })
                .collect(),
        }
    }

    /// The paths that these matchers surely hold for, whichever program touches them.
    fn spared(&self, matchers: &[Matcher], kind: &Kind) -> Vec<String> {
        let by_path = matchers.iter().filter(|matcher| {
            matcher.kinds().has(kind)
                && matcher.commands.is_empty()
                && matcher.traits.is_empty()
                && self.matching.holds_for_action(matcher) == Truth::Yes
        });
        let globs = by_path.flat_map(|matcher| self.globs(matcher));
        globs.filter(|glob| glob.is_sure).map(|glob| glob.text).collect()
    }

    fn globs(&self, matcher: &Matcher) -> Vec<PlacedGlob> {
        matcher.paths.iter().flat_map(|pattern| pattern.placed(self.folders)).collect()
    }
}

impl Closed {
    fn new(rule: &str, paths: Vec<PlacedGlob>, except: Vec<String>) -> Self {
        Self { rule: rule.into(), paths: paths.into_iter().map(|glob| glob.text).collect(), except }
    }
}
