//! Where an action's output can come from. The action's record keeps this, and a scan that names the
//! action by its `evaluation_id` redacts by it.

use std::{ops::Not, path::Path};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use shield_core::mask;
use shield_effects::{Disk, Effect, Kind, traits};

use super::{Examined, Gateway};
use crate::{
    admission::Caller,
    audit::{self, Filter, Order, Stored},
    scan::ScanRequest,
    secret::masked_name,
    store::StoreError,
};

#[derive(Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub(super) struct OutputSources {
    /// Whether all that it can show is in the workspace's files, and none of those is a secrets file.
    #[serde(skip_serializing_if = "Not::not")]
    pub only_workspace: bool,
    /// The secrets files on Shield's own disk that it reads. Lowering's budget bounds them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub secret_files: Vec<String>,
    /// Whether a search or a glob reaches more of them than lowering could list.
    #[serde(skip_serializing_if = "Not::not")]
    pub has_unlisted_files: bool,
}

impl OutputSources {
    pub fn of(examined: &Examined) -> Self {
        let (effects, secret_reads) = (&examined.lowered.effects, &examined.ruling.secret_reads);
        let targets = secret_reads.iter().filter_map(|index| effects.get(*index)?.target());
        let files = targets.filter(|target| examined.disk == Disk::Local && !target.glob);
        let workspace = examined.folders.workspace.as_deref();
        Self {
            only_workspace: secret_reads.is_empty()
                && workspace.is_some_and(|workspace| only_reads(workspace, effects)),
            has_unlisted_files: effects.iter().any(|effect| effect.has(traits::UNSWEPT)),
            secret_files: files.map(|file| mask::text(&file.path).into()).collect(),
        }
    }
}

impl Gateway {
    /// Those of the action that a scan names. An action that is unknown, was blocked outright, or is of
    /// another session or agent tells nothing, and the text is then redacted as any other.
    pub(super) async fn output_sources(
        &self,
        caller: &Caller,
        scan: &ScanRequest,
    ) -> Result<OutputSources, StoreError> {
        let Some(id) = &scan.evaluation_id else { return Ok(OutputSources::default()) };
        let (org, evaluation_id) = (Some(caller.org.clone()), Some(id.clone()));
        let filter = Filter { org, evaluation_id, ..Filter::default() };
        let records =
            audit::list(&self.storage.store, &filter, Order::OldestFirst, None, 1).await?;
        let record = records.first().map(Stored::to_json).transpose()?.unwrap_or_default();
        let text = |field| record.get(field).and_then(Value::as_str);
        let is_same = text("session") == scan.session.as_deref()
            && text("agent") == scan.agent.as_deref().map(masked_name).as_deref();
        let may_have_run = matches!(text("would").or(text("decision")), Some("ALLOW" | "ESCALATE"))
            || record.get("awaiting_human") == Some(&Value::Bool(true));
        let sources = record.get("output_sources").filter(|_| is_same && may_have_run);
        Ok(sources.map(OutputSources::deserialize).transpose()?.unwrap_or_default())
    }
}

/// Whether the effects read files of the workspace, and do nothing that could print anything else.
fn only_reads(workspace: &str, effects: &[Effect]) -> bool {
    let shows_more = [traits::SECRET_VARIABLE, traits::PRINTS_SECRET, "reads-secrets"];
    let stays_inside = |effect: &Effect| match &effect.kind {
        Kind::Read(target) | Kind::Write(target) => Path::new(&target.path).starts_with(workspace),
        Kind::Run(_) => {
            ["inspects", "edits", "wraps"].iter().any(|name| effect.has(name))
                && !shows_more.iter().any(|name| effect.has(name))
        }
        Kind::Delete(_) | Kind::Connect { .. } | Kind::Opaque { .. } => false,
    };
    effects.iter().any(|effect| matches!(effect.kind, Kind::Read(_)))
        && effects.iter().all(stays_inside)
}
