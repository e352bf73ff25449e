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
    yaml::{self, Node, Place, Problems},
};

use super::{
    Layer, Policy, Source, builtin, examples, lint,
    matcher::Matcher,
    pattern::PathPattern,
    rule::{List, Report, Rule, Standing},
    rule_set::RuleSet,
    ruling::{DISPOSABLE, SECRET},
    sections::Sections,
};

const LISTS: [(&str, List); 5] = [
    ("deny", List::Deny),
    ("verify", List::Verify),
    ("allow", List::Allow),
    ("heuristics", List::Heuristic),
    ("marks", List::Mark),
];
const OTHER_KEYS: [&str; 6] =
    ["version", "extends", "disable", "unmatched", "disposable", "secrets"];
/// How many files deep `extends` may go.
const MOST_LEVELS: usize = 32;

/// One attempt to load a policy.
pub(super) struct Attempt {
    pub policy: Result<Policy, Problems>,
    /// Each file that it tried to read, and what was there.
    pub files: Vec<(PathBuf, Content)>,
}

#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) enum Content {
    Text(Arc<str>),
    Missing,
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
        loader.text(name, text, None, Standing::Floor, &mut base);
    }
    let top = source.file.as_deref().unwrap_or(Path::new("default"));
    let unmatched = loader.top(top, &mut base);
    let overlay = source.overlay.as_deref().map(|file| {
        // It may name the base's rules and use its marks, though it can lift none of them.
        let marks = base.rules.iter().filter(|rule| rule.list == List::Mark).cloned().collect();
        let mut draft =
            Draft { is_overlay: true, rules: marks, names: base.names.clone(), ..Draft::default() };
        (loader.top(file, &mut draft), draft)
    });

    // The hash is complete without these rules, which differ from one replica to the next.
    let hash = hex::encode(loader.hash.clone().finalize());
    let files = loader.files.iter().map(|(file, _)| file).chain(also_protected);
    let protection = source.protected.rules(&files.cloned().collect::<Vec<_>>());
    let mut locked = Draft::default();
    loader.text("always/self-protection", &protection, None, Standing::Locked, &mut locked);
    // They come last, so that `rm -rf ~` is reported as the wipe that it is.
    base.rules.extend(locked.rules);

    let Loader { mut report, files, sections, .. } = loader;
    let base = base.finish(unmatched.or(Some(Outcome::Needs(Tier::Judge))), &mut report);
    let overlay = overlay.map(|(unmatched, draft)| draft.finish(unmatched, &mut report));
    let mut policy = sections.into_policy(hash, base, overlay);
    examples::check(&policy, |rule| rule.standing == Standing::Own, &mut report.errors);
    policy.built_in = top.to_str().and_then(builtin::find).map(|(name, _)| name);
    report.warnings.0.sort();
    policy.warnings = report.warnings.0.iter().map(ToString::to_string).collect();
    Attempt {
        policy: if report.errors.is_empty() { Ok(policy) } else { Err(report.errors) },
        files,
    }
}

#[derive(Default)]
struct Loader {
    report: Report,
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
    fn finish(self, unmatched: Option<Outcome>, report: &mut Report) -> Layer {
        lint::check(&self.rules, &self.names, report);
        Layer { rules: RuleSet::new(self.rules), unmatched, disabled: self.disabled }
    }
}

impl Loader {
    /// Reads the outermost file of a layer, and gives its `unmatched`.
    fn top(&mut self, file: &Path, draft: &mut Draft) -> Option<Outcome> {
        let place = Place { file: file.display().to_string().into(), line: 1, column: 1 };
        self.named(file, Path::new(""), &place, draft)
    }

    /// Reads a built-in policy or a file, once however often it is named.
    fn named(
        &mut self,
        name: &Path,
        folder: &Path,
        from: &Place,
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
            Some((name, text)) => self.text(name, text, None, Standing::Shipped, draft),
            None => self.file(&file, from, draft),
        };
        draft.done.extend(draft.open.pop().map(|identity| (identity, unmatched)));
        unmatched
    }

    fn file(&mut self, file: &Path, from: &Place, draft: &mut Draft) -> Option<Outcome> {
        let content = Content::of(file);
        self.files.push((file.into(), content.clone()));
        let shown = file.display().to_string();
        let problem = match content {
            Content::Text(text) => {
                return self.text(&shown, &text, file.parent(), Standing::Own, draft);
            }
            Content::Unreadable(why) => from.problem(format!("cannot read {shown}: {why}")),
            Content::Missing => {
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

    /// Reads one file's text. Gives its own `unmatched`, else the strictest of those that it extends.
    fn text(
        &mut self,
        name: &str,
        text: &str,
        folder: Option<&Path>,
        standing: Standing,
        draft: &mut Draft,
    ) -> Option<Outcome> {
        self.hash.update((text.len() as u64).to_le_bytes());
        self.hash.update(text);
        let root = Node::parse(name, text, &mut self.report.errors)?;
        if !self.check_outline(&root, standing) {
            return None;
        }
        let items = |key| root.get(key).map_or(&[][..], Node::items);

        let mut inherited = None;
        for parent in items("extends") {
            let name = parent.to::<String>(&mut self.report.errors);
            if let Some(name) = name.filter(|name| !name.eq_ignore_ascii_case("none")) {
                let folder = folder.unwrap_or(Path::new(""));
                inherited =
                    inherited.max(self.named(Path::new(&name), folder, &parent.place, draft));
            }
        }
        if standing == Standing::Own
            && draft.open.len() == 1
            && !draft.is_overlay
            && items("extends").is_empty()
        {
            let problem =
                root.place.problem("there is no `extends`, so none of the default rules apply");
            self.report
                .warnings
                .push(problem.help("add `extends: default`, or `extends: none` if that is meant"));
        }

        for item in items("disable") {
            if let Some(name) = item.to::<Arc<str>>(&mut self.report.errors)
                && lint::may_lift(&name, &item.place, &draft.names, &mut self.report.errors)
            {
                draft.rules.retain(|rule| rule.name != name || rule.list == List::Mark);
                draft.disabled.push(name);
            }
        }
        for (key, list) in LISTS {
            for item in items(key) {
                let name = item.get("name").and_then(Node::text).filter(|_| list != List::Mark);
                draft.names.extend(name.map(Arc::from));
                draft.rules.extend(Rule::read(item, list, standing, &mut self.report));
            }
        }
        for (key, mark) in [("disposable", DISPOSABLE), ("secrets", SECRET)] {
            let Some(node) = root.get(key).filter(|node| !node.items().is_empty()) else {
                continue;
            };
            if let Some(paths) = node.to::<Vec<PathPattern>>(&mut self.report.errors) {
                let paths = paths.into_iter().map(PathPattern::with_contents).collect();
                let matcher = Matcher { paths, aimed: true, ..Matcher::default() };
                draft.rules.push(Rule::plain(mark, List::Mark, matcher, standing, &node.place));
            }
        }
        self.sections.read(&root, draft.is_overlay, &mut self.report);

        let own = root.get("unmatched").filter(|node| !node.is_null());
        own.and_then(|node| node.to(&mut self.report.errors))
            .map(|Unmatched(outcome)| outcome)
            .or(inherited)
    }

    /// Checks a file's size, keys and version. False if reading on would be pointless.
    fn check_outline(&mut self, root: &Node, standing: Standing) -> bool {
        let errors = &mut self.report.errors;
        self.weight += if standing == Standing::Own { root.weight() } else { 0 };
        if self.weight > POLICY_BYTES && standing == Standing::Own {
            let limit = POLICY_BYTES >> 20;
            errors.push(root.place.problem(format!(
                "with all that it extends, the policy is larger than the limit of {limit} MiB"
            )));
            return false;
        }
        if root.entries().is_none() {
            let problem = root.place.problem("a policy is made of keys with values");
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
                    .place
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
