//! This replica's Prometheus metrics.
//!
//! No label comes from a request or names an organisation, so the series are bounded and can be read
//! with no token.

use std::time::Duration;

use prometheus_client::{
    encoding::text,
    metrics::{counter::Counter, family::Family, gauge::Gauge, histogram::Histogram, info::Info},
    registry::Registry,
};
use shield_core::{Stage, outcome::Tier};
use tokio::time::Instant;

use crate::{
    net::llm::Tokens,
    verdict::{Decision, Grounds, Written},
};

/// The media type of [`Metrics::encode`].
pub(crate) const CONTENT_TYPE: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// From a policy's microseconds to a human's minutes.
const SECONDS: [f64; 14] =
    [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 2.5, 10.0, 60.0, 300.0];
/// From a local model's fraction of a second to a human's hour.
const SLOW_SECONDS: [f64; 13] =
    [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 15.0, 30.0, 60.0, 120.0, 300.0, 900.0, 3600.0];

type Labels<const N: usize> = [(&'static str, &'static str); N];
/// A counter by a name that Shield's code or its config gives.
type Named = Family<[(&'static str, String); 1], Counter>;
type Histograms = Family<Labels<1>, Histogram, fn() -> Histogram>;

pub(crate) struct Metrics {
    registry: Registry,
    verdicts: Family<Labels<3>, Counter>,
    durations: Histograms,
    violations: Named,
    refusals: Named,
    alerts: Named,
    degraded: Counter,
    injections: Named,
    pub judge_calls: Counter,
    judge_errors: Family<Labels<1>, Counter>,
    judge_tokens: Family<Labels<1>, Counter>,
    judge_durations: Histogram,
    approval_waits: Histograms,
    pub webhook_attempts: Family<Labels<1>, Counter>,
    /// The gauges are set when the metrics are read.
    pub in_flight: Gauge,
    pub pending_approvals: Gauge,
    pub audit_healthy: Gauge,
}

impl Metrics {
    pub fn new() -> Self {
        let mut registry = Registry::with_prefix("shield");
        registry.register(
            "build",
            "The version",
            Info::new([("version", env!("CARGO_PKG_VERSION"))]),
        );
        let durations = Family::new_with_constructor((|| Histogram::new(SECONDS)) as fn() -> _);
        registry.register(
            "verdict_duration_seconds",
            "The time to a verdict, its record included",
            durations.clone(),
        );
        let judge_durations = Histogram::new(SLOW_SECONDS);
        registry.register(
            "judge_duration_seconds",
            "The time to the judge's opinion or its failure, retries included",
            judge_durations.clone(),
        );
        let approval_waits = Histograms::new_with_constructor(|| Histogram::new(SLOW_SECONDS));
        registry.register(
            "approval_wait_seconds",
            "How long calls waited for a human, by how the wait ended",
            approval_waits.clone(),
        );
        let into = &mut registry;
        let judge_errors: Family<_, Counter> =
            add(into, "judge_errors", "Calls to the judge that gave no opinion");
        // A series that starts at zero lets an alert on its rate see the first error.
        for kind in ["unreachable", "canary", "failed"] {
            judge_errors.get_or_create(&[("kind", kind)]).inc_by(0);
        }
        Self {
            durations,
            judge_durations,
            approval_waits,
            judge_errors,
            judge_tokens: add(
                into,
                "judge_tokens",
                "The tokens that the judge's provider reported",
            ),
            injections: add(into, "injections", "Scanned texts in which an injection was found"),
            verdicts: add(
                into,
                "verdicts",
                "Verdicts, by call, decision and the tier that decided",
            ),
            violations: add(into, "violations", "Requests that a guardrail blocked"),
            refusals: add(into, "refusals", "Other requests that were blocked before any tier"),
            alerts: add(into, "alerts", "Alerts raised"),
            degraded: add(into, "degraded_verdicts", "Verdicts given although a part had failed"),
            judge_calls: add(into, "judge_calls", "Calls to the judge"),
            webhook_attempts: add(into, "webhook_attempts", "Attempts to deliver a webhook"),
            in_flight: add(into, "in_flight", "Calls that await their verdict"),
            pending_approvals: add(into, "pending_approvals", "Requests that await a human"),
            audit_healthy: add(into, "audit_healthy", "Whether the audit's last commit succeeded"),
            registry,
        }
    }

    /// Counts the verdict of a `call`: `evaluate`, `scan` or `report`.
    pub fn count(&self, call: &'static str, verdict: Written<&Grounds>, started: Option<Instant>) {
        let grounds = verdict.grounds;
        let decision = match (verdict.decision == Decision::Allow, grounds.would) {
            (true, _) => "ALLOW",
            (false, None) => "BLOCK",
            (false, Some(_)) => "DRY_RUN",
        };
        let tier = match grounds.tier {
            None => "none",
            Some(Tier::Policy) => "0",
            Some(Tier::Classifier) => "1",
            Some(Tier::Judge) => "2",
            Some(Tier::Human) => "3",
        };
        self.verdicts
            .get_or_create(&[("call", call), ("decision", decision), ("tier", tier)])
            .inc();
        if let Some(started) = started {
            self.durations
                .get_or_create(&[("call", call)])
                .observe(started.elapsed().as_secs_f64());
        }
        if grounds.degraded {
            self.degraded.inc();
        }
        match (decision, &grounds.blocked, grounds.tier) {
            ("BLOCK", Some(blocked), _) => count(&self.violations, "guardrail", &blocked.guardrail),
            ("BLOCK", None, None) => count(&self.refusals, "rule", &grounds.rule),
            _ => {}
        }
    }

    /// Counts a call to the judge once it has ended, with the kind of its error if it had one.
    pub fn count_judge_reply(&self, took: Duration, used: Tokens, error: Option<&'static str>) {
        self.judge_durations.observe(took.as_secs_f64());
        for (direction, tokens) in [("input", used.input), ("output", used.output)] {
            self.judge_tokens.get_or_create(&[("direction", direction)]).inc_by(tokens);
        }
        if let Some(kind) = error {
            self.judge_errors.get_or_create(&[("kind", kind)]).inc();
        }
    }

    pub fn count_approval_wait(&self, ended: &'static str, took: Duration) {
        self.approval_waits.get_or_create(&[("ended", ended)]).observe(took.as_secs_f64());
    }

    pub fn count_injection(&self, stage: Option<Stage>) {
        count(&self.injections, "stage", serde_json::json!(stage).as_str().unwrap_or(""));
    }

    pub fn count_alert(&self, name: &str) {
        count(&self.alerts, "alert", name);
    }

    pub fn encode(&self) -> Result<String, std::fmt::Error> {
        let mut page = String::new();
        text::encode(&mut page, &self.registry).map(|()| page)
    }
}

fn add<M>(registry: &mut Registry, name: &str, help: &str) -> M
where
    M: prometheus_client::registry::Metric + Clone + Default,
{
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

/// The encoder does not escape a label's value, and a custom guardrail may have any name.
fn count(family: &Named, label: &'static str, name: &str) {
    let plain = name.replace(|c: char| c.is_control() || c == '"' || c == '\\', "_");
    family.get_or_create(&[(label, plain)]).inc();
}
