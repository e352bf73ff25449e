//! "The same action", and a `request_id`'s promise that asking twice is asking once.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError},
};

use serde::Serialize;
use serde_json::Value;
use shield_core::{
    action::BadPayload,
    json::{Canonical, Sorted},
    outcome::{Finding, Outcome},
};
use shield_effects::{Effect, Folders, Kind, Word, traits};
use shield_policy::DELETE_FLOOR;
use tokio_util::sync::CancellationToken;

use super::{Examined, Gateway, case::Case, evaluate::End, fault::Fault, issue::Conclusion};
use crate::{approval, audit::Keyring, gateway::Verdict};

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
    /// Waits for any call in flight under the same `request_id`, and repeats a verdict that still holds.
    pub(super) async fn join_retry(
        &self,
        case: &mut Case,
        examined: &Examined,
    ) -> Result<Option<End>, Fault> {
        let request = case.request.clone();
        let Some(id) = request.request_id.as_deref().filter(|_| !request.dry_run) else {
            return Ok(None);
        };
        let reused = || {
            let why = approval::Refusal::RequestIdReused.to_string();
            Ok(Some(Conclusion::block(None, "request-id-reused", &why).temporary().into()))
        };
        while case.turn.is_none() {
            match self.work.retries.claim(&case.caller.org, id, &case.action_hash) {
                Ok(turn) => case.turn = Some(turn),
                Err(claim) if claim.action_hash != case.action_hash => return reused(),
                Err(claim) => claim.released.cancelled().await,
            }
        }
        let Some((mut earlier, policy_hash)) = self.reissue(&case.caller.org, id).await? else {
            return Ok(None);
        };
        let is_too_low = earlier.is_allowed() && earlier.tier() < Some(examined.subject().min_tier);
        if earlier.grounds.action_hash != case.action_hash || is_too_low {
            return reused();
        }
        let is_stale = earlier.is_allowed() && !still_allows(&earlier, policy_hash, examined);
        if is_stale || earlier.is_awaiting_human() {
            return Ok(None);
        }
        earlier.grounds.confinement = examined.confinement().filter(|_| earlier.is_allowed());
        Ok(Some(End::Repeated(Box::new(earlier))))
    }
}

/// Whether an earlier ALLOW's policy and safeguards still hold, and no rule has since come to ask for more.
///
/// The delete floor does not count, since the ALLOW itself can raise it: once `rm draft` is allowed,
/// the session no longer remembers that it created `draft`.
fn still_allows(earlier: &Verdict, policy_hash: Option<String>, examined: &Examined) -> bool {
    let is_met = |objection: &Finding| {
        objection.rule == DELETE_FLOOR
            || earlier.tier().is_some_and(|tier| objection.outcome <= Outcome::Needs(tier))
    };
    let lift = |screening, safeguard: &_| examined.lift(&screening, *safeguard, |_| true);
    let screening = earlier.safeguards().iter().fold(examined.screening(&[]), lift);
    policy_hash.as_ref() == Some(&examined.policy.hash)
        && earlier.safeguards().iter().all(|it| examined.request.safeguards.contains(it))
        && screening.objections.iter().all(is_met)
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
    let folders = depends_on_folders(examined).then_some(&examined.folders);
    hash_with(keys, org, examined, folders, Canonical(&examined.action.payload))
}

/// The hash that format 1 gave the action, by which an answer from before an upgrade is found.
pub(super) fn format_1_hash(
    keys: &Keyring,
    org: &str,
    examined: &Examined,
) -> Result<String, BadPayload> {
    hash_with(keys, org, examined, Some(&examined.folders), Sorted(&examined.action.payload))
}

/// Whether the same call could do another thing in another folder. A run that resumes elsewhere
/// must find its approval for `refund`, and must not for `rm notes.txt`.
fn depends_on_folders(Examined { action, lowered, .. }: &Examined) -> bool {
    let is_placed = |effect: &Effect| match &effect.kind {
        Kind::Read(_) | Kind::Write(_) | Kind::Delete(_) => true,
        // A tool that is mapped to nothing but traits is a run of its own name.
        Kind::Run(command) => command.words.iter().map(Word::text).ne([&*action.kind]),
        Kind::Opaque { .. } => !effect.has(traits::OWN_TOOL) || may_hold_a_path(&action.payload),
        Kind::Connect { .. } => false,
    };
    lowered.shell || lowered.effects.iter().any(is_placed)
}

/// For a tool that Shield does not know: whether an argument is named or spelt like a relative path.
fn may_hold_a_path(value: &Value) -> bool {
    const NAMES: [&str; 8] =
        ["file", "filename", "dir", "directory", "folder", "command", "cmd", "script"];
    let is_named_so = |key: &str| {
        let last_word = key.rsplit(['_', '-']).next().unwrap_or(key).to_ascii_lowercase();
        NAMES.contains(&last_word.trim_end_matches('s')) || last_word.ends_with("path")
    };
    match value {
        Value::String(text) => {
            let has_extension =
                text.rsplit_once('.').is_some_and(|(_, end)| end.starts_with(char::is_alphabetic));
            !text.contains(|c: char| c.is_whitespace() || "@:".contains(c))
                && (has_extension || text.starts_with(['.', '~']) || text.contains(['/', '\\']))
        }
        Value::Array(items) => items.iter().any(may_hold_a_path),
        Value::Object(fields) => {
            fields.iter().any(|(key, field)| is_named_so(key) || may_hold_a_path(field))
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => false,
    }
}

fn hash_with(
    keys: &Keyring,
    org: &str,
    examined: &Examined,
    folders: Option<&Folders>,
    payload: impl Serialize,
) -> Result<String, BadPayload> {
    let Examined { request, action, lowered, .. } = examined;
    let identity =
        (org, &request.agent, &request.user, &request.session, &action.kind, folders, payload);
    let identity = match &examined.facts {
        None => serde_json::to_vec(&identity),
        Some(facts) => serde_json::to_vec(&(identity, Canonical(facts))),
    };
    let identity = identity.map_err(|error| BadPayload(error.to_string()))?;
    let effects = examined.unmasked_phrases();
    let parts = [b"action", &identity[..], lowered.scripts.as_flattened()]
        .into_iter()
        .chain(effects.iter().map(String::as_bytes))
        // So that leave to run something in a sandbox is no leave to run it outside.
        .chain(examined.containment.as_ref().map(|_| &b"contained"[..]));
    Ok(keys.current.sign(&parts.collect::<Vec<_>>()))
}
