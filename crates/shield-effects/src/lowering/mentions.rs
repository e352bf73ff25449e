//! The paths and hosts named by words whose use is not known.

use std::collections::HashSet;

use super::{
    Lowering,
    budget::path_cost,
    places::{as_glob, is_too_wild},
};
use crate::{Mention, Target, address, path, value::Value};

/// Stands for the home folder when the request gives none, since rules know secrets by their place in it.
const SOME_HOME: &str = "/home/user";

impl Lowering<'_> {
    pub(super) fn mentions(&mut self, words: &[Value]) -> Vec<Mention> {
        let (mut mentions, mut seen) = (Vec::new(), HashSet::new());
        for word in words {
            let apart = |c: char| c.is_whitespace() || "=,;|&<>()'\"`".contains(c);
            let mut parts = word.fields(apart);
            if parts.len() > 1 {
                // Within a longer text, only what looks like a path or a host is taken for one.
                parts.retain(|part| {
                    part.text().contains(['/', '\\', '.', '_'])
                        && part.text().contains(char::is_alphanumeric)
                });
                parts.extend(word.text().starts_with(['/', '~']).then(|| word.clone()));
            }
            for part in parts {
                if !self.budget.is_refused() && seen.insert(part.text().to_owned()) {
                    self.mention(&part, &mut mentions);
                }
            }
        }
        mentions
    }

    fn mention(&mut self, word: &Value, mentions: &mut Vec<Mention>) {
        let text = word.text();
        let word = match address::file_path(text) {
            Some(file) => Value::literal(file),
            // `@file` and `-f/file` name a file too.
            None if text.starts_with('@') => word.after(1),
            None if text.starts_with('-') => {
                word.after(text.find(['/', '~']).unwrap_or(text.len()))
            }
            None => word.clone(),
        };
        let (text, known) = (word.text(), word.known_prefix());
        let first = known.split('/').next().unwrap_or(known);
        if known.contains("://")
            || first.trim_start_matches('.').len() == first.len() && first.contains(['.', ':'])
        {
            let hosts = address::parse(known).into_iter();
            self.budget.spend_on_judging(4 * hosts.len());
            mentions.extend(
                hosts.map(|address| Mention::Host { host: address.host, port: address.port }),
            );
        }
        if text.is_empty() || known.contains("://") {
            return;
        }
        let Some(file) = self.best_guess(&word) else { return };
        let located = self.locate(&file, true).ok();
        let in_some_home = || {
            let anywhere = path::normalise(&path::join(SOME_HOME, &as_glob(&file)));
            vec![Target { glob: file.as_exact().is_none(), ..Target::file(anywhere) }]
        };
        // In a folder that is not known, `.` and `*` name nothing, and the home least of all.
        let targets = located
            .or_else(|| Some(vec![self.as_written(&file).ok()?]))
            .or_else(|| text.contains(|c| !"./*".contains(c)).then(in_some_home));
        // The policy tries each as a read, a write and a delete.
        let affordable = |target: &Target| {
            !(target.glob && is_too_wild(&target.path))
                && self.budget.spend_on_judging(3 * path_cost(target))
        };
        mentions.extend(targets.into_iter().flatten().filter(affordable).map(Mention::Path));
    }

    /// The word with its unknown parts as wildcards, and an unknown start as the home folder.
    fn best_guess(&self, word: &Value) -> Option<Value> {
        let text = word.text();
        let unknown_start = word.known_prefix().is_empty() || text.starts_with('~');
        let mut parts = word.split(|c| c == '/');
        if unknown_start {
            let home = self.scene.folders.home.as_deref().unwrap_or(SOME_HOME);
            *parts.first_mut()? = Value::literal(home);
        }
        // A name that is wholly unknown could be anything, so only the folder above it is named.
        while parts.last().is_some_and(|part| {
            part.is_computed() && part.segments().all(|(_, mark)| mark.is_some())
        }) {
            parts.pop();
        }
        let guess = Value::join(&parts, "/");
        (parts.len() > usize::from(unknown_start)).then(|| match guess.is_computed() {
            true => Value::pattern(&as_glob(&guess)),
            false => guess,
        })
    }
}
