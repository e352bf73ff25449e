//! How the daemon proves to a caller that it is Shield, before the caller shows its token.
//!
//! Both know the token's hash, and whatever else may hold the port does not. The caller names the
//! token by the start of that hash and sends a random challenge; the daemon answers with a MAC.

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use super::{Admission, Credential};
use crate::store::StoreError;

/// Enough to tell tokens apart, and it leaves 192 bits of the hash secret.
const KEY_ID_DIGITS: usize = 16;

impl Admission {
    /// None if no live token has this id.
    pub async fn prove(
        &self,
        key_id: &str,
        challenge: &str,
        port: u16,
    ) -> Result<Option<String>, StoreError> {
        if key_id.len() != KEY_ID_DIGITS || !key_id.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Ok(None);
        }
        let credential = match self.mounted.with_key_id(key_id) {
            Some(credential) => Some(credential),
            None => self.stored.with_key_id(key_id).await?,
        };
        Ok(credential.and_then(|credential| credential.proof(challenge, port)))
    }
}

impl Credential {
    pub fn key_id(&self) -> &str {
        self.as_str().get(..KEY_ID_DIGITS).unwrap_or("")
    }

    /// It covers the daemon's port, so that a stranger cannot borrow it from a Shield on another.
    pub fn proof(&self, challenge: &str, port: u16) -> Option<String> {
        let mut mac = Hmac::<Sha256>::new_from_slice(self.as_str().as_bytes()).ok()?;
        mac.update(format!("shield listener {port} {challenge}").as_bytes());
        Some(hex::encode(mac.finalize().into_bytes()))
    }
}
