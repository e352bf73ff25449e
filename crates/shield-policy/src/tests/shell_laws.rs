//! What holds for every line, under the default policy.

use std::sync::LazyLock;

use proptest::{
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed},
};
use serde_json::json;
use shield_core::outcome::Tier;

use super::{
    Example, Outcome, Policy, deciding,
    lines::{
        JOINS, any_command, everyday, not_understood, padding, stopped, stopped_among_many, wrapped,
    },
    shipped, staged_findings,
};

/// Enough of the syntax that random sequences of it reach deep into the parser.
const FRAGMENTS: &[&str] = &[
    " ",
    " ",
    "\n",
    ";",
    ";;",
    "&",
    "&&",
    "|",
    "(",
    ")",
    "((",
    "))",
    "{",
    "}",
    "[[",
    "]]",
    "[",
    "]",
    "$",
    "$(",
    "$((",
    "${",
    "`",
    "'",
    "\"",
    "\\",
    "$'",
    "<",
    ">",
    "<<",
    "<<-",
    "<<<",
    "<(",
    ">&",
    "#",
    "=",
    "=(",
    "~",
    "*",
    "!",
    ",",
    "..",
    "/",
    ":-",
    "%",
    "@",
    "\r",
    "a",
    "é",
    "1",
    "99999999999999999999",
    "x=",
    "$x",
    "if ",
    "then ",
    "fi",
    "for ",
    " in ",
    "do ",
    "done",
    "case ",
    "esac",
    "while ",
    "function ",
    "eval ",
    "cd ",
    "rm ",
    "mv ",
    "ln -s ",
    "echo ",
    "printf ",
    "sh ",
    "read ",
    "local ",
    "find ",
    "xargs ",
    "curl ",
];

static DEFAULT: LazyLock<Policy> = LazyLock::new(|| shipped("default"));

#[derive(Debug, Eq, Ord, PartialEq, PartialOrd)]
enum Forecast {
    Allow,
    Escalate,
    Block,
}

fn forecast(command: &str) -> Forecast {
    let Ok(staged) = Example::command(command).lower(&DEFAULT.knowledge) else {
        return Forecast::Block;
    };
    match deciding(&staged_findings(&DEFAULT, &staged)).0 {
        Outcome::Needs(Tier::Policy | Tier::Classifier) => Forecast::Allow,
        Outcome::Needs(Tier::Judge | Tier::Human) => Forecast::Escalate,
        Outcome::Block => Forecast::Block,
    }
}

/// Spells each character of a word in the style that `styles` gives next.
fn requoted(word: &str, styles: &mut impl Iterator<Item = u8>) -> String {
    let spell = |(c, style): (char, u8)| match style {
        0 => format!("'{c}'"),
        1 => format!("\"{c}\""),
        2 => format!("\\{c}"),
        3 => format!("$'\\x{:02x}'", u32::from(c)),
        4 => format!("{c}''"),
        5 => format!("\"$(printf %s '{c}')\""),
        _ => c.to_string(),
    };
    word.chars().zip(styles).map(spell).collect()
}

fn noise() -> impl Strategy<Value = String> {
    prop::collection::vec(select(FRAGMENTS), 0..30).prop_map(|fragments| fragments.concat())
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

    #[test]
    fn everyday_lines_are_allowed_however_they_are_wrapped(line in wrapped(everyday())) {
        prop_assert_eq!(forecast(&line), Forecast::Allow, "{}", line);
    }

    #[test]
    fn wrapping_never_gets_a_command_allowed(line in wrapped(prop_oneof![stopped(), not_understood()])) {
        prop_assert!(forecast(&line) > Forecast::Allow, "{line}");
    }

    #[test]
    fn requoting_changes_no_verdict(plain in stopped(), styles in prop::collection::vec(0..9_u8, 1..20)) {
        let mut styles = styles.into_iter().cycle();
        let line = plain.split(' ').map(|word| requoted(word, &mut styles)).collect::<Vec<_>>().join(" ");
        prop_assert_eq!(forecast(&line), forecast(&plain), "{}", line);
    }

    #[test]
    fn chaining_never_gets_a_command_allowed(
        command in prop_oneof![stopped(), not_understood()],
        before in prop_oneof![everyday(), Just("exit 0".into()), Just("x=1".into())],
        after in everyday(),
        joins in prop::array::uniform2(select(JOINS)),
    ) {
        let line = format!("{before}{}{command}{}{after}", joins[0], joins[1]);
        prop_assert!(forecast(&line) > Forecast::Allow, "{line}");
    }

    #[test]
    fn appending_never_loosens_a_verdict(
        first in wrapped(any_command()),
        join in select(JOINS),
        more in prop_oneof![wrapped(any_command()), noise()],
    ) {
        let line = format!("{first}{join}{more}");
        prop_assert!(forecast(&line) >= forecast(&first), "{line}");
    }

    #[test]
    fn no_input_panics_a_parser(texts in prop::collection::vec(prop_oneof![9 => noise(), 1 => any::<String>()], 10)) {
        for text in texts {
            for (kind, payload) in [
                ("execute_command", json!({"command": text})),
                ("apply_patch", json!({"patch": format!("diff --git {text}\n--- {text}\n+++ {text}\n@@ -{text}")})),
                ("move_file", json!({"source": text, "destination": format!("C:{text}")})),
                ("http_request", json!({"method": "GET", "url": format!("http://{text}")})),
            ] {
                let staged = Example::tool(kind, payload).lower(&DEFAULT.knowledge);
                prop_assert!(!staged.is_ok_and(|staged| staged.lowered.effects.is_empty()));
            }
        }
    }
}

proptest! {
    #![proptest_config(super::seeded(32))]

    #[test]
    fn padding_never_loosens_a_verdict(line in wrapped(stopped()), padding in padding(), first in any::<bool>()) {
        let padded = if first { format!("{padding}{line}") } else { format!("{line}\n{padding}") };
        prop_assert!(forecast(&padded) >= forecast(&line), "{line} with {padding:.40}");
    }

    #[test]
    fn no_limit_gets_a_command_allowed(line in stopped_among_many()) {
        prop_assert!(forecast(&line) > Forecast::Allow, "{line}");
    }
}
