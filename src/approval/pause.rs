//! The stop switch.

use std::{collections::HashMap, fmt};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;
use shield_core::action::{BadPayload, check_name, given};

use super::{Approvals, now, stored_time};
use crate::{
    secret::masked_name,
    store::{Row, Statement, StoreError},
};

const MOST_IN_ORG: u32 = 1000;
const SELECT: &str = "SELECT org, agent, session, paused_by, paused_at FROM pauses";

/// Every pause in force, by organisation.
pub(super) type Pauses = HashMap<String, Vec<Pause>>;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(crate) struct Pause {
    #[serde(flatten)]
    pub reach: Reach,
    pub paused_by: String,
    pub paused_at: Timestamp,
}

/// The actions that a pause blocks. With neither name, it is all of the organisation's.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub(crate) struct Reach {
    pub agent: Option<String>,
    pub session: Option<String>,
}

impl Approvals {
    /// The pause that holds for an action. It costs no query unless the store is shared.
    pub async fn pause_over(
        &self,
        org: &str,
        agent: Option<&str>,
        session: Option<&str>,
    ) -> Result<Option<Pause>, StoreError> {
        let covers = |pause: &&Pause| pause.reach.covers(agent, session);
        Ok(match self.replica {
            Some(_) => self.pauses(org).await?.iter().find(covers).cloned(),
            None => self.live.pauses.borrow().get(org).into_iter().flatten().find(covers).cloned(),
        })
    }

    /// Returns once a pause holds for the action.
    pub async fn until_paused(
        &self,
        org: &str,
        agent: Option<&str>,
        session: Option<&str>,
    ) -> Result<Pause, StoreError> {
        let mut known = self.live.pauses.subscribe();
        let covers = |pause: &Pause| pause.reach.covers(agent, session);
        loop {
            // On a shared store this copy can be a poll behind, so it only says when to look.
            let likely = known.borrow_and_update().get(org).into_iter().flatten().any(covers);
            if likely && let Some(pause) = self.pause_over(org, agent, session).await? {
                return Ok(pause);
            }
            known.changed().await.map_err(|_| StoreError::Failed("the store is closed".into()))?;
        }
    }

    pub async fn pauses(&self, org: &str) -> Result<Vec<Pause>, StoreError> {
        let query = Statement::new(SELECT).then(" WHERE org = ?1 ORDER BY paused_at").bind(org);
        self.store.read(query).await?.iter().map(pause).collect()
    }

    /// False if the organisation has as many pauses as it may. There is always room to pause everything.
    pub async fn pause(&self, org: &str, reach: &Reach, by: &str) -> Result<bool, StoreError> {
        let pauses = self.pauses(org).await?;
        if pauses.len() >= MOST_IN_ORG as usize && *reach != Reach::default() {
            return Ok(false);
        }
        let insert = Statement::new(
            "INSERT INTO pauses (org, agent, session, paused_by, paused_at)
             VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO NOTHING",
        );
        let insert = reach.bind(insert.bind(org)).bind(by).bind(now()).must_change();
        let about = json!({"agent": reach.agent, "session": reach.session, "caller": by});
        self.record(org, "pause", &about, vec![insert]).await?;
        self.reread_pauses().await?;
        Ok(true)
    }

    /// Lifts the pause with this very reach, or with none given every pause. Returns those lifted.
    pub async fn resume(
        &self,
        org: &str,
        reach: Option<&Reach>,
        by: &str,
    ) -> Result<Vec<Pause>, StoreError> {
        let mut lifted = self.pauses(org).await?;
        lifted.retain(|pause| reach.is_none_or(|reach| pause.reach == *reach));
        for Pause { reach, .. } in &lifted {
            let delete = "DELETE FROM pauses WHERE org = ?1 AND agent = ?2 AND session = ?3";
            let delete = reach.bind(Statement::new(delete).bind(org)).must_change();
            let about = json!({"agent": reach.agent, "session": reach.session, "caller": by});
            self.record(org, "resume", &about, vec![delete]).await?;
        }
        self.reread_pauses().await?;
        Ok(lifted)
    }

    pub(super) async fn reread_pauses(&self) -> Result<(), StoreError> {
        // One at a time, so that an older reading never replaces a newer one.
        let _turn = self.live.reading_pauses.lock().await;
        let mut pauses = Pauses::new();
        for row in self.store.read(Statement::new(SELECT).then(" ORDER BY paused_at")).await? {
            pauses.entry(row.text(0)?.into()).or_default().push(pause(&row)?);
        }
        if *self.live.pauses.borrow() != pauses {
            self.live.pauses.send_replace(pauses);
        }
        Ok(())
    }
}

impl Reach {
    /// An empty name is refused: it is more likely an unset variable than a wish to reach everything.
    pub fn check(&self) -> Result<(), BadPayload> {
        for (field, name) in [("agent", &self.agent), ("session", &self.session)] {
            match name.as_deref() {
                Some("") => return Err(BadPayload(format!("`{field}` is empty"))),
                Some(name) => check_name(field, name)?,
                None => {}
            }
        }
        Ok(())
    }

    fn covers(&self, agent: Option<&str>, session: Option<&str>) -> bool {
        // An operator may have typed a name as the engine sends it, or as the audit shows it.
        let is_met = |own: &Option<String>, name: Option<&str>| {
            own.as_deref().is_none_or(|own| Some(masked_name(own)) == name.map(masked_name))
        };
        is_met(&self.agent, agent) && is_met(&self.session, session)
    }

    fn bind(&self, statement: Statement) -> Statement {
        statement
            .bind(self.agent.as_deref().unwrap_or(""))
            .bind(self.session.as_deref().unwrap_or(""))
    }
}

impl fmt::Display for Reach {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (&self.agent, &self.session) {
            (None, None) => f.write_str("every agent"),
            (Some(agent), None) => write!(f, "the agent {agent}"),
            (None, Some(session)) => write!(f, "the session {session}"),
            (Some(agent), Some(session)) => write!(f, "the agent {agent} in the session {session}"),
        }
    }
}

fn pause(row: &Row) -> Result<Pause, StoreError> {
    let name = |column| Ok::<_, StoreError>(given(row.text(column)?.to_owned()));
    Ok(Pause {
        reach: Reach { agent: name(1)?, session: name(2)? },
        paused_by: row.text(3)?.into(),
        paused_at: stored_time(row.int(4)?)?,
    })
}
