//! One evaluation in progress, and the record that it leaves.

use std::{borrow::Cow, sync::Arc};

use serde::Serialize;
use serde_json::Value;
use shield_core::{
    json, limits,
    mask::Masker,
    names::new_id,
    outcome::{Finding, Outcome, Tier},
};
use shield_effects::{Disk, traits};
use shield_policy::Safeguard;
use shield_policy::{Charge, admission::Refusal};
use tokio_util::sync::CancellationToken;

use super::{
    Examined, Screening, issue::Conclusion, limits::Charges, output::OutputSources, retries::Turn,
};
use crate::{
    admission::Caller,
    approval::Standing,
    request::{ApprovalMode, Request},
    secret::{mask_name, masked_name},
    verdict::{Forecast, Grounds, ListedEffect, TraceStep},
};

/// How much is recorded of a payload that was refused unread.
const EXCERPT_BYTES: usize = 16 << 10;

/// The traits by which `shield summary` finds what changed, and a replay knows a flagged session.
const NOTED_TRAITS: [&str; 4] =
    ["installs", "pushes", traits::DEFAULT_BRANCH, traits::FLAGGED_SESSION];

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
    /// Empty until then.
    pub action_hash: String,
    /// The rules of tiers 0 and 1 that stopped the action or sent it up, the strictest first.
    pub findings: Vec<Finding>,
    pub trace: Vec<TraceStep>,
    /// Whether the request has been counted against the rates, which a second pass must not do again.
    pub is_counted: bool,
    /// The tier that is at work, which is the one to blame for a panic.
    pub tier: Option<Tier>,
    pub degraded: bool,
    pub remaining: super::admit::Remaining,
    /// What tiers 0 and 1 make of the action under the shadow policy, where that differs.
    pub shadow: Option<Shadow>,
    /// The shadow policy's result, until its limits have been checked.
    pub shadow_pass: Option<ShadowPass>,
    /// What the session remembers for the shadow policy's `after` rules.
    pub shadow_calls: Vec<String>,
    pub charges: Charges,
    /// The claim on the request's `request_id`, held until the verdict is on disk.
    pub turn: Option<Turn>,
    /// The request that this call waited for, once that is approved. It is never raised again.
    pub approved: Option<Approved>,
    pub saving: super::undo::Saving,
}

/// A human's yes to the request that this call waited for.
pub(super) struct Approved {
    pub standing: Standing,
    /// The hash of the action that the approver was shown.
    pub action_hash: String,
    /// How many steps of the trace led to the answer.
    pub steps: usize,
    /// Whether an identical call is known to have used it.
    pub is_used: bool,
}

#[derive(Debug, Serialize)]
pub(super) struct Shadow {
    pub decision: Forecast,
    pub outcome: Outcome,
    pub rule: String,
    pub policy_hash: String,
}

/// What tiers 0 and 1 make of the action under the shadow policy.
pub(super) struct ShadowPass {
    pub screening: Screening,
    pub charges: Vec<Charge>,
    pub calls: Vec<String>,
    pub policy_hash: String,
}

impl Shadow {
    pub fn if_different(live: &Screening, shadow: &ShadowPass) -> Option<Self> {
        let theirs = &shadow.screening;
        // Tiers 0 and 1 both allow at once, so a move between them changes nothing.
        let outcome =
            |screening: &Screening| screening.finding.outcome.max(Outcome::Needs(Tier::Classifier));
        (outcome(theirs) != outcome(live)).then(|| Self {
            decision: theirs.forecast(),
            outcome: theirs.finding.outcome,
            rule: theirs.finding.rule.clone(),
            policy_hash: shadow.policy_hash.clone(),
        })
    }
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
    #[serde(skip_serializing_if = "Option::is_none")]
    facts: Option<Cow<'a, Value>>,
    #[serde(flatten)]
    names: Names<'a>,
    local_disk: bool,
    #[serde(skip_serializing_if = "is_default")]
    min_tier: u32,
    #[serde(skip_serializing_if = "is_default")]
    dry_run: bool,
    #[serde(skip_serializing_if = "is_default")]
    approval: ApprovalMode,
    /// The verdict's own `safeguards` are those that were applied.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    requested_safeguards: &'a [Safeguard],
    effects: &'a [String],
    #[serde(skip_serializing_if = "is_default")]
    output_sources: OutputSources,
    /// The verdict's own `effects`, kept only where a retry may need to repeat them.
    #[serde(skip_serializing_if = "Option::is_none")]
    listed_effects: Option<Vec<ListedEffect>>,
    /// Those of [`NOTED_TRAITS`] that any effect has.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    traits: Vec<&'static str>,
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
    pub fn new(caller: Caller, mut request: Request, disk: Disk) -> Self {
        let impostor = caller.bind(&mut request.agent, &mut request.user);
        let Request { session, request_id, agent, user, .. } = &mut request;
        [session, request_id, agent, user].into_iter().for_each(mask_name);
        Self {
            id: new_id(),
            impostor,
            caller,
            request: Arc::new(request),
            disk,
            hung_up: CancellationToken::new(),
            examined: None,
            action_hash: String::new(),
            findings: Vec::new(),
            trace: Vec::new(),
            is_counted: false,
            tier: None,
            degraded: false,
            remaining: Default::default(),
            shadow: None,
            shadow_pass: None,
            shadow_calls: Vec::new(),
            charges: Charges::default(),
            turn: None,
            approved: None,
            saving: Default::default(),
        }
    }

    /// Drops the steps of this pass from the trace, and keeps those that led to an approval.
    pub fn trim_trace(&mut self) {
        self.trace.truncate(self.approved.as_ref().map_or(0, |approved| approved.steps));
    }

    pub fn start_again_after_race(&mut self) {
        self.trim_trace();
        self.approved.iter_mut().for_each(|approved| approved.is_used = true);
    }

    /// An approval that does not allow the call which waited for it allows no later call either.
    pub fn void_unused_approval(&self, conclusion: &mut Conclusion) {
        if let Some(Approved { standing, .. }) = &self.approved {
            conclusion.grounds.approval_id.get_or_insert_with(|| standing.id.clone());
            conclusion.with.extend((!conclusion.is_allowed()).then(|| standing.take(&self.id)));
        }
    }

    /// Gives a conclusion's grounds what the case has gathered on its way.
    pub fn fill_in(&self, grounds: &mut Grounds) {
        grounds.evaluation_id.clone_from(&self.id);
        grounds.action_hash.clone_from(&self.action_hash);
        grounds.trace.clone_from(&self.trace);
        grounds.degraded = self.degraded;
        grounds.confinement = self.examined.as_ref().and_then(|examined| examined.confinement());
        grounds.remaining.clone_from(&self.remaining);
    }

    /// With `is_repeatable`, a retry with the same `request_id` will find this record.
    pub fn record(&self, is_repeatable: bool, masker: &Masker) -> Record<'_> {
        let request = &*self.request;
        let examined = self.examined.as_deref();
        let (payload, payload_cut_from) = match examined {
            Some(examined) => (Cow::Borrowed(examined.shown().payload), None),
            None => {
                let bytes = request.payload_json.len();
                (
                    Cow::Owned(unread(&request.payload_json, masker)),
                    (bytes > EXCERPT_BYTES).then_some(bytes),
                )
            }
        };
        let name =
            |name: &'_ Option<String>| name.as_deref().map(|name| recorded_name(name).into());
        let text = |text: &'_ Option<String>| {
            text.as_deref().map(|text| masker.text(text).into_owned().into())
        };
        Record {
            action_type: recorded_name(&request.action_type),
            payload,
            payload_cut_from,
            facts: examined.and_then(|examined| examined.facts.as_ref()).map(|it| masker.json(it)),
            names: Names([
                ("session", name(&request.session)),
                ("agent", name(&request.agent)),
                ("user", name(&request.user)),
                ("request_id", name(&request.request_id).filter(|_| is_repeatable)),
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
            requested_safeguards: &request.safeguards,
            effects: examined.map_or(&[], |examined| examined.shown().phrases),
            output_sources: examined.map(OutputSources::of).unwrap_or_default(),
            listed_effects: examined
                .filter(|_| is_repeatable)
                .map(|it| it.shown().listed_effects()),
            traits: NOTED_TRAITS
                .into_iter()
                .filter(|name| {
                    examined
                        .is_some_and(|it| it.lowered.effects.iter().any(|effect| effect.has(name)))
                })
                .collect(),
            findings: (self.findings.iter())
                .map(|finding| Finding {
                    reason: masker.text(&finding.reason).into_owned(),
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
fn unread(text: &str, masker: &Masker) -> Value {
    if text.len() > EXCERPT_BYTES {
        // More is masked than kept, so that the cut exposes no half of a secret.
        return start(&masker.text(start(text, 2 * EXCERPT_BYTES)), EXCERPT_BYTES).into();
    }
    json::parse(text)
        .map_or_else(|_| masker.text(text).into(), |payload| masker.json(&payload).into_owned())
}

/// A name that was refused for its length is recorded too, so it is cut.
fn recorded_name(name: &str) -> String {
    masked_name(start(name, limits::NAME_BYTES)).into_owned()
}

fn start(text: &str, bytes: usize) -> &str {
    text.split_at(text.floor_char_boundary(bytes)).0
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
