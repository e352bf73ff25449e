//! How `exec`, the MCP proxy and the hook keep the promise of `contain`, or do not make it.

use std::fs;

use serde_json::{Value, json};
use tokio::process::Command;

use super::probes::*;
use crate::support::{Daemon, Ran, Site, eventually};

/// A program that Shield does not know, which leaves a file in the workspace and tries one in the home.
async fn start(site: Site) -> Daemon {
    executable(&site, "bin/frobnicate", "#!/bin/sh\ntouch ran\ntouch ~/escaped\n");
    let path = format!("{}:{}", site.path("bin").display(), std::env::var("PATH").unwrap());
    site.env("PATH", &path).start().await
}

/// Whether the program has run, and whether it got out. The traces are removed.
fn traces(daemon: &Daemon) -> [bool; 2] {
    [daemon.workspace().join("ran"), daemon.home().join("escaped")]
        .map(|it| fs::remove_file(it).is_ok())
}

#[tokio::test]
async fn an_unknown_program_runs_only_while_the_sandbox_holds() {
    let daemon = start(Site::new()).await;
    let exec = ["exec", "--contain", "--", "frobnicate"];
    assert_eq!((daemon.run(&exec).await.code, traces(&daemon)), (1, [true, false]));
    assert_has(&daemon.run(&["doctor"]).await.stdout, "a probe could not write a guarded file");

    let on_an_old_kernel = async |args: &[&str]| {
        let mut command = daemon.command(args);
        command.env("SHIELD_LANDLOCK_ABI", "1");
        Ran::of(command, "").await
    };
    let refused = on_an_old_kernel(&exec).await;
    assert_eq!((refused.code, traces(&daemon)), (2, [false, false]));
    assert_has(&refused.stderr, "Blocked by Shield (unmatched)");
    assert_has(&on_an_old_kernel(&["doctor"]).await.stdout, "use Linux 5.19 or later");

    // A guard cannot be put in place, since another process keeps its stand-in locked.
    let stand_in = daemon.workspace().join(".claude");
    std::os::unix::fs::DirBuilderExt::mode(&mut fs::DirBuilder::new(), 0o1755)
        .create(&stand_in)
        .unwrap();
    let lock = fs::File::open(stand_in).unwrap();
    lock.lock().unwrap();
    let failed = daemon.run(&exec).await;
    assert_eq!((failed.code, traces(&daemon)), (125, [false, false]));
    assert_has(&failed.stderr, "the command did not run");
}

#[tokio::test]
async fn a_command_can_ask_for_more_and_gets_it_once_a_human_agrees() {
    let daemon = start(Site::new()).await;
    for line in [
        "# shield: write ~/escaped\nfrobnicate; echo x > ~/escaped",
        "# shield: uncontained\nfrobnicate",
    ] {
        let exec = ["exec", "--contain", "--", line];
        let asked = daemon.run(&exec).await;
        assert_eq!((asked.code, traces(&daemon)), (2, [false, false]));
        let id = &asked.stderr.split_once("shield approvals approve ").unwrap().1[..36];
        daemon.run(&["approvals", "approve", id]).await.ok();
        daemon.run(&exec).await.ok();
        assert_eq!(traces(&daemon), [true, true], "{line}");
    }
}

#[tokio::test]
async fn shield_allow_makes_a_request_for_more_last() {
    let daemon = start(Site::new()).await;
    let exec = ["exec", "--contain", "--", "# shield: write ~/out/\nfrobnicate; true"];
    let asked = daemon.run(&exec).await;
    let id = &asked.stderr.split_once("shield approvals approve ").unwrap().1[..36];
    let rule = daemon.run(&["allow", id, "--yes"]).await;
    assert!(rule.stdout.contains("~/out/**") && !rule.stdout.contains("\"frobnicate"), "{rule:?}");
    for _ in 0..2 {
        daemon.run(&exec).await.ok();
    }
}

#[tokio::test]
async fn streams_exit_codes_and_the_time_limit_are_as_without_it() {
    let daemon = Site::new().start().await;
    executable(&daemon, "home/project/echo", "#!/bin/sh\ncat; echo b >&2; exit 7\n");
    let ran = Ran::of(daemon.command(&["exec", "--contain", "--", "./echo"]), "a").await;
    assert_eq!((ran.code, &*ran.stdout, &*ran.stderr), (7, "a", "b\n"));

    // Hosts that run on Node give a socket, and may never write to it.
    let (_silent, input) = std::os::unix::net::UnixStream::pair().unwrap();
    let mut quiet = command(&daemon, &["--contain"], &["sleep 1"]);
    quiet.stdin(std::os::fd::OwnedFd::from(input)).stdout(std::process::Stdio::null());
    assert!(quiet.status().await.unwrap().success());

    // The lock is free again only when every process that holds it has ended.
    let attempts = ["exec 9> lock; flock 9; setsid sleep 600 & sleep 600"];
    let ran = Ran::of(command(&daemon, &["--contain", "--timeout", "8"], &attempts), "").await;
    assert!(ran.code == 124 && ran.stderr.contains("time limit"), "{ran:?}");
    let lock = fs::File::open(daemon.workspace().join("lock")).unwrap();
    eventually("the command's children to end", async || lock.try_lock().ok()).await;
}

#[tokio::test]
async fn an_mcp_servers_process_is_contained() {
    let daemon = start(Site::new()).await;
    let answer = r#"{"jsonrpc":"2.0","id":1,"result":{}}"#;
    let server =
        format!("frobnicate; touch ../served/file; read -r _; echo '{answer}'; cat >/dev/null");
    fs::create_dir(daemon.home().join("served")).unwrap();
    for (options, escapes) in [(&["--contain"][..], false), (&[], true)] {
        let proxy = daemon
            .command(&[&["mcp"], options, &["--", "sh", "-c", &server, "../served"]].concat());
        let ran = Ran::of(proxy, "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"ping\"}\n").await.ok();
        assert_eq!(ran.lines()[0]["id"], 1);
        assert_eq!(traces(&daemon), [true, escapes]);
        fs::remove_file(daemon.home().join("served/file")).unwrap();
    }
}

/// Starts hooks and shells as Claude Code does, by what `shield hook install` has put in its settings.
struct ClaudeCode<'a>(&'a Daemon, Value);

impl<'a> ClaudeCode<'a> {
    async fn install(daemon: &'a Daemon, options: &[&str]) -> Self {
        let mut command = daemon.command(&[&["hook", "install", "claude-code"], options].concat());
        command.env_remove("CLAUDE_CONFIG_DIR").env_remove("CLAUDE_CODE_SHELL_PREFIX");
        Ran::of(command, "").await.ok();
        let settings = fs::read(daemon.home().join(".claude/settings.json")).unwrap();
        Self(daemon, serde_json::from_slice(&settings).unwrap())
    }

    async fn run(&self, script: &str, input: &str) -> Ran {
        let prefix = self.1["env"]["CLAUDE_CODE_SHELL_PREFIX"].as_str();
        let mut command = Command::new(prefix.unwrap_or("bash"));
        command.args(prefix.is_none().then_some("-c")).arg(script).current_dir(self.0.workspace());
        let shield = self.0.command(&[]);
        command.envs(shield.as_std().get_envs().filter_map(|(name, value)| Some((name, value?))));
        command.env("CLAUDE_PROJECT_DIR", self.0.workspace()).env_remove("CLAUDE_CONFIG_DIR");
        command.env("CLAUDE_CODE_SHELL_PREFIX", prefix.unwrap_or(""));
        Ran::of(command, input).await
    }

    /// The hook's decision, which is empty for no objection.
    async fn hook(&self, line: &str) -> String {
        let event = json!({
            "hook_event_name": "PreToolUse", "session_id": "s", "permission_mode": "default", "tool_use_id": line,
            "tool_name": "Bash", "tool_input": {"command": line}, "cwd": self.0.workspace(), "transcript_path": "t",
        });
        let hook = self.1["hooks"]["PreToolUse"][0]["hooks"][0]["command"].as_str().unwrap();
        let reply = self.run(hook, &event.to_string()).await.ok().lines().pop().unwrap_or_default();
        reply["hookSpecificOutput"]["permissionDecision"].as_str().unwrap_or("").into()
    }

    async fn shell(&self, line: &str) -> Ran {
        let quoted = line.replace('\'', r#"'"'"'"#);
        self.run(&format!("true && eval '{quoted}' < /dev/null && pwd -P"), "").await
    }
}

#[tokio::test]
async fn the_hook_contains_only_lines_with_unread_code_and_only_where_it_can() {
    let daemon = start(Site::new()).await;
    let host = ClaudeCode::install(&daemon, &[]).await;
    let (unread, understood) = ("frobnicate 'a b'", "touch ran ~/escaped");
    assert_eq!([host.hook(unread).await, host.hook(understood).await], ["", "ask"]);
    host.shell(understood).await.ok();
    assert_eq!(traces(&daemon), [true, true]);
    // Even if the host has changed the line since.
    for line in ["frobnicate changed", unread] {
        assert_has(
            &host.shell(line).await.stderr,
            "/escaped is outside what this command may write",
        );
        assert_eq!(traces(&daemon), [true, false]);
    }

    let own_sandbox = daemon
        .write("home/project/.claude/settings.local.json", r#"{"sandbox": {"enabled": true}}"#);
    assert_eq!(host.hook(unread).await, "ask");
    fs::remove_file(own_sandbox).unwrap();
    let without_prefix = ClaudeCode(&daemon, json!({"hooks": host.1["hooks"]}));
    assert_eq!(without_prefix.hook(unread).await, "ask");

    let host = ClaudeCode::install(&daemon, &["--no-contain"]).await;
    assert!(host.1["env"].is_null());
    assert_eq!(host.hook(unread).await, "ask");
}
