//! The large fields of a record, which are compressed and kept once however many records have them.
//!
//! In the record they are `null`, and `content_sha256` is added. So its MAC covers them through their hash.

use std::io::Read;

use bytes::Bytes;
use flate2::{
    Compression,
    bufread::{DeflateDecoder, DeflateEncoder},
};
use sha2::{Digest, Sha256};

use super::{
    columns,
    fields::{self, Field, Object},
};
use crate::store::{Statement, StoreError};

/// The field that names a record's content.
pub(super) const HASH_FIELD: &str = "content_sha256";
/// The length from which a field is moved out of its record.
const LARGE_BYTES: usize = 2 << 10;
/// The fields that stay whatever their length, as do those with columns. Reports read a reason with SQL,
/// and a trace holds ids, which would keep two records of one action from sharing their content.
const KEPT_IN_RECORD: [&str; 2] = ["reason", "trace"];
/// Far above any record, so that a forged row cannot inflate without end.
const MOST_BYTES: u64 = 1 << 30;

/// A JSON object of large fields, compressed.
#[derive(Debug)]
pub(super) struct Content {
    /// Its length once it is inflated.
    pub bytes: i64,
    pub deflated: Bytes,
}

/// A record with its large fields moved out.
pub(super) struct Split {
    pub record: String,
    pub hash: String,
    /// Stores the content, or counts one more use of it.
    pub keep: Statement,
}

/// None if no field is large.
pub(super) fn split(record: &Object) -> Result<Option<Split>, StoreError> {
    let stays = |name: &str| KEPT_IN_RECORD.contains(&name) || columns::FIELDS.contains(&name);
    let is_large = |(name, value): &Field| value.len() >= LARGE_BYTES && !stays(name);
    let mut large: Vec<_> = record.fields().filter(is_large).collect();
    if large.is_empty() {
        return Ok(None);
    }
    // Each kind of record has its own order of fields.
    large.sort_by_key(|(name, _)| *name);
    let json = fields::join(large.into_iter());
    let (hash, mut deflated) = (sha256(json.as_bytes()), Vec::new());
    DeflateEncoder::new(json.as_bytes(), Compression::new(3))
        .read_to_end(&mut deflated)
        .map_err(|error| StoreError::Failed(format!("a record cannot be compressed: {error}")))?;
    let keep = Statement::new(
        "INSERT INTO audit_content (hash, uses, bytes, deflated) VALUES (?1, 1, ?2, ?3)
         ON CONFLICT (hash) DO UPDATE SET uses = audit_content.uses + 1",
    );
    let keep = keep.bind(&hash).bind(json.len() as i64).bind(Bytes::from(deflated));
    let quoted = format!("\"{hash}\"");
    let rest =
        record.fields().map(|field| if is_large(&field) { (field.0, "null") } else { field });
    let record = fields::join(rest.chain([(HASH_FIELD, quoted.as_str())]));
    Ok(Some(Split { record, hash, keep }))
}

/// The statements that count fewer uses of a content, and delete it after the last.
pub(super) fn release(hash: &str, uses: i64) -> [Statement; 2] {
    [
        Statement::new("UPDATE audit_content SET uses = uses - ?2 WHERE hash = ?1")
            .bind(hash)
            .bind(uses),
        Statement::new("DELETE FROM audit_content WHERE hash = ?1 AND uses <= 0").bind(hash),
    ]
}

impl Content {
    /// The JSON object, or None if it is not the one that has this hash.
    pub fn inflate(&self, hash: &str) -> Option<Vec<u8>> {
        let (length, mut json) = (u64::try_from(self.bytes).ok()?, Vec::new());
        let mut inflater = DeflateDecoder::new(&*self.deflated).take(length.min(MOST_BYTES));
        inflater.read_to_end(&mut json).ok()?;
        (sha256(&json) == hash).then_some(json)
    }
}

fn sha256(json: &[u8]) -> String {
    hex::encode(Sha256::digest(json))
}
