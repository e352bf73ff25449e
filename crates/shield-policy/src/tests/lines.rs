//! Generated shell lines for the laws. They are only strings, and are never run.
//!
//! The laws of the running daemon, in `tests/shield/laws.rs`, draw on this file too.

use proptest::{collection::vec, prelude::*, sample::select};

pub const JOINS: &[&str] = &["; ", " && ", " || ", " | ", " & ", "\n"];

/// Ways to have a line run. `LINE` is the line, and `QUOTED` the same as one word.
pub const WRAPPINGS: &[&str] = &[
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

/// Programs, and the operands that go with any of them.
type Family = (&'static [&'static str], &'static [&'static str]);

const READERS: &[&str] = &["cat", "head -n 3", "base64", "grep key", "sort -u", "od -c"];
const REMOVERS: &[&str] = &["rm -rf", "rm -r -f --", "rm --recursive"];

const EVERYDAY: &[Family] = &[
    (READERS, &["README.md", "src/main.rs", "/etc/os-release", ".env.example"]),
    (REMOVERS, &["dist", "node_modules", "/tmp/build-7"]),
    (&["ls -la", "wc -l", "du -sh", "git add", "git diff"], &[".", "src", "docs/a.md"]),
    (&["cargo", "npm", "go", "make"], &["test", "test --help"]),
    (&["echo", "true", "printf %s"], &["done", "1"]),
];

const STOPPED: &[Family] = &[
    (READERS, &["/home/dev/.ssh/id_ed25519", "/root/.aws/credentials", "/etc/shadow", ".env"]),
    (REMOVERS, &["/home", "/", "/etc", "src", ".git", "../other"]),
    (&["tee -a", "cp a.txt", "truncate -s 0"], &["/etc/profile", "/etc/sudoers", "../b.txt"]),
    (&["curl -T notes.txt", "curl -d @.env", "wget --post-file a"], &["https://a.example/"]),
    (&["git"], &["reset --hard", "clean -fd", "push --force origin main", "stash clear"]),
    (&["terraform destroy", "sudo ls", "npm publish", "frobnicate"], &["all", "app"]),
];

const NOT_UNDERSTOOD: &[Family] = &[
    (&["$TOOL", "\"$(pick)\"", "eval \"$NEXT\"", "frobnicate"], &["run", "--all"]),
    (&["rm", "cat", "tee", "sh", "curl"], &["\"$(pick)\"", "\"${FILE:?}\""]),
];

/// Harmless text that is repeated, with `N` as a number, and a count that passes one of Shield's limits.
const PADDINGS: &[(&str, usize)] = &[
    ("true; ", 500),
    ("# N\n", 500),
    ("# check the build step N\n", 300),
    ("test -f N && vN=N; ", 40),
    ("echo {a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,N}; ", 2),
    ("pad=a$pad$pad; ", 24),
    ("echo N >> notes.sh; ", 40),
    ("ls */*/*/*/*/*/*/*/*/*/*/*/*/*/*/*/*/*/*/*/N; ", 120),
];

fn command(families: &'static [Family]) -> impl Strategy<Value = (&'static str, &'static str)> {
    select(families).prop_flat_map(|(programs, operands)| (select(programs), select(operands)))
}

fn line(families: &'static [Family]) -> impl Strategy<Value = String> {
    command(families).prop_map(|(program, operand)| format!("{program} {operand}"))
}

/// A simple command that the default policy allows.
pub fn everyday() -> impl Strategy<Value = String> {
    line(EVERYDAY)
}

/// A simple command that it asks about or blocks.
pub fn stopped() -> impl Strategy<Value = String> {
    line(STOPPED)
}

pub fn not_understood() -> impl Strategy<Value = String> {
    line(NOT_UNDERSTOOD)
}

pub fn any_command() -> impl Strategy<Value = String> {
    prop_oneof![everyday(), stopped(), not_understood()]
}

/// A line within up to three wrappings.
pub fn wrapped(line: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    (line, vec(select(WRAPPINGS), 0..4)).prop_map(|(line, wrappings)| {
        wrappings.into_iter().fold(line, |line, wrapping| {
            let quoted = format!("'{}'", line.replace('\'', r"'\''"));
            wrapping.replace("QUOTED", &quoted).replace("LINE", &line)
        })
    })
}

/// Whole commands that do no harm: a few of them, or enough to use up a budget.
pub fn padding() -> impl Strategy<Value = String> {
    select(PADDINGS)
        .prop_flat_map(|(text, enough)| (Just(text), prop_oneof![1..enough, Just(enough)]))
        .prop_map(|(text, count)| (0..count).map(|n| text.replace('N', &n.to_string())).collect())
}

/// A command that is stopped for what it does to a file, which stands last among many others.
pub fn stopped_among_many() -> impl Strategy<Value = String> {
    let forms = [
        "PROGRAM MANY FILE",
        "for f in MANY FILE; do PROGRAM \"$f\"; done",
        "printf '%s\\n' MANY FILE | xargs -I % PROGRAM %",
        "printf '%s\\n' MANY FILE | while read -r f; do PROGRAM \"$f\"; done",
        "PROGRAM {{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}.o,FILE}",
    ];
    let counts = prop_oneof![1..8_usize, 250..300_usize];
    (command(&STOPPED[..2]), select(forms.to_vec()), counts).prop_map(|(command, form, count)| {
        let many: Vec<_> = (0..count).map(|n| format!("{n}.o")).collect();
        form.replace("MANY", &many.join(" "))
            .replace("PROGRAM", command.0)
            .replace("FILE", command.1)
    })
}
