//! cmd's words: quotes, carets and variables.

use super::parser::Parser;
use crate::code::{
    cursor::is_word,
    table::{StateVerb, TextVerb, Verb},
    tree::{Expr, Template},
};

/// A name is looked for this far ahead, so that each `%` costs a bounded amount.
const NAME_LENGTH: usize = 128;

impl Parser<'_> {
    /// Whether the command ends here.
    pub(super) fn at_end(&self) -> bool {
        self.cursor.peek().is_none_or(|c| "\n&|".contains(c) || (c == ')' && self.groups > 0))
    }

    pub(super) fn skip_space(&mut self) {
        self.cursor.take_while(|c| c.is_whitespace() && c != '\n');
    }

    /// A word without its quotes. It ends at a space or at one of `ends`.
    pub(super) fn word(&mut self, ends: &str) -> Expr {
        self.text(|c| c.is_whitespace() || ends.contains(c), false)
    }

    /// The rest of a command as it stands, up to a redirection.
    pub(super) fn rest(&mut self) -> Expr {
        self.text(|_| false, true)
    }

    fn text(&mut self, ends: impl Fn(char) -> bool, keeps_quotes: bool) -> Expr {
        let mut template = Template::default();
        let (mut quoted, mut splits) = (false, false);
        while let Some(c) = self.cursor.peek().filter(|c| *c != '\n') {
            if !quoted && (self.at_end() || "<>".contains(c) || ends(c)) {
                break;
            }
            self.cursor.bump();
            match c {
                '"' => {
                    quoted = !quoted;
                    template.push_str(if keeps_quotes { "\"" } else { "" });
                }
                '^' if !quoted => self
                    .cursor
                    .bump()
                    .into_iter()
                    .filter(|c| *c != '\n')
                    .for_each(|c| template.push(c)),
                '%' | '!' => match self.variable(c) {
                    Some((name, value)) => {
                        splits |= !quoted && self.spaced.contains(&name);
                        template.insert(value);
                    }
                    None => template.push(c),
                },
                other => template.push(other),
            }
        }
        match template.finish() {
            // cmd expands a variable before it splits the line.
            text if splits && !keeps_quotes => {
                Expr::Does(Verb::Text(TextVerb::Split), vec![text, Expr::text(" ")])
            }
            text => text,
        }
    }

    /// The name and value of the variable whose first `mark` has been read.
    fn variable(&mut self, mark: char) -> Option<(String, Expr)> {
        let mut ahead = self.cursor;
        if mark == '%' {
            ahead.eat("%");
            if ahead.eat("~dp0") {
                self.cursor = ahead;
                return Some((String::new(), Expr::text(".\\")));
            }
            let modified = ahead.eat("~");
            let letter = ahead.peek().filter(|c| self.loop_variables.contains(c));
            if modified || ahead.peek().is_some_and(|c| c.is_ascii_digit() || c == '*') {
                ahead.bump();
                ahead.take_while(|c| modified && is_word(c));
                self.cursor = ahead;
                return Some((String::new(), Expr::UNKNOWN));
            } else if let Some(letter) = letter.filter(|_| !ahead.second().is_some_and(is_word)) {
                ahead.bump();
                self.cursor = ahead;
                return Some((String::new(), Expr::Name(format!("%{letter}"))));
            }
        }
        let mut next = self.cursor.rest.char_indices().take(NAME_LENGTH);
        let (end, _) = next.find(|(_, c)| *c == mark || *c == '\n').filter(|(_, c)| *c == mark)?;
        let whole = self.cursor.rest.get(..end)?;
        let (name, edit) = whole.split_once(':').unwrap_or((whole, ""));
        if name.is_empty() || !name.chars().all(|c| is_word(c) || "()-.".contains(c)) {
            return None;
        }
        self.cursor.until(mark.encode_utf8(&mut [0; 4]));
        let name = name.to_uppercase();
        let value = match name.as_str() {
            "CD" => Expr::text("."),
            name => Expr::Does(Verb::State(StateVerb::Variable), vec![Expr::text(name)]),
        };
        // `%X%` is expanded when the line is read, which is before a `set` on that line has run.
        let is_stale = mark == '%' && self.set_on_line.contains(&name);
        let value = match value {
            value if !edit.is_empty() => Expr::Computed(vec![value]),
            value if is_stale => Expr::Either(vec![value, Expr::UNKNOWN]),
            value => value,
        };
        Some((name, value))
    }
}
