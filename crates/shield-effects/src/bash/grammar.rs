//! Has brush-parser find the structure of a line: its lists, pipelines and compound commands.
//!
//! Each simple command reaches it as one word, its number, and is put back in the tree afterwards.

use std::{cell::Cell, rc::Rc};

use brush_parser::{ParserOptions, SourceSpan, ast};

use super::syntax::{Function, Join, Node, Simple};

#[derive(Clone, Copy, Debug)]
pub(super) enum Token {
    Operator(&'static str),
    Reserved(&'static str),
    /// The next of the simple commands.
    Simple,
}

/// The tree, and whether the line is valid. If it is not, or may not be `attempted`, the tree is its
/// pipelines one after another: a shell runs whatever comes before the fault.
pub(super) fn parse(tokens: &[Token], simples: Vec<Simple>, attempted: bool) -> (Node, bool) {
    match attempted {
        true if is_flat(tokens) => (flat(tokens, simples), true),
        true => by_brush(tokens, simples),
        false => (salvage(tokens, simples), false),
    }
}

/// Whether simple commands alternate with plain separators, as in most lines. Those need no grammar.
fn is_flat(tokens: &[Token]) -> bool {
    tokens.chunks(2).all(|pair| match pair {
        [Token::Simple] => true,
        [Token::Simple, Token::Operator(separator)] => {
            matches!(*separator, "|" | "&&" | "||" | ";" | "\n")
        }
        _ => false,
    }) && !matches!(tokens.last(), Some(Token::Operator("|" | "&&" | "||")))
}

fn flat(tokens: &[Token], simples: Vec<Simple>) -> Node {
    let mut simples = simples.into_iter().map(Node::Simple);
    let mut pipeline = |tokens: &[Token]| {
        let commands = tokens.iter().filter(|token| matches!(token, Token::Simple));
        one_or(commands.filter_map(|_| simples.next()).collect(), Node::Pipeline)
    };
    let join = |token: &Token| match token {
        Token::Operator("&&") => Some(Join::And),
        Token::Operator("||") => Some(Join::Or),
        _ => None,
    };
    let mut chain = |tokens: &[Token]| {
        let mut pipelines = tokens.split(|token| join(token).is_some()).map(&mut pipeline);
        let first = pipelines.next().unwrap_or_default();
        linked(first, tokens.iter().filter_map(join).zip(pipelines).collect())
    };
    let lines = tokens.split_inclusive(|token| matches!(token, Token::Operator("\n")));
    let list = |line: &[Token]| {
        let chains = line.split_inclusive(|token| matches!(token, Token::Operator(";")));
        one_or(chains.map(&mut chain).collect(), Node::List)
    };
    one_or(lines.map(list).collect(), Node::List)
}

fn by_brush(tokens: &[Token], simples: Vec<Simple>) -> (Node, bool) {
    let Ok(program) = brush_parser::parse_tokens(&for_brush(tokens), &ParserOptions::default())
    else {
        return (salvage(tokens, simples), false);
    };
    let mut tree = Tree { simples, valid: true };
    let lists = program.complete_commands.iter().map(|list| tree.list(list)).collect();
    (one_or(lists, Node::List), tree.valid)
}

fn for_brush(tokens: &[Token]) -> Vec<brush_parser::Token> {
    let (span, mut count) = (SourceSpan::default(), 0_usize);
    let convert = |token: &Token| match *token {
        Token::Operator(text) => brush_parser::Token::Operator(text.into(), span.clone()),
        Token::Reserved(text) => brush_parser::Token::Word(text.into(), span.clone()),
        Token::Simple => {
            count += 1;
            brush_parser::Token::Word(format!("#{}", count - 1), span.clone())
        }
    };
    tokens.iter().map(convert).collect()
}

fn salvage(tokens: &[Token], simples: Vec<Simple>) -> Node {
    let (mut pipelines, mut simples, mut piped) =
        (Vec::<Vec<Node>>::new(), simples.into_iter(), false);
    for token in tokens {
        match token {
            Token::Operator("|") => piped = true,
            Token::Simple => {
                let command = simples.next().map(Node::Simple);
                match pipelines.last_mut().filter(|_| std::mem::take(&mut piped)) {
                    Some(pipeline) => pipeline.extend(command),
                    None => pipelines.push(command.into_iter().collect()),
                }
            }
            Token::Operator(_) | Token::Reserved(_) => {}
        }
    }
    Node::List(pipelines.into_iter().map(|commands| one_or(commands, Node::Pipeline)).collect())
}

fn one_or(mut nodes: Vec<Node>, many: fn(Vec<Node>) -> Node) -> Node {
    if nodes.len() == 1
        && let Some(only) = nodes.pop()
    {
        only
    } else {
        many(nodes)
    }
}

fn linked(first: Node, links: Vec<(Join, Node)>) -> Node {
    if links.is_empty() { first } else { Node::Chain(Box::new(first), links) }
}

struct Tree {
    simples: Vec<Simple>,
    valid: bool,
}

impl Tree {
    fn take(&mut self, number: &str) -> Simple {
        let index = number.strip_prefix('#').and_then(|number| number.parse::<usize>().ok());
        let simple = index.and_then(|index| self.simples.get_mut(index)).map(std::mem::take);
        simple.unwrap_or_else(|| self.invalid())
    }

    /// For a form that the lexer's tokens should never give.
    fn invalid<T: Default>(&mut self) -> T {
        self.valid = false;
        T::default()
    }

    fn list(&mut self, list: &ast::CompoundList) -> Node {
        let item = |ast::CompoundListItem(chain, separator): &ast::CompoundListItem| match separator
        {
            ast::SeparatorOperator::Async => Node::Background(Box::new(self.chain(chain))),
            ast::SeparatorOperator::Sequence => self.chain(chain),
        };
        one_or(list.0.iter().map(item).collect(), Node::List)
    }

    fn chain(&mut self, chain: &ast::AndOrList) -> Node {
        let first = self.pipeline(&chain.first);
        let link = |link: &ast::AndOr| match link {
            ast::AndOr::And(pipeline) => (Join::And, self.pipeline(pipeline)),
            ast::AndOr::Or(pipeline) => (Join::Or, self.pipeline(pipeline)),
        };
        linked(first, chain.additional.iter().map(link).collect())
    }

    fn pipeline(&mut self, pipeline: &ast::Pipeline) -> Node {
        let node = one_or(
            pipeline.seq.iter().map(|command| self.command(command)).collect(),
            Node::Pipeline,
        );
        if pipeline.bang { Node::Not(Box::new(node)) } else { node }
    }

    fn command(&mut self, command: &ast::Command) -> Node {
        match command {
            ast::Command::Simple(ast::SimpleCommand {
                prefix: None,
                word_or_name: Some(number),
                suffix: None,
            }) => Node::Simple(self.take(&number.value)),
            ast::Command::Compound(compound, redirects) => self.redirected(compound, redirects),
            ast::Command::Function(ast::FunctionDefinition { fname, body }) => {
                let name = match self.take(&fname.value).words.as_slice() {
                    [name] => name.plain_text(),
                    _ => self.invalid(),
                };
                Node::Define(Rc::new(Function {
                    name,
                    body: self.redirected(&body.0, &body.1),
                    called: Cell::new(false),
                }))
            }
            ast::Command::Simple(_) | ast::Command::ExtendedTest(..) => self.invalid(),
        }
    }

    fn redirected(
        &mut self,
        compound: &ast::CompoundCommand,
        redirects: &Option<ast::RedirectList>,
    ) -> Node {
        let node = self.compound(compound);
        match redirects.as_ref().map(|list| list.0.as_slice()) {
            None => node,
            Some([ast::IoRedirect::File(_, _, ast::IoFileRedirectTarget::Filename(number))]) => {
                Node::Redirected(Box::new(node), self.take(&number.value).redirects)
            }
            Some(_) => Node::List(vec![node, self.invalid()]),
        }
    }

    fn compound(&mut self, compound: &ast::CompoundCommand) -> Node {
        use ast::CompoundCommand as Compound;
        match compound {
            Compound::BraceGroup(group) => Node::Group(Box::new(self.list(&group.list))),
            Compound::Subshell(subshell) => Node::Subshell(Box::new(self.list(&subshell.list))),
            Compound::IfClause(clause) => {
                let mut branches =
                    vec![(Some(self.list(&clause.condition)), self.list(&clause.then))];
                for branch in clause.elses.iter().flatten() {
                    branches.push((
                        branch.condition.as_ref().map(|list| self.list(list)),
                        self.list(&branch.body),
                    ));
                }
                Node::If(branches)
            }
            Compound::WhileClause(clause) => Node::While {
                condition: Box::new(self.list(&clause.0)),
                body: Box::new(self.list(&clause.1.list)),
            },
            Compound::UntilClause(clause) => {
                let condition = Box::new(Node::Not(Box::new(self.list(&clause.0))));
                Node::While { condition, body: Box::new(self.list(&clause.1.list)) }
            }
            Compound::ForClause(clause) => {
                let mut words = self.take(&clause.variable_name).words.into_iter();
                let name = words.next().map_or_else(|| self.invalid(), |name| name.plain_text());
                let values = words.next().map(|_in| words.collect());
                Node::For { name, values, body: Box::new(self.list(&clause.body.list)) }
            }
            Compound::CaseClause(clause) => {
                let numbers = std::iter::once(&clause.value)
                    .chain(clause.cases.iter().flat_map(|arm| &arm.patterns));
                let words = numbers.flat_map(|number| self.take(&number.value).words).collect();
                let arms = clause
                    .cases
                    .iter()
                    .filter_map(|arm| arm.cmd.as_ref())
                    .map(|list| self.list(list));
                Node::Case { words, arms: arms.collect() }
            }
            Compound::Arithmetic(_) | Compound::ArithmeticForClause(_) | Compound::Coprocess(_) => {
                self.invalid()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{super::syntax::Word, *};

    #[test]
    fn every_short_flat_line_gets_the_tree_that_the_grammar_gives() {
        let operators = ["|", "&&", "||", ";", "\n", "&"].map(Token::Operator);
        let (mut lines, mut compared) = (vec![vec![Token::Simple]], 0);
        while let Some(tokens) = lines.pop() {
            let simples = || {
                let named = |number: usize| {
                    let mut word = Word::default();
                    word.push_text(&number.to_string(), false);
                    Simple { words: vec![word], ..Simple::default() }
                };
                (0..tokens.len().div_ceil(2)).map(named).collect()
            };
            if is_flat(&tokens) {
                let (own, theirs) = (flat(&tokens, simples()), by_brush(&tokens, simples()));
                assert_eq!(format!("{:?}", (own, true)), format!("{theirs:?}"), "{tokens:?}");
                compared += 1;
            }
            let next = if tokens.len() % 2 == 0 { &[Token::Simple][..] } else { &operators };
            let longer = next.iter().map(|token| [&tokens[..], &[*token]].concat());
            lines.extend(longer.filter(|line| line.len() <= 8));
        }
        assert_eq!(compared, 3 * (1 + 5 + 25 + 125));
    }
}
