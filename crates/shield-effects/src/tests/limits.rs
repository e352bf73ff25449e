//! Input that is too long, too deep, or built to make work explode.

use shield_core::limits::{COMMAND_BYTES, SHELL_NESTING, TEXT_BYTES};

use super::*;

fn refusal(command: &str) -> Option<String> {
    Bench::new().lower("execute_command", json!({"command": command})).err().map(|why| why.0)
}

#[test]
fn length_is_refused_only_past_the_limit() {
    let line = |bytes| format!("echo {}", "a".repeat(bytes - 5));
    assert_eq!(refusal(&line(COMMAND_BYTES)), None);
    assert_eq!(
        refusal(&line(COMMAND_BYTES + 1)).unwrap(),
        "the command is longer than the limit of 256 KiB (262144 bytes)"
    );
}

#[test]
fn nesting_of_any_kind_is_refused_only_past_the_limit() {
    for (open, close) in [
        ("echo $(", ")"),
        ("echo \"$(true; true && true | ", ")\""),
        ("( ", " )"),
        ("{ ", "; }"),
        ("if true; then ", "; fi"),
        ("for x in y; do ", "; done"),
        ("cat <(", ")"),
        ("echo ${x:-", "}"),
        ("env ", ""),
        ("eval ", ""),
    ] {
        let nested = |depth| format!("{}true{}", open.repeat(depth), close.repeat(depth));
        assert_eq!(refusal(&nested(SHELL_NESTING)), None, "{open}");
        assert_eq!(
            refusal(&nested(SHELL_NESTING + 2)).unwrap(),
            "the command nests deeper than the limit of 64",
            "{open}"
        );
        assert!(refusal(&nested(6000)).unwrap().contains("limit"), "{open}");
    }
}

#[test]
fn work_that_would_explode_is_refused() {
    let calls: String =
        (1..40).map(|level| format!("f{level}() {{ f{0}; f{0}; }}; ", level - 1)).collect();
    for bomb in [
        format!("x=aaaaaaaa; {}", "x=$x$x; ".repeat(40)),
        format!("{}true{}", "for x in 1 2 3 4 5 6 7 8; do ".repeat(12), "; done".repeat(12)),
        format!("f0() {{ true; }}; {calls} f20"),
    ] {
        assert!(refusal(&bomb).unwrap().contains("limit"), "{bomb}");
    }
    assert!(Bench::new().does(&format!("rm {}", "{a,b}".repeat(30))).ends_with("opaque"));
}

#[test]
fn padding_hides_nothing() {
    let bench = Bench::new();
    for padding in ["true; ", "x=1 && ", "# note\n", "echo a | cat; "] {
        assert_eq!(
            bench.does(&format!("{}rm a", padding.repeat(3000))),
            "delete /w/a",
            "{padding}"
        );
    }
}

#[test]
fn a_script_past_a_limit_is_opaque_and_does_not_refuse_the_action() {
    let bench = Bench::on_disk(&[("deep.sh", &"( ".repeat(100)), ("self.sh", "./self.sh")]);
    bench.check(&[("./deep.sh; rm a", "opaque; delete /w/a"), ("./self.sh", "")]);
}

#[test]
fn a_long_script_is_read_to_its_end_or_is_opaque() {
    let script = |bytes: usize| format!("{}rm a\n", "# note\n".repeat(bytes / 7));
    let long_python = format!("{}import os; os.remove('a')", "\n".repeat(COMMAND_BYTES));
    let bench = Bench::on_disk(&[
        ("long.sh", &script(COMMAND_BYTES + 100)),
        ("huge.sh", &script(TEXT_BYTES + 100)),
        ("nuls.sh", &format!("true\n{}rm a", "\0".repeat(TEXT_BYTES))),
        ("calls.sh", "./huge.sh"),
        ("../long.py", &long_python),
    ]);
    bench.check(&[
        ("./long.sh", "delete /w/a"),
        ("./huge.sh", "opaque"),
        ("./nuls.sh", "opaque"),
        ("./calls.sh", "opaque"),
        ("python ../long.py", "opaque"),
    ]);
}

#[cfg(unix)]
#[test]
fn a_link_is_found_among_many_files_or_the_line_is_opaque() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
    let bench = Bench::on_disk(&[("few/a", ""), ("odd/a", ""), ("../h/key", "")]);
    (0..4100).for_each(|file| bench.put(&format!("many/{file}"), ""));
    for link in [bench.path("few/notes"), bench.path("odd").join(OsStr::from_bytes(b"n\xff"))] {
        // Some file systems take no name that is not UTF-8.
        std::os::unix::fs::symlink(bench.path("../h/key"), link).ok();
    }
    let key = "read /h/key (by way of /w/few/notes)";
    assert!(bench.does("wc -l many/*; cat few/n*").contains(key));
    assert!(bench.does("cat f*/../few/n*").contains("read /h/key"));

    let padding = "ls many/x*; ".repeat(250);
    assert!(bench.does(&format!("{padding}cat few/n*")).ends_with("opaque"));
    bench.put("own.sh", &format!("{padding}cat few/n*"));
    assert!(bench.does("./own.sh").ends_with("opaque"));
    #[cfg(target_os = "linux")]
    assert!(bench.does("cat odd/n*").ends_with("opaque"));
}

#[test]
fn effects_that_would_keep_the_policy_busy_are_opaque_or_refused() {
    let doubled = format!("a='*/*/'; {}rm $a", "a=$a$a; ".repeat(12));
    let lowered = Bench::new().line(&doubled);
    assert!(lowered.effects.iter().all(|it| it.target().is_none() && it.mentions.is_empty()));
    assert_eq!(Bench::new().does(&doubled), "opaque");

    let globs: String = (0..3000).map(|n| format!("cat *{n}; ")).collect();
    assert!(refusal(&globs).unwrap().contains("limit"));
    assert!(Bench::on_disk(&[("a.sh", &globs)]).does("./a.sh; ls").ends_with("opaque"));
}

#[test]
fn a_quick_try_gives_the_same_effects_or_nothing() {
    let bench = Bench::on_disk(&[("small.sh", "rm a"), ("big.sh", &"echo a\n".repeat(2000))]);
    (0..1200).for_each(|file| bench.put(&format!("many/{file}"), ""));
    let quick = |command: &str| {
        let action =
            Action { kind: "execute_command".into(), payload: json!({"command": command}) };
        lower_if_quick(&action, &bench.scene()).map(|lowered| lowered.effects)
    };
    for line in ["git status && cargo test 2>&1 | tail -5", "./small.sh", "cat *.sh"] {
        assert_eq!(quick(line), Some(bench.line(line).effects), "{line}");
    }
    let loops = format!("{}true{}", "for x in 1 2 3 4 5 6; do ".repeat(5), "; done".repeat(5));
    for line in ["./big.sh", "cat many/*", "grep -r a .", &loops, &"true; ".repeat(2000)] {
        assert_eq!(quick(line), None, "{line}");
    }
}

#[test]
fn a_command_of_the_full_length_is_not_refused_for_repeating_itself() {
    for line in ["ls a/b; ".repeat(COMMAND_BYTES / 8), format!("cat {}", "a/b ".repeat(65_000))] {
        assert_eq!(refusal(&line), None);
    }
}
