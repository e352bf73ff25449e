//! Cuts a line into operators, reserved words and simple commands, in one pass.
//!
//! brush-parser's own tokenizer is not used. It drops comments, which tier 1 reads; it has no limit on
//! nesting, and a stack overflow cannot be caught; and its grammar of words backtracks exponentially.

use shield_core::limits::SHELL_NESTING;

use super::{
    grammar::{self, Token},
    syntax::{Descriptor, Node, Piece, Redirect, RedirectKind, Simple, Word, name_length},
};

/// brush-parser tries the last arm of a faulty `case` twice, so each level can double its time.
const CASE_NESTING: usize = 4;

/// What reading a line found besides its commands.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub comments: Vec<String>,
    /// Some of it is not valid shell. The commands are then those that could still be made out.
    pub faulty: bool,
    pub too_deep: bool,
}

pub(super) fn parse(text: &str) -> (Node, Findings) {
    let mut lexer = Lexer { rest: text, depth: 0, found: Findings::default() };
    (lexer.commands(false), lexer.found)
}

/// Reads text in which only substitutions and variables are live, as in a heredoc.
pub(super) fn parse_text(text: &str) -> (Word, Findings) {
    let mut lexer = Lexer { rest: text, depth: 0, found: Findings::default() };
    (lexer.text(), lexer.found)
}

pub(super) struct Lexer<'t> {
    pub rest: &'t str,
    depth: usize,
    pub found: Findings,
}

/// The commands of a line or of one substitution, as they are collected.
#[derive(Default)]
struct Level {
    tokens: Vec<Token>,
    simples: Vec<Simple>,
    /// Whether the last simple command can still take words.
    building: bool,
    expects: Expects,
    open: Vec<Opener>,
    heredocs: Vec<Heredoc>,
    beyond_grammar: bool,
}

#[derive(Clone, Copy, Default, Eq, PartialEq)]
enum Expects {
    #[default]
    Command,
    Argument,
    /// A compound command has just closed, and may take redirections.
    Separator,
    LoopWords,
    CaseSubject,
    Pattern,
    FunctionName,
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Opener {
    Parenthesis,
    Case,
    Other,
}

/// A heredoc whose text starts after the next newline.
struct Heredoc {
    simple: usize,
    redirect: usize,
    delimiter: String,
    quoted: bool,
    strips_tabs: bool,
}

impl<'t> Lexer<'t> {
    /// Reads commands to the end of the text or, in a substitution, to its closing parenthesis.
    pub fn commands(&mut self, substitution: bool) -> Node {
        let (mut level, depth) = (Level::default(), self.depth);
        loop {
            self.skip_blanks();
            let Some(next) = self.rest.chars().next() else {
                self.found.faulty |= substitution;
                break;
            };
            match next {
                '#' => self.comment(),
                _ if self.eat("\n") || self.eat("\r\n") => self.newline(&mut level, substitution),
                _ if self.redirect(&mut level) => {}
                '(' => self.opening_parenthesis(&mut level),
                ')' if substitution
                    && level.expects != Expects::Pattern
                    && !level.open.contains(&Opener::Parenthesis) =>
                {
                    self.take(1);
                    break;
                }
                ')' | ';' | '&' | '|' => self.operator(&mut level),
                _ => self.command_word(&mut level),
            }
        }
        self.depth = depth;
        self.found.faulty |= substitution && !level.heredocs.is_empty();
        let (node, valid) = grammar::parse(
            &level.tokens,
            level.simples,
            !level.beyond_grammar && !self.found.too_deep,
        );
        self.found.faulty |= !valid;
        node
    }

    /// Goes one level deeper. Past the limit it gives up on the rest of the text.
    pub fn deeper<T: Default>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.depth;
        let result = if self.descend() { inner(self) } else { T::default() };
        self.depth = depth;
        result
    }

    /// Reads other text, such as that between backquotes, at the present depth.
    pub fn within<T>(&mut self, text: &str, inner: impl FnOnce(&mut Lexer) -> T) -> T {
        let mut lexer =
            Lexer { rest: text, depth: self.depth, found: std::mem::take(&mut self.found) };
        let result = inner(&mut lexer);
        self.found = lexer.found;
        result
    }

    pub fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    pub fn take(&mut self, bytes: usize) -> &'t str {
        let (taken, rest) = self.rest.split_at_checked(bytes).unwrap_or((self.rest, ""));
        self.rest = rest;
        taken
    }

    pub fn skip_blanks(&mut self) {
        while self.eat(" ") || self.eat("\t") || self.eat("\\\n") {}
    }

    pub fn comment(&mut self) {
        let comment = self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
        self.found.comments.push(comment.trim_start_matches('#').trim().into());
    }

    fn descend(&mut self) -> bool {
        self.depth += 1;
        if self.depth > SHELL_NESTING {
            (self.found.too_deep, self.rest) = (true, "");
        }
        !self.found.too_deep
    }

    fn open(&mut self, level: &mut Level, opener: Opener) {
        self.descend();
        level.open.push(opener);
        level.beyond_grammar |=
            level.open.iter().filter(|open| **open == Opener::Case).count() > CASE_NESTING;
    }

    fn close(&mut self, level: &mut Level, token: Token) {
        self.depth -= usize::from(level.open.pop().is_some());
        // The grammar would take the `esac )` that ends a subshell for one more pattern.
        if matches!(level.tokens.last(), Some(Token::Reserved("esac")))
            && matches!(token, Token::Operator(")"))
        {
            level.push(Token::Operator(";"), Expects::Command);
        }
        level.push(token, Expects::Separator);
    }

    fn newline(&mut self, level: &mut Level, substitution: bool) {
        let in_case = matches!(level.expects, Expects::CaseSubject | Expects::Pattern);
        level.push(Token::Operator("\n"), if in_case { level.expects } else { Expects::Command });
        for heredoc in std::mem::take(&mut level.heredocs) {
            let text = self.heredoc_text(&heredoc, substitution);
            let word = match heredoc.quoted {
                true => Word(vec![Piece::Quoted(text)]),
                false => self.within(&text, |lexer| lexer.text()),
            };
            let redirect = level
                .simples
                .get_mut(heredoc.simple)
                .and_then(|simple| simple.redirects.get_mut(heredoc.redirect));
            if let Some(redirect) = redirect {
                redirect.word = word;
            }
        }
    }

    fn heredoc_text(&mut self, heredoc: &Heredoc, substitution: bool) -> String {
        let mut text = String::new();
        while !self.rest.is_empty() {
            while heredoc.strips_tabs && self.eat("\t") {}
            if let Some(rest) = self
                .rest
                .strip_prefix(&heredoc.delimiter)
                .filter(|rest| substitution && rest.starts_with(')'))
            {
                self.rest = rest;
                break;
            }
            let start = text.len();
            loop {
                let line = self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
                let continues = !heredoc.quoted
                    && line.bytes().rev().take_while(|byte| *byte == b'\\').count() % 2 == 1;
                text.push_str(line.strip_suffix('\\').filter(|_| continues).unwrap_or(line));
                if !self.eat("\n") || !continues {
                    break;
                }
            }
            let last = self.rest.is_empty();
            let ends = |line: &str| {
                line == heredoc.delimiter
                    || last && line == heredoc.delimiter.trim_end_matches('\r')
            };
            if text.get(start..).is_some_and(ends) {
                text.truncate(start);
                break;
            }
            text.push('\n');
        }
        text
    }

    fn operator(&mut self, level: &mut Level) {
        let operators = [";;&", ";;", ";&", "&&", "||", "|&", ";", "&", "|", ")"];
        let Some(operator) = operators.into_iter().find(|operator| self.eat(operator)) else {
            return;
        };
        let token = Token::Operator(if operator == "|&" { "|" } else { operator });
        match (operator, level.expects) {
            ("|", Expects::Pattern) => {}
            (")", Expects::Pattern) => level.push(token, Expects::Command),
            (")", _) => self.close(level, token),
            (";;&" | ";;" | ";&", _) => level.push(token, Expects::Pattern),
            _ => level.push(token, Expects::Command),
        }
    }

    fn opening_parenthesis(&mut self, level: &mut Level) {
        let looping = level.expects == Expects::LoopWords && !level.building;
        if (looping || level.expects == Expects::Command)
            && let Some(sum) = self.arithmetic_command()
        {
            if looping {
                level.tokens.pop();
                level.tokens.push(Token::Reserved("while"));
            }
            return level.push_inert(vec![sum]);
        }
        self.take(1);
        self.skip_blanks();
        if level.expects == Expects::Pattern {
            return;
        }
        level.push(Token::Operator("("), Expects::Command);
        if self.eat(")") {
            return level.push(Token::Operator(")"), Expects::Command);
        }
        // Without something between them, the grammar takes `( (` for arithmetic.
        level.tokens.push(Token::Operator("\n"));
        self.open(level, Opener::Parenthesis);
    }

    /// Reads a redirection, if one comes next.
    fn redirect(&mut self, level: &mut Level) -> bool {
        use RedirectKind::{Append, Duplicate, Read, ReadWrite, Text, Write};
        let digits = self.rest.bytes().take_while(u8::is_ascii_digit).count();
        let named = self.rest.strip_prefix('{').map(|rest| (name_length(rest), rest));
        let named = named.filter(|(length, rest)| {
            *length > 0 && rest.get(*length..).is_some_and(|rest| rest.starts_with('}'))
        });
        let Some((number, rest)) =
            self.rest.split_at_checked(named.map_or(digits, |(length, _)| length + 2))
        else {
            return false;
        };
        if !rest.starts_with(['<', '>', '&'])
            || rest.starts_with("<(")
            || rest.starts_with(">(")
            || !number.is_empty() && rest.starts_with('&')
        {
            return false;
        }
        let operators = [
            ("<<<", Text),
            ("<<-", Text),
            ("<<", Text),
            ("<&", Duplicate),
            ("<>", ReadWrite),
            ("<", Read),
            (">>", Append),
            (">&", Duplicate),
            (">|", Write),
            (">", Write),
            ("&>>", Append),
            ("&>", Write),
        ];
        let Some((operator, kind)) =
            operators.into_iter().find(|(operator, _)| rest.starts_with(operator))
        else {
            return false;
        };
        self.take(number.len() + operator.len());
        self.skip_blanks();
        let descriptor = match number.parse::<u32>() {
            Ok(0) => Descriptor::Input,
            Ok(1) => Descriptor::Output,
            _ if !number.is_empty() => Descriptor::Other,
            _ if operator.starts_with('<') => Descriptor::Input,
            _ => Descriptor::Output,
        };
        let before = self.rest;
        let mut word = self.word();
        self.found.faulty |= word.0.is_empty();
        let redirect = level.simple().redirects.len();
        match operator {
            "<<<" => word.push_text("\n", true),
            "<<" | "<<-" => {
                let written = before
                    .get(..before.len() - self.rest.len())
                    .unwrap_or(before)
                    .replace("\\\n", "");
                let plain = |piece: &Piece| matches!(piece, Piece::Bare(_) | Piece::Quoted(_));
                self.found.faulty |= !word.0.iter().all(plain);
                let mut delimiter = std::mem::take(&mut word).plain_text();
                delimiter.extend(self.rest.starts_with("\r\n").then_some('\r'));
                let (simple, quoted) =
                    (level.simples.len() - 1, written.contains(['\'', '"', '\\']));
                level.heredocs.push(Heredoc {
                    simple,
                    redirect,
                    delimiter,
                    quoted,
                    strips_tabs: operator == "<<-",
                });
            }
            _ => {}
        }
        level.simple().redirects.push(Redirect { descriptor, kind, word });
        if level.expects == Expects::Command {
            level.expects = Expects::Argument;
        }
        true
    }

    fn command_word(&mut self, level: &mut Level) {
        if level.expects == Expects::Command && self.rest.starts_with("!(") {
            self.take(1);
            return level.push(Token::Reserved("!"), Expects::Command);
        }
        let word = self.word();
        let words = if level.building { level.simple().words.len() } else { 0 };
        match (level.expects, word.as_bare()) {
            (Expects::Command | Expects::Separator, Some(bare))
                if self.reserved_word(level, bare) =>
            {
                return;
            }
            (Expects::LoopWords, Some("do")) if words == 1 => {
                return level.push(Token::Reserved("do"), Expects::Command);
            }
            (Expects::CaseSubject, Some("in"))
                if matches!(level.tokens.last(), Some(Token::Simple | Token::Operator(_))) =>
            {
                return level.push(Token::Reserved("in"), Expects::Pattern);
            }
            (Expects::Pattern, Some("esac")) if words == 0 => {
                return self.close(level, Token::Reserved("esac"));
            }
            (Expects::Separator, _) => {
                (level.beyond_grammar, level.expects) = (true, Expects::Argument)
            }
            (Expects::Command, _) => level.expects = Expects::Argument,
            _ => {}
        }
        level.simple().words.push(word);
        if level.expects == Expects::FunctionName {
            self.skip_blanks();
            let after = self
                .rest
                .strip_prefix('(')
                .and_then(|rest| rest.trim_start_matches([' ', '\t']).strip_prefix(')'));
            self.rest = after.unwrap_or(self.rest);
            level.push(Token::Operator("("), Expects::Command);
            level.push(Token::Operator(")"), Expects::Command);
        }
    }

    /// Acts on a word in a command's place, if it is a reserved one.
    fn reserved_word(&mut self, level: &mut Level, word: &str) -> bool {
        let among = |words: &[&'static str]| {
            words.iter().find(|own| **own == word).map(|own| Token::Reserved(own))
        };
        if let Some(token) = among(&["if", "while", "until", "{"]) {
            self.open(level, Opener::Other);
            level.push(token, Expects::Command);
        } else if let Some(token) = among(&["then", "else", "elif", "do", "!"]) {
            level.push(token, Expects::Command);
        } else if let Some(token) = among(&["fi", "done", "}"]) {
            self.close(level, token);
        } else {
            match word {
                "for" | "select" => {
                    self.open(level, Opener::Other);
                    level.push(Token::Reserved("for"), Expects::LoopWords);
                }
                "case" => {
                    self.open(level, Opener::Case);
                    level.push(Token::Reserved("case"), Expects::CaseSubject);
                }
                "esac" => {
                    level.push(Token::Operator(";;"), Expects::Pattern);
                    self.close(level, Token::Reserved("esac"));
                }
                "[[" => level.push_inert(self.test_words()),
                "function" => level.expects = Expects::FunctionName,
                "coproc" => {}
                // With any other option it is the program of that name.
                "time" => {
                    self.skip_blanks();
                    return self.eat("-p ") || !self.rest.starts_with('-');
                }
                _ => return false,
            }
        }
        true
    }

    /// The words up to `]]`.
    fn test_words(&mut self) -> Vec<Word> {
        let mut words = Vec::new();
        loop {
            self.skip_blanks();
            let word = self.word();
            if word.as_bare() == Some("]]") {
                return words;
            }
            if !word.0.is_empty() {
                words.push(word);
            } else if self.rest.is_empty() || self.take(1) == ";" {
                self.found.faulty = true;
                return words;
            }
        }
    }
}

impl Level {
    fn push(&mut self, token: Token, expects: Expects) {
        self.tokens.push(token);
        (self.building, self.expects) = (false, expects);
    }

    /// Adds a test or a sum. It stands in braces, since a reserved word may follow it directly.
    fn push_inert(&mut self, words: Vec<Word>) {
        self.push(Token::Reserved("{"), Expects::Command);
        self.simple().words.push(Word(vec![Piece::Inert(words)]));
        self.push(Token::Operator(";"), Expects::Command);
        self.push(Token::Reserved("}"), Expects::Separator);
    }

    /// The simple command that is being read, which starts now if none is.
    fn simple(&mut self) -> &mut Simple {
        let current = match self.simples.pop() {
            Some(simple) if self.building => simple,
            earlier => {
                self.simples.extend(earlier);
                if self.expects == Expects::Separator {
                    // To the grammar, all the redirections of a compound command are one.
                    self.tokens.push(Token::Operator("<"));
                }
                self.tokens.push(Token::Simple);
                Simple::default()
            }
        };
        self.building = true;
        self.simples.push_mut(current)
    }
}
