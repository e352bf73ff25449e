//! The allowed calls that the server answered with a request for input.
//!
//! Since revision 2026-07-28 the client then sends the whole call again, with the input. That is still
//! the call that was allowed: judged anew, it would find its one-time approval spent, round after round.

use std::{
    num::NonZeroUsize,
    sync::Mutex,
    time::{Duration, Instant},
};

use lru::LruCache;
use serde_json::Value;
use shield_core::json::Sorted;

use super::proxy::lock;
use crate::{adapters::folders, request::Request};

/// How long the client's user has to give the input.
const LIFE: Duration = Duration::from_secs(3600);
const MOST_CALLS: NonZeroUsize = NonZeroUsize::new(1024).unwrap();

/// Each call's evaluation, and when the server asked.
pub(super) struct Unfinished(Mutex<LruCache<String, (String, Instant)>>);

impl Default for Unfinished {
    fn default() -> Self {
        Self(Mutex::new(LruCache::new(MOST_CALLS)))
    }
}

impl Unfinished {
    /// Keeps the call if the server's response asks for input.
    pub fn note(&self, action: &Request, evaluation_id: &str, response: &Value) {
        let result = response.get("result").unwrap_or(&Value::Null);
        if result.get("resultType").is_some_and(|kind| kind == "input_required") {
            lock(&self.0).put(key(action, result), (evaluation_id.into(), Instant::now()));
        }
    }

    /// The evaluation of the call that these `params` continue. One request for input is answered once.
    pub fn take(&self, action: &Request, params: &Value) -> Option<String> {
        let is_given = |field: &&str| params.get(*field).is_some_and(|value| !value.is_null());
        ["inputResponses", "requestState"].into_iter().find(is_given)?;
        let (evaluation_id, asked) = lock(&self.0).pop(&key(action, params))?;
        (asked.elapsed() < LIFE).then_some(evaluation_id)
    }
}

/// The action, and the `requestState` that the server sent and the client has to send back.
fn key(action: &Request, holder: &Value) -> String {
    let arguments = shield_core::json::parse(&action.payload_json).ok();
    let arguments = arguments.and_then(|arguments| serde_json::to_string(&Sorted(&arguments)).ok());
    folders::file_name(&[
        &action.action_type,
        arguments.as_deref().unwrap_or(&action.payload_json),
        action.cwd.as_deref().unwrap_or(""),
        holder.get("requestState").and_then(Value::as_str).unwrap_or(""),
    ])
}
