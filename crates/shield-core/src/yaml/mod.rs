//! The one place that reads and writes YAML.
//!
//! A file becomes a tree of [`Node`]s that know their line and column, and a node becomes any serde
//! type. Reading is forgiving where the meaning is plain (one value where a list is due, an empty
//! section, any case in a keyword) and reports every problem at once where it is not.

mod problem;
mod tree;
mod typed;

use std::path::Path;

use anyhow::Context;
pub use problem::{Position, Problem, Problems, nearest, unknown_word_help};
use serde::{Serialize, de::DeserializeOwned};
pub use tree::Node;

use crate::{limits, text_file};

/// Reads a file as people save it. An error gives the file, the line and the remedy.
pub fn read<T: DeserializeOwned>(file: &Path) -> anyhow::Result<T> {
    let text = text_file::read(file, limits::POLICY_BYTES)
        .with_context(|| format!("cannot read {}", file.display()))?;
    parse(&file.display().to_string(), &text)
}

/// Parses text that came from `name`.
pub fn parse<T: DeserializeOwned>(name: &str, text: &str) -> anyhow::Result<T> {
    let mut problems = Problems::default();
    let value = Node::parse(name, text, &mut problems).and_then(|root| root.to(&mut problems));
    value.filter(|_| problems.is_empty()).ok_or_else(|| problems.into())
}

pub fn to_string<T: Serialize>(value: &T) -> anyhow::Result<String> {
    Ok(serde_yaml::to_string(value)?)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use serde::Deserialize;

    use super::*;

    #[derive(Debug, Default, Deserialize, PartialEq)]
    #[serde(default, deny_unknown_fields)]
    struct Sample {
        paths: Vec<String>,
        limit: u32,
        on: bool,
        mode: Option<Mode>,
        inner: BTreeMap<String, Sample>,
    }

    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(rename_all = "snake_case")]
    enum Mode {
        Block,
        Warn,
    }

    fn sample(text: &str) -> Sample {
        parse("a.yaml", text).unwrap()
    }

    fn refusal(text: &str) -> String {
        parse::<Sample>("a.yaml", text).unwrap_err().to_string()
    }

    #[test]
    fn loose_spellings_read_like_the_clean_one() {
        let clean = sample("paths: ['1.10']\nlimit: 5\non: true\nmode: block");
        assert_eq!(sample("Paths: 1.10\nlimit: '5'\non: Yes\nmode: BLOCK\ninner:\n"), clean);
        assert_eq!(sample("---\n# nothing yet\n"), Sample::default());
        assert_eq!(sample("limit:\npaths:\n"), Sample::default());
        assert_eq!(sample("paths: [~]").paths, ["~"]);
    }

    #[test]
    fn anchors_and_merges_are_expanded() {
        let read = sample("inner:\n  a: &a {limit: 1, on: true}\n  b: {limit: 2, <<: *a}\n");
        assert_eq!(read.inner["b"], Sample { limit: 2, on: true, ..Sample::default() });
    }

    #[test]
    fn every_problem_is_reported_with_its_place_and_remedy() {
        assert_eq!(
            refusal("pahts: [a]\nlimit: many\nmode: wran\nlimit: 2\n"),
            "a.yaml:1:1: unknown key `pahts`\n  help: did you mean `paths`?\n\
             a.yaml:2:8: `limit`: expected a whole number, 0 or more, but found `many`\n\
             a.yaml:3:7: `mode`: unknown value `wran`\n  help: did you mean `warn`?\n\
             a.yaml:4:1: duplicate key `limit`\n  help: it is also on line 2; merge the two"
        );
    }

    #[test]
    fn common_slips_of_syntax_get_their_remedy() {
        let tab = refusal("inner:\n\ta: {}\n");
        assert!(tab.starts_with("a.yaml:2:") && tab.contains("tab"), "{tab}");
        assert!(refusal("paths:\n  - **/.env\n").contains("in quotes"));
        assert!(refusal("paths: [\"C:\\Users\"]").contains("single quotes"));
        assert!(refusal("limit: 1\n---\nlimit: 2\n").contains("second document"));
    }

    #[test]
    fn aliases_count_towards_the_size_limit() {
        let mut text = String::from("a0: &a0 [x, x]\n");
        for level in 1..40 {
            text += &format!("a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1);
        }
        assert!(refusal(&text).contains("larger than the limit of 4 MiB"));
    }

    #[test]
    fn deep_nesting_is_refused() {
        assert!(refusal(&"- ".repeat(5000)).contains("deeper than the limit"));
    }
}
