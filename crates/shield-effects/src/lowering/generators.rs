//! The folders that a build tool or a project generator empties before it fills them.
//!
//! There are too many such tools to list, but they spell it alike: `--out-dir src --clean`, or
//! `create vite . --overwrite`. `emptying` in `policies/shell.yaml` has the words.

use super::{Access, Lowering, known};
use crate::{disk::Entry, traits, value::Value};

impl Lowering<'_> {
    /// Lowers the deletes that the flags of the current command ask for.
    pub(super) fn lower_emptied_folders(&mut self, words: &[Value]) {
        let is_tool = [known::BUILDS, known::INSTALLS, traits::PROJECT_CODE];
        let mut flags = words.iter().map(Value::text).filter(|word| word.starts_with('-'));
        if flags.clone().next().is_none() || !is_tool.iter().any(|name| self.run_has(name)) {
            return;
        }
        let emptying = &self.conventions.emptying;
        let empties = flags.clone().any(|flag| emptying.flags.has(flag));
        let forces = flags.any(|flag| emptying.generator_flags.has(flag));
        // `npx -y create-vite` and `npm init vite` name their generator early.
        let generator = words.iter().take(4).position(|word| emptying.generators.has(word.text()));
        let generator = generator.filter(|_| empties || forces);
        if !empties && generator.is_none() {
            return;
        }
        let mut folders = Vec::new();
        for (at, word) in words.iter().enumerate() {
            match word.known_prefix().split_once('=') {
                Some((flag, _)) if emptying.output_flags.has(flag) => {
                    folders.push(word.after(flag.len() + 1));
                }
                _ if emptying.output_flags.has(word.text()) => {
                    folders.extend(words.get(at + 1).cloned())
                }
                _ => {}
            }
        }
        if let Some(rest) =
            generator.and_then(|at| words.get(at + 1..)).filter(|_| folders.is_empty())
        {
            let is_path = |word: &&Value| {
                matches!(word.text(), "." | "./" | "..") || word.text().starts_with('/')
            };
            let operands = rest.iter().take_while(|word| !word.text().starts_with('-'));
            let last = operands.last().filter(|word| !word.text().contains([':', '@']));
            folders.extend(rest.iter().find(is_path).or(last).cloned());
        }
        folders.iter().for_each(|folder| self.empty_folder(&self.expand_home(folder)));
    }

    /// Deletes all in a folder, unless the disk shows that there is nothing in it.
    pub(super) fn empty_folder(&mut self, folder: &Value) {
        let target = self.target_of(folder, true).filter(|target| !target.glob);
        let is_empty = target.is_some_and(|target| {
            self.sees_the_agents_disk()
                && self.own_fact(&target.path).is_none()
                && match self.entry(&target.path) {
                    Entry::Missing | Entry::File => true,
                    Entry::Folder => {
                        let listing = self.disk.list(&target.path);
                        listing.is_whole && listing.children.is_empty()
                    }
                    Entry::Link(_) | Entry::Unseen | Entry::Failed => false,
                }
        });
        if !is_empty {
            self.delete(folder, Access { recursive: true, traits: &[known::EMPTIED] });
        }
    }
}
