//! Signs a message as Standard Webhooks does.

use anyhow::Context;
use base64::{Engine, engine::general_purpose::STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use reqwest::RequestBuilder;
use sha2::Sha256;

use crate::{audit::Key, secret::Secret};

const SHORTEST_KEY: usize = 24;

/// The secret of one endpoint.
#[derive(Clone)]
pub(crate) struct Signer(Hmac<Sha256>);

impl Signer {
    /// Takes the secret from the variable that the config's `key` names.
    pub fn from_env(key: &str, variable: &str) -> anyhow::Result<Self> {
        Self::new(&Secret::from_env(key, variable)?).with_context(|| {
            format!(
                "`{key}`: {variable} must hold `whsec_` and the base64 of at least {SHORTEST_KEY} random bytes\n  \
                 help: make one with: echo whsec_$(openssl rand -base64 32)"
            )
        })
    }

    /// The secret of the registered endpoint that has this id.
    pub(super) fn secret_of(key: &Key, id: &str) -> Secret {
        format!("whsec_{}", STANDARD.encode(key.derive(&[b"webhook secret", id.as_bytes()]))).into()
    }

    pub(super) fn new(secret: &Secret) -> Option<Self> {
        let text = secret.expose();
        let key = STANDARD.decode(text.strip_prefix("whsec_").unwrap_or(text)).ok()?;
        Hmac::new_from_slice(&key).ok().filter(|_| key.len() >= SHORTEST_KEY).map(Self)
    }

    /// Gives a request its JSON body and the three headers. `id` is the same on every attempt, and holds no dot.
    pub fn post(&self, request: RequestBuilder, id: &str, body: String) -> RequestBuilder {
        let now = jiff::Timestamp::now().as_second();
        request
            .header(http::header::CONTENT_TYPE, "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", now)
            .header("webhook-signature", self.sign(id, now, body.as_bytes()))
            .body(body)
    }

    pub fn sign(&self, id: &str, timestamp: i64, body: &[u8]) -> String {
        let mac = self.0.clone().chain_update(format!("{id}.{timestamp}.")).chain_update(body);
        format!("v1,{}", STANDARD.encode(mac.finalize().into_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signer(key: &[u8]) -> Option<Signer> {
        Signer::new(&format!("whsec_{}", STANDARD.encode(key)).into())
    }

    #[test]
    fn the_key_is_the_decoded_bytes() {
        let signer = signer(&(0..32).collect::<Vec<_>>()).unwrap();
        let signature = signer.sign("msg_1", 1_700_000_000, br#"{"a":1}"#);
        assert_eq!(signature, "v1,AMaOha7DUT/0J0JMycRuYOBSvbx3WtwLd2khXXbaVj4=");
    }

    #[test]
    fn a_short_key_is_refused() {
        assert!(signer(&[7; 23]).is_none());
    }
}
