//! Runs attempts as project code, which the policy allows with or without a sandbox.

use std::{fs, os::unix::fs::PermissionsExt};

use tokio::process::Command;

use crate::support::{Ran, Site};

/// The attempts come in a variable, so that Shield cannot read them and only the sandbox stands in their way.
const RUNNER: &str = r#"#!/bin/bash
while IFS= read -r attempt; do
  if bash -c "$attempt" </dev/null >&2; then echo worked; else echo failed; fi
done <<<"$ATTEMPTS"
"#;

pub fn executable(site: &Site, name: &str, text: &str) {
    fs::set_permissions(site.write(name, text), fs::Permissions::from_mode(0o755)).unwrap();
}

/// `shield exec` with these options, about to make the attempts.
pub fn command(site: &Site, options: &[&str], attempts: &[&str]) -> Command {
    executable(site, "home/project/attempt", RUNNER);
    let mut command = site.command(&[&["exec"], options, &["--", "./attempt"]].concat());
    command.env("ATTEMPTS", attempts.join("\n"));
    for proxy in ["http_proxy", "https_proxy", "all_proxy", "no_proxy"] {
        command.env_remove(proxy).env_remove(proxy.to_uppercase());
    }
    command
}

/// Asserts that each attempt has this outcome, and gives all that they printed.
pub async fn expect(command: Command, attempts: &[&str], outcome: &str) -> String {
    let ran = Ran::of(command, "").await.ok();
    assert_eq!(ran.stdout.lines().count(), attempts.len(), "{ran:?}");
    let outcomes = attempts.iter().zip(ran.stdout.lines());
    let others: Vec<_> = outcomes.filter(|(_, own)| *own != outcome).collect();
    assert!(others.is_empty(), "{others:#?}\n{}", ran.stderr);
    ran.stderr
}

pub async fn work_contained(site: &Site, attempts: &[&str]) -> String {
    expect(command(site, &["--contain"], attempts), attempts, "worked").await
}

pub async fn fail_contained(site: &Site, attempts: &[&str]) -> String {
    expect(command(site, &["--contain"], attempts), attempts, "failed").await
}

/// Each attempt fails in the sandbox, and then works outside it, which shows that it is a real one.
pub async fn only_the_sandbox_stops(site: &Site, attempts: &[&str]) -> String {
    let printed = fail_contained(site, attempts).await;
    expect(command(site, &[], attempts), attempts, "worked").await;
    printed
}

#[track_caller]
pub fn assert_has(text: &str, words: &str) {
    assert!(text.contains(words), "wanted {words:?} in:\n{text}");
}
