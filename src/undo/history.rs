//! What the user does with the snapshots: lists what actions changed, and takes it back.

use std::path::PathBuf;

use anyhow::Context;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{
    changes,
    database::lock,
    journal::{self, Action, Entry, Filter, Origin},
    node::{Hash, Why},
    objects::{Reader, Writer},
    overview::{self, Overview},
    plan::{self, Plan, Span},
    restore,
    vault::{Disposables, Scope, Snapshot, Vault},
};

#[derive(Debug, Default, Deserialize, Serialize)]
pub(crate) struct History {
    /// The newest first.
    pub actions: Vec<Changed>,
    /// Whether there are older ones past the limit.
    pub more: bool,
    /// What a snapshot of the workspace leaves out at present.
    pub left_out: Vec<LeftOut>,
}

/// An action that changed something.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Changed {
    #[serde(flatten)]
    pub action: Action,
    pub at: Timestamp,
    #[serde(flatten)]
    pub changes: Overview,
}

#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct LeftOut {
    pub path: String,
    pub why: Why,
}

/// Which undo is wanted: one action, a session, or else the workspace's last action.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Order {
    pub evaluation_id: Option<String>,
    pub session: Option<String>,
    pub workspace: Option<String>,
    /// Absolute. If there are any, only what is at or beneath them is put back.
    pub paths: Vec<PathBuf>,
    pub dry_run: bool,
    /// Also puts back what has changed again since.
    pub force: bool,
    /// Takes back all that has changed since the action began, whoever changed it.
    pub rewind: bool,
    /// The `plan` of a dry run. The undo is refused if it would now do anything else.
    pub plan: Option<String>,
}

/// What an undo did, or would do.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Undone {
    /// The id by which this undo can itself be undone. None if it changed nothing.
    pub evaluation_id: Option<String>,
    /// The actions that it takes back.
    pub undoes: Vec<Action>,
    pub workspace: String,
    #[serde(flatten)]
    pub changes: Overview,
    /// How many paths it changes, with folders and git's own files.
    pub steps: usize,
    /// What has changed again since. Without `force`, one of these stops the whole undo.
    pub conflicts: Vec<String>,
    /// What stays as it is, because it was not saved.
    pub not_saved: Vec<String>,
    /// A unified diff. Only a dry run has one.
    pub difference: String,
    pub plan: String,
}

/// An order that cannot be carried out, through no fault of Shield's.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("{0}")]
    NotFound(String),
    #[error("the files have changed since the difference was shown, so nothing was restored")]
    Outdated,
}

impl Vault {
    pub fn history(
        &self,
        org: &str,
        filter: &Filter,
        limit: usize,
        disposables: Disposables,
    ) -> anyhow::Result<History> {
        let _using = self.using();
        let mut filter = filter.clone();
        if let Some(folder) = &filter.workspace {
            // Only a workspace that has had a snapshot, so that asking saves no folder by itself.
            filter.workspace = journal::workspace_around(&self.database, org, folder)?;
            if filter.workspace.is_none() {
                return Ok(History::default());
            }
        }
        let (entries, mut history) =
            (journal::matching(&self.database, org, &filter)?, History::default());
        let reader = Reader::new(&self.database);
        for entry in entries.iter().rev() {
            let changes = self.overview(&reader, entry, &[], disposables)?;
            if changes.is_empty() {
                continue;
            }
            history.more = history.actions.len() == limit;
            if history.more {
                break;
            }
            history.actions.push(Changed {
                action: entry.action.clone(),
                at: entry.began,
                changes,
            });
        }
        if let Some(workspace) = &filter.workspace {
            let roots = vec![workspace.into()];
            let scope = Scope { workspace, roots, earlier: &[], disposables, within_limit: false };
            let shown = |(path, why): (PathBuf, _)| LeftOut {
                path: overview::shown(&path, workspace),
                why,
            };
            history.left_out = self.take(scope)?.left_out.into_iter().map(shown).collect();
        }
        Ok(history)
    }

    /// Carries out an order as the action `id`. `audit` is called first, and can stop it.
    pub fn undo(
        &self,
        (org, id): (&str, &str),
        order: &Order,
        disposables: Disposables,
        audit: impl FnOnce(&Undone) -> anyhow::Result<()>,
    ) -> anyhow::Result<Undone> {
        let (_alone, _using) = (lock(&self.restoring), self.using());
        let reader = Reader::new(&self.database);
        let entries = self.chosen(&reader, org, order, disposables)?;
        let workspace = &entries.last().context("there is nothing to undo")?.action.workspace;
        let now = self.now(&reader, workspace, &entries, disposables)?;
        let span = |entry: &Entry| {
            let (ended, after) =
                entry.end.filter(|_| !order.rewind).unwrap_or((Timestamp::MAX, now.hash));
            Span { began: entry.began, before: entry.before, ended, after }
        };
        let plan = plan::make(
            (&reader, &Writer::new(&self.database, u64::MAX)),
            &Vec::from_iter(entries.iter().map(span)),
            &now.hash,
            &order.paths,
        )?;
        let shown = |path: &PathBuf| overview::shown(path, workspace);
        let mut undone = Undone {
            evaluation_id: None,
            undoes: entries.iter().map(|entry| entry.action.clone()).collect(),
            workspace: workspace.clone(),
            changes: Overview::of(&reader, workspace, plan.steps.values())?,
            steps: plan.steps.len(),
            conflicts: plan.conflicts.iter().map(shown).collect(),
            not_saved: plan.unsaved.iter().map(shown).collect(),
            difference: String::new(),
            plan: fingerprint(&plan),
        };
        if order.dry_run {
            undone.difference = overview::difference(&reader, workspace, plan.steps.values())?;
        }
        if order.dry_run || plan.steps.is_empty() || !plan.conflicts.is_empty() && !order.force {
            return Ok(undone);
        }
        anyhow::ensure!(
            order.plan.as_ref().is_none_or(|shown| *shown == undone.plan),
            Refusal::Outdated
        );

        undone.evaluation_id = Some(id.into());
        audit(&undone)?;
        let action = Action {
            id: id.into(),
            org: org.into(),
            workspace: workspace.clone(),
            session: None,
            agent: None,
            title: title(order, &entries),
            origin: Origin::Undo,
        };
        self.record(&now, &action)?;
        restore::carry_out(&reader, &plan)
            .context("the undo stopped midway, and can be run again")?;
        let own =
            Entry { action, began: Timestamp::now(), before: now.hash, end: None, reported: false };
        // The files are back. If this fails, the next snapshot ends the entry.
        if let Err(error) = self.end(&own, disposables, false) {
            tracing::warn!("cannot note what an undo changed: {error:#}");
        }
        Ok(undone)
    }

    /// The entries that an order means, the oldest first.
    fn chosen(
        &self,
        reader: &Reader,
        org: &str,
        order: &Order,
        disposables: Disposables,
    ) -> anyhow::Result<Vec<Entry>> {
        let matching = |filter| journal::matching(&self.database, org, &filter);
        let (entries, none) = match (&order.evaluation_id, &order.session, &order.workspace) {
            (Some(id), ..) => (
                Vec::from_iter(journal::by_id(&self.database, org, id)?),
                format!("{id} has no snapshot: it only read, ran without undo, or is too old"),
            ),
            (None, Some(session), _) => (
                matching(Filter { session: Some(session.clone()), ..Filter::default() })?,
                format!("no saved action of the session {session} changed anything"),
            ),
            (None, None, Some(folder)) => {
                let workspace = journal::workspace_around(&self.database, org, folder)?;
                let workspace = workspace.as_ref().unwrap_or(folder);
                let all =
                    matching(Filter { workspace: Some(workspace.clone()), ..Filter::default() })?;
                // An undo that was cut short is to be run again, and not taken back.
                let is_whole =
                    |entry: &Entry| entry.action.origin != Origin::Undo || entry.reported;
                for entry in all.into_iter().rev().filter(is_whole) {
                    if !self.overview(reader, &entry, &order.paths, disposables)?.is_empty() {
                        return Ok(vec![entry]);
                    }
                }
                let what = if order.paths.is_empty() { "anything" } else { "those paths" };
                (Vec::new(), format!("no saved action in {workspace} changed {what}"))
            }
            (None, None, None) => (Vec::new(), "name an action, a session or a workspace".into()),
        };
        anyhow::ensure!(!entries.is_empty(), Refusal::NotFound(none));
        Ok(entries)
    }

    /// What an action changed within `paths`. One that has not ended is compared with the present.
    fn overview(
        &self,
        reader: &Reader,
        entry: &Entry,
        paths: &[PathBuf],
        disposables: Disposables,
    ) -> anyhow::Result<Overview> {
        let workspace = &entry.action.workspace;
        let after: Hash = match entry.end {
            Some((_, after)) => after,
            None => self.now(reader, workspace, std::slice::from_ref(entry), disposables)?.hash,
        };
        let mut changes = changes::between(reader, &entry.before, &after)?;
        changes.retain(|change| change.is_within(paths));
        Overview::of(reader, workspace, &changes)
    }

    /// A snapshot of all the places that the entries saved.
    fn now(
        &self,
        reader: &Reader,
        workspace: &str,
        entries: &[Entry],
        disposables: Disposables,
    ) -> anyhow::Result<Snapshot> {
        let mut roots = Vec::new();
        for entry in entries {
            roots.extend(reader.roots(&entry.before)?);
        }
        let earlier = &[entries, &journal::open(&self.database, workspace)?].concat();
        self.take(Scope { workspace, roots, earlier, disposables, within_limit: false })
    }
}

fn title(order: &Order, entries: &[Entry]) -> String {
    match (&order.session, entries) {
        (Some(session), _) if order.evaluation_id.is_none() => {
            format!("undo of the session {session}")
        }
        (_, [only]) if only.action.origin != Origin::Undo => {
            format!("undo of: {}", only.action.title)
        }
        _ => "undo of an undo".into(),
    }
}

fn fingerprint(plan: &Plan) -> String {
    let mut steps = Vec::new();
    // Git rewrites its own files while a person reads the difference, and none of them is shown there.
    for (path, step) in plan.steps.iter().filter(|(_, step)| step.repository.is_none()) {
        [step.before, step.after].iter().for_each(|node| node.encode(path.as_os_str(), &mut steps));
    }
    hex::encode(Sha256::digest(steps))
}
