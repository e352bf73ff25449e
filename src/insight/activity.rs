//! Activity: every verdict, in short, a page at a time.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    Cursor, Insight, Names, Page, STRIDE,
    counts::NO_TIER,
    outcome::{Course, Outcome, is_verdict},
};
use crate::{
    audit::{self, Filter, Order, Stored},
    store::{Statement, StoreError},
};

/// How much of an action and of its reason a row shows.
const SHOWN_CHARACTERS: usize = 200;
/// A page ends early once it has read this much, or this many records, and its cursor goes on from there.
const MOST_BYTES_READ: usize = 8 << 20;
const MOST_RECORDS_READ: usize = 2000;

/// What narrows Activity beside the [`Names`], and which page is wanted.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct ActivityFilter {
    decision: Option<Outcome>,
    tier: Option<TierChoice>,
    since: Option<Timestamp>,
    until: Option<Timestamp>,
    /// Only what needed a human, whatever came of it.
    asked: bool,
    /// Only what was put to the judge.
    judged: bool,
    /// Only requests that a human answered after this opinion of the judge's.
    judge: Option<JudgeSaid>,
    /// Only requests that got this answer after an opinion of the judge's.
    answer: Option<HumanSaid>,
    limit: Option<f64>,
    cursor: Option<Cursor>,
}

/// A tier's number, or [`NO_TIER`].
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
struct TierChoice(i64);

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum JudgeSaid {
    Allow,
    Escalate,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum HumanSaid {
    Approve,
    Deny,
}

#[derive(Debug, Serialize)]
pub(crate) struct Activity {
    pub verdicts: Vec<Summary>,
    pub next_cursor: Option<String>,
}

/// A verdict in short. The audit has the rest under its `id`.
#[derive(Debug, Serialize)]
pub(crate) struct Summary {
    pub id: String,
    outcome: Outcome,
    /// How tier 3 ended, if the action got there, or else how its request has been settled since.
    human: Option<String>,
    approval_id: Option<String>,
    /// The start of the command, or of the payload as JSON.
    action: String,
    #[serde(flatten)]
    fields: Copied,
}

/// The fields that a [`Summary`] takes from the record.
#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default)]
struct Copied {
    at: Option<Timestamp>,
    kind: String,
    decision: Option<String>,
    tier: Option<u32>,
    rule: Option<String>,
    reason: String,
    agent: Option<String>,
    user: Option<String>,
    session: Option<String>,
    action_type: Option<String>,
    stage: Option<String>,
}

impl Insight {
    pub async fn activity(
        &self,
        org: &str,
        names: &Names,
        filter: &ActivityFilter,
    ) -> Result<Activity, StoreError> {
        let page = Page { limit: filter.limit, cursor: filter.cursor.clone() };
        if filter.wants_only_notable() {
            self.catch_up().await?;
        }
        let (mut verdicts, mut bytes, mut records) = (Vec::new(), 0, 0);
        let mut cursor = page.cursor().map(str::to_owned);
        loop {
            let found = match filter.wants_only_notable() {
                true => self.notable(org, names, filter, cursor.as_deref()).await?,
                false => {
                    let filter = filter.for_audit(org, names);
                    audit::list(&self.store, &filter, Order::NewestFirst, cursor.as_deref(), STRIDE)
                        .await?
                }
            };
            let is_last = found.len() < STRIDE as usize;
            for stored in found {
                let has_read_enough = bytes > MOST_BYTES_READ || records >= MOST_RECORDS_READ;
                if has_read_enough || verdicts.len() == page.limit() as usize {
                    return Ok(Activity { verdicts, next_cursor: cursor });
                }
                (bytes, records) = (bytes + stored.bytes(), records + 1);
                let is_wanted = |it: &Summary| filter.decision.is_none_or(|own| own == it.outcome);
                if let Some(summary) = Summary::of(&stored)?.filter(is_wanted) {
                    verdicts.push(self.with_later_answer(org, summary).await?);
                }
                cursor = Some(stored.id);
            }
            if is_last {
                return Ok(Activity { verdicts, next_cursor: None });
            }
        }
    }

    /// A call that returned before its request was settled has no word of the answer in its own record.
    async fn with_later_answer(&self, org: &str, summary: Summary) -> Result<Summary, StoreError> {
        let (Outcome::Asked, Some(request)) = (summary.outcome, &summary.approval_id) else {
            return Ok(summary);
        };
        let query =
            "SELECT status FROM approvals WHERE org = ?1 AND id = ?2 AND status <> 'pending'";
        let row = self.store.read_one(Statement::new(query).bind(org).bind(request).slow()).await?;
        let status = row.map(|row| row.text(0).map(String::from)).transpose()?;
        Ok(Summary { human: status.or(summary.human), ..summary })
    }

    /// A verdict's whole record, and the later records under its id, such as the engine's report.
    pub async fn verdict(
        &self,
        org: &str,
        id: &str,
    ) -> Result<Option<(Value, Vec<Value>)>, StoreError> {
        let own =
            Filter { org: Some(org.into()), evaluation_id: Some(id.into()), ..Filter::default() };
        let found = audit::list(&self.store, &own, Order::OldestFirst, None, STRIDE).await?;
        let (verdict, later): (Vec<_>, Vec<_>) = found.iter().partition(|stored| stored.id == id);
        let Some(verdict) = verdict.first().map(|stored| stored.to_json()).transpose()? else {
            return Ok(None);
        };
        let later = later.into_iter().map(Stored::to_json).collect::<Result<_, _>>()?;
        Ok(Some((verdict, later)))
    }

    /// The next records that `notable_verdicts` names, the newest first.
    async fn notable(
        &self,
        org: &str,
        names: &Names,
        filter: &ActivityFilter,
        cursor: Option<&str>,
    ) -> Result<Vec<Stored>, StoreError> {
        let records = Stored::select()
            .filter(" WHERE org = ", Some(org))
            .then(" AND id IN (SELECT id FROM notable_verdicts");
        let mut query = (names.narrow(records, org))
            .filter(" AND outcome = ", filter.decision.map(Outcome::name))
            .filter(" AND tier = ", filter.tier.map(|TierChoice(tier)| tier))
            .filter(" AND at >= ", filter.since)
            .filter(" AND at < ", filter.until)
            .filter(" AND id < ", cursor)
            .then(if filter.asked { " AND tier = 3 AND asked = 1" } else { "" })
            .then(if filter.judged { " AND judged = 1" } else { "" });
        if filter.judge.is_some() || filter.answer.is_some() {
            query = query
                .filter(" AND id IN (SELECT id FROM judged_answers WHERE org = ", Some(org))
                .filter(" AND judge = ", filter.judge.map(JudgeSaid::name))
                .filter(" AND answer = ", filter.answer.map(HumanSaid::name))
                .then(")");
        }
        let query =
            query.filter(" ORDER BY id DESC LIMIT ", Some(STRIDE)).then(") ORDER BY id DESC");
        self.store.read(query).await?.into_iter().map(Stored::try_from).collect()
    }
}

impl ActivityFilter {
    /// Whether it leaves out every ALLOW at tiers 0 and 1, which is nearly all of an audit.
    fn wants_only_notable(&self) -> bool {
        self.decision.is_some_and(|decision| decision != Outcome::Allowed)
            || self.tier.is_some_and(|TierChoice(tier)| !matches!(tier, 0 | 1))
            || self.asked
            || self.judged
            || self.judge.is_some()
            || self.answer.is_some()
    }

    fn for_audit(&self, org: &str, names: &Names) -> Filter {
        let Names { agent, user, session, tool, rule } = names.clone();
        Filter {
            org: Some(org.into()),
            decision: self.decision.map(|_allowed| "ALLOW".into()),
            tier: self.tier.and_then(|TierChoice(tier)| tier.try_into().ok()),
            since: self.since,
            until: self.until,
            agent,
            user,
            session,
            tool,
            rule,
            ..Filter::default()
        }
    }
}

impl Summary {
    /// None for a record that holds no verdict.
    fn of(stored: &Stored) -> Result<Option<Self>, StoreError> {
        let record = stored.to_json()?;
        // Other kinds of record use some of these names for values of other types.
        let Ok(fields) = Copied::deserialize(&record) else { return Ok(None) };
        let allowed = fields.decision.as_deref() == Some("ALLOW");
        if !is_verdict(&fields.kind, allowed) {
            return Ok(None);
        }
        let course = Course::deserialize(&record).unwrap_or_default();
        let start = |text: &str| text.chars().take(SHOWN_CHARACTERS).collect::<String>();
        let action = match (record.pointer("/payload/command"), record.get("payload")) {
            (Some(Value::String(text)), _) | (_, Some(Value::String(text))) => start(text),
            (_, Some(payload)) => start(&payload.to_string()),
            (_, None) => String::new(),
        };
        Ok(Some(Self {
            id: stored.id.clone(),
            outcome: course.outcome(allowed),
            human: course.human_step().map(Into::into),
            approval_id: course.approval_id,
            action,
            fields: Copied { reason: start(&fields.reason), ..fields },
        }))
    }
}

impl TryFrom<String> for TierChoice {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.parse() {
            Ok(tier @ 0..=3) => Ok(Self(tier)),
            _ if text == "none" => Ok(Self(NO_TIER)),
            _ => Err("`tier` must be 0, 1, 2, 3 or none"),
        }
    }
}

impl JudgeSaid {
    fn name(self) -> &'static str {
        match self {
            Self::Allow => "ALLOW",
            Self::Escalate => "ESCALATE",
        }
    }
}

impl HumanSaid {
    fn name(self) -> &'static str {
        match self {
            Self::Approve => "approve",
            Self::Deny => "deny",
        }
    }
}
