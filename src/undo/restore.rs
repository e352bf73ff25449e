//! Carries out a plan. Each file is replaced in one step, so after a crash it is the old or the new.

use std::{
    ffi::OsStr,
    io::{self, ErrorKind},
    path::Path,
};

use anyhow::Context;

use super::{
    changes::Change,
    folder::{self, Folder},
    node::{Access, Kind},
    objects::Reader,
    plan::Plan,
};

/// Where a file is written before it takes its place. The next undo reuses one that a crash left.
const DRAFT: &str = ".shield-undo.tmp";
const OWNER_MAY_CHANGE: u32 = 0o700;

pub(super) fn carry_out(reader: &Reader, plan: &Plan) -> anyhow::Result<()> {
    let steps = || plan.steps.values();
    // Found now, damage to the store stops the undo before it has removed anything.
    for step in steps().filter(|step| matches!(step.after.kind, Kind::File | Kind::Link)) {
        reader.copy(&step.after.hash, &mut io::sink()).with_context(|| failure(step))?;
    }
    let is_in_the_way = |step: &&Change| {
        !step.before.is_missing()
            && (step.after.is_missing() || step.before.is_folder() != step.after.is_folder())
    };
    for step in steps().rev().filter(is_in_the_way) {
        in_parent(step, |folder, name| remove(folder, name, step))?;
    }
    for step in steps().filter(|step| !step.after.is_missing()) {
        in_parent(step, |folder, name| put(reader, folder, name, step))?;
    }
    // Last, and from the inside out, since a folder's own mode may forbid what came before.
    for step in steps().rev().filter(|step| step.after.is_folder()) {
        in_parent(step, |folder, name| Ok(folder.child(name)?.set_access(step.after.access)?))?;
    }
    Ok(())
}

fn remove(folder: &Folder, name: &OsStr, step: &Change) -> anyhow::Result<()> {
    match folder.remove(name) {
        // It holds what is not undo's to delete: something unsaved, or somebody else's.
        Err(error) if error.kind() == ErrorKind::DirectoryNotEmpty => {
            anyhow::ensure!(step.after.is_missing() || step.after.is_folder(), error);
            Ok(())
        }
        result => Ok(result?),
    }
}

fn put(reader: &Reader, folder: &Folder, name: &OsStr, step: &Change) -> anyhow::Result<()> {
    let (wanted, draft) = (&step.after, OsStr::new(DRAFT));
    if wanted.is_folder() {
        if folder.status(name)?.is_none() {
            folder.make_folder(name)?;
        }
        return Ok(());
    }
    folder.remove(draft)?;
    let write = || {
        if wanted.kind == Kind::Link {
            folder.make_link(draft, &reader.bytes(&wanted.hash)?, wanted.access)?;
        } else {
            let mut file = folder.make_file(draft)?;
            reader.copy(&wanted.hash, &mut file)?;
            folder::set_access(&file, wanted.access)?;
        }
        anyhow::Ok(folder.rename(draft, name)?)
    };
    write().inspect_err(|_| drop(folder.remove(draft)))
}

/// Does something to a step's path in the folder that holds it, even if that folder is read-only.
fn in_parent(
    step: &Change,
    change: impl FnOnce(&Folder, &OsStr) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let attempt = || {
        let (folder, name) = (Folder::above(&step.path)?, last_name(&step.path));
        let access = folder.own_status()?.access;
        let Some(parent) = step.path.parent().filter(|_| !access.lets_owner_change()) else {
            return change(&folder, name);
        };
        let folder = Folder::above(parent)?.child(last_name(parent))?;
        folder.set_access(Access { mode: access.mode | OWNER_MAY_CHANGE, ..access })?;
        let result = change(&folder, name);
        folder.set_access(access)?;
        result
    };
    attempt().with_context(|| failure(step))
}

impl Access {
    fn lets_owner_change(self) -> bool {
        self.mode & OWNER_MAY_CHANGE == OWNER_MAY_CHANGE
    }
}

fn last_name(path: &Path) -> &OsStr {
    path.file_name().unwrap_or_default()
}

fn failure(step: &Change) -> String {
    format!("cannot put back {}", step.path.display())
}
