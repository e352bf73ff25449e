//! Makes a rule of a past stop, and keeps it in the file of `shield allow`.

use std::time::Duration;

use anyhow::{Context, anyhow, ensure};
use jiff::Timestamp;
use reqwest::Method;
use shield_core::names::{DEFAULT_ORG, new_id};
use shield_policy::{Allowed, Policy, Protected, Source};

use super::{
    check,
    history::{PastVerdict, Rejudger, Screened},
};
use crate::{
    approval::{RuleScope, rule_id},
    audit::{self, Filter, Order},
    client::Client,
    config::Config,
    gateway::NoRule,
    state::{StateDir, allowed::AllowedFile},
    store::Store,
    verdict::Forecast,
};

/// How long a running daemon is given to load a change.
const RELOAD: Duration = Duration::from_secs(30);

pub(crate) struct Proposal {
    pub allowed: Allowed,
    /// Whether the rules are those of the scope `exact`, whichever was asked for.
    pub is_exact: bool,
}

/// The narrowest rules of that scope which allow the action. They are tried, and not yet kept.
pub(crate) async fn propose(
    config: &Config,
    past: &PastVerdict,
    scope: RuleScope,
    everywhere: bool,
) -> anyhow::Result<Proposal> {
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
        "the policy allows this action as it stands\n  help: to widen a rule that you added for it, first remove that one (`shield allow --list`). If it was stopped for an earlier step of its session, `shield session show` says which"
    );
    let refusal = |why| match why {
        NoRule::Terms => anyhow!(
            "the rule that asks about this names its approvers, a quorum or the answers on offer, and a rule from here would go round that\n  help: answer the request, or change the policy"
        ),
        NoRule::Unliftable => anyhow!(
            "no rule can allow this action, which is {}\n  help: `shield explain {}` says why",
            Screened::from(&checked),
            past.evaluation_id
        ),
        NoRule::NotOfThisScope => anyhow!(
            "no rule of this scope fits the action\n  help: try another --scope, or take the lines that `shield explain {}` prints",
            past.evaluation_id
        ),
        NoRule::NoProject => anyhow!("the action was in no project\n  help: add --everywhere"),
    };
    let examined = checked.examined.as_ref().ok_or_else(|| refusal(NoRule::Unliftable))?;
    let id = rule_id(&new_id()).to_owned();
    let rules =
        examined.allow_lines(&checked.objections, scope, everywhere, &id).map_err(refusal)?;
    let exact = examined.allow_lines(&checked.objections, RuleScope::Exact, everywhere, &id);
    let is_exact = exact.is_ok_and(|exact| exact == rules);
    ensure!(
        !rules.contains("REDACTED") && !rules.contains("redacted:"),
        "the action holds a secret, which no rule may\n  help: keep the secret off the line, as in a variable or a login file, or try a wider --scope"
    );
    let allowed =
        Allowed { id, at: format!("{:.0}", Timestamp::now()), action: past.action(), rules };

    let trial = tempfile::tempdir()?;
    let mut file = AllowedFile::open(&StateDir(trial.path().into()))?;
    file.all = [AllowedFile::read(&config.state_dir)?, vec![allowed.clone()]].concat();
    file.save()?;
    let protected = Protected { state_dir: Some(trial.path().into()), ..source.protected };
    let checked = judge(&Source { protected, ..source }).await?;
    ensure!(
        checked.decision == Forecast::Allow,
        "with a rule of this scope the action would still be {}\n  help: try another --scope",
        Screened::from(&checked)
    );
    Ok(Proposal { allowed, is_exact })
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
        // A verdict shows the rule's name, `allowed-ID-WORDS`.
        let own = id.strip_prefix("allowed-").and_then(|rest| rest.split('-').next()).unwrap_or(id);
        let at = all.iter().position(|allowed| allowed.id == own);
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
    // Open to the end, so that two commands at once neither lose a rule nor wait for the wrong policy.
    let mut file = AllowedFile::open(&config.state_dir)?;
    edit(&mut file.all)?;
    let since = Timestamp::now() - Duration::from_millis(1);
    file.save()?;

    let client = Client::new(config)?;
    if client.anonymous(Method::GET, &["healthz"]).send().await.is_err() {
        return Ok(());
    }
    let policy = Policy::load(&check::source(None, None, config));
    let hash = (policy.map_err(anyhow::Error::from))
        .context("the change is saved, but is NOT in force until the policy loads again")?
        .hash;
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
