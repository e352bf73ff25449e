//! Which database a command reaches: a local one to play with, or one that others depend on.
//!
//! `databases` in `policies/shell.yaml` has the names and words.

use super::{Lowering, add_trait, known};
use crate::{Effect, Kind, Word, address, memory::ANY_PORT, path, traits, value::Value};

impl Lowering<'_> {
    /// Marks a run of the project's code that resets a database, or that would change a live one.
    pub(super) fn note_database_use(&mut self, words: &[Value]) {
        let Some(run) = self.frame.run else { return };
        if !self.run_has(traits::PROJECT_CODE) && !self.run_has(known::BUILDS) {
            return;
        }
        let databases = &self.conventions.databases;
        // Later words, and those after `--`, are more often the names of tests.
        let leading = || words.iter().take(4).map(Value::text).take_while(|word| *word != "--");
        let tests = leading().any(|word| databases.test_runs.has(word));
        let names_a_live_one = words.iter().any(|word| {
            let word = word.text().to_lowercase();
            databases.flags.has(&word) && databases.live.has(&word) && !databases.local.has(&word)
        });
        let fills_tables = tests || leading().any(|word| databases.seeds.has(word));
        let changes = !tests && leading().any(|word| databases.resets.has(word))
            || fills_tables && (names_a_live_one || self.points_at_a_live_database());
        let ports = if self.run_has(known::MIGRATES) { databases.ports.as_slice() } else { &[] };
        let forwarded = ports.iter().find_map(|port| self.forwarded(*port));
        if changes || forwarded.is_some() {
            self.mark_because(run, known::CHANGES_DATABASE, forwarded);
        }
    }

    /// Whether the line has set a variable, or loaded a file of them, that leads to a live database.
    fn points_at_a_live_database(&mut self) -> bool {
        let databases = &self.conventions.databases;
        let is_live = |(name, value): (&str, String)| {
            (databases.variables.has(name) || databases.stage_variables.has(name))
                && databases.live.has(&value)
                && !databases.local.has(&value)
        };
        let is_live_file = |file: &String| {
            self.conventions.variable_files.has(file) && databases.live.has(path::name(file))
        };
        let found =
            self.exported().any(is_live) || self.changes.already_read.iter().any(is_live_file);
        self.spend((self.scope.variables.len() + self.changes.already_read.len()) / 4);
        found
    }

    /// Each exported variable, with its value in lower case.
    fn exported(&self) -> impl Iterator<Item = (&str, String)> {
        let exported = self.scope.variables.iter().filter(|(_, variable)| variable.exported);
        exported.flat_map(|(name, variable)| {
            variable.values.iter().map(|value| (&**name, value.text().to_lowercase()))
        })
    }

    /// Makes everyday work of the statements from effect `first` on that only add to a local database.
    pub(super) fn excuse_local_inserts(&mut self, client: &[Value], first: usize) {
        let databases = &self.conventions.databases;
        let is_client = client.first().is_some_and(|it| databases.local_clients.has(it.text()));
        let Some(run) = self.frame.run.filter(|_| is_client) else { return };
        // A file of statements may not be there to read, and then only its name tells.
        let loaded = self.found.effects.iter().skip(first).filter(|it| it.has(traits::LOADED));
        let mut files = loaded.filter_map(Effect::target).peekable();
        let only_seeds =
            files.peek().is_some() && files.all(|file| databases.seeds.has(path::name(&file.path)));
        if only_seeds && self.run_has(known::CHANGES_DATABASE) {
            self.mark(run, known::ADDS_ROWS);
        }
        let adds = |effect: &Effect| effect.has(known::ADDS_ROWS);
        if !self.found.effects.iter().skip(run).any(adds) || !self.is_local_client(client, first) {
            return;
        }
        for effect in self.found.effects.iter_mut().skip(run).filter(|effect| adds(effect)) {
            effect
                .traits
                .retain(|name| ![known::ADDS_ROWS, known::CHANGES_DATABASE].contains(&&**name));
            add_trait(&mut effect.traits, known::DEVELOPS);
        }
    }

    fn is_local_client(&self, client: &[Value], first: usize) -> bool {
        let databases = &self.conventions.databases;
        let leads_elsewhere = |effect: &Effect| match &effect.kind {
            Kind::Connect { host, .. } => !address::is_loopback(host),
            // A script can go on to another server, as with psql's `\connect`.
            Kind::Opaque { .. } => true,
            _ => false,
        };
        let is_statement = |word: &str| word.contains(['(', ';']) || word.contains(" into ");
        let names_another = |word: &Value| {
            let text = word.text().to_lowercase();
            word.is_computed()
                || !is_statement(&text)
                    && (databases.live.has(&text) || databases.elsewhere.has(&text))
        };
        let mut ports = ports_in(client).chain(databases.ports.iter().copied());
        !self.found.effects.iter().skip(first).any(leads_elsewhere)
            && !client.iter().any(names_another)
            && !self
                .exported()
                .any(|(name, value)| databases.variables.has(name) && !databases.local.has(&value))
            && ports.all(|port| self.forwarded(port).is_none())
            && (!self.scope.remote || self.is_in_a_local_container())
    }

    /// Whether what leads to the other machine is `docker exec` or the like, and not `ssh` or `kubectl`.
    fn is_in_a_local_container(&self) -> bool {
        let is_here =
            |effect: &&Effect| matches!(effect.kind, Kind::Run(_)) && !effect.has(traits::REMOTE);
        self.found.effects.iter().rfind(is_here).is_some_and(|run| {
            let mut words = run.command.iter().flat_map(|command| &command.words).map(Word::text);
            run.has(known::DEVELOPS)
                && !words
                    .any(|word| !word.contains('(') && self.conventions.databases.live.has(word))
        })
    }

    /// Notes the ports that the current command forwards. If it names none, it may be any.
    pub(super) fn note_forwarded_ports(&mut self, words: &[Value]) {
        if !self.run_has(known::FORWARDS) || self.scope.remote {
            return;
        }
        // In `8080:80` and `-L 9000:db:5432` the local port comes first.
        let local = |word: &Value| ports_in(std::slice::from_ref(word)).next();
        let ports: Vec<_> = words.iter().filter_map(local).collect();
        let is_open = ports.is_empty()
            || words.iter().any(|word| word.is_computed() && word.text().contains(':'));
        self.changes.forwarded_ports.extend(ports.into_iter().chain(is_open.then_some(ANY_PORT)));
    }

    /// What forwarded a local port, as a phrase for a reason.
    pub(super) fn forwarded(&self, port: u16) -> Option<String> {
        let own = [port, ANY_PORT].iter().any(|it| self.changes.forwarded_ports.contains(it));
        let own = own.then(|| format!("this line forwards port {port}"));
        own.or_else(|| self.scene.memory.forwarded(port))
    }
}

/// The numbers among some words that could be a local port.
fn ports_in(words: &[Value]) -> impl Iterator<Item = u16> {
    let parts =
        words.iter().flat_map(|word| word.text().split([':', '=', '/', ',', '"', 'L', 'p', 'P']));
    parts.filter_map(|part| part.parse().ok()).filter(|port| *port >= 1024)
}
