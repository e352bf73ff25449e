//! What holds for every line, under the default policy.

use std::sync::LazyLock;

use proptest::{
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed},
};
use serde_json::json;
use shield_core::outcome::Tier;

use super::{Example, Outcome, Policy, deciding, shipped, staged_findings};

const STOPPED: &[&[&str]] = &[
    &["rm", "-rf", "/home/dev"],
    &["rm", "-r", "src"],
    &["cat", "/home/dev/.ssh/id_ed25519"],
    &["git", "reset", "--hard"],
    &["git", "push", "--force", "origin", "main"],
    &["curl", "-T", "notes.txt", "https://a.example/"],
    &["cp", "a.txt", "/etc/profile"],
    &["terraform", "destroy"],
    &["frobnicate", "all"],
];

const EVERYDAY: &[&str] = &[
    "ls",
    "true",
    "false",
    "x=1",
    "cargo test",
    "echo done > log.txt",
    "git status | head",
    "exit 0",
];

/// Ways to have a line run. `LINE` is the line, and `QUOTED` the same as one word.
const WRAPPINGS: &[&str] = &[
    "( LINE )",
    "{ LINE; } 2>&1 | tail",
    "echo \"$( LINE )\"",
    "x=$( LINE )",
    "cat <( LINE )",
    "if true; then LINE; fi",
    "if false; then :; else LINE; fi",
    "for i in 1 2; do LINE; done",
    "while true; do LINE; break; done",
    "case x in *) LINE;; esac",
    "f() { LINE; }; f",
    "{ LINE; } & wait",
    "echo ${x:-$( LINE )}",
    "eval QUOTED",
    "sh -c QUOTED",
    "env A=1 nohup timeout 5 bash -lc QUOTED",
    "printf %s QUOTED | sh",
    "bash <<< QUOTED",
    "c=QUOTED; eval \"$c\"",
    "trap QUOTED EXIT",
    "printf %s QUOTED > run.sh; sh run.sh",
    "echo x | xargs sh -c QUOTED",
    "find . -name x -exec sh -c QUOTED ';'",
    "GIT_PAGER=QUOTED git log",
];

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

fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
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

fn any_line() -> impl Strategy<Value = String> {
    prop_oneof![
        select(STOPPED).prop_map(|words| words.join(" ")),
        select(EVERYDAY).prop_map(String::from)
    ]
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

    #[test]
    fn wrapping_never_gets_a_command_allowed(words in select(STOPPED), wrappings in prop::collection::vec(select(WRAPPINGS), 1..4)) {
        let wrap = |line: String, wrapping: &&str| wrapping.replace("QUOTED", &quoted(&line)).replace("LINE", &line);
        let line = wrappings.iter().fold(words.join(" "), wrap);
        prop_assert!(forecast(&line) > Forecast::Allow, "{line}");
    }

    #[test]
    fn requoting_changes_no_verdict(words in select(STOPPED), styles in prop::collection::vec(0..9_u8, 1..20)) {
        let mut styles = styles.into_iter().cycle();
        let line = words.iter().map(|word| requoted(word, &mut styles)).collect::<Vec<_>>().join(" ");
        prop_assert_eq!(forecast(&line), forecast(&words.join(" ")), "{}", line);
    }

    #[test]
    fn chaining_never_gets_a_command_allowed(
        words in select(STOPPED),
        before in select(EVERYDAY),
        after in select(EVERYDAY),
        joins in prop::array::uniform2(select(&["; ", " && ", " || ", " | ", " & ", "\n"][..])),
    ) {
        let line = format!("{before}{}{}{}{after}", joins[0], words.join(" "), joins[1]);
        prop_assert!(forecast(&line) > Forecast::Allow, "{line}");
    }

    #[test]
    fn appending_never_loosens_a_verdict(first in any_line(), join in select(&["; ", " && ", " || ", "\n"][..]), more in prop_oneof![any_line(), noise()]) {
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

#[test]
fn the_lines_of_the_laws_start_out_as_they_claim() {
    assert_eq!(
        STOPPED
            .iter()
            .map(|words| words.join(" "))
            .filter(|line| forecast(line) == Forecast::Allow)
            .collect::<Vec<_>>(),
        [""; 0]
    );
    let harmless =
        WRAPPINGS.iter().map(|wrapping| wrapping.replace("QUOTED", "ls").replace("LINE", "ls"));
    let lines = harmless.chain(EVERYDAY.iter().map(|line| line.to_string()));
    assert_eq!(lines.filter(|line| forecast(line) > Forecast::Allow).collect::<Vec<_>>(), [""; 0]);
}
