//! Who is calling, and whether they may. Admission can only refuse.
//!
//! [`identity`] turns a token into a [`Caller`]. [`rules`] is the policy's part: guardrail strings,
//! the tool registry and roles, none of which needs a counter. [`rates`] and [`spending`] count.

mod guardrail;
mod identity;
mod mounted;
mod org;
mod proof;
mod rates;
mod registry;
mod roles;
mod rules;
mod spending;
pub(crate) mod tokens;

use std::{collections::HashMap, sync::Arc};

pub(crate) use guardrail::Guardrails;
pub(crate) use identity::{Caller, Credential, Holder, LoginError, Role};
pub(crate) use mounted::MountedToken;
pub(crate) use org::{Budget, Org, OrgName};
pub(crate) use rates::{Applicant, Counted};
pub(crate) use registry::{Registry, Schema};
pub(crate) use rules::{Refusal, Rules};
pub(crate) use spending::{Alert, BudgetUse, Usage};

use crate::{config::Config, counters::Counters, store::Store};

/// The organisation of `admin.token`, and of an engine that needs no token.
pub(crate) const DEFAULT_ORG: &str = "default";

pub(crate) struct Admission {
    mounted: mounted::Mounted,
    stored: tokens::Lookup,
    /// Whether strangers can reach a listener, directly or through a proxy.
    exposed: bool,
    /// Whether a proxy stands in front, so that a peer on loopback may be anyone.
    proxied: bool,
    counters: Arc<dyn Counters>,
    usual_allowance: org::Allowance,
    allowances: HashMap<String, org::Allowance>,
}

impl Admission {
    pub fn open(
        config: &Config,
        store: Store,
        counters: Arc<dyn Counters>,
    ) -> anyhow::Result<Self> {
        let proxied = config.tls == crate::tls::Config::TerminatedUpstream;
        let usual_allowance = org::Allowance::usual(config);
        let own = |(name, org): (&OrgName, &Org)| (name.to_string(), usual_allowance.under(org));
        Ok(Self {
            mounted: mounted::Mounted::open(config)?,
            stored: tokens::Lookup::new(config, store),
            exposed: proxied || !config.is_on_loopback(),
            proxied,
            counters,
            usual_allowance,
            allowances: config.orgs.iter().map(own).collect(),
        })
    }

    /// Reads the mounted tokens again, since a secret can be rotated in place. Blocks.
    pub fn reread_tokens(&self) -> anyhow::Result<()> {
        self.mounted.reread()
    }

    fn allowance(&self, org: &str) -> &org::Allowance {
        self.allowances.get(org).unwrap_or(&self.usual_allowance)
    }
}
