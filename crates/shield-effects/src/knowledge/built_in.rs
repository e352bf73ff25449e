//! The knowledge that ships in the binary.
//!
//! Parsing it all would cost every start more than most actions take. So the files are only cut
//! into their top-level entries, and each entry is parsed when a command first needs it.

use std::sync::{LazyLock, OnceLock};

use ahash::HashMap;
use include_dir::{Dir, include_dir};
use shield_core::yaml;

use super::{
    pattern::wildcard,
    spec::{Names, OrderedMap, Spec},
};

static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/../../policies/commands");
/// The files in that folder which have a format of their own.
const NOT_PROGRAMS: [&str; 2] = ["output.yaml", "traits.yaml"];
static INDEX: LazyLock<Index> = LazyLock::new(Index::new);

/// The entry for exactly this name.
pub(super) fn named(name: &str) -> Option<&'static ShippedSpec> {
    INDEX.entries.get(*INDEX.names.get(name)?)
}

/// The entry with a wildcard for this name, as `mkfs.*` has.
pub(super) fn matching(name: &str) -> Option<&'static ShippedSpec> {
    let (_, position) = INDEX.wildcards.iter().find(|(pattern, _)| wildcard(pattern, name))?;
    INDEX.entries.get(*position)
}

#[cfg(test)]
pub(super) fn entries() -> &'static [ShippedSpec] {
    &INDEX.entries
}

pub(super) struct ShippedSpec {
    file: &'static str,
    text: &'static str,
    spec: OnceLock<Result<Spec, String>>,
}

#[derive(Default)]
struct Index {
    entries: Vec<ShippedSpec>,
    names: HashMap<&'static str, usize>,
    wildcards: Vec<(&'static str, usize)>,
}

impl ShippedSpec {
    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        let text = self.text;
        let key = match text.strip_prefix('"') {
            Some(quoted) => quoted.split('"').next(),
            None => text.split(':').next(),
        };
        key.into_iter().flat_map(str::split_ascii_whitespace)
    }

    pub fn spec(&self) -> Result<&Spec, String> {
        let parse = || {
            let table: OrderedMap<Names, Spec> =
                yaml::parse(self.file, self.text).map_err(|error| error.to_string())?;
            let first = table.0.into_iter().next();
            first.map(|(_, spec)| spec).ok_or_else(|| format!("{} has an empty entry", self.file))
        };
        self.spec.get_or_init(parse).as_ref().map_err(Clone::clone)
    }
}

impl Index {
    fn new() -> Self {
        let mut index = Self::default();
        let files =
            FILES.files().filter_map(|file| Some((file.path().to_str()?, file.contents_utf8()?)));
        for (file, text) in files.filter(|(file, _)| !NOT_PROGRAMS.contains(file)) {
            let mut end = text.len();
            let starts = text.rmatch_indices('\n').map(|(at, _)| at + 1).chain([0]);
            for start in starts {
                let Some(text) = text.get(start..end) else { continue };
                if !matches!(text.as_bytes().first(), None | Some(b' ' | b'#' | b'\r' | b'\n')) {
                    index.add(ShippedSpec { file, text, spec: OnceLock::new() });
                    end = start;
                }
            }
        }
        index
    }

    fn add(&mut self, entry: ShippedSpec) {
        for name in entry.names() {
            if name.contains('*') {
                self.wildcards.push((name, self.entries.len()));
            } else {
                self.names.insert(name, self.entries.len());
            }
        }
        self.entries.push(entry);
    }
}
