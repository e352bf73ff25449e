//! One record: as it is handed to the audit, and as it is stored.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use shield_core::{json, names::new_id};

use super::Keyring;
use crate::store::{Row, Statement, StoreError, Value};

/// The version of what a record's MAC covers, and of how.
const FORMAT: i64 = 1;

macro_rules! columns {
    () => {
        "chain, seq, format, key_id, org, record, mac,
         id, at, kind, evaluation_id, agent, session, decision, tier, rule, guardrail, request_id"
    };
}

/// A record that is not yet in a chain.
#[derive(Debug)]
pub(crate) struct Entry {
    pub org: String,
    pub index: Index,
    /// The whole record: one line of JSON, already masked.
    pub json: String,
}

/// The fields of a record that have columns. They are read out of its JSON, so the two cannot differ.
#[derive(Debug, Deserialize)]
pub(crate) struct Index {
    pub id: String,
    pub at: Timestamp,
    pub kind: String,
    pub evaluation_id: Option<String>,
    pub agent: Option<String>,
    pub session: Option<String>,
    pub decision: Option<String>,
    pub tier: Option<u32>,
    pub rule: Option<String>,
    pub blocked: Option<Guardrail>,
    pub request_id: Option<String>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Guardrail {
    pub guardrail: String,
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
        let json = serde_json::to_string(&Record { id, at, kind, org, body })?;
        Ok(Self { org: org.into(), index: serde_json::from_str(&json)?, json })
    }

    /// The MAC that this record gets at `seq`, after the record whose MAC is `previous`, and its row.
    pub(super) fn link(
        &self,
        keys: &Keyring,
        chain: &str,
        seq: i64,
        previous: &str,
    ) -> (String, Statement) {
        let key_id = &keys.current.id;
        let link = Link {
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
             VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15, ?16, ?17, ?18)"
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
        (mac, insert.bind_all(own.into_iter().chain(self.index.values())))
    }
}

impl Index {
    fn values(&self) -> [Value; 11] {
        // PostgreSQL's text cannot hold a NUL. The JSON has it escaped.
        let text = |text: Option<&String>| text.map(|text| text.replace('\0', "\u{fffd}")).into();
        [
            (&self.id).into(),
            self.at.into(),
            (&self.kind).into(),
            text(self.evaluation_id.as_ref()),
            text(self.agent.as_ref()),
            text(self.session.as_ref()),
            text(self.decision.as_ref()),
            self.tier.into(),
            text(self.rule.as_ref()),
            text(self.blocked.as_ref().map(|blocked| &blocked.guardrail)),
            text(self.request_id.as_ref()),
        ]
    }
}

/// All that a record's MAC covers.
struct Link<'a> {
    format: i64,
    chain: &'a str,
    seq: i64,
    key_id: &'a str,
    org: &'a str,
    previous: &'a str,
    record: &'a str,
}

impl Link<'_> {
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
    pub record: String,
    pub mac: String,
    format: i64,
    key_id: String,
    org: String,
    index: Vec<Value>,
}

impl Stored {
    /// A query, to which the caller adds its conditions, whose rows convert to this type.
    pub fn select() -> Statement {
        Statement::new(concat!("SELECT ", columns!(), " FROM audit"))
    }

    /// Checks the MAC and the columns. The error continues a sentence about the record.
    pub(super) fn check(&self, keys: &Keyring, previous: &str) -> Result<Index, String> {
        let Self { format, chain, seq, key_id, org, record, .. } = self;
        let link = Link { format: *format, chain, seq: *seq, key_id, org, previous, record };
        link.signed(|parts| keys.check(key_id, parts, &self.mac))?;
        (serde_json::from_str::<Index>(record).ok())
            .filter(|index| index.values()[..] == self.index)
            .ok_or_else(|| "was changed: its columns no longer agree with its `record`".into())
    }

    /// The record with its place in the chain, as `export` and the audit routes give it.
    pub fn to_json(&self) -> Result<serde_json::Value, StoreError> {
        let mut fields: serde_json::Map<_, _> = json::read_own(self.record.as_bytes())?;
        for shared in ["evaluation_id", "decision"] {
            fields.entry(shared).or_insert(serde_json::Value::Null);
        }
        fields.insert("chain".into(), self.chain.as_str().into());
        fields.insert("seq".into(), self.seq.into());
        fields.insert("mac".into(), self.mac.as_str().into());
        Ok(fields.into())
    }
}

impl TryFrom<Row> for Stored {
    type Error = StoreError;

    fn try_from(row: Row) -> Result<Self, StoreError> {
        Ok(Self {
            chain: row.text(0)?.into(),
            seq: row.int(1)?,
            format: row.int(2)?,
            key_id: row.text(3)?.into(),
            org: row.text(4)?.into(),
            record: row.text(5)?.into(),
            mac: row.text(6)?.into(),
            id: row.text(7)?.into(),
            index: row.0.into_iter().skip(7).collect(),
        })
    }
}
