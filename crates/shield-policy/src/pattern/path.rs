//! Patterns of paths, and when one surely covers a target. [`super::path_index`] finds the doubtful.

use std::{borrow::Cow, sync::Arc};

use serde::Deserialize;
use shield_core::wildcard::matches_sequence;
use shield_effects::{Effect, Folders, Target, traits};

use super::glob::{Glob, alternatives, fold};

/// What `$TMP` stands for.
const TEMPORARY_FOLDERS: &[&str] = &[
    "/tmp",
    "/var/tmp",
    "/dev/shm",
    "/private/tmp",
    "/private/var/tmp",
    "/var/folders/*/*/T",
    "/private/var/folders/*/*/T",
    "?:/Users/*/AppData/Local/Temp",
    "?:/Windows/Temp",
    "?:/Temp",
    "?:/tmp",
];

/// One entry of a `paths` list.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct PathPattern {
    pub(super) forms: Vec<Form>,
}

/// A pattern with its braces and variables expanded.
#[derive(Clone, Debug)]
pub(super) struct Form {
    pub anchor: Anchor,
    pub segments: Arc<[Segment]>,
    reach: Reach,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Anchor {
    Root,
    Home,
    Workspace,
}

/// What stands between two slashes of a pattern.
#[derive(Clone, Debug)]
pub(super) enum Segment {
    Name {
        exact: Glob,
        folded: Glob,
    },
    /// `**`: any number of parts, or none.
    Folders,
}

/// When a path that fits a form is surely covered by it.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
enum Reach {
    Plain,
    /// From `$TMP`, a folder with this many parts. A workspace in `/tmp/job` is not covered by `$TMP/**`.
    Temporary(usize),
    /// Never sure. `ledger/**` also gets the form `**/ledger/**`, so that a `deny` holds outside the workspace.
    Doubtful,
}

impl TryFrom<String> for PathPattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if [", ~", ", /", ", $", ", *"].iter().any(|joint| text.contains(joint)) {
            return Err(format!(
                "`{text}` is several paths in one; help: write a list as `[a, b]`"
            ));
        }
        let mut spelt = text.trim().replace('\\', "/");
        if let Some((name, rest)) = spelt.strip_prefix("${").and_then(|rest| rest.split_once('}')) {
            spelt = format!("${name}{rest}");
        }
        let mut forms = Vec::new();
        for choice in alternatives(&spelt)? {
            let is_folder = choice.len() > 1 && choice.ends_with('/') && !choice.ends_with(":/");
            expand(&if is_folder { choice + "**" } else { choice }, &mut forms)
                .map_err(|why| format!("`{text}` {why}"))?;
        }
        forms.shrink_to_fit();
        Ok(Self { forms })
    }
}

fn expand(pattern: &str, forms: &mut Vec<Form>) -> Result<(), String> {
    let (first, rest) = pattern.split_once('/').unwrap_or((pattern, ""));
    if pattern.split('/').any(|part| part == "..") {
        return Err("holds `..`, which no normalised path does; help: write where it leads".into());
    }
    let mut add = |anchor, prefix: &str, path: &str, reach| {
        let parts = prefix.split('/').chain(path.split('/'));
        let segments = parts.filter(|part| !matches!(*part, "" | ".")).map(|part| match part {
            "**" => Segment::Folders,
            _ => {
                let (exact, folded) = Glob::with_folded(part);
                Segment::Name { exact, folded }
            }
        });
        forms.push(Form { anchor, segments: segments.collect(), reach });
    };
    match first.to_ascii_uppercase().as_str() {
        "~" | "$HOME" | "%USERPROFILE%" => add(Anchor::Home, "", rest, Reach::Plain),
        "$WORKSPACE" | "." => add(Anchor::Workspace, "", rest, Reach::Plain),
        "$TMP" | "$TMPDIR" | "%TEMP%" => {
            for folder in TEMPORARY_FOLDERS {
                let depth = folder.split('/').filter(|part| !part.is_empty()).count();
                add(Anchor::Root, folder, rest, Reach::Temporary(depth));
            }
        }
        _ if first.starts_with(['$', '%', '~']) && !first.contains('*') => {
            return Err(format!(
                "starts with the unknown variable `{first}`; help: use `$WORKSPACE`, `~` or `$TMP`"
            ));
        }
        _ if matches!(first, "" | "**") || first.ends_with(':') => {
            add(Anchor::Root, "", pattern, Reach::Plain);
        }
        _ => {
            let is_bare_name = matches!(rest, "" | "**");
            add(Anchor::Workspace, "", pattern, Reach::Plain);
            if is_bare_name {
                add(Anchor::Workspace, "**", pattern, Reach::Plain);
            }
            add(Anchor::Root, "**", pattern, Reach::Doubtful);
        }
    }
    Ok(())
}

/// One form of a pattern, as an absolute glob of this request's folders.
pub(crate) struct PlacedGlob {
    pub text: String,
    /// Whether all that it matches is covered by the pattern.
    pub is_sure: bool,
    pub is_in_workspace: bool,
    /// A final `**` counts for neither of these.
    pub has_wildcard: bool,
    /// Whether it has a `**`, so that only a search finds what it matches.
    pub searches: bool,
}

impl PlacedGlob {
    pub fn everything(searches: bool) -> Self {
        Self {
            text: "/**".into(),
            is_sure: true,
            is_in_workspace: false,
            has_wildcard: false,
            searches,
        }
    }
}

impl PathPattern {
    /// Its forms for a Unix disk. One that starts at a folder which the request does not name is left out.
    pub fn placed<'a>(&'a self, folders: &'a Folders) -> impl Iterator<Item = PlacedGlob> {
        self.forms.iter().filter_map(|form| {
            let base = match form.anchor {
                Anchor::Root => "",
                Anchor::Home => folders.home.as_deref()?,
                Anchor::Workspace => folders.workspace.as_deref()?,
            };
            let mut text = glob_of(base);
            let (mut has_wildcard, mut searches) = (false, false);
            for (index, segment) in form.segments.iter().enumerate() {
                text.push('/');
                match segment {
                    Segment::Name { exact, .. } => {
                        text += &exact.to_text();
                        has_wildcard |= exact.literal().is_none();
                    }
                    Segment::Folders => {
                        text += "**";
                        searches |= index + 1 < form.segments.len();
                    }
                }
                if index == 0 && form.anchor == Anchor::Root && text.ends_with(':') {
                    return None;
                }
            }
            let is_sure = match form.reach {
                Reach::Plain => true,
                Reach::Doubtful => false,
                Reach::Temporary(_) => {
                    let first = |path: &str| path.split('/').nth(1).map(str::to_owned);
                    let mut bases = [&folders.home, &folders.workspace].into_iter().flatten();
                    bases.all(|base| first(base) != first(&text))
                }
            };
            let is_in_workspace = form.anchor == Anchor::Workspace;
            Some(PlacedGlob {
                text,
                is_sure,
                is_in_workspace,
                has_wildcard: has_wildcard || searches,
                searches,
            })
        })
    }

    /// The same pattern with all that lies beneath what it names.
    pub fn with_contents(mut self) -> Self {
        for form in &mut self.forms {
            if !matches!(form.segments.last(), Some(Segment::Folders)) {
                form.segments = form.segments.iter().cloned().chain([Segment::Folders]).collect();
            }
        }
        self
    }

    /// A path that the pattern matches.
    pub fn sample(&self, home: &str, workspace: &str) -> String {
        let Some(form) = self.forms.first() else { return workspace.into() };
        let base = match form.anchor {
            Anchor::Root => "",
            Anchor::Home => home,
            Anchor::Workspace => workspace,
        };
        let names = form.segments.iter().map(|segment| match segment {
            Segment::Name { exact, .. } => exact.sample(),
            Segment::Folders => "x".into(),
        });
        let path = names.fold(base.to_owned(), |path, name| format!("{path}/{name}"));
        let on_drive = path.get(2..3) == Some(":");
        if on_drive { path.trim_start_matches('/').into() } else { path }
    }

    /// Whether a folder is the one that the pattern names, as it is spelt or else in any case.
    pub fn names_folder(&self, folder: &TargetPath, bases: &Bases, any_case: bool) -> bool {
        let parts = folder.parts(any_case);
        self.forms.iter().any(|form| form.spans(parts, false, bases, any_case))
    }
}

/// A path as the glob that matches only itself.
fn glob_of(path: &str) -> String {
    path.replace('[', "[[]").replace('*', "[*]").replace('?', "[?]")
}

impl Form {
    /// Whether all that the target could be really lies within the pattern.
    pub fn covers(&self, target: &TargetPath, bases: &Bases) -> bool {
        let applies = match self.reach {
            Reach::Plain => true,
            Reach::Doubtful => false,
            Reach::Temporary(depth) => {
                let deep = [&bases.workspace, &bases.home].into_iter().flatten();
                deep.filter(|base| base.folded.len() >= depth).all(|base| {
                    match enter(&base.folded, &target.folded) {
                        Entry::Outside => true,
                        Entry::Above => !target.recursive,
                        Entry::At { .. } | Entry::From(_) => false,
                    }
                })
            }
        };
        applies
            && self.spans(
                target.parts(target.on_windows),
                target.recursive,
                bases,
                target.on_windows,
            )
    }

    fn spans(&self, parts: &[Part], recursive: bool, bases: &Bases, any_case: bool) -> bool {
        let base = match self.anchor {
            Anchor::Root => Some(&[][..]),
            Anchor::Home => bases.home.as_ref().map(|base| base.parts(any_case)),
            Anchor::Workspace => bases.workspace.as_ref().map(|base| base.parts(any_case)),
        };
        let Some(rest) = base.and_then(|base| parts.strip_prefix(base)) else { return false };
        let fits = |segment: &&Segment, part: &&Part| {
            let Segment::Name { exact, folded } = segment else { return false };
            let name = if any_case { folded } else { exact };
            match part {
                Part::Name(text) => name.matches(text),
                Part::Glob(glob) => name.covers(glob),
                Part::Folders => false,
            }
        };
        let beneath = recursive.then_some(&Part::Folders);
        matches_sequence(
            self.segments.iter(),
            rest.iter().chain(beneath),
            |segment| matches!(segment, Segment::Folders),
            fits,
        )
    }
}

/// One part of a target's path.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) enum Part<'a> {
    Name(Cow<'a, str>),
    Glob(Glob),
    Folders,
}

/// A target, cut into parts once for all patterns.
#[derive(Debug)]
pub(crate) struct TargetPath<'a> {
    /// None if folding changes nothing, as is usual.
    exact: Option<Vec<Part<'a>>>,
    pub(super) folded: Vec<Part<'a>>,
    /// The path before symlinks were followed, folded.
    pub(super) written: Option<Vec<Part<'a>>>,
    pub(super) recursive: bool,
    /// Whether its wildcards also match the dot that starts a name, as those of `find` do.
    pub(super) finds_hidden: bool,
    /// Whether what it reads is archived or sent. If recursive, it then meets a name at any depth.
    pub(super) exported: bool,
    on_windows: bool,
}

impl<'a> TargetPath<'a> {
    pub fn new(target: &'a Target, effect: &Effect) -> Self {
        Self {
            finds_hidden: effect.has(traits::AIMED),
            exported: effect.has(traits::ARCHIVED) || effect.has(traits::SENT),
            written: target.written.as_deref().map(|path| parts(path, target.glob, true)),
            recursive: target.recursive,
            ..Self::of(&target.path, target.glob)
        }
    }

    fn of(path: &'a str, glob: bool) -> Self {
        let is_folded = !glob && matches!(fold(path), Cow::Borrowed(_));
        Self {
            exact: (!is_folded).then(|| parts(path, glob, false)),
            folded: parts(path, glob, !is_folded),
            written: None,
            recursive: false,
            finds_hidden: false,
            exported: false,
            on_windows: !path.starts_with('/'),
        }
    }

    fn parts(&self, folded: bool) -> &[Part<'a>] {
        self.exact.as_ref().filter(|_| !folded).unwrap_or(&self.folded)
    }
}

fn parts(path: &str, glob: bool, folded: bool) -> Vec<Part<'_>> {
    let part = |name| match name {
        "**" if glob => Part::Folders,
        _ if glob && name.contains(['*', '?', '[']) => {
            let glob = if folded { Glob::folded(name) } else { Glob::new(name) };
            glob.literal()
                .map(String::from)
                .map_or(Part::Glob(glob), |text| Part::Name(text.into()))
        }
        _ if folded => Part::Name(fold(name)),
        _ => Part::Name(name.into()),
    };
    let mut parts = Vec::with_capacity(8);
    parts.extend(path.split(['/']).filter(|name| !name.is_empty()).map(part));
    parts
}

/// The folders that `~` and `$WORKSPACE` stand for in one request.
#[derive(Debug)]
pub(crate) struct Bases<'a> {
    pub(super) home: Option<TargetPath<'a>>,
    pub workspace: Option<TargetPath<'a>>,
}

impl<'a> Bases<'a> {
    pub fn new(folders: &'a Folders) -> Self {
        let cut =
            |folder: &'a Option<String>| folder.as_deref().map(|path| TargetPath::of(path, false));
        Self { home: cut(&folders.home), workspace: cut(&folders.workspace) }
    }
}

/// How a path could stand to a base folder.
pub(super) enum Entry {
    Outside,
    Above,
    /// Its parts from this one on are inside. It is `vague` if it gets there by a wildcard.
    At {
        part: usize,
        vague: bool,
    },
    /// It has a `**` at this part, so any later part could be the first inside.
    From(usize),
}

pub(super) fn enter(base: &[Part], path: &[Part]) -> Entry {
    let mut vague = false;
    for (at, folder) in base.iter().enumerate() {
        let meets = match (folder, path.get(at)) {
            (_, None) => return Entry::Above,
            (_, Some(Part::Folders)) => return Entry::From(at),
            (Part::Name(folder), Some(Part::Name(name))) => folder == name,
            (Part::Glob(glob), Some(Part::Name(name))) => glob.matches(name),
            (Part::Name(folder), Some(Part::Glob(glob))) => {
                vague = true;
                glob.matches(folder)
            }
            (Part::Glob(folder), Some(Part::Glob(glob))) => folder.meets(glob),
            (Part::Folders, Some(_)) => true,
        };
        if !meets {
            return Entry::Outside;
        }
    }
    Entry::At { part: base.len(), vague }
}

/// A list of folders with wildcards, as bases for [`enter`].
pub(super) fn bases_of(folders: &[&'static str]) -> Vec<Vec<Part<'static>>> {
    folders.iter().map(|folder| parts(folder, true, true)).collect()
}
