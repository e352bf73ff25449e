//! The audit key, and the older ones that past records were signed with.

use anyhow::Context;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use shield_core::setting::variable;
use subtle::ConstantTimeEq;

use crate::{
    state::{self, StateDir},
    store::Store,
};

const CURRENT: &str = "SHIELD_AUDIT_KEY";
const RETIRED: &str = "SHIELD_AUDIT_OLD_KEYS";

pub(crate) struct Keyring {
    pub current: Key,
    retired: Vec<Key>,
}

pub(crate) struct Key {
    /// Names the key in a record, and gives nothing of it away.
    pub id: String,
    mac: Hmac<Sha256>,
}

impl Keyring {
    /// Like [`Keyring::load`], and makes a key if there is none and the store has never had one.
    pub async fn open(state: &StateDir, store: &Store) -> anyhow::Result<Self> {
        if variable(CURRENT).is_none() && !super::is_started(store).await? {
            state::read_or_make_secret(&state.audit_key())?;
        }
        Self::load(state)
    }

    /// The keys in the environment, else the one in the state folder.
    ///
    /// With a key in the environment the file is not trusted at all: whoever can write the disk could
    /// otherwise plant a key there and sign a history of their own.
    pub fn load(state: &StateDir) -> anyhow::Result<Self> {
        let file = state.audit_key();
        let current = match variable(CURRENT) {
            Some(text) => Key::parse(CURRENT, &text)?,
            None => {
                let secret = state::read_secret(&file)?.with_context(|| {
                    format!(
                        "there is no audit key at {}\n  help: restore it from a back-up, or set it in the \
                         environment: replicas must share {CURRENT}",
                        file.display()
                    )
                })?;
                Key::parse(&file.display().to_string(), secret.expose())?
            }
        };
        let retired = variable(RETIRED).map_or(Ok(Vec::new()), |list| {
            list.split(',').map(|text| Key::parse(RETIRED, text)).collect()
        })?;
        Ok(Self { current, retired })
    }

    pub fn find(&self, key_id: &str) -> Option<&Key> {
        std::iter::once(&self.current).chain(&self.retired).find(|key| key.id == key_id)
    }

    /// Checks a MAC. The error continues a sentence about the thing that it covers.
    pub fn check(&self, key_id: &str, parts: &[&[u8]], mac: &str) -> Result<(), String> {
        let key = self.find(key_id).ok_or_else(|| {
            format!(
                "is signed with the key {key_id:?}, and the key in use is {:?}: \
                 it was changed, or its key belongs in {CURRENT} or {RETIRED}",
                self.current.id
            )
        })?;
        match key.sign(parts).as_bytes().ct_eq(mac.as_bytes()).into() {
            true => Ok(()),
            false => {
                Err("does not match its MAC: it was changed, or moved from another place".into())
            }
        }
    }
}

impl Key {
    fn parse(source: &str, text: &str) -> anyhow::Result<Self> {
        let mut bytes = [0; 32];
        hex::decode_to_slice(text.trim(), &mut bytes).ok().with_context(|| {
            format!("{source} must hold 64 hex digits\n  help: `openssl rand -hex 32` makes a key")
        })?;
        let mut key = Self { id: String::new(), mac: Hmac::new_from_slice(&bytes)? };
        key.id = key.sign(&[b"key id"]).chars().take(16).collect();
        Ok(key)
    }

    /// The hex HMAC-SHA256 of the parts. Each follows its length, so that no two lists of parts sign alike.
    /// The first names what is signed.
    pub fn sign(&self, parts: &[&[u8]]) -> String {
        hex::encode(self.derive(parts))
    }

    /// The same as bytes, to be another key. Nothing that starts with its first part may ever be shown signed.
    pub fn derive(&self, parts: &[&[u8]]) -> [u8; 32] {
        let mut mac = self.mac.clone();
        for part in parts {
            mac.update(&(part.len() as u64).to_be_bytes());
            mac.update(part);
        }
        mac.finalize().into_bytes().into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_cannot_move_from_one_part_to_the_next() {
        let key = Key::parse("the test", &"ab".repeat(32)).unwrap();
        assert_ne!(key.sign(&[b"ab", b"c"]), key.sign(&[b"a", b"bc"]));
    }

    #[test]
    fn a_bad_key_is_refused_and_not_quoted() {
        let error = Key::parse(CURRENT, "hunter2").err().unwrap().to_string();
        assert!(error.starts_with("SHIELD_AUDIT_KEY must hold 64 hex digits"), "{error}");
        assert!(!error.contains("hunter2"));
    }
}
