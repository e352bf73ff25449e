//! What operators see: pages of the audit, of verdicts and of violations, sessions, the dashboard and live events.
//!
//! No verdict pays for any of it. The figures are summed from the audit in the background
//! ([`rollup`]), and brought up to date before each is read. Every query starts from one organisation.

mod activity;
mod counts;
mod dashboard;
mod events;
mod outcome;
mod rollup;
mod sessions;
mod violations;

use std::sync::Arc;

pub(crate) use activity::{Activity, ActivityFilter};
pub(crate) use counts::Names;
pub(crate) use dashboard::{Answers, Dashboard, RuleCount};
pub(crate) use events::Events;
pub(crate) use rollup::forget_pruned;
use serde::{Deserialize, Serialize};
pub(crate) use sessions::{Session, SessionFilter, Sessions, Status, Totals};
use tokio::sync::{Mutex, Semaphore};
pub(crate) use violations::{Block, ViolationFilter, Violations};

use crate::{
    audit::{self, Filter, Order},
    store::{Store, StoreError},
};

const USUAL_PAGE: u32 = 50;
const LONGEST_PAGE: u32 = 200;
/// A page of the audit ends early past this size, since one record can hold a whole request.
const PAGE_BYTES: usize = 2 << 20;
/// The records that are read at a time.
const STRIDE: u32 = 25;
const SUBSCRIBERS: usize = 256;

pub(crate) struct Insight {
    store: Store,
    rolling: Mutex<()>,
    subscribers: Arc<Semaphore>,
}

/// Which page of a list is wanted. Lists run from the newest to the oldest.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Page {
    /// Any number at all, since it is clamped.
    pub limit: Option<f64>,
    pub cursor: Option<Cursor>,
}

/// The id of the last item on the page before.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Cursor(String);

#[derive(Debug, Serialize)]
pub(crate) struct Records {
    pub records: Vec<serde_json::Value>,
    pub next_cursor: Option<String>,
}

impl Insight {
    pub fn new(store: Store) -> Self {
        Self {
            store,
            rolling: Mutex::default(),
            subscribers: Arc::new(Semaphore::new(SUBSCRIBERS)),
        }
    }

    pub async fn records(
        &self,
        org: &str,
        filter: Filter,
        page: &Page,
    ) -> Result<Records, StoreError> {
        if filter.org.as_ref().is_some_and(|wanted| wanted != org) {
            return Ok(Records { records: Vec::new(), next_cursor: None });
        }
        let filter = Filter { org: Some(org.into()), ..filter };
        let (mut records, mut bytes) = (Vec::new(), 0);
        let mut cursor = page.cursor().map(str::to_owned);
        loop {
            let wanted = STRIDE.min(page.limit() + 1 - records.len() as u32);
            let found =
                audit::list(&self.store, &filter, Order::NewestFirst, cursor.as_deref(), wanted)
                    .await?;
            let is_last = found.len() < wanted as usize;
            for stored in found {
                if records.len() == page.limit() as usize || bytes > PAGE_BYTES {
                    return Ok(Records { records, next_cursor: cursor });
                }
                bytes += stored.bytes();
                records.push(stored.to_json()?);
                cursor = Some(stored.id);
            }
            if is_last {
                return Ok(Records { records, next_cursor: None });
            }
        }
    }
}

impl Page {
    fn limit(&self) -> u32 {
        self.limit.map_or(USUAL_PAGE, |limit| (limit as u32).clamp(1, LONGEST_PAGE))
    }

    fn cursor(&self) -> Option<&str> {
        self.cursor.as_ref().map(|Cursor(id)| id.as_str())
    }

    /// Cuts a list that was read with one item to spare, and gives the cursor of the page after it.
    fn cut<T>(&self, items: &mut Vec<T>, id: impl Fn(&T) -> &String) -> Option<String> {
        let has_more = items.len() > self.limit() as usize;
        items.truncate(self.limit() as usize);
        items.last().filter(|_| has_more).map(|last| id(last).clone())
    }
}

impl TryFrom<String> for Cursor {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let id = uuid::Uuid::try_parse(&text)
            .map_err(|_| "`cursor` must be the `next_cursor` of an earlier page")?;
        Ok(Self(id.to_string()))
    }
}
