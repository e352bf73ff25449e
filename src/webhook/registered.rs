//! The endpoints that an organisation's operator registers through the API.
//!
//! An endpoint's secret is derived from the audit key and its id, so the store holds none.

use std::{
    collections::HashMap,
    sync::{Arc, atomic::Ordering},
};

use anyhow::Context;
use jiff::Timestamp;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::json;
use shield_core::{action::check_name, mask, names::new_id};
use url::{Position, Url};

use super::{Endpoint, EventName, Signer, Webhooks};
use crate::{
    audit::Entry,
    secret::Secret,
    store::{Row, Statement, StoreError},
};

const MOST_PER_ORG: u32 = 20;
const URL_BYTES: usize = 2048;
const SELECT: &str = "SELECT id, org, url, events, description, created_by, created_at, key_id FROM webhook_endpoints";

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct NewEndpoint {
    #[serde(deserialize_with = "shield_core::setting::http_url")]
    url: Url,
    /// Absent is all of them.
    events: Option<Vec<EventName>>,
    description: Option<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Registration {
    id: String,
    org: String,
    #[serde(serialize_with = "without_login")]
    url: String,
    events: Vec<EventName>,
    description: Option<String>,
    created_by: String,
    created_at: Timestamp,
    /// The audit key from which its secret is derived.
    #[serde(skip)]
    key_id: String,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum RegisterError {
    #[error("{0}")]
    Invalid(String),
    #[error(
        "this `url` is registered already, or there are {MOST_PER_ORG} endpoints, which is the most"
    )]
    NoRoom,
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl Webhooks {
    /// Returns the endpoint and its secret, which is not shown again.
    pub async fn register(
        &self,
        org: &str,
        by: &str,
        new: NewEndpoint,
    ) -> Result<(Registration, Secret), RegisterError> {
        new.check().map_err(RegisterError::Invalid)?;
        (self.services.guard.check(&new.url).await)
            .map_err(|why| RegisterError::Invalid(format!("`url` is refused: {why}")))?;
        let (key, now) = (&self.services.keys.current, Timestamp::now());
        let endpoint = Registration {
            id: new_id(),
            org: org.into(),
            url: new.url.to_string(),
            events: new.events.unwrap_or_else(EventName::all),
            description: new.description.map(|text| mask::text(&text).into_owned()),
            created_by: by.into(),
            created_at: Timestamp::from_millisecond(now.as_millisecond()).unwrap_or(now),
            key_id: key.id.clone(),
        };
        let Registration { id, url, events, description, .. } = &endpoint;
        let insert = Statement::new(
            "INSERT INTO webhook_endpoints (id, org, url, events, description, created_by, created_at, key_id)
             SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8 WHERE (SELECT COUNT(*) FROM webhook_endpoints WHERE org = ?2) < ?9
             ON CONFLICT (org, url) DO NOTHING",
        );
        let insert = (insert.bind(id).bind(org).bind(url).bind(json!(events).to_string()))
            .bind(description.as_ref())
            .bind(by)
            .bind(now)
            .bind(&key.id)
            .bind(MOST_PER_ORG);
        // The rest of a URL may hold a key.
        let origin = new.url.origin().ascii_serialization();
        let about = json!({"endpoint_id": id, "origin": origin, "events": events, "caller": by});
        let entry = Entry::new(org, "webhook_created", &about)?;
        if !self.change(entry, vec![insert.must_change()]).await? {
            return Err(RegisterError::NoRoom);
        }
        let secret = Signer::secret_of(key, id);
        Ok((endpoint, secret))
    }

    /// Oldest first.
    pub async fn registrations(&self, org: &str) -> Result<Vec<Registration>, StoreError> {
        let query = Statement::new(SELECT).filter(" WHERE org = ", Some(org)).then(" ORDER BY id");
        self.services.store.read(query).await?.iter().map(Registration::read).collect()
    }

    /// Deletes an endpoint and the events that wait for it. False if the organisation has no such endpoint.
    pub async fn unregister(&self, org: &str, by: &str, id: &str) -> Result<bool, StoreError> {
        let delete = Statement::new("DELETE FROM webhook_endpoints WHERE org = ?1 AND id = ?2");
        let unqueue = Statement::new("DELETE FROM webhook_queue WHERE endpoint = ?1");
        let entry = Entry::new(org, "webhook_deleted", &json!({"endpoint_id": id, "caller": by}))?;
        self.change(entry, vec![delete.bind(org).bind(id).must_change(), unqueue.bind(id)]).await
    }

    /// Makes a change with its record. False on a conflict.
    async fn change(&self, entry: Entry, statements: Vec<Statement>) -> Result<bool, StoreError> {
        match self.services.audit.append(entry, statements).await {
            Ok(_) => {
                // The change is stored, and the next timed refresh makes up for one that fails.
                let _tried = self.refresh().await;
                Ok(true)
            }
            Err(StoreError::Conflict(_)) => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// Starts and stops senders to match the store, which any replica may have changed.
    pub async fn refresh(&self) -> Result<(), StoreError> {
        let mut known = self.registered.lock().await;
        let rows = self.services.store.read(Statement::new(SELECT).slow()).await?;
        let stored = rows.iter().map(|row| Ok((row.text(0)?, row)));
        let stored: HashMap<_, _> = stored.collect::<Result<_, StoreError>>()?;
        for (_, deleted) in known.extract_if(|id, _| !stored.contains_key(id.as_str())) {
            deleted.iter().for_each(|endpoint| endpoint.gone.store(true, Ordering::Relaxed));
        }
        for (id, row) in stored {
            known.entry(id.into()).or_insert_with(|| {
                let endpoint = self.endpoint(row).map(Arc::new);
                let off = |error: &anyhow::Error| {
                    tracing::error!(id, "a webhook endpoint is off: {error:#}")
                };
                endpoint.inspect(|endpoint| self.start(endpoint)).inspect_err(off).ok()
            });
        }
        let mut by_org = HashMap::<_, Vec<_>>::new();
        for endpoint in self.configured.iter().chain(known.values().flatten()) {
            by_org.entry(endpoint.org.clone()).or_default().push(endpoint.clone());
        }
        self.by_org.store(by_org.into());
        Ok(())
    }

    fn endpoint(&self, row: &Row) -> anyhow::Result<Endpoint> {
        let Registration { id, org, url, events, key_id, .. } = Registration::read(row)?;
        let key = (self.services.keys.find(&key_id))
            .context("its secret comes from an audit key that is not in SHIELD_AUDIT_OLD_KEYS")?;
        let url = url.parse()?;
        Ok(Endpoint {
            signer: Signer::new(&Signer::secret_of(key, &id)).context("it has no secret")?,
            client: self.services.guard.client(&url)?,
            id,
            org,
            url,
            events,
            is_registered: true,
            wake: Default::default(),
            gone: false.into(),
        })
    }
}

/// Hides the `user:password` of a URL, which Shield sends to the endpoint and to nobody else.
fn without_login<S: Serializer>(url: &str, writer: S) -> Result<S::Ok, S::Error> {
    match Url::parse(url) {
        Ok(url) if !url.username().is_empty() || url.password().is_some() => writer.collect_str(
            &format_args!("{}://REDACTED@{}", url.scheme(), &url[Position::BeforeHost..]),
        ),
        Ok(_) | Err(_) => writer.serialize_str(url),
    }
}

impl NewEndpoint {
    fn check(&self) -> Result<(), String> {
        if self.url.as_str().len() > URL_BYTES {
            return Err(format!("`url` is longer than {URL_BYTES} bytes"));
        }
        if self.events.as_ref().is_some_and(|events| !(1..=64).contains(&events.len())) {
            return Err("`events` must name 1 to 64 events; leave it out to get all of them".into());
        }
        check_name("description", self.description.as_deref().unwrap_or("")).map_err(|why| why.0)
    }
}

impl Registration {
    fn read(row: &Row) -> Result<Self, StoreError> {
        Ok(Self {
            id: row.text(0)?.into(),
            org: row.text(1)?.into(),
            url: row.text(2)?.into(),
            events: serde_json::from_str(row.text(3)?)?,
            description: row.optional_text(4)?.map(Into::into),
            created_by: row.text(5)?.into(),
            created_at: row.time(6)?,
            key_id: row.text(7)?.into(),
        })
    }
}
