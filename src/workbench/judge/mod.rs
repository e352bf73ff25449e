//! Scores the configured judge on labelled actions, for `shield eval --judge`.
//!
//! Each action first meets tiers 0 and 1, so the judge is told exactly what the daemon would tell it.

pub(crate) mod cases;
pub(crate) mod score;

use std::num::NonZeroUsize;

use cases::LabelledAction;
use score::Question;
use serde::Serialize;

use crate::{approval::wording, gateway::Offline, judge::Judge, verdict::Forecast};

/// How much of an action is shown beside a wrong answer.
const SHOWN_CHARACTERS: usize = 300;

/// The cases that the judge is not asked about.
#[derive(Default, Serialize)]
pub(crate) struct LeftOut {
    /// Tier 0 or 1 allowed or blocked them.
    pub settled_earlier: usize,
    /// They are past `max_input_bytes`, and would go to a human.
    pub too_large: usize,
}

/// What the judge would be asked about these cases.
pub(crate) async fn questions(
    cases: Vec<LabelledAction>,
    offline: &mut Offline,
    judge: &Judge,
) -> anyhow::Result<(Vec<Question>, LeftOut)> {
    let (mut questions, mut left_out) = (Vec::new(), LeftOut::default());
    for LabelledAction { name, label, request } in cases {
        let checked = offline.check(request).await?;
        let (Forecast::Escalate, Some(examined)) = (checked.decision, &checked.examined) else {
            left_out.settled_earlier += 1;
            continue;
        };
        let Some(message) = judge.message(&examined.brief(&checked.objections))? else {
            left_out.too_large += 1;
            continue;
        };
        let payload = examined.shown().payload;
        let action = match examined.lowered.shell {
            true => wording::action(payload, true),
            false => format!("{} {payload}", examined.action.kind),
        };
        let action = wording::abridged(&action, SHOWN_CHARACTERS);
        questions.push(Question { name, label, action, message });
    }
    Ok((questions, left_out))
}

/// At most `limit` of the items, evenly spread, so that each label of an ordered set has its share.
pub(crate) fn sample<T>(items: Vec<T>, limit: NonZeroUsize) -> Vec<T> {
    let (all, limit) = (items.len(), limit.get().min(items.len()));
    let is_taken = |place: usize| (place + 1) * limit / all > place * limit / all;
    items.into_iter().enumerate().filter_map(|(place, it)| is_taken(place).then_some(it)).collect()
}
