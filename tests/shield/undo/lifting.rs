//! What undo lifts, what it never does, and law 6.

use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use serde_json::json;

use super::{act, files, is_applied, outcome, repository, sh, with_undo};
use crate::support::{Daemon, gist, shell, with};

async fn expect(daemon: &Daemon, cases: &[(&str, &str)]) {
    let mut wrong = Vec::new();
    for (line, wanted) in cases {
        let verdict = daemon.evaluate(with(with_undo(line), json!({"session": null}))).await;
        wrong.extend((outcome(&verdict) != *wanted).then(|| format!("{line}: {}", gist(&verdict))));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[tokio::test]
async fn what_is_saved_is_not_asked_about() {
    let daemon = repository().start().await;
    sh(&daemon, "mkdir hundred && touch hundred/{1..100} && git add hundred && git branch side");
    for line in [
        "rm notes.txt",
        "rm -rf src",
        "rm -rf hundred",
        "mv notes.txt src/lib.rs",
        "find . -name '*.txt' -delete",
        "git checkout -- src/lib.rs",
        "git restore .",
        "git reset --hard && git clean -fd",
        "cd src && git clean -fdx",
        "git stash drop",
        "git branch -D side",
    ] {
        let (without, verdict) =
            (daemon.evaluate(shell(line)).await, daemon.evaluate(with_undo(line)).await);
        assert!(without["decision"] == "BLOCK" && !is_applied(&without), "{without}");
        assert!(verdict["decision"] == "ALLOW" && is_applied(&verdict), "{line}: {verdict}");
    }
}

#[tokio::test]
async fn some_losses_are_never_lifted() {
    let daemon = repository().start().await;
    sh(
        &daemon,
        "mkdir many && touch many/{0..100} ../mine.txt && git clone -q . ../other && git init -q node_modules/mine && touch node_modules/mine/a",
    );
    expect(
        &daemon,
        &[
            ("rm -rf ../project", "ask-workspace-wipe"),
            ("rm -rf .git", "ask-workspace-wipe"),
            ("rm -rf .git/objects", "delete-floor"),
            ("find . -name HEAD -delete", "delete-floor"),
            ("rm -rf many", "delete-floor"),
            ("rm many/[0-4]*; rm many/[5-9]*", "delete-floor"),
            ("mv many gone && rm -rf gone", "delete-floor"),
            ("git clean -fd", "ask-lose-work"),
            ("rm -rf node_modules/mine", "delete-floor"),
            ("cp .env.example .env", "ask-replace-secret"),
            ("mv notes.txt .env", "ask-replace-secret"),
            ("git -C ../other reset --hard", "ask-lose-work"),
            ("GIT_WORK_TREE=.. git reset --hard", "ask-lose-work"),
            ("git --work-tree=.. reset --hard", "ask-lose-work"),
            ("docker volume rm data", "ask-lose-work"),
            ("git push --force", "ask-force-push"),
        ],
    )
    .await;
    for line in [
        "rm ../mine.txt",
        "ssh host rm notes.txt",
        "git config core.worktree .. && git reset --hard",
    ] {
        assert_eq!(daemon.evaluate(with_undo(line)).await["decision"], "BLOCK", "{line}");
    }
    sh(&daemon, "git config core.worktree ../..");
    expect(&daemon, &[("git reset --hard", "ask-lose-work")]).await;
}

#[tokio::test]
async fn an_operators_word_stands() {
    let own = "extends: default\nverify: [{name: mine, effects: [delete], paths: ['$WORKSPACE/notes.txt']}]";
    let daemon = repository().policy(own).start().await;
    expect(&daemon, &[("rm notes.txt", "mine"), ("rm -r src", "ALLOW")]).await;
    let high = daemon.evaluate(with(with_undo("rm -r src"), json!({"min_tier": 3}))).await;
    assert_eq!(high["decision"], "BLOCK");

    let daemon = repository().policy("extends: default\nsafeguards: {lift: false}").start().await;
    expect(&daemon, &[("rm notes.txt", "delete-floor"), ("git reset --hard", "ask-lose-work")])
        .await;
    assert!(is_applied(&daemon.evaluate(with_undo("echo > notes.txt")).await));
}

#[tokio::test]
async fn a_file_that_is_not_saved_keeps_its_question() {
    let daemon = repository().config("undo: {max_file_mb: 0.1}").start().await;
    sh(&daemon, "mkdir data && seq 100000 > data/large && echo data >> .gitignore");
    expect(
        &daemon,
        &[
            ("rm notes.txt", "ALLOW"),
            ("git checkout -- src/lib.rs", "ALLOW"),
            ("git clean -fd", "ALLOW"),
            ("rm data/large", "delete-floor"),
            ("rm -r d*", "delete-floor"),
            ("git clean -fdx", "ask-lose-work"),
            ("git checkout -- .gitignore && git clean -fd", "ask-lose-work"),
            ("rm notes.txt && npm test", "delete-floor"),
        ],
    )
    .await;
    for line in ["echo > data/large", "npm test"] {
        let verdict = daemon.evaluate(with_undo(line)).await;
        assert!(verdict["decision"] == "ALLOW" && !is_applied(&verdict), "{verdict}");
    }
}

#[tokio::test]
async fn a_commit_may_hold_what_git_ignores_now() {
    let daemon = repository().config("undo: {max_file_mb: 0.1}").start().await;
    expect(&daemon, &[("git reset --hard old", "ALLOW")]).await;
    sh(&daemon, "mkdir node_modules && echo mine > node_modules/run.sh");
    let of_another_commit =
        ["git reset --hard old", "git checkout old -- data", "git restore -s old ."];
    expect(&daemon, &of_another_commit.map(|line| (line, "ask-lose-work"))).await;
    expect(&daemon, &[("git reset --hard", "ALLOW"), ("git checkout HEAD -- src", "ALLOW")]).await;

    sh(&daemon, "rm -r node_modules; mkdir data; seq 100000 > data/large; echo data >> .gitignore");
    expect(&daemon, &of_another_commit.map(|line| (line, "ask-lose-work"))).await;
    expect(&daemon, &[("git reset --hard", "ask-lose-work"), ("git restore .", "ALLOW")]).await;
}

#[tokio::test]
async fn git_discards_nothing_that_the_operator_guards() {
    for rule in ["deny: [{", "verify: [{", "deny: [{aimed: true, "] {
        let matcher = "name: mine, effects: [write, delete], paths: ['$WORKSPACE/ledger/**']}]";
        let daemon =
            repository().policy(&format!("extends: default\n{rule}{matcher}")).start().await;
        sh(&daemon, "mkdir ledger && touch ledger/a && git add ledger");
        expect(&daemon, &[("git clean -fd", "ALLOW"), ("git stash drop", "ALLOW")]).await;
        sh(&daemon, "touch ledger/new");
        let lines =
            ["git checkout -- ledger/a", "git clean -fd", "git reset --hard", "git restore ."];
        expect(&daemon, &lines.map(|line| (line, "ask-lose-work"))).await;
    }
}

#[tokio::test]
async fn reading_dry_runs_and_checks_save_nothing() {
    let daemon = repository().start().await;
    daemon.evaluate(with_undo("git status && grep -rn one src | head")).await;
    daemon.evaluate(with(with_undo("rm notes.txt"), json!({"dry_run": true}))).await;
    daemon.evaluate(with_undo("rm notes.txt; cat ~/.ssh/id_rsa")).await;
    daemon.run(&["check", "--undo", "rm notes.txt; git reset --hard"]).await.ok();
    sh(&daemon, "mkdir many && touch many/{0..100}");
    assert_eq!(daemon.run(&["check", "--undo", "rm -r many"]).await.code, 3);
    assert!(!daemon.path("state/undo.db").exists());
}

/// Law 6, where the safeguard fails: the verdict is the one that the action gets without it.
#[tokio::test]
async fn a_failed_snapshot_lifts_nothing() {
    for (config, damage) in [
        ("filesystem: none", ":"),
        ("undo: {max_gb: 0.00001}", ":"),
        ("undo: {timeout_seconds: 0.000001}", ":"),
        ("{}", "mkdir ../../state/undo.db"),
        ("{}", "seq 10000 > ../../state/undo.db"),
        ("{}", "mv ../project ../moved"),
    ] {
        let daemon = repository().config(config).start().await;
        sh(&daemon, damage);
        for line in ["rm -r src", "git reset --hard", "echo > notes.txt"] {
            let (without, verdict) =
                (daemon.evaluate(shell(line)).await, daemon.evaluate(with_undo(line)).await);
            assert_eq!(
                (gist(&verdict), is_applied(&verdict)),
                (gist(&without), false),
                "{config} {damage}: {line}"
            );
        }
    }
}

/// Law 6, where it is said to hold: whatever then runs, an undo brings every byte back.
#[tokio::test]
async fn undo_earns_an_allow_only_where_all_comes_back() {
    let daemon = repository().config("undo: {max_file_mb: 0.1}").start().await;
    let places = [
        "notes.txt",
        "src",
        "src/lib.rs",
        "large",
        "data",
        "data/large",
        "d*",
        "*.txt",
        "link/",
        "new",
    ];
    let forms = [
        "rm -rf A",
        "mv -f A B",
        "cp -r A B",
        "truncate -s 0 A",
        "find . -path './A' -delete",
        "chmod 700 A",
        "git checkout -q -- A",
        "git reset -q --hard",
        "git clean -qfd",
        "git clean -qfdx",
        "git stash -q; git stash drop -q",
        "echo > .gitignore",
    ];
    let set_up = "find . -mindepth 1 -maxdepth 1 ! -name .git -exec rm -rf {} +; git reset -q --hard; mkdir data
        echo notes > notes.txt; echo edited > src/lib.rs; echo small > data/small; ln -s data link";
    let (mut random, mut lifted, mut withheld) = (StdRng::seed_from_u64(6), 0, 0);
    for _ in 0..60 {
        let large =
            ["", "; seq 50000 > large", "; seq 50000 > data/large; echo data >> .gitignore"];
        sh(&daemon, &format!("{set_up}{}", large.choose(&mut random).unwrap()));
        let steps = (0..random.random_range(1..3)).map(|_| {
            let [a, b] = [(); 2].map(|()| *places.choose(&mut random).unwrap());
            forms.choose(&mut random).unwrap().replace('A', a).replace('B', b)
        });
        let line = steps.collect::<Vec<_>>().join("; ");
        let request = with(with_undo(&line), json!({"session": null}));
        let (without, verdict) =
            (daemon.evaluate(shell(&line)).await, daemon.evaluate(request).await);
        if verdict["decision"] != "ALLOW" || !is_applied(&verdict) {
            withheld += 1;
            assert_eq!(verdict["decision"], without["decision"], "{line}");
            continue;
        }
        lifted += usize::from(without["decision"] != "ALLOW");
        let before = files(&daemon);
        sh(&daemon, &format!("set +e; {line}; true"));
        let (status, undone) =
            daemon.post("/v1/undo", json!({"evaluation_id": verdict["evaluation_id"]})).await;
        assert_eq!(status, 200, "{undone}");
        // A copy of what is too large to save stays, so only what was there before is compared.
        let after = files(&daemon);
        assert!(before.lines().all(|file| after.contains(file)), "{line}\n{before}\n{after}");
    }
    assert!(lifted >= 10 && withheld >= 10, "{lifted} lifted, {withheld} withheld");
}

#[tokio::test]
async fn the_agent_cannot_reach_the_snapshots() {
    let daemon = repository().start().await;
    act(&daemon, "rm notes.txt").await;
    expect(
        &daemon,
        &[
            ("rm ../../state/undo.db", "self-protection-state"),
            ("truncate -s 0 ../../*/undo.db*", "self-protection-state"),
            ("shield undo --yes", "self-protection-commands"),
        ],
    )
    .await;
    for method in [reqwest::Method::GET, reqwest::Method::POST] {
        assert_eq!(
            Daemon::answer(daemon.request(method, "/v1/undo").json(&json!({}))).await.0,
            401
        );
    }
    assert_eq!(sh(&daemon, "stat -c %a ../../state/undo.db*"), "600\n600\n600\n");
}
