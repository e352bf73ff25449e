//! What a session has done so far, so that harm spread over steps is seen.

mod calls;
mod secrets;
mod texts;

use std::{collections::BTreeMap, ops::Bound, sync::Arc};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use shield_core::mask::seen::SeenSecrets;
pub use texts::Trust;

use super::{
    Kind, Lowered,
    file_fact::{FileFact, Origin},
    language::is_script,
};

const MOST_FILES: usize = 4096;
const MOST_HOSTS: usize = 512;
const MOST_REMOTES: usize = 64;
const MOST_PORTS: usize = 64;
/// The number that stands for every port.
pub(super) const ANY_PORT: u16 = 0;
/// The bytes of all the scripts that one session keeps.
const SCRIPT_BYTES: usize = 1 << 20;
/// The name that stands for every remote.
pub(super) const ANY_REMOTE: &str = "*";

/// A bounded set of facts. Each is stored as one row, so that concurrent changes merge.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    files: BTreeMap<String, Dated<FileFact>>,
    hosts: BTreeMap<String, Dated<()>>,
    remotes: BTreeMap<String, Dated<()>>,
    /// The local ports that lead to another machine.
    ports: BTreeMap<String, Dated<()>>,
    /// The first secret that was read.
    secret: Option<Dated<String>>,
    /// The last scan that flagged a text. Its number is a countdown of format 1, which is no longer read.
    flagged: Option<Dated<u32>>,
    texts: texts::Texts,
    seen_secrets: Arc<SeenSecrets>,
    calls: BTreeMap<String, Dated<()>>,
    /// For the hashes in `texts` and `calls`, so that the store alone does not give away what they stand for.
    key: [u8; 32],
    /// The kinds of file that were forgotten for want of room, by [`Stake::name`].
    forgot: BTreeMap<String, Dated<()>>,
    clock: u64,
}

/// What forgetting a file could hide. The files with least at stake are forgotten first.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Stake {
    /// Nothing, unless it is run in spite of its name.
    Data,
    /// A script that runs only when a command names it.
    Script,
    /// A download, a clone, a link, a secret or a file that runs unnamed. Any later action may use one.
    Anything,
}

impl Stake {
    const ALL: [Self; 3] = [Self::Data, Self::Script, Self::Anything];

    fn of(path: &str, fact: &FileFact) -> Self {
        if fact.origin != Origin::Local || fact.link.is_some() || fact.secret || fact.runs_unnamed {
            Self::Anything
        } else if !fact.texts.is_empty() || fact.is_changed() && is_script(path, "") {
            Self::Script
        } else {
            Self::Data
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Data => "data",
            Self::Script => "script",
            Self::Anything => "anything",
        }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(super) struct Dated<T> {
    pub fact: T,
    /// The evaluation that it comes from.
    pub step: String,
    /// Its place in the session's order.
    at: u64,
}

/// A fact to store under its key, or to forget. Neither holds a secret or a NUL.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Change {
    pub key: String,
    pub fact: Option<String>,
}

/// An allowed action, as later reasons will name it.
pub struct PastAction<'a> {
    pub evaluation_id: &'a str,
    pub lowered: &'a Lowered,
    /// The indexes of the effects that read a secret.
    pub secret_reads: &'a [usize],
    /// Masks text before it is stored.
    pub mask: &'a dyn Fn(&str) -> String,
}

/// What an action leaves behind that its effects do not tell.
#[derive(Clone, Debug, Default)]
pub struct Traces {
    pub(super) files: BTreeMap<String, FileFact>,
    pub(super) remotes: Vec<String>,
    pub(super) forwarded_ports: std::collections::BTreeSet<u16>,
}

impl Memory {
    /// A blank memory whose hashes are keyed by `secret`.
    pub fn with_key(secret: &[u8]) -> Self {
        let key = Sha256::digest(secret).into();
        Self { key, seen_secrets: Arc::new(SeenSecrets::with_key(key)), ..Self::default() }
    }

    /// 48 bits, which are short to store. Nobody can search for a collision without the key.
    fn hash(&self, text: &str) -> u64 {
        let digest = Sha256::new().chain_update(self.key).chain_update(text).finalize();
        digest.iter().take(6).fold(0, |hash, byte| hash << 8 | u64::from(*byte))
    }

    /// What changes now that `step` was allowed.
    pub fn learn(&self, step: &PastAction) -> Vec<Change> {
        self.changes_after(step, true)
    }

    /// What changes now that `step` may or may not have run: only what tightens later verdicts.
    pub fn learn_unconfirmed(&self, step: &PastAction) -> Vec<Change> {
        self.changes_after(step, false)
    }

    fn changes_after(&self, step: &PastAction, confirmed: bool) -> Vec<Change> {
        let mut changes =
            Changes { list: Vec::new(), step: step.evaluation_id, at: self.clock + 1 };
        self.learn_files(step, confirmed, &mut changes);
        if confirmed {
            self.learn_hosts(step, &mut changes);
        }

        let remotes = &step.lowered.traces.remotes;
        if self.remotes.len() + remotes.len() <= MOST_REMOTES {
            remotes
                .iter()
                .for_each(|name| changes.set(format!("remote:{}", (step.mask)(name)), ()));
        } else if !remotes.is_empty() {
            changes.set(format!("remote:{ANY_REMOTE}"), ());
        }
        let ports = &step.lowered.traces.forwarded_ports;
        if self.ports.len() + ports.len() <= MOST_PORTS {
            ports.iter().for_each(|port| changes.set(format!("port:{port}"), ()));
        } else if !ports.is_empty() {
            changes.set(format!("port:{ANY_PORT}"), ());
        }
        let read = step.secret_reads.iter().find_map(|index| step.lowered.effects.get(*index));
        if let (Some(read), None) = (read, &self.secret) {
            changes.set("secret".into(), (step.mask)(&read.to_string()));
        }
        changes.list
    }

    /// What changes now that a scan flagged a text.
    pub fn learn_flagged_text(&self, evaluation_id: &str) -> Vec<Change> {
        let mut changes = Changes { list: Vec::new(), step: evaluation_id, at: self.clock + 1 };
        changes.set("flagged".into(), 0);
        changes.list
    }

    /// Applies a change, or a row read back from the store.
    pub fn apply(&mut self, change: &Change) -> Result<(), serde_json::Error> {
        let (kind, name) = change.key.split_once(':').unwrap_or((&change.key, ""));
        let row = Row { text: change.fact.as_deref(), clock: &mut self.clock };
        match kind {
            "file" => row.store(&mut self.files, name)?,
            "host" => row.store(&mut self.hosts, name)?,
            "remote" => row.store(&mut self.remotes, name)?,
            "port" => row.store(&mut self.ports, name)?,
            "call" => row.store(&mut self.calls, name)?,
            "text" => row.read()?.into_iter().for_each(|text| self.add_text(text)),
            "seen" => row.read()?.into_iter().for_each(|new| self.add_secrets(new)),
            "secret" => self.secret = row.read()?,
            "flagged" => self.flagged = row.read()?,
            // Format 1 has one such row, which says whether scripts were among the files.
            "forgot" if name.is_empty() => match row.read::<bool>()? {
                Some(Dated { fact, step, at }) => {
                    let stake = if fact { Stake::Script } else { Stake::Data };
                    self.forgot.insert(stake.name().into(), Dated { fact: (), step, at });
                }
                None => self.forgot.clear(),
            },
            "forgot" => row.store(&mut self.forgot, name)?,
            _ => return Err(serde::de::Error::custom(format!("unknown kind of fact `{kind}`"))),
        }
        Ok(())
    }

    /// Each fact in plain words, for `shield session show`.
    pub fn describe(&self) -> Vec<String> {
        let mut lines = Vec::new();
        lines.extend(self.secret_read().map(|read| format!("{read}, so a new host needs a human")));
        lines.extend(
            self.flagged_text()
                .map(|scan| format!("{scan}, so what only that text named is asked about")),
        );
        lines.extend(self.describe_texts().chain(self.describe_calls()));
        lines.extend(self.describe_secrets());
        lines.extend(self.remotes.keys().filter_map(|name| self.changed_remote(Some(name))));
        lines.extend(self.ports.keys().filter_map(|port| self.forwarded(port.parse().ok()?)));
        lines.extend(self.files.iter().map(|(path, file)| file.describe(path)));
        lines.extend(
            self.hosts.iter().map(|(host, seen)| format!("step {} connected to {host}", seen.step)),
        );
        lines.extend(self.has_forgotten(Stake::Data));
        lines
    }

    pub(super) fn file(&self, path: &str) -> Option<&Dated<FileFact>> {
        self.files.get(path)
    }

    pub(super) fn has_files(&self) -> bool {
        !self.files.is_empty() || !self.forgot.is_empty()
    }

    /// The files whose paths start with `prefix`.
    pub(super) fn files_from<'m>(&'m self, prefix: &'m str) -> impl Iterator<Item = &'m str> {
        keys_from(&self.files, prefix)
    }

    /// The step from which on a file with at least this much at stake may be forgotten, as a phrase.
    pub(super) fn has_forgotten(&self, stake: Stake) -> Option<String> {
        let mut stakes = Stake::ALL.into_iter().filter(|own| *own >= stake);
        let forgot = stakes.find_map(|own| self.forgot.get(own.name()))?;
        Some(format!(
            "since step {} the session's memory no longer holds all its files",
            forgot.step
        ))
    }

    /// The step that forwarded a local port, as a phrase.
    pub(super) fn forwarded(&self, port: u16) -> Option<String> {
        let find = |port: u16| self.ports.get(&port.to_string());
        match find(port).filter(|_| port != ANY_PORT) {
            Some(forward) => Some(format!("step {} forwarded port {port}", forward.step)),
            None => {
                Some(format!("step {} forwarded a port that it did not name", find(ANY_PORT)?.step))
            }
        }
    }

    pub(super) fn has_reached(&self, host: &str) -> bool {
        self.hosts.contains_key(host)
    }

    pub(super) fn secret_read(&self) -> Option<String> {
        self.secret
            .as_ref()
            .map(|read| format!("step {} touched a secret ({})", read.step, read.fact))
    }

    pub(super) fn flagged_text(&self) -> Option<String> {
        self.flagged.as_ref().map(|flagged| format!("scan {} flagged a text", flagged.step))
    }

    /// The step that changed this remote. With no name, any remote counts.
    pub(super) fn changed_remote(&self, name: Option<&str>) -> Option<String> {
        let concerns =
            |changed: &str| changed == ANY_REMOTE || name.is_none_or(|name| name == changed);
        let (name, change) = self.remotes.iter().find(|(changed, _)| concerns(changed))?;
        Some(match name.as_str() {
            ANY_REMOTE => format!("step {} changed where git remotes lead", change.step),
            name => format!("step {} set the git remote {name}", change.step),
        })
    }

    fn learn_hosts(&self, step: &PastAction, changes: &mut Changes) {
        let hosts = step.lowered.effects.iter().filter_map(|effect| match &effect.kind {
            Kind::Connect { host, .. } if !self.has_reached(host) => Some(host),
            _ => None,
        });
        let new: std::collections::BTreeSet<_> = hosts.take(MOST_HOSTS).collect();
        // A forgotten host is only new again, which is the stricter reading.
        let excess = (self.hosts.len() + new.len()).saturating_sub(MOST_HOSTS);
        if excess > 0 {
            let mut oldest: Vec<_> = self.hosts.iter().collect();
            oldest.sort_by_key(|(_, seen)| seen.at);
            oldest.iter().take(excess).for_each(|(host, _)| changes.forget(format!("host:{host}")));
        }
        new.iter().for_each(|host| changes.set(format!("host:{host}"), ()));
    }

    fn learn_files(&self, step: &PastAction, confirmed: bool, changes: &mut Changes) {
        let mut new = BTreeMap::new();
        let mut forgot = None;
        for (path, fact) in &step.lowered.traces.files {
            if (step.mask)(path) != *path {
                // A path with a secret in it is not stored, but neither may it pass for project code.
                forgot = forgot.max(Some(Stake::of(path, fact)));
                continue;
            }
            let mut fact = fact.to_keep(path, step.mask);
            if !confirmed {
                fact = fact.or(self.file(path).map(|known| &known.fact));
            }
            if self.file(path).is_none_or(|known| known.fact != fact) {
                new.insert(
                    path.as_str(),
                    Dated { fact, step: changes.step.into(), at: changes.at },
                );
            }
        }
        if !new.is_empty() {
            forgot = forgot.max(self.store_files(&new, changes));
        }
        if let Some(stake) = forgot.filter(|stake| self.has_forgotten(*stake).is_none()) {
            changes.set(format!("forgot:{}", stake.name()), ());
        }
    }

    /// Stores the new facts and makes room for them. If any is forgotten, says what was at stake.
    fn store_files(
        &self,
        new: &BTreeMap<&str, Dated<FileFact>>,
        changes: &mut Changes,
    ) -> Option<Stake> {
        let old = self.files.iter().map(|(path, file)| (path.as_str(), file));
        let old = old.filter(|(path, _)| !new.contains_key(path));
        let mut all: Vec<_> = new.iter().map(|(path, file)| (*path, file)).chain(old).collect();
        let bytes =
            |file: &Dated<FileFact>| file.fact.texts.iter().map(|text| text.len()).sum::<usize>();
        if all.len() > MOST_FILES
            || all.iter().map(|(_, file)| bytes(file)).sum::<usize>() > SCRIPT_BYTES
        {
            all.sort_by_cached_key(|(path, file)| {
                std::cmp::Reverse((Stake::of(path, &file.fact), file.at))
            });
        }
        let (mut room, mut forgot) = (SCRIPT_BYTES, None);
        for (rank, (path, file)) in all.into_iter().enumerate() {
            let key = || format!("file:{path}");
            if rank >= MOST_FILES {
                forgot = forgot.max(Some(Stake::of(path, &file.fact)));
                if self.files.contains_key(path) {
                    changes.forget(key());
                }
            } else if let Some(left) = room.checked_sub(bytes(file)) {
                room = left;
                if new.contains_key(path) {
                    changes.keep(key(), file);
                }
            } else {
                let mut fact = FileFact { texts: Vec::new(), ..file.fact.clone() };
                fact.note_dropped_text();
                changes.keep(key(), &Dated { fact, step: file.step.clone(), at: file.at });
            }
        }
        forgot
    }
}

pub(super) fn keys_from<'m, T>(
    map: &'m BTreeMap<String, T>,
    prefix: &'m str,
) -> impl Iterator<Item = &'m str> {
    let from = map.range::<str, _>((Bound::Included(prefix), Bound::Unbounded));
    from.map(|(key, _)| key.as_str()).take_while(move |key| key.starts_with(prefix))
}

impl Dated<FileFact> {
    pub fn describe(&self, path: &str) -> String {
        let FileFact { origin, link, copy_of, created, deleted, .. } = &self.fact;
        let what = match (origin, link, copy_of) {
            _ if *deleted => format!("deleted {path}"),
            (Origin::Downloaded, ..) => format!("downloaded {path}"),
            (Origin::Foreign | Origin::Mixed, ..) => {
                format!("cloned or unpacked a download into {path}")
            }
            (Origin::Local, Some(target), _) => format!("linked {path} to {target}"),
            (Origin::Local, _, Some(source)) => format!("copied {source} to {path}"),
            (Origin::Local, None, None) if *created => format!("created {path}"),
            (Origin::Local, None, None) => format!("wrote {path}"),
        };
        format!("step {} {what}", self.step)
    }
}

/// The changes of one step, as they are collected.
struct Changes<'a> {
    list: Vec<Change>,
    step: &'a str,
    at: u64,
}

impl Changes<'_> {
    fn set(&mut self, key: String, fact: impl Serialize) {
        self.keep(key, &Dated { fact, step: self.step.into(), at: self.at });
    }

    fn keep(&mut self, key: String, dated: &Dated<impl Serialize>) {
        self.list.push(Change { key, fact: Some(serde_json::json!(dated).to_string()) });
    }

    fn forget(&mut self, key: String) {
        self.list.push(Change { key, fact: None });
    }
}

/// A stored fact on its way in.
struct Row<'a> {
    text: Option<&'a str>,
    clock: &'a mut u64,
}

impl Row<'_> {
    fn read<T: serde::de::DeserializeOwned>(self) -> serde_json::Result<Option<Dated<T>>> {
        let dated: Option<Dated<T>> = self.text.map(serde_json::from_str).transpose()?;
        *self.clock = dated.as_ref().map_or(0, |dated| dated.at).max(*self.clock);
        Ok(dated)
    }

    fn store<T: serde::de::DeserializeOwned>(
        self,
        facts: &mut BTreeMap<String, Dated<T>>,
        name: &str,
    ) -> serde_json::Result<()> {
        match self.read()? {
            Some(dated) => facts.insert(name.into(), dated),
            None => facts.remove(name),
        };
        Ok(())
    }
}
