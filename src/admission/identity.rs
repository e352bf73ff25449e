//! From a token to a caller.

use std::fmt;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use shield_core::{action::check_name, names::DEFAULT_ORG};
use shield_policy::admission::Refusal;

use super::Admission;
use crate::store::StoreError;

/// A caller who has logged in.
#[derive(Clone, Debug)]
pub(crate) struct Caller {
    /// From the token, never from the request.
    pub org: String,
    /// The name of the token, if one was shown.
    pub name: Option<String>,
    /// Whether the caller is known to be on this machine.
    pub loopback: bool,
    /// The only agent, and the only user, that the token may speak for.
    pub agent: Option<String>,
    pub user: Option<String>,
    pub credential: Option<Credential>,
    /// The optional guardrails that all of the token's calls skip.
    pub disabled_guardrails: Vec<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Role {
    /// Asks for verdicts
    Engine,
    /// Answers requests for approval
    Approver,
    /// Does all that an auditor does, and manages pauses, grants, sessions and webhooks
    Operator,
    /// Reads the audit and the dashboard, and changes nothing
    Auditor,
}

/// A token's SHA-256, which is all that Shield keeps of it. A token is random, so a slow hash adds nothing.
#[derive(Clone, Debug, Deserialize, Eq, Hash, PartialEq, Serialize)]
pub(crate) struct Credential(String);

/// Whose a token is, and what it may do.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Holder {
    pub org: String,
    pub name: String,
    pub roles: Vec<Role>,
    pub agent: Option<String>,
    pub user: Option<String>,
    pub disabled_guardrails: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum LoginError {
    #[error("this needs a token, sent as `Authorization: Bearer TOKEN`")]
    NoToken,
    #[error("the token is not known, has expired, or was revoked")]
    UnknownToken,
    #[error("this needs a token with the role `{0}`{or}", or = if *.0 == Role::Auditor { " or `operator`" } else { "" })]
    WrongRole(Role),
    /// The token could not be checked.
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl Admission {
    pub async fn login(
        &self,
        token: Option<&str>,
        loopback: bool,
        role: Role,
    ) -> Result<Caller, LoginError> {
        if let Some(token) = token {
            return self.resume(&Credential::of(token), loopback, role).await;
        }
        let open = loopback && role == Role::Engine && !self.exposed && !self.mounted.has_engine();
        if open && !self.stored.ever_had_engine().await? {
            return Ok(Caller::in_process());
        }
        Err(LoginError::NoToken)
    }

    /// Logs in an engine that asks for a verdict. A failing store is no refusal of its token, so that is
    /// set apart, to become a BLOCK.
    pub async fn login_for_verdict(
        &self,
        token: Option<&str>,
        loopback: bool,
    ) -> Result<Result<Caller, StoreError>, LoginError> {
        match self.login(token, loopback, Role::Engine).await {
            Err(LoginError::Store(error)) => Ok(Err(error)),
            login => login.map(Ok),
        }
    }

    /// Logs in whoever showed the token before, as a console's cookie does.
    pub async fn resume(
        &self,
        credential: &Credential,
        loopback: bool,
        role: Role,
    ) -> Result<Caller, LoginError> {
        let holder = match self.mounted.holder(credential) {
            Some(holder) => holder,
            None => self.stored.holder(credential).await?.ok_or(LoginError::UnknownToken)?,
        };
        let Holder { org, name, roles, agent, user, disabled_guardrails } = holder;
        if !roles.iter().any(|held| held.covers(role)) {
            return Err(LoginError::WrongRole(role));
        }
        let (loopback, credential) = (loopback && !self.proxied, Some(credential.clone()));
        Ok(Caller { org, name: Some(name), loopback, agent, user, credential, disabled_guardrails })
    }

    /// Checks a caller again, so that a stream ends when its token is revoked.
    pub async fn renew(&self, caller: &Caller, role: Role) -> Result<Caller, LoginError> {
        match &caller.credential {
            Some(credential) => self.resume(credential, caller.loopback, role).await,
            None => self.login(None, caller.loopback, role).await,
        }
    }
}

impl Caller {
    /// The program that embeds the gateway, or an engine that needs no token.
    pub fn in_process() -> Self {
        let org = DEFAULT_ORG.into();
        Self {
            org,
            name: None,
            loopback: true,
            agent: None,
            user: None,
            credential: None,
            disabled_guardrails: Vec::new(),
        }
    }

    /// Puts the token's agent and user into a request, and refuses one that named others.
    ///
    /// They are put in even then, so that the refusal is recorded against the token's own.
    pub fn bind(&self, agent: &mut Option<String>, user: &mut Option<String>) -> Option<Refusal> {
        let bind = |field: &str, bound: &Option<String>, claimed: &mut Option<String>| {
            let bound = bound.as_ref()?;
            claimed.replace(bound.clone()).filter(|claimed| claimed != bound)?;
            let reason = format!(
                "This token speaks only for the {field} `{bound}`. Send that name, or leave `{field}` out."
            );
            Some(Refusal::Rule { rule: "token-binding", reason })
        };
        let as_agent = bind("agent", &self.agent, agent);
        as_agent.or(bind("user", &self.user, user))
    }
}

impl Role {
    /// Whether a token with this role may do what needs the other.
    fn covers(self, needed: Self) -> bool {
        self == needed || (self, needed) == (Self::Operator, Self::Auditor)
    }
}

impl Holder {
    /// Checks what an operator asked a token to be.
    pub fn checked(self) -> anyhow::Result<Self> {
        for (field, name) in [
            ("name", Some(&self.name)),
            ("agent", self.agent.as_ref()),
            ("user", self.user.as_ref()),
        ] {
            let Some(name) = name else { continue };
            anyhow::ensure!(!name.trim().is_empty(), "a token's `{field}` is empty");
            check_name(field, name)?;
        }
        for name in &self.disabled_guardrails {
            anyhow::ensure!(
                name != "secrets",
                "secrets are always hidden, so no token can skip `secrets`"
            );
            check_name("disabled_guardrails", name)?;
        }
        anyhow::ensure!(
            !self.roles.is_empty(),
            "a token needs a role: engine, approver, operator or auditor"
        );
        anyhow::ensure!(
            self.roles == [Role::Engine] || (self.agent.is_none() && self.user.is_none()),
            "only a token whose one role is `engine` can be bound to an agent or a user"
        );
        Ok(self)
    }
}

impl Credential {
    pub fn of(token: &str) -> Self {
        Self(hex::encode(Sha256::digest(token)))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<String> for Credential {
    fn from(hash: String) -> Self {
        Self(hash)
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Engine => "engine",
            Self::Approver => "approver",
            Self::Operator => "operator",
            Self::Auditor => "auditor",
        })
    }
}
