//! Lowers PowerShell, and the command line that starts it.

mod command;
mod expression;
mod statement;

use super::{
    code::{
        Dialect,
        cursor::Cursor,
        machine::decode_base64,
        tree::{DEPTH, Expr, Parsed, Unreadable},
    },
    lowering::{Lowering, Shell},
    value::{Flow, Value},
};

/// The host's parameters that take a value, each after the shortest start that means it.
const VALUED: &[(&str, &str)] = &[
    ("ex", "executionpolicy"),
    ("ep", "ep"),
    ("w", "windowstyle"),
    ("inp", "inputformat"),
    ("if", "if"),
    ("o", "outputformat"),
    ("of", "of"),
    ("v", "version"),
    ("config", "configurationname"),
    ("psc", "psconsolefile"),
    ("settings", "settingsfile"),
];

/// Lowers a line or a script, and returns what it prints.
pub(super) fn lower(cx: &mut Lowering, text: &str) -> Value {
    Dialect::PowerShell.lower(cx, text, None, &[])
}

/// Lowers `pwsh` or `powershell` with these arguments.
pub(super) fn launch(cx: &mut Lowering, arguments: &[Value], stdin: Option<&Value>) -> Value {
    cx.note_run(&[&[Value::literal("pwsh")], arguments].concat(), &["wraps"]);
    cx.subshell(|cx| {
        let mut rest = arguments;
        while let [first, after @ ..] = rest {
            let flag = first.as_literal().and_then(|word| word.strip_prefix(['-', '/', '–', '—']));
            let Some(flag) = flag.filter(|flag| !flag.is_empty() && !flag.contains(['/', '.']))
            else {
                break;
            };
            let flag = flag.trim_start_matches('-').to_lowercase();
            let is = |short: &str, full: &str| flag.starts_with(short) && full.starts_with(&flag);
            rest = match after {
                _ if is("c", "command") || is("cwa", "cwa") => return command(cx, after, stdin),
                [text, ..] if is("e", "encodedcommand") || flag == "ec" => {
                    return encoded(cx, text);
                }
                [path, arguments @ ..] if is("f", "file") && path.text() != "-" => {
                    return script(cx, path, arguments);
                }
                [folder, after @ ..] if is("wo", "workingdirectory") || flag == "wd" => {
                    cx.change_folder(folder);
                    after
                }
                [_, after @ ..] if VALUED.iter().any(|(short, full)| is(short, full)) => after,
                _ => after,
            };
        }
        match rest {
            [path, arguments @ ..] if is_script(path.text()) => script(cx, path, arguments),
            _ => command(cx, rest, stdin),
        }
    })
}

fn is_script(word: &str) -> bool {
    word.to_lowercase().ends_with(".ps1") && !word.contains([' ', ';', '|', '&', '('])
}

fn script(cx: &mut Lowering, path: &Value, arguments: &[Value]) -> Value {
    cx.script(path, arguments);
    Value::unknown("")
}

fn command(cx: &mut Lowering, words: &[Value], stdin: Option<&Value>) -> Value {
    match stdin {
        Some(text) if words.iter().all(|word| word.text() == "-") => {
            cx.shell(Shell::PowerShell, text)
        }
        _ => cx.shell(Shell::PowerShell, &Value::join(words, " ")),
    }
}

fn encoded(cx: &mut Lowering, text: &Value) -> Value {
    let decoded = text.as_literal().and_then(decode_base64);
    let decoded = decoded.map_or_else(|| text.blurred(), Value::literal);
    cx.shell(Shell::PowerShell, &decoded.with_flow(Flow::decoded()))
}

pub(super) fn parse(source: &str) -> Parsed {
    // PowerShell takes typographic quotes and dashes for the plain ones.
    let plain = |c| match c {
        '‘' | '’' | '‚' | '‛' => '\'',
        '“' | '”' | '„' => '"',
        '–' | '—' | '―' => '-',
        '\r' => '\n',
        other => other,
    };
    let source: String = source.replace("\r\n", "\n").chars().map(plain).collect();
    let mut parser = Parser { cursor: Cursor::new(&source), depth: 0, comments: Vec::new() };
    let (parameters, body) = parser.body(None)?;
    let defaults = parameters.into_iter().map(|parameter| {
        let given = parameter.default.into_iter().chain([Expr::UNKNOWN]);
        parameter.target.assign(Expr::Either(given.collect()))
    });
    Ok(Expr::Output(parser.comments.into_iter().chain(defaults).chain([body]).collect()))
}

/// PowerShell cannot be split into tokens ahead of parsing: `-f` or `a,b` means one thing among a
/// command's arguments and another in an expression.
struct Parser<'a> {
    cursor: Cursor<'a>,
    depth: usize,
    comments: Vec<Expr>,
}

impl Parser<'_> {
    /// Runs `read`, and then returns to this depth.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        self.descend()?;
        let result = read(self);
        self.depth = depth;
        result
    }

    /// Counts one more level of the tree, as for each link of a chain.
    fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEPTH { Err(Unreadable::Depth) } else { Ok(()) }
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        self.skip_lines();
        if self.cursor.eat(text) { Ok(()) } else { Err(Unreadable::Syntax) }
    }

    /// Skips white space and comments, up to the end of the line.
    fn skip_space(&mut self) {
        loop {
            self.cursor.take_while(|c| c.is_whitespace() && c != '\n');
            let comment = if self.cursor.eat("<#") {
                self.cursor.until("#>").unwrap_or_else(|| std::mem::take(&mut self.cursor.rest))
            } else if self.cursor.eat("#") {
                self.cursor.line()
            } else if self.cursor.eat("`\n") {
                continue;
            } else {
                return;
            };
            self.comments.push(Expr::Comment(comment.into()));
        }
    }

    fn skip_lines(&mut self) {
        self.skip_space();
        while self.cursor.eat("\n") {
            self.skip_space();
        }
    }
}
