//! `shield init`, `doctor` and `completions`, and the files under `deploy/`.

use std::fs;

use super::*;
use crate::support::judge::Judge;

#[tokio::test]
async fn init_writes_files_whose_examples_load_and_replaces_none() {
    let site = Site::new();
    let config = site.path("new/config.yaml");
    let config = config.to_str().unwrap();
    site.run(&["init", "--config", config]).await.ok();
    let uncomment = |name: &str| {
        let text = fs::read_to_string(site.path(name)).unwrap();
        let is_setting =
            |line: &str| line.trim_start().starts_with(|c: char| c.is_lowercase() || c == '-');
        let lines = text
            .lines()
            .map(|line| Some(line.replacen("# ", "", 1)).filter(|bare| is_setting(bare)));
        site.write(name, &lines.flatten().collect::<Vec<_>>().join("\n"))
    };
    let policy = uncomment("new/policy.yaml");
    uncomment("new/config.yaml");
    let edited = fs::read(&policy).unwrap();
    assert!(site.run(&["init", "--config", config]).await.ok().stdout.contains("Kept"));
    assert_eq!(fs::read(&policy).unwrap(), edited);
    let checked = site.run(&["check", "--config", config, "rm -r ledger"]).await;
    assert!(checked.code == 2 && checked.stdout.contains("keep-ledger"), "{checked:?}");
}

#[cfg(unix)]
#[tokio::test]
async fn doctor_passes_a_sound_site_and_says_how_to_mend_each_fault() {
    let judge = Judge::deciding("ALLOW", 0.9).await;
    let daemon = site().config(&judge.config("")).start().await;
    Ran::of(shield(&daemon, &["hook", "install", "claude-code"]), "").await.ok();
    let sound = Ran::of(shield(&daemon, &["doctor"]), "").await.ok().stdout;
    for part in ["runtime", "model", "judge", "daemon", "permissions", "hook claude-code"] {
        assert!(sound.contains(&format!("ok    {part}")), "{sound}");
    }

    let open = std::os::unix::fs::PermissionsExt::from_mode(0o644);
    fs::set_permissions(daemon.path("state/admin.token"), open).unwrap();
    let settings = fs::read_to_string(daemon.path("home/.claude/settings.json")).unwrap();
    daemon.write(
        "home/.claude/settings.json",
        &settings.replacen('{', "{\"disableAllHooks\": true,", 1),
    );
    let broken = Judge::start(async |_| crate::support::judge::status(401)).await;
    let site = daemon.kill().await.config(&broken.config("")).env("ORT_DYLIB_PATH", "/nowhere");
    let sick = Ran::of(shield(&site, &["doctor"]), "").await;
    assert_eq!(sick.code, 1);
    for remedy in ["ORT_DYLIB_PATH", "api_key_env", "chmod go-rwx", "remove `disableAllHooks`"] {
        assert!(sick.stdout.contains(remedy), "{}", sick.stdout);
    }
}

#[tokio::test]
async fn completions_know_the_commands() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(Site::new().run(&["completions", shell]).await.ok().stdout.contains("uninstall"));
    }
}

#[tokio::test]
async fn the_configs_under_deploy_load() {
    let site = Site::new();
    let deployed = |file: &str| format!("{}/deploy/{file}", env!("CARGO_MANIFEST_DIR"));
    let maps = fs::read_to_string(deployed("kubernetes/config.yaml")).unwrap();
    for map in maps.split("\n---\n").map(|map| serde_yaml::from_str::<Value>(map).unwrap()) {
        for (name, text) in map["data"].as_object().unwrap() {
            let text = text.as_str().unwrap().replace("/etc/shield/policy/", "");
            site.write(format!("cluster/{name}"), &text);
        }
    }
    let cluster = site.path("cluster/config.yaml").display().to_string();
    for config in [cluster, deployed("systemd/config.yaml"), deployed("docker/config.yaml")] {
        site.run(&["check", "--config", &config, "ls"]).await.ok();
    }
}
