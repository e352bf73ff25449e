//! Reads Python.

use tree_sitter::Node;
use unicode_normalization::UnicodeNormalization;

use super::syntax::{self, Source, children, field};
use crate::code::{
    table::{ProcessVerb, TextVerb, Verb},
    tree::{Argument, Expr, Parameter, Parsed, Template, Unreadable},
};

pub fn parse(source: &str) -> Parsed {
    let source = source.replace("\r\n", "\n").replace('\r', "\n");
    if source.lines().take(2).any(declares_strange_encoding) {
        return Err(Unreadable::Syntax);
    }
    let tree = syntax::parse(&tree_sitter_python::LANGUAGE.into(), &source)?;
    Python(Source::new(&source)).read(tree.root_node())
}

/// Under `# coding: utf-7` and the like, what looks like a comment can be code.
fn declares_strange_encoding(line: &str) -> bool {
    let line = line.trim_start().to_ascii_lowercase();
    let name = line.split_once("coding:").or_else(|| line.split_once("coding="));
    let usual = ["utf-8", "utf8", "utf_8", "ascii", "us-ascii", "latin", "iso-8859", "cp125"];
    line.starts_with('#')
        && name.is_some_and(|(_, name)| !usual.iter().any(|usual| name.trim().starts_with(usual)))
}

struct Python<'a>(Source<'a>);

impl Python<'_> {
    fn read(&self, node: Node) -> Parsed {
        self.0.deeper(|| match node.kind() {
            "identifier" => Ok(Expr::Name(self.name(node))),
            "integer" | "float" | "true" | "false" => {
                Ok(Expr::text(self.0.text(node).to_lowercase()))
            }
            "none" => Ok(Expr::NOTHING),
            "string" => self.string(node),
            "call" => self.call(node),
            "attribute" => self.attribute(node),
            "assignment" | "augmented_assignment" | "named_expression" => self.assignment(node),
            "binary_operator" | "unary_operator" => self.operator(node),
            "subscript" | "conditional_expression" | "as_pattern" | "dictionary" => {
                self.compound(node)
            }
            "list_comprehension"
            | "set_comprehension"
            | "dictionary_comprehension"
            | "generator_expression" => self.comprehension(node),
            "import_statement" | "import_from_statement" => self.import(node),
            "function_definition" | "lambda" => self.function(node, false),
            "class_definition" => self.class(node),
            "for_statement" => self.each(node),
            kind => Ok(group(kind, self.all(node)?)),
        })
    }

    fn all(&self, node: Node) -> Parsed<Vec<Expr>> {
        children(node).into_iter().map(|child| self.read(child)).collect()
    }

    fn at(&self, node: Node, name: &str) -> Parsed {
        self.read(field(node, name)?)
    }

    /// Python folds names, so that `ｏｓ` is `os`.
    fn name(&self, node: Node) -> String {
        self.0.text(node).nfkc().filter(|c| !c.is_whitespace()).collect()
    }

    fn attribute(&self, node: Node) -> Parsed {
        Ok(self.at(node, "object")?.member(self.name(field(node, "attribute")?)))
    }

    fn string(&self, node: Node) -> Parsed {
        let mut template = Template::default();
        let mut prefix = String::new();
        for part in children(node) {
            let text = self.0.text(part);
            match part.kind() {
                "string_start" => prefix = text.to_ascii_lowercase(),
                "string_content" => {
                    let undoubled = || text.replace("{{", "{").replace("}}", "}");
                    let text = if prefix.contains('f') { &undoubled() } else { text };
                    if prefix.contains('r') {
                        template.push_str(text);
                    } else if text.contains("\\N{") {
                        template.insert(Expr::UNKNOWN);
                    } else {
                        syntax::unescape(&mut template, text, true);
                    }
                }
                "interpolation" => match self.all(part)? {
                    mut plain if plain.len() == 1 => template.insert(plain.swap_remove(0)),
                    mut padded if padded.len() == 2 && pads_a_number(text) => {
                        template.insert(Expr::Sequence(vec![
                            padded.swap_remove(1),
                            padded.swap_remove(0),
                        ]));
                    }
                    formatted => template.insert(Expr::Computed(formatted)),
                },
                _ => {}
            }
        }
        Ok(template.finish())
    }

    fn call(&self, node: Node) -> Parsed {
        let list = field(node, "arguments")?;
        let given = if list.kind() == "argument_list" { children(list) } else { vec![list] };
        let arguments = given.into_iter().map(|argument| match argument.kind() {
            "keyword_argument" => Ok(Argument {
                name: Some(self.name(field(argument, "name")?)),
                value: self.at(argument, "value")?,
            }),
            _ => self.read(argument).map(Argument::from),
        });
        Ok(Expr::Call(Box::new(self.at(node, "function")?), arguments.collect::<Parsed<_>>()?))
    }

    fn assignment(&self, node: Node) -> Parsed {
        let (left, right) =
            if node.kind() == "named_expression" { ("name", "value") } else { ("left", "right") };
        let Some(value) = node.child_by_field_name(right) else { return Ok(Expr::NOTHING) };
        let (target, mut value) = (self.at(node, left)?, self.read(value)?);
        // Only a plain name is read twice, so that the tree stays in proportion to the text.
        let current = || target.dotted().map_or(Expr::UNKNOWN, |_| target.clone());
        if let Some(operator) = node.child_by_field_name("operator") {
            value = binary(operator.kind().trim_end_matches('='), current(), value);
        }
        let is_used = node.kind() == "named_expression"
            || node.prev_sibling().is_some_and(|before| before.kind() == "=");
        let result = if is_used { current() } else { Expr::NOTHING };
        Ok(Expr::Sequence(vec![target.assign(value), result]))
    }

    fn operator(&self, node: Node) -> Parsed {
        let operator = field(node, "operator")?.kind();
        if node.kind() == "binary_operator" {
            return Ok(binary(operator, self.at(node, "left")?, self.at(node, "right")?));
        }
        Ok(match self.at(node, "argument")? {
            Expr::Text(number) if operator == "-" => Expr::Text(format!("-{number}")),
            other => Expr::Computed(vec![other]),
        })
    }

    fn compound(&self, node: Node) -> Parsed {
        if node.kind() == "dictionary" {
            let entries = children(node).into_iter().map(|entry| match entry.kind() {
                "pair" => Ok(match (self.at(entry, "key")?, self.at(entry, "value")?) {
                    (Expr::Text(key), value) => (key, value),
                    (key, value) => (String::new(), Expr::Computed(vec![key, value])),
                }),
                _ => Ok((String::new(), self.read(entry)?)),
            });
            return entries.collect::<Parsed<_>>().map(Expr::Map);
        }
        let mut parts = self.all(node)?.into_iter();
        let mut next = || parts.next().ok_or(Unreadable::Syntax);
        let (first, second) = (next()?, next()?);
        Ok(match node.kind() {
            "as_pattern" => second.assign(first),
            "conditional_expression" => {
                Expr::Sequence(vec![second, Expr::Either(vec![first, next()?])])
            }
            _ if parts.len() == 0 => first.index(second),
            _ => Expr::Computed([first, second].into_iter().chain(parts).collect()),
        })
    }

    fn comprehension(&self, node: Node) -> Parsed {
        let mut steps = Vec::new();
        for clause in children(node).into_iter().skip(1) {
            steps.push(match clause.kind() {
                "for_in_clause" => {
                    self.at(clause, "left")?.assign(Expr::Item(Box::new(self.at(clause, "right")?)))
                }
                _ => self.read(clause)?,
            });
        }
        steps.push(self.at(node, "body")?);
        Ok(Expr::List(vec![Expr::Repeat(Box::new(Expr::Sequence(steps)))]))
    }

    fn each(&self, node: Node) -> Parsed {
        let each =
            Expr::each(self.at(node, "left")?, self.at(node, "right")?, self.at(node, "body")?);
        let otherwise = node.child_by_field_name("alternative").map(|node| self.read(node));
        Ok(Expr::Sequence([each].into_iter().chain(otherwise.transpose()?).collect()))
    }

    fn import(&self, node: Node) -> Parsed {
        let from = node.child_by_field_name("module_name");
        let module = from.map(|module| self.name(module));
        let mut steps = Vec::new();
        for name in children(node).into_iter().filter(|child| Some(*child) != from) {
            let path = self.name(name.child_by_field_name("name").unwrap_or(name));
            let alias = name.child_by_field_name("alias").map(|alias| self.name(alias));
            steps.push(match (&module, alias) {
                (Some(module), _) if path == "*" => Expr::Star(module.clone()),
                (Some(module), alias) => {
                    // The name may itself be a module's file.
                    let imported = [module.clone(), format!("{module}.{path}")].map(Expr::Module);
                    Expr::Name(alias.unwrap_or(path)).assign(Expr::Sequence(imported.into()))
                }
                (None, Some(alias)) => Expr::Name(alias).assign(Expr::Module(path)),
                (None, None) => {
                    let top = path.split('.').next().unwrap_or(&path).to_owned();
                    let inner = (top != path).then_some(Expr::Module(path));
                    let value = inner.into_iter().chain([Expr::Module(top.clone())]).collect();
                    Expr::Name(top).assign(Expr::Sequence(value))
                }
            });
        }
        Ok(Expr::Sequence(steps))
    }

    fn function(&self, node: Node, is_method: bool) -> Parsed {
        let mut parameters = Vec::new();
        for parameter in node.child_by_field_name("parameters").into_iter().flat_map(children) {
            let target = match parameter.kind() {
                "keyword_separator" | "positional_separator" => continue,
                "typed_parameter" => parameter.named_child(0).ok_or(Unreadable::Syntax)?,
                _ => parameter.child_by_field_name("name").unwrap_or(parameter),
            };
            if is_method && matches!(self.0.text(target), "self" | "cls") {
                continue;
            }
            let default = parameter.child_by_field_name("value").map(|value| self.read(value));
            parameters
                .push(Parameter { target: self.read(target)?, default: default.transpose()? });
        }
        let body = self.at(node, "body")?;
        Ok(match node.child_by_field_name("name").map(|name| self.name(name)) {
            Some(name) if is_method => {
                let method = Expr::Name(format!(".{name}"));
                Expr::Either(vec![method.assign(Expr::function(parameters, body))])
            }
            Some(name) => Expr::Name(name).assign(Expr::function(parameters, body)),
            None => Expr::function(parameters, body.returned()),
        })
    }

    fn class(&self, node: Node) -> Parsed {
        let bases = node.child_by_field_name("superclasses").map(|bases| self.read(bases));
        let mut steps: Vec<_> = bases.transpose()?.into_iter().collect();
        for member in children(field(node, "body")?) {
            let mut parts = match member.kind() {
                "decorated_definition" => children(member),
                _ => vec![member],
            };
            let Some(member) = parts.pop() else { continue };
            for decorator in parts {
                steps.push(self.read(decorator)?);
            }
            if member.kind() != "function_definition" {
                steps.push(Expr::Either(vec![self.read(member)?]));
                continue;
            }
            steps.push(self.0.deeper(|| self.function(member, true))?);
            if self.0.text(field(member, "name")?) == "__init__" {
                let class = Expr::Name(self.name(field(node, "name")?));
                steps.push(class.assign(Expr::name(".__init__")));
            }
        }
        Ok(Expr::Sequence(steps))
    }
}

/// Whether a field such as `{n:03d}` only puts zeros before its value.
fn pads_a_number(field: &str) -> bool {
    let width = field.strip_suffix("d}").and_then(|field| field.rsplit_once(':'));
    width.is_some_and(|(_, width)| width.chars().all(|c| c.is_ascii_digit()))
}

/// A node that needs nothing but its children.
fn group(kind: &str, mut parts: Vec<Expr>) -> Expr {
    match kind {
        "expression_statement" | "parenthesized_expression" | "await" | "as_pattern_target"
            if parts.len() == 1 =>
        {
            parts.swap_remove(0)
        }
        "list" | "tuple" | "set" | "expression_list" | "pattern_list" | "tuple_pattern"
        | "list_pattern" => Expr::List(parts),
        "list_splat" | "dictionary_splat" | "list_splat_pattern" | "dictionary_splat_pattern" => {
            parts.pop().unwrap_or(Expr::UNKNOWN).spread()
        }
        "module" | "block" | "with_statement" | "with_clause" => Expr::Sequence(parts),
        "concatenated_string" => Expr::Join(parts),
        "boolean_operator" | "if_statement" | "try_statement" | "case_clause" => {
            Expr::Either(parts)
        }
        "while_statement" => Expr::Repeat(Box::new(Expr::Sequence(parts))),
        "comparison_operator" | "not_operator" => Expr::test(parts),
        "return_statement" => Expr::Sequence(parts).returned(),
        "yield" => Expr::List(parts).returned(),
        "print_statement" => Expr::Does(Verb::Process(ProcessVerb::Print), parts),
        "exec_statement" => Expr::Does(Verb::Process(ProcessVerb::Eval), parts),
        _ => Expr::Computed(parts),
    }
}

fn binary(operator: &str, left: Expr, right: Expr) -> Expr {
    match operator {
        "+" => Expr::Join(vec![left, right]),
        "/" => Expr::Module("operator.truediv".into()).call(vec![left, right]),
        "%" => Expr::Does(Verb::Text(TextVerb::Percent), vec![left, right]),
        _ => Expr::Computed(vec![left, right]),
    }
}
