//! One record: as it is handed to the audit, and as it is stored.

use jiff::Timestamp;
use serde::Serialize;
use shield_core::{json::read_own, names::new_id};

use super::{
    Keyring,
    columns::Columns,
    content::{self, Content},
    fields::Object,
};
use crate::store::{Row, Statement, StoreError, Value};

/// The version of what a record's MAC covers, and of how.
const FORMAT: i64 = 1;

macro_rules! columns {
    () => {
        "chain, seq, format, key_id, org, record, mac,
         id, at, kind, evaluation_id, agent, session, decision, tier, rule, guardrail, request_id, content,
         user_name, tool, approver, is_searchable"
    };
}

/// A record that is not yet in a chain.
#[derive(Debug)]
pub(crate) struct Entry {
    pub org: String,
    pub columns: Columns,
    record: Object,
}

/// An entry as it will be stored: without its large fields.
pub(super) struct Packed {
    org: String,
    columns: Columns,
    json: String,
}

impl Entry {
    /// A record of `kind` with the fields of `body`, which must be masked already.
    pub fn new(org: &str, kind: &str, body: &impl Serialize) -> Result<Self, StoreError> {
        Self::with_id(&new_id(), org, kind, body)
    }

    pub fn with_id(
        id: &str,
        org: &str,
        kind: &str,
        body: &impl Serialize,
    ) -> Result<Self, StoreError> {
        #[derive(Serialize)]
        struct Record<'a, B> {
            id: &'a str,
            at: Timestamp,
            kind: &'a str,
            org: &'a str,
            #[serde(flatten)]
            body: B,
        }
        let at = Timestamp::now();
        let at = Timestamp::from_millisecond(at.as_millisecond()).unwrap_or(at);
        let record = Object::write(&Record { id, at, kind, org, body })?;
        Ok(Self { org: org.into(), columns: Columns::of(&record)?, record })
    }

    /// The whole record, on one line.
    pub fn json(&self) -> &str {
        &self.record.json
    }

    /// Moves the large fields out, if there are any, into the statement that stores them.
    pub(super) fn pack(self) -> Result<(Packed, Option<Statement>), StoreError> {
        let Self { org, mut columns, record } = self;
        let Some(split) = content::split(&record)? else {
            return Ok((Packed { org, columns, json: record.json }, None));
        };
        columns.content_sha256 = Some(split.hash);
        Ok((Packed { org, columns, json: split.record }, Some(split.keep)))
    }
}

impl Packed {
    /// The MAC that this record gets at `seq`, after the record whose MAC is `previous`, and its row.
    pub fn link(
        &self,
        keys: &Keyring,
        chain: &str,
        seq: i64,
        previous: &str,
    ) -> (String, Statement) {
        let key_id = &keys.current.id;
        let link = ChainFields {
            format: FORMAT,
            chain,
            seq,
            key_id,
            org: &self.org,
            previous,
            record: &self.json,
        };
        let mac = link.signed(|parts| keys.current.sign(parts));
        let insert = Statement::new(concat!(
            "INSERT INTO audit (", columns!(), ")
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16, ?17, ?18, ?19,
                     ?20, ?21, ?22, ?23)"
        ));
        let own = [
            chain.into(),
            seq.into(),
            FORMAT.into(),
            key_id.into(),
            (&self.org).into(),
            (&self.json).into(),
            (&mac).into(),
        ];
        (mac, insert.bind_all(own.into_iter().chain(self.columns.values())))
    }
}

/// All that a record's MAC covers.
struct ChainFields<'a> {
    format: i64,
    chain: &'a str,
    seq: i64,
    key_id: &'a str,
    org: &'a str,
    previous: &'a str,
    record: &'a str,
}

impl ChainFields<'_> {
    fn signed<T>(&self, sign: impl FnOnce(&[&[u8]]) -> T) -> T {
        sign(&[
            b"record",
            &self.format.to_be_bytes(),
            self.chain.as_bytes(),
            &self.seq.to_be_bytes(),
            self.key_id.as_bytes(),
            self.org.as_bytes(),
            self.previous.as_bytes(),
            self.record.as_bytes(),
        ])
    }
}

/// A record as the store holds it. Nothing in it is trusted until [`Stored::check`] passes.
#[derive(Debug)]
pub(crate) struct Stored {
    pub chain: String,
    pub seq: i64,
    pub id: String,
    pub mac: String,
    record: String,
    content: Option<Content>,
    format: i64,
    key_id: String,
    org: String,
    columns: Vec<Value>,
}

const CONTENT_CHANGED: &str =
    "was changed: its large fields are missing, or do not match their hash";

impl Stored {
    /// A query, to which the caller adds its conditions, whose rows convert to this type.
    pub fn select() -> Statement {
        Statement::new(concat!(
            "SELECT bytes, deflated, ",
            columns!(),
            " FROM audit LEFT JOIN audit_content ON hash = content"
        ))
    }

    /// About how long the whole record is.
    pub fn bytes(&self) -> usize {
        let large = self.content.as_ref().and_then(|content| content.bytes.try_into().ok());
        self.record.len().saturating_add(large.unwrap_or(0))
    }

    /// Checks the MAC, the columns and the large fields. The error continues a sentence about the record.
    pub(super) fn check(&self, keys: &Keyring, previous: &str) -> Result<Columns, String> {
        let Self { format, chain, seq, key_id, org, record, .. } = self;
        let link = ChainFields { format: *format, chain, seq: *seq, key_id, org, previous, record };
        link.signed(|parts| keys.check(key_id, parts, &self.mac))?;
        let columns = (serde_json::from_str::<Columns>(record).ok())
            .filter(|columns| columns.agree_with(&self.columns))
            .ok_or("was changed: its columns no longer agree with its `record`")?;
        if let Some(hash) = &columns.content_sha256 {
            self.large_fields(hash).ok_or(CONTENT_CHANGED)?;
        }
        Ok(columns)
    }

    /// The whole record with its place in the chain, as `export` and the audit routes give it.
    pub fn to_json(&self) -> Result<serde_json::Value, StoreError> {
        type Fields = serde_json::Map<String, serde_json::Value>;
        let mut fields: Fields = read_own(self.record.as_bytes())?;
        if let Some(hash) = fields.shift_remove(content::HASH_FIELD) {
            let large =
                hash.as_str().and_then(|hash| self.large_fields(hash)).ok_or_else(|| {
                    StoreError::Failed(format!("the audit record {:?} {CONTENT_CHANGED}", self.id))
                })?;
            fields.extend(read_own::<Fields>(&large)?);
        }
        for shared in ["evaluation_id", "decision"] {
            fields.entry(shared).or_insert(serde_json::Value::Null);
        }
        fields.insert("chain".into(), self.chain.as_str().into());
        fields.insert("seq".into(), self.seq.into());
        fields.insert("mac".into(), self.mac.as_str().into());
        Ok(fields.into())
    }

    fn large_fields(&self, hash: &str) -> Option<Vec<u8>> {
        self.content.as_ref()?.inflate(hash)
    }
}

impl TryFrom<Row> for Stored {
    type Error = StoreError;

    fn try_from(row: Row) -> Result<Self, StoreError> {
        let content = match row.0.as_slice() {
            [Value::Int(bytes), Value::Blob(deflated), ..] => {
                Some(Content { bytes: *bytes, deflated: deflated.clone() })
            }
            _ => None,
        };
        Ok(Self {
            content,
            chain: row.text(2)?.into(),
            seq: row.int(3)?,
            format: row.int(4)?,
            key_id: row.text(5)?.into(),
            org: row.text(6)?.into(),
            record: row.text(7)?.into(),
            mac: row.text(8)?.into(),
            id: row.text(9)?.into(),
            columns: row.0.into_iter().skip(9).collect(),
        })
    }
}
