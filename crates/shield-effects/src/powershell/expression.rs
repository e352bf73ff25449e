//! PowerShell's expressions, strings and variables.

use super::Parser;
use crate::code::{
    cursor::{Cursor, is_word},
    machine::ITEM,
    table::{FileVerb, TextVerb, Verb},
    tree::{Expr, Parsed, Template, Unreadable},
};

/// The types to which a cast leaves a text as it is.
const TEXT_TYPES: &[&str] = &[
    "string",
    "array",
    "object",
    "uri",
    "io.fileinfo",
    "io.directoryinfo",
    "ordered",
    "pscustomobject",
    "hashtable",
];
const SCOPES: &[&str] = &["global", "script", "local", "private", "using", "variable"];

impl<'a> Parser<'a> {
    /// Operators are taken from the left, since those whose order matters give unknown values.
    /// Among a method's arguments a comma makes no list.
    pub(super) fn expression(&mut self, commas: bool) -> Parsed {
        self.nested(|parser| {
            let mut left = parser.operand(commas)?;
            while let Some(operator) = parser.operator() {
                let right = parser.operand(commas)?;
                left = match (operator.as_str(), left) {
                    ("+", Expr::Join(mut parts)) => {
                        parts.push(right);
                        Expr::Join(parts)
                    }
                    (operator, left) => {
                        parser.descend()?;
                        binary(operator, left, right)
                    }
                };
            }
            Ok(left)
        })
    }

    fn operator(&mut self) -> Option<String> {
        self.skip_space();
        let mut ahead = self.cursor;
        let mark = ahead.eat_any(&["..", "??", "+", "-", "*", "/", "%", "?", ":"])?;
        let name = if mark == "-" { ahead.take_while(char::is_alphabetic) } else { "" };
        if ahead.at("=") || ahead.at(">") {
            return None;
        }
        self.cursor = ahead;
        Some(format!("{mark}{}", name.to_lowercase()))
    }

    fn operand(&mut self, commas: bool) -> Parsed {
        let mut list = vec![self.unary()?];
        loop {
            self.skip_space();
            if !(commas && self.cursor.eat(",")) {
                return Ok(if list.len() == 1 { list.swap_remove(0) } else { Expr::List(list) });
            }
            list.push(self.unary()?);
        }
    }

    fn unary(&mut self) -> Parsed {
        self.nested(|parser| {
            parser.skip_lines();
            if parser.cursor.eat_word("-join") {
                return Ok(binary("-join", parser.unary()?, Expr::text("")));
            }
            if parser.cursor.eat_word("-not") || parser.cursor.eat("!") {
                return Ok(Expr::test(vec![parser.unary()?]));
            }
            if parser.cursor.eat_word("-split") || parser.cursor.eat_any(&["-", "+", ","]).is_some()
            {
                return Ok(Expr::Computed(vec![parser.unary()?]));
            }
            let value = parser.postfix()?;
            Ok(match parser.cursor.eat_any(&["++", "--"]) {
                Some(_) => value.assign(Expr::UNKNOWN),
                None => value,
            })
        })
    }

    /// A value with the members, calls and indexes that follow it without a space.
    pub(super) fn postfix(&mut self) -> Parsed {
        self.nested(|parser| {
            let mut value = parser.primary()?;
            loop {
                let mut ahead = parser.cursor;
                let dot = ahead.eat_any(&["::", "?.", "."]);
                if dot.is_some() && ahead.peek().is_some_and(|c| is_word(c) || "'\"$(".contains(c))
                {
                    parser.cursor = ahead;
                    value = parser.member(value)?;
                } else if parser.cursor.eat("[") {
                    value = value.index(parser.expression(true)?);
                    parser.expect("]")?;
                } else {
                    return Ok(value);
                }
                parser.descend()?;
            }
        })
    }

    fn member(&mut self, owner: Expr) -> Parsed {
        let member = match self.cursor.take_while(is_word) {
            "" => match self.primary()? {
                Expr::Text(name) => owner.member(name),
                name => owner.index(name),
            },
            name => owner.member(name),
        };
        if self.cursor.eat("{") {
            return Ok(member.call(vec![self.script_block(Vec::new())?]));
        } else if !self.cursor.eat("(") {
            return Ok(member);
        }
        let mut arguments = Vec::new();
        loop {
            self.skip_lines();
            if self.cursor.eat(")") {
                return Ok(member.call(arguments));
            } else if !self.cursor.eat(",") {
                arguments.push(self.expression(false)?);
            }
        }
    }

    fn primary(&mut self) -> Parsed {
        match self.cursor.eat_any(&["$(", "(", "@(", "@{", "{", "$"]) {
            Some("@(") => return Ok(Expr::List(vec![self.statements(Some(')'))?.spread()])),
            Some("@{") => return self.table(),
            Some("{") => return self.script_block(Vec::new()),
            Some("$") => return self.variable(),
            Some(_) => return self.statements(Some(')')),
            None => {}
        }
        match self.cursor.peek() {
            Some('\'' | '"' | '@') => self.string(),
            Some('[') => self.typed(),
            Some('0'..='9') => {
                let start = self.cursor;
                self.cursor.take_while(is_word);
                if self.cursor.second().is_some_and(|c| c.is_ascii_digit()) && self.cursor.eat(".")
                {
                    self.cursor.take_while(is_word);
                }
                Ok(Expr::text(self.cursor.since(start)))
            }
            _ => Err(Unreadable::Syntax),
        }
    }

    /// A type, or a cast to it.
    fn typed(&mut self) -> Parsed {
        let name = self.type_name()?;
        let next = self.cursor.rest.trim_start_matches(' ');
        if !next.starts_with(|c: char| c.is_ascii_digit() || "$(['\"@{".contains(c)) {
            return Ok(Expr::Module(name));
        }
        let value = self.unary()?;
        let name = name.trim_start_matches("system.").trim_end_matches("[]");
        Ok(match value {
            value if name == "void" => Expr::Sequence(vec![value, Expr::NOTHING]),
            // `[int]$n = 1` assigns to the variable.
            value
                if TEXT_TYPES.contains(&name) || self.cursor.rest.trim_start().starts_with('=') =>
            {
                value
            }
            value if name.starts_with("bool") => Expr::Does(Verb::Measure, vec![value]),
            value => Expr::Computed(vec![value]),
        })
    }

    /// What `[..]` holds. An attribute may hold code, which would go unseen here.
    pub(super) fn type_name(&mut self) -> Parsed<String> {
        self.expect("[")?;
        let name = self.cursor.delimited('[', ']').filter(|name| !name.contains('{'));
        Ok(name.ok_or(Unreadable::Syntax)?.trim().to_lowercase())
    }

    fn table(&mut self) -> Parsed {
        let mut entries = Vec::new();
        loop {
            self.skip_lines();
            if self.cursor.eat("}") {
                return Ok(Expr::Map(entries));
            } else if self.cursor.eat(";") {
                continue;
            }
            let key = match self.cursor.take_while(|c| is_word(c) || c == '-') {
                "" => self.postfix()?,
                key => Expr::text(key),
            };
            self.expect("=")?;
            entries.push(match (key, self.statement()?) {
                (Expr::Text(key), value) => (key, value),
                (key, value) => (String::new(), Expr::Computed(vec![key, value])),
            });
        }
    }

    /// A variable whose `$` has been read.
    pub(super) fn variable(&mut self) -> Parsed {
        let start = self.cursor;
        let name = if self.cursor.eat("{") {
            self.cursor.until("}").ok_or(Unreadable::Syntax)?
        } else {
            if self.cursor.take_while(is_word).is_empty() {
                self.cursor.bump_if(|c| "?$^".contains(c));
            } else if self.cursor.second().is_some_and(is_word) && self.cursor.eat(":") {
                self.cursor.take_while(is_word);
            }
            self.cursor.since(start)
        };
        let lower = name.replace('`', "").to_lowercase();
        let unscoped = lower.split_once(':').filter(|(scope, _)| SCOPES.contains(scope));
        Ok(match unscoped.map_or(lower.as_str(), |(_, name)| name) {
            truth @ ("true" | "false") => Expr::text(truth),
            "null" => Expr::NOTHING,
            "psitem" => Expr::name(ITEM),
            plain => match plain.split_once(':') {
                None => Expr::Name(format!("${plain}")),
                Some(("env", name)) => Expr::Module("env:".into()).member(name.to_uppercase()),
                // `${C:\file}` is the file, and may be assigned to as well as read.
                Some(_) => {
                    Expr::Does(Verb::File(FileVerb::Open), vec![Expr::text(name), Expr::text("r+")])
                }
            },
        })
    }

    pub(super) fn string(&mut self) -> Parsed {
        let mut template = Template::default();
        match self.cursor.eat_any(&["@'", "@\"", "'", "\""]).ok_or(Unreadable::Syntax)? {
            "@'" => template.push_str(self.here_string("\n'@")?),
            "@\"" => {
                let body = Cursor::new(self.here_string("\n\"@")?);
                let mut inner = Parser { cursor: body, depth: self.depth, comments: Vec::new() };
                while inner.cursor.peek().is_some() {
                    inner.expand(&mut template)?;
                }
            }
            quote => loop {
                // A doubled quote is one quote.
                if self.cursor.eat(quote) {
                    if !self.cursor.eat(quote) {
                        break;
                    }
                    template.push_str(quote);
                } else if quote == "'" {
                    template.push(self.cursor.bump().ok_or(Unreadable::Syntax)?);
                } else {
                    self.expand(&mut template)?;
                }
            },
        }
        Ok(template.finish())
    }

    fn here_string(&mut self, end: &str) -> Parsed<&'a str> {
        self.cursor.take_while(|c| c == ' ' || c == '\t');
        let body = self.cursor.until(end).ok_or(Unreadable::Syntax)?;
        Ok(body.strip_prefix('\n').unwrap_or(body))
    }

    /// Reads one character, escape, variable or `$(..)` of an expandable text.
    pub(super) fn expand(&mut self, template: &mut Template) -> Parsed<()> {
        match self.cursor.bump().ok_or(Unreadable::Syntax)? {
            '`' => match self.cursor.bump().ok_or(Unreadable::Syntax)? {
                'n' => template.push('\n'),
                'r' => template.push('\r'),
                't' => template.push('\t'),
                'u' if self.cursor.at("{") => template.insert(Expr::UNKNOWN),
                other => template.push(other),
            },
            '$' if self.cursor.eat("(") => {
                template.insert(self.nested(|p| p.statements(Some(')')))?)
            }
            '$' if self.cursor.peek().is_some_and(|c| is_word(c) || c == '{') => {
                template.insert(self.variable()?);
            }
            other => template.push(other),
        }
        Ok(())
    }
}

fn binary(operator: &str, left: Expr, right: Expr) -> Expr {
    match operator {
        "+" => Expr::Join(vec![left, right]),
        "-f" => Expr::Does(Verb::Text(TextVerb::Braces), vec![left, right]),
        "-join" => Expr::Does(Verb::Text(TextVerb::Join), vec![right, left]),
        "-eq" | "-ne" | "-and" | "-or" | "-gt" | "-lt" | "-ge" | "-le" => {
            Expr::test(vec![left, right])
        }
        _ => Expr::Computed(vec![left, right]),
    }
}
