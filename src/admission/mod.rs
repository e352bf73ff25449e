//! Who is calling, and whether they may. Admission can only refuse.

use std::{sync::Arc, time::Duration};

use crate::{
    config::Config,
    counters::{Counters, CountersError, Window},
    secret::Secret,
    verdict::{Blocked, Observed},
};

/// The organisation of `admin.token`, and of an engine that needs no token.
pub(crate) const DEFAULT_ORG: &str = "default";

/// A caller who has logged in.
#[derive(Clone, Debug)]
pub(crate) struct Caller {
    /// From the token, never from the request.
    pub org: String,
    /// The name of the token, if one was shown.
    pub name: Option<String>,
    pub loopback: bool,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Role {
    Engine,
    Approver,
    Operator,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum LoginError {
    #[error("this needs a token, sent as `Authorization: Bearer TOKEN`")]
    NoToken,
    #[error("the token is not known, or was revoked")]
    UnknownToken,
}

pub(crate) struct Admission {
    admin: Secret,
    rate: Window,
    counters: Arc<dyn Counters>,
}

impl Caller {
    /// The program that embeds the gateway.
    pub fn in_process() -> Self {
        Self { org: DEFAULT_ORG.into(), name: None, loopback: true }
    }
}

impl Admission {
    pub fn open(config: &Config, counters: Arc<dyn Counters>) -> anyhow::Result<Self> {
        let limit = config.rate_limit.get().into();
        Ok(Self {
            admin: crate::state::read_or_make_secret(&config.state_dir.admin_token())?,
            rate: Window { key: "evaluations".into(), limit, period: Duration::from_secs(1) },
            counters,
        })
    }

    pub async fn login(
        &self,
        token: Option<&str>,
        loopback: bool,
        role: Role,
    ) -> Result<Caller, LoginError> {
        let name = match token {
            Some(token) if self.admin.matches(token) => Some("admin".into()),
            Some(_) => return Err(LoginError::UnknownToken),
            None if loopback && role == Role::Engine => None,
            None => return Err(LoginError::NoToken),
        };
        Ok(Caller { org: DEFAULT_ORG.into(), name, loopback })
    }

    /// Counts an evaluation against the daemon's `rate_limit`.
    pub async fn pace(&self) -> Result<Option<Blocked>, CountersError> {
        let limit = self.rate.limit;
        Ok(self.counters.take(std::slice::from_ref(&self.rate)).await?.map(|full| Blocked {
            guardrail: "rate".into(),
            limit: Some(limit),
            observed: Observed::Count(full.observed),
            source: "config".into(),
            message: format!(
                "The rate limit of {limit} evaluations a second was passed. Try again in a second."
            ),
        }))
    }
}
