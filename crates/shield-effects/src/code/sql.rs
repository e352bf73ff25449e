//! Reads SQL, and the commands that its clients add, statement by statement.

use super::{
    cursor::{Cursor, is_word},
    data,
    statements::Statements,
};
use crate::{
    lowering::{Access, Lowering, Shell},
    value::Value,
};

const QUERIES: &str = "queries";
const IRREVERSIBLE: &str = "irreversible";
/// Stands for a string among a statement's words.
const STRING: &str = "?";

pub(super) fn lower(cx: &mut Lowering, source: &str) {
    lower_where(cx, source, |_| true);
}

/// For a database in a local file, whose write is judged already.
pub(super) fn lower_local(cx: &mut Lowering, source: &str) {
    lower_where(cx, source, |traits| traits.is_some_and(|traits| has(traits, IRREVERSIBLE)));
}

/// Whether a text whose end is computed starts as a query does.
pub(super) fn starts_as_query(start: &str) -> bool {
    Cursor::new(start.trim_start()).eat_word("select")
}

fn lower_where(cx: &mut Lowering, source: &str, matters: impl Fn(Option<&[String]>) -> bool) {
    let Some(kinds) = data::loaded(cx, &data::SQL) else { return };
    let standard = split(source, Quoting::Standard);
    for piece in &standard {
        match piece {
            Piece::Statement(statement) if matters(kinds.traits(&statement.words)) => {
                statement.lower(cx, kinds);
            }
            Piece::Statement(_) => {}
            Piece::Client(line) => client_command(cx, line),
        }
    }
    // What one server takes for a string or a comment another runs, and Shield does not know which
    // server it is.
    let other = split(source, Quoting::MySql);
    if other == standard {
        return;
    }
    for piece in &other {
        let Piece::Statement(statement) = piece else { continue };
        let traits = kinds.traits(&statement.words);
        if traits.is_some_and(|traits| !has(traits, QUERIES)) && matters(traits) {
            statement.lower(cx, kinds);
        }
    }
}

fn has(traits: &[String], name: &str) -> bool {
    traits.iter().any(|own| own == name)
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Quoting {
    Standard,
    /// Backslashes escape, `#` starts a comment, and `/*! .. */` is run.
    MySql,
}

#[derive(Eq, PartialEq)]
enum Piece<'a> {
    Statement(Statement<'a>),
    /// A line such as `\dt` or `.tables`.
    Client(&'a str),
}

#[derive(Default, Eq, PartialEq)]
struct Statement<'a> {
    words: Vec<String>,
    /// Each string, after the index of its place among the words.
    strings: Vec<(usize, &'a str)>,
}

impl Statement<'_> {
    fn lower(&self, cx: &mut Lowering, kinds: &Statements) {
        kinds.lower(cx, &self.words);
        let is_copy = self.words.first().is_some_and(|verb| verb.eq_ignore_ascii_case("copy"));
        for (at, text) in &self.strings {
            let before = at.checked_sub(1).and_then(|at| self.words.get(at));
            let text = Value::literal(*text);
            match before.map(|word| word.to_ascii_uppercase()).as_deref() {
                Some("PROGRAM") => drop(cx.shell(Shell::Bash, &text)),
                Some("OUTFILE" | "DUMPFILE" | "INTO" | "WRITEFILE") => write(cx, &text),
                Some("TO") if is_copy => write(cx, &text),
                Some("FROM") if text.text().contains("://") => drop(cx.connect(&text, None)),
                Some(
                    "FROM" | "INFILE" | "LOAD_FILE" | "READFILE" | "PG_READ_FILE" | "READ_TEXT"
                    | "READ_CSV" | "READ_CSV_AUTO" | "READ_JSON" | "READ_BLOB" | "ATTACH",
                ) => read(cx, &text),
                _ => {}
            }
        }
    }
}

fn read(cx: &mut Lowering, path: &Value) {
    cx.read(&cx.expand_home(path), Access::FILE);
}

fn write(cx: &mut Lowering, path: &Value) {
    cx.write(&cx.expand_home(path), Access::FILE, None);
}

/// The commands of psql, mysql and sqlite3. Those that only show or format are not listed.
fn client_command(cx: &mut Lowering, line: &str) {
    let mut cursor = Cursor::new(line);
    cursor.bump_if(|c| c == '\\' || c == '.');
    let name = if cursor.eat("!") { "shell" } else { cursor.take_while(is_word) };
    let argument = cursor.rest.trim().trim_matches(['"', '\'']);
    let last = Value::literal(argument.rsplit(' ').next().unwrap_or(argument));
    // sqlite3 takes any start of a name that fits only one command.
    let is = |names: &[&str]| {
        names.iter().any(|full| {
            *full == name || (line.starts_with('.') && name.len() > 1 && full.starts_with(name))
        })
    };
    if is(&["shell", "system"]) {
        cx.shell(Shell::Bash, &Value::literal(cursor.rest));
    } else if argument.starts_with('|') || argument.contains('`') {
        cx.opaque(line, "it hands text to another program", &[]);
    } else if name == "copy" {
        cx.nested(|cx| lower(cx, &format!("copy {}", cursor.rest.replace('\\', "/"))));
    } else if is(&["o", "out", "g", "w", "output", "once", "backup", "save", "clone", "tee"]) {
        if !argument.is_empty() && argument != "stdout" {
            write(cx, &last);
        }
    } else if is(&["import", "restore"]) {
        read(
            cx,
            &Value::literal(argument.split(' ').find(|word| !word.starts_with('-')).unwrap_or("")),
        );
        cx.nested(|cx| lower(cx, "insert"));
    } else if is(&[
        "", "i", "ir", "include", "read", "source", "load", "gexec", "e", "edit", "setenv",
    ]) {
        cx.opaque(line, "it runs text that Shield has not seen", &[last]);
    }
}

fn split(source: &str, quoting: Quoting) -> Vec<Piece<'_>> {
    let mysql = quoting == Quoting::MySql;
    let mut cursor = Cursor::new(source);
    let mut pieces = Vec::new();
    let mut statement = Statement::default();
    let mut depth = 0_usize;
    while let Some(next) = cursor.peek() {
        let mut ahead = cursor;
        let starts = statement.words.is_empty();
        let ends = next == ';' || next == '\\';
        if ends && !starts {
            pieces.push(Piece::Statement(std::mem::take(&mut statement)));
            depth = 0;
        }
        if next == '\\'
            || (starts && (next == '.' || ahead.eat_word("system") || ahead.eat_word("source")))
        {
            pieces.push(Piece::Client(client_line(&mut cursor)));
        } else if mysql && cursor.eat_any(&["/*!", "/*M!"]).is_some() {
            cursor.take_while(|c| c.is_ascii_digit());
        } else if cursor.at(if mysql { "-- " } else { "--" }) || (mysql && next == '#') {
            cursor.take_while(|c| c != '\n' && c != '\r');
        } else if cursor.eat("/*") {
            take_until(&mut cursor, "*/");
        } else if let Some(text) = string(&mut cursor, mysql) {
            statement.strings.push((statement.words.len(), text));
            statement.words.push(STRING.into());
        } else if is_word(next) {
            let word = cursor.take_while(|c| is_word(c) || c == '$');
            // A subquery's WHERE does not narrow the statement around it.
            let inner = depth > 0 && word.eq_ignore_ascii_case("where");
            statement.words.push(if inner { "(WHERE".into() } else { word.into() });
        } else {
            cursor.bump();
            depth = match next {
                '(' => depth + 1,
                ')' => depth.saturating_sub(1),
                _ => depth,
            };
        }
    }
    pieces.extend((!statement.words.is_empty()).then_some(Piece::Statement(statement)));
    pieces
}

/// A client's command. One that only shows something may be followed by more on its line.
fn client_line<'a>(cursor: &mut Cursor<'a>) -> &'a str {
    if !cursor.at("\\") || cursor.at("\\!") || cursor.at("\\copy") {
        return cursor.line();
    }
    let start = *cursor;
    cursor.bump();
    cursor.take_while(|c| !"\n;\\".contains(c));
    let line = cursor.since(start);
    cursor.eat("\\\\");
    line
}

/// A string or a quoted name.
fn string<'a>(cursor: &mut Cursor<'a>, mysql: bool) -> Option<&'a str> {
    if let Some(quote) = cursor.bump_if(|c| "'\"`".contains(c)) {
        return Some(match mysql {
            true => cursor.delimited(quote, quote).unwrap_or(""),
            false => take_until(cursor, quote.encode_utf8(&mut [0; 4])),
        });
    }
    let mut ahead = *cursor;
    let tagged = !mysql && ahead.eat("$") && {
        ahead.take_while(char::is_alphabetic);
        ahead.eat("$")
    };
    tagged.then(|| {
        let tag = ahead.since(*cursor);
        *cursor = ahead;
        take_until(cursor, tag)
    })
}

/// Takes what lies before `end`, or else all that is left.
fn take_until<'a>(cursor: &mut Cursor<'a>, end: &str) -> &'a str {
    cursor.until(end).unwrap_or_else(|| std::mem::take(&mut cursor.rest))
}
