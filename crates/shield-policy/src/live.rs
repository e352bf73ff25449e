//! The policy in force, kept in step with its files.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use arc_swap::ArcSwap;

use super::{
    Policy, Protected,
    load::{Attempt, Content, load},
};

/// How long a file may be gone, as it is while some editors save, before it counts as missing.
const SAVE: Duration = Duration::from_secs(1);
/// How long the files must stay as they were read. Half a file is often a valid, looser policy.
const SETTLE: Duration = Duration::from_millis(50);

/// Where a policy comes from.
#[derive(Clone, Debug, Default)]
pub struct Source {
    /// A path, or the name of a built-in policy. Absent is the built-in default.
    pub file: Option<PathBuf>,
    /// An organisation's own policy, which can only tighten `file`.
    pub overlay: Option<PathBuf>,
    pub protected: Protected,
}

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
    },
    /// The last good policy stays in force.
    Invalid {
        problems: String,
    },
    Missing {
        file: PathBuf,
    },
}

struct Watch {
    /// The files of the last attempt, good or not, as it found them.
    seen: Vec<(PathBuf, Content)>,
    /// The files of the policy in force.
    in_force: Vec<PathBuf>,
    /// One of those that is gone, and since when.
    gone: Option<(PathBuf, Instant)>,
}

impl LivePolicy {
    /// Fails if the policy is invalid. A missing file is no error here: see [`Current::missing`].
    pub fn load(source: Source) -> anyhow::Result<Self> {
        let Attempt { policy, files } = load(&source, &[]);
        let is_gone = |file: &PathBuf| files.contains(&(file.clone(), Content::Missing));
        let missing = source.file.iter().chain(&source.overlay).any(is_gone);
        let in_force: Vec<_> = files.iter().map(|(file, _)| file.clone()).collect();
        let policy = if missing {
            let present = |file: &Option<PathBuf>| file.clone().filter(|file| !is_gone(file));
            let rest = Source {
                file: present(&source.file),
                overlay: present(&source.overlay),
                ..source.clone()
            };
            load(&rest, &in_force).policy?
        } else {
            policy?
        };
        let current = ArcSwap::from_pointee(Current { policy: Arc::new(policy), missing });
        Ok(Self { source, current, watch: Mutex::new(Watch { seen: files, in_force, gone: None }) })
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
        if is_unchanged(&watch.seen) {
            let (file, _) = watch.gone.take_if(|(_, since)| now.duration_since(*since) >= SAVE)?;
            let was_missing = self.current().missing;
            self.current.store(Arc::new(Current { missing: true, ..self.current() }));
            return (!was_missing).then_some(Reload::Missing { file });
        }

        let Attempt { policy, files } = load(&self.source, &[]);
        std::thread::sleep(SETTLE);
        if !is_unchanged(&files) {
            return None;
        }
        let is_blank =
            |content: &Content| matches!(content, Content::Text(text) if text.trim().is_empty());
        let emptied = files.iter().find(|entry| is_blank(&entry.1) && !watch.seen.contains(entry));
        let emptied = emptied.map(|(file, _)| {
            format!(
                "{}:1:1: the file is empty\n  help: write `extends: none` if that is meant",
                file.display()
            )
        });
        let gone = files
            .iter()
            .find(|(file, content)| *content == Content::Missing && watch.in_force.contains(file));
        let since = watch.gone.as_ref().map_or(now, |(_, since)| *since);
        watch.gone = gone.map(|(file, _)| (file.clone(), since));
        watch.seen = files;
        match (policy, emptied) {
            _ if watch.gone.is_some() => None,
            (_, Some(problems)) => Some(Reload::Invalid { problems }),
            (Err(problems), None) => Some(Reload::Invalid { problems: problems.to_string() }),
            (Ok(policy), None) => {
                watch.in_force = watch.seen.iter().map(|(file, _)| file.clone()).collect();
                let reload =
                    Reload::Loaded { hash: policy.hash.clone(), warnings: policy.warnings.clone() };
                self.current.store(Arc::new(Current { policy: Arc::new(policy), missing: false }));
                Some(reload)
            }
        }
    }
}

fn is_unchanged(files: &[(PathBuf, Content)]) -> bool {
    files.iter().all(|(file, content)| Content::of(file) == *content)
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

    fn rule_for_ls(live: &LivePolicy) -> String {
        decide(&live.current().policy, "ls").1
    }

    #[test]
    fn a_bad_or_empty_save_keeps_the_last_good_policy_and_is_told_once() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("policy.yaml");
        fs::write(&file, DENIES_SHELL).unwrap();
        let live = live(&file);
        for text in ["dney: []", ""] {
            fs::write(&file, text).unwrap();
            assert!(matches!(live.poll(), Some(Reload::Invalid { .. })));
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
        assert!(matches!(live.poll(), Some(Reload::Loaded { .. })));

        fs::remove_file(&file).unwrap();
        let start = Instant::now();
        assert!(live.poll_at(start).is_none() && !live.current().missing);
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
        assert!(matches!(live.poll(), Some(Reload::Loaded { .. })));
        assert_eq!(rule_for_ls(&live), "no-shell");
    }
}
