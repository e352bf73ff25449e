//! Paths that lead elsewhere because the line itself moved, copied or deleted something on the way.

use super::*;

/// `l` leads to the folder `d/s`, and `k` to a file in the home.
fn bench() -> Bench {
    let bench = Bench::on_disk(&[("a", ""), ("d/s/a", ""), ("d/t/a", ""), ("../h/a", "")]);
    for (link, target) in [("l", "d/s"), ("k", "../h/a")] {
        std::os::unix::fs::symlink(target, bench.path(link)).unwrap();
    }
    bench
}

/// Each line has the effect, among others.
#[track_caller]
fn assert_each_does(cases: &[(&str, &str)]) {
    let bench = bench();
    for (line, wanted) in cases {
        let all = bench.does(line);
        let mut effects = all.split("; ").filter_map(|it| it.split(" (by way of").next());
        assert!(effects.any(|it| it == *wanted), "{line}: no `{wanted}` in {all}");
    }
}

#[test]
fn a_link_that_was_deleted_or_replaced_may_be_there_or_not() {
    assert_each_does(&[
        ("rm k; echo > k", "write /w/k"),
        ("rm k; echo > k", "write /h/a"),
        ("rm ?; echo > k", "write /w/k"),
        ("mv a k; cat k", "read /w/k"),
        ("cp -r l k", "write /w/k/..."),
    ]);
}

#[test]
fn a_link_is_followed_from_its_new_place() {
    assert_each_does(&[
        ("mv k m; mv m n; cat n", "read /h/a"),
        ("mv k n; cat n*", "read /h/a"),
        ("cp -r k ../h/n; cat ../h/n", "read /h/a"),
        ("mv l d; cat d/l/a", "read /w/d/d/s/a"),
    ]);
}

#[test]
fn a_glob_finds_what_the_line_put_behind_a_link() {
    assert_each_does(&[
        ("touch d/s/n; cat */n*", "read /w/d/s/n"),
        ("for f in *; do touch \"$f\"/n; done", "write /w/d/s/n"),
        ("for f in */*; do touch \"$f\".n; done", "write /w/d/s/a.n"),
        ("test x && touch n.x; cp a *.x", "write /w/*.x"),
    ]);
}

#[test]
fn a_copy_lands_in_the_place_of_a_folder_that_was_deleted() {
    assert_each_does(&[
        ("rm -r d; cp a d", "write /w/d"),
        ("rm -r d; cp a d", "write /w/d/a"),
        ("test x && mv d n; cp a n", "write /w/n"),
    ]);
    bench().check_trait(traits::OVERWRITES, &[("rm -r d/s; mv d/t d/s", "")]);
}

#[test]
fn a_folder_takes_the_place_of_a_missing_one_despite_a_slash() {
    assert_each_does(&[("mv d n/", "write /w/n/..."), ("cp -r d n/", "write /w/n/...")]);
    bench().check(&[("cp a n/", "read /w/a; write /w/n/a")]);
}

#[test]
fn cd_may_fail_where_the_folder_may_be_gone() {
    assert_each_does(&[
        ("rm -r d; cd l; rm b", "delete /w/b"),
        ("cp -r a n; cd n; rm b", "delete /w/b"),
        ("test x && mv d n; cd n; rm b", "delete /w/b"),
        ("cd gone/../d; rm b", "delete /w/b"),
        ("cd gone*; rm b", "delete /w/b"),
    ]);
    let bench = bench();
    assert_eq!(bench.deletes("rm -r d; mkdir d; cd d; rm b"), "delete /w/d/...; delete /w/d/b");
    assert_eq!(bench.deletes("cp -r d n; cd n; rm b"), "delete /w/n/b");
}

#[test]
fn cd_climbs_out_of_a_link_as_written_unless_no_folder_is_there() {
    assert_each_does(&[("cd l/../t && rm b", "delete /w/d/t/b")]);
    bench().check(&[("cd l/.. && rm b", "delete /w/b")]);
}

#[test]
fn a_relative_path_is_opaque_once_the_current_folder_has_moved() {
    assert_each_does(&[("cd d/s; mv ../s ~; rm ../a", "opaque")]);
}

#[test]
fn folders_that_are_copied_into_one_another_again_and_again_are_cut_short() {
    let line = "for n in {1..8}; do cp -r d/s d/t/$n; cp -r d/t d/s/$n; done";
    bench().check_trait(traits::CUT_SHORT, &[(line, "opaque"), ("cp -r d n; mv n m", "")]);
}
