//! Copies, moves and links. What is known of a file follows it to its new place.

use super::{
    Access, Lowering,
    files::Stream,
    known,
    places::{split_glob, word_of},
};
use crate::{
    Target,
    disk::Entry,
    file_fact::{Contents, FileFact, Origin},
    knowledge::{FileOperation, Transfer},
    path,
    traits::{COPIED, MAKES_LINK, MOVED, OVERWRITES},
    value::{Mark, Value},
};

impl Lowering<'_> {
    pub fn copy(&mut self, from: &Value, to: &Value, recursive: bool) {
        self.transfer(Transfer::Copy, from, to, false, recursive);
    }

    pub fn rename(&mut self, from: &Value, to: &Value) {
        self.transfer(Transfer::Move, from, to, false, false);
    }

    /// Makes a symlink. A relative `target` starts at the link's folder.
    pub fn link(&mut self, target: &Value, link: &Value) {
        self.transfer(Transfer::Link, target, link, false, false);
    }

    /// `into` says that `to` is a folder. Otherwise the disk decides.
    pub(super) fn transfer(
        &mut self,
        how: Transfer,
        from: &Value,
        to: &Value,
        into: bool,
        recursive: bool,
    ) {
        if how == Transfer::Copy && self.stream(from).or_else(|| self.stream(to)).is_some() {
            let contents = self.read(from, Access { recursive, traits: &[COPIED] });
            return self.write(to, Access::FILE, Some(&contents));
        }
        if how == Transfer::Move && matches!(self.stream(to), Some(Stream::Null)) {
            return self.delete(from, Access::TREE);
        }
        let to = &self.only_match(to);
        for place in self.landing_places(from, to, into) {
            match how {
                Transfer::Copy => self.copy_to(from, &place, recursive),
                Transfer::Move => self.move_to(from, &place),
                Transfer::Link => self.link_at(from, &place),
            }
            // Once a link is made at `to`, a place inside it would lie where the link leads.
            if how == Transfer::Link && place == *to {
                break;
            }
        }
    }

    /// The one file that a glob as a destination matches, if the disk tells.
    ///
    /// Of several matches the shell makes all but the last into sources, and if it prints none the last
    /// source becomes the destination. Both are opaque.
    fn only_match(&mut self, to: &Value) -> Value {
        let is_glob = to.has(Mark::Wildcard) && !to.flow().one_of_many && to.as_literal().is_some();
        let is_seen = is_glob && !to.text().contains("**") && self.sees_the_agents_disk();
        let mut matches = if is_seen { self.whole_texts(to) } else { Vec::new() };
        matches.sort_unstable();
        matches.dedup();
        match matches.as_slice() {
            _ if to.flow().falls_apart => {}
            [] if is_seen && to.may_vanish() => {}
            [] => return to.clone(),
            [only] if self.is_surely_there(&Value::literal(only)) => return Value::literal(only),
            // A glob that matches nothing stays as it is.
            [_] if !to.may_vanish() => return to.clone(),
            _ => {}
        }
        self.opaque(to.text(), "as a destination it is not one word", &[]);
        to.clone()
    }

    fn is_surely_there(&mut self, file: &Value) -> bool {
        self.locate(file, false).into_iter().flatten().all(|target| {
            self.entry(&target.path) != Entry::Missing && !self.may_be_removed(&target.path)
        })
    }

    /// Where `from` ends up: at `to`, inside it, or either if there is no telling whether it is a folder.
    fn landing_places(&mut self, from: &Value, to: &Value, into: bool) -> Vec<Value> {
        let backslashes = self.frame.backslashes || self.on_windows();
        let separates = |c| c == '/' || c == '\\' && backslashes;
        let name = from.fields(separates).pop().filter(|name| !matches!(name.text(), "." | ".."));
        let Some(name) = name else { return vec![to.clone()] };
        let mut inside = to.clone();
        inside.push_str("/");
        // The name comes from a variable, but the copy stays in this folder whatever it is.
        inside.push(if name.is_computed() || name.text() == "**" {
            Value::pattern("*")
        } else {
            name
        });

        let targets = self.locate(to, true).unwrap_or_default();
        let Some(target) = targets.first() else {
            return vec![if into { inside } else { to.clone() }];
        };
        // `mv old new/` renames a folder if there is no `new`.
        let has_slash = to.text().ends_with(separates);
        if into || has_slash && !(self.may_be_no_folder(to) && self.may_match_a_folder(from)) {
            return vec![inside];
        }
        if targets.iter().any(|it| self.may_be_folder(it)) {
            let is_sure = |cx: &mut Self, path| cx.is_folder(path) && !cx.may_be_gone(path);
            if !targets.iter().all(|it| !it.glob && is_sure(self, &it.path)) {
                return vec![inside, to.clone()];
            }
            // What is known of such a folder must stay, so only the write to it is noted.
            if self.changes.moves.unsure_folders.contains(&target.path) {
                let recursive = self.may_name_a_folder(from);
                self.touch(FileOperation::Write, to, Access { recursive, traits: &[COPIED] });
                self.note_arrivals(from, to);
            }
            return vec![inside];
        }
        if has_slash {
            return vec![inside, to.clone()];
        }
        let seen =
            path::parent(&target.path).is_some_and(|parent| self.entry(parent) == Entry::Folder);
        let named_like_a_file =
            path::extension(&target.path).is_some_and(|extension| extension != "d");
        if seen || named_like_a_file || self.own_fact(&target.path).is_some() {
            vec![to.clone()]
        } else {
            vec![to.clone(), inside]
        }
    }

    fn may_match_a_folder(&mut self, word: &Value) -> bool {
        self.locate(word, true).into_iter().flatten().any(|target| self.may_be_folder(&target))
    }

    pub(super) fn may_be_folder(&mut self, target: &Target) -> bool {
        if !target.glob {
            return self.is_folder(&target.path);
        }
        let (folder, rest) = split_glob(&target.path);
        self.expand(&folder, rest).found.iter().filter(|it| it.may_lead_on).any(|it| {
            self.follow(&it.path, true).into_iter().flatten().any(|real| self.is_folder(&real))
        })
    }

    fn copy_to(&mut self, from: &Value, place: &Value, recursive: bool) {
        let sources =
            self.touch(FileOperation::Read, from, Access { recursive, traits: &[COPIED] });
        if from.flow().aimed {
            sources.iter().for_each(|(index, _)| self.mark(*index, crate::traits::AIMED));
        }
        let how = Access { recursive, traits: &[COPIED] };
        let mut destinations = self.touch(FileOperation::Write, place, how);
        // A recursive copy takes a link as it is, and puts it in the place of one that is there.
        if recursive && self.note_arrivals(from, place) {
            self.replace_link(place, how, &mut destinations);
        }
        for (_, destination) in destinations {
            self.set_destination(&sources, &destination);
            self.carry_facts(&sources, &destination, false);
        }
    }

    /// Adds to the writes through `place` those to the link itself, if it is one.
    fn replace_link(&mut self, place: &Value, how: Access, writes: &mut Vec<(usize, Target)>) {
        for link in self.locate(place, false).into_iter().flatten() {
            if self.spend(writes.len() / 16) && writes.iter().all(|(_, it)| it.path != link.path) {
                writes.push(self.touch_target(FileOperation::Write, link, how));
            }
        }
        self.note_replaced_links(place);
    }

    fn move_to(&mut self, from: &Value, place: &Value) {
        let recursive = self.may_name_a_folder(from);
        let sources =
            self.touch(FileOperation::Delete, from, Access { recursive, traits: &[MOVED] });
        // After `mv .env notes` no rule would know the secret by its name, so a move also reads.
        let reads: Vec<_> = (sources.iter().map(|(_, source)| source.clone()))
            .map(|source| {
                self.touch_target(
                    FileOperation::Read,
                    source,
                    Access { recursive, traits: &[COPIED] },
                )
            })
            .collect();
        let how = Access { recursive, traits: &[COPIED] };
        let mut destinations = self.touch(FileOperation::Write, place, how);
        // `mv` replaces a link, where a move between file systems in Python writes through it.
        self.replace_link(place, how, &mut destinations);
        self.note_arrivals(from, place);
        for (index, destination) in destinations {
            let (there, complete) = self.matches(&destination);
            let exists = |cx: &mut Self, path: &String| {
                match cx.entry(path) {
                    // If the folder is still there, the move goes into it.
                    Entry::Folder if cx.may_be_gone(path) => false,
                    Entry::Missing => cx.own_fact(path).is_some_and(|fact| !fact.deleted),
                    _ => true,
                }
            };
            // In `for f in *.pdf; do mv "$f" old; done` each move replaces the one before.
            let piles_up = from.flow().one_of_many && from.has(Mark::Wildcard) && !destination.glob;
            let overwrites = piles_up || !complete || there.iter().any(|path| exists(self, path));
            if overwrites && !self.run_has(known::NEVER_OVERWRITES) {
                self.mark(index, OVERWRITES);
            }
            self.set_destination(&sources, &destination);
            self.set_destination(&reads, &destination);
            self.carry_facts(&sources, &destination, true);
        }
        for (_, source) in &sources {
            self.note_moved_away(source);
            self.note_delete(source);
        }
    }

    fn link_at(&mut self, target: &Value, place: &Value) {
        for (index, link) in self.touch(
            FileOperation::Write,
            place,
            Access { recursive: false, traits: &[MAKES_LINK] },
        ) {
            let folder = Target {
                path: path::parent(&link.path).unwrap_or(&link.path).into(),
                ..link.clone()
            };
            let leads_to = self.subshell(|cx| {
                cx.change_folder(&word_of(&folder));
                cx.touch(
                    FileOperation::Read,
                    target,
                    Access { recursive: false, traits: &[COPIED] },
                )
            });
            let created = self.is_new(&link.path);
            if !created && self.entry(&link.path) == Entry::File {
                self.mark(index, OVERWRITES);
            }
            let fact = match leads_to.first() {
                Some((_, to)) if !to.glob && !target.is_computed() => {
                    FileFact { link: Some(to.path.clone()), ..FileFact::default() }
                }
                _ => FileFact { contents: Contents::Unknown, ..FileFact::default() },
            };
            if !link.glob {
                self.record(&link.path, FileFact { created, ..fact });
            }
        }
    }

    fn set_destination(&mut self, effects: &[(usize, Target)], destination: &Target) {
        for (index, _) in effects {
            self.amend(*index, |effect| {
                effect.destination.get_or_insert_with(|| Box::new(destination.clone()));
            });
        }
    }

    /// Makes what is known of each source known of its new place.
    fn carry_facts(&mut self, sources: &[(usize, Target)], destination: &Target, moved: bool) {
        let folder = path::parent(&destination.path).unwrap_or(&destination.path);
        if sources.is_empty() && !destination.glob {
            let unknown = FileFact { contents: Contents::Unknown, ..self.fact(&destination.path) };
            self.record(&destination.path, unknown);
        }
        if moved && !sources.iter().all(|(_, source)| self.is_created(source)) || sources.is_empty()
        {
            self.disown(&destination.path);
        }
        for (_, source) in sources {
            let above = path::parent(&source.path).filter(|_| source.glob);
            if above.is_some_and(|above| self.fact(above).origin == Origin::Foreign) {
                self.note_folder(folder, self.fact(folder), true);
            }
            for from in self.matches(source).0 {
                if !self.spend(1) {
                    return;
                }
                let to = match destination.glob {
                    true => path::join(folder, path::name(&from)),
                    false => destination.path.clone(),
                };
                let vacant =
                    self.fact(&to).created || self.own_fact(&to).is_none() && self.is_new(&to);
                let created = vacant && (!moved || self.is_created(&Target::file(from.clone())));
                self.note_copy(&from, &to, created);
                if destination.recursive {
                    self.note_tree_copy(&from, &to, created);
                }
            }
        }
    }

    pub(super) fn note_copy(&mut self, from: &str, to: &str, created: bool) {
        let (source, before) = (self.fact(from), self.fact(to));
        let copy_of = source.copy_of.clone().or_else(|| Some(from.into()));
        let mut fact = FileFact { created, copy_of, deleted: false, whole: false, ..source };
        // The copy may fail or be told not to overwrite, so what was there still counts.
        fact.origin = fact.origin.max(before.origin);
        fact.contents = fact.contents.max(before.contents);
        fact.dropped = fact.dropped.or(before.dropped);
        fact.texts.extend(before.texts.into_iter().filter(|_| from != to));
        fact.texts.dedup();
        self.spend(fact.texts.len());
        self.changes.replaced.remove(to);
        self.record(to, fact);
    }

    fn note_tree_copy(&mut self, from: &str, to: &str, created: bool) {
        let mut fact = self.fact(to);
        let may_be_folder = self.entry(from) == Entry::Unseen
            || self.entry(from) == Entry::Missing && self.own_fact(from).is_none();
        fact.folder |= self.is_folder(from) || may_be_folder && path::extension(from).is_none();
        fact.whole = created;
        let is_sure = !self.frame.uncertain && !self.may_be_no_folder(&Value::literal(from));
        let was_there = self.entry(to) == Entry::Folder && !self.may_be_removed(to);
        if fact.folder && !is_sure && !was_there && self.sees_the_agents_disk() {
            self.changes.moves.unsure_folders.insert(to.into());
        }
        if self
            .scene
            .folders
            .workspace
            .as_ref()
            .is_some_and(|workspace| path::is_within(workspace, to))
        {
            // The project's own files stay where they are, and remain its own.
            (fact.copy_of, fact.origin) = (None, fact.origin.min(Origin::Mixed));
            fact.since = Some(std::time::SystemTime::now());
        }
        self.record(to, fact);
        // A folder cannot be put inside itself.
        if path::is_within(to, from) {
            return;
        }
        let mut inner = self.known_beneath(from);
        // What a script holds or where a file came from is followed even past the limit.
        let is_plain_copy = |fact: &FileFact| {
            fact.copy_of.is_some() && fact.texts.is_empty() && fact.origin == Origin::Local
        };
        let copies = inner.iter().filter_map(|path| self.fact_of_this_action(path));
        let folders = copies.filter(|fact| fact.folder && is_plain_copy(fact)).count();
        if !self.follows_onward(folders) {
            inner.retain(|path| !self.fact_of_this_action(path).is_some_and(is_plain_copy));
        }
        for inner in inner {
            let rest = inner.get(from.len()..).unwrap_or(&inner).trim_start_matches('/');
            self.note_copy(&inner, &path::join(to, rest), created);
        }
    }
}
