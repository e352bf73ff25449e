//! Windows has no undo: no folder can be opened, so no snapshot is taken and nothing is lifted.

use std::{
    ffi::{OsStr, OsString},
    fs::File,
    io,
    path::Path,
};

use super::Status;
use crate::undo::node::Access;

pub(in crate::undo) enum Folder {}

macro_rules! unreachable_methods {
    ($($name:ident($($argument:ty),*) -> $result:ty;)*) => {
        $(pub fn $name(&self, $(_: $argument),*) -> io::Result<$result> { match *self {} })*
    };
}

impl Folder {
    pub fn above(_: &Path) -> io::Result<Self> {
        unsupported()
    }

    unreachable_methods! {
        child(&OsStr) -> Self;
        names() -> Vec<OsString>;
        status(&OsStr) -> Option<Status>;
        own_status() -> Status;
        read(&OsStr) -> File;
        link_target(&OsStr) -> Vec<u8>;
        make_file(&OsStr) -> File;
        make_folder(&OsStr) -> ();
        make_link(&OsStr, &[u8], Access) -> ();
        rename(&OsStr, &OsStr) -> ();
        remove(&OsStr) -> ();
        set_access(Access) -> ();
    }
}

pub(in crate::undo) fn name_from(bytes: &[u8]) -> OsString {
    String::from_utf8_lossy(bytes).into_owned().into()
}

pub(in crate::undo) fn status_of(_: &File) -> io::Result<Status> {
    unsupported()
}

pub(in crate::undo) fn identity(_: &Path) -> Option<(u64, u64)> {
    None
}

pub(in crate::undo) fn set_access(_: &File, _: Access) -> io::Result<()> {
    unsupported()
}

pub(in crate::undo) fn spare_bytes(_: &Path) -> io::Result<u64> {
    unsupported()
}

fn unsupported<T>() -> io::Result<T> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "undo needs Linux or macOS"))
}
