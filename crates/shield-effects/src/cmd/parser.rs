//! cmd's lines: chains, pipes, groups, redirections and the commands with a syntax of their own.

use std::collections::HashSet;

use crate::code::{
    cursor::Cursor,
    table::{FileVerb, ProcessVerb, StateVerb, Verb},
    tree::{Command, DEPTH, Expr, Parsed, Unreadable, Word},
};

const COMPARISONS: &[&str] = &["equ", "neq", "lss", "leq", "gtr", "geq"];
/// The built-in commands, among whose arguments `,`, `;` and `=` separate as spaces do.
const SPLITTERS: &[&str] =
    &["del", "erase", "rd", "rmdir", "type", "copy", "move", "ren", "rename", "md", "mkdir", "dir"];

pub fn parse(source: &str) -> Parsed {
    let source = source.replace('\r', "");
    let mut parser = Parser {
        cursor: Cursor::new(&source),
        depth: 0,
        groups: 0,
        loop_variables: Vec::new(),
        set_on_line: HashSet::new(),
        spaced: HashSet::new(),
    };
    parser.lines()
}

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    depth: usize,
    /// How many brackets are open. Outside any, `)` is only a character.
    pub groups: usize,
    pub loop_variables: Vec<char>,
    pub set_on_line: HashSet<String>,
    /// The variables that were set to what may be several words.
    pub spaced: HashSet<String>,
}

/// The files that a command's streams are tied to.
#[derive(Default)]
struct Streams {
    input: Option<Expr>,
    output: Option<(FileVerb, Expr)>,
    others: Vec<Expr>,
}

impl Parser<'_> {
    fn lines(&mut self) -> Parsed {
        let mut lines = Vec::new();
        loop {
            self.cursor.take_while(|c| c.is_whitespace() || c == '&');
            match self.cursor.peek() {
                None if self.groups > 0 => return Err(Unreadable::Syntax),
                None => return Ok(Expr::Output(lines)),
                Some(')') if self.groups > 0 => return Ok(Expr::Output(lines)),
                Some('|') => return Err(Unreadable::Syntax),
                Some(_) => {}
            }
            if self.groups == 0 {
                self.set_on_line = HashSet::new();
            }
            lines.push(self.chain()?);
        }
    }

    /// Commands with `&`, `&&` or `||` between them.
    fn chain(&mut self) -> Parsed {
        let mut commands = vec![self.pipeline()?];
        while let Some(operator) = self.cursor.eat_any(&["&&", "||", "&"]) {
            // Each of a run of `&&` starts only after the one before it has.
            let mut run = vec![self.pipeline()?];
            while operator == "&&" && self.cursor.eat("&&") {
                run.push(self.pipeline()?);
            }
            let run = Expr::Output(run);
            commands.push(if operator == "&" { run } else { Expr::Either(vec![run]) });
        }
        Ok(Expr::Output(commands))
    }

    fn pipeline(&mut self) -> Parsed {
        let depth = self.depth;
        let mut piped = self.command(None)?;
        while !self.cursor.at("||") && self.cursor.eat("|") {
            piped = self.command(Some(piped))?;
        }
        self.depth = depth;
        Ok(piped)
    }

    fn command(&mut self, input: Option<Expr>) -> Parsed {
        // A command costs the machine several levels.
        self.depth += 3;
        if self.depth > DEPTH {
            return Err(Unreadable::Depth);
        }
        let mut streams = Streams { input, ..Streams::default() };
        loop {
            self.cursor.take_while(|c| (c.is_whitespace() && c != '\n') || "@,;=".contains(c));
            if !(self.redirection(&mut streams) || self.cursor.eat_word("call")) {
                break;
            }
        }
        let command = if self.cursor.eat("(") {
            self.group()?
        } else if self.cursor.eat_word("rem") || self.cursor.eat("::") {
            Expr::Comment(self.cursor.line().into())
        } else if self.cursor.eat(":") {
            self.word("");
            Expr::NOTHING
        } else if self.cursor.eat_word("if") {
            self.conditional()?
        } else if self.cursor.eat_word("for") {
            self.each()?
        } else if self.at_end() {
            Expr::NOTHING
        } else {
            self.simple(&mut streams)
        };
        let mut trailing = Vec::new();
        while !self.at_end() && !self.at_else() {
            if !self.redirection(&mut streams) {
                trailing.push(self.word(""));
            }
            self.skip_space();
        }
        Ok(streams.around(command, trailing))
    }

    fn at_else(&self) -> bool {
        Cursor::new(self.cursor.rest.trim_start_matches(' ')).eat_word("else")
    }

    fn group(&mut self) -> Parsed {
        self.groups += 1;
        let lines = self.lines()?;
        self.groups -= 1;
        self.cursor.bump();
        Ok(lines)
    }

    /// Reads a redirection, if one comes next.
    fn redirection(&mut self, streams: &mut Streams) -> bool {
        let mut ahead = self.cursor;
        let stream = ahead.bump_if(|c| c.is_ascii_digit());
        let Some(arrow) = ahead.eat_any(&[">&", "<&", ">>", ">", "<"]) else { return false };
        self.cursor = ahead;
        self.skip_space();
        let path = self.word("");
        let is_null = matches!(&path, Expr::Text(name) if name.eq_ignore_ascii_case("nul"));
        let verb = if arrow == ">>" { FileVerb::Append } else { FileVerb::Write };
        let write = |(verb, path)| Expr::Does(Verb::File(verb), vec![path]);
        let displaced = match arrow {
            _ if is_null || arrow.ends_with('&') => None,
            "<" => streams.input.replace(Expr::Does(Verb::File(FileVerb::Read), vec![path])),
            _ if matches!(stream, None | Some('1')) => {
                streams.output.replace((verb, path)).map(write)
            }
            _ => Some(write((verb, path))),
        };
        streams.others.extend(displaced);
        true
    }

    fn simple(&mut self, streams: &mut Streams) -> Expr {
        let start = self.cursor;
        let mut name = self.word("/,;=(");
        if matches!(&name, Expr::Text(name) if name.is_empty() || name.contains(['.', ':'])) {
            // A program's path may hold a slash. Only a bare name ends at one: `rd/s/q`.
            self.cursor = start;
            name = self.word("");
        }
        let known = if let Expr::Text(name) = &name { name.to_lowercase() } else { String::new() };
        if known == "echo" || known.starts_with("echo.") {
            self.cursor.bump_if(|c| c == ' ');
            return Expr::Join(vec![self.rest(), Expr::text("\n")]);
        } else if known == "set" {
            return self.set();
        } else if known == "cd.." || known == "cd\\" {
            return Expr::Does(
                Verb::File(FileVerb::ChangeFolder),
                vec![Expr::text(known.split_at(2).1)],
            );
        }
        let separators = if SPLITTERS.contains(&known.as_str()) { ",;=" } else { "" };
        let mut words = Vec::new();
        let (mut awaits_title, mut is_started) = (known == "start", false);
        loop {
            self.cursor.take_while(|c| (c.is_whitespace() && c != '\n') || separators.contains(c));
            if self.at_end() {
                break;
            } else if self.redirection(streams) {
                continue;
            }
            // After `start` the first thing in quotes is a title, and the switches end at the program.
            let is_title = awaits_title && self.cursor.at("\"");
            let word = match self.word(separators) {
                _ if is_title => Word::Value(Expr::NOTHING),
                Expr::Text(flag) if is_switch(&flag) && !is_started => Word::Flag(flag),
                value => Word::Value(value),
            };
            is_started |= known == "start" && !is_title && matches!(word, Word::Value(_));
            awaits_title &= !is_title && !is_started;
            words.push(word);
        }
        Expr::Command(Box::new(Command { name, words, input: streams.input.take() }))
    }

    fn set(&mut self) -> Expr {
        self.skip_space();
        let computed = self.cursor.eat_word("/a") || self.cursor.eat_word("/p");
        self.skip_space();
        let start = self.cursor;
        let quoted = self.cursor.eat("\"");
        let name = self.cursor.take_while(|c| !"=\n&|<>\")".contains(c)).trim().to_uppercase();
        let state = |verb, operands| Expr::Does(Verb::State(verb), operands);
        if !self.cursor.eat("=") {
            self.cursor = start;
            self.rest();
            let verb = if name.is_empty() { StateVerb::Environment } else { StateVerb::Variable };
            return state(verb, vec![Expr::Text(name)]);
        }
        let value = if quoted {
            self.cursor = start;
            without_name(self.word(""))
        } else {
            self.rest()
        };
        let text = |wanted: &[char]| match &value {
            Expr::Join(parts) => {
                parts.iter().any(|part| matches!(part, Expr::Text(text) if text.contains(wanted)))
            }
            part => matches!(part, Expr::Text(text) if text.contains(wanted)),
        };
        if text(&['&', '|', '<', '>']) {
            return Expr::Opaque {
                what: format!("%{name}%"),
                why: "it can become commands when it is expanded",
            };
        }
        if text(&[' ']) || !matches!(value, Expr::Text(_)) {
            self.spaced.insert(name.clone());
        }
        self.set_on_line.insert(name.clone());
        let value = if computed { Expr::Computed(vec![value]) } else { value };
        state(StateVerb::SetVariable, vec![Expr::Text(name), value])
    }

    fn conditional(&mut self) -> Parsed {
        for option in ["/i", "not"] {
            self.skip_space();
            self.cursor.eat_word(option);
        }
        self.skip_space();
        let is_unary =
            ["exist", "defined", "errorlevel"].iter().any(|test| self.cursor.eat_word(test));
        if !is_unary {
            self.word("=");
            self.skip_space();
            if !(self.cursor.eat("==") || COMPARISONS.iter().any(|word| self.cursor.eat_word(word)))
            {
                return Err(Unreadable::Syntax);
            }
        }
        self.skip_space();
        self.word("");
        let mut arms = vec![self.chain()?];
        if self.at_else() {
            self.skip_space();
            self.cursor.eat_word("else");
            arms.push(self.chain()?);
        }
        Ok(Expr::Either(arms))
    }

    fn each(&mut self) -> Parsed {
        let mut options = Vec::new();
        let letter = loop {
            self.skip_space();
            let mut ahead = self.cursor;
            let marks = ahead.take_while(|c| c == '%');
            if let Some(letter) = ahead.bump().filter(|_| !marks.is_empty() && ahead.at(" ")) {
                self.cursor = ahead;
                break letter;
            } else if self.at_end() || self.cursor.at("<") || self.cursor.at(">") {
                return Err(Unreadable::Syntax);
            }
            options.push(self.word(""));
        };
        self.expect("in")?;
        self.cursor.eat("(").then_some(()).ok_or(Unreadable::Syntax)?;
        let items = self.items(options)?;
        self.expect("do")?;
        self.loop_variables.push(letter);
        let body = self.chain();
        self.loop_variables.pop();
        Ok(Expr::each(Expr::Name(format!("%{letter}")), items, body?))
    }

    fn expect(&mut self, word: &str) -> Parsed<()> {
        self.skip_space();
        let found = self.cursor.eat_word(word);
        self.skip_space();
        found.then_some(()).ok_or(Unreadable::Syntax)
    }

    /// What a `for` goes through, given its options. Its `(` has been read.
    fn items(&mut self, mut options: Vec<Expr>) -> Parsed {
        let has = |flag: &str| {
            options.iter().any(|o| matches!(o, Expr::Text(text) if text.eq_ignore_ascii_case(flag)))
        };
        let (reads, walks) = (has("/f"), has("/r"));
        self.skip_space();
        if let Some(quote) = self.cursor.bump_if(|c| reads && "'`".contains(c)) {
            let line = self.cursor.until(&format!("{quote})")).ok_or(Unreadable::Syntax)?;
            let run = Expr::Does(
                Verb::Process(ProcessVerb::Eval),
                vec![Expr::text(line.replace('^', ""))],
            );
            return Ok(Expr::Computed(vec![run]));
        }
        let mut items = Vec::new();
        loop {
            self.cursor.take_while(|c| c.is_whitespace() || ",;".contains(c));
            if self.cursor.eat(")") {
                break;
            } else if self.cursor.peek().is_none_or(|c| "&|<>".contains(c)) {
                return Err(Unreadable::Syntax);
            }
            items.push(self.word(",;)"));
        }
        let items = Expr::List(items);
        Ok(if reads {
            Expr::Does(Verb::File(FileVerb::Read), vec![items])
        } else if walks {
            options.retain(|option| !matches!(option, Expr::Text(flag) if is_switch(flag)));
            Expr::Join(vec![options.pop().unwrap_or(Expr::text(".")), Expr::text("\\**\\"), items])
        } else {
            items
        })
    }
}

impl Streams {
    fn around(self, command: Expr, trailing: Vec<Expr>) -> Expr {
        let command = match trailing.is_empty() {
            true => command,
            false => Expr::Computed([command].into_iter().chain(trailing).collect()),
        };
        let command = match self.output {
            Some((verb, path)) => Expr::Does(Verb::File(verb), vec![path, command]),
            None => command,
        };
        // A group reads its input in a way that is not followed.
        let unread = self.input.map(|input| {
            let opaque = Expr::Opaque { what: "a group's input".into(), why: "it is not followed" };
            Expr::Sequence(vec![input, opaque])
        });
        Expr::Sequence(self.others.into_iter().chain(unread).chain([command]).collect())
    }
}

/// `/s`, `/s/q` or `/a:h`, but not a path that starts at the root.
fn is_switch(word: &str) -> bool {
    let is_short =
        |switch: &str| switch.split(':').next().is_some_and(|name| (1..=4).contains(&name.len()));
    word.strip_prefix('/')
        .is_some_and(|rest| rest.split('/').all(is_short) && !rest.contains(['\\', '.', '*']))
}

/// The value in `NAME=value`.
fn without_name(pair: Expr) -> Expr {
    match pair {
        Expr::Text(text) => Expr::text(text.split_once('=').map_or("", |(_, value)| value)),
        Expr::Join(parts) => {
            let mut parts = parts.into_iter();
            Expr::Join(parts.next().map(without_name).into_iter().chain(parts).collect())
        }
        other => other,
    }
}
