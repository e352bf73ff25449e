//! Lowering, tier 0 and tier 1: the part of the way that the daemon and `shield check` share.

use std::{borrow::Cow, sync::Arc};

use serde_json::Value;
use shield_core::{
    action::{Action, BadPayload},
    mask,
    outcome::{self, Finding, Outcome, Tier},
};
use shield_effects::{Disk, Folders, Lowered, Memory, Scene};
use shield_model::{Classifier, ClassifierError};
use shield_policy::{Policy, Ruling, Subject, admission::Refusal, heuristics};

use crate::{request::Request, verdict::Forecast};

/// An action, understood and met with the rules of tiers 0 and 1.
pub(crate) struct Examined {
    pub request: Arc<Request>,
    pub policy: Arc<Policy>,
    pub memory: Arc<Memory>,
    pub action: Action,
    pub folders: Folders,
    pub lowered: Lowered,
    pub ruling: Ruling,
    /// Empty if tier 0 decided.
    pub heuristics: Vec<Finding>,
    /// The effects in plain words, masked. Set by [`Examined::mask`].
    pub shown_effects: Vec<String>,
    /// Set by the gateway, which holds the key.
    pub hash: String,
    masked: Option<Action>,
    min_tier: Tier,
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
}

impl Examined {
    pub fn new(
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
        let lowered = shield_effects::lower(&action, &scene)?;
        let mut examined = Self {
            request,
            policy,
            memory,
            action,
            folders,
            lowered,
            min_tier,
            ruling: Ruling::default(),
            heuristics: Vec::new(),
            shown_effects: Vec::new(),
            hash: String::new(),
            masked: None,
        };
        examined.ruling = examined.policy.rule(&examined.subject());
        if examined.reaches_tier_1() {
            examined.heuristics =
                heuristics::check(&examined.policy, &examined.subject(), &examined.ruling);
        }
        Ok(examined)
    }

    pub fn subject(&self) -> Subject<'_> {
        Subject {
            action: &self.action,
            folders: &self.folders,
            lowered: &self.lowered,
            agent: self.request.agent.as_deref(),
            user: self.request.user.as_deref(),
            min_tier: self.min_tier,
        }
    }

    /// The action's type, and the built-in name that it is an alias of.
    pub fn tool(&self) -> [&str; 2] {
        [&self.action.kind, self.policy.knowledge.tools.canonical(&self.action.kind)]
    }

    /// What admission has against the action, as far as that takes no counter.
    pub fn refusal(&self) -> Result<Option<Refusal>, BadPayload> {
        self.policy.admission.refusal(self.tool(), &self.subject(), &self.request.guardrails)
    }

    /// Works out what the audit, the judge and approvers are shown.
    pub fn mask(&mut self, disk: Disk) {
        let scene = Scene {
            folders: &self.folders,
            disk,
            memory: &self.memory,
            knowledge: &self.policy.knowledge,
        };
        let masked = shield_effects::mask_action(&self.action, &self.lowered, &|action| {
            shield_effects::lower(action, &scene).ok()
        });
        let lowered = masked.as_ref().map_or(&self.lowered, |(_, lowered)| lowered);
        // An effect can also quote a script on disk, which masking the payload does not reach.
        let show =
            |effect: &shield_effects::Effect| match effect.has(shield_effects::traits::SCRIPTED) {
                true => mask::text(&effect.to_string()).into_owned(),
                false => effect.to_string(),
            };
        self.shown_effects = lowered.effects.iter().map(show).collect();
        self.masked = masked.map(|(action, _)| action);
    }

    /// The effects in plain words with nothing hidden. Call [`Examined::mask`] first.
    pub fn unmasked_effects(&self) -> Cow<'_, [String]> {
        let effects = &self.lowered.effects;
        if self.masked.is_none()
            && !effects.iter().any(|it| it.has(shield_effects::traits::SCRIPTED))
        {
            return Cow::Borrowed(&self.shown_effects);
        }
        effects.iter().map(ToString::to_string).collect()
    }

    /// The payload with its secrets hidden. Call [`Examined::mask`] first.
    pub fn shown_payload(&self) -> &Value {
        &self.masked.as_ref().unwrap_or(&self.action).payload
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
        let policy = self.tier_0();
        let tier_1 = outcome::strictest(self.heuristics.iter().chain(more));
        let tier =
            if self.reaches_tier_1() || tier_1.is_some() { Tier::Classifier } else { Tier::Policy };
        let flag = tier_1.filter(|finding| finding.outcome > Outcome::Needs(Tier::Classifier));
        let finding = flag
            .filter(|flag| flag.outcome > policy.outcome)
            .cloned()
            .unwrap_or_else(|| self.credited(policy.into_owned()));
        Screening { tier, finding, flagged: flag.is_some() }
    }

    /// Names the rule that allowed an action, where the finding is only the floor that sent it to tier 1.
    fn credited(&self, finding: Finding) -> Finding {
        let allow = self.ruling.findings.iter().find(|allow| allow.effect.is_some());
        match allow.filter(|_| finding.rule == shield_policy::RUN_FLOOR) {
            Some(allow) => Finding { outcome: finding.outcome, ..allow.clone() },
            None => finding,
        }
    }

    /// The findings that keep tier 1 from allowing the action, the strictest first.
    pub fn objections(&self, more: &[Finding]) -> Vec<Finding> {
        let all = self.ruling.findings.iter().chain(&self.heuristics).chain(more);
        let mut objections: Vec<_> = all
            .filter(|finding| finding.outcome > Outcome::Needs(Tier::Classifier))
            .cloned()
            .collect();
        objections.sort_by_key(|finding| std::cmp::Reverse(finding.outcome));
        objections
    }

    /// What the session remembers if this action is allowed.
    pub fn lesson(&self, evaluation_id: &str) -> Vec<shield_effects::Change> {
        self.memory.learn(&shield_effects::Step {
            evaluation_id,
            lowered: &self.lowered,
            secret_reads: &self.ruling.secret_reads,
            mask: &|text| mask::text(text).into_owned(),
        })
    }
}

impl Screening {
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
