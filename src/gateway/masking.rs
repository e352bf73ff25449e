//! What is hidden from a request's record, its judge and its approvers, beside what the patterns find.

use std::sync::Arc;

use shield_core::mask::{Masker, seen::SeenSecrets};
use shield_effects::Memory;
use shield_policy::Policy;

use super::Gateway;
use crate::request::Request;

/// It hides the secrets that the session has seen and, with `pii.redact`, private numbers.
pub(super) fn masker(policy: &Policy, memory: &Memory, request: &Request) -> Masker {
    Masker { seen: memory.seen_secrets(), hides_private_numbers: redacts_personal(policy, request) }
}

/// A request with a bad guardrail string is refused, and may have meant this one.
fn redacts_personal(policy: &Policy, request: &Request) -> bool {
    let guardrails = policy.admission.guardrails(request.agent.as_deref(), &request.guardrails);
    guardrails.ok().is_none_or(|guardrails| guardrails.redact_personal())
}

impl Gateway {
    /// The same for a request that was refused before its action was examined.
    pub(super) async fn masker_of_refused(&self, org: &str, request: &Request) -> Masker {
        let policy = self.tiers.policies.current(org).policy;
        let seen = self.seen_secrets(org, request.session.as_deref()).await;
        Masker { seen, hides_private_numbers: redacts_personal(&policy, request) }
    }

    /// If the session's memory cannot be read, all that could be a secret counts as seen.
    pub(super) async fn seen_secrets(&self, org: &str, session: Option<&str>) -> Arc<SeenSecrets> {
        self.sessions.recall(org, session).await.map_or_else(
            |error| {
                tracing::warn!(%error, "a session's memory could not be read for masking");
                let mut unknown = SeenSecrets::default();
                unknown.is_incomplete = true;
                Arc::new(unknown)
            },
            |memory| memory.seen_secrets(),
        )
    }
}
