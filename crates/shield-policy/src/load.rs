//! Reads a policy's files, and all that they extend, into one layer of rules.

use std::{
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use serde::Deserialize;
use sha2::{Digest, Sha256};
use shield_core::{
    limits::POLICY_BYTES,
    outcome::{Outcome, Tier},
    setting::anchor,
    text_file,
    yaml::{self, Node, Position, Problem, Problems},
};

use super::{
    Allowed, Layer, Policy, Protected, builtin, examples, lint,
    matcher::Matcher,
    pattern::PathPattern,
    protection,
    rule::{Diagnostics, List, Provenance, Rule},
    rule_set::RuleSet,
    ruling::{DISPOSABLE, SECRET},
    sections::Sections,
};

const LISTS: [(&str, List); 6] = [
    ("deny", List::Deny),
    ("verify", List::Verify),
    ("allow", List::Allow),
    ("limits", List::Limit),
    ("heuristics", List::Heuristic),
    ("marks", List::Mark),
];
const OTHER_KEYS: [&str; 6] =
    ["version", "extends", "disable", "unmatched", "disposable", "secrets"];
/// How many files deep `extends` may go.
const MOST_LEVELS: usize = 32;

/// Where a policy comes from.
#[derive(Clone, Debug, Default)]
pub struct Source {
    /// A path, or the name of a built-in policy. Absent is the built-in default.
    pub file: Option<PathBuf>,
    /// An organisation's own policy, which can only tighten `file`.
    pub overlay: Option<PathBuf>,
    pub protected: Protected,
}

/// One attempt to load a policy.
pub(super) struct Attempt {
    pub policy: Result<Policy, Problems>,
    /// Each file that it tried to read, and what was there.
    pub files: Vec<(PathBuf, Content)>,
    pub elsewhere: Result<builtin::hosts::Elsewhere, Problem>,
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) enum Content {
    Text(Arc<str>),
    Missing,
    /// Not there, and not needed.
    Absent,
    Unreadable(String),
}

impl Content {
    pub fn of(file: &Path) -> Self {
        match text_file::read(file, POLICY_BYTES) {
            Ok(text) => Self::Text(text.into()),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Self::Missing,
            Err(error) => Self::Unreadable(error.to_string()),
        }
    }
}

/// Every key that the top of a policy file may have.
pub(super) fn keys() -> Vec<&'static str> {
    [&OTHER_KEYS[..], &LISTS.map(|(key, _)| key), Sections::KEYS, crate::admission::Rules::KEYS]
        .concat()
}

/// Loads what `source` names. The files in `also_protected` are guarded as if they had been loaded.
pub(super) fn load(source: &Source, also_protected: &[PathBuf]) -> Attempt {
    let mut loader = Loader::default();
    let mut base = Draft::default();
    for (name, text) in builtin::ALWAYS {
        loader.text(name, text, None, Provenance::Always, &mut base);
    }
    // These paths are this machine's own, so they are left out of the hash.
    let (elsewhere, hash) = (source.protected.elsewhere(), loader.hash.clone());
    let listed = elsewhere.clone().map_err(|problem| loader.report.errors.push(problem));
    let (hosts, name) = (protection::host_paths(&listed.unwrap_or_default()), "always/agent-notes");
    loader.text(name, &protection::notes_mark(&hosts), None, Provenance::Always, &mut base);
    loader.hash = hash;
    let top = source.file.as_deref().unwrap_or(Path::new("default"));
    let unmatched = loader.top(top, &mut base);
    if let Some(state_dir) = &source.protected.state_dir {
        loader.allowed(&state_dir.join(Allowed::FILE), &mut base);
    }
    let overlay = source.overlay.as_deref().map(|file| {
        // An organisation's policy may name the base's rules and use its marks, though it can lift none of them.
        let marks = base.rules.iter().filter(|rule| rule.list == List::Mark).cloned().collect();
        let mut draft =
            Draft { is_overlay: true, rules: marks, names: base.names.clone(), ..Draft::default() };
        (loader.top(file, &mut draft), draft)
    });

    // Self-protection names this replica's own paths and ports, so it is left out of the hash.
    let hash = hex::encode(loader.hash.clone().finalize());
    let files = loader.files.iter().map(|(file, _)| file).chain(also_protected);
    let protection = source.protected.rules(&files.cloned().collect::<Vec<_>>(), hosts);
    let mut locked = Draft::default();
    loader.text(
        "always/self-protection",
        &protection,
        None,
        Provenance::SelfProtection,
        &mut locked,
    );
    // Of equally strict rules the first is reported, so with these last `rm -rf ~` is reported as a wipe.
    base.rules.extend(locked.rules);

    let Loader { mut report, files, sections, .. } = loader;
    let base = base.finish(unmatched.or(Some(Outcome::Needs(Tier::Judge))), &mut report);
    let overlay = overlay.map(|(unmatched, draft)| draft.finish(unmatched, &mut report));
    let mut policy = sections.into_policy(hash, base, overlay);
    examples::check(&policy, |rule| rule.provenance == Provenance::Operator, &mut report.errors);
    policy.built_in = top.to_str().and_then(builtin::find).map(|(name, _)| name);
    report.warnings.0.sort();
    policy.warnings = report.warnings.0.iter().map(ToString::to_string).collect();
    Attempt {
        policy: if report.errors.is_empty() { Ok(policy) } else { Err(report.errors) },
        files,
        elsewhere,
    }
}

#[derive(Default)]
struct Loader {
    report: Diagnostics,
    files: Vec<(PathBuf, Content)>,
    sections: Sections,
    hash: Sha256,
    weight: usize,
}

/// A layer while its files are being read.
#[derive(Default)]
struct Draft {
    is_overlay: bool,
    rules: Vec<Rule>,
    /// Every name that a rule has had, the disabled and the faulty included.
    names: Vec<Arc<str>>,
    disabled: Vec<Arc<str>>,
    /// The files being read, outermost first, and those done with what they gave for `unmatched`.
    open: Vec<PathBuf>,
    done: Vec<(PathBuf, Option<Outcome>)>,
}

impl Draft {
    fn finish(self, unmatched: Option<Outcome>, report: &mut Diagnostics) -> Layer {
        lint::check(&self.rules, &self.names, report);
        Layer { rules: RuleSet::new(self.rules), unmatched, disabled: self.disabled }
    }
}

impl Loader {
    /// Reads the outermost file of a layer, and gives its `unmatched`.
    fn top(&mut self, file: &Path, draft: &mut Draft) -> Option<Outcome> {
        let position = Position { file: file.display().to_string().into(), line: 1, column: 1 };
        self.named(file, Path::new(""), &position, draft)
    }

    /// Reads a built-in policy or a file, once however often it is named.
    fn named(
        &mut self,
        name: &Path,
        folder: &Path,
        from: &Position,
        draft: &mut Draft,
    ) -> Option<Outcome> {
        let shipped = name.to_str().and_then(builtin::find);
        let file = anchor(folder, name);
        let identity = shipped.map_or_else(
            || file.canonicalize().unwrap_or_else(|_| file.clone()),
            |(name, _)| name.into(),
        );
        if let Some((_, unmatched)) = draft.done.iter().find(|(done, _)| *done == identity) {
            return *unmatched;
        }
        if draft.open.contains(&identity) || draft.open.len() == MOST_LEVELS {
            let message = format!(
                "`extends` goes round in a circle, or over {MOST_LEVELS} files deep, at `{}`",
                name.display()
            );
            self.report.errors.push(from.problem(message).help("remove it from `extends`"));
            return None;
        }
        draft.open.push(identity);
        let unmatched = match shipped {
            Some((name, text)) => self.text(name, text, None, Provenance::BuiltIn, draft),
            None => self.file(&file, from, draft),
        };
        draft.done.extend(draft.open.pop().map(|identity| (identity, unmatched)));
        unmatched
    }

    fn file(&mut self, file: &Path, from: &Position, draft: &mut Draft) -> Option<Outcome> {
        let content = Content::of(file);
        self.files.push((file.into(), content.clone()));
        let shown = file.display().to_string();
        let problem = match content {
            Content::Text(text) => {
                return self.text(&shown, &text, file.parent(), Provenance::Operator, draft);
            }
            Content::Unreadable(why) => from.problem(format!("cannot read {shown}: {why}")),
            Content::Missing | Content::Absent => {
                let names: Vec<_> = builtin::NAMED
                    .iter()
                    .map(|(name, _)| name.trim_start_matches("packs/"))
                    .collect();
                let help = match yaml::nearest(
                    &file.file_name().unwrap_or(file.as_os_str()).to_string_lossy(),
                    names.iter().copied(),
                ) {
                    Some(meant) => format!("did you mean the built-in `{meant}`?"),
                    None => format!("name a file, or one of the built-in `{}`", names.join("`, `")),
                };
                from.problem(format!("there is no file {shown}")).help(help)
            }
        };
        self.report.errors.push(problem);
        None
    }

    /// Reads what `shield allow` added. The user may since have dropped a rule that one of these lifts,
    /// or given it terms, and then it is lifted no longer.
    fn allowed(&mut self, file: &Path, draft: &mut Draft) {
        let content =
            Some(Content::of(file)).filter(|it| *it != Content::Missing).unwrap_or(Content::Absent);
        self.files.push((file.into(), content.clone()));
        let all = match content {
            Content::Text(text) => Allowed::parse_all(&text),
            Content::Unreadable(why) => Err(why),
            Content::Missing | Content::Absent => return,
        };
        let all = all.unwrap_or_else(|why| {
            let position = Position { file: file.display().to_string().into(), line: 1, column: 1 };
            self.report
                .warnings
                .push(position.problem(why).help("none of them applies until it is mended"));
            Vec::new()
        });
        let first = draft.rules.len();
        let strict = draft.rules.iter().filter(|rule| !rule.terms.may_be_waived());
        let strict: Vec<_> = strict.map(|rule| rule.name.clone()).collect();
        for Allowed { id, rules, .. } in all {
            self.text(&format!("allowed/{id}"), &rules, None, Provenance::Operator, draft);
        }
        for rule in draft.rules.iter_mut().skip(first) {
            rule.overrides.retain(|name| {
                !strict.contains(name)
                    && lint::may_lift(name, &rule.position, &draft.names, &mut Problems::default())
            });
        }
    }

    /// Reads one file's text. Gives its own `unmatched`, else the strictest of those that it extends.
    fn text(
        &mut self,
        name: &str,
        text: &str,
        folder: Option<&Path>,
        provenance: Provenance,
        draft: &mut Draft,
    ) -> Option<Outcome> {
        self.hash.update((text.len() as u64).to_le_bytes());
        self.hash.update(text);
        let root = Node::parse(name, text, &mut self.report.errors)?;
        if !self.check_outline(&root, provenance) {
            return None;
        }
        let items = |key| root.get(key).map_or(&[][..], Node::items);

        let mut inherited = None;
        for parent in items("extends") {
            let name = parent.to::<String>(&mut self.report.errors);
            if let Some(name) = name.filter(|name| !name.eq_ignore_ascii_case("none")) {
                let folder = folder.unwrap_or(Path::new(""));
                inherited =
                    inherited.max(self.named(Path::new(&name), folder, &parent.position, draft));
            }
        }
        if provenance == Provenance::Operator
            && draft.open.len() == 1
            && !draft.is_overlay
            && items("extends").is_empty()
        {
            let problem =
                root.position.problem("there is no `extends`, so none of the default rules apply");
            self.report
                .warnings
                .push(problem.help("add `extends: default`, or `extends: none` if that is meant"));
        }

        for item in items("disable") {
            if let Some(name) = item.to::<Arc<str>>(&mut self.report.errors)
                && lint::may_lift(&name, &item.position, &draft.names, &mut self.report.errors)
            {
                draft.rules.retain(|rule| rule.name != name || rule.list == List::Mark);
                draft.disabled.push(name);
            }
        }
        for (key, list) in LISTS {
            for item in items(key) {
                let name = item.get("name").and_then(Node::text).filter(|_| list != List::Mark);
                draft.names.extend(name.map(Arc::from));
                draft.rules.extend(Rule::read(item, list, provenance, &mut self.report));
            }
        }
        for (key, mark) in [("disposable", DISPOSABLE), ("secrets", SECRET)] {
            let Some(node) = root.get(key).filter(|node| !node.items().is_empty()) else {
                continue;
            };
            if let Some(paths) = node.to::<Vec<PathPattern>>(&mut self.report.errors) {
                let paths = paths.into_iter().map(PathPattern::with_contents).collect();
                let matcher = Matcher { paths, aimed: true, ..Matcher::default() };
                draft.rules.push(Rule::plain(
                    mark,
                    List::Mark,
                    matcher,
                    provenance,
                    &node.position,
                ));
            }
        }
        self.sections.read(&root, draft.is_overlay, &mut self.report);

        let own = root.get("unmatched").filter(|node| !node.is_null());
        own.and_then(|node| node.to(&mut self.report.errors))
            .map(|Unmatched(outcome)| outcome)
            .or(inherited)
    }

    /// Checks a file's size, keys and version. False if reading on would be pointless.
    fn check_outline(&mut self, root: &Node, provenance: Provenance) -> bool {
        let errors = &mut self.report.errors;
        self.weight += if provenance == Provenance::Operator { root.weight() } else { 0 };
        if self.weight > POLICY_BYTES && provenance == Provenance::Operator {
            let limit = POLICY_BYTES >> 20;
            errors.push(root.position.problem(format!(
                "with all that it extends, the policy is larger than the limit of {limit} MiB"
            )));
            return false;
        }
        if root.is_null() {
            // A save that failed, or has only begun, leaves such a file.
            let problem = root.position.problem("the file is empty");
            errors.push(problem.help("write `extends: default`, or `extends: none` for no rules"));
            return false;
        }
        if root.entries().is_none() {
            let problem = root.position.problem("a policy is made of keys with values");
            errors.push(problem.help(
                "start with `extends: default`, and put rules under `deny:`, `verify:` or `allow:`",
            ));
            return false;
        }
        root.refuse_unknown_keys(&keys(), errors);
        if let Some(version) = root
            .get("version")
            .filter(|node| !node.is_null() && !matches!(node.text(), Some("1" | "1.0")))
        {
            errors.push(
                version
                    .position
                    .problem("this Shield reads only version 1")
                    .help("write `version: 1`, or update Shield"),
            );
        }
        true
    }
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Unmatched(Outcome);

impl TryFrom<String> for Unmatched {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Ok(Self(match text.trim().to_ascii_lowercase().as_str() {
            "1" => Outcome::Needs(Tier::Classifier),
            "2" => Outcome::Needs(Tier::Judge),
            "3" => Outcome::Needs(Tier::Human),
            "block" => Outcome::Block,
            _ => return Err(format!("`unmatched` cannot be `{text}`; help: use 1, 2, 3 or block")),
        }))
    }
}
