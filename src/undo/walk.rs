//! Saves a file or a whole tree. It reads only what has changed since it was last there.

use std::{
    ffi::{OsStr, OsString},
    io::{self, Read},
    path::{Path, PathBuf},
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering},
    },
};

use fastcdc::v2020::StreamCDC;
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::{
    database::lock,
    folder::{self, Folder, Status},
    node::{Hash, Kind, Node, Why},
    objects::{PIECE_BYTES, Writer},
};

/// A folder deeper than this counts as unreadable, which bounds the stack and the open files.
const DEEPEST: usize = 128;
/// How often a file is read before it counts as one that keeps changing.
const ATTEMPTS: usize = 3;
/// The coarsest steps in which file times go: with fractions of a second, and without.
const FINE_TICK: i128 = 20_000_000;
const COARSE_TICK: i128 = 2_000_000_000;

/// The most that a sandbox's stand-in file holds.
const STAND_IN_BYTES: u64 = 16;

/// Whether a folder need not be saved.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Disposable {
    Yes,
    /// It has the name for it, so git's ignoring it could make it so.
    NotNow,
    Never,
}

/// What the last walk found at one path, and beneath it.
#[derive(Default)]
pub(super) struct Seen {
    name: OsString,
    pub node: Node,
    /// While the disk still says this, the file or the folder's list of names has not changed.
    status: Option<Status>,
    never_disposable: bool,
    children: Vec<Seen>,
}

/// One walk. Its folders are visited side by side.
pub(super) struct Walk<'a> {
    pub writer: &'a Writer<'a>,
    pub disposable: &'a (dyn Fn(&Path) -> Disposable + Sync),
    pub most_file_bytes: u64,
    /// The device and inode of Shield's state folder.
    pub state_folder: Option<(u64, u64)>,
    /// When the walk began, in nanoseconds since 1970.
    pub began: i128,
    /// Counts the files that are read.
    pub progress: &'a AtomicU64,
    pub left_out: Mutex<Vec<(PathBuf, Why)>>,
}

/// A folder whose entries are being visited.
struct Parent<'a> {
    folder: &'a Folder,
    path: &'a Path,
    depth: usize,
    /// A branch may be called `build` or `venv`, so nothing in a repository is disposable.
    in_git: bool,
}

/// Why a visit did not give a node. Only a fault of the store ends the walk.
enum Miss {
    LeftOut(Why),
    Gone,
    Store(anyhow::Error),
}

impl Walk<'_> {
    /// Brings `seen` up to date with what is at an absolute path.
    pub fn root(&self, path: &Path, seen: &mut Seen) -> anyhow::Result<()> {
        seen.name = path.file_name().unwrap_or_default().into();
        match Folder::above(path) {
            Ok(folder) => {
                let path = path.parent().unwrap_or(path);
                self.visit(&Parent { folder: &folder, path, depth: 0, in_git: false }, seen)?;
            }
            Err(error) => self.note(error.into(), path.into(), None, seen)?,
        }
        Ok(())
    }

    /// Says whether the node has changed.
    fn visit(&self, parent: &Parent, seen: &mut Seen) -> anyhow::Result<bool> {
        let was = seen.node;
        let status = parent.folder.status(&seen.name);
        let known = status.as_ref().ok().copied().flatten();
        let result = match status {
            Ok(Some(status)) if status.kind == Kind::Folder => self.folder(parent, status, seen),
            Ok(Some(status))
                if is_stand_in(&status)
                    && status.modified == 0
                    && status.size <= STAND_IN_BYTES =>
            {
                Err(Miss::Gone)
            }
            Ok(Some(status)) if seen.status == Some(status) => return Ok(false),
            Ok(Some(status)) => self.leaf(parent.folder, status, seen),
            Ok(None) => Err(Miss::Gone),
            Err(error) => Err(error.into()),
        };
        if let Err(miss) = result {
            self.note(miss, parent.path.join(&seen.name), known, seen)?;
        }
        Ok(seen.node != was)
    }

    fn folder(&self, parent: &Parent, status: Status, seen: &mut Seen) -> Result<(), Miss> {
        let is_unchanged = seen.status == Some(status);
        // Git never changes an object's file, so a folder of them is known by its names alone.
        if is_unchanged
            && parent.path.ends_with(".git/objects")
            && seen.children.iter().all(|child| child.node.kind == Kind::File)
        {
            return Ok(());
        }
        let path = parent.path.join(&seen.name);
        if Some(status.identity) == self.state_folder {
            return Err(Miss::LeftOut(Why::Shield));
        }
        if parent.depth > DEEPEST {
            return Err(Miss::LeftOut(Why::Unreadable));
        }
        let in_git = parent.in_git || seen.name == ".git";
        if !seen.never_disposable && !in_git && parent.depth > 0 {
            match (self.disposable)(&path) {
                Disposable::Yes => return Err(Miss::LeftOut(Why::Disposable)),
                Disposable::NotNow => {}
                Disposable::Never => seen.never_disposable = true,
            }
        }
        let folder = parent.folder.child(&seen.name)?;
        let has_new_names = !is_unchanged && seen.take_names(folder.names()?);
        let inner = Parent { folder: &folder, path: &path, depth: parent.depth + 1, in_git };
        let visits = seen.children.par_iter_mut().map(|child| self.visit(&inner, child));
        let has_changes = visits.try_reduce(|| false, |one, other| Ok(one | other))?;
        if is_stand_in(&status) && seen.children.iter().all(|child| child.node.is_missing()) {
            return Err(Miss::Gone);
        }
        let hash = if has_new_names || has_changes || !seen.node.is_folder() {
            let present = seen.children.iter().filter(|child| !child.node.is_missing());
            self.writer.put_listing(present.map(|child| (&*child.name, &child.node)))?
        } else {
            seen.node.hash
        };
        seen.node = Node { kind: Kind::Folder, access: status.access, size: 0, hash };
        seen.status = self.if_settled(status);
        Ok(())
    }

    fn leaf(&self, folder: &Folder, status: Status, seen: &mut Seen) -> Result<(), Miss> {
        let (status, hash) = match status.kind {
            Kind::Link => (status, self.writer.put(&folder.link_target(&seen.name)?)?),
            Kind::File => self.file(folder, &seen.name)?,
            Kind::Missing | Kind::Folder | Kind::LeftOut(_) => {
                return Err(Miss::LeftOut(Why::Special));
            }
        };
        seen.node = Node { kind: status.kind, access: status.access, size: status.size, hash };
        (seen.status, seen.children) = (self.if_settled(status), Vec::new());
        Ok(())
    }

    fn file(&self, folder: &Folder, name: &OsStr) -> Result<(Status, Hash), Miss> {
        for _ in 0..ATTEMPTS {
            let file = folder.read(name)?;
            let status = folder::status_of(&file)?;
            if status.kind != Kind::File {
                continue;
            }
            if status.size > self.most_file_bytes {
                return Err(Miss::LeftOut(Why::TooLarge));
            }
            let hash = self.contents(&file, status.size)?;
            if folder::status_of(&file)? == status {
                self.progress.fetch_add(1, Ordering::Relaxed);
                return Ok((status, hash));
            }
        }
        Err(Miss::LeftOut(Why::Changing))
    }

    fn contents(&self, file: impl Read, size: u64) -> Result<Hash, Miss> {
        let mut file = file.take(size);
        if size <= 2 * PIECE_BYTES as u64 {
            let mut bytes = Vec::with_capacity(size as usize);
            file.read_to_end(&mut bytes)?;
            return Ok(self.writer.put(&bytes)?);
        }
        let mut pieces = Vec::new();
        for piece in StreamCDC::new(file, PIECE_BYTES / 4, PIECE_BYTES, PIECE_BYTES * 4) {
            pieces.push(self.writer.put(&piece.map_err(io::Error::from)?.data)?);
        }
        Ok(self.writer.join(&pieces)?)
    }

    fn note(
        &self,
        miss: Miss,
        path: PathBuf,
        status: Option<Status>,
        seen: &mut Seen,
    ) -> anyhow::Result<()> {
        *seen = Seen { name: std::mem::take(&mut seen.name), ..Seen::default() };
        match miss {
            Miss::Store(error) => return Err(error),
            Miss::Gone => {}
            Miss::LeftOut(why) => {
                seen.node.kind = Kind::LeftOut(why);
                if let Some(status) = status.filter(|_| why.is_a_loss()) {
                    seen.node.size = status.size;
                    seen.node.hash = Sha256::digest(status.modified.to_le_bytes()).into();
                }
                lock(&self.left_out).push((path, why));
            }
        }
        Ok(())
    }

    /// None if the file changed so lately that it could change again within the same tick.
    fn if_settled(&self, status: Status) -> Option<Status> {
        let tick = if status.changed % 1_000_000_000 == 0 { COARSE_TICK } else { FINE_TICK };
        (status.changed + tick < self.began).then_some(status)
    }
}

/// Whether it has the mode of what a running sandbox puts where a protected path does not exist yet.
fn is_stand_in(status: &Status) -> bool {
    status.access.mode & 0o1022 == 0o1000
}

impl Seen {
    /// Keeps the children that are still there and adds the new ones. Says whether any came or went.
    fn take_names(&mut self, names: Vec<OsString>) -> bool {
        if names.iter().eq(self.children.iter().map(|child| &child.name)) {
            return false;
        }
        let mut old = std::mem::take(&mut self.children).into_iter().peekable();
        let child = |name: OsString| {
            while old.next_if(|child| child.name < name).is_some() {}
            old.next_if(|child| child.name == name).unwrap_or(Self { name, ..Self::default() })
        };
        self.children = names.into_iter().map(child).collect();
        true
    }
}

impl From<io::Error> for Miss {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::Gone,
            _ => Self::LeftOut(Why::Unreadable),
        }
    }
}

impl From<anyhow::Error> for Miss {
    fn from(error: anyhow::Error) -> Self {
        Self::Store(error)
    }
}
