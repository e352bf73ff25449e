//! Tiers 0 and 1 with no daemon and no store, for `shield check`, `eval` and the policy tools.

use std::{
    collections::HashMap,
    sync::Arc,
    time::{Duration, Instant},
};

use jiff::Timestamp;
use shield_core::{
    Stage, mask,
    outcome::{Finding, Tier},
};
use shield_effects::{Disk, Memory};
use shield_model::Classifier;
use shield_policy::{Charge, LivePolicy, Policy, Source};

use super::{Examined, Screening, fault::Fault, issue::Conclusion, origin::SourcedTexts};
use crate::{config::Config, request::Request, verdict::Forecast};

/// Judges actions one after another. Those of one session share memory, and those allowed count as done.
pub(crate) struct Offline {
    pub policy: Arc<Policy>,
    pub disk: Disk,
    /// Whose totals of the `limits` the next action counts towards.
    pub organisation: String,
    /// How long loading the model took, which is start-up and no action's own time.
    pub loading: Duration,
    settings: shield_model::Config,
    /// Loaded on first need, since most actions have no prose.
    classifier: Option<Classifier>,
    sessions: HashMap<String, Arc<Memory>>,
    /// What each allowed action has added to a total of the `limits`, and when.
    charges: HashMap<(String, String), Vec<(Timestamp, i64)>>,
    steps: u64,
}

/// What became of an action after tiers 0 and 1, which says whether later ones count it as done.
#[derive(Clone, Copy, Eq, PartialEq)]
pub(crate) enum Course {
    /// It ran if they allowed it.
    AsJudged,
    /// It also ran if they sent it up.
    Approved,
    /// It ran, and was reported as failed, which gives its amounts back to the limits.
    Failed,
}

/// What tiers 0 and 1 make of an action.
pub(crate) struct Checked {
    pub decision: Forecast,
    /// The tier that decided or failed, or the one that an escalated action needs. None if admission refused it.
    pub tier: Option<Tier>,
    pub rule: String,
    /// Masked.
    pub reason: String,
    /// None after a fault or a refusal by admission.
    pub examined: Option<Examined>,
    /// The findings that stop the action or send it up, the strictest first.
    pub objections: Vec<Finding>,
}

impl Offline {
    /// Uses the config's policy and classifier, and the local disk.
    pub fn open(config: &Config) -> anyhow::Result<Self> {
        let source = Source {
            file: config.policy_file.clone(),
            overlay: None,
            protected: config.protected(Vec::new()),
        };
        let current = LivePolicy::load(source)?.current();
        if let (true, Some(file)) = (current.missing, &config.policy_file) {
            anyhow::bail!("the policy file {} is missing", file.display());
        }
        Ok(Self::new(current.policy, config))
    }

    pub fn new(policy: Arc<Policy>, config: &Config) -> Self {
        let settings = config.classifier.clone();
        Self {
            policy,
            disk: Disk::Local,
            organisation: String::new(),
            loading: Duration::ZERO,
            settings,
            classifier: None,
            sessions: HashMap::new(),
            charges: HashMap::new(),
            steps: 0,
        }
    }

    /// Loads the model, if it is not loaded yet.
    pub fn classifier(&mut self) -> anyhow::Result<&Classifier> {
        Ok(match &mut self.classifier {
            Some(classifier) => classifier,
            empty => {
                let started = Instant::now();
                let classifier = Classifier::load(&self.settings)?;
                self.loading = started.elapsed();
                empty.insert(classifier)
            }
        })
    }

    /// Fails only if the model is needed and cannot be loaded. Any other fault is a BLOCK.
    pub async fn check(&mut self, request: Request) -> anyhow::Result<Checked> {
        self.check_given(request, Course::AsJudged).await
    }

    /// Scans a text for an injection, and lets its session learn from it. Says whether it was flagged.
    pub async fn scan(
        &mut self,
        session: &str,
        stage: Stage,
        is_trusted: Option<bool>,
        text: &str,
    ) -> anyhow::Result<bool> {
        let policy = self.policy.clone();
        let read =
            crate::scan::injection::examine(self.classifier()?, &policy.scan, text, stage).await?;
        self.steps += 1;
        let memory = Arc::make_mut(self.sessions.entry(session.into()).or_default());
        let texts = SourcedTexts::new(&text.into(), stage, is_trusted);
        let changes =
            texts.memory_update(memory, &policy, &format!("step-{}", self.steps), read.injection);
        changes.iter().try_for_each(|change| memory.apply(change))?;
        Ok(read.injection)
    }

    /// Like [`Offline::check`], where it is known what became of the action.
    pub async fn check_given(
        &mut self,
        request: Request,
        course: Course,
    ) -> anyhow::Result<Checked> {
        let session = request.session.clone();
        let memory = session
            .as_ref()
            .and_then(|name| self.sessions.get(name))
            .map_or_else(Arc::default, Arc::clone);
        let mut examined =
            match Examined::new(Arc::new(request), self.policy.clone(), memory, self.disk) {
                Ok(examined) => examined,
                Err(bad) => return Ok(Checked::fault(&bad.into())),
            };
        if let Some(refusal) = examined.refusal {
            return Ok(Checked::stopped(refusal.into()));
        }
        let mut more = Vec::new();
        if examined.is_for_the_model() {
            match examined.ask_model(self.classifier()?).await {
                Ok(finding) => more.extend(finding),
                Err(error) => return Ok(Checked::fault(&error.into())),
            }
        }
        let mut screening = examined.screening(&more);
        if examined.request.safeguards.contains(&shield_policy::Safeguard::Undo) {
            screening = examined.lift_as_if_saved(&screening).unwrap_or(screening);
        }
        let key = |charge: &Charge| (self.organisation.clone(), charge.bucket.clone());
        let total = |charge: &Charge| -> i64 {
            let earlier = self.charges.get(&key(charge)).into_iter().flatten();
            let recent = earlier.filter(|(at, _)| *at > examined.now - charge.window());
            recent.fold(0, |total, (_, amount)| total.saturating_add(*amount))
        };
        screening.object(examined.ruling.charges.iter().filter_map(|it| it.finding(total(it))));
        let is_done = match screening.forecast() {
            Forecast::Allow => true,
            Forecast::Escalate => course != Course::AsJudged,
            Forecast::Block => false,
        };
        for charge in examined.ruling.charges.iter().filter(|_| is_done && course != Course::Failed)
        {
            self.charges.entry(key(charge)).or_default().push((examined.now, charge.amount()));
        }
        if let Some(session) = session.filter(|_| is_done) {
            self.steps += 1;
            let memory_update = examined.memory_update(&format!("step-{}", self.steps), true);
            // Released first, so that the memory is changed in place and not copied.
            examined.memory = Arc::default();
            let memory = self.sessions.entry(session).or_default();
            memory_update.iter().try_for_each(|change| Arc::make_mut(memory).apply(change))?;
        }
        Ok(Checked::new(examined, screening))
    }
}

impl Checked {
    fn new(examined: Examined, screening: Screening) -> Self {
        let decision = screening.forecast();
        let Screening { tier, finding, objections, .. } = screening;
        let tier = match finding.outcome {
            shield_core::outcome::Outcome::Needs(needed) => needed.max(tier),
            shield_core::outcome::Outcome::Block => tier,
        };
        let reason = mask::text(&finding.reason).into_owned();
        Self {
            decision,
            tier: Some(tier),
            rule: finding.rule,
            reason,
            examined: Some(examined),
            objections,
        }
    }

    fn fault(fault: &Fault) -> Self {
        Self::stopped(fault.settle(""))
    }

    fn stopped(conclusion: Conclusion) -> Self {
        let crate::verdict::Grounds { tier, rule, reason, .. } = conclusion.grounds;
        Self {
            decision: Forecast::Block,
            tier,
            rule,
            reason,
            examined: None,
            objections: Vec::new(),
        }
    }
}
