//! Reads git's index: which paths are tracked, and with what contents.

use std::ops::Range;

/// The lengths of an object's id, with SHA-1 and with SHA-256. The index does not say which it has.
const ID_LENGTHS: [usize; 2] = [20, 32];
/// An entry's flags hold its name's length, up to this.
const LONG_NAME: usize = 0xfff;
const EXTENDED: usize = 0x4000;
const STAGE: usize = 0x3000;

/// The entries of an index, in order of their paths.
///
/// Two are equal if they stage the same. The file times that `git status` refreshes are left out.
#[derive(Debug, Default, Eq, PartialEq)]
pub struct Index {
    /// Every path and id, one after another.
    bytes: Vec<u8>,
    entries: Vec<Entry>,
    /// The id of the file that holds the other entries, if the index is split.
    pub(super) shared: Option<Vec<u8>>,
}

#[derive(Debug, Eq, PartialEq)]
struct Entry {
    path: Range<usize>,
    id: Range<usize>,
    mode: usize,
    /// The merge stage, and marks such as that of `git add -N`.
    flags: (usize, usize),
}

impl Index {
    /// None if the bytes are not an index of version 2, 3 or 4.
    pub fn parse(file: &[u8]) -> Option<Self> {
        ID_LENGTHS.into_iter().find_map(|length| Self::parse_with(file, length))
    }

    /// The id of what is staged for a path, which is given from the checkout's root.
    pub fn id(&self, path: &[u8]) -> Option<&[u8]> {
        let entry = self.from(path).next().filter(|entry| self.path(entry) == path)?;
        self.bytes.get(entry.id.clone())
    }

    /// The tracked paths that start with `prefix`.
    pub(super) fn paths_from<'a>(&'a self, prefix: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        self.from(prefix).map(|entry| self.path(entry)).take_while(|path| path.starts_with(prefix))
    }

    fn from(&self, path: &[u8]) -> impl Iterator<Item = &Entry> + use<'_> {
        self.entries.iter().skip(self.entries.partition_point(|entry| self.path(entry) < path))
    }

    fn path(&self, entry: &Entry) -> &[u8] {
        self.bytes.get(entry.path.clone()).unwrap_or_default()
    }

    fn parse_with(file: &[u8], id_length: usize) -> Option<Self> {
        let mut rest = Cursor(file.strip_prefix(b"DIRC")?);
        let version = rest.number(4).filter(|version| (2..=4).contains(version))?;
        let (mut index, mut path) = (Self::default(), Vec::new());
        for _ in 0..rest.number(4)? {
            let start = rest.0.len();
            // Around the mode are the file's times, device, inode, owner and size.
            let (_, mode, _) = (rest.take(24)?, rest.number(4)?, rest.take(12)?);
            let (id, flags) = (rest.take(id_length)?, rest.number(2)?);
            let more_flags = if flags & EXTENDED == 0 { 0 } else { rest.number(2)? };
            // Version 4 gives only how a path differs from the one before.
            let kept = if version == 4 { path.len().checked_sub(rest.varint()?)? } else { 0 };
            path.truncate(kept);
            path.extend_from_slice(rest.until_nul()?);
            if path.len().min(LONG_NAME) != flags & LONG_NAME || path.len() > 2 * LONG_NAME {
                return None;
            }
            if version < 4 {
                let length = start - rest.0.len();
                rest.take(length.next_multiple_of(8) - length)?;
            }
            let (path, id) = (index.keep(&path), index.keep(id));
            index.entries.push(Entry { path, id, mode, flags: (flags & STAGE, more_flags) });
        }
        // Extensions follow, and then a checksum.
        while rest.0.len() > id_length {
            let (name, length) = (rest.take(4)?, rest.number(4)?);
            let extension = rest.take(length)?;
            if name == b"link" {
                index.shared = Some(extension.get(..id_length)?.into());
            }
        }
        (rest.0.len() == id_length).then_some(index)
    }

    fn keep(&mut self, bytes: &[u8]) -> Range<usize> {
        self.bytes.extend_from_slice(bytes);
        self.bytes.len() - bytes.len()..self.bytes.len()
    }
}

/// What is left to read.
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        self.0.split_off(..length)
    }

    fn number(&mut self, length: usize) -> Option<usize> {
        Some(self.take(length)?.iter().fold(0, |number, byte| number << 8 | usize::from(*byte)))
    }

    fn until_nul(&mut self) -> Option<&'a [u8]> {
        let text = std::ffi::CStr::from_bytes_until_nul(self.0).ok()?.to_bytes();
        self.take(text.len() + 1).and(Some(text))
    }

    /// Seven bits a byte, of which the eighth says that more follow.
    fn varint(&mut self) -> Option<usize> {
        let mut number = 0_usize;
        loop {
            let byte = self.number(1)?;
            number = number.checked_add(byte & 0x7f)?;
            if byte & 0x80 == 0 {
                return Some(number);
            }
            number = number.checked_add(1)?.checked_mul(0x80)?;
        }
    }
}
