//! The undo safeguard, through the daemon and its commands. Every line that runs here was written
//! for its test, and touches only that test's scratch folder.

mod checkout;
mod commands;
mod lifting;

use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Daemon, Site, shell, with};

/// A site whose workspace is a repository with one commit, and with work that is in none.
fn repository() -> Site {
    let site = Site::new();
    sh(
        &site,
        "git init -qb main && mkdir src && echo one > src/lib.rs && echo KEY= > .env.example
         printf '.env\\nnode_modules\\n' > .gitignore && git add . && git commit -qm one
         echo 'a draft of my own' > notes.txt && echo 'work in progress' > src/lib.rs && echo KEY=1 > .env",
    );
    site
}

/// Runs a line in the workspace, and gives what it prints.
#[track_caller]
fn sh(site: &Site, line: &str) -> String {
    let mut shell = Command::new("bash");
    shell.args(["-ec", line]).current_dir(site.workspace()).env("HOME", site.home());
    // The scratch folder is inside Shield's own checkout, which no test's git may find.
    shell.env("GIT_CEILING_DIRECTORIES", site.home());
    for name in ["AUTHOR_NAME", "AUTHOR_EMAIL", "COMMITTER_NAME", "COMMITTER_EMAIL"] {
        shell.env(format!("GIT_{name}"), "test");
    }
    let output = shell.output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// All that the workspace holds beside git's own files: names, modes, links and contents.
fn files(site: &Site) -> String {
    let all = "find . -name .git -prune -o";
    sh(
        site,
        &format!("{{ {all} -printf '%p %y %m %l\\n'; {all} -type f -exec cksum {{}} +; }} | sort"),
    )
}

fn with_undo(line: &str) -> Value {
    with(shell(line), json!({"safeguards": ["undo"], "session": "s"}))
}

/// The rule that stops an action, or `ALLOW`.
fn outcome(verdict: &Value) -> &str {
    verdict[if verdict["decision"] == "ALLOW" { "decision" } else { "rule" }].as_str().unwrap()
}

fn is_applied(verdict: &Value) -> bool {
    verdict["safeguards"].as_array().is_some_and(|applied| applied.contains(&"undo".into()))
}

/// Has a line allowed with undo, runs it and reports it. Gives its id and the report's answer.
async fn act(daemon: &Daemon, line: &str) -> (String, Value) {
    let verdict = daemon.evaluate(with_undo(line)).await;
    assert_eq!(outcome(&verdict), "ALLOW", "{verdict}");
    sh(daemon, line);
    let id = verdict["evaluation_id"].as_str().unwrap();
    let report = json!({"evaluation_id": id, "session": "s", "status": "completed"});
    (id.into(), daemon.post("/v1/report", report).await.1)
}
