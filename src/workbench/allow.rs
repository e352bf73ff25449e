//! Makes a rule of a past stop, and keeps it in the file of `shield allow`.

use std::{fs, io::ErrorKind, path::Path, time::Duration};

use anyhow::{Context, anyhow, bail, ensure};
use jiff::Timestamp;
use reqwest::Method;
use shield_core::names::{DEFAULT_ORG, new_id};
use shield_policy::{Allowed, Breadth, Policy, Protected, Source};

use super::{
    check,
    history::{PastVerdict, Rejudger, Screened},
};
use crate::{
    audit::{self, Filter, Order},
    client::Client,
    config::Config,
    state,
    store::Store,
    verdict::Forecast,
};

/// How long a running daemon is given to load a change.
const RELOAD: Duration = Duration::from_secs(30);

/// The narrowest rules of that breadth which allow the action. They are tried, and not yet kept.
pub(crate) async fn propose(
    config: &Config,
    past: &PastVerdict,
    breadth: Breadth,
    everywhere: bool,
) -> anyhow::Result<Allowed> {
    ensure!(
        past.org == DEFAULT_ORG,
        "the action is of the organisation `{}`, and the rule would hold for all\n  help: change the policy instead",
        past.org
    );
    let source = check::source(None, None, config);
    let judge = async |source: &Source| {
        Rejudger::new(check::open(source, config)?, None, config).judge(past).await
    };
    let checked = judge(&source).await?;
    ensure!(
        checked.decision != Forecast::Allow,
        "the policy allows this action as it stands\n  help: if it was stopped for an earlier step of its session, `shield session show` says which"
    );
    let hopeless = || {
        anyhow!(
            "no rule can allow this action, which is {}\n  help: `shield explain {}` says why",
            Screened::from(&checked),
            past.evaluation_id
        )
    };
    let examined = checked.examined.as_ref().ok_or_else(hopeless)?;
    let lines =
        |breadth| examined.policy.remedy_lines(&examined.subject(), &checked.objections, breadth);
    let Some(mut remedy) = lines(breadth) else {
        lines(Breadth::Effect).ok_or_else(hopeless)?;
        bail!(
            "no rule of this scope fits the action\n  help: try another --scope, or take the lines that `shield explain {}` prints",
            past.evaluation_id
        );
    };
    if !everywhere {
        remedy = remedy.only_in(
            examined
                .folders
                .workspace
                .as_deref()
                .context("the action was in no project\n  help: add --everywhere")?,
        );
    }
    // The random end of an id.
    let id: String = new_id().chars().skip(28).collect();
    let rules = remedy.rules(&format!("allowed-{id}")).ok_or_else(hopeless)?;
    ensure!(
        !rules.contains("REDACTED"),
        "the action holds a secret, which no rule may\n  help: try a wider --scope"
    );
    let allowed =
        Allowed { id, at: format!("{:.0}", Timestamp::now()), action: past.action(), rules };

    let trial = tempfile::tempdir()?;
    write(&trial.path().join(Allowed::FILE), &[list(config)?, vec![allowed.clone()]].concat())?;
    let protected = Protected { state_dir: Some(trial.path().into()), ..source.protected };
    let checked = judge(&Source { protected, ..source }).await?;
    ensure!(
        checked.decision == Forecast::Allow,
        "with a rule of this scope the action would still be {}\n  help: try another --scope",
        Screened::from(&checked)
    );
    Ok(allowed)
}

pub(crate) fn list(config: &Config) -> anyhow::Result<Vec<Allowed>> {
    let file = config.state_dir.0.join(Allowed::FILE);
    match fs::read_to_string(&file) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        text => Allowed::parse_all(text?.trim_start_matches('\u{feff}'))
            .map_err(|why| anyhow!("{}: {why}", file.display())),
    }
}

pub(crate) async fn add(config: &Config, allowed: Allowed) -> anyhow::Result<()> {
    change(config, |all| {
        all.push(allowed);
        Ok(())
    })
    .await
}

pub(crate) async fn remove(config: &Config, id: &str) -> anyhow::Result<()> {
    change(config, |all| {
        let at = all.iter().position(|allowed| allowed.id == id);
        all.remove(at.with_context(|| {
            format!("there is no rule `{id}`; `shield allow --list` shows them")
        })?);
        Ok(())
    })
    .await
}

/// Changes the file, and returns once a running daemon judges by it.
async fn change(
    config: &Config,
    edit: impl FnOnce(&mut Vec<Allowed>) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let file = config.state_dir.create()?.0.join(Allowed::FILE);
    // Held to the end, so that two commands at once neither lose a rule nor wait for the wrong policy.
    let turn = state::touch_private(&file.with_extension("lock"))?;
    turn.lock()?;
    let mut all = list(config)?;
    edit(&mut all)?;
    let since = Timestamp::now() - Duration::from_millis(1);
    write(&file, &all)?;

    let client = Client::new(config)?;
    if client.anonymous(Method::GET, &["healthz"]).send().await.is_err() {
        return Ok(());
    }
    let hash = Policy::load(&check::source(None, None, config))?.hash;
    let store = Store::open_existing(config.store_location()).await?;
    let reloads =
        Filter { kind: Some("policy_reload".into()), since: Some(since), ..Filter::default() };
    let loaded = async {
        loop {
            for record in audit::list(&store, &reloads, Order::NewestFirst, None, 100).await? {
                if record.to_json()?.get("policy_hash").is_some_and(|loaded| *loaded == hash) {
                    return anyhow::Ok(());
                }
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    };
    tokio::time::timeout(RELOAD, loaded).await.context(
        "the change is saved, but the daemon has not loaded it\n  help: run `shield doctor`",
    )?
}

fn write(file: &Path, all: &[Allowed]) -> anyhow::Result<()> {
    state::write_private(file, &serde_json::to_vec_pretty(all)?)
}
