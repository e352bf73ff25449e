//! The policy in force, kept in step with its files.

use std::{
    collections::BTreeSet,
    path::PathBuf,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use arc_swap::ArcSwap;
use shield_core::yaml::Problem;

use super::{
    Policy,
    builtin::hosts::Elsewhere,
    load::{Attempt, Content, Source, load},
};

/// How long a file may be gone, as it is while some editors save, before it counts as missing.
const SAVE: Duration = Duration::from_secs(1);
/// How long changed files must stay the same before they count. A save may take several writes, and
/// half a file is often a valid, looser policy.
const SETTLE: Duration = Duration::from_millis(550);

pub struct LivePolicy {
    source: Source,
    current: ArcSwap<Current>,
    watch: Mutex<Watch>,
}

#[derive(Clone)]
pub struct Current {
    /// The last good policy, else the built-in one.
    pub policy: Arc<Policy>,
    /// Whether its file has been missing for longer than a save takes.
    pub missing: bool,
}

/// What a look at the files found.
#[derive(Debug)]
pub enum Reload {
    Loaded {
        hash: String,
        warnings: Vec<String>,
        edits: Vec<Edit>,
    },
    /// The last good policy stays in force.
    Invalid {
        problems: String,
    },
    Missing {
        file: PathBuf,
    },
}

/// One of a policy's files before and after a reload. It is empty where it was no part of the policy.
#[derive(Debug)]
pub struct Edit {
    pub file: PathBuf,
    pub before: Arc<str>,
    pub after: Arc<str>,
}

struct Watch {
    /// The files of the last attempt, good or not, as it found them.
    seen: Vec<(PathBuf, Content)>,
    /// The list of hook settings in unusual places, as the last attempt found it.
    elsewhere: Result<Elsewhere, Problem>,
    /// The files of the policy in force.
    in_force: Vec<(PathBuf, Content)>,
    /// A file of the policy in force that is gone, and since when.
    gone: Option<(PathBuf, Instant)>,
    /// The changed files, loaded, and when they were first seen like this. They wait for [`SETTLE`].
    unsettled: Option<(Attempt, Instant)>,
}

impl LivePolicy {
    /// Fails if the policy is invalid. A missing file is no error here: see [`Current::missing`].
    pub fn load(source: Source) -> anyhow::Result<Self> {
        let Attempt { policy, files, elsewhere } = load(&source, &[]);
        let is_gone = |file: &PathBuf| files.contains(&(file.clone(), Content::Missing));
        let missing = source.file.iter().chain(&source.overlay).any(is_gone);
        let in_force = files.clone();
        let policy = if missing {
            let present = |file: &Option<PathBuf>| file.clone().filter(|file| !is_gone(file));
            let rest = Source {
                file: present(&source.file),
                overlay: present(&source.overlay),
                ..source.clone()
            };
            load(&rest, &files.iter().map(|(file, _)| file.clone()).collect::<Vec<_>>()).policy?
        } else {
            policy?
        };
        let current = ArcSwap::from_pointee(Current { policy: Arc::new(policy), missing });
        let watch = Watch { seen: files, elsewhere, in_force, gone: None, unsettled: None };
        Ok(Self { source, current, watch: Mutex::new(watch) })
    }

    pub fn current(&self) -> Current {
        Current::clone(&self.current.load())
    }

    /// Opens the files afresh, and says once what changed. Blocks.
    ///
    /// Contents are compared, not times or inodes, so a swapped symlink is seen like any other save.
    pub fn poll(&self) -> Option<Reload> {
        self.poll_at(Instant::now())
    }

    fn poll_at(&self, now: Instant) -> Option<Reload> {
        let mut watch = self.watch.lock().unwrap_or_else(PoisonError::into_inner);
        let unsettled = watch.unsettled.take().filter(|(attempt, _)| is_unchanged(&attempt.files));
        let is_same_list = self.source.protected.elsewhere() == watch.elsewhere;
        if unsettled.is_none() && is_same_list && is_unchanged(&watch.seen) {
            let (file, _) = watch.gone.take_if(|(_, since)| now.duration_since(*since) >= SAVE)?;
            let was_missing = self.current().missing;
            self.current.store(Arc::new(Current { missing: true, ..self.current() }));
            return (!was_missing).then_some(Reload::Missing { file });
        }

        let (attempt, changed_at) = unsettled.unwrap_or_else(|| (load(&self.source, &[]), now));
        if now.duration_since(changed_at) < SETTLE {
            watch.unsettled = Some((attempt, changed_at));
            return None;
        }
        let Attempt { policy, files, elsewhere } = attempt;
        let gone = files.iter().find(|(file, content)| {
            *content == Content::Missing && watch.in_force.iter().any(|(own, _)| own == file)
        });
        let since = watch.gone.as_ref().map_or(changed_at, |(_, since)| *since);
        watch.gone = gone.map(|(file, _)| (file.clone(), since));
        (watch.seen, watch.elsewhere) = (files, elsewhere);
        match policy {
            _ if watch.gone.is_some() => None,
            Err(problems) => Some(Reload::Invalid { problems: problems.to_string() }),
            Ok(policy) => {
                let edits = edits(&watch.in_force, &watch.seen);
                watch.in_force = watch.seen.clone();
                let reload = Reload::Loaded {
                    hash: policy.hash.clone(),
                    warnings: policy.warnings.clone(),
                    edits,
                };
                self.current.store(Arc::new(Current { policy: Arc::new(policy), missing: false }));
                Some(reload)
            }
        }
    }
}

fn edits(before: &[(PathBuf, Content)], after: &[(PathBuf, Content)]) -> Vec<Edit> {
    let text = |files: &[(PathBuf, Content)], file| match files.iter().find(|(own, _)| own == file)
    {
        Some((_, Content::Text(text))) => text.clone(),
        _ => "".into(),
    };
    let files: BTreeSet<_> = before.iter().chain(after).map(|(file, _)| file).collect();
    let edit = |file| Edit {
        file: PathBuf::clone(file),
        before: text(before, file),
        after: text(after, file),
    };
    files.into_iter().map(edit).filter(|edit| edit.before != edit.after).collect()
}

fn is_unchanged(files: &[(PathBuf, Content)]) -> bool {
    files.iter().all(|(file, content)| match Content::of(file) {
        Content::Missing => matches!(content, Content::Missing | Content::Absent),
        now => now == *content,
    })
}

#[cfg(test)]
mod tests {
    use std::{fs, path::Path};

    use super::*;
    use crate::tests::decide;

    const DENIES_SHELL: &str =
        "extends: none\ndeny: [{name: no-shell, action_types: execute_command}]";

    fn live(file: &Path) -> LivePolicy {
        LivePolicy::load(Source { file: Some(file.into()), ..Source::default() }).unwrap()
    }

    /// Polls twice, long enough apart for a change to count.
    fn settle(live: &LivePolicy, start: Instant) -> Option<Reload> {
        assert!(live.poll_at(start).is_none());
        live.poll_at(start + SETTLE)
    }

    #[test]
    fn half_a_save_never_comes_into_force() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("policy.yaml");
        fs::write(&file, DENIES_SHELL).unwrap();
        let (live, start) = (live(&file), Instant::now());
        let after = |millis| start + Duration::from_millis(millis);
        fs::write(&file, "extends: none\n").unwrap();
        assert!(live.poll_at(after(0)).is_none() && live.poll_at(after(400)).is_none());
        assert_eq!(rule_for_ls(&live), "no-shell");
        fs::write(&file, DENIES_SHELL.replace("no-shell", "finished")).unwrap();
        assert!(matches!(settle(&live, after(600)), Some(Reload::Loaded { .. })));
        assert_eq!(rule_for_ls(&live), "finished");
    }

    fn rule_for_ls(live: &LivePolicy) -> String {
        decide(&live.current().policy, "ls").1
    }

    #[test]
    fn a_bad_or_empty_save_keeps_the_last_good_policy_and_is_told_once() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("policy.yaml");
        fs::write(&file, DENIES_SHELL).unwrap();
        let live = live(&file);
        for text in ["dney: []", "", "# My rules\n"] {
            fs::write(&file, text).unwrap();
            assert!(matches!(settle(&live, Instant::now()), Some(Reload::Invalid { .. })));
            assert!(live.poll().is_none());
            assert_eq!(rule_for_ls(&live), "no-shell");
        }
    }

    #[test]
    fn a_file_is_missing_only_beyond_the_moment_of_a_save() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("policy.yaml");
        let live = live(&file);
        assert!(live.current().missing);
        fs::write(&file, DENIES_SHELL).unwrap();
        assert!(matches!(settle(&live, Instant::now()), Some(Reload::Loaded { .. })));

        fs::remove_file(&file).unwrap();
        let start = Instant::now();
        assert!(settle(&live, start).is_none() && !live.current().missing);
        assert!(matches!(live.poll_at(start + SAVE), Some(Reload::Missing { .. })));
        assert!(live.poll_at(start + 2 * SAVE).is_none() && live.current().missing);
        assert_eq!(rule_for_ls(&live), "no-shell");
    }

    #[cfg(unix)]
    #[test]
    fn a_config_map_swap_of_an_extended_file_is_loaded() {
        use std::os::unix::fs::symlink;
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        for (version, base) in [("v1", "extends: none"), ("v2", DENIES_SHELL)] {
            fs::create_dir(at(version)).unwrap();
            fs::write(at(version).join("policy.yaml"), "extends: base.yaml").unwrap();
            fs::write(at(version).join("base.yaml"), base).unwrap();
        }
        for (target, link) in [
            ("v1", "..data"),
            ("v2", "..next"),
            ("..data/policy.yaml", "policy.yaml"),
            ("..data/base.yaml", "base.yaml"),
        ] {
            symlink(target, at(link)).unwrap();
        }
        let live = live(&at("policy.yaml"));
        assert_eq!(rule_for_ls(&live), "unmatched");

        fs::rename(at("..next"), at("..data")).unwrap();
        fs::remove_dir_all(at("v1")).unwrap();
        assert!(matches!(settle(&live, Instant::now()), Some(Reload::Loaded { .. })));
        assert_eq!(rule_for_ls(&live), "no-shell");
    }
}
