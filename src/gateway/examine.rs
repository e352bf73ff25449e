//! Lowering, permissions, tier 0 and tier 1: the part of the way that needs no store.
//!
//! The daemon, the shadow policy and `shield check` all judge by this one piece of code.

mod contain;

use std::{
    borrow::Cow,
    collections::BTreeSet,
    sync::{Arc, OnceLock},
};

use jiff::Timestamp;
use shield_core::{
    action::{Action, BadPayload},
    mask::{Masker, seen::Fingerprint},
    outcome::{self, Finding, Outcome, Tier},
};
use shield_effects::{Disk, Effect, Folders, Lowered, Memory, Scene, origin};
use shield_model::{Classifier, ClassifierError};
use shield_policy::{Policy, Ruling, Safeguard, Subject, admission::Refusal, heuristics};

use self::contain::Containment;
use super::shown::{Masked, Shown};
use crate::{request::Request, verdict::Forecast};

/// An action, understood and met with the rules of tiers 0 and 1.
pub(crate) struct Examined {
    pub request: Arc<Request>,
    pub policy: Arc<Policy>,
    pub memory: Arc<Memory>,
    pub disk: Disk,
    /// With its secrets. Show only [`Examined::shown`].
    pub action: Action,
    pub facts: Option<serde_json::Value>,
    pub folders: Folders,
    pub lowered: Lowered,
    pub ruling: Ruling,
    /// Empty if tier 0 decided.
    pub heuristics: Vec<Finding>,
    /// What admission has against the action, as far as that takes no counter.
    pub refusal: Option<Refusal>,
    /// Set if the request offers `contain`, and the action runs code that needs it.
    pub containment: Option<Containment>,
    masked: OnceLock<Masked>,
    /// The secrets in `facts` and `context` that the session has not seen.
    secrets_beside: OnceLock<BTreeSet<Fingerprint>>,
    /// Those and the payload's.
    new_secrets: OnceLock<BTreeSet<Fingerprint>>,
    min_tier: Tier,
    pub(super) now: Timestamp,
}

/// Where an action stands after tiers 0 and 1.
#[derive(Clone, Debug)]
pub(crate) struct Screening {
    /// The last tier that ran.
    pub tier: Tier,
    /// The strictest finding of both tiers.
    pub finding: Finding,
    /// Whether tier 1 found something against it.
    pub flagged: bool,
    /// The findings that keep tier 1 from allowing the action, the strictest first.
    pub objections: Vec<Finding>,
}

impl Examined {
    pub fn new(
        request: Arc<Request>,
        policy: Arc<Policy>,
        memory: Arc<Memory>,
        disk: Disk,
    ) -> Result<Self, BadPayload> {
        Self::lowered_by(shield_effects::lower, request, policy, memory, disk)
    }

    /// The same, if that takes so little that it can be done on an async thread.
    pub(super) fn if_quick(
        request: Arc<Request>,
        policy: Arc<Policy>,
        memory: Arc<Memory>,
        disk: Disk,
    ) -> Option<Self> {
        const QUICK_BYTES: usize = 32 << 10;
        let lower = |action: &Action, scene: &Scene| {
            shield_effects::lower_if_quick(action, scene).ok_or_else(|| BadPayload(String::new()))
        };
        (request.payload_json.len() <= QUICK_BYTES).then_some(())?;
        Self::lowered_by(lower, request, policy, memory, disk).ok()
    }

    fn lowered_by(
        lower: fn(&Action, &Scene) -> Result<Lowered, BadPayload>,
        request: Arc<Request>,
        policy: Arc<Policy>,
        memory: Arc<Memory>,
        disk: Disk,
    ) -> Result<Self, BadPayload> {
        let action = request.action()?;
        let min_tier = Tier::try_from(request.min_tier)
            .map_err(|why| BadPayload(format!("`min_tier`: {why}")))?;
        let folders = Folders::new(
            request.cwd.as_deref(),
            request.home.as_deref(),
            request.workspace.as_deref(),
            disk,
        )?;
        let scene =
            Scene { folders: &folders, disk, memory: &memory, knowledge: &policy.knowledge };
        let lowered = lower(&action, &scene)?;
        let mut lowered = contain::with_requests(lowered, &request, &action, &scene)?;
        match &request.past_origins {
            Some(recorded) => recorded.mark(&mut lowered),
            None => origin::mark(&mut lowered, &action, &policy.knowledge.tools, &memory),
        }
        let mut examined = Self {
            facts: request.facts()?,
            now: request.at.unwrap_or_else(Timestamp::now),
            request,
            policy,
            memory,
            action,
            folders,
            lowered,
            min_tier,
            ruling: Ruling::default(),
            heuristics: Vec::new(),
            disk,
            refusal: None,
            containment: None,
            masked: OnceLock::new(),
            secrets_beside: OnceLock::new(),
            new_secrets: OnceLock::new(),
        };
        let (rules, requested) = (&examined.policy.admission, &examined.request.guardrails);
        examined.refusal = rules.refusal(examined.tool(), &examined.subject(), requested)?;
        examined.ruling = examined.policy.rule(&examined.subject());
        let (payload, effects) = (&examined.action.payload, &examined.lowered.effects);
        examined.ruling.findings.extend(super::markers::saved_marker(payload, effects, disk));
        examined.containment = Containment::of(&examined);
        if examined.reaches_tier_1() {
            examined.heuristics =
                heuristics::check(&examined.policy, &examined.subject(), &examined.ruling);
        }
        examined.mask_reasons();
        Ok(examined)
    }

    pub fn subject(&self) -> Subject<'_> {
        Subject {
            action: &self.action,
            folders: &self.folders,
            lowered: &self.lowered,
            agent: self.request.agent.as_deref(),
            user: self.request.user.as_deref(),
            session: self.request.session.as_deref(),
            facts: self.facts.as_ref(),
            memory: &self.memory,
            now: self.now,
            min_tier: self.min_tier,
        }
    }

    /// The action's type, and the built-in name that it is an alias of.
    pub fn tool(&self) -> [&str; 2] {
        [&self.action.kind, self.policy.knowledge.tools.canonical(&self.action.kind)]
    }

    /// The action with its secrets hidden. The first call does the masking.
    pub fn shown(&self) -> Shown<'_> {
        self.masked().over(&self.action, &self.lowered)
    }

    /// The effects in plain words with nothing hidden, for the action's hash.
    pub(super) fn unmasked_phrases(&self) -> Cow<'_, [String]> {
        self.masked().unmasked_phrases(&self.lowered)
    }

    fn masked(&self) -> &Masked {
        let Self { folders, disk, memory, policy, .. } = self;
        let scene = Scene { folders, disk: *disk, memory, knowledge: &policy.knowledge };
        let lower = |action: &Action| {
            let lowered = shield_effects::lower(action, &scene).ok()?;
            contain::with_requests(lowered, &self.request, action, &scene).ok()
        };
        self.masked
            .get_or_init(|| Masked::new(&self.action, &self.lowered, self.payload_masker(), lower))
    }

    /// For whatever else of the request is shown or recorded.
    pub fn masker(&self) -> Masker {
        self.session_masker().knowing(self.new_secrets())
    }

    /// It knows what the session has seen and what came beside the payload.
    fn payload_masker(&self) -> Masker {
        self.session_masker().knowing(self.secrets_beside())
    }

    fn session_masker(&self) -> Masker {
        super::masking::masker(&self.policy, &self.memory, &self.request)
    }

    fn secrets_beside(&self) -> &BTreeSet<Fingerprint> {
        self.secrets_beside.get_or_init(|| {
            let masker = self.session_masker();
            let in_facts = self.facts.iter().flat_map(|facts| masker.new_secrets_in(facts));
            let context = self.request.context.iter();
            in_facts.chain(context.flat_map(|text| masker.new_secrets(None, text))).collect()
        })
    }

    fn new_secrets(&self) -> &BTreeSet<Fingerprint> {
        self.new_secrets.get_or_init(|| {
            let mut secrets = self.secrets_beside().clone();
            if self.masked().hid_anything() {
                secrets.extend(self.session_masker().new_secrets_in(&self.action.payload));
            }
            secrets
        })
    }

    /// Reasons quote the action. They are masked by the patterns later, wherever they go.
    fn mask_reasons(&mut self) {
        let mut findings = self.ruling.findings.iter().chain(&self.heuristics);
        if findings.all(|finding| finding.outcome <= Outcome::Needs(Tier::Classifier)) {
            return;
        }
        let masker = self.payload_masker();
        let masker = masker.knowing(&masker.new_secrets_in(&self.action.payload));
        if masker.hides_more() {
            for finding in self.ruling.findings.iter_mut().chain(&mut self.heuristics) {
                finding.reason = masker.text(&finding.reason).into_owned();
            }
        }
    }

    /// What the session remembers of the secrets in this action, whatever its verdict.
    pub fn learn_secrets(&self, evaluation_id: &str) -> Vec<shield_effects::Change> {
        if self.request.dry_run {
            return Vec::new();
        }
        self.memory.learn_secrets(evaluation_id, self.new_secrets())
    }

    /// Tier 0's strictest finding. A ruling without one would be a bug, and blocks.
    pub fn tier_0(&self) -> Cow<'_, Finding> {
        outcome::strictest(&self.ruling.findings).map_or_else(
            || {
                Cow::Owned(whole(
                    "no-ruling",
                    Outcome::Block,
                    "The policy gave no ruling on this action.",
                ))
            },
            Cow::Borrowed,
        )
    }

    fn reaches_tier_1(&self) -> bool {
        !matches!(self.tier_0().outcome, Outcome::Block | Outcome::Needs(Tier::Policy))
    }

    /// Whether [`Examined::ask_model`] has anything to do.
    pub fn is_for_the_model(&self) -> bool {
        self.reaches_tier_1()
            && !self.ruling.model_lifted
            && (self.ruling.wants_model || !self.lowered.prose.is_empty())
            && self.heuristics.iter().all(|finding| finding.outcome != Outcome::Block)
    }

    pub async fn ask_model(
        &self,
        classifier: &Classifier,
    ) -> Result<Option<Finding>, ClassifierError> {
        if classifier.skips(&self.action.kind) {
            let why = "Tier 1 was asked for, and its model does not read this type of action.";
            return Ok(self
                .ruling
                .wants_model
                .then(|| whole("model-skipped", Outcome::Needs(Tier::Judge), why)));
        }
        match self.lowered.prose.as_slice() {
            [] => Ok(None),
            prose => classifier.read(prose).await,
        }
    }

    /// Weighs both tiers. `more` are tier 1's findings beside the heuristics: the model's and custom guardrails'.
    pub fn screening(&self, more: &[Finding]) -> Screening {
        if let Some(refusal) = &self.refusal {
            let (finding, objections) = (refusal.finding(), vec![refusal.finding()]);
            return Screening { tier: Tier::Policy, finding, flagged: false, objections };
        }
        let policy = self.tier_0();
        let tier_1 = outcome::strictest(self.heuristics.iter().chain(more));
        let tier =
            if self.reaches_tier_1() || tier_1.is_some() { Tier::Classifier } else { Tier::Policy };
        let flag = tier_1.filter(|finding| finding.outcome > Outcome::Needs(Tier::Classifier));
        let finding = flag
            .filter(|flag| flag.outcome > policy.outcome)
            .cloned()
            .unwrap_or_else(|| self.credited(policy.into_owned()));
        let screening =
            Screening { tier, finding, flagged: flag.is_some(), objections: self.objections(more) };
        match &self.containment {
            Some(it) => self.lift(&screening, Safeguard::Contain, |effect| it.covers(effect)),
            None => screening,
        }
    }

    /// Where the action stands if `safeguard` holds for the effects that it `covers`.
    pub fn lift(
        &self,
        screening: &Screening,
        safeguard: Safeguard,
        covers: impl Fn(&Effect) -> bool,
    ) -> Screening {
        let is_lifted = |finding: &Finding| {
            let effect = finding.effect.and_then(|index| self.lowered.effects.get(index));
            effect.is_some_and(|effect| {
                self.policy.lets_lift(safeguard, finding, effect) && covers(effect)
            })
        };
        let mut lifted = screening.clone();
        lifted.objections.retain(|finding| !is_lifted(finding));
        if lifted.objections.len() < screening.objections.len() {
            let reason =
                format!("The safeguard `{}` takes the risk out of this.", safeguard.as_str());
            let safe = || whole(safeguard.as_str(), Outcome::Needs(Tier::Classifier), &reason);
            lifted.finding = lifted.objections.first().cloned().unwrap_or_else(safe);
        }
        lifted
    }

    /// Names the rule that allowed an action, where the finding is only the floor that sent it to tier 1.
    fn credited(&self, finding: Finding) -> Finding {
        let allow = self.ruling.findings.iter().find(|allow| allow.effect.is_some());
        match allow.filter(|_| finding.rule == shield_policy::RUN_FLOOR) {
            Some(allow) => Finding { outcome: finding.outcome, ..allow.clone() },
            None => finding,
        }
    }

    fn objections(&self, more: &[Finding]) -> Vec<Finding> {
        let all = self.ruling.findings.iter().chain(&self.heuristics).chain(more);
        let mut objections: Vec<_> = all
            .filter(|finding| finding.outcome > Outcome::Needs(Tier::Classifier))
            .cloned()
            .collect();
        objections.sort_by_key(|finding| std::cmp::Reverse(finding.outcome));
        objections
    }

    /// What the session remembers of this action. Unless it `is_allowed`, it only may run, and so
    /// only the facts that tighten later verdicts are kept.
    pub fn memory_update(
        &self,
        evaluation_id: &str,
        is_allowed: bool,
    ) -> Vec<shield_effects::Change> {
        let learn = if is_allowed { Memory::learn } else { Memory::learn_unconfirmed };
        let masker = self.payload_masker();
        let mut changes = learn(
            &self.memory,
            &shield_effects::PastAction {
                evaluation_id,
                lowered: &self.lowered,
                secret_reads: &self.ruling.secret_reads,
                mask: &|text| masker.text(text).into_owned(),
            },
        );
        if is_allowed {
            changes.extend(self.memory.learn_calls(evaluation_id, &self.ruling.calls));
        }
        changes
    }
}

impl Screening {
    /// Adds objections that came after the rules had been weighed, such as a limit's.
    pub fn object(&mut self, findings: impl IntoIterator<Item = Finding>) {
        for finding in findings {
            if finding.outcome > self.finding.outcome {
                self.finding = finding.clone();
                if finding.outcome == Outcome::Block {
                    self.tier = Tier::Policy;
                }
            }
            self.objections.push(finding);
        }
        self.objections.sort_by_key(|finding| std::cmp::Reverse(finding.outcome));
    }

    pub fn forecast(&self) -> Forecast {
        match self.finding.outcome {
            Outcome::Needs(Tier::Policy | Tier::Classifier) => Forecast::Allow,
            Outcome::Needs(Tier::Judge | Tier::Human) => Forecast::Escalate,
            Outcome::Block => Forecast::Block,
        }
    }
}

/// A finding on the action as a whole.
pub(super) fn whole(rule: &str, outcome: Outcome, reason: &str) -> Finding {
    Finding { rule: rule.into(), outcome, reason: reason.into(), effect: None }
}
