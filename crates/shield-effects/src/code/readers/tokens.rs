//! Splits Perl, Ruby, PHP and awk into words, strings and bracketed groups.

use super::loose;
use crate::code::{
    Language,
    cursor::{Cursor, Escape, is_word},
    table::{ProcessVerb, Verb},
    tree::{DEPTH, Expr, Parsed, Template, Unreadable},
};

#[derive(Clone, Debug)]
pub(super) enum Token {
    Word(String),
    /// A variable with a sigil, a number or a string.
    Value(Expr),
    Mark(&'static str),
    Group(char, Vec<Token>),
}

/// Longest first. Any other character is a mark that means nothing to the reader.
const MARKS: &[&str] = &[
    "<=>", "===", "!==", "||=", "//=", "->", "=>", "==", "!=", "<=", ">=", "=~", "!~", "&&", "||",
    "|&", ">>", "<<", ".=", "+=", "-=", "*=", "++", "--", "..", "&.", "::", "//", "=", ",", ";",
    ".", "+", "|", ">", "<", "?", ":",
];
/// The words after which a `/` starts a pattern.
const BEFORE_PATTERN: &[&str] = &[
    "if", "elsif", "unless", "while", "until", "and", "or", "not", "split", "grep", "map", "when",
    "return", "print", "puts", "x",
];

pub(super) struct Lexer<'a> {
    language: Language,
    cursor: Cursor<'a>,
    depth: usize,
    /// Where the text goes on after the here-documents that this line has opened.
    after_documents: Option<Cursor<'a>>,
}

impl<'a> Lexer<'a> {
    pub fn new(language: Language, source: &'a str, depth: usize) -> Self {
        Self { language, cursor: Cursor::new(source), depth, after_documents: None }
    }

    /// The tokens up to `close`, or with none up to the end.
    pub fn group(&mut self, close: Option<char>) -> Parsed<Vec<Token>> {
        // A group costs the parser and the machine several levels.
        self.depth += 4;
        if self.depth > DEPTH {
            return Err(Unreadable::Depth);
        }
        let mut tokens = Vec::new();
        loop {
            let spaced = self.skip_space();
            match self.cursor.peek() {
                next if next == close => break,
                None | Some(')' | ']' | '}') => return Err(Unreadable::Syntax),
                Some('\n') => self.end_line(&mut tokens, close),
                Some(next) => {
                    let token = self.token(next, tokens.last(), spaced)?;
                    tokens.push(token);
                }
            }
        }
        self.cursor.bump();
        self.depth -= 4;
        Ok(tokens)
    }

    fn skip_space(&mut self) -> bool {
        let start = self.cursor;
        let php = self.language == Language::Php;
        loop {
            self.cursor.take_while(|c| c.is_whitespace() && c != '\n');
            if self.cursor.at("#") || (php && self.cursor.at("//")) {
                // `?>` ends a comment of PHP's too.
                while !(php && self.cursor.at("?>")) && self.cursor.bump_if(|c| c != '\n').is_some()
                {
                }
            } else if php && self.cursor.eat("/*") {
                self.skip_past("*/");
            } else if php && self.cursor.eat("?>") {
                self.skip_past("<?");
            } else if !self.cursor.eat("\\\n") {
                return !self.cursor.since(start).is_empty();
            }
        }
    }

    fn skip_past(&mut self, end: &str) {
        if self.cursor.until(end).is_none() {
            self.cursor.rest = "";
        }
    }

    fn end_line(&mut self, tokens: &mut Vec<Token>, close: Option<char>) {
        self.cursor.bump();
        if let Some(cursor) = self.after_documents.take() {
            self.cursor = cursor;
        }
        let lines_end_statements = matches!(self.language, Language::Ruby | Language::Awk);
        let goes_on = matches!(tokens.last(), Some(Token::Mark(mark)) if !matches!(*mark, "|" | "++" | "--" | ""))
            || matches!(close, Some(')' | ']'))
            || self.cursor.rest.trim_start_matches([' ', '\t']).starts_with('.');
        if lines_end_statements && !goes_on {
            tokens.push(Token::Mark(";"));
        }
    }

    fn token(&mut self, next: char, before: Option<&Token>, spaced: bool) -> Parsed<Token> {
        use Language::{Awk, Perl, Php, Ruby};
        let tight = !self.cursor.second().is_some_and(char::is_whitespace);
        let wants_value = match before {
            None => true,
            Some(Token::Mark(mark)) => !matches!(*mark, "++" | "--"),
            Some(Token::Word(word)) => {
                BEFORE_PATTERN.contains(&word.as_str()) || (self.language != Awk && spaced && tight)
            }
            Some(Token::Group(open, _)) => *open == '{' && self.language == Awk,
            Some(Token::Value(_)) => false,
        };
        let value = match (self.language, next) {
            (_, '(' | '[' | '{') => {
                self.cursor.bump();
                return Ok(Token::Group(next, self.group(Some(closer(next)))?));
            }
            (_, '"') | (Perl | Ruby | Php, '\'' | '`') => self.quoted(match next {
                '"' => "qq",
                '\'' => "q",
                _ => "qx",
            })?,
            (Perl | Ruby | Awk, '/') if wants_value => self.quoted("m")?,
            (Ruby, '%') if wants_value && tight => self.percent()?,
            (Perl | Ruby | Php, '<') if wants_value && self.opens_document() => self.document()?,
            (Perl, '<') if wants_value && self.cursor.rest.chars().take(80).any(|c| c == '>') => {
                self.cursor.bump();
                let handle = self.cursor.until(">").ok_or(Unreadable::Syntax)?;
                Expr::Computed(vec![Expr::name(handle)])
            }
            (Ruby, ':') if self.cursor.second().is_some_and(char::is_alphabetic) && wants_value => {
                self.cursor.bump();
                Expr::text(self.cursor.take_while(is_word))
            }
            (Awk, '$') => {
                self.cursor.bump();
                self.cursor.take_while(is_word);
                Expr::UNKNOWN
            }
            (_, '$') | (Perl | Ruby, '@') => self.variable(),
            (Perl, '%') if wants_value => self.variable(),
            (_, '0'..='9') => Expr::text(self.cursor.take_while(is_word)),
            _ if is_word(next) => return self.word(matches!(before, Some(Token::Mark("->")))),
            _ => {
                let mark = self.cursor.eat_any(MARKS);
                return Ok(Token::Mark(
                    mark.or_else(|| self.cursor.bump().map(|_| "")).unwrap_or(""),
                ));
            }
        };
        Ok(Token::Value(value))
    }

    fn word(&mut self, is_member: bool) -> Parsed<Token> {
        let start = self.cursor;
        self.cursor.take_while(is_word);
        while self.cursor.rest.strip_prefix("::").is_some_and(|rest| rest.starts_with(is_word)) {
            self.cursor.eat("::");
            self.cursor.take_while(is_word);
        }
        if self.language == Language::Ruby && self.cursor.second() != Some('=') {
            self.cursor.bump_if(|c| c == '?' || c == '!');
        }
        let word = self.cursor.since(start);
        let after = self.cursor.rest.trim_start();
        let quotes = self.language == Language::Perl
            && !is_member
            && matches!(word, "q" | "qq" | "qw" | "qx" | "qr" | "m" | "s" | "tr" | "y")
            && !after.starts_with(['}', ')', ';'])
            && !after.starts_with("=>");
        if quotes {
            self.cursor.rest = after;
            return self.quoted(word).map(Token::Value);
        }
        Ok(Token::Word(word.replace("::", ".")))
    }

    /// Perl's sigil changes with the use, so every variable is given `$`.
    fn variable(&mut self) -> Expr {
        self.cursor.bump();
        let name = self.cursor.take_while(is_word);
        if name.is_empty() && self.language != Language::Php {
            self.cursor.bump_if(|c| "#'\"`/\\&!.,;|@?<>+".contains(c));
        }
        Expr::Name(format!("${name}"))
    }

    fn percent(&mut self) -> Parsed {
        self.cursor.bump();
        let kind = match self.cursor.bump_if(char::is_alphabetic) {
            Some('q') => "q",
            Some('w' | 'W' | 'i') => "qw",
            Some('x') => "qx",
            Some('r') => "m",
            _ => "qq",
        };
        self.quoted(kind)
    }

    /// Reads from an opening delimiter on. `kind` is Perl's name for that sort of quotation.
    fn quoted(&mut self, kind: &str) -> Parsed {
        let open = self.cursor.bump().ok_or(Unreadable::Syntax)?;
        if matches!(kind, "qq" | "qx") && self.language == Language::Ruby && open == closer(open) {
            // Ruby's `#{..}` may hold the quote itself.
            let text = self.interpolated(Some(open))?;
            return Ok(if kind == "qx" { spawn(text) } else { text });
        }
        let body = self.body(open, kind == "m" && self.language != Language::Perl)?;
        Ok(match kind {
            "q" => Expr::text(body.replace("\\'", "'").replace("\\\\", "\\")),
            "qw" => Expr::List(body.split_whitespace().map(Expr::text).collect()),
            "qq" => self.template(body)?,
            "qx" => spawn(self.template(body)?),
            _ if self.language == Language::Awk => Expr::UNKNOWN,
            _ => self.pattern(kind, open, body)?,
        })
    }

    fn body(&mut self, open: char, has_classes: bool) -> Parsed<&'a str> {
        if !has_classes || open != '/' {
            return self.cursor.delimited(open, closer(open)).ok_or(Unreadable::Syntax);
        }
        let start = self.cursor;
        let mut in_class = false;
        loop {
            let body = self.cursor.since(start);
            match self.cursor.bump().ok_or(Unreadable::Syntax)? {
                '/' if !in_class || self.language == Language::Ruby => return Ok(body),
                '\\' => drop(self.cursor.bump()),
                bracket @ ('[' | ']') => in_class = bracket == '[',
                _ => {}
            }
        }
    }

    /// A match or a substitution. With `e` the replacement is code, and with `ee` so is its result.
    fn pattern(&mut self, kind: &str, mut open: char, body: &str) -> Parsed {
        if body.contains("(?{") || body.contains("(??{") {
            return Err(Unreadable::Syntax);
        }
        let mut parts = vec![self.template(body)?];
        let mut replacement = None;
        if matches!(kind, "s" | "tr" | "y") {
            if open != closer(open) {
                self.cursor.take_while(char::is_whitespace);
                open = self.cursor.bump().ok_or(Unreadable::Syntax)?;
            }
            replacement = Some(self.body(open, false)?);
        }
        let flags = self.cursor.take_while(char::is_alphabetic);
        if let Some(replacement) = replacement {
            let code =
                || loose::parse_at(self.language, &replacement.replace("\\/", "/"), self.depth);
            parts.push(match flags.matches('e').count() {
                0 => self.template(replacement)?,
                1 => code()?,
                _ => Expr::Does(Verb::Process(ProcessVerb::Eval), vec![code()?]),
            });
        }
        Ok(Expr::test(parts))
    }

    fn opens_document(&self) -> bool {
        let rest = self
            .cursor
            .rest
            .strip_prefix("<<")
            .map(|rest| rest.trim_start_matches(['<', '~', '-']));
        rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_uppercase() || "'\"`".contains(c)))
    }

    fn document(&mut self) -> Parsed {
        self.cursor.take_while(|c| "<~-".contains(c));
        let quote = self.cursor.bump_if(|c| "'\"`".contains(c));
        let label = self.cursor.take_while(is_word);
        self.cursor.bump_if(|c| Some(c) == quote);
        let mut lines = match self.after_documents {
            Some(cursor) => cursor,
            None => Cursor::new(self.cursor.rest.split_once('\n').ok_or(Unreadable::Syntax)?.1),
        };
        let start = lines;
        let body = loop {
            let body = lines.since(start);
            lines.take_while(|c| c == ' ' || c == '\t');
            if lines.eat(label)
                && (self.language == Language::Php || lines.line().trim().is_empty())
            {
                break body;
            }
            lines.until("\n").ok_or(Unreadable::Syntax)?;
        };
        match self.language {
            Language::Php => self.cursor = lines,
            _ => self.after_documents = Some(lines),
        }
        Ok(match quote {
            Some('\'') => Expr::text(body),
            Some('`') => spawn(self.template(body)?),
            _ => self.template(body)?,
        })
    }

    fn template(&self, body: &str) -> Parsed {
        Lexer::new(self.language, body, self.depth).interpolated(None)
    }

    fn interpolated(&mut self, close: Option<char>) -> Parsed {
        let mut template = Template::default();
        loop {
            if let Some(part) = self.interpolation()? {
                template.insert(part);
                continue;
            }
            match self.cursor.bump() {
                next if next == close => return Ok(template.finish()),
                None => return Err(Unreadable::Syntax),
                Some('\\') => match self.cursor.escape() {
                    Escape::Char(c) | Escape::Unknown(c) => template.push(c),
                    Escape::Nothing => {}
                },
                Some(c) => template.push(c),
            }
        }
    }

    /// The variable or the code that a string holds at this point.
    fn interpolation(&mut self) -> Parsed<Option<Expr>> {
        let opens_code = match self.language {
            Language::Ruby => self.cursor.eat("#{"),
            Language::Perl => self.cursor.eat_any(&["${", "@{"]).is_some(),
            Language::Php => {
                self.cursor.eat("${") || (self.cursor.at("{$") && self.cursor.eat("{"))
            }
            _ => false,
        };
        if opens_code {
            let tokens = self.group(Some('}'))?;
            return Ok(Some(match tokens.as_slice() {
                [Token::Word(name)] if self.language != Language::Ruby => {
                    Expr::Name(format!("${name}"))
                }
                tokens => loose::block(self.language, tokens),
            }));
        }
        let has_sigils = matches!(self.language, Language::Perl | Language::Php);
        if !(has_sigils && self.cursor.at("$") && self.cursor.second().is_some_and(is_word)) {
            return Ok(None);
        }
        let variable = self.variable();
        if self.language == Language::Perl && self.cursor.eat("{") {
            let key = self.group(Some('}'))?;
            return Ok(Some(variable.index(loose::key(self.language, &key))));
        }
        Ok(Some(if self.cursor.at("[") { Expr::Computed(vec![variable]) } else { variable }))
    }
}

pub(super) fn spawn(line: Expr) -> Expr {
    Expr::Does(Verb::Process(ProcessVerb::Spawn), vec![line])
}

fn closer(open: char) -> char {
    match open {
        '(' => ')',
        '[' => ']',
        '{' => '}',
        '<' => '>',
        same => same,
    }
}
