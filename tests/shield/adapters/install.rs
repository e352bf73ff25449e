//! `shield hook install` and `uninstall`.

use std::fs;

use serde_json::json;

use super::*;

const CLAUDE: &str = "home/.claude/settings.json";

async fn change(site: &Site, verb: &str, host: &str) -> Ran {
    Ran::of(shield(site, &["hook", verb, host]), "").await
}

fn text(site: &Site, file: &str) -> String {
    fs::read_to_string(site.path(file)).unwrap()
}

#[tokio::test]
async fn each_host_gets_a_hook_that_runs_and_fails_closed() {
    let daemon = site().start().await;
    for (host, file, at, rest) in [
        (
            "claude-code",
            CLAUDE,
            "/PreToolUse/0/hooks/0",
            json!({"type": "command", "timeout": 630, "onFailure": "block"}),
        ),
        (
            "codex",
            "home/.codex/hooks.json",
            "/PreToolUse/0/hooks/0",
            json!({"type": "command", "timeout": 630, "onFailure": "block"}),
        ),
        (
            "gemini",
            "home/.gemini/settings.json",
            "/BeforeTool/0/hooks/0",
            json!({"type": "command", "name": "shield", "timeout": 630_000}),
        ),
        (
            "cursor",
            "home/.cursor/hooks.json",
            "/preToolUse/0",
            json!({"timeout": 630, "failClosed": true}),
        ),
    ] {
        change(&daemon, "install", host).await.ok();
        let written = text(&daemon, file);
        let settings: Value = serde_json::from_str(&written).unwrap();
        let hook = settings["hooks"].pointer(at).unwrap();
        assert_eq!(*hook, with(rest, json!({"command": hook["command"]})));
        assert_eq!(settings["version"] == 1, host == "cursor");

        let mut shell = Command::new("/bin/sh");
        shell
            .args(["-c", hook["command"].as_str().unwrap()])
            .env_clear()
            .env("HOME", daemon.home());
        let answer = read(host, &reply(shell, before_shell(&daemon, host, "echo forbidden")).await);
        assert_denied(&answer, "Never.");

        assert!(change(&daemon, "install", host).await.ok().stdout.contains("already"));
        assert_eq!(text(&daemon, file), written);
        change(&daemon, "uninstall", host).await.ok();
        assert!(!text(&daemon, file).contains("shield"));
    }
}

#[tokio::test]
async fn the_rest_of_a_file_survives_byte_for_byte() {
    let site = Site::new();
    for original in [
        "{\n  \"model\": \"é\",\n  \"n\": 1.50,\n  \"list\": [1,   2]\n}\n",
        "{\r\n\t\"url\": \"https://example.com/*\\\"\"\r\n}\r\n",
        "// mine\n{\n    /* a */ \"a\": 1 // last\n}",
    ] {
        site.write(CLAUDE, original);
        change(&site, "install", "claude-code").await.ok();
        assert!(text(&site, CLAUDE).contains("hook claude-code"));
        change(&site, "uninstall", "claude-code").await.ok();
        assert_eq!(text(&site, CLAUDE), original);
    }
}

#[cfg(unix)]
#[tokio::test]
async fn other_hooks_a_link_and_permissions_stay_and_an_old_hook_is_replaced() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let site = Site::new();
    let own = json!({"type": "command", "command": "lint.sh"});
    let old = json!({"type": "command", "command": "/gone/shield hook claude-code"});
    let with_hooks =
        |hooks| json!({"hooks": {"PreToolUse": [{"matcher": "Bash", "hooks": hooks}]}, "a": 1});
    let real = site.write("dotfiles.json", &format!("\u{feff}{}", with_hooks(json!([own, old]))));
    fs::set_permissions(&real, PermissionsExt::from_mode(0o600)).unwrap();
    fs::create_dir(site.path("home/.claude")).unwrap();
    symlink(&real, site.path(CLAUDE)).unwrap();

    change(&site, "install", "claude-code").await.ok();
    assert!(!text(&site, "dotfiles.json").contains("/gone/"));
    change(&site, "uninstall", "claude-code").await.ok();
    assert_eq!(
        serde_json::from_str::<Value>(&text(&site, CLAUDE)).unwrap(),
        with_hooks(json!([own]))
    );
    assert!(site.path(CLAUDE).is_symlink());
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[tokio::test]
async fn a_file_that_cannot_be_edited_safely_is_left_alone() {
    let site = Site::new();
    for (original, words) in [
        ("{\"a\": 1,,}", "line 1"),
        ("[]", "not a JSON object"),
        ("{\"hooks\": []}", "not an object"),
        ("{\"hooks\": {/* mine */}}", "comment"),
    ] {
        site.write(CLAUDE, original);
        change(&site, "install", "claude-code").await.fails_with(words);
        assert_eq!(text(&site, CLAUDE), original);
    }
}
