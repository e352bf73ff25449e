//! The matches of a glob, once they are text that is split or edited.

use super::*;

#[test]
fn a_match_with_a_space_falls_apart_where_it_is_split() {
    let bench = Bench::on_disk(&[("a b.x", ""), ("c.y", ""), ("d/e f", "")]);
    let apart = "delete /w/*.x; delete /w/a; delete /w/b.x";
    assert_cases(
        &[
            ("echo *.x | xargs rm", apart),
            ("for f in *.x; do rm $f; done", apart),
            ("f() { rm $1; }; f *.x", apart),
            ("rm $(ls *.x)", apart),
            ("rm $(ls d)", "delete /w/*; delete /w/e; delete /w/f"),
            (
                "for f in *.x; do rm d/${f%.x}.o; done",
                "delete /w/d/*.o; delete /w/d/a; delete /w/b.o",
            ),
            (
                "for f in d/*; do rm $(basename \"$f\"); done",
                "delete /w/*; delete /w/e; delete /w/f",
            ),
            (
                "for f in *.x; do (cd d; rm $f); done",
                "delete /w/d/*.x; delete /w/d/a; delete /w/d/b.x",
            ),
            ("touch 'g h'; echo g* | xargs rm", "delete /w/g*; delete /w/g; delete /w/h"),
            ("for f in *.x; do rm \"$f\"; done", "delete /w/*.x"),
            ("ls *.x | xargs -d '\\n' rm", "delete /w/*.x"),
            ("ls *.x | xargs -I{} rm {}", "delete /w/*.x"),
            ("for f in *.y; do rm $f; done", "delete /w/*.y"),
        ],
        |line| bench.deletes(line),
    );
}

#[test]
fn a_piece_of_what_a_walk_finds_counts_if_it_names_a_file() {
    let bench = Bench::on_disk(&[("src/a", ""), ("src old.tmp", "")]);
    bench.check(&[
        ("find . -name '*.tmp' | xargs rm -r", "delete /w/**/*.tmp/...; delete /w/src/..."),
        ("find . -name '*.tmp' -print0 | xargs -0 rm -r", "delete /w/**/*.tmp/..."),
    ]);
}

#[test]
fn xargs_splits_at_its_delimiter() {
    Bench::new().check(&[
        ("echo a,b c | xargs -d, rm", "delete /w/a; delete /w/b c"),
        ("echo a b | xargs -0 rm", "delete /w/a b"),
    ]);
}

#[cfg(unix)]
#[test]
fn a_match_with_a_wildcard_in_its_name_is_matched_again() {
    let bench = Bench::on_disk(&[("*", ""), ("app/[id].ts", "")]);
    bench.check(&[
        ("for f in ?; do rm $f; done", "delete /w/?; delete /w/*"),
        ("for f in app/*; do rm $f; done", "delete /w/app/*"),
    ]);
}

#[test]
fn an_edited_glob_must_stand_for_each_edited_match() {
    Bench::on_disk(&[("a.c", ""), ("x.env", ""), ("b.txt.txt", "")]).check(&[
        ("for f in *.c; do rm \"${f/.c/.o}\"; done", "delete /w/*.o"),
        ("for f in *.txt; do rm \"${f/.txt/.md}\"; done", "opaque"),
        ("for f in *.env; do rm \"${f/x/}\"; done", "opaque"),
    ]);
    Bench::new().check(&[
        ("for f in [!a]; do rm \"${f/a/b}\"; done", "opaque"),
        ("for f in *; do rm \"${f/a/../b}\"; done", "opaque"),
    ]);
}

#[test]
fn a_list_that_may_be_empty_moves_the_operands_of_a_copy() {
    let bench = Bench::on_disk(&[("a", ""), ("d/b", ""), ("e f", "")]);
    assert!(bench.does("cp a $(ls gone) n").split("; ").any(|it| it == "write /w/n"));
    for line in ["mv a n $(ls gone)", "for f in e*; do mv a $f; done"] {
        assert!(bench.does(line).contains("opaque"), "{line}");
    }
    assert!(bench.does("for f in *; do cp a \"$f\"; done").contains("write /w/*/a"));
    assert_eq!(bench.deletes("rm $(ls d/b)"), "delete /w/d/b");
}
