//! Reads Perl, Ruby, PHP and awk loosely: calls, assignments and joined strings, with no grammar
//! for the rest. Any assignment may or may not have run, and any other value is unknown.

use super::tokens::{Lexer, Token, spawn};
use crate::code::{
    Language,
    table::{FileVerb, ProcessVerb, Verb},
    tree::{Argument, Expr, Parsed},
};

/// The words that only give a statement its shape.
const KEYWORDS: &[&str] = &[
    "if", "elsif", "elseif", "else", "unless", "while", "until", "for", "foreach", "and", "or",
    "not", "do", "then", "end", "begin", "rescue", "ensure", "return", "in", "as", "case", "when",
    "BEGIN", "END", "eq", "ne", "xor",
];
/// The words that change nothing about what follows them.
const FILLERS: &[&str] = &["my", "our", "local", "new", "php"];
/// The words after which a name is being defined or loaded, not called.
const DEFINERS: &[&str] = &["sub", "def", "function", "func", "class", "module", "use", "package"];
/// How many members, calls and calls without brackets are followed in a row.
const CHAIN: usize = 24;

pub fn parse(language: Language, source: &str) -> Parsed {
    let page = source.trim_start().starts_with(['<', '#']) && language == Language::Php;
    let code = source.split_once("<?").filter(|_| page).map_or(source, |(_, code)| code);
    parse_at(language, code, 0)
}

pub(super) fn parse_at(language: Language, source: &str, depth: usize) -> Parsed {
    Ok(block(language, &Lexer::new(language, source, depth).group(None)?))
}

pub(super) fn block(language: Language, tokens: &[Token]) -> Expr {
    Reader { language, calls: 0 }.block(tokens)
}

/// The key between a hash's braces, which needs no quotes.
pub(super) fn key(language: Language, tokens: &[Token]) -> Expr {
    match tokens {
        [Token::Word(key)] => Expr::text(key),
        tokens => block(language, tokens),
    }
}

#[derive(Clone, Copy)]
struct Reader {
    language: Language,
    /// How many calls and members this point is inside of.
    calls: usize,
}

impl Reader {
    fn block(self, tokens: &[Token]) -> Expr {
        let ends = |token: &Token| match token {
            Token::Mark(mark) => *mark == ";",
            Token::Word(word) => KEYWORDS.contains(&word.as_str()),
            _ => false,
        };
        let clauses = tokens.split(ends).filter(|clause| !clause.is_empty());
        let mut clauses: Vec<_> = clauses.map(|clause| self.clause(clause)).collect();
        if clauses.len() == 1 { clauses.swap_remove(0) } else { Expr::Computed(clauses) }
    }

    fn clause(self, tokens: &[Token]) -> Expr {
        let assigns = ["=", ".=", "+=", "-=", "*=", "||=", "//=", "=~"];
        let Some((left, mark, right)) = split_at_mark(tokens, &assigns) else {
            return self.expression(tokens);
        };
        // The target is the last operand: `open my $file` and `{ .. } $x` have others before it.
        let mut steps = self.operands(left).0;
        let value = self.expression(right);
        let target = steps.pop().unwrap_or(Expr::UNKNOWN);
        let target = match target {
            Expr::Call(member, arguments) if arguments.is_empty() => *member,
            target => target,
        };
        let value = match mark {
            "=" | "||=" | "//=" => value,
            _ => Expr::Computed(vec![value]),
        };
        steps.push(Expr::Either(vec![target.assign(value)]));
        Expr::test(steps)
    }

    fn expression(self, tokens: &[Token]) -> Expr {
        if self.language == Language::Awk
            && let Some(redirected) = self.redirection(tokens)
        {
            return redirected;
        }
        if let [Token::Word(word), shown @ ..] = tokens
            && self.language == Language::Awk
            && matches!(word.as_str(), "print" | "printf")
        {
            return Expr::Does(Verb::Process(ProcessVerb::Print), self.operands(shown).0);
        }
        let (mut operands, marks) = self.operands(tokens);
        let all =
            |wanted: &str| marks.len() + 1 == operands.len() && marks.iter().all(|m| *m == wanted);
        let joins = match self.language {
            Language::Awk => marks.is_empty(),
            Language::Ruby => all("+"),
            _ => all("."),
        };
        if operands.len() == 1 && marks.is_empty() {
            operands.swap_remove(0)
        } else if joins && !operands.is_empty() {
            Expr::Join(operands)
        } else if all(",") {
            Expr::List(operands)
        } else {
            Expr::Computed(operands)
        }
    }

    /// awk's `print > file`, `print | command`, `command | getline` and `getline < file`.
    fn redirection(self, tokens: &[Token]) -> Option<Expr> {
        let has = |tokens: &[Token], words: &[&str]| {
            tokens
                .iter()
                .any(|token| matches!(token, Token::Word(word) if words.contains(&word.as_str())))
        };
        let (left, mark, right) = match split_at_mark(tokens, &["|", "|&"]) {
            Some(pipe) => pipe,
            None if has(tokens, &["print", "printf"]) => split_at_mark(tokens, &[">", ">>"])?,
            None if has(tokens, &["getline"]) => split_at_mark(tokens, &["<"])?,
            None => return None,
        };
        let Some(inner) = self.deeper() else { return Some(too_deep()) };
        let file = |verb, path| Expr::Does(Verb::File(verb), vec![path]);
        let (before, after) = (inner.expression(left), inner.expression(right));
        Some(Expr::Computed(match mark {
            "<" => vec![before, file(FileVerb::Read, after)],
            ">" => vec![before, file(FileVerb::Write, after)],
            ">>" => vec![before, file(FileVerb::Append, after)],
            _ if has(right, &["getline"]) => vec![spawn(before), after],
            _ => vec![
                before,
                Expr::Does(Verb::File(FileVerb::OpenSpec), vec![Expr::text("|-"), after]),
            ],
        }))
    }

    /// The operands, and the marks between them.
    fn operands(self, mut tokens: &[Token]) -> (Vec<Expr>, Vec<&'static str>) {
        let (mut operands, mut marks) = (Vec::new(), Vec::new());
        while let Some((first, rest)) = tokens.split_first() {
            tokens = rest;
            let operand = match first {
                Token::Mark(mark) => {
                    marks.push(*mark);
                    continue;
                }
                Token::Word(word) if FILLERS.contains(&word.as_str()) => continue,
                Token::Word(word) if DEFINERS.contains(&word.as_str()) => {
                    if let [Token::Word(_), rest @ ..] = tokens {
                        tokens = rest;
                    }
                    continue;
                }
                Token::Word(word) => self.word(word, &mut tokens),
                Token::Value(value) => value.clone(),
                Token::Group('(', inner) => self.block(inner),
                Token::Group('[', inner) => {
                    Expr::List(self.arguments(inner).into_iter().map(|a| a.value).collect())
                }
                Token::Group(_, inner) => Expr::Computed(vec![self.block(inner)]),
            };
            operands.push(self.chain(operand, &mut tokens));
        }
        (operands, marks)
    }

    fn word(self, word: &str, tokens: &mut &[Token]) -> Expr {
        let name = Expr::name(word);
        match (self.language, *tokens) {
            (_, [Token::Group('(', _) | Token::Mark("->" | "=>"), ..]) | (Language::Awk, _) => name,
            (Language::Perl, [Token::Group('{', body), rest @ ..]) if word == "eval" => {
                *tokens = rest;
                self.block(body)
            }
            // Without arguments Perl's functions take `$_`.
            (Language::Perl, [] | [Token::Mark(_), ..]) if word.starts_with(char::is_lowercase) => {
                name.call(Vec::new())
            }
            (Language::Ruby, [Token::Group(..), ..]) if word.starts_with(char::is_uppercase) => {
                name
            }
            _ => self.bare_call(name, tokens).unwrap_or_else(|name| name),
        }
    }

    /// A call without brackets takes the rest of its clause. Gives `callee` back if none follows.
    fn bare_call(self, callee: Expr, tokens: &mut &[Token]) -> Result<Expr, Expr> {
        match tokens.first() {
            // A mark with no meaning of its own may start an argument, as Ruby's `*list` does.
            Some(Token::Mark("")) => {}
            None | Some(Token::Mark(_)) => return Err(callee),
            Some(Token::Group('{', _)) if self.language != Language::Perl => return Err(callee),
            Some(_) => {}
        }
        let arguments = std::mem::take(tokens);
        let Some(inner) = self.deeper() else { return Ok(too_deep()) };
        Ok(inner.call(callee, arguments))
    }

    fn chain(mut self, mut operand: Expr, tokens: &mut &[Token]) -> Expr {
        let ruby = self.language == Language::Ruby;
        loop {
            let callable = matches!(operand, Expr::Name(_) | Expr::Member(..) | Expr::Index(..));
            let (next, rest) = match *tokens {
                [Token::Mark(mark), Token::Word(name), rest @ ..]
                    if *mark == "->" || (ruby && matches!(*mark, "." | "&.")) =>
                {
                    *tokens = rest;
                    let member = operand.member(name);
                    let member = match rest.first() {
                        Some(Token::Group('(', _)) => member,
                        Some(Token::Group('[', _)) => member.call(Vec::new()),
                        _ if ruby => {
                            self.bare_call(member, tokens).unwrap_or_else(|m| m.call(Vec::new()))
                        }
                        _ => member.call(Vec::new()),
                    };
                    (member, *tokens)
                }
                [Token::Group('(', inner), rest @ ..] if callable => {
                    (self.call(operand, inner), rest)
                }
                [Token::Group('[', inner), rest @ ..] => (operand.index(self.block(inner)), rest),
                [Token::Group('{', inner), rest @ ..]
                    if callable && self.language == Language::Perl =>
                {
                    (operand.index(key(self.language, inner)), rest)
                }
                _ => return operand,
            };
            (operand, *tokens) = (next, rest);
            match self.deeper() {
                Some(inner) => self = inner,
                None => {
                    *tokens = &[];
                    return Expr::Computed(vec![operand, too_deep()]);
                }
            }
        }
    }

    fn call(self, callee: Expr, tokens: &[Token]) -> Expr {
        let mut arguments = self.arguments(tokens);
        let is =
            |names: &[&str]| matches!(&callee, Expr::Name(name) if names.contains(&name.as_str()));
        if self.language == Language::Perl && is(&["open", "CORE.open"]) && !arguments.is_empty() {
            let handle = arguments.remove(0).value;
            return Expr::Either(vec![handle.assign(Expr::Call(Box::new(callee), arguments))]);
        }
        Expr::Call(Box::new(callee), arguments)
    }

    fn arguments(self, tokens: &[Token]) -> Vec<Argument> {
        let given = tokens.split(|token| matches!(token, Token::Mark(",")));
        let given = given.filter(|tokens| !tokens.is_empty()).map(|tokens| match tokens {
            [Token::Word(name), Token::Mark(":" | "=>"), value @ ..] => {
                Argument { name: Some(name.clone()), value: self.block(value) }
            }
            tokens => self.block(tokens).into(),
        });
        given.collect()
    }

    fn deeper(self) -> Option<Self> {
        (self.calls < CHAIN).then_some(Self { calls: self.calls + 1, ..self })
    }
}

fn too_deep() -> Expr {
    Expr::Opaque { what: "a chain of calls".into(), why: "it is too long to follow" }
}

/// The tokens before the first of `marks`, that mark, and the tokens after it.
fn split_at_mark<'t>(
    tokens: &'t [Token],
    marks: &[&str],
) -> Option<(&'t [Token], &'static str, &'t [Token])> {
    let at =
        tokens.iter().position(|token| matches!(token, Token::Mark(m) if marks.contains(m)))?;
    match tokens.split_at(at) {
        (left, [Token::Mark(mark), right @ ..]) => Some((left, mark, right)),
        _ => None,
    }
}
