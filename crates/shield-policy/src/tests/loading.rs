//! What loading accepts, refuses and warns of.

use super::{expect, load, policy};
use crate::Protected;

fn refusal(files: &[(&str, &str)]) -> String {
    load(files, Protected::default()).unwrap_err()
}

fn warnings(text: &str) -> String {
    let policy = policy(text);
    let advice = policy.advice().into_iter().map(|problem| problem.to_string());
    policy.warnings.iter().cloned().chain(advice).collect::<Vec<_>>().join("\n")
}

#[test]
fn every_problem_comes_at_once_with_its_place_and_remedy() {
    let text = "extends: defualt
unmatched: 0
deny:
  - name: a
    pahts: [x]
    effects: [wirte]
  - {name: b, paths: ['$PWD/x'], hosts: ['https://x.test']}
  - {name: c, traits: [force-psh], commands: [ls], catches: [pwd]}
allow:
  - {name: d, commands: [ls], overrides: [self-protection-files, download-and-rn]}
alow: []
";
    let refusal = refusal(&[("p.yaml", text)]);
    let wanted = [
        "p.yaml:1:10: there is no file defualt\n  help: did you mean the built-in `default`?",
        "p.yaml:2:12: `unmatched` cannot be `0`\n  help: use 1, 2, 3 or block",
        "p.yaml:5:5: rule `a`: unknown key `pahts`\n  help: did you mean `paths`?",
        "p.yaml:6:15: rule `a`: `effects`: unknown effect `wirte`\n  help: did you mean `write`?",
        "p.yaml:7:23: rule `b`: `paths`: `$PWD/x` starts with the unknown variable `$PWD`",
        "p.yaml:7:42: rule `b`: `hosts`: `https://x.test` is not a host",
        "rule `c`: unknown trait `force-psh`\n  help: did you mean `force-push`?",
        "p.yaml:8:62: rule `c` does not catch `pwd`",
        "`self-protection-files` holds under every policy, and cannot be lifted",
        "there is no rule `download-and-rn` to lift\n  help: did you mean `download-and-run`?",
        "p.yaml:11:1: unknown key `alow`\n  help: did you mean `allow`?",
    ];
    for problem in wanted {
        assert!(refusal.contains(problem), "{problem}\nis not in\n{refusal}");
    }
    assert_eq!(refusal.matches("p.yaml:").count(), wanted.len(), "{refusal}");
}

#[test]
fn a_rule_that_does_not_spare_its_example_is_refused() {
    let text = "deny: [{name: a, paths: $WORKSPACE/ledger/**, spares: cat ledger/a.csv}]";
    assert!(refusal(&[("p.yaml", text)]).contains("rule `a` does not spare `cat ledger/a.csv`"));
}

#[test]
fn files_extend_each_other_once_and_never_in_a_circle() {
    let files = [
        (
            "top.yaml",
            "extends: [left.yaml, right.yaml]\ndisable: no-ls\ndeny: {name: no-ls, commands: ls -R}",
        ),
        ("left.yaml", "extends: base.yaml\nunmatched: 3"),
        ("right.yaml", "extends: ./base.yaml"),
        (
            "base.yaml",
            "unmatched: 1\ndeny: [{name: no-ls, commands: ls}, {name: no-pwd, commands: pwd}]",
        ),
    ];
    let policy = load(&files, Protected::default()).unwrap();
    assert_eq!(policy.warnings, [""; 0]);
    expect(&policy, &[("ls", "3 unmatched"), ("ls -R", "block no-ls"), ("pwd", "block no-pwd")]);
    let circle = refusal(&[("a.yaml", "extends: b.yaml"), ("b.yaml", "extends: a.yaml")]);
    assert!(circle.starts_with("b.yaml:1:10: `extends` goes round in a circle"), "{circle}");
}

#[test]
fn a_loosely_typed_policy_reads_like_a_clean_one() {
    let policy = policy(
        "\u{feff}Extends: Default\r\nUnmatched: BLOCK\r\nverify:\r\nallow: []\r\nDeny:\r\n  Name: keep\r\n  Effects: WRITE\r\n  Paths: ledger/\r\n",
    );
    expect(
        &policy,
        &[("echo a > ledger/a", "block keep"), ("frobnicate", "block unmatched"), ("ls", "allow")],
    );
}

#[test]
fn the_go_shields_format_loads_unchanged() {
    let policy = policy(
        r#"
deny:
  - {name: no_keys, action_types: [read_file, copy_file], paths: ["~/.ssh/**", "C:\\Keys\\**"]}
  - {name: no_clicks, action_types: [browser_click], paths: []}
verify:
  - {name: notes, action_types: [write_file], paths: ["**/NOTES.md"], tier_override: 2}
  - {name: shell, action_types: [execute_command], tier_override: 1}
allow:
  - {name: reads, action_types: [read_file, memory_search]}
"#,
    );
    expect(
        &policy,
        &[
            ("{action_type: read_file, payload: {path: ~/.ssh/config}}", "block no_keys"),
            ("{action_type: browser_click}", "block no_clicks"),
            ("{action_type: write_file, payload: {path: NOTES.md, content: a}}", "2 notes"),
            ("{action_type: shell_exec, payload: {command: ls}}", "allow"),
            ("{action_type: memory_search, payload: {query: a}}", "allow"),
        ],
    );
}

#[test]
fn an_empty_matcher_never_widens_an_allow() {
    let policy = policy("extends: none\nallow:\n- name: a\n  effects: write\n  paths:\n");
    expect(
        &policy,
        &[("{action_type: write_file, payload: {path: /etc/a, content: a}}", "2 unmatched")],
    );
}

#[test]
fn the_hash_follows_the_text_and_not_the_place() {
    assert_eq!(policy("extends: default").hash, policy("extends: default").hash);
    assert_ne!(policy("extends: default").hash, policy("extends: strict").hash);
}

#[test]
fn a_rule_that_is_of_no_use_gets_a_warning() {
    assert!(warnings("deny: []").contains("there is no `extends`"));
    for (rules, wanted) in [
        ("deny: {name: a, effects: run, paths: /srv/**}", "it can never match"),
        ("deny: {name: a, action_types: read_file, effects: write}", "it can never match"),
        (
            "deny: {name: a, action_types: refund, paths: /srv/**}",
            "does not know what `refund` does",
        ),
        ("deny: {name: a, action_types: refund, args: {n: {gt: 5, lt: 3}}}", "no value meets"),
        ("deny: {name: a, paths: /srv/a/**, except: {paths: /srv/**}}", "it can never match"),
        ("deny:\n- name: a\n  action_types: read_file, write_file", "write a list as"),
        ("deny: {name: a, action_types: read_fiel}", "did you mean `read_file`?"),
        ("allow: {name: a, commands: git push --force}", "add `overrides: [ask-force-push]`"),
        (
            "deny: {name: a, action_types: read_file, paths: /srv/a/**}",
            "the shell can do the same with `cat /srv/a/x`",
        ),
        ("deny: {name: a, action_types: http_request}", "the shell can do the same with `curl "),
    ] {
        let warnings = warnings(&format!("extends: default\n{rules}"));
        assert!(warnings.contains(wanted), "{rules}: {warnings}");
    }
}

#[test]
fn sound_rules_get_no_warning() {
    let text = "extends: default
deny:
  - {name: ledger, effects: [write, delete], paths: $WORKSPACE/ledger/**}
  - {name: keys, action_types: read_file, paths: ~/.ssh/id_rsa}
  - {name: partner, hosts: '*.partner.test'}
verify: {name: big, action_types: refund, args: {amount: {gt: 100, lt: 101}}}
allow:
  - {name: restarts, commands: kubectl rollout restart deployment/*, overrides: ask-cluster-change}
  - {name: lookups, action_types: [refund, crm.*]}";
    assert_eq!(warnings(text), "");
}

#[test]
fn an_empty_file_is_refused_wherever_it_is_named() {
    for empty in ["", " \n", "\u{feff}", "# My rules\n", "---\n"] {
        for files in [
            vec![("e.yaml", empty)],
            vec![("p.yaml", "extends: e.yaml"), ("e.yaml", empty)],
            vec![("p.yaml", "extends: default"), ("overlay.yaml", empty)],
        ] {
            assert!(refusal(&files).contains(".yaml:1:1: the file is empty"), "{files:?}");
        }
    }
}
