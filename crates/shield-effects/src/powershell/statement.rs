//! PowerShell's statements.

use super::Parser;
use crate::code::{
    cursor::is_word,
    machine::{ITEM, PREFIX},
    tree::{Expr, Parameter, Parsed, Unreadable},
};

/// The words that are followed by a block which runs, or may.
const BLOCKS: &[&str] =
    &["try", "catch", "finally", "trap", "begin", "process", "end", "clean", "else"];

impl Parser<'_> {
    /// A script or a block up to `close`: the parameters that it declares, and its statements.
    pub(super) fn body(&mut self, close: Option<char>) -> Parsed<(Vec<Parameter>, Expr)> {
        self.skip_lines();
        let mut ahead = self.cursor;
        if ahead.eat("[") && ahead.eat_word("cmdletbinding") {
            self.type_name()?;
            self.skip_lines();
        }
        let parameters =
            if self.cursor.eat_word("param") { self.parameters()? } else { Vec::new() };
        Ok((parameters, self.statements(close)?))
    }

    pub(super) fn statements(&mut self, close: Option<char>) -> Parsed {
        let mut statements = Vec::new();
        loop {
            self.skip_lines();
            if self.cursor.peek() == close {
                self.cursor.bump();
                return Ok(Expr::Output(statements));
            }
            if !self.cursor.eat(";") {
                statements.push(self.statement()?);
            }
        }
    }

    pub(super) fn statement(&mut self) -> Parsed {
        self.nested(|parser| {
            parser.skip_lines();
            let start = parser.cursor;
            let word =
                parser.cursor.take_while(|c| is_word(c) || "-.\\/:".contains(c)).to_lowercase();
            match word.as_str() {
                "if" | "elseif" => parser.conditional(),
                "while" | "until" | "for" => parser.repeat(),
                "do" => Ok(Expr::Repeat(Box::new(parser.block()?))),
                "foreach" => parser.each(),
                "switch" => parser.switch(),
                "function" | "filter" => parser.function(),
                "return" | "throw" | "exit" | "break" | "continue" => parser.leave(),
                word if BLOCKS.contains(&word) => parser.guarded(),
                _ => {
                    parser.cursor = start;
                    parser.chain()
                }
            }
        })
    }

    /// Whether the statement or the command ends here.
    pub(super) fn at_end(&mut self) -> bool {
        self.skip_space();
        self.cursor.peek().is_none_or(|c| "\n;)}|&".contains(c))
    }

    fn block(&mut self) -> Parsed {
        self.expect("{")?;
        self.statements(Some('}'))
    }

    /// A condition, whose value is not printed.
    fn condition(&mut self) -> Parsed {
        self.expect("(")?;
        Ok(Expr::Sequence(vec![self.statements(Some(')'))?, Expr::NOTHING]))
    }

    /// `if` or `elseif`, with the clauses that follow, since all together are one value.
    fn conditional(&mut self) -> Parsed {
        let mut arms = vec![self.condition()?, self.block()?];
        loop {
            let (cursor, comments) = (self.cursor, self.comments.len());
            self.skip_lines();
            if self.cursor.eat_word("elseif") {
                arms.extend([self.condition()?, self.block()?]);
            } else if self.cursor.eat_word("else") {
                arms.push(self.block()?);
            } else {
                self.cursor = cursor;
                self.comments.truncate(comments);
                return Ok(Expr::Either(arms));
            }
        }
    }

    /// The condition that ends a `do` loop has no block.
    fn repeat(&mut self) -> Parsed {
        let mut parts = vec![self.condition()?];
        self.skip_lines();
        if self.cursor.at("{") {
            parts.push(self.block()?);
        }
        Ok(Expr::Repeat(Box::new(Expr::Output(parts))))
    }

    fn each(&mut self) -> Parsed {
        self.expect("(")?;
        self.expect("$")?;
        let target = self.variable()?;
        self.skip_lines();
        if !self.cursor.eat_word("in") {
            return Err(Unreadable::Syntax);
        }
        let items = self.statements(Some(')'))?;
        Ok(Expr::each(target, items, self.block()?))
    }

    fn switch(&mut self) -> Parsed {
        self.cursor.take_while(|c| c.is_alphabetic() || " -".contains(c));
        let mut arms = vec![self.condition()?];
        self.expect("{")?;
        loop {
            self.skip_lines();
            if self.cursor.eat("}") {
                return Ok(Expr::Either(arms));
            } else if !self.cursor.eat(";") {
                arms.extend([Expr::Sequence(vec![self.argument()?, Expr::NOTHING]), self.block()?]);
            }
        }
    }

    /// A block after its keyword and the types that it catches.
    fn guarded(&mut self) -> Parsed {
        self.skip_lines();
        while self.cursor.at("[") {
            self.type_name()?;
            self.cursor.take_while(|c| c.is_whitespace() || c == ',');
        }
        Ok(Expr::Either(vec![self.block()?]))
    }

    fn leave(&mut self) -> Parsed {
        if self.at_end() {
            return Ok(Expr::NOTHING);
        }
        // A block's output includes what it returns.
        self.statement()
    }

    fn function(&mut self) -> Parsed {
        self.skip_space();
        let name =
            self.cursor.take_while(|c| !c.is_whitespace() && !"({".contains(c)).to_lowercase();
        let name = name.rsplit(':').next().unwrap_or(&name);
        self.skip_lines();
        let parameters = if self.cursor.at("(") { self.parameters()? } else { Vec::new() };
        self.expect("{")?;
        Ok(Expr::Name(format!("{PREFIX}{name}")).assign(self.script_block(parameters)?))
    }

    /// A block whose `{` has been read.
    pub(super) fn script_block(&mut self, mut parameters: Vec<Parameter>) -> Parsed {
        let (declared, body) = self.body(Some('}'))?;
        parameters.extend(declared);
        parameters.push(Expr::name(ITEM).into());
        Ok(Expr::function(parameters, body.returned()))
    }

    fn parameters(&mut self) -> Parsed<Vec<Parameter>> {
        self.expect("(")?;
        let mut parameters = Vec::new();
        loop {
            self.skip_lines();
            if self.cursor.eat(")") {
                return Ok(parameters);
            } else if self.cursor.at("[") {
                self.type_name()?;
            } else if !self.cursor.eat(",") {
                self.expect("$")?;
                let target = self.variable()?;
                self.skip_lines();
                let default = self.cursor.eat("=").then(|| self.expression(false)).transpose()?;
                parameters.push(Parameter { target, default });
            }
        }
    }
}
