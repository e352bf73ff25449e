//! The signed export, which anyone with the public key can check and nobody with only that can forge.
//!
//! Each line is a JSON object whose last field is `signature`: Ed25519 over the line's text before that
//! field, and over the signature of the line before. The last line says that the export ends there.

use std::io::BufRead;

use anyhow::{Context, ensure};
use base64::{Engine, engine::general_purpose::STANDARD};
use jiff::Timestamp;
use ring::signature::{ED25519, Ed25519KeyPair, KeyPair, UnparsedPublicKey};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Filter, Keyring, verify::verify_each};
use crate::{store::Store, terminal};

/// Starts all that is signed, so that no signature means anything elsewhere.
const PURPOSE: &str = "shield audit export 1";
const SIGNATURE_FIELD: &str = ",\"signature\":\"";
/// What an Ed25519 public key starts with in the encoding of RFC 8410, which OpenSSL reads.
const KEY_PREFIX: [u8; 12] =
    [0x30, 0x2a, 0x30, 0x05, 0x06, 0x03, 0x2b, 0x65, 0x70, 0x03, 0x21, 0x00];
const PEM: [&str; 2] = ["-----BEGIN PUBLIC KEY-----", "-----END PUBLIC KEY-----"];

/// What the last line of an export says of it.
#[derive(Debug, Deserialize, Serialize)]
pub(crate) struct Summary {
    pub at: Timestamp,
    pub records: u64,
    /// The conditions that chose them. With none, they are all that the audit held.
    pub filter: serde_json::Map<String, Value>,
    /// The older records that had been pruned from the audit.
    pub pruned: i64,
}

#[derive(Deserialize, Serialize)]
struct LastLine {
    end_of_export: Summary,
}

pub(crate) struct PublicKey(Vec<u8>);

/// Gives `write` each line of an export, chain by chain.
///
/// Each record is verified as it is read, so that a signature never vouches for a damaged audit. At the
/// first fault it stops, and without its last line the export does not verify.
pub(crate) async fn export(
    store: &Store,
    keys: &Keyring,
    filter: &Filter,
    mut write: impl FnMut(&str) -> std::io::Result<()>,
) -> anyhow::Result<()> {
    let (pair, mut previous, mut records) = (key_pair(keys)?, String::new(), 0);
    let mut sign = |object: String| {
        let text = object.strip_suffix('}').context("a line of the export is not an object")?;
        previous = STANDARD.encode(pair.sign(message(&previous, text).as_bytes()));
        anyhow::Ok(write(&format!("{text}{SIGNATURE_FIELD}{previous}\"}}"))?)
    };
    let at = Timestamp::now();
    let verified = verify_each(store, keys, None, |stored| {
        let record = stored.to_json()?;
        if filter.holds(&record) {
            records += 1;
            sign(terminal::json(&record)?)?;
        }
        Ok(())
    });
    let pruned = verified.await.context("the audit does not verify")?.pruned;
    let mut filter: serde_json::Map<_, _> = serde_json::from_value(serde_json::to_value(filter)?)?;
    filter.retain(|_, value| !value.is_null());
    sign(terminal::json(&LastLine { end_of_export: Summary { at, records, filter, pruned } })?)
}

impl PublicKey {
    pub fn of(keys: &Keyring) -> anyhow::Result<Self> {
        Ok(Self(key_pair(keys)?.public_key().as_ref().into()))
    }

    pub fn to_pem(&self) -> String {
        let ([begin, end], der) = (PEM, [&KEY_PREFIX[..], &self.0].concat());
        format!("{begin}\n{}\n{end}", STANDARD.encode(der))
    }

    pub fn from_pem(text: &str) -> Option<Self> {
        let [begin, end] = PEM;
        let base64: String =
            text.split_once(begin)?.1.split_once(end)?.0.split_whitespace().collect();
        let der = STANDARD.decode(base64).ok()?;
        der.strip_prefix(&KEY_PREFIX).filter(|key| key.len() == 32).map(|key| Self(key.into()))
    }

    /// Checks an export, or names its first line that is not as it was signed.
    pub fn verify(&self, export: impl BufRead) -> anyhow::Result<Summary> {
        let key = UnparsedPublicKey::new(&ED25519, &self.0);
        let (mut previous, mut summary, mut records) = (String::new(), None, 0);
        for (line, number) in export.split(b'\n').zip(1..) {
            let line = line?;
            // A mail program or an editor may add these, and they carry no meaning.
            let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
            if line.is_empty() {
                continue;
            }
            ensure!(summary.is_none(), "line {number} was added after the end of the export");
            let (text, signature) = split(line).with_context(|| {
                format!(
                    "line {number} has no signature: it was changed, or exported without --signed"
                )
            })?;
            let is_signed = STANDARD.decode(signature).is_ok_and(|signature| {
                key.verify(message(&previous, text).as_bytes(), &signature).is_ok()
            });
            ensure!(
                is_signed,
                "line {number} does not match its signature: it was changed or moved, {}",
                match records {
                    0 => "the start was cut off, or this is another Shield's key",
                    _ => "or a line before it was removed",
                }
            );
            previous = signature.into();
            if text.starts_with("{\"end_of_export\":") {
                summary = Some(serde_json::from_slice::<LastLine>(line)?.end_of_export);
            } else {
                records += 1;
            }
        }
        summary.with_context(|| format!("its end was cut off, after {records} records"))
    }
}

/// A line's signed text, and its signature.
fn split(line: &[u8]) -> Option<(&str, &str)> {
    str::from_utf8(line).ok()?.strip_suffix("\"}")?.rsplit_once(SIGNATURE_FIELD)
}

fn message(previous: &str, text: &str) -> String {
    format!("{PURPOSE}\n{previous}\n{text}")
}

/// It is derived from the audit key, so replicas share it and there is no second secret to keep.
fn key_pair(keys: &Keyring) -> anyhow::Result<Ed25519KeyPair> {
    Ed25519KeyPair::from_seed_unchecked(&keys.current.derive(&[b"export key"]))
        .map_err(|error| anyhow::anyhow!("no signing key can be made: {error}"))
}
