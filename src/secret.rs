//! Text that must reach no log, and the randomness that secrets are made of.

use std::{borrow::Cow, fmt};

use anyhow::Context;
use rand::{TryRng, rngs::SysRng};
use sha2::{Digest, Sha256};
use shield_core::{action::check_name, mask, setting};
use subtle::ConstantTimeEq;

/// A key, a token, or a URL that may hold a password. It cannot be printed by accident.
#[derive(Clone, serde::Deserialize)]
#[serde(transparent)]
pub(crate) struct Secret(String);

impl Secret {
    /// 64 hex digits from the operating system's source of randomness.
    pub fn random() -> anyhow::Result<Self> {
        let mut bytes = [0; 32];
        SysRng.try_fill_bytes(&mut bytes).context("the system gave no random bytes")?;
        Ok(Self(hex::encode(bytes)))
    }

    /// The value of the variable that the config's `key` names.
    pub fn from_env(key: &str, variable: &str) -> anyhow::Result<Self> {
        setting::variable(variable).map(Self).with_context(|| {
            format!(
                "`{key}` names the environment variable {}, which is not set\n  \
                 help: set it where Shield is started; the config holds its name, never its value",
                mask::text(variable)
            )
        })
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    /// Compares in constant time.
    pub fn matches(&self, guess: &str) -> bool {
        self.0.as_bytes().ct_eq(guess.as_bytes()).into()
    }
}

impl From<String> for Secret {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("[secret]")
    }
}

/// What Shield calls a session or the like: its name, or a stand-in if the name holds a secret.
///
/// Records are found by these names, so each secret gets a stand-in of its own, always the same.
pub(crate) fn masked_name(name: &str) -> Cow<'_, str> {
    match mask::text(name) {
        Cow::Borrowed(name) => name.into(),
        Cow::Owned(_) => format!("redacted-{:.16}", hex::encode(Sha256::digest(name))).into(),
    }
}

/// Replaces a name by its [`masked_name`], unless the name is unfit and is about to be refused.
pub(crate) fn mask_name(name: &mut Option<String>) {
    if let Some(name) = name.as_mut().filter(|name| check_name("name", name).is_ok())
        && let Cow::Owned(masked) = masked_name(name)
    {
        *name = masked;
    }
}
