//! What a grant made for one action would cover, and whether it covers another.
//!
//! An action is reduced to marks: keyed hashes of its effects, of the scripts that it runs, and of
//! each rule that objects to each effect. A grant keeps the marks that its approver saw, and covers
//! an action only if that has no others. A new effect, or a new objection to an old one, asks again.

use std::{collections::BTreeSet, time::Duration};

use serde::{Deserialize, Serialize};
use shield_core::{action::Action, json::Sorted, outcome::Finding};
use shield_effects::{Effect, Folders, Kind, Lowered, Word, traits};

use super::{DAY, Offer, Scope, wording};
use crate::audit::Keyring;

/// An action with more effects than a person would read is granted only as it stands.
const MOST_EFFECTS: usize = 100;
/// The trait of `send_email` and `send_message`.
const SENDS: &str = "sends";

/// An action that tiers 0 and 1 sent up.
pub(crate) struct Proposal<'a> {
    pub action: &'a Action,
    pub folders: &'a Folders,
    pub lowered: &'a Lowered,
    pub agent: Option<&'a str>,
    pub objections: &'a [Finding],
    /// Whether its type is one of the built-in ones, with the meaning that Shield gives it.
    pub built_in: bool,
    /// Whether tier 1 found something against it.
    pub flagged: bool,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Coverage {
    /// Stands for the agent and the workspace.
    pub(super) place: String,
    /// Stands for the payload and all the rest.
    pub(super) identical: String,
    /// None if only the identical payload can be granted.
    pub(super) marks: Option<BTreeSet<String>>,
    /// Whether the effects leave something untold, so that an approver must choose to go by them.
    untold: bool,
}

impl Coverage {
    pub fn of(proposal: &Proposal, keys: &Keyring) -> Self {
        let Proposal { action, folders, lowered, agent, objections, built_in, flagged } = *proposal;
        // Keyed, since an effect can quote a secret. Half of the hash is as hard to hit as any key.
        let mark = |parts: &[&str]| -> String {
            let parts = ["grant"].iter().chain(parts).map(|part| part.as_bytes());
            keys.current.sign(&parts.collect::<Vec<_>>()).chars().take(32).collect()
        };
        let cwd = folders.cwd.as_deref().unwrap_or("");
        // The effects of a message say neither who gets it nor what it says.
        let is_message = !lowered.shell && lowered.effects.iter().any(|effect| effect.has(SENDS));
        let is_tool = !built_in || is_message;
        let tool = if is_tool { action.kind.as_str() } else { "" };
        let of_effect = |effect: &Effect| {
            // The same words do another thing in another folder, or on another machine.
            let is_command = matches!(effect.kind, Kind::Run(_) | Kind::Opaque { .. });
            let folder = if is_command { cwd } else { "" };
            let machine = match (&effect.command, effect.has(traits::REMOTE)) {
                (_, false) => String::new(),
                // Spelt as the stored grants have it.
                (Some(by), true) => format!("remote Some(Command {{ words: {:?} }})", by.words),
                (None, true) => "remote None".into(),
            };
            mark(&["effect", tool, &effect.to_string(), folder, &machine])
        };
        let effects: Vec<_> = lowered.effects.iter().map(of_effect).collect();
        let of_objection = |finding: &Finding| {
            let effect = finding.effect.and_then(|index| effects.get(index));
            mark(&["rule", &finding.rule, effect.map_or(&action.kind, |mark| mark)])
        };
        // A line's commands count as a whole and in order, since a `cd` aims those after it.
        let runs = lowered.effects.iter().filter(|effect| matches!(effect.kind, Kind::Run(_)));
        let runs = format!("{:?}", runs.map(ToString::to_string).collect::<Vec<_>>());
        let marks: BTreeSet<_> = (effects.iter().cloned())
            .chain(objections.iter().map(of_objection))
            .chain(lowered.scripts.iter().map(|script| mark(&["script", &hex::encode(script)])))
            .chain(lowered.shell.then(|| mark(&["line", &runs])))
            .collect();
        let payload = serde_json::to_string(&Sorted(&action.payload)).unwrap_or_default();
        let all: String = marks.iter().map(String::as_str).collect();
        let readable = (1..=MOST_EFFECTS).contains(&effects.len());
        // What tier 1 flags is in the payload's words too, which the effects do not hold.
        let in_the_words = flagged || (lowered.shell && hands_over(action));
        Self {
            place: mark(&[
                "place",
                agent.unwrap_or(""),
                folders.workspace.as_deref().unwrap_or(""),
            ]),
            identical: mark(&["payload", &action.kind, &payload, cwd, &all]),
            marks: (readable && !in_the_words).then_some(marks),
            untold: is_tool || lowered.effects.iter().any(is_unclear),
        }
    }

    /// The ways to approve the action.
    pub fn offers(&self, has_session: bool, grant_life: Duration) -> Vec<Offer> {
        let once = Offer {
            scope: Scope::Once,
            widen: false,
            label: "Approve once".into(),
            covers: "This very action, one time.".into(),
            seconds: 0,
        };
        let mut offers = vec![once];
        let widths: &[bool] =
            if self.untold && self.marks.is_some() { &[false, true] } else { &[false] };
        for &widen in widths {
            let what = match (self.goes_by_effects(widen), widen) {
                (false, _) => "This identical payload",
                (true, false) => "Any action with these effects and no others",
                (true, true) => {
                    "Any action of this type with only these effects, whatever its payload"
                }
            };
            let mut offer = |scope, label: &str, when: &str, life: Duration| {
                let span = wording::span(life);
                offers.push(Offer {
                    scope,
                    widen,
                    label: format!("{label}{}", if widen { ", any payload" } else { "" }),
                    covers: format!("{what}, for this agent in this workspace, {when} for {span}."),
                    seconds: life.as_secs().max(1),
                });
            };
            if has_session {
                offer(Scope::Session, "For this session", "in this session,", DAY.min(grant_life));
            }
            offer(Scope::Always, "Always", "in any session,", grant_life);
        }
        offers
    }

    pub(super) fn goes_by_effects(&self, widen: bool) -> bool {
        self.marks.is_some() && (widen || !self.untold)
    }

    /// What a grant keeps, with spaces between the marks.
    pub(super) fn granted(&self, identical_only: bool) -> String {
        match self.marks.as_ref().filter(|_| !identical_only) {
            Some(marks) => marks.iter().map(String::as_str).collect::<Vec<_>>().join(" "),
            None => self.identical.clone(),
        }
    }

    pub(super) fn is_within(&self, granted: &str) -> bool {
        let granted: BTreeSet<_> = granted.split(' ').collect();
        let all_granted = |marks: &BTreeSet<String>| marks.iter().all(|m| granted.contains(&**m));
        granted.contains(&*self.identical) || self.marks.as_ref().is_some_and(all_granted)
    }
}

/// Whether a shell line may set a variable or hold a here-document. Its effects show neither, and
/// either can aim the same command at something else.
fn hands_over(action: &Action) -> bool {
    let is_assignment = |word: &str| !word.starts_with('-') && word.contains('=');
    let line = action.payload.get("command").and_then(|line| line.as_str());
    line.is_none_or(|line| line.contains("<<") || line.split_whitespace().any(is_assignment))
}

fn is_unclear(effect: &Effect) -> bool {
    match &effect.kind {
        Kind::Opaque { .. } => true,
        Kind::Run(command) => {
            effect.has(traits::UNKNOWN)
                || command.words.iter().any(|word| matches!(word, Word::Computed(_)))
        }
        Kind::Read(_) | Kind::Write(_) | Kind::Delete(_) | Kind::Connect { .. } => false,
    }
}
