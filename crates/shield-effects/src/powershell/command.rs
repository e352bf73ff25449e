//! PowerShell's pipelines, commands and their arguments.

use super::Parser;
use crate::code::{
    cursor::is_word,
    table::{FileVerb, Verb},
    tree::{Command, Expr, Parsed, Template, Unreadable, Word},
};

/// Where one of a command's streams goes.
struct Redirection {
    verb: FileVerb,
    path: Expr,
    is_output: bool,
}

impl Parser<'_> {
    /// Pipelines with `&&` or `||` between them.
    pub(super) fn chain(&mut self) -> Parsed {
        let mut pipelines = vec![self.nested(Self::pipeline)?];
        while self.cursor.at("&&") || self.cursor.eat("||") {
            // Each of a run of `&&` starts only after the one before it has.
            let mut run = Vec::new();
            while self.cursor.eat("&&") || run.is_empty() {
                self.skip_lines();
                run.push(self.nested(Self::pipeline)?);
            }
            pipelines.push(Expr::Either(vec![Expr::Output(run)]));
        }
        self.cursor.eat("&");
        Ok(if pipelines.len() == 1 { pipelines.swap_remove(0) } else { Expr::Output(pipelines) })
    }

    fn pipeline(&mut self) -> Parsed {
        let mut piped =
            if self.starts_expression() { self.leading_expression()? } else { self.command(None)? };
        loop {
            // A line may also start with the pipe.
            let next = self.cursor.rest.trim_start();
            if !next.starts_with('|') || next.starts_with("||") {
                return Ok(piped);
            }
            self.expect("|")?;
            self.skip_lines();
            self.descend()?;
            piped = self.command(Some(piped))?;
        }
    }

    fn starts_expression(&self) -> bool {
        let mut ahead = self.cursor;
        let is_number = !ahead.take_while(|c| c.is_ascii_digit()).is_empty()
            && !ahead.peek().is_some_and(char::is_alphabetic);
        is_number || self.cursor.peek().is_some_and(|c| "$(['\"@{-+!,".contains(c))
    }

    fn leading_expression(&mut self) -> Parsed {
        let left = self.expression(true)?;
        if let Some(operator) = self.cursor.eat_any(&["=", "+=", "-=", "*=", "/=", "%=", "??="]) {
            let value = self.statement()?;
            let current = || left.dotted().map_or(Expr::UNKNOWN, |_| left.clone());
            let value = match operator {
                "=" => value,
                "+=" => Expr::Join(vec![current(), value]),
                _ => Expr::Computed(vec![current(), value]),
            };
            // `$null = ..` throws the value away, and `$null` is an empty list of targets.
            return Ok(left.assign(value));
        }
        let mut redirections = Vec::new();
        while self.redirection(&mut redirections)? {}
        if self.at_end() { Ok(redirected(left, redirections)) } else { Err(Unreadable::Syntax) }
    }

    fn command(&mut self, input: Option<Expr>) -> Parsed {
        let sources =
            self.cursor.at(".") && self.cursor.second().is_some_and(|c| " ($'\"{".contains(c));
        if sources || self.cursor.at("&") {
            self.cursor.bump();
            self.skip_space();
        }
        let name = self.argument()?;
        let (mut words, mut redirections) = (Vec::new(), Vec::new());
        while !self.at_end() {
            if self.cursor.eat("--%") {
                let rest = self.cursor.take_while(|c| c != '\n' && c != '|');
                let word = |word: &str| match word.contains('%') {
                    true => Expr::UNKNOWN,
                    false => Expr::text(word.replace('"', "")),
                };
                words.extend(rest.split_whitespace().map(word).map(Word::Value));
            } else if !self.redirection(&mut redirections)? {
                words.push(self.word()?);
            }
        }
        Ok(redirected(Expr::Command(Box::new(Command { name, words, input })), redirections))
    }

    /// Reads a redirection, if one comes next.
    fn redirection(&mut self, redirections: &mut Vec<Redirection>) -> Parsed<bool> {
        self.skip_space();
        let mut ahead = self.cursor;
        let stream = ahead.bump_if(|c| c.is_ascii_digit() || c == '*');
        let Some(arrow) = ahead.eat_any(&[">&1", ">&2", ">>", ">"]) else { return Ok(false) };
        self.cursor = ahead;
        if !arrow.contains('&') {
            self.skip_space();
            self.descend()?;
            redirections.push(Redirection {
                verb: if arrow == ">>" { FileVerb::Append } else { FileVerb::Write },
                path: self.argument()?,
                is_output: matches!(stream, None | Some('1' | '*')),
            });
        }
        Ok(true)
    }

    fn word(&mut self) -> Parsed<Word> {
        let mut ahead = self.cursor;
        if ahead.eat("-") && ahead.peek().is_some_and(char::is_alphabetic) {
            ahead.take_while(|c| is_word(c) || c == '-');
            let flag = ahead.since(self.cursor).to_owned();
            if ahead.eat(":") {
                self.cursor = ahead;
                self.skip_space();
                return Ok(Word::Pair(flag, self.arguments()?));
            } else if ahead.peek().is_none_or(|c| ends_word(c) || "'\"".contains(c)) {
                self.cursor = ahead;
                return Ok(Word::Flag(flag));
            }
        }
        self.arguments().map(Word::Value)
    }

    /// One argument, or a list of them with commas between.
    fn arguments(&mut self) -> Parsed {
        let mut list = vec![self.argument()?];
        loop {
            self.skip_space();
            if !self.cursor.eat(",") {
                return Ok(if list.len() == 1 { list.swap_remove(0) } else { Expr::List(list) });
            }
            self.skip_lines();
            list.push(self.argument()?);
        }
    }

    pub(super) fn argument(&mut self) -> Parsed {
        let start = self.cursor;
        let mut template = Template::default();
        match (self.cursor.peek(), self.cursor.second()) {
            (Some('(' | '{' | '\'' | '"'), _) | (Some('@'), Some('(' | '{' | '\'' | '"')) => {
                return self.postfix();
            }
            (Some('$'), _) => {
                let value = self.postfix()?;
                if self.cursor.peek().is_none_or(ends_word) {
                    return Ok(value);
                }
                template.insert(value);
            }
            (Some('@'), _) => {
                let mut ahead = self.cursor;
                ahead.bump();
                if !ahead.take_while(is_word).is_empty() && ahead.peek().is_none_or(ends_word) {
                    self.cursor.bump();
                    return Ok(self.variable()?.spread());
                }
            }
            _ => {}
        }
        while let Some(c) = self.cursor.peek().filter(|c| !ends_word(*c)) {
            match c {
                '\'' | '"' => template.insert(self.string()?),
                _ => self.expand(&mut template)?,
            }
        }
        if self.cursor.since(start).is_empty() {
            Err(Unreadable::Syntax)
        } else {
            Ok(template.finish())
        }
    }
}

fn ends_word(c: char) -> bool {
    c.is_whitespace() || ";|&(){},".contains(c)
}

fn redirected(command: Expr, redirections: Vec<Redirection>) -> Expr {
    redirections.into_iter().fold(command, |command, Redirection { verb, path, is_output }| {
        let is_null = match &path {
            Expr::List(nothing) => nothing.is_empty(),
            Expr::Text(name) => name.eq_ignore_ascii_case("nul"),
            _ => false,
        };
        match (is_null, is_output) {
            (true, true) => Expr::Sequence(vec![command, Expr::NOTHING]),
            (true, false) => command,
            (false, true) => Expr::Does(Verb::File(verb), vec![path, command]),
            (false, false) => {
                Expr::Sequence(vec![Expr::Does(Verb::File(verb), vec![path]), command])
            }
        }
    })
}
