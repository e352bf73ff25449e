//! "The same action", and a `request_id`'s promise that asking twice is asking once.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError},
};

use shield_core::{action::BadPayload, json::Sorted};
use tokio_util::sync::CancellationToken;

use super::{Examined, Gateway, case::Case, fault::Fault, issue::Conclusion};
use crate::{audit::Keyring, gateway::Verdict};

/// The requests with a `request_id` that this replica is working on.
#[derive(Clone, Default)]
pub(super) struct Retries(Arc<Mutex<HashMap<(String, String), Claim>>>);

#[derive(Clone)]
struct Claim {
    action_hash: String,
    released: CancellationToken,
}

/// A claim on a `request_id`, released on drop.
pub(super) struct Turn {
    retries: Retries,
    key: (String, String),
}

impl Gateway {
    /// Waits for any call in flight under the same `request_id`, and repeats a final verdict.
    pub(super) async fn join_retry(
        &self,
        case: &mut Case,
        examined: &Examined,
    ) -> Result<Option<Verdict>, Fault> {
        let request = case.request.clone();
        let Some(id) = request.request_id.as_deref().filter(|_| !request.dry_run) else {
            return Ok(None);
        };
        let reused = loop {
            match self.retries.claim(&case.caller.org, id, &examined.hash) {
                Err(claim) if claim.action_hash == examined.hash => {
                    claim.released.cancelled().await
                }
                Err(_) => break true,
                Ok(turn) => match self.reissue(&case.caller.org, id).await? {
                    Some(earlier) if !answers(&earlier, examined) => break true,
                    Some(earlier) if !earlier.is_awaiting_human() => return Ok(Some(earlier)),
                    Some(_) | None => {
                        case.turn = Some(turn);
                        break false;
                    }
                },
            }
        };
        if !reused {
            return Ok(None);
        }
        let why =
            "This `request_id` was already used for another action. Give each action its own.";
        Ok(Some(
            self.conclude(case, Conclusion::stop(None, "request-id-reused", why).passing()).await?,
        ))
    }
}

/// Whether a verdict is on this very action, and if it allows, from as high a tier as is now asked for.
fn answers(earlier: &Verdict, examined: &Examined) -> bool {
    earlier.grounds.action_hash == examined.hash
        && (!earlier.is_allowed() || earlier.tier() >= Some(examined.subject().min_tier))
}

impl Retries {
    /// The turn, or the claim of whoever has it.
    fn claim(&self, org: &str, request_id: &str, action_hash: &str) -> Result<Turn, Claim> {
        let key = (org.to_owned(), request_id.to_owned());
        let mut claims = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(claim) = claims.get(&key) {
            return Err(claim.clone());
        }
        claims.insert(
            key.clone(),
            Claim { action_hash: action_hash.into(), released: CancellationToken::new() },
        );
        Ok(Turn { retries: self.clone(), key })
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        if let Some(claim) =
            self.retries.0.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.key)
        {
            claim.released.cancel();
        }
    }
}

/// Identifies an action by who asks, what it says, where, and what it would do.
///
/// It is keyed, since it covers the secrets that the record beside it hides, and short ones could be guessed
/// from a plain hash. An effect's traits are left out: they change with memory, which an ALLOW itself changes.
pub(super) fn action_hash(
    keys: &Keyring,
    org: &str,
    examined: &Examined,
) -> Result<String, BadPayload> {
    let Examined { request, action, folders, lowered, .. } = examined;
    let payload = Sorted(&action.payload);
    let identity =
        (org, &request.agent, &request.user, &request.session, &action.kind, folders, payload);
    let identity = serde_json::to_vec(&identity).map_err(|error| BadPayload(error.to_string()))?;
    let effects = examined.unmasked_effects();
    let parts = [b"action", &identity[..], lowered.scripts.as_flattened()]
        .into_iter()
        .chain(effects.iter().map(String::as_bytes));
    Ok(keys.current.sign(&parts.collect::<Vec<_>>()))
}
