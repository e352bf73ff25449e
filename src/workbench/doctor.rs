//! Checks each part, and says how to mend those that fail.

use std::path::Path;

use anyhow::{Context, ensure};
use reqwest::Method;
use shield_effects::Folders;
use shield_model::Classifier;

use crate::{
    adapters::{
        daemon::{self, Daemon},
        folders,
        hook::{Host, install},
    },
    channels,
    config::Config,
    gateway::Offline,
    judge::{Brief, Judge},
};

/// What a check found, short of a failure. A failure is an error that ends in a remedy.
pub(crate) enum Found {
    Well(String),
    /// Shield works, with less than it could.
    Lacking(String),
}

/// Gives each part's name and result to `report` as soon as it is known.
pub(crate) async fn check_all(
    config: anyhow::Result<Config>,
    mut report: impl FnMut(&str, anyhow::Result<Found>) -> std::io::Result<()>,
) -> anyhow::Result<()> {
    match config {
        Err(error) => report("config", Err(error))?,
        Ok(config) => {
            report("config", Ok(source(&config)))?;
            report("policy", policy(&config))?;
            report("runtime", runtime())?;
            report("model", model(&config).await)?;
            report("judge", judge(&config).await)?;
            for channel in channels::check(&config.channels()).await {
                report(&channel.name, channel.result.map(Found::Well))?;
            }
            report("store", super::store::examine(&config).await.map(Found::Well))?;
            report("daemon", daemon(&config).await)?;
            report("contain", Ok(contain()))?;
            report("permissions", permissions(&config))?;
        }
    }
    let mut absent = Vec::new();
    for host in Host::all()? {
        match hook(&host).transpose() {
            Some(found) => report(&format!("hook {}", host.name), found)?,
            None => absent.push(host.name),
        }
    }
    if !absent.is_empty() {
        let text = format!("not on this machine: {}", absent.join(", "));
        report("other hosts", Ok(Found::Lacking(text)))?;
    }
    Ok(())
}

fn source(config: &Config) -> Found {
    match config.file.as_ref().filter(|file| file.exists()) {
        Some(file) => Found::Well(file.display().to_string()),
        None => Found::Well("none, so the defaults hold; `shield init` writes one".into()),
    }
}

fn policy(config: &Config) -> anyhow::Result<Found> {
    let policy = Offline::open(config)
        .map_err(|error| with_help(&error, "mend the file, or what `policy_file` names"))?
        .policy;
    let name = config.policy_file.as_deref().unwrap_or(Path::new("the built-in default")).display();
    Ok(match policy.warnings.as_slice() {
        [] => Found::Well(name.to_string()),
        warnings => Found::Lacking(format!("{name}\n{}", warnings.join("\n"))),
    })
}

fn contain() -> Found {
    let lacking = |error| Found::Lacking(format!("off, so unread code is asked about: {error:#}"));
    crate::contain::probe().map_or_else(lacking, Found::Well)
}

fn runtime() -> anyhow::Result<Found> {
    Ok(Found::Well(format!("ONNX Runtime at {}", Classifier::runtime()?.display())))
}

async fn model(config: &Config) -> anyhow::Result<Found> {
    if Classifier::runtime().is_err() {
        return Ok(Found::Lacking("not tried, for want of the runtime".into()));
    }
    let classifier = Classifier::load(&config.classifier)?;
    classifier.read(&["Add a test for the date parser.".into()]).await?;
    Ok(Found::Well(classifier.summary()))
}

/// Makes one real call, which proves the key, the model's name and the canary.
async fn judge(config: &Config) -> anyhow::Result<Found> {
    let Some(evaluator) = &config.evaluator else {
        let text = "none, so its actions go to a human\n  help: set `evaluator` in the config";
        return Ok(Found::Lacking(text.into()));
    };
    let judge = Judge::new(evaluator)?;
    let brief = Brief {
        action_type: "execute_command",
        payload: &serde_json::json!({"command": "pwd"}),
        folders: &Folders::default(),
        effects: &["run pwd".into()],
        sent_up_by: Vec::new(),
    };
    let message = judge.message(&brief)?.context("raise `evaluator.max_input_bytes`")?;
    let help = "check `base_url`, `model` and the key that `api_key_env` names, under `evaluator`";
    judge
        .consult(&message, &mut Default::default())
        .await
        .map_err(|error| with_help(&error.into(), help))?;
    Ok(Found::Well(judge.summary()))
}

async fn daemon(config: &Config) -> anyhow::Result<Found> {
    let Some(daemon) = Daemon::open_if_running(config).await? else {
        let text = "not running\n  help: a hook starts it when needed, and so does `shield serve`";
        return Ok(Found::Lacking(text.into()));
    };
    let ready = daemon.client.request(Method::GET, &["readyz"]);
    (daemon.client.send::<serde_json::Value>(ready).await).map_err(|error| {
        with_help(&error, "it blocks every action until then; its log says more")
    })?;
    let ready = format!("ready at {}", daemon.client.url.origin().ascii_serialization());
    let reminders = daemon::status::reminders(config);
    Ok(match reminders.is_empty() || !daemon::is_own(config) {
        true => Found::Well(ready),
        false => Found::Lacking(format!("{ready}\n{}", reminders.join("\n"))),
    })
}

/// None for a host that has neither the hook nor any other trace on this machine.
fn hook(host: &Host) -> anyhow::Result<Option<Found>> {
    let root = folders::project_root(&folders::current_folder()?);
    for file in
        host.files.user_hooks().into_iter().chain(host.files.project_hooks(Path::new(&root)))
    {
        if let Some(faults) = install::faults(host, &file)? {
            ensure!(faults.is_empty(), "{}", faults.join("\n"));
            let step = host.next_step().map_or(String::new(), |step| format!("\n{step}"));
            return Ok(Some(Found::Well(format!("in {}{step}", file.display()))));
        }
    }
    let remedy = format!("not installed; `shield hook install {}` adds it", host.name);
    Ok(host.is_present().then_some(Found::Lacking(remedy)))
}

/// The state is for its owner alone, and nobody else may change what Shield reads.
#[cfg(unix)]
fn permissions(config: &Config) -> anyhow::Result<Found> {
    use std::os::unix::fs::PermissionsExt;
    let state = &config.state_dir;
    let private = [state.0.clone(), state.database(), state.audit_key(), state.admin_token()];
    let private = private.into_iter().map(|file| (file, 0o077, "open to other users", "go-rwx"));
    let read = [&config.file, &config.policy_file].into_iter().flatten().cloned();
    let read = read.filter(|file| file.is_absolute());
    let read = read.map(|file| (file, 0o002, "writable by other users", "o-w"));
    let faults: Vec<_> = (private.chain(read))
        .filter(|(file, bits, ..)| {
            file.metadata().is_ok_and(|found| found.permissions().mode() & bits != 0)
        })
        .map(|(file, _, fault, change)| {
            format!("{0} is {fault}\n  help: chmod {change} '{0}'", file.display())
        })
        .collect();
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(Found::Well(format!("{} is private", state.0.display())))
}

#[cfg(not(unix))]
fn permissions(config: &Config) -> anyhow::Result<Found> {
    let folder = config.state_dir.0.display();
    Ok(Found::Lacking(format!("not checked on this system; keep {folder} to its owner")))
}

fn with_help(error: &anyhow::Error, help: &str) -> anyhow::Error {
    anyhow::anyhow!("{error:#}\n  help: {help}")
}
