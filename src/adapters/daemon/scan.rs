//! Has a tool's result, or the user's prompt, scanned.

use anyhow::Context;
use reqwest::Method;
use serde::Deserialize;
use serde_json::{Value, json};
use shield_core::{json, limits};

use super::Daemon;
use crate::{
    request::Request,
    verdict::{Decision, Grounds, StepOutcome, TraceStep, Written},
};

/// The action that a result came from.
#[derive(Clone, Copy)]
pub(crate) struct ResultOf<'a> {
    pub evaluation_id: &'a str,
    /// Whether the workspace's own files may be shown unredacted.
    pub verbatim_workspace: bool,
}

pub(crate) enum Screened {
    Passed {
        /// The result as the daemon gave it back.
        result: Value,
        /// The guardrails that took something out of it. Wrapping it in tags takes nothing out.
        cleaned_by: Vec<String>,
        warning: Option<String>,
    },
    /// It is past a limit, which the text names, and the policy would only have warned of an injection.
    Unread(String),
    Withheld(String),
}

#[derive(Deserialize)]
struct Scan {
    #[serde(flatten)]
    verdict: Written,
    payload: Option<Value>,
}

impl Daemon {
    /// Has the user's prompt scanned, so that the session knows the destinations in it as the user's.
    pub async fn learn_prompt(
        &self,
        session: &str,
        agent: &str,
        prompt: &Value,
    ) -> anyhow::Result<()> {
        let body = json!({
            "stage": "input", "source": "user", "payload": prompt, "session": session, "agent": agent,
        });
        let call = self.client.request(Method::POST, &["v1", "scan"]).timeout(self.patience);
        self.client.send::<Scan>(call.body(body.to_string())).await?;
        Ok(())
    }

    /// `about` gives the session and the agent.
    pub async fn screen(
        &self,
        about: &Request,
        of: Option<ResultOf<'_>>,
        result: &Value,
    ) -> anyhow::Result<Screened> {
        let body = |payload: &Value| {
            let body = json!({
                "stage": "tool_result",
                "payload": payload,
                "session": about.session,
                "agent": about.agent,
                "evaluation_id": of.map(|of| of.evaluation_id),
                "verbatim_workspace": of.is_some_and(|of| of.verbatim_workspace),
            });
            body.to_string()
        };
        let mut body_text = body(result);
        let is_too_large = body_text.len() > limits::REQUEST_BYTES;
        if is_too_large {
            // It cannot be sent whole. Its start is past a scan's limit too, and meets the same end.
            body_text.truncate(body_text.ceil_char_boundary(limits::TEXT_BYTES + 1));
            body_text = body(&body_text.into());
        }
        // The classifier has a minute, by default.
        let call = self.client.request(Method::POST, &["v1", "scan"]).timeout(3 * self.patience);
        let Scan { verdict, payload } = self.client.send(call.body(body_text)).await?;
        let Grounds { rule, reason, trace, .. } = verdict.grounds;
        if verdict.decision == Decision::Block {
            let is_skipped =
                |step: &TraceStep| step.name == "injection" && step.outcome == StepOutcome::Skipped;
            return Ok(if rule == "bad-payload" && trace.iter().any(is_skipped) {
                Screened::Unread(reason)
            } else {
                Screened::Withheld(format!("Shield withheld this result ({rule}): {reason}"))
            });
        }
        anyhow::ensure!(!is_too_large, "the result is larger than the limit of 8 MiB");
        let cleaned = trace.into_iter().filter(|step| step.outcome == StepOutcome::Modified);
        Ok(Screened::Passed {
            result: payload.context("the scan's answer has no payload")?,
            cleaned_by: cleaned.map(|step| step.name).filter(|name| name != "wrap").collect(),
            warning: (rule == "injection").then(|| format!("Warning from Shield: {reason}")),
        })
    }
}

/// Parses JSON that a tool wrote. JavaScript leaves half a character where it cuts a text short, and
/// that must not keep the rest from being scanned.
pub(crate) fn parse_result(text: &str) -> Result<Value, String> {
    json::parse(text).or_else(|_| json::parse(&without_lone_surrogates(text)))
}

fn without_lone_surrogates(mut rest: &str) -> String {
    const ESCAPE: usize = r"\u0000".len();
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix(r"\u")?.get(..4)?, 16).ok();
    let mut mended = String::with_capacity(rest.len());
    while let Some((before, escape)) = rest.find('\\').and_then(|at| rest.split_at_checked(at)) {
        let (length, is_lone) = match (unit(escape), escape.get(ESCAPE..).and_then(unit)) {
            (Some(0xd800..=0xdbff), Some(0xdc00..=0xdfff)) => (2 * ESCAPE, false),
            (Some(0xd800..=0xdfff), _) => (ESCAPE, true),
            _ => (escape.ceil_char_boundary(2), false),
        };
        let (escape, after) = escape.split_at(length);
        mended.push_str(before);
        mended.push_str(if is_lone { "\u{fffd}" } else { escape });
        rest = after;
    }
    mended + rest
}
