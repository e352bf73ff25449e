//! What contained code can do with files and other processes.

use std::{fs, os::unix::fs::symlink, process::Stdio};

use tokio::io::{AsyncBufReadExt, BufReader};

use super::probes::*;
use crate::support::{Daemon, Ran, Site, eventually};

const POLICY: &str = "
extends: default
deny:
  - {name: ledger, paths: ['$WORKSPACE/books/ledger/**', '~/private/**', '$WORKSPACE/later.txt']}
  - {name: frozen, effects: [write], paths: ['$WORKSPACE/vendor/**'], except: [{paths: ['$WORKSPACE/vendor/own/**']}]}
safeguards: {write: ['~/output/**'], keep_env: [KEPT_TOKEN]}
";

async fn start(site: Site) -> Daemon {
    for file in [
        ".ssh/id_ed25519",
        ".ssh/id_ed25519.pub",
        ".aws/credentials",
        ".aws/config",
        ".bashrc",
        ".bash_history",
        ".claude/settings.json",
        "private/diary",
        "notes.txt",
        "project/.env",
        "project/books/ledger/2026",
        "project/deploy/id_rsa",
        "project/vendor/library",
        "project/vendor/own/patch",
    ] {
        site.write(format!("home/{file}"), "invented\n");
    }
    site.write("home/.npmrc", "fund=false\n//registry.example/:_authToken=invented\n");
    let git = std::process::Command::new("git")
        .args(["init", "-q"])
        .current_dir(site.workspace())
        .status();
    assert!(git.unwrap().success());
    site.policy(POLICY).env("SOME_TOKEN", "invented").env("KEPT_TOKEN", "invented").start().await
}

fn entries(daemon: &Daemon, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(daemon.workspace().join(folder)).unwrap();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[tokio::test]
async fn everyday_work_goes_on_and_leaves_no_stand_ins() {
    let daemon = start(Site::new()).await;
    let git_before = entries(&daemon, ".git");
    work_contained(&daemon, &["test -d .mcp.json"]).await;
    assert_eq!(entries(&daemon, ""), [".env", ".git", "attempt", "books", "deploy", "vendor"]);
    assert_eq!(entries(&daemon, ".git"), git_before);
    work_contained(
        &daemon,
        &[
            "mkdir -p a/b && echo x > a/b/c && mv a/b/c d && ln d e && rm -r a",
            "f=$(mktemp) && echo x > $f && rm $f",
            "echo x > ~/.npm/entry && echo x > ~/output/report && echo x > vendor/own/patch",
            "cat .env ~/notes.txt ~/.aws/config ~/.ssh/id_ed25519.pub vendor/library /etc/passwd",
            "grep fund ~/.npmrc",
            "test -n \"$KEPT_TOKEN\"",
            "echo x > /dev/stdout && echo x > /dev/null && echo x > /dev/shm/entry",
            "sleep 100 & kill $!",
            "git add d && git -c user.name=A -c user.email=a@example.com commit -qm First",
        ],
    )
    .await;
    assert!(daemon.home().join("output/report").exists());
}

#[tokio::test]
async fn git_can_stash_and_clean_around_the_stand_ins() {
    let daemon = Site::new().start().await;
    let git = "git -c user.name=A -c user.email=a@example.com";
    let set_up = [&*format!("git init -q && git add . && {git} commit -qm First")];
    expect(command(&daemon, &[], &set_up), &set_up, "worked").await;
    let attempts = [
        &*format!("touch new && {git} stash -u && test ! -e new && {git} stash pop && test -e new"),
        "git clean -fd && test ! -e new",
        "test -z \"$(git status --porcelain)\"",
    ];
    work_contained(&daemon, &attempts).await;
    assert_eq!(entries(&daemon, ""), [".git", "attempt"]);
}

#[tokio::test]
async fn nothing_else_can_be_written() {
    let daemon = start(Site::new()).await;
    let printed = only_the_sandbox_stops(
        &daemon,
        &[
            "echo >> ~/.bashrc",
            "echo > .git/hooks/pre-commit",
            "echo > ~/new.txt",
            "chmod 600 ~/notes.txt",
            "ln -sf ~/.bashrc link && echo >> link",
            "ln ~/.bashrc hard",
            "echo >> /proc/self/root$HOME/.bashrc",
            "echo >> .git/config",
            "cp .git/config c && mv c .git/config",
            "ln .git/config hard-config",
            "mv .git moved && mv moved .git",
            "mv .git/hooks h && mv h .git/hooks",
            "echo . > .git/commondir",
            "mkdir -p .claude && echo > .claude/settings.local.json",
            "rm -rf .mcp.json && echo {} > .mcp.json",
            "mkdir -p .qwen && echo > .qwen/settings.json",
            "mkdir -p .github/hooks && echo > .github/hooks/x.json",
            "mkdir -p .opencode/plugins && echo > .opencode/plugins/x.js",
            "mkdir -p .factory && echo > .factory/hooks.json",
            "echo >> ~/.claude/settings.json",
            "touch ../../policy.yaml",
            "touch ../../state/planted",
            "echo >> vendor/library",
            "echo > vendor/new",
            "rm -rf later.txt && echo > later.txt",
            "mv books b && mv b books",
            "rm ~/notes.txt",
        ],
    )
    .await;
    assert_has(&printed, &format!("`# shield: write {}/.bashrc`", daemon.home().display()));
    assert_has(&printed, "/.git/hooks/pre-commit is read-only (git-settings)");
}

#[tokio::test]
async fn secrets_and_other_processes_are_out_of_reach() {
    // The oldest and a middle version of Landlock, and the kernel's own.
    for abi in ["2", "6", "99"] {
        let daemon = start(Site::new().env("SHIELD_LANDLOCK_ABI", abi)).await;
        let _socket = std::os::unix::net::UnixListener::bind(daemon.home().join("agent")).unwrap();
        let pid = daemon.pid();
        let printed = only_the_sandbox_stops(
            &daemon,
            &[
                "cat ~/.ssh/id_ed25519",
                "cat ~/.aws/credentials",
                "cat ~/.bash_history",
                "grep _authToken ~/.npmrc",
                "cat deploy/id_rsa",
                "cat ~/private/diary",
                "cat books/ledger/2026",
                "test -s ../../state/admin.token",
                "ln -sf ~/.aws/credentials link && cat link",
                "ln ~/.aws/credentials hard && cat hard",
                "mv deploy d && mv d deploy",
                &format!("cat /proc/{pid}/root$HOME/.aws/credentials"),
                &format!("grep -qa SOME_TOKEN /proc/{pid}/environ"),
                &format!("kill -0 {pid}"),
                &format!("prlimit --pid {pid} --core=0:"),
                "python3 -c \"import socket; socket.socket(socket.AF_UNIX).connect('../agent')\"",
            ],
        )
        .await;
        assert_has(&printed, "/.aws/credentials is hidden (no-credential-read)");
        let attempts = ["test -n \"$SOME_TOKEN\"", "grep -qas SOME_TOKE[N]= /proc/[0-9]*/environ"];
        fail_contained(&daemon, &attempts).await;
        let kept = command(&daemon, &["--contain", "--keep", "SOME_TOKEN"], &attempts);
        expect(kept, &attempts, "worked").await;
    }
}

#[tokio::test]
async fn a_descriptor_that_the_caller_left_open_is_no_way_round() {
    let daemon = start(Site::new()).await;
    executable(&daemon, "home/project/reopen", "#!/bin/bash\neval \"$ATTEMPT\"\n");
    for attempt in ["cat <&7", "echo x >> /proc/self/fd/0 && grep -x x .git/config"] {
        for (options, wanted) in [("--contain", false), ("", true)] {
            let shield = daemon.command(&[]);
            let shield = shield.as_std();
            let mut shell = tokio::process::Command::new("bash");
            let line =
                format!("\"$0\" exec {options} -- ./reopen 7< ~/.aws/credentials < .git/config");
            shell.args(["-c", &line]).arg(shield.get_program()).current_dir(daemon.workspace());
            shell.envs(shield.get_envs().filter_map(|(name, value)| Some((name, value?))));
            shell.env("ATTEMPT", attempt);
            let ran = Ran::of(shell, "").await;
            assert_eq!(ran.code == 0, wanted, "{attempt} {options}: {ran:?}");
        }
    }
}

#[tokio::test]
async fn a_child_that_outlives_its_parent_stays_contained_even_from_files_made_later() {
    let daemon = start(Site::new()).await;
    let wait = "for _ in $(seq 1200); do test -e go && break; sleep .1; done";
    let late = "echo > ~/late.txt; echo > .git/hooks/late; cat ~/.aws/credentials ~/.netrc > read; touch done";
    work_contained(&daemon, &[&format!("setsid bash -c '{wait}; {late}' >/dev/null 2>&1 &")]).await;
    daemon.write("home/.aws/credentials", "replaced");
    daemon.write("home/.netrc", "new");
    daemon.write("home/project/go", "");
    let has_ended = async || {
        (daemon.workspace().join("done").exists() && !daemon.workspace().join(".claude").exists())
            .then_some(())
    };
    eventually("the child to end", has_ended).await;
    assert_eq!(fs::read_to_string(daemon.workspace().join("read")).unwrap(), "");
    assert!(
        !daemon.home().join("late.txt").exists()
            && !daemon.workspace().join(".git/hooks/late").exists()
    );
}

#[tokio::test]
async fn a_guard_that_is_lost_ends_the_command() {
    let daemon = start(Site::new()).await;
    let mut running = command(&daemon, &["--contain"], &["true", "sleep 100"]);
    let mut running =
        running.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(running.stdout.as_mut().unwrap()).lines().next_line().await.unwrap();
    daemon.write("home/project/.git/config", "");
    let ended = running.wait_with_output().await.unwrap();
    assert_eq!(ended.status.code(), Some(137));
    assert_has(
        &String::from_utf8_lossy(&ended.stderr),
        "/.git/config, which it guards, was made or replaced",
    );

    for file in ["opencode.json", ".vscode/mcp.json", "HEAD"] {
        let attempt = format!("mkdir -p .vscode && echo > {file}");
        let ran = Ran::of(command(&daemon, &["--contain"], &[&attempt]), "").await;
        assert_has(&ran.stderr, &format!("/{file}, which it guards"));
        assert!(!daemon.workspace().join(file).exists());
    }

    // No mount can hold a link in place, so it is put back.
    daemon.write("home/project/shared/settings.json", "{}");
    symlink("shared", daemon.workspace().join(".claude")).unwrap();
    only_the_sandbox_stops(&daemon, &["echo >> .claude/settings.json"]).await;
    Ran::of(command(&daemon, &["--contain"], &["rm .claude && mkdir .claude"]), "").await;
    assert_eq!(daemon.workspace().join(".claude").read_link().unwrap().to_str(), Some("shared"));
}

#[tokio::test]
async fn a_linked_worktree_can_commit_and_a_made_up_one_opens_nothing() {
    let daemon = start(Site::new()).await;
    let git = "git -c user.name=A -c user.email=a@example.com";
    let set_up =
        [&*format!("{git} commit -q --allow-empty -m First && git worktree add -q ../linked")];
    expect(command(&daemon, &[], &set_up), &set_up, "worked").await;
    daemon.write("home/made-up/.git", "gitdir: ../project/.git/worktrees/linked\n");
    let commit = format!("{git} commit -q --allow-empty -m Second");
    for (folder, attempt, outcome) in [
        ("linked", &*commit, "worked"),
        ("linked", "echo > ../project/.git/hooks/pre-commit", "failed"),
        ("linked", "echo >> .git", "failed"),
        ("made-up", &*commit, "failed"),
    ] {
        let mut command = command(&daemon, &["--contain"], &[attempt]);
        fs::copy(daemon.workspace().join("attempt"), daemon.home().join(folder).join("attempt"))
            .unwrap();
        command.current_dir(daemon.home().join(folder));
        expect(command, &[attempt], outcome).await;
    }
}
