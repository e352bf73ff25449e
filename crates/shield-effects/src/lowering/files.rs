//! Reads, writes and deletes, and what each leaves known of its file.

use super::{Lowering, Search, known};
use crate::{
    Effect, Kind, Target,
    disk::{self, Entry},
    file_fact::{Contents, FileFact, Origin},
    knowledge::FileOperation,
    patch::{self, Edit},
    path, traits,
    value::{Flow, Mark, Value},
};

/// The number of the first process substitution. Lower ones are the line's own descriptors.
const FIRST_PIPE: usize = 63;

/// How a path is used.
#[derive(Clone, Copy, Debug, Default)]
pub struct Access<'a> {
    pub recursive: bool,
    /// They go on the effect: `listing`, `appends`, `makes-folder` and so on.
    pub traits: &'a [&'a str],
}

impl Access<'static> {
    pub const FILE: Self = Self { recursive: false, traits: &[] };
    pub const TREE: Self = Self { recursive: true, traits: &[] };
}

impl Access<'_> {
    fn has(&self, name: &str) -> bool {
        self.traits.contains(&name)
    }
}

/// A path that is no file.
pub(super) enum Stream {
    Null,
    Screen,
    /// Standard input or a process substitution, with what comes out of it.
    Pipe(Value),
    /// Bash's `/dev/tcp/host/port`, as `host:port`.
    Socket(Value),
}

impl Lowering<'_> {
    /// Reads a file, and returns its contents as far as they are known.
    pub fn read(&mut self, file: &Value, how: Access) -> Value {
        self.search(file, how, Some(&Search::default()))
    }

    /// The same, where only what `search` picks is shown. With no search, none of it is.
    pub(crate) fn search(&mut self, file: &Value, how: Access, search: Option<&Search>) -> Value {
        match self.stream(file) {
            Some(Stream::Null) => return Value::default(),
            Some(Stream::Screen) => return Value::unknown(file.text()),
            Some(Stream::Pipe(contents)) => return contents,
            Some(Stream::Socket(address)) => return self.connect(&address, None),
            None => {}
        }
        let touched = self.touch(FileOperation::Read, file, how);
        let mut flow = Flow { output: true, ..Flow::default() };
        if how.has(traits::LISTING) {
            return Value::unknown(file.text()).with_flow(flow);
        }
        for (index, target) in &touched {
            flow.add_read(*index);
            self.note_read(&target.path);
            if file.flow().aimed {
                self.mark(*index, traits::AIMED);
            }
            for fact in self.facts_of(target) {
                flow.downloaded |= fact.origin == Origin::Downloaded;
                flow.secret |= fact.secret;
            }
            let goes_elsewhere = [traits::LOADED, traits::COPIED, traits::ARCHIVED, traits::SENT];
            if let Some(search) = search.filter(|_| !goes_elsewhere.iter().any(|it| how.has(it))) {
                self.sweep(*index, target, search).into_iter().for_each(|it| flow.add_read(it));
            }
        }
        let contents = match touched.as_slice() {
            [(_, only)] if !only.glob && !only.recursive && !file.is_computed() => {
                self.contents(&only.path)
            }
            _ => Value::unknown(format!("$(<{})", file.text())),
        };
        self.spend_on(&contents);
        contents.with_flow(flow)
    }

    /// Writes a file. `content` is what it will be judged by, should it be run later.
    pub fn write(&mut self, file: &Value, how: Access, content: Option<&Value>) {
        let flow = content.map_or_else(Flow::default, |content| content.flow().clone());
        match (self.stream(file), content) {
            (Some(Stream::Screen), Some(content)) => return self.show(content),
            (Some(Stream::Socket(address)), _) => return drop(self.connect(&address, Some(&flow))),
            (Some(_), _) => return,
            (None, _) => {}
        }
        for (index, target) in self.touch(FileOperation::Write, file, how) {
            if flow.downloaded {
                self.mark(index, traits::DOWNLOADED);
            }
            // Changing a mode or an owner makes no file and changes no text; `touch` can make one.
            if how.has(known::METADATA)
                && !(self.runs(&["touch", "mktemp"])
                    && !target.glob
                    && self.is_vacant(&target.path))
            {
                continue;
            }
            // Emptying whatever a glob matches, as `: > *.log` does, counts as deleting it.
            if target.glob
                && file.has(Mark::Wildcard)
                && how.traits.is_empty()
                && content.is_some_and(|content| content.text().is_empty())
            {
                self.touch_target(FileOperation::Delete, target.clone(), Access::FILE);
            }
            let (paths, complete) = self.matches(&target);
            if !complete && !self.run_has(known::BUILDS) {
                self.changes.written_globs.push(target.path.clone());
            }
            if !self.spend(paths.len()) {
                return;
            }
            for path in paths {
                self.note_write(&path, Access { recursive: target.recursive, ..how }, content);
            }
        }
    }

    /// How many effects there are so far.
    pub(crate) fn effect_count(&self) -> usize {
        self.found.effects.len()
    }

    /// Notes that opening a file for writing loses it, if one of the effects from `first` on reads it.
    ///
    /// In `sort a > a` the shell empties `a` before `sort` starts.
    pub(crate) fn note_emptied_input(&mut self, file: &Value, first: usize) {
        let reads = |effect: &Effect| match &effect.kind {
            Kind::Read(target) if !effect.has(traits::LISTING) => Some(target.path.clone()),
            _ => None,
        };
        // A formatter's operands have no effects of their own.
        let formats_it = |effect: &Effect| match &effect.kind {
            Kind::Run(run) if effect.has(known::BUILDS) => {
                run.words.last().is_some_and(|last| last.text() == file.text())
            }
            _ => false,
        };
        let is_formatted = self.found.effects.iter().skip(first).any(formats_it);
        let read: Vec<_> = self.found.effects.iter().skip(first).filter_map(reads).collect();
        let is_file = (is_formatted || !read.is_empty())
            && self.stream(file).is_none()
            && self.spend(read.len() / 4);
        let is_read = |target: Target| is_formatted || read.contains(&target.path);
        if is_file && self.target_of(file, true).is_some_and(is_read) {
            self.delete(file, Access::FILE);
        }
    }

    pub fn delete(&mut self, file: &Value, how: Access) {
        for (_, target) in self.touch(FileOperation::Delete, file, how) {
            self.note_delete(&target);
        }
    }

    /// Lists a folder. The result stands for the paths found, or those with a name like `name`.
    pub fn list(&mut self, folder: &Value, recursive: bool, name: Option<&str>) -> Value {
        self.read(folder, Access { recursive, traits: &[traits::LISTING] });
        found(folder, recursive, name)
    }

    /// Replaces `old` by `new` in a file.
    pub(crate) fn edit(&mut self, file: &Value, old: Option<&str>, new: &str) {
        let how = Access { recursive: false, traits: &[traits::IN_PLACE] };
        for (_, target) in self.touch(FileOperation::Write, file, how) {
            let mut fact = self.fact(&target.path);
            // An edit that looks for old text needs a file that is already there.
            fact.created |= old == Some("") && self.is_vacant(&target.path);
            let editable = |text: &&mut std::sync::Arc<str>| {
                old.is_some_and(|old| !old.is_empty() && text.matches(old).count() == 1)
            };
            match (fact.texts.iter_mut().find(editable), old) {
                (Some(text), Some(old)) => *text = text.replace(old, new).into(),
                _ => fact.add_text(new, Contents::Edited),
            }
            self.record(&target.path, fact);
        }
    }

    /// Applies a patch in Codex's format or a unified diff.
    pub(crate) fn patch(&mut self, patch: &Value) {
        let unchanged = patch.file().filter(|file| self.fact_of_this_action(file).is_none());
        let text = patch.as_exact().map(String::from).or_else(|| {
            let on_disk = self.text_on_disk(unchanged?)?;
            on_disk.is_whole.then_some(on_disk.text)
        });
        let edits = patch::parse(text.as_deref().unwrap_or(patch.text()));
        if text.is_none() || edits.is_empty() {
            self.opaque("a patch", "Shield cannot tell which files it changes", &[]);
        }
        let word = |cx: &Self, path: &str| cx.expand_home(&Value::literal(path));
        for edit in edits {
            match edit {
                Edit::Add { path, text } => {
                    self.write(&word(self, &path), Access::FILE, Some(&Value::literal(text)))
                }
                Edit::Update { path, text } => self.edit(&word(self, &path), None, &text),
                Edit::Delete { path } => self.delete(&word(self, &path), Access::FILE),
                Edit::Move { from, to } => self.rename(&word(self, &from), &word(self, &to)),
                Edit::Copy { from, to } => self.copy(&word(self, &from), &word(self, &to), false),
                Edit::Link { path, target } => {
                    self.link(&Value::literal(target), &word(self, &path))
                }
            }
        }
    }

    /// Keeps the output of a process substitution, and returns the path that it is read from.
    pub(crate) fn pipe(&mut self, output: Value) -> Value {
        self.bash.pipes.push(output);
        Value::literal(format!("/dev/fd/{}", FIRST_PIPE + self.bash.pipes.len() - 1))
    }

    /// Adds the effects of one use of a path, and returns each one's index and target.
    pub(super) fn touch(
        &mut self,
        operation: FileOperation,
        file: &Value,
        how: Access,
    ) -> Vec<(usize, Target)> {
        if file.text().contains('\0') {
            self.refuse("a path holds a NUL");
        }
        if file.text().is_empty() || !self.spend_on(file) {
            return Vec::new();
        }
        if file.flow().found
            && file.segments().any(|(text, mark)| mark.is_none() && text.contains('\n'))
        {
            return file
                .fields(|c| c == '\n')
                .iter()
                .flat_map(|line| self.touch(operation, line, how))
                .collect();
        }
        let follow_last = operation != FileOperation::Delete && !how.has(traits::MAKES_LINK);
        let mut targets = match self.locate(file, follow_last) {
            Ok(targets) => targets,
            Err(why) => return self.touch_unknown(operation, file, how, why),
        };
        // A glob that matches nothing stays as it is, and `app/[id]/page.tsx` does not match itself.
        if file.has(Mark::Wildcard) && file.text().contains('[') && file.as_literal().is_some() {
            let as_name = self.locate(&Value::literal(file.text()), follow_last);
            targets.extend(as_name.into_iter().flatten().filter(|target| {
                operation == FileOperation::Write
                    || target.glob
                    || self.entry(&target.path) != Entry::Missing
                    || self.own_fact(&target.path).is_some()
            }));
        }
        let touched = targets.into_iter().map_while(|target| {
            (!self.budget.is_refused()).then(|| self.touch_target(operation, target, how))
        });
        // No file has a longer path, so there is nothing to know of one.
        touched.filter(|(_, target)| target.path.len() <= disk::PATH_BYTES).collect()
    }

    pub(super) fn touch_target(
        &mut self,
        operation: FileOperation,
        mut target: Target,
        how: Access,
    ) -> (usize, Target) {
        // `find . -type f | xargs cat` names no file, so it counts as `grep -r` does: one read of `.`.
        if let Some(root) = target
            .path
            .strip_suffix("/**/*")
            .filter(|_| operation == FileOperation::Read && target.glob)
        {
            let root = if root.contains('/') { root.to_owned() } else { format!("{root}/") };
            let literal = crate::wildcard::literal(&root);
            target = Target {
                glob: literal.is_none(),
                path: literal.unwrap_or(root),
                written: None,
                recursive: true,
            };
        }
        target.recursive |= how.recursive;
        let created = self.is_created(&target);
        let kind = match operation {
            FileOperation::Read => Kind::Read(target.clone()),
            FileOperation::Write => Kind::Write(target.clone()),
            FileOperation::Delete => Kind::Delete(target.clone()),
        };
        let index = self.emit(kind, how.traits);
        if created {
            self.mark(index, traits::CREATED);
        }
        (index, target)
    }

    /// A path whose place is not known is opaque. It is also judged as written, or with its variables unset.
    fn touch_unknown(
        &mut self,
        operation: FileOperation,
        file: &Value,
        how: Access,
        why: &str,
    ) -> Vec<(usize, Target)> {
        // `ls "$dir"` shows only names, which is harmless wherever the folder is.
        if file.is_computed() && how.has(traits::LISTING) {
            return Vec::new();
        }
        let doing = match operation {
            FileOperation::Read => "reading",
            FileOperation::Write => "writing",
            FileOperation::Delete => "deleting",
        };
        self.opaque(&format!("{doing} {}", file.text()), why, std::slice::from_ref(file));
        let unset = file.if_unset();
        match self.as_written(file) {
            Ok(target) => vec![self.touch_target(operation, target, how)],
            Err(_) if file.is_computed() && !unset.is_computed() && !self.frame.project => {
                self.with_trait(traits::IF_EMPTY, |cx| cx.touch(operation, &unset, how))
            }
            Err(_) => Vec::new(),
        }
    }

    pub(super) fn stream(&self, file: &Value) -> Option<Stream> {
        let text = file.text();
        if text.eq_ignore_ascii_case("nul") && (self.frame.backslashes || self.on_windows()) {
            return Some(Stream::Null);
        }
        if text.starts_with("/dev/tcp/") || text.starts_with("/dev/udp/") {
            let parts = file.after("/dev/tcp/".len()).split(|c| c == '/');
            return Some(Stream::Socket(Value::join(&parts, ":")));
        }
        let name =
            file.as_exact()?.strip_prefix("/dev/").or_else(|| text.strip_prefix("/proc/self/"))?;
        Some(match name {
            "null" => Stream::Null,
            "stdout" | "stderr" | "tty" | "fd/1" | "fd/2" => Stream::Screen,
            "stdin" | "fd/0" => Stream::Pipe(
                self.frame.input.as_deref().cloned().unwrap_or_else(|| Value::unknown(text)),
            ),
            _ => {
                let number: usize = name.strip_prefix("fd/")?.parse().ok()?;
                Stream::Pipe(self.bash.pipes.get(number.checked_sub(FIRST_PIPE)?)?.clone())
            }
        })
    }

    fn note_read(&mut self, path: &str) {
        self.changes.already_read.insert(path.into());
        self.changes.has_read_variables |= self.conventions.variable_files.has(path);
        // `gunzip a.gz` makes `a` without naming it.
        let unpacked = [".gz", ".xz", ".bz2", ".zst"].iter().find_map(|end| path.strip_suffix(end));
        if let Some(unpacked) = unpacked.filter(|_| self.fact(path).origin == Origin::Downloaded) {
            self.record(unpacked, FileFact { origin: Origin::Downloaded, ..self.fact(unpacked) });
        }
    }

    fn facts_of(&mut self, target: &Target) -> Vec<FileFact> {
        if !self.knows_files() {
            return Vec::new();
        }
        let paths = if target.glob { self.matches(target).0 } else { vec![target.path.clone()] };
        paths.iter().map(|path| self.fact(path)).collect()
    }

    fn contents(&self, path: &str) -> Value {
        match self.fact_of_this_action(path).filter(|_| self.changes.replaced.contains(path)) {
            Some(FileFact { contents: Contents::Known, texts, .. }) if texts.len() == 1 => {
                Value::literal(texts.concat())
            }
            _ => Value::contents_of(path),
        }
    }

    fn note_write(&mut self, path: &str, how: Access, content: Option<&Value>) {
        let mut fact = self.fact(path);
        let new = self.is_vacant(path);
        fact.created |= new;
        fact.deleted = false;
        let flow = content.map_or_else(Flow::default, |content| content.flow().clone());
        let downloaded = flow.downloaded || how.has(traits::DOWNLOADED);

        if how.has(traits::MAKES_FOLDER) || how.has(traits::FOREIGN_CODE) || how.recursive {
            let foreign = how.has(traits::FOREIGN_CODE) || downloaded;
            return self.note_folder(
                path,
                FileFact { whole: fact.whole || new && !how.has(traits::MAKES_FOLDER), ..fact },
                foreign,
            );
        }
        // `echo $! > server.pid` writes no script, and `source_text` would make its number up.
        let is_known = |content: &&Value| {
            let is_blank =
                |(text, mark): (&str, Option<Mark>)| mark.is_some() || text.trim().is_empty();
            !(content.is_computed()
                || content.has(Mark::Number) && content.segments().all(is_blank))
        };
        let text = content.filter(is_known).map(super::scripts::source_text);
        let replaces = !how.has(traits::APPENDS) && !how.has(known::METADATA);
        if new || replaces && text.is_some() && !self.frame.uncertain {
            fact = FileFact { created: fact.created, ..FileFact::default() };
            self.changes.replaced.insert(path.into());
        }
        if let Some(source) =
            content.and_then(Value::file).filter(|source| replaces && *source != path)
        {
            return self.note_copy(source, path, fact.created);
        }
        match text {
            _ if how.has(known::METADATA) => fact.contents = Contents::Known,
            Some(text) if replaces || new => fact.add_text(&text, Contents::Known),
            Some(text) => self.append_text(&mut fact, &text),
            None if self.run_has(known::BUILDS) => {
                fact.contents = fact.contents.max(Contents::Built)
            }
            None => {
                // The known parts are still judged, so that one unknown word hides nothing else.
                let is_known = |(_, mark)| matches!(mark, None | Some(Mark::Fallback));
                if let Some(content) = content.filter(|content| content.segments().any(is_known)) {
                    fact.add_text(content.text(), Contents::Unknown);
                }
                fact.contents = Contents::Unknown;
            }
        }
        fact.secret |= flow.secret;
        if downloaded {
            fact.origin = Origin::Downloaded;
        }
        self.record(path, fact);
    }

    fn append_text(&mut self, fact: &mut FileFact, text: &str) {
        // If the append may not happen, the text without it stays possible too.
        let without = if self.frame.uncertain && fact.texts.len() == 1 {
            fact.texts.clone()
        } else {
            Vec::new()
        };
        if fact.texts.is_empty() {
            return fact.add_text(text, Contents::Edited);
        }
        for own in &mut fact.texts {
            self.spend(own.len() / 256);
            *own = [own, text].concat().into();
        }
        fact.texts.extend(without);
    }

    pub(super) fn note_folder(&mut self, path: &str, mut fact: FileFact, foreign: bool) {
        fact.folder = true;
        if foreign {
            let is_workspace = self
                .scene
                .folders
                .workspace
                .as_ref()
                .is_some_and(|workspace| path::is_within(workspace, path));
            fact.origin =
                fact.origin.max(if is_workspace { Origin::Mixed } else { Origin::Foreign });
            fact.since.get_or_insert_with(std::time::SystemTime::now);
            for inner in self.known_beneath(path) {
                let own = self.fact(&inner);
                self.record(&inner, FileFact { origin: own.origin.max(fact.origin), ..own });
            }
        }
        if fact.created {
            // `mkdir -p` makes the folders above it too.
            for above in path::ancestors(path) {
                let ours = self.in_workspace(above)
                    || path::parent(above).is_some_and(|up| self.conventions.is_shared(up));
                if ours && self.own_fact(above).is_none() && self.is_new(above) {
                    self.record(
                        above,
                        FileFact { created: true, folder: true, ..self.fact(above) },
                    );
                }
            }
        }
        self.record(path, fact);
    }

    pub(super) fn note_delete(&mut self, target: &Target) {
        self.note_removed(target);
        let mut paths = self.matches(target).0;
        if target.recursive && self.knows_files() {
            let beneath: Vec<_> = paths.iter().flat_map(|path| self.known_beneath(path)).collect();
            paths.extend(beneath);
        }
        for path in paths {
            if let Some(fact) = self.own_fact(&path) {
                self.record(&path, FileFact { deleted: true, ..fact.clone() });
            }
        }
    }
}

/// The paths that a walk of `folder` prints, as a glob.
pub(super) fn found(folder: &Value, recursive: bool, name: Option<&str>) -> Value {
    let mut paths = folder.clone();
    paths.push_str(if folder.text().ends_with('/') { "" } else { "/" });
    paths.push(Value::pattern(&match (recursive, name) {
        (true, None) => "**".into(),
        (true, Some(name)) => format!("**/{name}"),
        (false, name) => name.unwrap_or("*").to_owned(),
    }));
    let aimed = name.is_some_and(|name| name != "*");
    paths.with_flow(Flow { found: true, output: true, aimed, ..Flow::default() })
}
