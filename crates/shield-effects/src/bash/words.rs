//! Reads one word: its quotes, escapes, variables and substitutions.

use std::rc::Rc;

use super::{
    lexer::Lexer,
    syntax::{Parameter, Piece, Word, name_length},
};
use crate::escapes;

/// How far the end of a sum is looked for. A longer one is read as commands, which is the stricter reading.
const SUM_BYTES: usize = 4096;

/// Where text stands, which decides what ends it and what is live in it.
#[derive(Clone, Copy, Eq, PartialEq)]
enum Quoting {
    Word,
    DoubleQuotes,
    /// A heredoc or a sum, in which quotes are only characters.
    Text,
    /// Within `${..}`, `[..]` or an extended glob, up to this character.
    Enclosed {
        end: char,
        quoted: bool,
    },
}

impl Quoting {
    fn is_quoted(self) -> bool {
        matches!(self, Self::DoubleQuotes | Self::Text | Self::Enclosed { quoted: true, .. })
    }

    fn ends_at(self, c: char) -> bool {
        match self {
            Self::Word => matches!(c, ' ' | '\t' | '\n' | ';' | '&' | '|' | '(' | ')' | '<' | '>'),
            Self::DoubleQuotes => c == '"',
            Self::Text => false,
            Self::Enclosed { end, .. } => c == end,
        }
    }
}

impl Lexer<'_> {
    /// Empty if an operator or the end comes next.
    pub fn word(&mut self) -> Word {
        let mut word = Word::default();
        loop {
            self.pieces(&mut word, Quoting::Word);
            if let Some(reads) = [("<(", false), (">(", true)]
                .into_iter()
                .find_map(|(start, reads)| self.eat(start).then_some(reads))
            {
                word.0.push(Piece::Process {
                    body: Rc::new(self.deeper(|lexer| lexer.commands(true))),
                    reads,
                });
            } else if !self.parenthesis(&mut word) {
                return word;
            }
        }
    }

    /// All the remaining text, as in a heredoc.
    pub fn text(&mut self) -> Word {
        let mut word = Word(vec![Piece::Quoted(String::new())]);
        self.pieces(&mut word, Quoting::Text);
        word
    }

    /// Reads `((..))` in a command's place. Other shells run it as two subshells, so if it looks like
    /// a command it is left for one.
    pub fn arithmetic_command(&mut self) -> Option<Word> {
        let sum = self.rest.strip_prefix("((")?.trim_start();
        let after_name =
            sum.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_/".contains(c));
        let argument = after_name.strip_prefix([' ', '\t']).map_or("", str::trim_start);
        let flag = argument
            .strip_prefix('-')
            .is_some_and(|rest| rest.starts_with(|c: char| c.is_alphabetic() || c == '-'));
        let operand = argument.starts_with(|c: char| c.is_alphabetic() || "~.$\"'".contains(c));
        let path =
            argument.strip_prefix('/').is_some_and(|rest| rest.starts_with(char::is_alphabetic));
        if flag || operand || path { None } else { self.arithmetic("((") }
    }

    /// Reads a sum that opens with `start` and closes with `))`, if it does close so.
    fn arithmetic(&mut self, start: &str) -> Option<Word> {
        let sum = self.rest.strip_prefix(start)?;
        let sum = sum
            .get(..closing_parenthesis(sum)?)
            .filter(|text| sum.get(text.len()..).is_some_and(|rest| rest.starts_with("))")))?;
        self.take(start.len() + sum.len() + 2);
        Some(self.deeper(|lexer| lexer.within(sum, |lexer| lexer.text())))
    }

    /// Reads a parenthesis that belongs to the word: an array's, or an extended glob's.
    fn parenthesis(&mut self, word: &mut Word) -> bool {
        let Some(Piece::Bare(last)) = word.0.last_mut().filter(|_| self.rest.starts_with('('))
        else {
            return false;
        };
        if last.ends_with('=') {
            self.take(1);
            word.0.push(Piece::Array(self.deeper(Self::array)));
        } else if last.ends_with(['?', '*', '+', '@', '!']) && !self.rest.starts_with("()") {
            let negated = last.pop() == Some('!');
            self.take(1);
            let inner = self.enclosed(')', false);
            match negated && inner.as_bare().is_some() {
                true => word.push_text("*", false),
                false => word.0.push(Piece::Inert(vec![inner])),
            }
        } else {
            return false;
        }
        true
    }

    fn array(&mut self) -> Vec<Word> {
        let mut words = Vec::new();
        loop {
            self.skip_blanks();
            if self.eat(")") {
                return words;
            } else if self.rest.starts_with('#') {
                self.comment();
            } else if !self.eat("\n") && !self.eat("\r\n") {
                words.push(self.word());
                if words.last().is_some_and(|word| word.0.is_empty()) {
                    self.found.faulty = true;
                    return words;
                }
            }
        }
    }

    fn enclosed(&mut self, end: char, quoted: bool) -> Word {
        let mut word = Word::default();
        self.deeper(|lexer| lexer.pieces(&mut word, Quoting::Enclosed { end, quoted }));
        self.found.faulty |= self.take(1).is_empty();
        word
    }

    /// Adds to `word` until whatever ends the place comes next.
    fn pieces(&mut self, word: &mut Word, place: Quoting) {
        let quoted = place.is_quoted();
        loop {
            let special =
                |c: char| matches!(c, '\\' | '$' | '`' | '\'' | '"' | '\r') || place.ends_at(c);
            let plain = self.take(self.rest.find(special).unwrap_or(self.rest.len()));
            if !plain.is_empty() {
                word.push_text(plain, quoted);
            }
            match self.rest.chars().next() {
                None => return,
                Some(c)
                    if place.ends_at(c)
                        || place == Quoting::Word && self.rest.starts_with("\r\n") =>
                {
                    return;
                }
                Some('\\') => self.escape(word, place),
                Some('$') => self.dollar(word, quoted),
                Some('`') => self.backquotes(word, place),
                Some('\'') if !quoted => {
                    self.take(1);
                    word.push_text(
                        self.take(self.rest.find('\'').unwrap_or(self.rest.len())),
                        true,
                    );
                    self.found.faulty |= !self.eat("'");
                }
                Some('"') if place != Quoting::Text => {
                    self.take(1);
                    let before = word.0.len();
                    self.pieces(word, Quoting::DoubleQuotes);
                    if word.0.len() == before {
                        word.push_text("", true);
                    }
                    self.found.faulty |= !self.eat("\"");
                }
                Some(_) => word.push_text(self.take(1), quoted),
            }
        }
    }

    fn escape(&mut self, word: &mut Word, place: Quoting) {
        self.take(1);
        match self.rest.chars().next() {
            Some('\n') => drop(self.take(1)),
            Some(c)
                if !place.is_quoted()
                    || "$`\\".contains(c)
                    || place.ends_at(c)
                    || c == '"' && place != Quoting::Text =>
            {
                word.push_text(self.take(c.len_utf8()), true);
            }
            _ => word.push_text("\\", true),
        }
    }

    fn backquotes(&mut self, word: &mut Word, place: Quoting) {
        let start = self.rest;
        self.take(1);
        let mut text = String::new();
        loop {
            text.push_str(self.take(self.rest.find(['`', '\\']).unwrap_or(self.rest.len())));
            if !self.eat("\\") {
                break;
            }
            let escapes = self.rest.starts_with(['$', '`', '\\'])
                || place == Quoting::DoubleQuotes && self.rest.starts_with('"');
            text.push_str(if escapes { self.take(1) } else { "\\" });
        }
        self.found.faulty |= !self.eat("`");
        let body = Rc::new(self.deeper(|lexer| lexer.within(&text, |lexer| lexer.commands(false))));
        word.0.push(Piece::Command {
            body,
            written: self.since(start).into(),
            quoted: place.is_quoted(),
        });
    }

    fn dollar(&mut self, word: &mut Word, quoted: bool) {
        let start = self.rest;
        if let Some(sum) = self.arithmetic("$((") {
            return word.0.push(Piece::Arithmetic(sum));
        }
        self.take(1);
        // A line may be continued anywhere, even between `$` and `(`.
        while self.eat("\\\n") {}
        if self.eat("(") {
            let body = Rc::new(self.deeper(|lexer| lexer.commands(true)));
            word.0.push(Piece::Command { body, written: self.since(start).into(), quoted });
        } else if self.eat("[") {
            word.0.push(Piece::Arithmetic(self.enclosed(']', true)));
        } else if !quoted && self.eat("'") {
            self.ansi_quotes(word);
        } else if quoted || !self.rest.starts_with('"') {
            let parameter = if self.eat("{") { Some(self.braced(quoted)) } else { self.unbraced() };
            match parameter {
                Some(parameter) => {
                    let parameter =
                        Rc::new(Parameter { written: self.since(start).into(), ..parameter });
                    word.0.push(Piece::Parameter { parameter, quoted });
                }
                None => word.push_text("$", true),
            }
        }
    }

    fn ansi_quotes(&mut self, word: &mut Word) {
        let mut escaped = false;
        let end = self.rest.find(|c| {
            let closes = c == '\'' && !escaped;
            escaped = c == '\\' && !escaped;
            closes
        });
        let text = escapes::decode(self.take(end.unwrap_or(self.rest.len())));
        // A NUL ends the string, as it does in C.
        word.push_text(text.split('\0').next().unwrap_or(&text), true);
        self.found.faulty |= !self.eat("'");
    }

    fn unbraced(&mut self) -> Option<Parameter> {
        let special = self.rest.starts_with(|c: char| c.is_ascii_digit() || "@*#?$!-".contains(c));
        let mut name = self.take(if special { 1 } else { name_length(self.rest) }).to_owned();
        while !special && self.eat("\\\n") {
            name.push_str(self.take(name_length(self.rest)));
        }
        (!name.is_empty()).then(|| Parameter { name, ..Parameter::default() })
    }

    fn braced(&mut self, quoted: bool) -> Parameter {
        let prefixed = self.rest.get(1..).is_some_and(|rest| {
            rest.starts_with(|c: char| c.is_alphanumeric() || "_@*".contains(c))
        });
        let prefix = self.rest.chars().next().filter(|c| matches!(c, '#' | '!') && prefixed);
        self.take(usize::from(prefix.is_some()));
        let digits = self.rest.bytes().take_while(u8::is_ascii_digit).count();
        let name = match digits {
            0 => self.unbraced().map_or_else(String::new, |parameter| parameter.name),
            _ => self.take(digits).into(),
        };
        // Newer shells run commands in `${ ..; }` and `${(e)..}`.
        self.found.faulty |= name.is_empty();
        let index = self.eat("[").then(|| self.enclosed(']', true));
        let operators =
            [":-", ":=", ":?", ":+", "-", "=", "?", "+", "%%", "%", "##", "#", "//", "/", ":", "@"];
        let operator = operators.into_iter().find(|operator| self.eat(operator)).unwrap_or("");
        // In a pattern, quotes and wildcards are live even if the whole expansion is quoted.
        let operand = self.enclosed('}', quoted && !operator.starts_with(['%', '#', '/']));
        Parameter { prefix, name, index, operator, operand, written: String::new() }
    }

    fn since<'s>(&self, start: &'s str) -> &'s str {
        start.get(..start.len().saturating_sub(self.rest.len())).unwrap_or(start)
    }
}

/// Where the first `)` is that closes nothing opened in `text`.
fn closing_parenthesis(text: &str) -> Option<usize> {
    let (mut depth, mut quote, mut escaped) = (0_usize, None, false);
    text.bytes().take(SUM_BYTES).position(|byte| {
        match (byte, quote) {
            _ if escaped => escaped = false,
            (b'\\', None | Some(b'"')) => escaped = true,
            (_, Some(open)) => quote = quote.filter(|_| byte != open),
            (b'"' | b'\'' | b'`', None) => quote = Some(byte),
            (b'(', None) => depth += 1,
            (b')', None) if depth == 0 => return true,
            (b')', None) => depth -= 1,
            _ => {}
        }
        false
    })
}
