//! All that undo does on the user's disk. It goes by open folders and single names, and follows no
//! link, so a link that is swapped in meanwhile cannot lead it elsewhere.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "unsupported.rs")]
mod system;

pub(super) use system::{Folder, identity, name_from, set_access, spare_bytes, status_of};

use super::node::{Access, Kind};

/// What the disk says of a file without its being read.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) struct Status {
    pub kind: Kind,
    pub access: Access,
    pub size: u64,
    /// The device and the inode.
    pub identity: (u64, u64),
    /// In nanoseconds since 1970.
    pub modified: i128,
    /// When it last changed in any way. Unlike `modified`, no program can set this.
    pub changed: i128,
}
