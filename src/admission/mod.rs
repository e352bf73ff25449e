//! Who is calling, and whether they may. Admission can only refuse.
//!
//! [`identity`] turns a token into a [`Caller`]. [`rates`] and [`spending`] count what the config and
//! the policy limit. The checks that need no counter are in [`shield_policy::admission`].

mod identity;
mod mounted;
mod org;
mod proof;
mod rates;
mod spending;
pub(crate) mod tokens;

use std::{collections::HashMap, sync::Arc};

pub(crate) use identity::{Caller, Credential, Holder, LoginError, Role};
pub(crate) use mounted::MountedToken;
pub(crate) use org::{Allowance, Budget, OrgName};
pub(crate) use rates::{Applicant, Counted};
pub(crate) use spending::{Alert, BudgetUse, Standing};

use crate::{
    counters::Counters,
    state::StateDir,
    store::{Location, Store},
};

/// What admission needs of the config.
pub(crate) struct Settings<'a> {
    pub state_dir: &'a StateDir,
    pub store: Location<'a>,
    pub tokens: &'a [MountedToken],
    /// Whether only this machine can reach the listeners.
    pub on_loopback: bool,
    pub proxied: bool,
    pub usual_allowance: Allowance,
    pub allowances: HashMap<String, Allowance>,
}

pub(crate) struct Admission {
    mounted: mounted::Mounted,
    stored: tokens::Lookup,
    /// Whether strangers can reach a listener, directly or through a proxy.
    exposed: bool,
    /// Whether a proxy stands in front, so that a peer on loopback may be anyone.
    proxied: bool,
    counters: Arc<dyn Counters>,
    usual_allowance: Allowance,
    allowances: HashMap<String, Allowance>,
}

impl Admission {
    pub fn open(
        settings: Settings,
        store: Store,
        counters: Arc<dyn Counters>,
    ) -> anyhow::Result<Self> {
        Ok(Self {
            mounted: mounted::Mounted::open(settings.state_dir, settings.tokens)?,
            stored: tokens::Lookup::new(settings.store, store),
            exposed: settings.proxied || !settings.on_loopback,
            proxied: settings.proxied,
            counters,
            usual_allowance: settings.usual_allowance,
            allowances: settings.allowances,
        })
    }

    /// Reads the mounted tokens again, since a secret can be rotated in place. Blocks.
    pub fn reread_tokens(&self) -> anyhow::Result<()> {
        self.mounted.reread()
    }

    fn allowance(&self, org: &str) -> &Allowance {
        self.allowances.get(org).unwrap_or(&self.usual_allowance)
    }
}
