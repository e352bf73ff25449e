//! Blanks out TypeScript's types, so that the JavaScript grammar can read what is left.
//!
//! Only text that fits the grammar of types is blanked, and a call never does. Whatever this
//! misses fails to parse afterwards, and is opaque.

use crate::code::cursor::{Cursor, is_word};

const MODIFIERS: &[&str] = &["public", "private", "protected", "readonly", "override", "abstract"];
/// The words after which a `/` starts a pattern, and that end no expression.
const PREFIXES: &[&str] =
    &["return", "typeof", "case", "in", "of", "await", "else", "yield", "throw"];
/// Types are looked for this far ahead, so that each `<` costs a bounded amount.
const LOOKAHEAD: usize = 64;

pub(super) fn without_types(source: &str) -> String {
    let tokens = tokens(source);
    let mut eraser = Eraser { rest: &tokens, before: "", frames: vec![Frame::default()] };
    let mut kept = String::with_capacity(source.len());
    while let Some(token) = eraser.rest.first() {
        let erased = eraser.erasable().unwrap_or(0);
        let (passed, rest) = eraser.rest.split_at(erased.clamp(1, eraser.rest.len()));
        kept.push_str(token.space);
        if erased == 0 {
            kept.push_str(token.text);
            eraser.note(token.text);
        } else if passed.iter().any(|token| matches!(token.text, "interface" | "type")) {
            eraser.before = ";";
        }
        eraser.rest = rest;
    }
    kept
}

#[derive(Clone, Copy)]
struct Token<'a> {
    /// The white space and comments before it.
    space: &'a str,
    text: &'a str,
}

/// What is known inside one pair of brackets.
#[derive(Default)]
struct Frame {
    /// Whether a colon here starts a type, as among parameters and a class's fields.
    typed: bool,
    /// The `?` and `case` that still wait for their colon.
    open_questions: usize,
    declaring: bool,
    class_follows: bool,
    importing: bool,
}

struct Eraser<'t, 'a> {
    rest: &'t [Token<'a>],
    before: &'a str,
    frames: Vec<Frame>,
}

impl<'a> Eraser<'_, 'a> {
    fn note(&mut self, text: &'a str) {
        let is_member = self.before == ".";
        self.before = text;
        let Some(frame) = self.frames.last_mut().filter(|_| !is_member) else { return };
        match text {
            "(" | "[" | "{" => {
                let typed =
                    text == "(" || (text == "{" && std::mem::take(&mut frame.class_follows));
                let importing = text == "{" && std::mem::take(&mut frame.importing);
                self.frames.push(Frame { typed, importing, ..Frame::default() });
            }
            ")" | "]" | "}" if self.frames.len() > 1 => drop(self.frames.pop()),
            _ => self.note_word(text),
        }
    }

    fn note_word(&mut self, text: &str) {
        let Some(frame) = self.frames.last_mut() else { return };
        match text {
            "?" | "case" => frame.open_questions += 1,
            ":" => frame.open_questions = frame.open_questions.saturating_sub(1),
            "const" | "let" | "var" => (frame.declaring, frame.importing) = (true, false),
            "=" | ";" => (frame.declaring, frame.importing) = (false, false),
            "class" => (frame.class_follows, frame.importing) = (true, false),
            "import" | "export" => frame.importing = true,
            "from" | "function" | "default" => frame.importing = false,
            _ => {}
        }
    }

    /// How many of the next tokens are about types alone.
    fn erasable(&self) -> Option<usize> {
        let frame = self.frames.last()?;
        let text = |at: usize| self.rest.get(at).map_or("", |token| token.text);
        let after_value = ends_value(self.before);
        let starts_line = self.rest.first()?.space.contains('\n');
        let starts_statement = starts_line || matches!(self.before, "" | ";" | "{" | "}");
        let typed = frame.typed || frame.declaring || self.before == ")";
        let type_from = |at: usize| type_end(self.rest, at);
        match (text(0), text(1)) {
            _ if self.before == "." => None,
            (":", _) if typed && frame.open_questions == 0 => type_from(1),
            ("?", ":") => type_from(2),
            ("?", "," | ")") => Some(1),
            ("!", "." | ")" | "," | ";" | "[" | "]" | ":") if after_value && !starts_line => {
                Some(1)
            }
            ("as" | "satisfies", _) if after_value && !frame.importing => type_from(1),
            ("implements", _) if frame.class_follows => type_from(1),
            ("<", _) => closed(self.rest, 0, LOOKAHEAD)
                .filter(|end| text(*end) == "(" || (frame.class_follows && after_value)),
            ("type", name) if frame.importing && is_name(name) && text(2) != "from" => Some(1),
            ("import", "type") => {
                let mut tokens = self.rest.iter().take(LOOKAHEAD);
                tokens.position(|token| token.text == "from").map(|from| from + 2)
            }
            ("export", "interface" | "type") if is_name(text(2)) => self.declaration(1),
            ("interface" | "type", name) if starts_statement && is_name(name) => {
                self.declaration(0)
            }
            (word, next) if MODIFIERS.contains(&word) && is_name(next) => Some(1),
            _ => None,
        }
    }

    /// The end of the interface or type alias that starts at `at`.
    fn declaration(&self, at: usize) -> Option<usize> {
        let text = |at: usize| self.rest.get(at).map(|token| token.text);
        let mut end = type_end(self.rest, at + 1)?;
        while matches!(text(end), Some("extends" | "," | "=")) {
            end = type_end(self.rest, end + 1)?;
        }
        match text(at)? {
            "interface" => closed(self.rest, end, LOOKAHEAD * 16),
            _ => Some(end),
        }
    }
}

/// The end of the type that starts at `at`.
fn type_end(tokens: &[Token], mut at: usize) -> Option<usize> {
    let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
    for _ in 0..LOOKAHEAD {
        while matches!(text(at), "|" | "&" | "keyof" | "typeof" | "readonly" | "asserts" | "-") {
            at += 1;
        }
        let is_function = text(at) == "(";
        at = match text(at) {
            "(" | "[" | "{" => closed(tokens, at, LOOKAHEAD * 8)?,
            word if word.starts_with(|c| is_word(c) || "$'\"".contains(c)) => at + 1,
            _ => return None,
        };
        while matches!(text(at), "<" | "[") && !tokens.get(at)?.space.contains('\n') {
            at = closed(tokens, at, LOOKAHEAD * 4)?;
        }
        match text(at) {
            "|" | "&" | "." | "is" => at += 1,
            "=>" if is_function => at += 1,
            "(" if !tokens.get(at)?.space.contains('\n') => return None,
            _ => return Some(at),
        }
    }
    None
}

/// The end of the brackets that open at `at`, if they hold nothing but types.
fn closed(tokens: &[Token], at: usize, limit: usize) -> Option<usize> {
    let mut depth = 0_usize;
    // A method's signature looks like a call, but a colon and its result follow it.
    let mut calls = Vec::new();
    let mut before = "";
    for (index, token) in tokens.iter().enumerate().skip(at).take(limit) {
        match token.text {
            "(" | "[" | "{" | "<" => {
                depth += 1;
                calls.push(token.text == "(" && ends_value(before));
            }
            ")" | "]" | "}" | ">" => {
                depth = depth.checked_sub(1)?;
                if calls.pop()? && tokens.get(index + 1)?.text != ":" {
                    return None;
                }
            }
            "&&" | "||" | "+" | "!" | "/" => return None,
            text if text.starts_with('`') => return None,
            _ => {}
        }
        if depth == 0 {
            return (index > at).then_some(index + 1);
        }
        before = token.text;
    }
    None
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '$')
        && !matches!(text, "in" | "of" | "instanceof")
}

fn ends_value(text: &str) -> bool {
    text.ends_with(|c| is_word(c) || ")]}$'\"`".contains(c)) && !PREFIXES.contains(&text)
}

fn tokens(source: &str) -> Vec<Token<'_>> {
    let mut cursor = Cursor::new(source);
    let mut tokens: Vec<Token> = Vec::new();
    loop {
        let start = cursor;
        skip_space(&mut cursor);
        let space = cursor.since(start);
        let start = cursor;
        let after_value = tokens.last().is_some_and(|token| ends_value(token.text));
        if cursor.eat_any(&["=>", "?.", "??", "&&", "||", "!=", "==", "<=", "..."]).is_none() {
            match cursor.bump() {
                None => return tokens,
                Some(quote @ ('"' | '\'' | '`')) => drop(cursor.delimited(quote, quote)),
                Some('/') if !after_value => drop(cursor.delimited('/', '/')),
                Some(c) if is_word(c) || c == '$' => {
                    cursor.take_while(|c| is_word(c) || c == '$');
                }
                Some(_) => {}
            }
        }
        tokens.push(Token { space, text: cursor.since(start) });
    }
}

fn skip_space(cursor: &mut Cursor) {
    loop {
        cursor.take_while(char::is_whitespace);
        if cursor.eat("//") {
            cursor.line();
        } else if !cursor.eat("/*") {
            return;
        } else if cursor.until("*/").is_none() {
            cursor.rest = "";
        }
    }
}
