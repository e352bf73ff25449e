//! Which rules of a set match each effect of one action.

use std::{
    cell::{OnceCell, RefCell},
    path::Path,
    rc::Rc,
    sync::Arc,
};

use ahash::HashMap;
use shield_effects::{Command, Effect, Folders, Kind, Target, tools::Tools, traits};

use super::{
    Subject,
    matcher::Matcher,
    pattern::{Bases, CommandHit, MatcherId, PathHit, PathPattern, TargetPath, TextSearch, fold},
    protection,
    rule::{List, Rule},
    rule_set::{RuleId, RuleSet},
    truth::Truth,
};

/// The traits that the policy reads off an effect itself.
pub(super) const OWN_TRAITS: [&str; 5] = [RECURSIVE, GLOB, SENDS_DATA, TARGETS_SHIELD, INDIRECT];
pub(super) const INDIRECT: &str = "indirect";
pub(super) const RECURSIVE: &str = "recursive";
const GLOB: &str = "glob";
const SENDS_DATA: &str = "sends-data";
const TARGETS_SHIELD: &str = "targets-shield";

/// Matches one action against one set of rules.
pub(super) struct Matching<'a> {
    set: &'a RuleSet,
    subject: &'a Subject<'a>,
    tools: &'a Tools,
    /// The action's type, and the built-in name that it is an alias of.
    types: [&'a str; 2],
    /// The home folder and the workspace, cut into parts when a path first needs them.
    bases: OnceCell<Bases<'a>>,
    by_action_type: Vec<RuleId>,
    /// Results that many effects share, kept so that an action with n effects does not cost n² steps.
    commands: RefCell<HashMap<*const Command, Rc<[CommandHit]>>>,
    payloads: RefCell<HashMap<MatcherId, Truth>>,
    partners: RefCell<HashMap<MatcherId, Truth>>,
}

/// One effect, with the patterns that it meets and the traits that the policy gives it.
pub(super) struct MarkedEffect<'a> {
    pub effect: &'a Effect,
    paths: Vec<PathHit>,
    commands: Option<Rc<[CommandHit]>>,
    hosts: Vec<MatcherId>,
    /// The traits that marks and the policy add to the effect's own.
    marks: Vec<(&'a str, Truth)>,
}

impl<'a> Matching<'a> {
    pub fn new(set: &'a RuleSet, subject: &'a Subject<'a>, tools: &'a Tools) -> Self {
        let types = [subject.action.kind.as_str(), tools.canonical(&subject.action.kind)];
        let mut by_action_type = Vec::new();
        for name in types {
            set.by_action_type.find(&fold(name), |_, rules| by_action_type.extend(rules));
        }
        Self {
            set,
            subject,
            tools,
            types,
            bases: OnceCell::new(),
            by_action_type,
            commands: RefCell::default(),
            payloads: RefCell::default(),
            partners: RefCell::default(),
        }
    }

    fn bases(&self) -> &Bases<'a> {
        self.bases.get_or_init(|| Bases::new(self.subject.folders))
    }

    /// For a target in a linked worktree: the request's folders, with that worktree as `$WORKSPACE`.
    fn worktree_of(&self, target: &Target) -> Option<Folders> {
        let mut roots = self.subject.lowered.worktrees.iter();
        let root = roots.find(|root| Path::new(&target.path).starts_with(root))?;
        Some(Folders { workspace: Some(root.clone()), ..self.subject.folders.clone() })
    }

    /// Looks an effect up in the indexes, and gives it its marks.
    pub fn mark<'e>(&self, effect: &'e Effect) -> MarkedEffect<'e>
    where
        'a: 'e,
    {
        let mut marked = MarkedEffect {
            effect,
            paths: Vec::new(),
            commands: None,
            hosts: Vec::new(),
            marks: Vec::new(),
        };
        let mut command = effect.command.as_ref();
        let own = match &effect.kind {
            Kind::Read(target) | Kind::Write(target) | Kind::Delete(target) => {
                let worktree = self.worktree_of(target);
                let in_worktree = worktree.as_ref().map(Bases::new);
                let bases = in_worktree.as_ref().unwrap_or_else(|| self.bases());
                marked.paths = self.set.paths.find(&TargetPath::new(target, effect), bases);
                [target.recursive.then_some(RECURSIVE), target.glob.then_some(GLOB)]
            }
            Kind::Connect { host, port, sends } => {
                marked.hosts = self.set.hosts.find(host, *port);
                [sends.then_some(SENDS_DATA), None]
            }
            Kind::Run(run) => {
                command = Some(run);
                [protection::would_select_shield(run).then_some(TARGETS_SHIELD), None]
            }
            Kind::Opaque { .. } => [None, None],
        };
        let indirect = command.is_some_and(|command| command.indirect).then_some(INDIRECT);
        marked
            .marks
            .extend(own.into_iter().flatten().chain(indirect).map(|name| (name, Truth::Yes)));
        marked.commands = command.map(|command| {
            let mut known = self.commands.borrow_mut();
            known
                .entry(Arc::as_ptr(command))
                .or_insert_with(|| self.set.commands.find(command).into())
                .clone()
        });
        let marks = self.rules_for(&marked, &[], |rule| rule.list == List::Mark);
        marked.marks.extend(marks.into_iter().map(|(rule, truth)| (&*rule.name, truth)));
        marked
    }

    /// The `wanted` rules that may match, in the policy's order. `all` is the action's effects.
    pub fn rules_for(
        &self,
        marked: &MarkedEffect,
        all: &[MarkedEffect],
        wanted: impl Fn(&Rule) -> bool,
    ) -> Vec<(&'a Rule, Truth)> {
        let hit = marked.paths.iter().map(|hit| hit.matcher).chain(marked.hosts.iter().copied());
        let hit = hit.chain(marked.command_hits().iter().map(|hit| hit.matcher));
        let mut candidates: Vec<RuleId> = Vec::with_capacity(64);
        candidates.extend(hit.filter_map(|id| *self.set.filed.get(id)?));
        let traits = marked.effect.traits.iter().map(|name| &**name);
        let traits = traits.chain(marked.marks.iter().map(|(name, _)| *name));
        candidates.extend(traits.filter_map(|name| self.set.by_trait.get(name)).flatten());
        candidates.extend(self.by_action_type.iter().chain(&self.set.general));
        candidates.retain(|id| {
            let rule = self.set.rules.get(*id);
            rule.is_some_and(|rule| wanted(rule) && rule.matcher.kinds().has(&marked.effect.kind))
        });
        candidates.sort_unstable();
        candidates.dedup();
        let rules = candidates.into_iter().filter_map(|id| self.set.rules.get(id));
        let truths = rules.map(|rule| (rule, self.truth(rule, marked, all)));
        truths.filter(|(_, truth)| *truth > Truth::No).collect()
    }

    /// Whether a rule counts for an effect: in doubt, every rule but an `allow` does.
    pub fn counts(&self, rule: &Rule, truth: Truth, marked: &MarkedEffect) -> bool {
        match rule.list {
            List::Allow => truth == Truth::Yes && self.can_be_allowed(marked.effect),
            List::Deny | List::Verify | List::Heuristic | List::Limit | List::Mark => {
                truth > Truth::No
            }
        }
    }

    /// No `allow` covers the opaque part of a shell line, unless it is project code or does nothing.
    pub fn can_be_allowed(&self, effect: &Effect) -> bool {
        !(self.subject.lowered.shell && matches!(effect.kind, Kind::Opaque { .. }))
            || effect.has(traits::PROJECT_CODE)
            || effect.has(traits::NO_EFFECT)
    }

    pub fn truth(&self, rule: &Rule, marked: &MarkedEffect, all: &[MarkedEffect]) -> Truth {
        let partner = |matcher: &Matcher| {
            remembered(&self.partners, matcher, || {
                Truth::any(all.iter().map(|other| self.holds(matcher, other)))
            })
        };
        self.holds(&rule.matcher, marked)
            .and(|| !Truth::any(rule.except.iter().map(|matcher| self.holds(matcher, marked))))
            .and(|| Truth::all(rule.with.iter().map(partner)))
    }

    /// What the session must remember of this action, if it is allowed, for the rules with `after`.
    pub fn calls_to_remember(&self, all: &[MarkedEffect]) -> Vec<String> {
        let keys = self.set.afters.iter().flat_map(|after| {
            let matched = Truth::any(all.iter().map(|effect| self.holds(&after.matcher, effect)));
            after.keys.to_remember(self.subject, matched)
        });
        keys.collect()
    }

    fn holds(&self, matcher: &Matcher, marked: &MarkedEffect) -> Truth {
        let id = matcher.id;
        // Hits are sorted by matcher and then by strength, so a matcher's last hit is its strongest.
        let strength = |hit: Option<(MatcherId, bool, bool)>| match hit {
            Some((own, sure, aimed)) if own == id => Truth::of(sure, || aimed || !matcher.aimed),
            Some(_) | None => Truth::No,
        };
        let path = || {
            let hit = last_up_to(&marked.paths, |hit| hit.matcher <= id);
            strength(hit.map(|hit| (hit.matcher, hit.sure, hit.aimed)))
        };
        let command = || {
            let hit = last_up_to(marked.command_hits(), |hit| hit.matcher <= id);
            strength(hit.map(|hit| (hit.matcher, hit.sure, hit.aimed)))
        };
        let in_words = |search: &TextSearch| match &marked.effect.kind {
            Kind::Run(run) => {
                Truth::any(run.words.iter().skip(1).map(|word| search.in_text(word.text())))
            }
            Kind::Opaque { what, .. } => search.in_text(what),
            Kind::Read(_) | Kind::Write(_) | Kind::Delete(_) | Kind::Connect { .. } => Truth::No,
        };
        Truth::from(matcher.kinds().has(&marked.effect.kind))
            .and(|| if matcher.paths.is_empty() { Truth::Yes } else { path() })
            .and(|| if matcher.commands.is_empty() { Truth::Yes } else { command() })
            .and(|| (matcher.hosts.is_empty() || marked.hosts.binary_search(&id).is_ok()).into())
            .and(|| {
                any_of(&matcher.traits, |traits| {
                    Truth::all(traits.0.iter().map(|name| marked.has(name)))
                })
            })
            .and(|| self.holds_for_action(matcher))
            .and(|| any_of(&matcher.words, in_words))
    }

    pub fn holds_for_action(&self, matcher: &Matcher) -> Truth {
        let workspace = |pattern: &PathPattern| match &self.bases().workspace {
            Some(folder) => Truth::of(pattern.names_folder(folder, self.bases(), false), || {
                pattern.names_folder(folder, self.bases(), true)
            }),
            None => Truth::Maybe,
        };
        let payload = || {
            let Subject { action, lowered, .. } = self.subject;
            let unclear = if matcher.aimed { Truth::No } else { Truth::Maybe };
            let recipients = self.tools.recipient_fields(&action.kind);
            matcher
                .args
                .truth(&action.payload, &recipients, unclear)
                .and(|| {
                    any_of(&matcher.text, |search| {
                        Truth::from(!lowered.shell).and(|| search.in_value(&action.payload))
                    })
                })
                .and(|| matcher.condition.as_ref().map_or(Truth::Yes, |it| it.truth(self.subject)))
                .and(|| matcher.after.as_ref().map_or(Truth::Yes, |it| it.keys.truth(self.subject)))
        };
        let reads_payload = !(matcher.args.is_empty() && matcher.text.is_empty())
            || matcher.condition.is_some()
            || matcher.after.is_some();
        (if matcher.incomplete { Truth::Maybe } else { Truth::Yes })
            .and(|| {
                any_of(&matcher.action_types, |name| {
                    Truth::any(self.types.map(|own| name.truth(own)))
                })
            })
            .and(|| any_of(&matcher.workspaces, workspace))
            .and(|| {
                if reads_payload {
                    remembered(&self.payloads, matcher, payload)
                } else {
                    Truth::Yes
                }
            })
    }
}

impl MarkedEffect<'_> {
    /// Whether the effect has a trait, its own or from a mark.
    pub fn has(&self, name: &str) -> Truth {
        let marks = self.marks.iter().filter(|(mark, _)| *mark == name);
        Truth::any(marks.map(|(_, truth)| *truth)).max(self.effect.has(name).into())
    }

    fn command_hits(&self) -> &[CommandHit] {
        self.commands.as_deref().unwrap_or(&[])
    }
}

/// An empty list is a matcher that was left out, so it holds.
fn any_of<T>(list: &[T], truth: impl Fn(&T) -> Truth) -> Truth {
    list.iter().map(truth).max().unwrap_or(Truth::Yes)
}

fn last_up_to<T>(sorted: &[T], within: impl FnMut(&T) -> bool) -> Option<&T> {
    sorted.get(sorted.partition_point(within).checked_sub(1)?)
}

fn remembered(
    known: &RefCell<HashMap<MatcherId, Truth>>,
    matcher: &Matcher,
    find: impl FnOnce() -> Truth,
) -> Truth {
    let earlier = known.borrow().get(&matcher.id).copied();
    earlier.unwrap_or_else(|| {
        let truth = find();
        known.borrow_mut().insert(matcher.id, truth);
        truth
    })
}
