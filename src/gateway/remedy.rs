//! The policy lines that would allow a recorded action, for the console.

use std::sync::Arc;

use serde::Serialize;
use serde_json::Value;
use shield_core::mask;
use shield_effects::Disk;

use super::{Examined, Gateway};
use crate::{
    config::Filesystem,
    request::{JsonRequest, Request},
    verdict::Forecast,
};

#[derive(Serialize)]
pub(crate) struct Remedy {
    /// YAML, masked. None if no `allow` rule would cover the action.
    lines: Option<String>,
    /// Whether today's policy allows the action when it stands alone, without its session's earlier steps.
    is_allowed_now: bool,
}

impl Gateway {
    /// Meets the action of a verdict's record with tiers 0 and 1 again, and records nothing.
    ///
    /// None if no rule objected to it at the time, or if it can no longer be examined.
    pub(crate) async fn remedy(&self, org: &str, record: &Value) -> Option<Remedy> {
        record.get("findings")?.as_array()?.first()?;
        // A record has a request's fields under the same names.
        let request = serde_json::from_str::<JsonRequest>(&record.to_string()).ok()?;
        let request = Arc::new(Request::try_from(request).ok()?);
        let saw_disk = record.get("local_disk").and_then(Value::as_bool) == Some(true);
        let sees_disk = saw_disk && self.config.filesystem == Filesystem::Local;
        let disk = if sees_disk { Disk::Local } else { Disk::Unseen };
        let policy = self.tiers.policies.current(org).policy;
        let examined = {
            let _turn = self.work.workers.acquire().await.ok()?;
            let examine = move || Examined::new(request, policy, Arc::default(), disk).ok();
            tokio::task::spawn_blocking(examine).await.ok()??
        };
        let mut more = Vec::new();
        if examined.is_for_the_model() {
            more.extend(examined.ask_model(&self.tiers.classifier).await.ok()?);
        }
        let screening = examined.screening(&more);
        let is_allowed_now = screening.forecast() == Forecast::Allow;
        let lines = (examined.refusal.is_none() && !is_allowed_now)
            .then(|| examined.policy.remedy(&examined.subject(), &screening.objections));
        let lines = lines.flatten().map(|lines| mask::text(&lines).into_owned());
        Some(Remedy { lines, is_allowed_now })
    }
}
