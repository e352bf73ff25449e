//! Which message asked about which request. It is in the store, so buttons outlive the process.

use crate::store::{Row, Statement, Store, StoreError};

const SELECT: &str = "SELECT approval, message, is_whole, body FROM channel_messages";

/// One channel's messages.
pub(super) struct Ledger {
    pub store: Store,
    pub channel: String,
}

pub(super) struct Asked {
    pub approval: String,
    pub message: String,
    /// Whether all of the request was shown.
    pub is_whole: bool,
    /// None once the message gives the outcome.
    pub body: Option<String>,
}

impl Ledger {
    /// A later message takes the place of an earlier one, as when a replica posted as it lost its lease.
    pub async fn record(&self, asked: &Asked) -> Result<(), StoreError> {
        let insert = Statement::new(
            "INSERT INTO channel_messages (channel, approval, message, is_whole, body)
             VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (channel, approval) DO UPDATE
             SET message = excluded.message, is_whole = excluded.is_whole, body = excluded.body",
        );
        let insert = insert.bind(&self.channel).bind(&asked.approval).bind(&asked.message);
        let insert = insert.bind(i64::from(asked.is_whole)).bind(asked.body.as_ref());
        self.store.change(insert).await.map(drop)
    }

    /// Notes that the message needs no more editing.
    pub async fn close(&self, approval: &str) -> Result<(), StoreError> {
        let close = "UPDATE channel_messages SET body = NULL WHERE channel = ?1 AND approval = ?2";
        self.store.change(Statement::new(close).bind(&self.channel).bind(approval)).await.map(drop)
    }

    /// The requests whose messages still ask.
    pub async fn open(&self) -> Result<Vec<String>, StoreError> {
        let query = "SELECT approval FROM channel_messages WHERE channel = ?1 AND body IS NOT NULL";
        let rows = self.store.read(Statement::new(query).bind(&self.channel).slow()).await?;
        rows.iter().map(|row| row.text(0).map(Into::into)).collect()
    }

    pub async fn by_approval(&self, approval: &str) -> Result<Option<Asked>, StoreError> {
        self.find(" AND approval = ", approval).await
    }

    pub async fn by_message(&self, message: &str) -> Result<Option<Asked>, StoreError> {
        self.find(" AND message = ", message).await
    }

    async fn find(&self, column: &'static str, value: &str) -> Result<Option<Asked>, StoreError> {
        let query = Statement::new(SELECT)
            .filter(" WHERE channel = ", Some(&self.channel))
            .filter(column, Some(value));
        self.store.read_one(query).await?.as_ref().map(asked).transpose()
    }
}

fn asked(row: &Row) -> Result<Asked, StoreError> {
    Ok(Asked {
        approval: row.text(0)?.into(),
        message: row.text(1)?.into(),
        is_whole: row.int(2)? == 1,
        body: row.optional_text(3)?.map(Into::into),
    })
}
