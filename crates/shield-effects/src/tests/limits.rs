//! Input that is too long, too deep, or built to make work explode.

use shield_core::limits::{COMMAND_BYTES, SHELL_NESTING};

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
