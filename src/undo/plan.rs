//! Works out what an undo would do, and what stands in its way. It changes none of the user's files.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
    rc::Rc,
};

use anyhow::Context;
use jiff::Timestamp;

use super::{
    changes::{self, Change},
    git,
    node::{Hash, Kind, Node},
    objects::{Reader, Writer},
};

/// One action to take back.
pub(super) struct Span {
    pub began: Timestamp,
    pub before: Hash,
    pub ended: Timestamp,
    pub after: Hash,
}

#[derive(Default)]
pub(super) struct Plan {
    /// From what is there now to what is wanted, each folder ahead of what is in it.
    pub steps: BTreeMap<PathBuf, Change>,
    /// What something else has changed since. The steps are those that `--force` would take.
    pub conflicts: BTreeSet<PathBuf>,
    /// What the actions changed, and stays as it is because it was not saved.
    pub unsaved: BTreeSet<PathBuf>,
}

/// What the actions did to one path.
struct History {
    first: Node,
    /// What each of them left there.
    results: Vec<Node>,
    ended: Timestamp,
    /// Whether something else changed it between two of them.
    interrupted: bool,
    /// The snapshot from before the first of them.
    snapshot: Hash,
    repository: Option<Rc<Path>>,
}

struct Planner<'a> {
    reader: &'a Reader<'a>,
    now: &'a Hash,
    plan: Plan,
}

/// Plans to take back `spans`, which are in order, within `paths` or with none everywhere.
pub(super) fn make(
    (reader, writer): (&Reader, &Writer),
    spans: &[Span],
    now: &Hash,
    paths: &[PathBuf],
) -> anyhow::Result<Plan> {
    let histories = histories(reader, spans, paths)?;
    let mut planner = Planner { reader, now, plan: Plan::default() };
    let mut repositories = BTreeSet::new();
    for (path, history) in &histories {
        let staying = match &history.repository {
            Some(folder) if planner.stays(folder, histories.get(&**folder))? => Some(folder),
            _ => None,
        };
        let needs_objects = match staying {
            Some(repository) if git::is_bookkeeping(repository, path) => {
                git::is_object(repository, path) && !history.first.is_missing()
            }
            Some(repository)
                if *path == repository.join(git::PACKED_REFS)
                    && (history.interrupted
                        || !history.knows(reader, path, &planner.find(now, path)?)?) =>
            {
                planner.unpack_refs(writer, repository, history)?
            }
            _ => planner.take_back(path, history)?,
        };
        if needs_objects {
            repositories.extend(staying.map(|repository| (repository, history.snapshot)));
        }
    }
    for (repository, snapshot) in repositories {
        planner.bring_back_objects(repository, &snapshot)?;
    }
    planner.clear_folders()?;
    Ok(planner.plan)
}

fn histories(
    reader: &Reader,
    spans: &[Span],
    paths: &[PathBuf],
) -> anyhow::Result<BTreeMap<PathBuf, History>> {
    let mut histories = BTreeMap::new();
    for span in spans {
        for change in changes::between(reader, &span.before, &span.after)? {
            if !change.is_within(paths) {
                continue;
            }
            let history = histories.entry(change.path.clone()).or_insert_with(|| History {
                first: change.before,
                results: Vec::new(),
                ended: span.ended,
                interrupted: false,
                snapshot: span.before,
                repository: change.repository.clone(),
            });
            // Two actions that ran side by side each see the other's changes half done.
            history.interrupted |= span.began >= history.ended
                && !history.knows(reader, &change.path, &change.before)?;
            history.results.push(change.after);
            history.ended = history.ended.max(span.ended);
        }
    }
    Ok(histories)
}

impl History {
    /// Whether the path was like this at first, or one of the actions made it so.
    fn knows(&self, reader: &Reader, path: &Path, node: &Node) -> anyhow::Result<bool> {
        for own in self.results.iter().rev().chain([&self.first]) {
            if self.is_same(reader, path, [own, node])? || own.is_folder() && node.is_folder() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_same(&self, reader: &Reader, path: &Path, nodes: [&Node; 2]) -> anyhow::Result<bool> {
        match &self.repository {
            _ if nodes[0].is_like(nodes[1]) => Ok(true),
            Some(repository) => git::stage_the_same(reader, repository, path, nodes),
            None => Ok(false),
        }
    }
}

impl Planner<'_> {
    fn find(&self, snapshot: &Hash, path: &Path) -> anyhow::Result<Node> {
        let node = self.reader.find(snapshot, path)?;
        node.with_context(|| format!("{} is outside the snapshot", path.display()))
    }

    /// Whether a repository is there now, and no action made or removed it.
    fn stays(&self, repository: &Path, history: Option<&History>) -> anyhow::Result<bool> {
        let is_kept =
            |history: &History| history.results.iter().chain([&history.first]).all(Node::is_folder);
        Ok(history.is_none_or(is_kept)
            && git::is_repository(&*self.reader.children(&self.find(self.now, repository)?)?))
    }

    /// Says whether the path has anything to take back.
    fn take_back(&mut self, path: &Path, history: &History) -> anyhow::Result<bool> {
        let (now, wanted) = (self.find(self.now, path)?, history.first);
        if history.is_same(self.reader, path, [&now, &wanted])? {
            return Ok(false);
        }
        // To delete what is not saved would be an undo that cannot be undone.
        if wanted.is_left_out() || wanted.is_missing() && now.is_left_out() {
            self.plan.unsaved.insert(path.into());
            return Ok(false);
        }
        // An undo that was cut short between removing a file and making a folder leaves neither.
        let changes_kind = |result: &Node| result.is_folder() != wanted.is_folder();
        let is_half_done = now.is_missing() && history.results.last().is_some_and(changes_kind);
        let is_known = is_half_done || history.knows(self.reader, path, &now)?;
        if history.interrupted || !is_known || now.is_left_out() {
            self.plan.conflicts.insert(path.into());
        }
        if !wanted.is_missing() {
            self.make_way(path, history)?;
        }
        self.add(path, now, wanted, &history.repository);
        Ok(true)
    }

    /// Brings back, each as a file of its own, the refs that the actions took out of `packed-refs`.
    /// That file has changed since, and to put it back whole would rewind every other ref in it.
    fn unpack_refs(
        &mut self,
        writer: &Writer,
        repository: &Path,
        history: &History,
    ) -> anyhow::Result<bool> {
        let packed = self.find(self.now, &repository.join(git::PACKED_REFS))?;
        let last = history.results.last().unwrap_or(&history.first);
        let [first, last, now] =
            [&history.first, last, &packed].map(|file| git::packed_refs(self.reader, file));
        let (first, last, now) = (first?, last?, now?);
        anyhow::ensure!(
            last.iter().all(|(name, commit)| first.get(name) == Some(commit)),
            "git has packed its refs during this and again since, so they cannot be put back\n  \
             help: undo single actions, or name the files to put back after `--`"
        );
        for (name, commit) in first.iter().filter(|(name, _)| !last.contains_key(*name)) {
            let path = repository.join(name);
            // A ref that had a file of its own too comes back as that.
            let had_a_file = !self.find(&history.snapshot, &path)?.is_missing();
            let loose = self.find(self.now, &path)?;
            if had_a_file
                || git::is_bookkeeping(repository, &path)
                || loose.is_missing() && now.get(name) == Some(commit)
            {
                continue;
            }
            let line = format!("{commit}\n");
            let hash = writer.put(line.as_bytes())?;
            let wanted = Node { kind: Kind::File, size: line.len() as u64, hash, ..history.first };
            if loose.hash == hash {
                continue;
            }
            if !loose.is_missing() || now.contains_key(name) {
                self.plan.conflicts.insert(path.clone());
            }
            self.make_way(&path, history)?;
            self.add(&path, loose, wanted, &history.repository);
        }
        writer.flush()?;
        Ok(true)
    }

    /// Brings back the folders above a path that have gone since, or were replaced by a link.
    fn make_way(&mut self, path: &Path, history: &History) -> anyhow::Result<()> {
        for above in path.ancestors().skip(1) {
            let Some(now) = self.reader.find(self.now, above)? else { break };
            let step = self.plan.steps.get(above);
            if step.map_or(now.is_folder(), |step| step.after.is_folder()) {
                break;
            }
            if !now.is_missing() || step.is_some() {
                self.plan.conflicts.insert(above.into());
            }
            let wanted = self.reader.find(&history.snapshot, above)?.filter(Node::is_folder);
            // A packed ref had no folder, so it gets one like the repository's own.
            let like_repository =
                history.repository.as_ref().and_then(|own| self.find(self.now, own).ok());
            let wanted = wanted.or(like_repository.filter(Node::is_folder));
            let wanted =
                wanted.with_context(|| format!("make the folder {} first", above.display()))?;
            let repository = history.repository.clone().filter(|own| above.starts_with(own));
            self.add(above, now, wanted, &repository);
        }
        Ok(())
    }

    /// Adds back the objects that `git gc` has removed since, which the restored refs may need.
    fn bring_back_objects(&mut self, repository: &Rc<Path>, then: &Hash) -> anyhow::Result<()> {
        let path = repository.join("objects");
        let (before, after) = (self.find(self.now, &path)?, self.find(then, &path)?);
        let (all, mut differences) = (Some(repository.clone()), Vec::new());
        changes::compare(
            self.reader,
            Change { path, before, after, repository: all },
            &mut differences,
        )?;
        for step in differences {
            let is_gone = step.before.is_missing() && !step.after.is_left_out();
            if is_gone && git::is_object(repository, &step.path) {
                self.plan.steps.insert(step.path.clone(), step);
            }
        }
        Ok(())
    }

    /// Sees to what is in the folders that are to go, and that no action put there.
    fn clear_folders(&mut self) -> anyhow::Result<()> {
        let goes = |step: &&Change| step.before.is_folder() && !step.after.is_folder();
        let going: Vec<_> = self.plan.steps.values().filter(goes).cloned().collect();
        for folder in &going {
            // A file cannot take the folder's place while anything is in it.
            let is_in_the_way = folder.path.ancestors().any(|above| {
                let step = self.plan.steps.get(above).filter(goes);
                step.is_some_and(|step| !step.after.is_missing())
            });
            for (name, node) in self.reader.children(&folder.before)?.iter() {
                let path = folder.path.join(name);
                if self.plan.steps.contains_key(&path) || node.is_left_out() && !is_in_the_way {
                    continue;
                }
                self.plan.conflicts.insert(path.clone());
                if is_in_the_way {
                    self.remove_all(&path, node)?;
                }
            }
        }
        Ok(())
    }

    fn remove_all(&mut self, path: &Path, node: &Node) -> anyhow::Result<()> {
        anyhow::ensure!(
            !node.is_left_out(),
            "{} is in the way and is not saved, so undo does not delete it\n  help: move it away first",
            path.display()
        );
        self.add(path, *node, Node::default(), &None);
        let children = self.reader.children(node)?;
        children.iter().try_for_each(|(name, child)| self.remove_all(&path.join(name), child))
    }

    fn add(&mut self, path: &Path, before: Node, after: Node, repository: &Option<Rc<Path>>) {
        let step = Change { path: path.into(), before, after, repository: repository.clone() };
        self.plan.steps.insert(path.into(), step);
    }
}
