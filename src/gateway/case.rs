//! One evaluation in progress, and the record that it leaves.

use std::{borrow::Cow, sync::Arc};

use serde::Serialize;
use serde_json::Value;
use shield_core::{
    json, limits, mask,
    outcome::{Finding, Outcome, Tier},
};
use shield_effects::Disk;
use shield_policy::admission::Refusal;
use tokio_util::sync::CancellationToken;

use super::{Examined, retries::Turn};
use crate::{
    admission::Caller,
    request::{ApprovalMode, Request},
    verdict::{Forecast, Step},
};

/// How much is recorded of a payload that was refused unread.
const EXCERPT_BYTES: usize = 16 << 10;

pub(super) struct Case {
    pub id: String,
    pub caller: Caller,
    /// Set if the request named an agent or a user that its token does not speak for.
    pub impostor: Option<Refusal>,
    pub request: Arc<Request>,
    pub disk: Disk,
    /// Cancelled when the caller hangs up.
    pub hung_up: CancellationToken,
    /// None until the action has been lowered.
    pub examined: Option<Arc<Examined>>,
    /// The rules of tiers 0 and 1 that stopped the action or sent it up, the strictest first.
    pub findings: Vec<Finding>,
    pub trace: Vec<Step>,
    /// The tier that is at work, which is the one to blame for a panic.
    pub tier: Option<Tier>,
    pub degraded: bool,
    pub remaining: super::admit::Remaining,
    /// What tiers 0 and 1 make of the action under the shadow policy, where that differs.
    pub shadow: Option<Shadow>,
    /// The claim on the request's `request_id`, held until the verdict is on disk.
    pub turn: Option<Turn>,
    /// The request that this call waited for, once that is approved. It is never raised again.
    pub approved: Option<String>,
}

#[derive(Debug, Serialize)]
pub(super) struct Shadow {
    pub decision: Forecast,
    pub outcome: Outcome,
    pub rule: String,
    pub policy_hash: String,
}

/// The part of a verdict's record that is not the verdict. All of it is masked.
#[derive(Serialize)]
pub(super) struct Record<'a> {
    action_type: String,
    /// An object; or, for a payload that was refused unread, the start of its text.
    payload: Cow<'a, Value>,
    /// The length of a payload whose text is cut short above.
    #[serde(skip_serializing_if = "Option::is_none")]
    payload_cut_from: Option<usize>,
    #[serde(flatten)]
    names: Names<'a>,
    local_disk: bool,
    #[serde(skip_serializing_if = "is_default")]
    min_tier: u32,
    #[serde(skip_serializing_if = "is_default")]
    dry_run: bool,
    #[serde(skip_serializing_if = "is_default")]
    approval: ApprovalMode,
    effects: &'a [String],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    findings: Vec<Finding>,
    #[serde(skip_serializing_if = "Option::is_none")]
    policy_hash: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    shadow: Option<&'a Shadow>,
}

/// The request's optional strings, each written only if it was given.
struct Names<'a>([(&'static str, Option<Cow<'a, str>>); 9]);

impl Case {
    /// `binds` says whether a retry with the same `request_id` should find this record.
    pub fn record(&self, binds: bool) -> Record<'_> {
        let request = &*self.request;
        let examined = self.examined.as_deref();
        let (payload, payload_cut_from) = match examined {
            Some(examined) => (Cow::Borrowed(examined.shown_payload()), None),
            None => {
                let bytes = request.payload_json.len();
                (
                    Cow::Owned(unread(&request.payload_json)),
                    (bytes > EXCERPT_BYTES).then_some(bytes),
                )
            }
        };
        // Names are kept as they are, since records are found by them; but a refused one may be any length.
        let name = |name: &'_ Option<String>| {
            name.as_deref().map(bounded_name).map(|name| name.to_owned().into())
        };
        let text = |text: &'_ Option<String>| {
            text.as_deref().map(|text| mask::text(text).into_owned().into())
        };
        Record {
            action_type: bounded_name(&request.action_type).into(),
            payload,
            payload_cut_from,
            names: Names([
                ("session", name(&request.session)),
                ("agent", name(&request.agent)),
                ("user", name(&request.user)),
                ("request_id", name(&request.request_id).filter(|_| binds)),
                ("caller", name(&self.caller.name)),
                ("cwd", request.cwd.as_deref().map(Into::into)),
                ("home", request.home.as_deref().map(Into::into)),
                ("workspace", request.workspace.as_deref().map(Into::into)),
                ("context", text(&request.context)),
            ]),
            local_disk: self.disk == Disk::Local,
            min_tier: request.min_tier,
            dry_run: request.dry_run,
            approval: request.approval,
            effects: examined.map_or(&[], |examined| &examined.shown_effects),
            findings: (self.findings.iter())
                .map(|finding| Finding {
                    reason: mask::text(&finding.reason).into_owned(),
                    ..finding.clone()
                })
                .collect(),
            policy_hash: examined.map(|examined| examined.policy.hash.as_str()),
            shadow: self.shadow.as_ref(),
        }
    }
}

impl Serialize for Names<'_> {
    fn serialize<S: serde::Serializer>(&self, writer: S) -> Result<S::Ok, S::Error> {
        writer.collect_map(self.0.iter().filter_map(|(key, value)| Some((key, value.as_ref()?))))
    }
}

/// A payload that was never lowered, masked: whole if it is small, and otherwise the start of its text.
fn unread(text: &str) -> Value {
    if text.len() > EXCERPT_BYTES {
        // More is masked than kept, so that the cut exposes no half of a secret.
        return start(&mask::text(start(text, 2 * EXCERPT_BYTES)), EXCERPT_BYTES).into();
    }
    json::parse(text)
        .map_or_else(|_| mask::text(text).into(), |payload| mask::json(&payload).into_owned())
}

fn bounded_name(name: &str) -> &str {
    start(name, limits::NAME_BYTES)
}

fn start(text: &str, bytes: usize) -> &str {
    text.split_at(text.floor_char_boundary(bytes)).0
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
