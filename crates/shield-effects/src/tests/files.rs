//! Paths and scripts, on a real disk and without one.

use super::*;

#[test]
fn without_folders_a_relative_path_is_opaque() {
    Bench::at(None, None).check(&[
        ("cat a", "opaque"),
        ("cat ~/a", "opaque"),
        ("cat /e/../a", "read /a"),
        ("cd /e && cat a", "read /e/a"),
    ]);
}

#[test]
fn a_glob_is_told_from_a_name_with_a_star() {
    let targets = |command| {
        Bench::new()
            .line(command)
            .effects
            .iter()
            .filter_map(Effect::target)
            .map(|own| (own.path.clone(), own.glob))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        targets("cat '*' '*'* .en[\\v]"),
        [
            ("/w/*".into(), false),
            ("/w/[*]*".into(), true),
            ("/w/.en[v]".into(), true),
            ("/w/.en[v]".into(), false)
        ]
    );
}

#[test]
fn windows_paths_have_one_spelling() {
    Bench::at(Some(r"c:\dev\app"), Some(r"C:\Users\dev")).check(&[(
        r"cat '..\a.txt.' /c/b ~/c > NUL",
        "read C:/dev/a.txt; read C:/b; read C:/Users/dev/c",
    )]);
}

#[test]
fn a_process_folder_is_the_agents_and_not_the_daemons() {
    Bench::on_disk(&[]).check(&[
        ("cat /proc/self/cwd/a", "read /w/a (by way of /proc/self/cwd/a)"),
        ("cat /proc/1/cwd/a", "opaque; read /proc/1/cwd/a"),
    ]);
}

#[cfg(unix)]
#[test]
fn symlinks_on_disk_are_followed() {
    let bench = Bench::on_disk(&[("../h/keys/id", "")]);
    for (link, target) in
        [("k", "../h/keys"), ("note", "k/id"), ("loop", "loop"), ("tool", "/bin/rm")]
    {
        std::os::unix::fs::symlink(target, bench.path(link)).unwrap();
    }
    bench.check(&[
        ("cat note", "read /h/keys/id (by way of /w/note)"),
        ("echo > k/new/a", "write /h/keys/new/a (by way of /w/k/new/a)"),
        ("cat k/../a", "read /h/a (by way of /w/a)"),
        ("cd k; cd ..; cat a", "read /w/a"),
        ("cat no*", "read /w/no*; read /h/keys/id (by way of /w/note)"),
        ("rm k", "delete /w/k"),
        ("rm -r k/", "delete /h/keys (by way of /w/k)/..."),
        ("cat loop", "opaque; read /w/loop"),
        ("./tool a", "delete /w/a"),
    ]);
}

#[test]
fn a_link_made_on_the_line_is_followed_but_may_have_failed() {
    let bench = Bench::on_disk(&[("src/a", "")]);
    assert!(
        bench
            .does("ln -s /e l; rm l/a")
            .ends_with("write /w/l; read /e; delete /e/a (by way of /w/l/a)")
    );
    assert!(
        Bench::new()
            .does("ln -s /e l; rm l/a")
            .ends_with("delete /e/a (by way of /w/l/a); delete /w/l/a")
    );
}

#[test]
fn cd_to_a_missing_folder_leaves_the_shell_where_it_was() {
    Bench::on_disk(&[("src/a", "")]).check(&[
        ("cd gone; rm a", "delete /w/gone/a; delete /w/a"),
        ("cd gone && rm a", "delete /w/gone/a"),
        ("cd src; rm a", "delete /w/src/a"),
    ]);
}

#[test]
fn a_move_says_where_it_goes_and_what_it_replaces() {
    let bench = Bench::on_disk(&[("a", ""), ("b", ""), ("d/c", "")]);
    bench.check_trait(
        traits::MOVED,
        &[("mv a d", "move /w/a to /w/d/a"), ("mv d e", "move /w/d/... to /w/e")],
    );
    bench.check_trait(traits::OVERWRITES, &[("mv a b", "write /w/b"), ("mv a new", "")]);
    Bench::new().check_trait(traits::OVERWRITES, &[("mv a.c new.c", "write /w/new.c")]);
}

#[test]
fn a_project_script_is_lowered_but_excused_what_is_opaque() {
    let script = "#!/bin/sh\ncd \"$(dirname \"$0\")/..\"\nfrobnicate $X\nrm -r \"$OUT\"/* \"$1\"\n";
    let bench = Bench::on_disk(&[
        ("bin/tidy", script),
        ("../h/tidy", script),
        ("a.py", "import os; os.remove('x')"),
    ]);
    bench.check(&[("bin/tidy a", "delete /w/a/..."), ("./missing.sh; python a.py", "")]);
    assert_eq!(bench.line("sh bin/tidy").scripts.len(), 1);
    assert_eq!(bench.marked("bin/tidy a", traits::UNKNOWN), "");
    assert_eq!(bench.marked("~/tidy a", traits::UNKNOWN), "run frobnicate $X");
    assert_eq!(bench.marked("~/missing", traits::OUTSIDE_CODE), "run /h/missing");
}

#[test]
fn a_known_tool_is_read_by_name_wherever_it_is_installed() {
    let bench = Bench::on_disk(&[("bin/test", "rm a")]);
    bench.check(&[(".venv/bin/env rm a", "delete /w/a"), ("bin/test", "delete /w/a")]);
    Bench::new().check(&[
        ("/opt/tools/bin/rm a", "delete /w/a"),
        ("cp /bin/rm x.bin; ./x.bin a", "read /bin/rm; write /w/x.bin; delete /w/a"),
    ]);
    Bench::new().check_trait(traits::OUTSIDE_CODE, &[("/tmp/bin/ls", "run /tmp/bin/ls")]);
}

#[test]
fn what_the_line_writes_is_judged_when_it_runs() {
    let bench = Bench::on_disk(&[("old.sh", "rm old")]);
    let scripted = |command: &str| {
        bench.brief(&bench.line(command), |effect| {
            matches!(effect.kind, Kind::Delete(_) | Kind::Opaque { .. })
        })
    };
    assert_cases(
        &[
            ("echo 'rm a' > x; sh x", "delete /w/a"),
            ("printf 'rm ' > x; echo a >> x; cat x | sh", "delete /w/a"),
            ("echo 'rm a' | tee x; cp x y; . ./y", "delete /w/a"),
            ("echo 'rm a' > x; test x && echo true > x; sh x", "delete /w/a"),
            ("echo '$X' > x; sh x", "opaque"),
            ("echo 'rm a' > old.sh; sh old.sh", "delete /w/a"),
            ("echo 'rm a' >> old.sh; sh old.sh", "delete /w/old; delete /w/a"),
            ("git show x > x; chmod +x x; ./x", "opaque"),
            ("sed -i s/a/b/ *.sh; sh old.sh", "opaque; delete /w/old"),
            ("echo '#!/usr/bin/lua' > x; ./x", "opaque"),
            ("printf 'all:\\n\\trm a\\nclean:\\n\\trm b' > Makefile; make", "delete /w/a"),
            (r#"echo '{"scripts": {"test": "rm a"}}' > package.json; npm test"#, "delete /w/a"),
            ("echo 'rm a' > node_modules/.bin/tsc; npx tsc", "delete /w/a"),
            ("cc a.c -o x; ./x", ""),
        ],
        scripted,
    );
}

#[test]
fn what_is_not_understood_in_a_project_script_is_shown_as_project_code() {
    let bench = Bench::on_disk(&[("a.sh", "frobnicate all\n$TOOL run\n")]);
    let shown = bench.marked("./a.sh", traits::PROJECT_CODE);
    assert_eq!(shown, "run ./a.sh; run frobnicate all; opaque");
}
