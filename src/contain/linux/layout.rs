//! A confinement laid over this disk: what may be done with each path, and the mounts that make it so.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    fs,
    io::ErrorKind,
    os::unix::fs::{FileTypeExt, MetadataExt},
    path::{Component, Path, PathBuf},
};

use anyhow::Context;

use super::{
    git::Repository,
    globs::{Finder, Glob},
    stand_ins::StandIns,
};
use crate::contain::{Confinement, Guard, Lists, lists::place_here};

/// The sandbox has its own `/dev`. The other two are read-only, and Landlock closes other processes' files.
const KERNEL_FOLDERS: [&str; 3] = ["/dev", "/proc", "/sys"];
/// As many links as the kernel follows in one path.
const MOST_LINKS: usize = 40;

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(super) enum Access {
    Hidden,
    ReadOnly,
    Write,
}

/// Every path here is real: it has no link in it.
#[derive(Default)]
pub(super) struct Layout {
    pub writable: BTreeSet<PathBuf>,
    /// In order from the root down. The deepest one above a path decides.
    pub mounts: BTreeMap<PathBuf, Access>,
    /// A home within a writable folder, such as `/tmp`, is no part of that folder.
    home: Option<PathBuf>,
    zones: Vec<Zone>,
    /// For each guarded path, the zones that it is in.
    guarded: HashMap<PathBuf, Vec<usize>>,
    /// What no mount can hold: the links that lead to guarded paths, with their targets, and the guarded
    /// paths that are missing and get no stand-in.
    unmounted: BTreeMap<PathBuf, Option<PathBuf>>,
    /// The guarded paths that only a mount protects, with their inodes. None for a hidden one that is
    /// missing, and so has no mount.
    watched: Vec<(PathBuf, Option<u64>)>,
    stand_ins: StandIns,
}

struct Zone {
    rule: String,
    access: Access,
    except: Vec<Glob>,
}

impl Layout {
    /// `sockets` are hidden as well. The stand-ins must be kept for as long as the sandbox runs.
    pub fn new(
        confinement: &Confinement,
        sockets: Vec<PathBuf>,
    ) -> anyhow::Result<(Self, StandIns)> {
        let lists = Lists::get()?;
        let home = dirs::home_dir().and_then(|home| home.canonicalize().ok());
        let workspace = confinement.workspace.as_deref().map(Path::new);
        let mut finder = Finder {
            workspace,
            home: home.as_deref(),
            unsearched: &lists.unsearched,
            listings: HashMap::new(),
        };
        let mut layout = Self { home: home.clone(), ..Self::default() };
        let repository = workspace.map(|it| Repository::of(it, &lists.git_settings));
        let Repository { elsewhere, guarded: git_settings } = repository.unwrap_or_default();
        layout.writable.extend(elsewhere);
        layout.open(confinement, lists, &mut finder);

        for (guards, access) in
            [(&confinement.hidden, Access::Hidden), (&confinement.read_only, Access::ReadOnly)]
        {
            for guard in guards {
                let globs = guard.paths.iter().map(|path| Glob::new(path));
                let outside =
                    |glob: &Glob| !KERNEL_FOLDERS.iter().any(|it| glob.start.starts_with(it));
                let mut paths: Vec<_> =
                    globs.filter(outside).flat_map(|it| finder.find(&it)).collect();
                if guard.rule == "git-settings" {
                    paths.extend_from_slice(&git_settings);
                }
                layout.close(guard, access, paths);
            }
        }
        let rule = "user-sockets".into();
        layout.close(&Guard { rule, ..Guard::default() }, Access::Hidden, sockets);
        layout.mount(lists, &mut finder)?;
        let stand_ins = std::mem::take(&mut layout.stand_ins);
        Ok((layout, stand_ins))
    }

    /// What may be done with a real path, and the rule that says so if there is one.
    pub fn access(&self, path: &Path) -> (Access, Option<&str>) {
        let (mut base, mut strictest) = (None, None::<&Zone>);
        for above in path.ancestors() {
            if base.is_none() && self.writable.contains(above) {
                base = Some(Access::Write);
            } else if base.is_none() && self.home.as_deref() == Some(above) {
                base = Some(Access::ReadOnly);
            }
            // An exception is judged by the name that the rule knows, and a link may have led elsewhere.
            let zones = self.zones_at(above).filter(|zone| above == path || !zone.excepts(path));
            strictest = zones.chain(strictest).min_by_key(|zone| zone.access);
        }
        match strictest {
            Some(zone) => (zone.access, Some(&zone.rule)),
            None => (base.unwrap_or(Access::ReadOnly), None),
        }
    }

    /// The hidden paths that Landlock can close as well, whether or not they exist.
    pub fn hidden_outside_writable(&self) -> Vec<PathBuf> {
        let is_hidden = |path: &&PathBuf| self.zones_at(path).any(|it| it.access == Access::Hidden);
        self.guarded
            .keys()
            .filter(is_hidden)
            .filter(|it| !self.is_within_writable(it))
            .cloned()
            .collect()
    }

    /// A guarded path that the mounts no longer cover. The kernel drops a mount when its file is
    /// replaced from outside, as `git config` does it, and a link cannot be mounted on at all.
    pub fn lost_guard(&self) -> Option<&Path> {
        let is_same = |(path, inode): &&(PathBuf, Option<u64>)| match path.symlink_metadata() {
            Ok(found) => Some(found.ino()) == *inode,
            Err(_) if inode.is_none() => true,
            // Contained code cannot make a file anew in a folder that it cannot write.
            Err(_) => path.parent().is_some_and(|it| self.access(it).0 < Access::Write),
        };
        let replaced = self.watched.iter().find(|watched| !is_same(watched)).map(|(path, _)| path);
        replaced.or_else(|| self.changed().next().map(|(link, _)| link)).map(|path| &**path)
    }

    /// Puts what no mount held back as it was. What took its place is kept beside it.
    pub fn restore(&self) -> anyhow::Result<()> {
        for (path, target) in self.changed() {
            // A link above it is new too. Following that one could rename a file outside the sandbox.
            let planted = path.ancestors().skip(1).filter(|above| above.is_symlink()).last();
            let path = planted.unwrap_or(path.as_path());
            let aside = path.with_added_extension(format!("refused-{}", std::process::id()));
            let moved = path.symlink_metadata().map_or(Ok(()), |_| fs::rename(path, aside));
            let link = |()| target.iter().try_for_each(|it| std::os::unix::fs::symlink(it, path));
            moved
                .and_then(link)
                .with_context(|| format!("{} cannot be put back", path.display()))?;
        }
        Ok(())
    }

    fn changed(&self) -> impl Iterator<Item = (&PathBuf, &Option<PathBuf>)> {
        self.unmounted.iter().filter(|(path, target)| match target {
            Some(_) => path.read_link().ok() != **target,
            None => path.symlink_metadata().is_ok(),
        })
    }

    fn zones_at(&self, path: &Path) -> impl Iterator<Item = &Zone> + use<'_> {
        self.guarded.get(path).into_iter().flatten().filter_map(|zone| self.zones.get(*zone))
    }

    fn is_within_writable(&self, path: &Path) -> bool {
        path.ancestors().any(|above| self.writable.contains(above))
    }

    /// Collects what may be written. What cannot be made is left out, which only narrows the sandbox.
    fn open(&mut self, confinement: &Confinement, lists: &Lists, finder: &mut Finder) {
        let mut find = |globs: &[String]| -> Vec<_> {
            globs.iter().flat_map(|glob| finder.find(&Glob::new(glob))).collect()
        };
        for folder in find(&confinement.write) {
            self.open_one(&folder, |stand_ins, path| stand_ins.ensure(path, None));
        }
        let listed: BTreeSet<_> = find(&confinement.caches).into_iter().collect();
        for (programs, paths) in lists.caches.iter().filter(|_| !listed.is_empty()) {
            let mut has_program = None;
            for (text, cache) in paths.iter().filter_map(|it| Some((it, place_here(it)?))) {
                let holds_home = self.home.as_ref().is_some_and(|home| home.starts_with(&cache));
                if !holds_home && (text.starts_with('$') || listed.contains(&cache)) {
                    self.open_one(&cache, |_, path| {
                        let is_wanted = path.exists()
                            || *has_program.get_or_insert_with(|| is_installed(programs));
                        if is_wanted && !path.exists() { fs::create_dir_all(path) } else { Ok(()) }
                    });
                }
            }
        }
        for file in &confinement.files {
            // Leave to make a folder, or to touch one, is no leave to write all that it holds.
            for path in finder.find(&Glob::new(file)).iter().filter(|path| !path.is_dir()) {
                self.open_one(path, |stand_ins, path| match file.ends_with('/') {
                    true => fs::create_dir_all(path),
                    false => stand_ins.ensure(path, Some("")),
                });
            }
        }
    }

    fn open_one(
        &mut self,
        path: &Path,
        make: impl FnOnce(&mut StandIns, &Path) -> std::io::Result<()>,
    ) {
        let (real, links) = follow(path);
        // Earlier contained code may have left such a link, to widen the next sandbox.
        let is_planted = links.iter().any(|(link, _)| self.access(link).0 == Access::Write);
        let is_kernel = KERNEL_FOLDERS.iter().any(|folder| real.starts_with(folder));
        let is_open = self.access(&real).0 == Access::Write;
        if !(is_planted || is_kernel || is_open)
            && make(&mut self.stand_ins, &real).is_ok()
            && real.exists()
        {
            self.writable.insert(real);
        }
    }

    fn close(&mut self, guard: &Guard, access: Access, paths: Vec<PathBuf>) {
        let except = guard.except.iter().map(|path| Glob::new(path)).collect();
        let zone = Zone { rule: guard.rule.clone(), access, except };
        for path in paths.iter().filter(|path| !zone.excepts(path)) {
            let (real, links) = follow(path);
            for (link, target) in links {
                if self.is_within_writable(&link) {
                    self.unmounted.insert(link, Some(target));
                }
            }
            if !KERNEL_FOLDERS.iter().any(|folder| real.starts_with(folder)) {
                self.guarded.entry(real).or_default().push(self.zones.len());
            }
        }
        self.zones.push(zone);
    }

    /// Works out the mounts: one wherever the access changes on the way down from the root.
    fn mount(&mut self, lists: &Lists, finder: &mut Finder) -> anyhow::Result<()> {
        let may_be_replaced =
            |link: &Path| link.parent().is_some_and(|it| self.access(it).0 == Access::Write);
        self.unmounted = (self.unmounted.iter().filter(|(link, _)| may_be_replaced(link)))
            .map(|(link, target)| (link.clone(), target.clone()))
            .collect();
        let exists = |path: &&PathBuf| path.symlink_metadata().is_ok();
        let guarded = self.guarded.keys().filter(|it| exists(it) || self.is_within_writable(it));
        let mut points: BTreeSet<_> =
            guarded.chain(&self.writable).chain(&self.home).cloned().collect();
        for except in self.zones.iter().flat_map(|zone| &zone.except) {
            let is_inside = except.start.ancestors().any(|above| self.guarded.contains_key(above));
            let found = if is_inside { finder.find(except) } else { Vec::new() };
            points.extend(
                found.into_iter().filter(|it| it.canonicalize().is_ok_and(|real| real == *it)),
            );
        }
        for point in points {
            let (access, around) = (self.access(&point).0, self.mounted(&point));
            if access == around {
                continue;
            }
            if around == Access::Write
                && self.zones_at(&point).any(|it| it.access == Access::ReadOnly)
            {
                self.stand_in(&point, lists)?;
            }
            let found = point.symlink_metadata().ok();
            let is_socket = found.as_ref().is_some_and(|found| found.file_type().is_socket());
            if access < around && !is_socket && self.is_within_writable(&point) {
                self.watched.push((point.clone(), found.as_ref().map(MetadataExt::ino)));
            }
            if found.is_some_and(|found| !found.is_symlink()) {
                self.pin_parents(&point);
                self.mounts.insert(point, access);
            }
        }
        for link in self.unmounted.clone().keys() {
            self.pin_parents(link);
        }
        Ok(())
    }

    fn mounted(&self, path: &Path) -> Access {
        let mount = path.ancestors().find_map(|above| self.mounts.get(above));
        mount.copied().unwrap_or(Access::ReadOnly)
    }

    fn stand_in(&mut self, path: &Path, lists: &Lists) -> anyhow::Result<()> {
        if lists.no_stand_in.iter().any(|name| path.ends_with(name)) && !path.exists() {
            self.unmounted.insert(path.into(), None);
            return Ok(());
        }
        let text = path.file_name().and_then(|name| lists.stand_in_files.get(name.to_str()?));
        let made = self.stand_ins.ensure(path, text.map(String::as_str));
        match made.and_then(|()| self.stand_ins.keep_from_git(path)) {
            Err(error) if error.kind() == ErrorKind::ReadOnlyFilesystem => Ok(()),
            // A file stands where a folder above it would be. Pinned, it keeps the path from being made.
            Err(error) if error.kind() == ErrorKind::NotADirectory => {
                let file = path.ancestors().find(|above| above.exists());
                self.mounts.extend(file.map(|file| (file.to_owned(), Access::Write)));
                file.into_iter().for_each(|file| self.pin_parents(file));
                Ok(())
            }
            // Nor can contained code make it, unless it owns the folder and so can change its mode.
            Err(error) if error.kind() == ErrorKind::PermissionDenied && !owns_nearest(path) => {
                Ok(())
            }
            result => result.with_context(|| format!("{} cannot be guarded", path.display())),
        }
    }

    /// Makes a mount of each writable folder above `path`. A mount cannot be renamed, so contained code
    /// cannot move `.git` aside, guards and all, and make another.
    fn pin_parents(&mut self, path: &Path) {
        for parent in path.ancestors().skip(1).filter(|parent| parent.exists()) {
            if self.mounted(parent) == Access::Write {
                self.mounts.insert(parent.into(), Access::Write);
            }
        }
    }
}

impl Zone {
    fn excepts(&self, path: &Path) -> bool {
        self.except.iter().any(|glob| glob.covers(path))
    }
}

/// Where a path leads, whether or not it exists, and each link on the way with its target.
pub(super) fn follow(path: &Path) -> (PathBuf, Vec<(PathBuf, PathBuf)>) {
    let (mut path, mut links) = (path.to_owned(), Vec::new());
    'anew: loop {
        let (mut real, mut parts) = (PathBuf::from("/"), path.components());
        while let Some(part) = parts.next() {
            match part {
                Component::Normal(name) => real.push(name),
                Component::ParentDir => _ = real.pop(),
                Component::RootDir | Component::CurDir | Component::Prefix(_) => continue,
            }
            if let Some(target) = real.read_link().ok().filter(|_| links.len() < MOST_LINKS) {
                path = real.with_file_name(&target).join(parts.as_path());
                links.push((real, target));
                continue 'anew;
            }
        }
        return (real, links);
    }
}

fn owns_nearest(path: &Path) -> bool {
    let nearest = path.ancestors().find_map(|above| above.symlink_metadata().ok());
    nearest.is_none_or(|found| found.uid() == rustix::process::geteuid().as_raw())
}

fn is_installed(programs: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let has = |program| std::env::split_paths(&path).any(|folder| folder.join(program).is_file());
    programs.split_whitespace().any(has)
}
