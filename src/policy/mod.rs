//! Tier 0: the operator's rules, which meet one effect at a time.

mod live;

use std::path::PathBuf;

pub(crate) use live::{Current, LivePolicy, Reload, Source};

use crate::{
    action::Action,
    effects::{Folders, Knowledge, Lowered, Memory},
    outcome::{Finding, Outcome, Tier},
};

/// A loaded policy, with all that it extends.
#[derive(Debug, Default)]
pub(crate) struct Policy {
    /// The hex SHA-256 of everything that was loaded.
    pub hash: String,
    pub knowledge: Knowledge,
    pub scan: crate::scan::Settings,
}

/// Shield's own parts, which no action may touch under any policy.
#[derive(Clone, Debug, Default)]
pub(crate) struct Protected {
    /// The config, the binary, the model and the runtime library. The policy adds its own files.
    pub files: Vec<PathBuf>,
    pub state_dir: Option<PathBuf>,
    pub listeners: Vec<std::net::SocketAddr>,
}

/// An action with all that is known of it.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub action: &'a Action,
    pub folders: &'a Folders,
    pub lowered: &'a Lowered,
    pub memory: &'a Memory,
    pub agent: Option<&'a str>,
    pub min_tier: Tier,
}

/// What tier 0 makes of an action.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ruling {
    /// Every rule and floor that counts, allows included. Never empty.
    pub findings: Vec<Finding>,
    /// Whether a `verify` rule or `min_tier`, and not just a floor, asked for tier 1.
    pub wants_model: bool,
    /// Whether `overrides` or `disable` lifted the model for this action.
    pub model_lifted: bool,
    /// The indexes of the effects that read a secret.
    pub secret_reads: Vec<usize>,
    /// The shortest approval time-out that a matching rule sets.
    pub timeout: Option<std::time::Duration>,
    /// One list for each matching rule that names who may answer. An approver must be in them all.
    pub approvers: Vec<Vec<String>>,
}

impl Policy {
    pub fn rule(&self, _subject: &Subject) -> Ruling {
        let outcome = Outcome::Needs(Tier::Judge);
        let finding = Finding {
            rule: "unmatched".into(),
            outcome,
            reason: "No rule covers this.".into(),
            effect: None,
        };
        Ruling { findings: vec![finding], ..Ruling::default() }
    }

    /// The narrowest policy lines that would allow the action, as YAML. None where no policy could.
    pub fn remedy(&self, _subject: &Subject, _findings: &[Finding]) -> Option<String> {
        None
    }
}
