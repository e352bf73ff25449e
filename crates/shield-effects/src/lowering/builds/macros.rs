//! A makefile's variables and functions, expanded to shell text.

use std::collections::BTreeMap;

use super::tools::RecipeLine;

/// Stands for a value that is not followed. The shell's reader takes it for an unknown variable.
pub(super) const UNKNOWN: &str = "${make_value}";

const MOST_DEPTH: usize = 32;

pub(super) struct Macros {
    values: BTreeMap<String, String>,
    /// The commands of `$(shell ..)`, which run as they are expanded.
    commands: Vec<RecipeLine>,
    /// How many more bytes it may handle. None once it was cut short.
    allowance: Option<usize>,
    depth: usize,
}

impl Macros {
    pub fn new(allowance: usize) -> Self {
        Self { values: BTreeMap::new(), commands: Vec::new(), allowance: Some(allowance), depth: 0 }
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str)
    }

    pub fn set(&mut self, name: &str, value: &str) {
        self.values.insert(name.into(), value.into());
    }

    /// Carries out a line if it is an assignment. One under a condition may not happen.
    pub fn assign(&mut self, line: &str, conditional: bool) -> bool {
        let Some((left, written)) = line.split_once('=') else { return false };
        let names = left.trim_end_matches([':', '?', '+', '!']);
        let Some(name) = names.split_whitespace().last().filter(|_| !names.contains(':')) else {
            return false;
        };
        let (written, old) = (written.trim(), self.value(name).map(String::from));
        let value = match (left.chars().last(), old) {
            (Some('+'), old) => format!("{} {written}", old.unwrap_or_default()),
            (Some('?'), Some(old)) => old,
            (Some('!'), _) => self.expand(&format!("$(shell {written})")).replace('$', "$$"),
            (operator, old) => {
                let now = (operator == Some(':')).then(|| self.expand(written).replace('$', "$$"));
                let value = now.unwrap_or_else(|| written.into());
                let in_doubt = conditional && old.is_some_and(|old| old != value);
                if in_doubt { UNKNOWN.into() } else { value }
            }
        };
        let kept = if self.spend(value.len()) { &value } else { UNKNOWN };
        self.set(name, kept);
        true
    }

    /// Sets the variables that a recipe gets from its rule.
    pub fn enter_rule(&mut self, target: &str, needs: &str, stem: &str) {
        let (needs, first) = (needs.trim(), needs.split_whitespace().next().unwrap_or(""));
        let folder = target.rsplit_once('/').map_or(".", |(folder, _)| folder);
        let automatic =
            [("@", target), ("@D", folder), ("<", first), ("^", needs), ("?", needs), ("*", stem)];
        automatic.into_iter().for_each(|(name, value)| self.set(name, value));
    }

    /// Pays for some work. False once there is none left.
    pub fn spend(&mut self, bytes: usize) -> bool {
        self.allowance = self.allowance.and_then(|left| left.checked_sub(bytes + 1));
        self.allowance.is_some()
    }

    /// The commands that expanding has run, and an unknown one if it was cut short.
    pub fn finish(mut self) -> Vec<RecipeLine> {
        if self.allowance.is_none() {
            self.commands.push(RecipeLine { line: UNKNOWN.into(), source: String::new() });
        }
        self.commands
    }

    pub fn expand(&mut self, text: &str) -> String {
        if self.depth == MOST_DEPTH || !self.spend(text.len()) {
            self.allowance = None;
            return UNKNOWN.into();
        }
        self.depth += 1;
        let (mut expanded, mut rest) = (String::new(), text);
        while let Some((before, after)) = rest.split_once('$') {
            let (inside, after) = reference(after);
            expanded.push_str(before);
            expanded.push_str(&if inside == "$" { "$".into() } else { self.call(inside.trim()) });
            rest = after;
        }
        self.depth -= 1;
        expanded + rest
    }

    /// The value of what stands between the brackets of `$(..)`.
    fn call(&mut self, inside: &str) -> String {
        let Some((function, written)) = inside.split_once([' ', '\t']) else {
            return self.variable(inside);
        };
        let arguments = self.expand(written);
        match (function, arguments.splitn(3, ',').collect::<Vec<_>>().as_slice()) {
            ("shell", _) => {
                self.commands.push(RecipeLine { line: arguments.clone(), source: written.into() });
                format!("$({arguments})")
            }
            ("wildcard" | "strip" | "sort" | "abspath" | "realpath", _) => arguments,
            ("info" | "warning" | "error", _) => String::new(),
            ("dir", _) => each(&arguments, |word| {
                word.rsplit_once('/').map_or(".", |it| it.0).to_owned() + "/"
            }),
            ("notdir", _) => {
                each(&arguments, |word| word.rsplit('/').next().unwrap_or(word).into())
            }
            ("addprefix", [start, words]) => self.substitute(words, "%", &format!("{start}%")),
            ("addsuffix", [end, words]) => self.substitute(words, "%", &format!("%{end}")),
            ("patsubst", [from, to, words]) => self.substitute(words, from.trim(), to.trim()),
            _ => UNKNOWN.into(),
        }
    }

    fn variable(&mut self, inside: &str) -> String {
        let inside = self.expand(inside);
        let (name, change) = inside.split_once(':').unwrap_or((&inside, ""));
        let value = match self.value(name).map(String::from) {
            Some(value) => self.expand(&value),
            None if name.starts_with(char::is_alphabetic) => format!("${{{name}}}"),
            None => UNKNOWN.into(),
        };
        match change.split_once('=') {
            Some((from, to)) if from.contains('%') => self.substitute(&value, from, to),
            Some((from, to)) => self.substitute(&value, &format!("%{from}"), &format!("%{to}")),
            None => value,
        }
    }

    fn substitute(&mut self, words: &str, from: &str, to: &str) -> String {
        if !self.spend(words.split_whitespace().count().saturating_mul(to.len())) {
            return UNKNOWN.into();
        }
        let (start, end) = from.split_once('%').unwrap_or((from, ""));
        each(words, |word| {
            let stem = word.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
            stem.map_or_else(|| word.into(), |stem| to.replacen('%', stem, 1))
        })
    }
}

fn each(words: &str, change: impl Fn(&str) -> String) -> String {
    words.split_whitespace().map(change).collect::<Vec<_>>().join(" ")
}

/// Splits the text after a `$` into what it refers to and the rest.
fn reference(text: &str) -> (&str, &str) {
    let Some(inside) = text.strip_prefix(['(', '{']) else {
        return text.split_at(text.chars().next().map_or(0, char::len_utf8));
    };
    let (open, close) = if text.starts_with('(') { ('(', ')') } else { ('{', '}') };
    let mut depth = 1;
    let closes = |c: char| {
        depth += i32::from(c == open) - i32::from(c == close);
        depth == 0
    };
    inside.split_once(closes).unwrap_or((inside, ""))
}
