//! Lowering as a whole, with the built-in knowledge. Every command here is only a string.

mod bash;
mod files;
mod fuzz;
mod globs;
mod limits;
#[cfg(unix)]
mod moves;
#[cfg(target_os = "linux")]
mod real_bash;
mod session;
mod sweep;
mod tools;

use std::fs;

use serde_json::{Value as Json, json};

use super::*;

/// A session in one workspace.
struct Bench {
    folders: Folders,
    disk: Disk,
    memory: Memory,
    knowledge: Knowledge,
    steps: usize,
    root: Option<tempfile::TempDir>,
}

impl Bench {
    /// Works in `/w` with the home `/h`, on a disk that Shield cannot see.
    fn new() -> Self {
        Self::at(Some("/w"), Some("/h"))
    }

    fn at(cwd: Option<&str>, home: Option<&str>) -> Self {
        let folders = Folders::new(cwd, home, None, Disk::Unseen).unwrap();
        Self {
            folders,
            disk: Disk::Unseen,
            memory: Memory::default(),
            knowledge: Knowledge::default(),
            steps: 0,
            root: None,
        }
    }

    /// The same two folders on the real disk, under a root that results leave out.
    fn on_disk(files: &[(&str, &str)]) -> Self {
        let root = tempfile::tempdir().unwrap();
        let [cwd, home] = ["w", "h"].map(|name| root.path().join(name));
        [&cwd, &home].iter().for_each(|folder| fs::create_dir(folder).unwrap());
        let folders = Folders::new(cwd.to_str(), home.to_str(), None, Disk::Local).unwrap();
        let bench = Self { folders, disk: Disk::Local, root: Some(root), ..Self::new() };
        files.iter().for_each(|(path, text)| bench.put(path, text));
        bench
    }

    fn path(&self, path: &str) -> std::path::PathBuf {
        self.root.as_ref().unwrap().path().join("w").join(path)
    }

    fn put(&self, path: &str, text: &str) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), text).unwrap();
    }

    fn scene(&self) -> Scene<'_> {
        let Self { folders, memory, knowledge, .. } = self;
        Scene { folders, disk: self.disk, memory, knowledge }
    }

    fn lower(&self, kind: &str, payload: Json) -> Result<Lowered, BadPayload> {
        lower(&Action { kind: kind.into(), payload }, &self.scene())
    }

    fn line(&self, command: &str) -> Lowered {
        self.lower("execute_command", json!({"command": command}))
            .unwrap_or_else(|why| panic!("{command}: {why}"))
    }

    /// Takes an action as allowed. Any read of a file named `key` counts as that of a secret.
    fn learn(&mut self, lowered: &Lowered) {
        self.steps += 1;
        let is_key = |effect: &Effect| matches!(&effect.kind, Kind::Read(file) if file.path.ends_with("/key"));
        let secret_reads: Vec<_> =
            (0..lowered.effects.len()).filter(|at| is_key(&lowered.effects[*at])).collect();
        let mask = |text: &str| text.replace("hunter2", "[masked]");
        let step = PastAction {
            evaluation_id: &format!("e{}", self.steps),
            lowered,
            secret_reads: &secret_reads,
            mask: &mask,
        };
        self.memory.learn(&step).iter().for_each(|change| self.memory.apply(change).unwrap());
    }

    fn allow(&mut self, command: &str) -> &mut Self {
        self.learn(&self.line(command));
        self
    }

    /// Each effect that `keep` picks, in short: `*` after a recursive one, and no reason for an opaque one.
    fn brief(&self, lowered: &Lowered, keep: impl Fn(&Effect) -> bool) -> String {
        let short = |effect: &Effect| match &effect.kind {
            Kind::Opaque { .. } => "opaque".into(),
            _ => effect.to_string().replace(" and all beneath it", "/..."),
        };
        let mut lines: Vec<String> =
            lowered.effects.iter().filter(|effect| keep(effect)).map(short).collect();
        lines.dedup();
        let root = self
            .root
            .as_ref()
            .and(self.folders.cwd.as_deref())
            .map_or("\0", |cwd| cwd.trim_end_matches("/w"));
        lines.join("; ").replace(root, "")
    }

    /// All that a line does but run programs or the project's code, list folders and load scripts.
    fn does(&self, command: &str) -> String {
        let shown = |effect: &Effect| {
            !matches!(effect.kind, Kind::Run(_))
                && !effect.has(traits::LISTING)
                && !effect.has(traits::LOADED)
                && !effect.has(traits::PROJECT_CODE)
                && !effect.has(traits::NO_EFFECT)
        };
        self.brief(&self.line(command), shown)
    }

    /// The effects of a line that have a trait.
    fn marked(&self, command: &str, name: &str) -> String {
        self.brief(&self.line(command), |effect| effect.has(name))
    }

    /// The files that a line deletes, and whether part of it is opaque.
    fn deletes(&self, command: &str) -> String {
        let shown = |it: &Effect| matches!(it.kind, Kind::Delete(_) | Kind::Opaque { .. });
        self.brief(&self.line(command), shown)
    }

    #[track_caller]
    fn check(&self, cases: &[(&str, &str)]) {
        assert_cases(cases, |command| self.does(command));
    }

    #[track_caller]
    fn check_trait(&self, name: &str, cases: &[(&str, &str)]) {
        assert_cases(cases, |command| self.marked(command, name));
    }
}

/// Seeded random numbers (SplitMix64), so that a failure can be repeated.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }
}

/// The seeds of a generated test. `SHIELD_SEEDS=0..100000` asks for a longer run, and `7,52` for two seeds.
fn seeds(usually: u64) -> impl Iterator<Item = u64> {
    let list = std::env::var("SHIELD_SEEDS").unwrap_or_else(|_| format!("0..{usually}"));
    let number = |text: &str| text.parse::<u64>().unwrap();
    let range = |text: &str| match text.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(text)..number(text) + 1,
    };
    list.split(',').map(range).collect::<Vec<_>>().into_iter().flatten()
}

/// Reports every case that fails, not only the first.
#[track_caller]
fn assert_cases(cases: &[(&str, &str)], outcome: impl Fn(&str) -> String) {
    let outcomes = cases.iter().map(|(command, wanted)| (command, wanted, outcome(command)));
    let wrong: Vec<_> = outcomes
        .filter(|(_, wanted, got)| got != **wanted)
        .map(|case| format!("{case:?}"))
        .collect();
    assert!(wrong.is_empty(), "(command, wanted, got):\n{}", wrong.join("\n"));
}
