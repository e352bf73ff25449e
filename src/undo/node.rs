//! What a snapshot knows of one path, and how a folder's listing of those is stored.

use std::ffi::{OsStr, OsString};

use serde::{Deserialize, Serialize};

use super::folder;

/// The SHA-256 that names a stored object.
pub(crate) type Hash = [u8; 32];

/// The names in a folder, in order. A snapshot is a listing too, whose names are absolute paths.
pub(super) type Listing = Vec<(OsString, Node)>;

#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(crate) struct Node {
    pub kind: Kind,
    pub access: Access,
    pub size: u64,
    /// Names a file's contents, a link's target or a folder's listing. For what was left out it
    /// names nothing, and only differs when that has changed.
    pub hash: Hash,
}

#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(crate) enum Kind {
    #[default]
    Missing,
    File,
    Link,
    Folder,
    LeftOut(Why),
}

/// Why something was not saved.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Why {
    Disposable,
    TooLarge,
    Unreadable,
    /// It was being written each time that it was read.
    Changing,
    /// A socket, a pipe or a device.
    Special,
    /// Shield's own state folder.
    Shield,
}

#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(crate) struct Access {
    pub mode: u32,
    pub user: u32,
    pub group: u32,
}

/// A kind is stored as its place here, so add to the end only.
const KINDS: [Kind; 10] = [
    Kind::Missing,
    Kind::File,
    Kind::Link,
    Kind::Folder,
    Kind::LeftOut(Why::Disposable),
    Kind::LeftOut(Why::TooLarge),
    Kind::LeftOut(Why::Unreadable),
    Kind::LeftOut(Why::Changing),
    Kind::LeftOut(Why::Special),
    Kind::LeftOut(Why::Shield),
];

impl Node {
    pub fn is_folder(&self) -> bool {
        self.kind == Kind::Folder
    }

    pub fn is_missing(&self) -> bool {
        self.kind == Kind::Missing
    }

    pub fn is_left_out(&self) -> bool {
        matches!(self.kind, Kind::LeftOut(_))
    }

    /// Whether both are the same, whatever is in them if they are folders.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self == other || self.is_folder() && other.is_folder() && self.access == other.access
    }

    /// Adds this node's entry to a listing.
    pub(super) fn encode(&self, name: &OsStr, listing: &mut Vec<u8>) {
        listing.extend_from_slice(name.as_encoded_bytes());
        let kind = KINDS.iter().position(|kind| *kind == self.kind).unwrap_or_default();
        listing.extend_from_slice(&[0, kind as u8]);
        for number in [self.access.mode, self.access.user, self.access.group] {
            listing.extend_from_slice(&number.to_le_bytes());
        }
        listing.extend_from_slice(&self.size.to_le_bytes());
        listing.extend_from_slice(&self.hash);
    }
}

impl Why {
    /// Whether somebody would miss it.
    pub fn is_a_loss(self) -> bool {
        matches!(self, Self::TooLarge | Self::Unreadable | Self::Changing)
    }

    pub fn phrase(self) -> &'static str {
        match self {
            Self::Disposable => "disposable",
            Self::TooLarge => "larger than `undo.max_file_mb`",
            Self::Unreadable => "Shield cannot read it",
            Self::Changing => "it was being written",
            Self::Special => "a socket, a pipe or a device",
            Self::Shield => "Shield's own state",
        }
    }
}

pub(super) fn decode(mut bytes: &[u8]) -> Option<Listing> {
    fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
        bytes.split_off(..N)?.try_into().ok()
    }
    let mut listing = Vec::new();
    while !bytes.is_empty() {
        let name = bytes.split_off(..bytes.iter().position(|byte| *byte == 0)?)?;
        let [_, kind] = take(&mut bytes)?;
        let mut number = || take(&mut bytes).map(u32::from_le_bytes);
        let access = Access { mode: number()?, user: number()?, group: number()? };
        let (size, hash) = (u64::from_le_bytes(take(&mut bytes)?), take(&mut bytes)?);
        let kind = *KINDS.get(usize::from(kind))?;
        listing.push((folder::name_from(name), Node { kind, access, size, hash }));
    }
    Some(listing)
}

/// The node of that name, which is a missing one if the listing has none.
pub(super) fn named(listing: &Listing, name: impl AsRef<OsStr>) -> Node {
    let place = listing.binary_search_by(|(own, _)| own.as_os_str().cmp(name.as_ref()));
    place.ok().and_then(|place| listing.get(place)).map(|(_, node)| *node).unwrap_or_default()
}
