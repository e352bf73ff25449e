//! The chain of guardrails that reads untrusted text.
//!
//! Guardrails run in priority order. Each may pass, annotate, rewrite or block. The first block ends
//! the chain, and so does an error.
//!
//! A [`Scanner`] runs the [`chain`] over one [`Job`], and gives a [`Report`]. [`document`] finds the texts
//! in a payload, [`injection`] reads them, [`rewrite`] redacts them, and [`custom`] is the operator's own.

mod bounds;
mod chain;
mod custom;
mod document;
pub(crate) mod injection;
mod invisible;
mod known;
mod report;
mod request;
mod rewrite;
mod vision;

use std::sync::Arc;

use anyhow::ensure;
pub(crate) use bounds::over_limit;
pub(crate) use chain::Job;
pub use custom::{Guardrail, GuardrailAnswer, Inspection};
pub(crate) use known::KnownSecrets;
pub use report::Detection;
pub(crate) use report::{Report, Stop};
pub(crate) use request::JsonScanRequest;
pub use request::ScanRequest;
use serde::Deserialize;
use shield_policy::scan::{Builtin, Settings};

/// Stands for a text that the model may not see.
pub(crate) const WITHHELD: &str = "[withheld by Shield]";

/// The `scan` section of the config.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    vision: Option<vision::Config>,
    guardrails: Vec<custom::Config>,
}

/// The guardrails in force, in the order that they run.
pub(crate) struct Scanner {
    members: Vec<Member>,
    vision: Option<vision::Bridge>,
}

/// One guardrail in the chain.
enum Member {
    Builtin(Builtin),
    Custom(Arc<dyn Guardrail>),
}

impl Scanner {
    /// The built-in guardrails, the config's endpoints, and those of a program that embeds Shield.
    pub fn new(config: &Config, embedded: Vec<Arc<dyn Guardrail>>) -> anyhow::Result<Self> {
        let mut members: Vec<_> = Builtin::ALL.map(Member::Builtin).into();
        let endpoints = config
            .guardrails
            .iter()
            .map(|config| anyhow::Ok(Arc::new(custom::Endpoint::new(config)?) as _));
        for guardrail in endpoints.chain(embedded.into_iter().map(Ok)) {
            let guardrail = guardrail?;
            let name = guardrail.name();
            ensure!(
                members.iter().all(|member| member.name() != name),
                "two guardrails are named `{name}`; rename one"
            );
            ensure!(
                !guardrail.stages().is_empty(),
                "the guardrail `{name}` has no `stages`; give it some of input, output, tool_result and action"
            );
            members.push(Member::Custom(guardrail));
        }
        members.sort_by_key(Member::priority);
        Ok(Self { members, vision: config.vision.as_ref().map(vision::Bridge::new).transpose()? })
    }
}

impl Member {
    fn name(&self) -> &str {
        match self {
            Self::Builtin(builtin) => builtin.name(),
            Self::Custom(guardrail) => guardrail.name(),
        }
    }

    fn priority(&self) -> u32 {
        match self {
            Self::Builtin(builtin) => builtin.priority(),
            Self::Custom(guardrail) => guardrail.priority(),
        }
    }
}
