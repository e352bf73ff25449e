//! The snapshots of every workspace: taking them, tying them to actions, and letting them go.

use std::{
    collections::BTreeMap,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex, PoisonError, RwLock, RwLockReadGuard, Weak,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use anyhow::{bail, ensure};
use jiff::Timestamp;
use lru::LruCache;

use super::{
    config::Config,
    database::{Database, lock},
    folder,
    journal::{self, Action, Entry},
    node::{Hash, Node, Why},
    objects::{self, Full, Reader, Writer},
    walk::{Disposable, Seen, Walk},
};

pub(super) const FILE: &str = "undo.db";
/// How long a snapshot stays, however full the store is.
const DAY: Duration = Duration::from_secs(86_400);
/// For how many roots the last walk is kept in memory.
const REMEMBERED_ROOTS: NonZeroUsize = NonZeroUsize::new(64).unwrap();
const MOST_THREADS: usize = 8;
/// Each level of a tree takes several frames, and a thread may take up a second tree midway.
const STACK_BYTES: usize = 32 << 20;
/// A workspace that did not fit is tried again after so many times as long as the attempt took.
const REST: u32 = 10;

/// Says whether a folder, the second path, is disposable in the workspace that is the first.
pub(crate) type Disposables<'a> = &'a (dyn Fn(&Path, &Path) -> Disposable + Sync);

/// All of its methods block.
pub(crate) struct Vault {
    pub(super) database: Database,
    config: Config,
    state_folder: Option<(u64, u64)>,
    seen: Mutex<LruCache<PathBuf, Arc<Mutex<Seen>>>>,
    /// Whatever uses objects holds this shared, and a sweep holds it alone.
    sweeping: RwLock<()>,
    /// The snapshots that are taken and not yet recorded, which a sweep must spare too.
    pending: Mutex<Vec<Weak<Vec<Hash>>>>,
    /// The workspaces that did not fit, and until when they are not tried again.
    resting: Mutex<BTreeMap<String, (Instant, String)>>,
    /// Keeps two undos from working on the same files.
    pub(super) restoring: Mutex<()>,
    /// How many files have been read since the daemon started.
    files_read: AtomicU64,
}

/// The files as they were at one moment. It lasts only if [`Vault::record`] ties it to an action.
pub(crate) struct Snapshot {
    pub(super) hash: Hash,
    pub left_out: Vec<(PathBuf, Why)>,
    /// How things stand within the roots of each earlier action that was asked about.
    pub(super) ends: Vec<(String, Hash)>,
    _spared: Arc<Vec<Hash>>,
}

/// What to take a snapshot of.
pub(super) struct Scope<'a> {
    pub workspace: &'a str,
    pub roots: Vec<PathBuf>,
    /// The actions to compare it with. What they saved is saved again, even if it is disposable now.
    pub earlier: &'a [Entry],
    pub disposables: Disposables<'a>,
    /// False for what the user asks for, since a full store must not keep them from an undo.
    pub within_limit: bool,
}

impl Vault {
    pub fn open(state_folder: &Path, config: Config) -> anyhow::Result<Self> {
        Ok(Self {
            database: Database::open(&state_folder.join(FILE))?,
            config,
            state_folder: folder::identity(state_folder),
            seen: Mutex::new(LruCache::new(REMEMBERED_ROOTS)),
            sweeping: RwLock::default(),
            pending: Mutex::default(),
            resting: Mutex::default(),
            restoring: Mutex::default(),
            files_read: AtomicU64::new(0),
        })
    }

    /// Takes the snapshot for an action that is about to run. Old ones make room for it if need be.
    pub fn save(
        &self,
        workspace: &str,
        roots: &[PathBuf],
        disposables: Disposables,
    ) -> anyhow::Result<Snapshot> {
        let started = Instant::now();
        if let Some((_, why)) = lock(&self.resting).get(workspace).filter(|rest| rest.0 > started) {
            bail!("{why}");
        }
        let attempt = || {
            let _using = self.using();
            let earlier = &journal::open(&self.database, workspace)?;
            let roots = roots.into();
            self.take(Scope { workspace, roots, earlier, disposables, within_limit: true })
        };
        let result = self.making_room(attempt);
        match &result {
            Err(error) if error.is::<Full>() => {
                let rest = (Instant::now() + started.elapsed() * REST, error.to_string());
                lock(&self.resting).insert(workspace.into(), rest)
            }
            _ => lock(&self.resting).remove(workspace),
        };
        result
    }

    /// Ties a snapshot to its action, for good: it is on disk when this returns.
    pub fn record(&self, snapshot: &Snapshot, action: &Action) -> anyhow::Result<()> {
        let _using = self.using();
        // An action that may never run would hide whatever the earlier ones go on to do.
        let ends = snapshot.ends.iter().filter(|_| action.origin != journal::Origin::Asked);
        self.database.write_durably(|to| {
            ends.into_iter().try_for_each(|(id, after)| journal::end(to, id, after, false))?;
            journal::begin(to, action, &snapshot.hash)
        })?;
        ensure!(self.database.is_in_place(), "the store of snapshots has been deleted");
        Ok(())
    }

    /// Notes how an action left the files, at its first report. Returns what to tell the agent, if anything.
    pub fn finish(
        &self,
        org: &str,
        id: &str,
        disposables: Disposables,
    ) -> anyhow::Result<Option<String>> {
        let ended = self.making_room(|| {
            let _using = self.using();
            let entry = journal::by_id(&self.database, org, id)?;
            let Some(entry) = entry.filter(|entry| !entry.reported) else { return Ok(None) };
            self.end(&entry, disposables, true)?;
            journal::by_id(&self.database, org, id)
        })?;
        ended.map_or(Ok(None), |entry| self.notice(&entry))
    }

    /// Ends an entry with the files as they are now. The caller holds [`Vault::using`].
    pub(super) fn end(
        &self,
        entry: &Entry,
        disposables: Disposables,
        within_limit: bool,
    ) -> anyhow::Result<()> {
        let (workspace, earlier) = (&entry.action.workspace, std::slice::from_ref(entry));
        let scope = Scope { workspace, roots: Vec::new(), earlier, disposables, within_limit };
        for (id, after) in &self.take(scope)?.ends {
            journal::end(&self.database.lock(), id, after, true)?;
        }
        Ok(())
    }

    /// The caller holds [`Vault::using`].
    pub(super) fn take(&self, scope: Scope) -> anyhow::Result<Snapshot> {
        let most_bytes = if scope.within_limit { self.config.most_bytes() } else { u64::MAX };
        let (reader, writer) =
            (Reader::new(&self.database), Writer::new(&self.database, most_bytes));
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        // Threads of its own, so that one workspace's first snapshot holds up no other's.
        let threads = rayon::ThreadPoolBuilder::new().num_threads(cores.min(MOST_THREADS));
        let threads = threads.stack_size(STACK_BYTES).build()?;

        let (mut walked, mut left_out) = (BTreeMap::new(), Vec::new());
        let mut snapshot_of = |roots: &[PathBuf]| {
            let mut listing = BTreeMap::new();
            for root in outermost(roots) {
                if !walked.contains_key(root) {
                    let (node, more) =
                        threads.install(|| self.walk(root, &scope, &reader, &writer))?;
                    walked.insert(root.clone(), node);
                    left_out.extend(more);
                }
                listing.extend(walked.get(root).map(|node| (root.as_os_str(), *node)));
            }
            writer.put_listing(listing.iter().map(|(root, node)| (*root, node)))
        };
        let (hash, mut ends) = (snapshot_of(&scope.roots)?, Vec::new());
        for entry in
            scope.earlier.iter().filter(|entry| entry.end.is_none() || scope.roots.is_empty())
        {
            ends.push((entry.action.id.clone(), snapshot_of(&reader.roots(&entry.before)?)?));
        }
        writer.flush()?;

        left_out.retain(|(path, _)| scope.roots.iter().any(|root| path.starts_with(root)));
        left_out.sort_by(|(one, _), (other, _)| one.cmp(other));
        let spared = Arc::new(ends.iter().map(|(_, after)| *after).chain([hash]).collect());
        let mut pending = lock(&self.pending);
        pending.retain(|snapshots| snapshots.strong_count() > 0);
        pending.push(Arc::downgrade(&spared));
        Ok(Snapshot { hash, left_out, ends, _spared: spared })
    }

    /// Lets go of what is past `undo.keep_days`, and of the oldest while the store is past `undo.max_gb`.
    pub fn tidy(&self, now: Timestamp) -> anyhow::Result<()> {
        let Ok(_alone) = self.sweeping.try_write() else { return Ok(()) };
        let cutoff = now.saturating_sub(DAY.saturating_mul(self.config.keep_days.get()))?;
        if journal::forget(&self.database, cutoff, 1)? > 0 {
            self.sweep()?;
        }
        while self.database.used_bytes()? > self.config.most_bytes() && self.forget_oldest(now)? {}
        Ok(())
    }

    /// Keeps a sweep from starting.
    pub(super) fn using(&self) -> RwLockReadGuard<'_, ()> {
        self.sweeping.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn files_read(&self) -> u64 {
        self.files_read.load(Ordering::Relaxed)
    }

    fn walk(
        &self,
        root: &Path,
        scope: &Scope,
        reader: &Reader,
        writer: &Writer,
    ) -> anyhow::Result<(Node, Vec<(PathBuf, Why)>)> {
        let workspaces = scope.earlier.iter().map(|entry| &*entry.action.workspace);
        let is_workspace = workspaces.chain([scope.workspace]).any(|workspace| root == workspace)
            || root.join(".git").exists();
        let was_saved = |path: &Path, entry: &Entry| match reader.find(&entry.before, path) {
            Ok(node) => node.is_some_and(|node| !node.is_missing() && !node.is_left_out()),
            Err(_) => true,
        };
        let disposable = |path: &Path| match is_workspace.then(|| (scope.disposables)(root, path)) {
            Some(Disposable::Yes) if scope.earlier.iter().any(|entry| was_saved(path, entry)) => {
                Disposable::NotNow
            }
            answer => answer.unwrap_or(Disposable::NotNow),
        };
        let remembered = lock(&self.seen).get_or_insert(root.into(), Arc::default).clone();
        let mut remembered = lock(&remembered);
        // Taken out, so that after a failure nothing is remembered as stored that is not.
        let mut seen = std::mem::take(&mut *remembered);
        let walk = Walk {
            writer,
            disposable: &disposable,
            most_file_bytes: self.config.most_file_bytes(),
            state_folder: self.state_folder,
            began: Timestamp::now().as_nanosecond(),
            progress: &self.files_read,
            left_out: Mutex::default(),
        };
        walk.root(root, &mut seen)?;
        writer.flush()?;
        *remembered = seen;
        Ok((remembered.node, std::mem::take(&mut *lock(&walk.left_out))))
    }

    /// Tries again for as long as a full store has something old enough to let go.
    fn making_room<T>(&self, attempt: impl Fn() -> anyhow::Result<T>) -> anyhow::Result<T> {
        let mut has_swept = false;
        loop {
            let error = match attempt() {
                Err(error) if error.is::<Full>() => error,
                result => return result,
            };
            let Ok(_alone) = self.sweeping.try_write() else { return Err(error) };
            // The first sweep may be enough. The last takes away what did not fit.
            if !has_swept || !self.forget_oldest(Timestamp::now())? {
                self.sweep()?;
                ensure!(!has_swept, error);
            }
            has_swept = true;
        }
    }

    /// Lets go of a quarter of the entries that are over a day old. False if there are none.
    fn forget_oldest(&self, now: Timestamp) -> anyhow::Result<bool> {
        let has_any = journal::forget(&self.database, now.saturating_sub(DAY)?, 4)? > 0;
        if has_any {
            self.sweep()?;
        }
        Ok(has_any)
    }

    /// The caller holds `sweeping` alone.
    fn sweep(&self) -> anyhow::Result<()> {
        let mut snapshots = journal::snapshots(&self.database)?;
        let pending: Vec<_> = lock(&self.pending).iter().filter_map(Weak::upgrade).collect();
        snapshots.extend(pending.iter().flat_map(|snapshots| snapshots.iter()));
        let kept = objects::sweep(&self.database, snapshots)?;
        for (_, seen) in lock(&self.seen).iter() {
            let mut seen = lock(seen);
            if !kept.contains(&seen.node.hash) {
                *seen = Seen::default();
            }
        }
        Ok(self.database.shrink()?)
    }
}

/// The paths that are inside no other.
fn outermost(paths: &[PathBuf]) -> Vec<&PathBuf> {
    let mut paths: Vec<_> = paths.iter().collect();
    paths.sort();
    paths.dedup_by(|inner, outer| inner.starts_with(&**outer));
    paths
}
