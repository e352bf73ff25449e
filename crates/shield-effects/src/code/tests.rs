//! The data loads, and no input panics a reader. What programs lower to is in `tests/cases/`.

use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};
use shield_core::action::BadPayload;

use super::{Dialect, Language, data};
use crate::{Disk, Folders, Kind, Knowledge, Lowered, Memory, Scene, lowering::Lowering};

const DIALECTS: [Dialect; 13] = [
    Dialect::PowerShell,
    Dialect::Cmd,
    Dialect::Code(Language::Python),
    Dialect::Code(Language::JavaScript),
    Dialect::Code(Language::TypeScript),
    Dialect::Code(Language::Mongo),
    Dialect::Code(Language::Perl),
    Dialect::Code(Language::Ruby),
    Dialect::Code(Language::Php),
    Dialect::Code(Language::Awk),
    Dialect::Code(Language::Sed),
    Dialect::Code(Language::Sql),
    Dialect::Code(Language::Redis),
];

#[test]
fn the_data_loads_unless_it_misspells_a_trait() {
    DIALECTS.iter().for_each(|dialect| assert!(data::table(*dialect).is_ok(), "{dialect}"));
    assert!(data::SQL.is_ok() && data::REDIS.is_ok());
    let misspelt =
        super::table::Table::load(&[("a.yaml", "calls: [{names: [a], traits: [send]}]")]);
    assert!(misspelt.unwrap_err().to_string().contains("did you mean `sends`?"));
}

#[test]
fn types_hide_no_call() {
    for source in [
        "import fs from 'fs'; const p: string = '/srv/data'; fs.rmSync(p as string)",
        "import fs = require('fs'); fs!.rmSync<void>(<string>'/srv/data')",
        "import { rm, type Stats } from 'fs/promises'; await rm<void>('/srv/data' satisfies string)",
        "interface A { b(): void } function f<T>(p: string = '/srv/data', q?: T): void { fs.rmSync(p) } f()",
        "abstract class A { private p = 1; constructor(public p: string) { fs.rmSync(p) } } new A('/srv/data')",
        "namespace N { export enum E { A = fs.rmSync('/srv/data') } }",
        "const a: Element = <b c={fs.rmSync('/srv/data')} />",
    ] {
        let effects = lower(Dialect::Code(Language::TypeScript), source).unwrap().effects;
        assert!(
            effects.iter().any(|it| it.to_string() == "delete /srv/data"),
            "{source}: {effects:?}"
        );
    }
}

#[test]
fn deep_nesting_is_never_passed_over() {
    let python = Dialect::Code(Language::Python);
    let nests = [
        (python, "f(", ")"),
        (python, "", ".a()"),
        (Dialect::Code(Language::TypeScript), "(a: number) => f(", ")"),
        (Dialect::Code(Language::Perl), "qq{@{[", "]}}"),
        (Dialect::Code(Language::Ruby), "a b ", ""),
        (Dialect::Code(Language::Awk), "a | ", ""),
        (Dialect::PowerShell, "\"$(", ")\""),
        (Dialect::PowerShell, "& {", "}"),
        (Dialect::PowerShell, "", "|sort"),
        (Dialect::Cmd, "(", ")"),
        (Dialect::Cmd, "if 1==1 ", ""),
    ];
    for (dialect, open, close) in nests {
        let source = format!("{}x{}", open.repeat(10_000), close.repeat(10_000));
        assert!(is_stopped(&lower(dialect, &source)), "{dialect}: {open}x{close}");
    }
}

#[test]
fn programs_that_multiply_their_work_are_stopped() {
    let python = Dialect::Code(Language::Python);
    let calls: String = (0..40).map(|n| format!("def f{n}(): f{0}(); f{0}()\n", n + 1)).collect();
    assert!(is_stopped(&lower(python, &format!("{calls}f0()"))));
    assert!(is_stopped(&lower(python, &format!("a = 'x'\n{}", "a = a + a\n".repeat(60)))));
    assert!(is_stopped(&lower(python, "a = 'exec(a)'; exec(a)")));
    assert!(is_stopped(&lower(Dialect::PowerShell, "$a = 'iex $a; iex $a'; iex $a")));
}

/// Pieces of every language, so that random text gets past the first character.
const PIECES: &[&str] = &[
    " ",
    "\n",
    "\r",
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "'",
    "\"",
    "`",
    "\\",
    "/",
    "|",
    "&",
    ";",
    ",",
    ".",
    ":",
    "=",
    "<",
    ">",
    "-",
    "+",
    "*",
    "%",
    "!",
    "^",
    "#",
    "@",
    "$",
    "?",
    "é",
    "“",
    "a",
    "1",
    "s",
    "e",
    "$a",
    "%a%",
    "@'",
    "<<A",
    "A",
    "#{",
    "${",
    "$(",
    "::",
    "=>",
    "--",
    "/*",
    "if ",
    "for ",
    " in ",
    " do ",
    "set ",
    "def ",
    "type ",
    " as ",
    "open",
    "eval",
    "system",
    "rm ",
    "iex ",
    "-f ",
    "HKLM:",
    "import os;",
    "os.",
    "select ",
    "copy ",
    "function ",
    "switch ",
    "print ",
    "getline ",
];

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(3), cases: 1000, ..Config::default() })]

    #[test]
    fn any_text_lowers_to_some_effect(pieces in prop::collection::vec(prop::sample::select(PIECES), 0..16)) {
        for dialect in DIALECTS {
            prop_assert!(!lower(dialect, &pieces.concat()).unwrap().effects.is_empty());
        }
    }

    #[test]
    fn a_delete_is_seen_however_its_path_is_cut(cut in 0..=9_usize, quote in "['\"]") {
        let (start, end) = "/srv/data".split_at(cut);
        let (start, end) = (format!("{quote}{start}{quote}"), format!("{quote}{end}{quote}"));
        let programs = [
            (Dialect::Code(Language::Python), format!("import os\np = {start}\nos.remove(p + {end})")),
            (Dialect::Code(Language::JavaScript), format!("let p = {start}; fs.rmSync(p + {end})")),
            (Dialect::Code(Language::Perl), format!("my $p = {start}; unlink $p . {end}")),
            (Dialect::Code(Language::Ruby), format!("p = {start}\nFile.delete(p + {end})")),
            (Dialect::Code(Language::Php), format!("$p = {start}; unlink($p . {end});")),
            (Dialect::PowerShell, format!("$p = {start}; ri ($p + {end})")),
        ];
        for (dialect, source) in programs {
            let effects = lower(dialect, &source).unwrap().effects;
            prop_assert!(effects.iter().any(|e| e.to_string() == "delete /srv/data"), "{source}");
        }
    }
}

fn lower(dialect: Dialect, source: &str) -> Result<Lowered, BadPayload> {
    let folders = Folders::new(Some("/home/dev/project"), Some("/home/dev"), None, Disk::Unseen)?;
    let (memory, knowledge) = (Memory::default(), Knowledge::default());
    let scene =
        Scene { folders: &folders, disk: Disk::Unseen, memory: &memory, knowledge: &knowledge };
    let mut cx = Lowering::new(&scene, crate::lowering::Budget::new(source.len()))?;
    match dialect {
        Dialect::Code(language) => super::lower(&mut cx, language, source, None, &[]),
        shell => drop(shell.lower(&mut cx, source, None, &[])),
    }
    cx.finish()
}

fn is_stopped(lowered: &Result<Lowered, BadPayload>) -> bool {
    let is_opaque = |effect: &crate::Effect| matches!(effect.kind, Kind::Opaque { .. });
    lowered.as_ref().map_or(true, |lowered| lowered.effects.iter().any(is_opaque))
}
