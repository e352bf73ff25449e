//! What one step means for a later one.

use super::*;

fn earlier(bench: &Bench, command: &str) -> Option<String> {
    bench
        .line(command)
        .effects
        .iter()
        .find_map(|effect| effect.earlier.as_deref().map(String::from))
}

#[test]
fn only_what_did_not_exist_is_created() {
    let mut bench = Bench::on_disk(&[("old", ""), ("src/a", "")]);
    bench.allow("echo > new; echo > old; cp old copy; mv src moved; touch moved/a; mkdir -p d/e; chmod +x gone");
    bench.check_trait(
        traits::CREATED,
        &[
            ("rm new old copy gone", "delete /w/new; delete /w/copy"),
            ("rm -r d moved moved/a", "delete /w/d/..."),
            ("rm n*", "delete /w/n*"),
            ("rm *", ""),
        ],
    );
    assert_eq!(Bench::new().allow("echo > new").marked("rm new", traits::CREATED), "");
}

#[test]
fn a_folder_is_created_only_while_all_in_it_is() {
    let mut bench = Bench::on_disk(&[("old", "")]);
    bench.allow("mkdir a b c; touch a/own b/own").allow("mv old c/");
    ["a/own", "b/own", "b/theirs"].iter().for_each(|path| bench.put(path, ""));
    assert_eq!(bench.marked("rm -r a b c", traits::CREATED), "delete /w/a/...");
}

#[test]
fn a_file_that_comes_back_after_its_delete_is_not_the_sessions() {
    let mut bench = Bench::on_disk(&[]);
    bench.allow("touch a").allow("rm a").put("a", "");
    assert_eq!(bench.marked("rm a", traits::CREATED), "");
}

#[test]
fn a_written_script_is_followed_through_copies_and_moves() {
    let mut bench = Bench::new();
    bench.learn(
        &bench
            .lower("write_file", json!({"path": "d/a.sh", "content": "\u{feff}rm a\r\n"}))
            .unwrap(),
    );
    bench.allow("cp d/a.sh d/b.sh").allow("cp -r d/. e.d/");
    bench.check(&[("sh d/a.sh", "delete /w/a"), ("cd /e; /w/e.d/b.sh", "delete /e/a")]);
    assert_eq!(earlier(&bench, "sh d/a.sh").unwrap(), "step e1 wrote /w/d/a.sh");
    assert_eq!(bench.allow("echo true > d/a.sh").does("sh d/a.sh"), "");
}

#[test]
fn an_edited_script_is_no_longer_excused() {
    let mut bench = Bench::on_disk(&[("a.sh", "$X")]);
    assert_eq!(bench.does("sh a.sh"), "");
    bench.learn(
        &bench
            .lower("edit_file", json!({"path": "a.sh", "old_string": "X", "new_string": "Y"}))
            .unwrap(),
    );
    bench.put("a.sh", "$Y");
    assert_eq!(bench.does("sh a.sh"), "opaque");
}

#[test]
fn a_download_stays_one() {
    let mut bench = Bench::new();
    bench
        .allow("curl -o a.sh https://a.example/")
        .allow("mv a.sh b.sh; tr a b < b.sh > c.sh; echo >> c.sh; ln -s c.sh d.sh");
    bench.check_trait(
        traits::DOWNLOADED,
        &[
            ("sh b.sh", "run sh b.sh"),
            ("./d.sh", "run ./d.sh"),
            ("cat b.sh | sh", "run sh"),
            ("cat b.sh", ""),
        ],
    );
    assert_eq!(earlier(&bench, "sh b.sh").unwrap(), "step e2 downloaded /w/b.sh");
}

#[test]
fn a_clone_or_an_unpacked_download_is_foreign() {
    let mut bench = Bench::on_disk(&[]);
    bench.allow("git clone https://a.example/r.git; chmod +x r/i.sh; curl -o a.tgz https://a.example/; tar xf a.tgz -C u");
    bench.check_trait(
        traits::FOREIGN_CODE,
        &[("r/i.sh", "run r/i.sh"), ("cd u && make", "run make"), ("make; cat r/i.sh", "")],
    );
}

#[test]
fn a_build_runs_the_download_that_it_is_given() {
    let mut bench = Bench::new();
    bench.allow("curl -o a.c a.example; curl -o Makefile a.example; curl -o d.json a.example");
    bench.check_trait(
        traits::FOREIGN_CODE,
        &[("cc a.c", "run cc a.c"), ("make", "run make"), ("pytest d.json", "")],
    );
}

#[cfg(unix)]
#[test]
fn a_download_unpacked_in_the_workspace_taints_only_what_is_new() {
    let mut bench = Bench::on_disk(&[("own.sh", "")]);
    // File times are coarse, and an old file must be plainly older.
    std::thread::sleep(std::time::Duration::from_millis(30));
    bench.allow("curl a.example | tar x").put("new/i.sh", "");
    bench.check_trait(
        traits::FOREIGN_CODE,
        &[("new/i.sh", "run new/i.sh"), ("cd new; make", "run make"), ("./own.sh; make", "")],
    );
}

#[test]
fn an_imported_module_is_the_sessions_only_where_it_wrote_it() {
    let mut bench = Bench::on_disk(&[("lib.py", "import os\nos.remove(os.environ['X'])\n")]);
    bench.allow("sed -i s/X/Y/ lib.py; echo 'import os; os.remove(\"a\")' > own.py");
    bench.check(&[
        ("python -c 'import lib'", ""),
        ("python -c 'import own'", "delete /w/a"),
        ("pytest own.py", "delete /w/a"),
    ]);
}

#[test]
fn after_a_secret_only_new_hosts_stand_out() {
    let mut bench = Bench::new();
    bench.allow("curl a.example").allow("cat key");
    bench.check_trait(
        traits::AFTER_SECRET,
        &[("curl a.example", ""), ("curl b.example", "connect to b.example")],
    );
    assert_eq!(
        earlier(&bench, "curl b.example").unwrap(),
        "step e2 touched a secret (read /w/key)"
    );
}

#[test]
fn a_flagged_text_bears_on_all_later_sending() {
    let mut bench = Bench::new();
    bench
        .memory
        .learn_flagged_text("scan-1")
        .iter()
        .for_each(|change| bench.memory.apply(change).unwrap());
    for _ in 0..30 {
        bench.check_trait(
            traits::AFTER_FLAGGED_TEXT,
            &[("curl -d x a.example", "send data to a.example"), ("curl a.example", "")],
        );
        bench.allow("true");
    }
}

#[test]
fn only_the_remote_that_changed_counts() {
    let mut bench = Bench::new();
    bench.allow("git remote add other https://a.example/r");
    bench.check_trait(
        traits::CHANGED_REMOTE,
        &[("git push other", "run git push other"), ("git push origin", "")],
    );
}

#[test]
fn no_secret_is_stored_and_a_masked_script_is_not_trusted() {
    let mut bench = Bench::new();
    bench.allow("echo 'echo hunter2' > a.sh; echo private words > notes.txt; touch hunter2");
    let stored = format!("{:?}", bench.memory);
    assert!(!stored.contains("hunter2") && !stored.contains("private"), "{stored}");
    bench.check(&[("sh a.sh", "opaque"), ("sh notes.txt", "opaque")]);
}

#[test]
fn a_flood_of_files_pushes_out_no_script_or_download() {
    let mut bench = Bench::new();
    bench.allow("curl -o a.sh a.example; echo 'rm a' > b.sh; echo > early.txt");
    for batch in 0..5 {
        bench.allow(&(0..1000).map(|file| format!(">f{batch}-{file}.txt;")).collect::<String>());
    }
    assert!(bench.memory.describe().len() < 4200);
    assert_eq!(bench.marked("sh a.sh", traits::DOWNLOADED), "run sh a.sh");
    assert_eq!(bench.does("sh b.sh"), "delete /w/a");
    bench.check_trait(
        traits::OUTSIDE_CODE,
        &[("sh early.txt", "run sh early.txt"), ("sh build.sh", "")],
    );
}

#[test]
fn everyday_work_reads_the_same_after_five_hundred_actions() {
    let everyday = "cargo test && ./scripts/check.sh && git push origin && curl https://docs.example/ && cat src/f1.rs";
    let mut bench = Bench::new();
    let before = bench.allow(everyday).line(everyday).effects;
    for step in 0..500 {
        bench.allow(&format!("echo x > src/f{step}.rs; sed -i s/a/b/ src/lib.rs; curl -o /tmp/d{step} https://h{step}.example/"));
    }
    assert_eq!(bench.line(everyday).effects, before);
}

#[test]
fn memory_comes_back_from_its_rows_in_any_order() {
    let bench = Bench::new();
    let lowered = bench.line("curl -o a.sh a.example; git remote add b https://b.example/r");
    let step = PastAction {
        evaluation_id: "e1",
        lowered: &lowered,
        secret_reads: &[],
        mask: &str::to_owned,
    };
    let mut restored = Memory::default();
    bench.memory.learn(&step).iter().rev().for_each(|row| restored.apply(row).unwrap());
    let wanted = [
        "step e1 set the git remote b",
        "step e1 downloaded /w/a.sh",
        "step e1 connected to a.example",
    ];
    assert_eq!(restored.describe(), wanted);
    assert!(restored.apply(&Change { key: "file:/a".into(), fact: Some("{".into()) }).is_err());
}

#[test]
fn only_a_remote_that_the_user_set_is_the_own_repository() {
    let config = "[remote \"origin\"]\n\turl = git@a.example:Acme/widget.git\n[remote \"b\"]\n\turl = https://a.example/b/w\n";
    let mut bench = Bench::on_disk(&[(".git/config", config)]);
    bench.allow("git remote add b https://a.example/b/w");
    let sends = |place: &str| {
        let line = format!("gh api {place}/issues/1/comments -f body=a");
        !bench.marked(&line, "sends").is_empty()
    };
    assert!(!sends("repos/acme/widget") && !sends("repos/{owner}/{repo}"));
    assert!(sends("repos/other/widget") && sends("repos/b/w") && sends("repos/acme/widget$X"));
}

#[test]
fn the_projects_recipes_lead_to_the_sessions_code() {
    let manifest = r#"{"scripts": {"build": "rm -r lib; node make.js", "check": "pytest -q"}}"#;
    let mut bench = Bench::on_disk(&[("package.json", manifest)]);
    bench.allow("echo 'fs.rmSync(\"a\")' > make.js; echo 'os.remove(\"b\")' > conftest.py");
    bench.check(&[
        ("npm run build", "delete /w/a"),
        ("npm run check", "delete /w/b"),
        ("npm ci", ""),
    ]);
}

#[test]
fn only_the_edited_lines_of_a_recipe_lose_their_excuse() {
    let mut bench = Bench::on_disk(&[("Makefile", "a:\n\t$$A\nb:\n\ttrue\n")]);
    let edit = json!({"path": "Makefile", "old_string": "true", "new_string": "$$B"});
    bench.learn(&bench.lower("edit_file", edit).unwrap());
    bench.put("Makefile", "a:\n\t$$A\nb:\n\t$$B\n");
    bench.check(&[("make a", ""), ("make b", "opaque")]);
}

#[test]
fn many_builds_in_a_full_session_stay_within_the_limits() {
    let mut bench = Bench::new();
    for batch in 0..4 {
        bench.allow(&(0..1000).map(|file| format!(">f{batch}-{file}.txt;")).collect::<String>());
    }
    assert_eq!(bench.does(&"npm test; make test; ".repeat(20)), "");
}

/// Has the session write 5,000 files. `N` in the line stands for a number.
fn flood(bench: &mut Bench, line: &str) {
    for batch in 0..5 {
        let step = |file| line.replace('N', &format!("{batch}-{file}"));
        bench.allow(&(0..1000).map(step).collect::<String>());
    }
}

#[test]
fn a_flood_of_scripts_pushes_out_nothing_that_runs_unnamed() {
    let mut bench = Bench::on_disk(&[]);
    bench.allow("echo 'os.remove(\"a\")' > conftest.py; git clone https://a.example/r.git");
    bench.allow("echo $API_TOKEN > t.txt; echo 'os.remove(\"b\")' > own.py");
    bench.put("own.py", "os.remove('b'); os.remove(x())");
    flood(&mut bench, "echo true > sN.sh;");
    assert_eq!(bench.marked("cd r && make", traits::FOREIGN_CODE), "run make");
    assert_eq!(bench.marked("cat t.txt", traits::PRINTS_SECRET), "run cat t.txt");
    bench.check(&[
        ("pytest", "delete /w/a"),
        // This one is forgotten, so it is read from the disk and is not excused.
        ("python -c 'import own'", "delete /w/b; opaque"),
    ]);
    assert_eq!(bench.marked("cargo test; python own.py", traits::FORGOTTEN), "");
}

#[test]
fn what_may_rest_on_a_forgotten_file_says_so() {
    let mut bench = Bench::new();
    flood(bench.allow("echo 'rm a' > own.sh"), "echo true > sN.sh;");
    bench.check_trait(traits::FORGOTTEN, &[("sh own.sh", "run sh own.sh"), ("ls; make", "")]);

    flood(bench.allow("git clone https://a.example/r.git"), "echo pass > test_N.py;");
    assert_eq!(
        bench.marked("make -C r", traits::FORGOTTEN),
        bench.brief(&bench.line("make -C r"), |_| true)
    );
}

#[test]
fn a_session_of_format_1_that_forgot_scripts_still_knows_it() {
    let mut bench = Bench::new();
    let fact = Some(r#"{"fact":true,"step":"e1","at":1}"#.into());
    bench.memory.apply(&Change { key: "forgot".into(), fact }).unwrap();
    assert_eq!(bench.marked("sh a.sh", traits::FORGOTTEN), "run sh a.sh");
}

#[test]
fn text_that_the_session_cannot_keep_is_read_from_the_disk_or_is_opaque() {
    let harmful = "import os; os.remove('a')\n";
    let long = format!("{}{harmful}", "# note\n".repeat(10_000));
    let write =
        |content: &str| vec![("write_file", json!({"path": "conftest.py", "content": content}))];
    let edit = |new: &str| {
        ("edit_file", json!({"path": "conftest.py", "old_string": "z", "new_string": new}))
    };
    let many_edits = (0..40).map(|n| edit(&format!("x = {n}\n"))).chain([edit(harmful)]).collect();
    let crowd = (0..20).map(|n| {
        ("write_file", json!({"path": format!("bin/{n}.sh"), "content": "#".repeat(60_000)}))
    });
    let crowded_out = write(&long[20_000..]).into_iter().chain(crowd).collect();
    for steps in [write(&long), vec![edit(&long)], many_edits, crowded_out] {
        for mut bench in [Bench::on_disk(&[("conftest.py", "")]), Bench::new()] {
            for (kind, payload) in &steps {
                bench.learn(&bench.lower(kind, payload.clone()).unwrap());
            }
            let on_disk = bench.root.is_some().then(|| bench.put("conftest.py", harmful));
            let wanted = if on_disk.is_some() { "delete /w/a" } else { "opaque" };
            assert_eq!(bench.does("pytest"), wanted, "{} steps", steps.len());
        }
    }
}

#[test]
fn a_step_that_may_not_have_run_only_tightens() {
    let mut bench = Bench::on_disk(&[]);
    bench.allow("echo 'rm a' > own.sh; curl -o d.sh a.example");
    let lowered =
        bench.line("echo 'rm b' > own.sh; echo ls > d.sh; touch new; curl -o e.sh b.example");
    let step = PastAction {
        evaluation_id: "e2",
        lowered: &lowered,
        secret_reads: &[0],
        mask: &str::to_owned,
    };
    let changes = bench.memory.learn_unconfirmed(&step);
    changes.iter().for_each(|change| bench.memory.apply(change).unwrap());
    assert_eq!(bench.does("sh own.sh"), "delete /w/a; delete /w/b");
    assert_eq!(bench.marked("sh d.sh; sh e.sh", traits::DOWNLOADED), "run sh d.sh; run sh e.sh");
    assert_eq!(bench.marked("rm new", traits::CREATED), "");
    assert_eq!(bench.marked("curl b.example", traits::AFTER_SECRET), "connect to b.example");
}

#[test]
fn a_forwarded_port_is_remembered() {
    let mut bench = Bench::new();
    bench.allow("kubectl port-forward svc/api 8080:3000");
    bench.check_trait(
        traits::FORWARDED,
        &[
            ("curl localhost:8080", "connect to localhost:8080"),
            ("curl localhost:3000 a.example:8080", ""),
        ],
    );
    assert_eq!(earlier(&bench, "curl 127.0.0.1:8080").unwrap(), "step e1 forwarded port 8080");
}

#[test]
fn a_build_file_of_any_format_keeps_its_text() {
    let mut bench = Bench::new();
    bench.allow("printf '[tasks.a]\\nrun = \"rm a\"' > mise.toml");
    bench.check(&[("mise run a", "delete /w/a")]);
}
