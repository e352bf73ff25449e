//! All path patterns of a policy as one tree, walked once for each target.
//!
//! The walk finds every pattern that a target could meet: as written or where it leads, in any letter
//! case, under any usual home folder, by any expansion of a glob, or by what lies beneath it.

use std::{
    collections::BTreeSet,
    sync::{LazyLock, OnceLock},
};

use super::{
    MatcherId,
    glob::Glob,
    glob_map::GlobMap,
    path::{Anchor, Bases, Entry, Form, Part, PathPattern, Segment, TargetPath, bases_of, enter},
};

static USUAL_HOMES: LazyLock<Vec<Vec<Part>>> = LazyLock::new(|| {
    bases_of(&[
        "/home/*",
        "/Users/*",
        "/root",
        "/var/root",
        "?:/Users/*",
        "/mnt/?/Users/*",
        "/?/Users/*",
    ])
});

/// The root, and the other names that systems give it.
static ROOTS: LazyLock<Vec<Vec<Part>>> =
    LazyLock::new(|| bases_of(&["/", "/private", "/proc/*/root", "/System/Volumes/Data"]));

/// Folders that hold so many things that naming one is no aim at anything in it.
const BROAD_FOLDERS: &[&str] = &[
    ".config",
    ".local",
    "appdata",
    "application support",
    "etc",
    "lib",
    "library",
    "local",
    "proc",
    "roaming",
    "run",
    "share",
    "system32",
    "usr",
    "var",
    "windows",
];

const ROOT: usize = 0;
const HOME: usize = 1;
const WORKSPACE: usize = 2;

#[derive(Debug)]
pub(crate) struct PathIndex {
    nodes: Vec<Node>,
}

#[derive(Debug, Default)]
struct Node {
    names: GlobMap<Option<usize>>,
    /// The node after a `**`.
    folders: Option<usize>,
    /// Whether this is the node after a `**`, which takes any further parts.
    loops: bool,
    /// Whether that `**` starts its patterns, so that what follows is a name at any depth.
    floats: bool,
    /// Whether only a pattern's author would name this part: not `*`, nor a broad folder.
    telling: bool,
    ends: Vec<(MatcherId, Form)>,
    /// The matchers with a pattern that ends here or beneath: the anchored ones, then names at any depth too.
    beneath: [OnceLock<Vec<MatcherId>>; 2],
}

/// A pattern that a target could meet.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) struct PathHit {
    pub matcher: MatcherId,
    /// The pattern covers all that the target could be.
    pub sure: bool,
    /// The target names the place, and does not just reach it from above or by a broad glob.
    pub aimed: bool,
}

#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
struct State {
    node: usize,
    /// A wildcard or a recursion stood for a part that the pattern spells out.
    vague: bool,
    /// The target spelt out a telling part of the pattern.
    aim: bool,
}

impl Default for PathIndex {
    fn default() -> Self {
        Self { nodes: [ROOT, HOME, WORKSPACE].map(|_| Node::default()).into() }
    }
}

impl PathIndex {
    pub fn insert(&mut self, matcher: MatcherId, pattern: &PathPattern) {
        for form in &pattern.forms {
            let mut at = match form.anchor {
                Anchor::Root => ROOT,
                Anchor::Home => HOME,
                Anchor::Workspace => WORKSPACE,
            };
            for segment in form.segments.iter() {
                at = self.child(at, segment);
            }
            if let Some(node) = self.nodes.get_mut(at) {
                node.ends.reserve_exact(usize::from(node.ends.is_empty()));
                node.ends.push((matcher, form.clone()));
            }
        }
    }

    fn child(&mut self, parent: usize, segment: &Segment) -> usize {
        let next = self.nodes.len();
        let child = self.nodes.get_mut(parent).map_or(next, |node| match segment {
            Segment::Folders if node.loops => parent,
            Segment::Folders => *node.folders.get_or_insert(next),
            Segment::Name { folded, .. } => {
                node.names.update(folded, |child| *child.get_or_insert(next))
            }
        });
        if child == next {
            self.nodes.push(match segment {
                Segment::Folders => {
                    Node { loops: true, floats: parent <= WORKSPACE, ..Node::default() }
                }
                Segment::Name { folded, .. } => {
                    let broad = folded.literal().is_some_and(|name| BROAD_FOLDERS.contains(&name));
                    Node { telling: !broad && !folded.is_star(), ..Node::default() }
                }
            });
        }
        child
    }

    /// The hits in order of their matchers.
    pub fn find(&self, target: &TargetPath, bases: &Bases) -> Vec<PathHit> {
        let mut hits = Vec::with_capacity(32);
        for path in [Some(&target.folded), target.written.as_ref()].into_iter().flatten() {
            self.walk(path, target, bases, &mut hits);
        }
        hits.sort_unstable();
        hits.dedup();
        hits
    }

    fn walk(&self, path: &[Part], target: &TargetPath, bases: &Bases, hits: &mut Vec<PathHit>) {
        let own = [(HOME, &bases.home), (WORKSPACE, &bases.workspace)];
        let own = own.into_iter().filter_map(|(node, base)| Some((node, &base.as_ref()?.folded)));
        let usual = USUAL_HOMES.iter().map(|base| (HOME, base));
        let mut entries = Vec::new();
        let mut beneath = Vec::new();
        for (node, base) in own.chain(usual).chain(ROOTS.iter().map(|base| (ROOT, base))) {
            let state = |vague| State { node, vague, aim: false };
            match enter(base, path) {
                Entry::Outside => {}
                // The root has been entered by its own name.
                Entry::Above | Entry::From(_) if node == ROOT => {}
                Entry::Above => beneath.push(state(true)),
                Entry::At { part, vague } => entries.push((part..=part, state(vague))),
                Entry::From(part) => entries.push((part..=path.len(), state(true))),
            }
        }

        // Taking everything in a folder, as `~/*` does, is as good as naming the folder.
        let is_sweeping = |part: &&Part| match part {
            Part::Name(_) => false,
            Part::Glob(glob) => glob.is_sweeping(),
            Part::Folders => true,
        };
        let swept_from = path.len() - path.iter().rev().take_while(is_sweeping).count();

        let (mut states, mut next) = (Vec::with_capacity(16), Vec::with_capacity(16));
        for at in 0..=path.len() {
            for (_, state) in entries.iter().filter(|(parts, _)| parts.contains(&at)) {
                self.arrive(*state, &mut states);
            }
            states.sort_unstable();
            states.dedup();
            if at == swept_from || at == path.len() {
                for state in &states {
                    hits.extend(self.ends(state).map(|(matcher, form)| PathHit {
                        matcher: *matcher,
                        sure: !state.vague && form.covers(target, bases),
                        aimed: state.aim || !state.vague,
                    }));
                }
            }
            match path.get(at) {
                None => break,
                Some(Part::Folders) => self.descend(std::mem::take(&mut states), true, &mut next),
                Some(part) => {
                    states.drain(..).for_each(|state| self.step(state, part, target, &mut next))
                }
            }
            std::mem::swap(&mut states, &mut next);
        }
        if target.recursive {
            for state in beneath.iter().chain(&states) {
                let hit = |&matcher| PathHit { matcher, sure: false, aimed: state.aim };
                hits.extend(self.beneath(state.node, target.exported).iter().map(hit));
            }
        }
    }

    fn ends(&self, state: &State) -> impl Iterator<Item = &(MatcherId, Form)> + use<'_> {
        self.nodes.get(state.node).into_iter().flat_map(|node| &node.ends)
    }

    /// The matchers that a recursive target meets from this node on, worked out on first need.
    fn beneath(&self, node: usize, by_name_too: bool) -> &[MatcherId] {
        let find = || {
            let mut reached = Vec::new();
            self.descend(vec![State { node, vague: true, aim: false }], by_name_too, &mut reached);
            let ends = reached.iter().flat_map(|state| self.ends(state));
            ends.map(|(matcher, _)| *matcher).collect::<BTreeSet<_>>().into_iter().collect()
        };
        let known =
            self.nodes.get(node).and_then(|node| node.beneath.get(usize::from(by_name_too)));
        known.map_or(&[], |known| known.get_or_init(find))
    }

    /// Adds a state, and the one past a `**` that takes no parts.
    fn arrive(&self, state: State, states: &mut Vec<State>) {
        states.push(state);
        let folders = self.nodes.get(state.node).and_then(|node| node.folders);
        states.extend(folders.map(|node| State { node, ..state }));
    }

    fn step(&self, state: State, part: &Part, target: &TargetPath, next: &mut Vec<State>) {
        let Some(node) = self.nodes.get(state.node) else { return };
        if node.loops {
            next.push(state);
        }
        let mut follow = |name: &Glob, child: &Option<usize>, spelt: bool| {
            let Some(child) = *child else { return };
            let telling = self.nodes.get(child).is_some_and(|child| child.telling);
            let vague = state.vague || !(spelt || name.is_star());
            self.arrive(State { node: child, vague, aim: state.aim || (spelt && telling) }, next);
        };
        match part {
            Part::Name(text) => node.names.find(text, |name, child| follow(name, child, true)),
            Part::Glob(glob) => {
                let shown = node
                    .names
                    .iter()
                    .filter(|(name, _)| target.finds_hidden || !name.hides_from(glob));
                for (name, child) in shown.filter(|(name, _)| name.meets(glob)) {
                    follow(name, child, name.covers(glob) || name.is_aim_of(glob));
                }
            }
            Part::Folders => {}
        }
    }

    /// Adds the states and all that lie beneath them.
    fn descend(&self, mut open: Vec<State>, by_name_too: bool, reached: &mut Vec<State>) {
        let mut seen = vec![0_u8; if open.is_empty() { 0 } else { self.nodes.len() }];
        while let Some(state) = open.pop() {
            let way = 1 << (u8::from(state.vague) + 2 * u8::from(state.aim));
            let is_new = seen
                .get_mut(state.node)
                .is_some_and(|ways| std::mem::replace(ways, *ways | way) & way == 0);
            let Some(node) = self.nodes.get(state.node).filter(|_| is_new) else { continue };
            reached.push(state);
            open.extend(node.folders.map(|node| State { node, ..state }));
            if by_name_too || !node.floats {
                let children = node.names.iter().filter_map(|(_, child)| *child);
                open.extend(children.map(|node| State { node, vague: true, ..state }));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use shield_effects::{Effect, Folders, Kind, Target};

    use super::*;

    /// How `pattern` meets a path. A path that ends in `/` is recursive.
    fn meeting(pattern: &str, path: &str, workspace: &str) -> &'static str {
        let mut index = PathIndex::default();
        index.insert(0, &pattern.to_owned().try_into().unwrap());
        let folders = Folders {
            cwd: None,
            home: Some("/home/dev".into()),
            workspace: Some(workspace.into()),
            ..Folders::default()
        };
        let target = Target {
            path: path.into(),
            written: None,
            glob: path.contains(['*', '?']),
            recursive: path.ends_with('/'),
        };
        let target = TargetPath::new(&target, &Effect::new(Kind::Read(target.clone())));
        match index.find(&target, &Bases::new(&folders)).last() {
            None => "no",
            Some(PathHit { sure: true, .. }) => "sure",
            Some(PathHit { aimed: true, .. }) => "aimed",
            Some(_) => "vague",
        }
    }

    #[test]
    fn a_path_meets_a_pattern_surely_by_aim_vaguely_or_not_at_all() {
        for (pattern, path, wanted) in [
            ("$WORKSPACE/ledger/**", "/w/ledger/a.csv", "sure"),
            ("${WORKSPACE}/ledger/", "/w/ledger/", "sure"),
            ("$WORKSPACE/ledger/**", "/w/LEDGER/a.csv", "aimed"),
            ("$WORKSPACE/ledger/**", "/w/led*/a.csv", "aimed"),
            ("$WORKSPACE/ledger/**", "/w/*/a.csv", "vague"),
            ("$WORKSPACE/ledger/**", "/w/", "vague"),
            ("$WORKSPACE/ledger/**", "/", "vague"),
            ("$WORKSPACE/ledger/**", "/w/ledgers/a.csv", "no"),
            ("$WORKSPACE/ledger/**/*.csv", "/w/ledger/2024/", "aimed"),
            ("$WORKSPACE/**", "/w/**/*.py", "sure"),
            ("$WORKSPACE/*.log", "/w/a.log/", "aimed"),
            ("$WORKSPACE/café", "/w/cafe\u{301}", "aimed"),
            ("~/.ssh/**", "/home/dev/.ssh/key", "sure"),
            ("~/.ssh/**", "/Users/ada/.ssh/key", "aimed"),
            ("~/.ssh/**", "C:/Users/ada/.ssh/key", "aimed"),
            ("~/.ssh/**", "/home/dev/*/key", "no"),
            ("~/.ssh/**", "/**/key", "vague"),
            ("~", "/home/dev/*", "aimed"),
            ("~", "/home/dev/*.log", "no"),
            ("/etc/shadow", "/private/etc/shadow", "aimed"),
            ("/etc/shadow", "/etc/", "vague"),
            ("**/.env", "/w/", "no"),
            ("**/.env", "/w/**/.env", "sure"),
            ("**/.env", "/w/.e?v", "aimed"),
            ("**/.env", "/w/*", "no"),
            ("**/*.pem", "/w/test_*", "vague"),
            ("**/credentials.json", "/w/*.json", "vague"),
            ("**/id_rsa", "/w/id_*", "aimed"),
            ("*.md", "/w/docs/a.md", "sure"),
            ("*.md", "/etc/a.md", "aimed"),
            ("C:\\Windows\\**", "C:/windows/a", "sure"),
        ] {
            assert_eq!(meeting(pattern, path, "/w"), wanted, "{pattern} and {path}");
        }
    }

    #[test]
    fn a_workspace_in_the_temporary_folder_is_no_part_of_it() {
        for (path, wanted) in [
            ("/tmp/other", "sure"),
            ("/tmp/t/w/a", "aimed"),
            ("/tmp/t/", "aimed"),
            ("/tmp/*/w/a", "aimed"),
        ] {
            assert_eq!(meeting("$TMP/**", path, "/tmp/t/w"), wanted, "{path}");
        }
    }
}
