//! The guardrail strings that a scan meets before the chain: its model and its length.

use serde_json::Value;
use shield_core::{Stage, blocked::Blocked, limits::NAME_BYTES};
use shield_policy::admission::Guardrails;

use super::document::each_part;

/// A payload's own `model` counts too. Its length is that of its messages, without the system prompt.
pub(crate) fn over_limit(
    guardrails: &Guardrails,
    stage: Stage,
    model: Option<&str>,
    content: &mut Value,
) -> Option<Blocked> {
    let own = content.get("model").and_then(Value::as_str);
    let own = own.filter(|name| stage != Stage::ToolResult && name.len() <= NAME_BYTES);
    let blocked = model.into_iter().chain(own).find_map(|model| guardrails.check_model(model));
    blocked.or_else(|| {
        guardrails.check_length(stage, || {
            let mut chars = 0;
            each_part(content, stage, &mut |part| {
                chars += part.stage.map_or(0, |_| part.text().chars().count() as u64);
            });
            chars
        })
    })
}
