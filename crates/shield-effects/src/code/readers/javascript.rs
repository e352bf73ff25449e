//! Reads JavaScript and TypeScript, whose grammar is the same but for its types.

use tree_sitter::{Language, Node};
use tree_sitter_typescript::{LANGUAGE_TSX, LANGUAGE_TYPESCRIPT};

use super::syntax::{self, Source, field};
use crate::code::{
    table::{ProcessVerb, Verb},
    tree::{Expr, Parameter, Parsed, Template, Unreadable},
};

/// Node also runs TypeScript, by leaving out its types.
pub fn parse(source: &str) -> Parsed {
    read_as(&[tree_sitter_javascript::LANGUAGE.into(), LANGUAGE_TYPESCRIPT.into()], source)
}

/// JavaScript's grammar comes last, since it would take `rm<void>(path)` for two comparisons.
pub fn parse_typescript(source: &str) -> Parsed {
    let grammars = [LANGUAGE_TYPESCRIPT, LANGUAGE_TSX, tree_sitter_javascript::LANGUAGE];
    read_as(&grammars.map(Language::from), source)
}

/// The Mongo shell's JavaScript, without the commands that only it has.
pub fn parse_mongo(source: &str) -> Parsed {
    let is_command = |line: &str| {
        let plain = line.chars().all(|c| c.is_alphanumeric() || " _-".contains(c));
        plain && matches!(line.split_whitespace().next(), Some("show" | "use" | "it" | "exit"))
    };
    let statements = source.split_inclusive(['\n', ';']);
    parse(
        &statements
            .filter(|line| !is_command(line.trim_end_matches(['\n', ';'])))
            .collect::<String>(),
    )
}

/// Reads the text by the first grammar that it fits.
fn read_as(grammars: &[Language], source: &str) -> Parsed {
    // These end a comment for the engine, and must for the parser too.
    let source = source.replace("\r\n", "\n").replace(['\r', '\u{2028}', '\u{2029}'], "\n");
    let tree = grammars.iter().find_map(|grammar| syntax::parse(grammar, &source).ok());
    let tree = tree.ok_or(Unreadable::Syntax)?;
    let mut program = JavaScript(Source::new(&source)).read(tree.root_node())?;
    // A program that ends by naming a value is run with `node -p`, which prints it.
    if let Expr::Sequence(statements) = &mut program
        && let Some(value) =
            statements.pop_if(|last| matches!(last, Expr::Member(..) | Expr::Index(..)))
    {
        statements.push(Expr::Does(Verb::Process(ProcessVerb::Print), vec![value]));
    }
    Ok(program)
}

struct JavaScript<'a>(Source<'a>);

impl JavaScript<'_> {
    fn read(&self, node: Node) -> Parsed {
        self.0.deeper(|| match node.kind() {
            "identifier"
            | "type_identifier"
            | "this"
            | "import"
            | "shorthand_property_identifier"
            | "shorthand_property_identifier_pattern" => self.name(node).map(Expr::Name),
            "meta_property" => Ok(Expr::name("import.meta")),
            "number" | "true" | "false" => Ok(Expr::text(self.0.text(node))),
            "null" | "undefined" => Ok(Expr::NOTHING),
            "string" | "template_string" => self.string(node),
            "call_expression" | "new_expression" => self.call(node),
            "member_expression" | "subscript_expression" | "nested_identifier" => self.member(node),
            "variable_declarator" | "assignment_expression" | "augmented_assignment_expression" => {
                self.assignment(node)
            }
            "binary_expression" | "ternary_expression" => self.operator(node),
            "object" | "object_pattern" => self.object(node),
            "import_statement" | "export_statement"
                if node.child_by_field_name("source").is_some() =>
            {
                self.import(node)
            }
            "function_declaration"
            | "generator_function_declaration"
            | "function_expression"
            | "generator_function"
            | "arrow_function"
            | "method_definition" => self.function(node),
            "class_declaration" | "abstract_class_declaration" => self.class(node),
            // `path as string`, `path!`, `<string>path` and `rm<void>` are what they are without the type.
            "as_expression"
            | "satisfies_expression"
            | "non_null_expression"
            | "type_assertion"
            | "instantiation_expression" => {
                self.read(*children(node).first().ok_or(Unreadable::Syntax)?)
            }
            "import_require_clause" => {
                let name = *children(node).first().ok_or(Unreadable::Syntax)?;
                Ok(self.read(name)?.assign(Expr::Module(self.name(field(node, "source")?)?)))
            }
            "import_alias" => match self.all(node)?.as_slice() {
                [name, value] => Ok(name.clone().assign(value.clone())),
                _ => Err(Unreadable::Syntax),
            },
            "for_in_statement" => self.each(node),
            "program" | "statement_block" => self.block(node),
            kind => Ok(group(kind, self.all(node)?)),
        })
    }

    fn all(&self, node: Node) -> Parsed<Vec<Expr>> {
        children(node).into_iter().map(|child| self.read(child)).collect()
    }

    fn at(&self, node: Node, name: &str) -> Parsed {
        self.read(field(node, name)?)
    }

    /// A name, or a key in quotes. Either may be spelt with escapes.
    fn name(&self, node: Node) -> Parsed<String> {
        let mut template = Template::default();
        syntax::unescape(&mut template, self.0.text(node).trim_matches(['"', '\'']), false);
        match template.finish() {
            Expr::Text(name) => Ok(name),
            _ => Err(Unreadable::Syntax),
        }
    }

    /// Functions and imports can be used above the line that declares them.
    fn block(&self, node: Node) -> Parsed {
        let mut statements = children(node);
        statements
            .sort_by_key(|s| !matches!(s.kind(), "function_declaration" | "import_statement"));
        statements.into_iter().map(|s| self.read(s)).collect::<Parsed<_>>().map(Expr::Sequence)
    }

    fn string(&self, node: Node) -> Parsed {
        let mut template = Template::default();
        for part in children(node) {
            match part.kind() {
                "template_substitution" => template.insert(Expr::Sequence(self.all(part)?)),
                _ => syntax::unescape(&mut template, self.0.text(part), false),
            }
        }
        Ok(template.finish())
    }

    fn call(&self, node: Node) -> Parsed {
        let callee = if node.kind() == "new_expression" { "constructor" } else { "function" };
        let mut arguments = match node.child_by_field_name("arguments") {
            Some(list) if list.kind() == "arguments" => self.all(list)?,
            Some(template) => vec![self.read(template)?],
            None => Vec::new(),
        };
        Ok(match self.at(node, callee)? {
            Expr::Member(function, how) if how == "call" && !arguments.is_empty() => {
                let this = arguments.remove(0);
                Expr::Sequence(vec![this, function.call(arguments)])
            }
            Expr::Member(function, how) if how == "apply" && arguments.len() == 2 => {
                let list = arguments.swap_remove(1).spread();
                arguments.push(function.call(vec![list]));
                Expr::Sequence(arguments)
            }
            Expr::Member(function, how) if how == "bind" && arguments.len() == 1 => {
                arguments.push(*function);
                Expr::Sequence(arguments)
            }
            callee => callee.call(arguments),
        })
    }

    fn member(&self, node: Node) -> Parsed {
        let owner = self.at(node, "object")?;
        match node.child_by_field_name("property") {
            Some(name) => Ok(owner.member(self.name(name)?)),
            None => Ok(owner.index(self.at(node, "index")?)),
        }
    }

    fn assignment(&self, node: Node) -> Parsed {
        if node.kind() == "variable_declarator" {
            let value = node.child_by_field_name("value").map(|value| self.read(value));
            return Ok(self.at(node, "name")?.assign(value.transpose()?.unwrap_or(Expr::NOTHING)));
        }
        let (target, mut value) = (self.at(node, "left")?, self.at(node, "right")?);
        // Only a plain name is read twice, so that the tree stays in proportion to the text.
        let current = || target.dotted().map_or(Expr::UNKNOWN, |_| target.clone());
        if let Some(operator) = node.child_by_field_name("operator") {
            value = binary(operator.kind().trim_end_matches('='), current(), value);
        }
        let result = current();
        Ok(Expr::Sequence(vec![target.assign(value), result]))
    }

    fn operator(&self, node: Node) -> Parsed {
        if let Some(operator) = node.child_by_field_name("operator") {
            return Ok(binary(operator.kind(), self.at(node, "left")?, self.at(node, "right")?));
        }
        let arms = vec![self.at(node, "consequence")?, self.at(node, "alternative")?];
        Ok(Expr::Sequence(vec![self.at(node, "condition")?, Expr::Either(arms)]))
    }

    fn object(&self, node: Node) -> Parsed {
        let entries =
            children(node).into_iter().map(|entry| match entry.child_by_field_name("key") {
                Some(key) if key.kind() == "computed_property_name" => Ok((
                    String::new(),
                    Expr::Computed(vec![self.read(key)?, self.at(entry, "value")?]),
                )),
                Some(key) => Ok((self.name(key)?, self.at(entry, "value")?)),
                None if entry.kind().starts_with("shorthand") => {
                    Ok((self.name(entry)?, self.read(entry)?))
                }
                None if entry.kind() == "object_assignment_pattern" => {
                    Ok((self.name(field(entry, "left")?)?, self.read(entry)?))
                }
                None => Ok((String::new(), self.read(entry)?)),
            });
        entries.collect::<Parsed<_>>().map(Expr::Map)
    }

    fn import(&self, node: Node) -> Parsed {
        let module = Expr::Module(self.name(field(node, "source")?)?);
        let mut names = Vec::new();
        let mut steps = Vec::new();
        let clauses = children(node).into_iter().filter(|child| child.kind() == "import_clause");
        for clause in clauses.flat_map(children) {
            if clause.kind() != "named_imports" {
                let name = clause.named_child(0).unwrap_or(clause);
                steps.push(self.read(name)?.assign(module.clone()));
                continue;
            }
            for specifier in children(clause) {
                let name = field(specifier, "name")?;
                let alias = specifier.child_by_field_name("alias").unwrap_or(name);
                names.push((self.name(name)?, self.read(alias)?));
            }
        }
        steps.push(Expr::Map(names).assign(module));
        Ok(Expr::Sequence(steps))
    }

    fn function(&self, node: Node) -> Parsed {
        let single = node.child_by_field_name("parameter");
        let list = node.child_by_field_name("parameters").into_iter().flat_map(children);
        let parameters = list.chain(single).map(|parameter| match parameter.kind() {
            "assignment_pattern" => Ok(Parameter {
                target: self.at(parameter, "left")?,
                default: Some(self.at(parameter, "right")?),
            }),
            "required_parameter" | "optional_parameter" => {
                let default = parameter.child_by_field_name("value").map(|it| self.read(it));
                let decorators =
                    children(parameter).into_iter().filter(|it| it.kind() == "decorator");
                // A decorator runs, and there is no place here for what it does.
                if decorators.count() > 0 {
                    return Err(Unreadable::Syntax);
                }
                Ok(Parameter {
                    target: self.at(parameter, "pattern")?,
                    default: default.transpose()?,
                })
            }
            _ => self.read(parameter).map(Parameter::from),
        });
        let parameters = parameters.collect::<Parsed<_>>()?;
        let body = match field(node, "body")? {
            body if body.kind() == "statement_block" => self.read(body)?,
            body => self.read(body)?.returned(),
        };
        let function = Expr::function(parameters, body);
        Ok(match node.child_by_field_name("name") {
            Some(name) if name.kind() == "computed_property_name" => {
                Expr::Sequence(vec![self.read(name)?, function])
            }
            Some(name) if node.kind() == "method_definition" => {
                Expr::Either(vec![Expr::Name(format!(".{}", self.name(name)?)).assign(function)])
            }
            Some(name) if node.kind().ends_with("declaration") => self.read(name)?.assign(function),
            _ => function,
        })
    }

    fn class(&self, node: Node) -> Parsed {
        let mut steps = self.all(node)?;
        let names = children(field(node, "body")?).into_iter();
        let mut names = names.filter_map(|member| member.child_by_field_name("name"));
        if names.any(|name| self.0.text(name) == "constructor") {
            steps.push(self.at(node, "name")?.assign(Expr::name(".constructor")));
        }
        Ok(Expr::Sequence(steps))
    }

    fn each(&self, node: Node) -> Parsed {
        let items = match (field(node, "operator")?.kind(), self.at(node, "right")?) {
            ("of", items) => items,
            (_, owner) => Expr::test(vec![owner]),
        };
        Ok(Expr::each(self.at(node, "left")?, items, self.at(node, "body")?))
    }
}

/// The named children, without comments and without what is only about types.
fn children(node: Node) -> Vec<Node> {
    let is_about_types = |child: &Node| {
        child.kind().ends_with("_signature")
            || matches!(
                child.kind(),
                "ambient_declaration"
                    | "implements_clause"
                    | "interface_declaration"
                    | "type_alias_declaration"
                    | "type_annotation"
                    | "type_arguments"
                    | "type_parameters"
            )
    };
    syntax::children(node).into_iter().filter(|child| !is_about_types(child)).collect()
}

/// A node that needs nothing but its children.
fn group(kind: &str, mut parts: Vec<Expr>) -> Expr {
    match kind {
        "expression_statement"
        | "parenthesized_expression"
        | "await_expression"
        | "else_clause"
            if parts.len() == 1 =>
        {
            parts.swap_remove(0)
        }
        "array" | "array_pattern" => Expr::List(parts),
        "spread_element" | "rest_pattern" => parts.pop().unwrap_or(Expr::UNKNOWN).spread(),
        "sequence_expression" | "lexical_declaration" | "variable_declaration" => {
            Expr::Sequence(parts)
        }
        "if_statement" | "try_statement" | "switch_body" => Expr::Either(parts),
        "for_statement" | "while_statement" | "do_statement" => {
            Expr::Repeat(Box::new(Expr::Sequence(parts)))
        }
        "assignment_pattern" | "object_assignment_pattern" => Expr::Either(parts),
        "update_expression" => parts.pop().unwrap_or(Expr::UNKNOWN).assign(Expr::UNKNOWN),
        "unary_expression" => Expr::test(parts),
        "return_statement" => Expr::Sequence(parts).returned(),
        "yield_expression" => Expr::List(parts).returned(),
        _ => Expr::Computed(parts),
    }
}

fn binary(operator: &str, left: Expr, right: Expr) -> Expr {
    match operator {
        "+" => Expr::Join(vec![left, right]),
        "||" | "??" => Expr::Either(vec![left, right]),
        "&&" => Expr::Sequence(vec![left, Expr::Either(vec![right])]),
        _ => Expr::test(vec![left, right]),
    }
}
