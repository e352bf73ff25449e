//! A YAML document as a tree in which every node knows its line and column.

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::Arc,
};

use saphyr_parser::{Event, Marker, Parser, ScalarStyle, ScanError};

use super::{Position, Problem, Problems, unknown_word_help};
use crate::limits::{JSON_NESTING, POLICY_BYTES};

#[derive(Clone, Debug)]
pub struct Node {
    pub position: Position,
    pub(super) shape: Shape,
    /// Its size in bytes and its depth, with aliases expanded.
    weight: usize,
    depth: usize,
}

/// Children are shared, so that an alias costs nothing until the limits have been checked.
#[derive(Clone, Debug)]
pub(super) enum Shape {
    Scalar { text: Arc<str>, quoted: bool },
    List(Arc<[Node]>),
    Map(Arc<[(Node, Node)]>),
}

impl Node {
    /// Parses the text of the file `name`. Some problems, such as a duplicate key, still give a tree.
    pub fn parse(name: &str, text: &str, problems: &mut Problems) -> Option<Self> {
        let mut builder = Builder { file: name.into(), anchors: HashMap::new(), problems };
        builder.document(text).map_err(|problem| problems.push(problem)).ok()
    }

    /// The text of a scalar, as it was written.
    pub fn text(&self) -> Option<&str> {
        match &self.shape {
            Shape::Scalar { text, .. } => Some(text),
            Shape::List(_) | Shape::Map(_) => None,
        }
    }

    /// Whether nothing was written here.
    pub fn is_null(&self) -> bool {
        matches!(&self.shape, Shape::Scalar { text, quoted: false }
            if matches!(&**text, "" | "~" | "null" | "Null" | "NULL"))
    }

    /// The items of a list. Nothing is an empty list, and any other value is a list of one.
    pub fn items(&self) -> &[Self] {
        match &self.shape {
            Shape::List(items) => items,
            Shape::Scalar { .. } if self.is_null() => &[],
            Shape::Scalar { .. } | Shape::Map(_) => std::slice::from_ref(self),
        }
    }

    /// The keys and values of a mapping. Nothing is an empty mapping.
    pub fn entries(&self) -> Option<&[(Self, Self)]> {
        match &self.shape {
            Shape::Map(entries) => Some(entries),
            Shape::Scalar { .. } if self.is_null() => Some(&[]),
            Shape::Scalar { .. } | Shape::List(_) => None,
        }
    }

    /// The value under `key`, in any letter case.
    pub fn get(&self, key: &str) -> Option<&Self> {
        let named = |name: &Self| name.text().is_some_and(|name| name.eq_ignore_ascii_case(key));
        self.entries()?.iter().find(|(name, _)| named(name)).map(|(_, value)| value)
    }

    /// Adds a problem for each key that is not `known` in any letter case, or is there in two.
    pub fn refuse_unknown_keys(&self, known: &[&str], problems: &mut Problems) {
        let mut seen = Vec::new();
        for (key, _) in self.entries().into_iter().flatten() {
            let word = key.text().unwrap_or("");
            match known.iter().find(|known| known.eq_ignore_ascii_case(word)) {
                None => problems.push(
                    key.position
                        .problem(format!("unknown key `{word}`"))
                        .help(unknown_word_help(word, known)),
                ),
                Some(known) if seen.contains(&known) => {
                    problems.push(
                        key.position
                            .problem(format!("duplicate key `{known}`"))
                            .help("merge the two"),
                    );
                }
                Some(known) => seen.push(known),
            }
        }
    }

    /// The mapping with only these keys, in any letter case.
    pub fn only(&self, keys: &[&str]) -> Self {
        let wanted = |name: &str| keys.iter().any(|key| key.eq_ignore_ascii_case(name));
        let entries = self.entries().into_iter().flatten();
        let kept = entries.filter(|(name, _)| name.text().is_some_and(wanted));
        Self { shape: Shape::Map(kept.cloned().collect()), ..self.clone() }
    }

    /// Its size in bytes with aliases expanded.
    pub fn weight(&self) -> usize {
        self.weight
    }

    fn scalar(position: Position, text: &str, quoted: bool) -> Self {
        let shape = Shape::Scalar { text: text.into(), quoted };
        Self { position, shape, weight: text.len() + 1, depth: 0 }
    }
}

struct Builder<'a> {
    file: Arc<str>,
    anchors: HashMap<usize, Node>,
    problems: &'a mut Problems,
}

/// A list or a mapping whose end has not come yet.
struct Open {
    position: Position,
    anchor: usize,
    children: Vec<Node>,
}

impl Builder<'_> {
    fn document(&mut self, text: &str) -> Result<Node, Problem> {
        let mut root =
            Node::scalar(Position { file: self.file.clone(), line: 1, column: 1 }, "", false);
        let mut open: Vec<Open> = Vec::new();
        for event in Parser::new_from_str(text) {
            let (event, span) = event.map_err(|error| self.syntax(&error, text))?;
            let position = self.position(span.start);
            let (node, anchor) = match event {
                Event::Scalar(text, style, anchor, tag) => {
                    if let Some(tag) = tag.as_ref().filter(|tag| !tag.is_yaml_core_schema()) {
                        let problem = position.problem(format!("`!{}` reads as a tag", tag.suffix));
                        self.problems
                            .push(problem.help("put a value that starts with `!` in quotes"));
                    }
                    let quoted =
                        style != ScalarStyle::Plain || tag.is_some_and(|tag| tag.suffix == "str");
                    (Node::scalar(position, &text, quoted), anchor)
                }
                Event::Alias(anchor) => match self.anchors.get(&anchor) {
                    Some(node) => (node.clone(), 0),
                    None => return Err(position.problem("an alias stands inside its own anchor")),
                },
                Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                    within_limits(&position, 0, open.len())?;
                    open.push(Open { position, anchor, children: Vec::new() });
                    continue;
                }
                Event::SequenceEnd | Event::MappingEnd => {
                    let Some(Open { position, anchor, children }) = open.pop() else { continue };
                    (self.close(position, children, event == Event::MappingEnd)?, anchor)
                }
                Event::Nothing
                | Event::StreamStart
                | Event::StreamEnd
                | Event::DocumentStart(_)
                | Event::DocumentEnd => continue,
            };
            if anchor != 0 {
                self.anchors.insert(anchor, node.clone());
            }
            match open.last_mut() {
                Some(parent) => parent.children.push(node),
                None if node.is_null() => {}
                None if root.is_null() => root = node,
                None => {
                    let problem = node.position.problem("a second document starts here");
                    return Err(problem.help("remove the `---` above and merge the two"));
                }
            }
        }
        Ok(root)
    }

    fn close(
        &mut self,
        position: Position,
        children: Vec<Node>,
        is_map: bool,
    ) -> Result<Node, Problem> {
        let weight = children.iter().fold(1, |sum: usize, child| sum.saturating_add(child.weight));
        let depth = children.iter().map(|child| child.depth + 1).max().unwrap_or(0);
        within_limits(&position, weight, depth)?;
        let shape = if is_map {
            Shape::Map(self.pair(children).into())
        } else {
            Shape::List(children.into())
        };
        Ok(Node { position, shape, weight, depth })
    }

    /// Pairs keys with values, refuses a duplicate key, and applies `<<` merges.
    fn pair(&mut self, children: Vec<Node>) -> Vec<(Node, Node)> {
        let (mut entries, mut merged) = (Vec::new(), Vec::new());
        let mut lines = HashMap::new();
        let mut children = children.into_iter();
        while let Some((key, value)) = children.next().zip(children.next()) {
            let Shape::Scalar { text, quoted } = &key.shape else {
                let problem = key.position.problem("a key must be plain text");
                self.problems.push(problem.help("put a value that starts with `{` in quotes"));
                continue;
            };
            if &**text == "<<" && !quoted {
                for source in value.items() {
                    match source.entries() {
                        Some(entries) => merged.extend_from_slice(entries),
                        None => self.problems.push(key.position.problem("`<<` needs a mapping")),
                    }
                }
                continue;
            }
            match lines.entry(text.clone()) {
                Entry::Occupied(first) => self.problems.push(
                    key.position
                        .problem(format!("duplicate key `{text}`"))
                        .help(format!("it is also on line {}; merge the two", first.get())),
                ),
                Entry::Vacant(slot) => {
                    slot.insert(key.position.line);
                    entries.push((key, value));
                }
            }
        }
        let mut is_new =
            |key: &Node| key.text().is_some_and(|key| lines.insert(key.into(), 0).is_none());
        entries.extend(merged.into_iter().filter(|(key, _)| is_new(key)));
        entries
    }

    fn syntax(&self, error: &ScanError, text: &str) -> Problem {
        let mut position = self.position(*error.marker());
        let is_tabbed = |line: &str| {
            !line.trim().is_empty()
                && line.chars().take_while(|c| c.is_whitespace()).any(|c| c == '\t')
        };
        // The parser may notice a tab a line early or late.
        let mut nearby = text.lines().zip(1..).skip(position.line.saturating_sub(2)).take(3);
        if let Some((_, line)) = nearby.find(|(text, _)| is_tabbed(text)) {
            (position.line, position.column) = (line, 1);
            return position.problem("this line is indented with a tab").help("indent with spaces");
        }
        let info = error.info();
        if let Some((_, line)) = text.lines().zip(1..).find(|(text, _)| text.starts_with("```")) {
            (position.line, position.column) = (line, 1);
            return position
                .problem("this is a Markdown fence, not YAML")
                .help("remove the lines of backticks");
        }
        let help = if text.contains(":\u{a0}") {
            "a key is followed by a no-break space, as pasted text may have; type a plain one"
        } else if info.contains("anchor") || info.contains("alias") {
            "put a value that starts with `*` or `&` in quotes"
        } else if info.contains("escape") || info.contains("hexadecimal") {
            "put a value that holds a backslash in single quotes"
        } else {
            "check the indentation and brackets, and put a value that holds `: ` or ` #` in quotes"
        };
        position.problem(format!("this is not valid YAML: {info}")).help(help)
    }

    fn position(&self, marker: Marker) -> Position {
        Position { file: self.file.clone(), line: marker.line(), column: marker.col() + 1 }
    }
}

fn within_limits(position: &Position, weight: usize, depth: usize) -> Result<(), Problem> {
    if weight > POLICY_BYTES {
        let limit = POLICY_BYTES >> 20;
        let message =
            format!("with its aliases expanded, this is larger than the limit of {limit} MiB");
        return Err(position.problem(message).help("use fewer aliases"));
    }
    if depth > JSON_NESTING {
        return Err(position.problem(format!("this nests deeper than the limit of {JSON_NESTING}")));
    }
    Ok(())
}
