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
        (
            "copilot",
            "home/.copilot/hooks/shield.json",
            "/preToolUse/0",
            json!({"type": "command", "timeoutSec": 630}),
        ),
        (
            "qwen",
            "home/.qwen/settings.json",
            "/PreToolUse/0/hooks/0",
            json!({"type": "command", "name": "shield", "timeout": 630_000}),
        ),
    ] {
        change(&daemon, "install", host).await.ok();
        let written = text(&daemon, file);
        let settings: Value = serde_json::from_str(&written).unwrap();
        let hook = settings["hooks"].pointer(at).unwrap();
        let key = if host == "copilot" { "bash" } else { "command" };
        assert_eq!(*hook, with(rest, json!({key: hook[key]})));
        assert_eq!(settings["version"] == 1, ["cursor", "copilot"].contains(&host));

        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", hook[key].as_str().unwrap()]).env_clear().env("HOME", daemon.home());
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

#[tokio::test]
async fn kimis_toml_gets_tables_and_keeps_the_rest() {
    let (site, file) = (site(), "home/.kimi-code/config.toml");
    let own = "# mine\ndefault_model = 'a'\n\n[[hooks]]\nevent = \"Stop\"\ncommand = \"bell\" # ding\n\n[models.a]\nmodel = 'b'\n";
    site.write(file, own);
    change(&site, "install", "kimi").await.ok();
    let written = text(&site, file);
    assert!(written.contains("[[hooks]]\nevent = \"PreToolUse\"\ncommand = "), "{written}");
    assert_eq!(written.matches("timeout = 600\n").count(), 4, "{written}");
    assert!(change(&site, "install", "kimi").await.ok().stdout.contains("already"));
    change(&site, "uninstall", "kimi").await.ok();
    assert_eq!(text(&site, file), own);

    site.write(file, "a = 1\napi_key = \"half-a-key");
    let broken = change(&site, "install", "kimi").await;
    broken.fails_with("config.toml:2: ");
    assert!(!broken.stderr.contains("half-a-key"));
}

#[tokio::test]
async fn droids_new_file_takes_in_the_hooks_that_it_would_hide() {
    let (site, file) = (site(), "home/.factory/hooks.json");
    change(&site, "install", "droid").await.ok();
    change(&site, "uninstall", "droid").await.ok();
    assert!(!site.path(file).exists());

    let own = json!([{"hooks": [{"type": "command", "command": "lint.sh"}]}]);
    site.write("home/.factory/settings.json", &json!({"hooks": {"Stop": own}}).to_string());
    change(&site, "install", "droid").await.ok();
    let written: Value = serde_json::from_str(&text(&site, file)).unwrap();
    assert_eq!(written["Stop"], own);
    assert!(written["PreToolUse"][0]["hooks"][0]["command"].to_string().contains(" hook droid "));
}

#[tokio::test]
async fn opencodes_plugin_throws_on_a_refusal_and_replaces_a_result() {
    let daemon = site().start().await;
    change(&daemon, "install", "opencode").await.ok();
    let file = "home/.config/opencode/plugins/shield.js";
    daemon.write("plugin.mjs", &text(&daemon, file));
    let script = r#"
        const { Shield } = await import("./plugin.mjs");
        const on = await Shield({ directory: process.argv[1], worktree: "/" });
        const call = (command) => ({ tool: "bash", sessionID: "s", callID: command, args: { command } });
        for (const each of [call("./run.sh"), call("echo forbidden")]) {
          console.log(await on["tool.execute.before"](each, each).then(() => "ran", (error) => error.message));
        }
        const result = { output: process.argv[2], metadata: { exit: 3 } };
        await on["tool.execute.after"](call("./run.sh"), result);
        console.log(result.output);"#;
    let mut node = Command::new("node");
    node.args(["--input-type=module", "-e", script]).arg(daemon.workspace()).arg(secret());
    node.current_dir(daemon.path("")).env("HOME", daemon.home());
    let said = Ran::of(node, "").await.ok().stdout;
    let lines: Vec<_> = said.lines().collect();
    assert!(lines[0] == "ran" && lines[1].contains("Never. [id "), "{said}");
    assert!(said.contains("\n[REDACTED:github-token]\n") && !said.contains(&secret()), "{said}");
    assert_eq!(records(&daemon, "outcome").await[0]["status"], "failed");

    change(&daemon, "uninstall", "opencode").await.ok();
    assert!(!daemon.path(file).exists());
    daemon.write(file, "// mine\n");
    change(&daemon, "install", "opencode").await.fails_with("not Shield's plugin");
}

#[tokio::test]
async fn with_no_host_named_those_that_are_there_get_the_hook() {
    let site = Site::new();
    let path = site.path("bin");
    let site = site.env("PATH", path.to_str().unwrap());
    let install = async || Ran::of(shield(&site, &["hook", "install"]), "").await;
    install().await.fails_with("no coding agent was found");
    site.write("bin/qwen", "");
    site.write(CLAUDE, "[");
    site.write("home/.codex/config.toml", "features = {hooks = false}");
    let ran = install().await;
    ran.fails_with(".claude/settings.json");
    assert!(ran.stderr.contains("remove `features.hooks`"), "{ran:?}");
    assert_eq!(ran.stdout.matches("Added Shield").count(), 2, "{ran:?}");
    assert!(text(&site, "home/.qwen/settings.json").contains("hook qwen"));
}

#[tokio::test]
async fn settings_are_protected_wherever_they_are_installed() {
    let daemon = site().start().await;
    let overwrite = async |file: &str| {
        let payload = json!({"path": daemon.path(file), "content": "{}"});
        daemon.evaluate(json!({"action_type": "write_file", "payload": payload})).await["rule"]
            .clone()
    };
    for (host, variable, file) in [
        ("claude-code", "CLAUDE_CONFIG_DIR", "a/settings.json"),
        ("codex", "CODEX_HOME", "b/config.toml"),
        ("gemini", "GEMINI_CLI_HOME", "c/.gemini/settings.json"),
        ("kimi", "KIMI_CODE_HOME", "d/config.toml"),
    ] {
        let mut install = shield(&daemon, &["hook", "install", host]);
        install.env(variable, daemon.workspace().join(&file[..1]));
        assert!(
            Ran::of(install, "").await.ok().stdout.contains(&format!("project/{}/", &file[..1]))
        );
        assert_eq!(
            overwrite(&format!("home/project/{file}")).await,
            "self-protection-hooks",
            "{host}"
        );
    }
    assert_eq!(overwrite("home/project/own.json").await, "allow-editing");
    Ran::of(shield(&daemon, &["hook", "install", "cursor", "--file", "own.json"]), "").await.ok();
    assert_eq!(overwrite("home/project/own.json").await, "self-protection-hooks");
    Ran::of(shield(&daemon, &["hook", "uninstall", "cursor", "--file", "own.json"]), "").await.ok();
    let is_open =
        async || (overwrite("home/project/own.json").await == "allow-editing").then_some(());
    crate::support::eventually("the file to be open again", is_open).await;

    // The hook itself sees a folder that was moved after it was installed.
    let mut moved = hook(&daemon, "claude-code");
    moved.env("CLAUDE_CONFIG_DIR", daemon.workspace().join("e"));
    let event = before_shell(&daemon, "claude-code", "echo {} > e/settings.local.json");
    assert_denied(&read("claude-code", &reply(moved, event).await), "self-protection-hooks");

    for file in [
        "home/project/.github/hooks/other.json",
        "home/project/.opencode/plugins/other.ts",
        "home/project/.factory/hooks.json",
        "home/project/.qwen/settings.json",
        "home/.copilot/hooks/shield.json",
        "home/.config/opencode/plugins/shield.js",
        "home/.kimi-code/config.toml",
    ] {
        assert_eq!(overwrite(file).await, "self-protection-hooks", "{file}");
    }
    assert_eq!(overwrite("home/project/.github/hooks/notes.md").await, "allow-editing");
    for (command, code) in [
        ("find . -name '*.json' -exec sed -i s/a/b/ {} +", 0),
        ("find src -name '*.js' -exec sed -i s/a/b/ {} +", 0),
        ("rm -r .github", 3),
        ("rm .github/hooks/*", 3),
    ] {
        let checked = Site::new().run(&["check", command]).await;
        assert_eq!(checked.code, code, "{checked:?}");
    }
}
