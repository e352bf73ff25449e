//! What the readers that stand on tree-sitter share.

use std::{cell::Cell, ops::ControlFlow};

use tree_sitter::{Language, Node, ParseOptions, Parser, Tree};

use crate::code::{
    cursor::{Cursor, Escape},
    tree::{DEPTH, Parsed, Template, Unreadable},
};

/// Parses the whole text or fails. Recovery from errors can take quadratic time and its result is
/// a guess, so the parser stops at the first, and after work in proportion to the text.
pub(super) fn parse(grammar: &Language, source: &str) -> Parsed<Tree> {
    let mut parser = Parser::new();
    parser.set_language(grammar).map_err(|_| Unreadable::Syntax)?;
    let mut rounds = source.len() / 8 + 64;
    let mut progress = |state: &tree_sitter::ParseState| {
        rounds = rounds.saturating_sub(1);
        if rounds == 0 || state.has_error() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let options = ParseOptions::new().progress_callback(&mut progress);
    let mut read = |at: usize, _| source.as_bytes().get(at..).unwrap_or(&[]);
    let tree = parser.parse_with_options(&mut read, None, Some(options));
    tree.filter(|tree| !tree.root_node().has_error()).ok_or(Unreadable::Syntax)
}

/// A program's text, and how deep a reader is in its tree.
pub(super) struct Source<'a> {
    text: &'a str,
    depth: Cell<usize>,
}

impl<'a> Source<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, depth: Cell::new(0) }
    }

    pub fn text(&self, node: Node) -> &'a str {
        self.text.get(node.byte_range()).unwrap_or("")
    }

    pub fn deeper<T>(&self, read: impl FnOnce() -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth.get();
        if depth >= DEPTH {
            return Err(Unreadable::Depth);
        }
        self.depth.set(depth + 1);
        let result = read();
        self.depth.set(depth);
        result
    }
}

/// The named children, without comments.
pub(super) fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).filter(|child| !child.is_extra()).collect()
}

pub(super) fn field<'t>(node: Node<'t>, name: &str) -> Parsed<Node<'t>> {
    node.child_by_field_name(name).ok_or(Unreadable::Syntax)
}

/// Adds `text` with its escapes resolved.
pub(super) fn unescape(template: &mut Template, text: &str, keep_unknown: bool) {
    let mut cursor = Cursor::new(text);
    while let Some(c) = cursor.bump() {
        match if c == '\\' { cursor.escape() } else { Escape::Char(c) } {
            Escape::Char(c) => template.push(c),
            Escape::Nothing => {}
            Escape::Unknown(c) if keep_unknown => template.push_str(&format!("\\{c}")),
            Escape::Unknown(c) => template.push(c),
        }
    }
}
