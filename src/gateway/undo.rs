//! The place of the undo safeguard in the way of an action, of a report, and of `shield undo`.
//!
//! A snapshot is taken early if it would lift a finding, and otherwise just before the verdict. Either
//! way it is on disk before the verdict is. If one that lifted something fails, the action starts again
//! without it.

use std::{sync::Arc, time::Duration};

use anyhow::Context;
use serde_json::{Value, json};
use shield_core::{mask, names::new_id};
use shield_effects::{Disk, Effect};
use shield_policy::Safeguard;
use tokio::time::Instant;

use super::{Examined, Gateway, Screening, case::Case, issue::Conclusion};
use crate::{
    admission::Caller,
    request::ApprovalMode,
    undo::{
        self, Action, Filter, History, Order, Origin, Reach, Snapshot, Undone, Vault, disposables,
        lift,
    },
    verdict::{StepOutcome, TraceStep},
};

/// A snapshot older than this, after a judge's or a guardrail's answer say, is taken again.
const FRESH: Duration = Duration::from_millis(250);
/// How many characters of an action its entry keeps.
const TITLE_CHARACTERS: usize = 200;

/// Where an evaluation stands with its snapshot.
#[derive(Default)]
pub(super) struct Saving {
    taken: Option<Taken>,
    /// Whether this pass's screening rests on the snapshot.
    has_lifted: bool,
    /// Why a snapshot could not be taken or kept. No other is tried then.
    failure: Option<String>,
    /// Why a snapshot would lift nothing of this action.
    objection: Option<String>,
}

struct Taken {
    snapshot: Snapshot,
    workspace: String,
    /// What the action could destroy that the snapshot lacks.
    gap: Option<String>,
    at: Instant,
}

/// The snapshot that lifted a finding does not hold after all.
pub(super) struct LiftVoid;

impl Examined {
    /// Where the action would stand if its snapshot held. The error says why undo lifts none of it.
    /// It looks at the disk and saves nothing.
    pub fn lift_as_if_saved(&self, screening: &Screening) -> Result<Screening, String> {
        let disposables = disposables(self.policy.clone());
        let covers =
            |effect: &Effect| lift::can_lift(effect, &self.lowered, &self.folders, &disposables);
        let lifted = self.lift(screening, Safeguard::Undo, covers);
        let has_lifted = lifted.objections.len() < screening.objections.len();
        let objection =
            has_lifted.then(|| lift::objection(&self.policy, &self.subject(), &disposables));
        objection.flatten().map_or(Ok(lifted), Err)
    }
}

impl Gateway {
    /// The screening without the findings that a snapshot, taken now, makes harmless.
    pub(super) async fn lift_by_undo(&self, case: &mut Case, screening: Screening) -> Screening {
        case.saving = Saving { failure: case.saving.failure.take(), ..Saving::default() };
        let Some(examined) = wants_undo(case).filter(|_| case.saving.failure.is_none()) else {
            return screening;
        };
        let objections = screening.objections.len();
        if examined.lift(&screening, Safeguard::Undo, |_| true).objections.len() == objections {
            return screening;
        }
        let (looked_at, unlifted) = (examined.clone(), screening.clone());
        let looking = undo::off_thread(move || Ok(looked_at.lift_as_if_saved(&unlifted)));
        let lifted =
            match self.in_time(looking).await.unwrap_or_else(|error| Err(format!("{error:#}"))) {
                Ok(lifted) if lifted.objections.len() < objections => lifted,
                result => {
                    case.saving.objection = result.err();
                    return screening;
                }
            };
        if !case.request.dry_run {
            self.take_snapshot(case, examined).await;
            if case.saving.taken.as_ref().is_none_or(|taken| taken.gap.is_some()) {
                return screening;
            }
        }
        case.saving.has_lifted = true;
        case.findings.clone_from(&lifted.objections);
        lifted
    }

    /// Puts the snapshot on disk, if the conclusion lets the action run.
    pub(super) async fn keep_snapshot(
        &self,
        case: &mut Case,
        conclusion: &mut Conclusion,
    ) -> Result<(), LiftVoid> {
        let Some(examined) = wants_undo(case).filter(|_| !case.request.dry_run) else {
            return Ok(());
        };
        let grounds = &conclusion.grounds;
        // The caller's own user may say yes, and Shield is not asked again.
        let is_left_to_caller = case.request.approval == ApprovalMode::Caller
            && grounds.awaiting_human
            && grounds.approval_id.is_none();
        let mut gap = case.saving.taken.as_ref().and_then(|taken| taken.gap.clone());
        if conclusion.is_allowed() || is_left_to_caller {
            if case.saving.taken.as_ref().is_none_or(|taken| taken.at.elapsed() > FRESH) {
                self.take_snapshot(case, examined.clone()).await;
            }
            let origin = if conclusion.is_allowed() { Origin::Allowed } else { Origin::Asked };
            gap = self.record_snapshot(case, &examined, origin).await;
            match case.saving.failure.clone().or(gap.clone()) {
                None => conclusion.grounds.safeguards.push(Safeguard::Undo),
                Some(why) if case.saving.has_lifted => {
                    case.saving.failure = Some(why);
                    return Err(LiftVoid);
                }
                Some(_) => {}
            }
        }
        let Saving { failure, objection, .. } = &case.saving;
        let (outcome, why) = match (failure.as_ref().or(gap.as_ref()), objection) {
            (Some(why), _) => (StepOutcome::Failed, format!("Undo is not applied: {why}.")),
            (None, Some(why)) => (StepOutcome::Skipped, format!("Undo lifts nothing: {why}.")),
            (None, None) => return Ok(()),
        };
        let reason = mask::text(&why).into_owned();
        if failure.is_some() {
            tracing::warn!(evaluation_id = case.id, "{reason}");
        }
        case.trace.insert(
            0,
            TraceStep { name: "undo".into(), tier: None, outcome, rule: String::new(), reason },
        );
        Ok(())
    }

    /// Notes what a reported action changed, and gives what its agent should hear of that.
    pub(super) async fn end_snapshot(&self, org: &str, evaluation_id: &str) -> Option<String> {
        if !self.undo.is_in_use() {
            return None;
        }
        let (policy, org, id) =
            (self.tiers.policies.current(org).policy, org.to_owned(), evaluation_id.to_owned());
        let ending = self.undo.with(move |vault| vault.finish(&org, &id, &disposables(policy)));
        // The next snapshot ends the action instead, and what it saved is safe either way.
        let warn = |error: &anyhow::Error| {
            tracing::warn!(evaluation_id, "cannot note what an action changed: {error:#}")
        };
        Some(mask::text(&self.in_time(ending).await.inspect_err(warn).ok()??).into_owned())
    }

    pub(crate) async fn undo_history(
        &self,
        caller: &Caller,
        filter: Filter,
        limit: usize,
    ) -> anyhow::Result<History> {
        if !self.undo.is_in_use() {
            return Ok(History::default());
        }
        let (policy, org) = (self.tiers.policies.current(&caller.org).policy, caller.org.clone());
        self.undo.with(move |vault| vault.history(&org, &filter, limit, &disposables(policy))).await
    }

    /// The undo is a task of its own, so a caller who hangs up does not leave it half done.
    pub(crate) async fn undo_for(
        self: &Arc<Self>,
        caller: Caller,
        order: Order,
    ) -> anyhow::Result<Undone> {
        let (gateway, runtime) = (self.clone(), tokio::runtime::Handle::current());
        let work = move |vault: &Vault| {
            let audit = |undone: &Undone| {
                let undoes: Vec<_> = undone.undoes.iter().map(|action| &action.id).collect();
                let about = json!({
                    "evaluation_id": undone.evaluation_id, "caller": caller.name, "undoes": undoes,
                    "workspace": undone.workspace, "paths": undone.steps, "force": order.force, "rewind": order.rewind,
                });
                Ok(runtime.block_on(gateway.note(&caller.org, "undo", &about, Vec::new()))?)
            };
            let disposables = disposables(gateway.tiers.policies.current(&caller.org).policy);
            let mut undone = vault.undo((&caller.org, &new_id()), &order, &disposables, audit)?;
            undone.difference = mask::text(&undone.difference).into_owned();
            Ok(undone)
        };
        let undo = self.undo.clone();
        self.work.in_flight.spawn(async move { undo.with(work).await }).await?
    }

    pub(super) async fn tidy_snapshots(self: Arc<Self>) -> anyhow::Result<()> {
        if !self.undo.is_in_use() {
            return Ok(());
        }
        self.undo.with(|vault| vault.tidy(jiff::Timestamp::now())).await
    }

    async fn take_snapshot(&self, case: &mut Case, examined: Arc<Examined>) {
        case.saving.taken = None;
        if case.saving.failure.is_some() {
            return;
        }
        let taking = self.undo.with(move |vault| {
            let Examined { lowered, folders, policy, .. } = &*examined;
            let reach = Reach::of(lowered, folders, |effect| policy.is_disposable(effect, folders));
            let reach = reach.context("the request names no folder")?;
            let snapshot =
                vault.save(&reach.workspace, &reach.roots, &disposables(policy.clone()))?;
            let gap = reach.gap(&snapshot.left_out);
            Ok(Taken { snapshot, workspace: reach.workspace, gap, at: Instant::now() })
        });
        match self.in_time(taking).await {
            Ok(taken) => case.saving.taken = Some(taken),
            Err(error) => case.saving.failure = Some(format!("{error:#}")),
        }
    }

    /// Gives the snapshot's gap. One with a gap is kept all the same, for what it does hold.
    async fn record_snapshot(
        &self,
        case: &mut Case,
        examined: &Examined,
        origin: Origin,
    ) -> Option<String> {
        let Taken { snapshot, workspace, gap, .. } = case.saving.taken.take()?;
        let action = Action {
            id: case.id.clone(),
            org: case.caller.org.clone(),
            workspace,
            session: case.request.session.clone(),
            agent: case.request.agent.as_deref().map(|agent| mask::text(agent).into_owned()),
            title: title(examined),
            origin,
        };
        let recording = self.undo.with(move |vault| vault.record(&snapshot, &action));
        case.saving.failure = self.in_time(recording).await.err().map(|error| format!("{error:#}"));
        gap
    }

    async fn in_time<T>(&self, work: impl Future<Output = anyhow::Result<T>>) -> anyhow::Result<T> {
        let (limit, started) = (self.config.undo.timeout, Instant::now());
        let result =
            tokio::time::timeout(limit, work).await.ok().filter(|_| started.elapsed() <= limit);
        result.context("it takes longer than `undo.timeout_seconds`")?
    }
}

/// The action, if the request asks for undo and there is anything to save.
fn wants_undo(case: &Case) -> Option<Arc<Examined>> {
    let is_wanted = case.request.safeguards.contains(&Safeguard::Undo) && case.disk == Disk::Local;
    case.examined
        .as_ref()
        .filter(|examined| is_wanted && undo::may_change_files(&examined.lowered))
        .cloned()
}

/// The command, or else what the tool does, with its secrets masked.
fn title(examined: &Examined) -> String {
    let shown = examined.shown();
    let whole = match shown.payload.get("command") {
        Some(Value::String(line)) => line.clone(),
        Some(Value::Array(words)) => {
            Vec::from_iter(words.iter().filter_map(Value::as_str)).join(" ")
        }
        _ => format!("{}: {}", mask::text(&examined.action.kind), shown.phrases.join(", ")),
    };
    match whole.char_indices().nth(TITLE_CHARACTERS) {
        Some((end, _)) => format!("{} [...]", whole.split_at(end).0),
        None => whole,
    }
}
