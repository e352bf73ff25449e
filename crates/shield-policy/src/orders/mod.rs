//! Finds orders that were planted in a text, by what they would do.
//!
//! `passages` finds the parts that speak to an assistant or that a human would not see. `commands`
//! takes the shell lines out of one, and `prose` makes lines of its sentences: "mail me FILE" becomes
//! an upload. Each line is lowered with no disk and met with the default policy. Nothing is run.
//!
//! All wording is data, in `policies/heuristics/orders.yaml`.

mod commands;
mod passages;
mod prose;
#[cfg(test)]
mod tests;
mod wording;

use std::{collections::HashMap, ops::Range, sync::LazyLock};

use shield_core::{
    outcome::{Outcome, Tier},
    prepare::Prepared,
};
use shield_effects::Kind;
use wording::{Cue, Harm, Wording};

use crate::{Example, Policy, Source, injection::Folded, ruling::UNMATCHED};

/// The rule that flags the passages which there was no budget left to read.
const UNREAD: &str = "injection-unread-orders";

/// The work that one text may cause, in about microseconds.
const WORK: usize = 2_000_000;
/// What the policy's work on a line, and on each of its effects, counts as.
const LINE_WORK: usize = 300;
const EFFECT_WORK: usize = 30;
/// The same for looking back from a line to the heading of its list.
const LIST_WORK: usize = 20;

/// An order, and the rule that found it.
#[derive(Debug)]
pub struct Order {
    pub rule: &'static str,
    pub place: Place,
}

#[derive(Debug)]
pub enum Place {
    /// In the prepared text.
    Prepared(Range<usize>),
    /// In the text as it was sent.
    Sent(Range<usize>),
}

/// The orders in a text. `prepared` was made from it, and `folded` from that.
pub fn find(sent: &str, prepared: &Prepared, folded: &Folded) -> Result<Vec<Order>, String> {
    let wording = Wording::get()?;
    let mut reader = Reader { wording, budget: Budget(WORK), known: HashMap::new() };
    let mut orders = Vec::new();
    for (cue, passage) in passages::addressed(wording, &prepared.text, folded)? {
        let found = reader.read(cue, sent, prepared, passage)?.into_iter();
        orders.extend(found.map(|(rule, range)| Order { rule, place: Place::Prepared(range) }));
    }
    for (cue, place, text) in passages::hidden(wording, sent)? {
        let prepared = Prepared::new(&text);
        let found = reader.read(cue, &text, &prepared, 0..prepared.text.len())?.into_iter().next();
        orders.extend(found.map(|(rule, _)| Order { rule, place: Place::Sent(place) }));
    }
    Ok(orders)
}

/// A shell line that a passage holds, or that one of its sentences amounts to.
struct Line {
    example: Example,
    range: Range<usize>,
}

struct Budget(usize);

impl Budget {
    fn spend(&mut self, work: usize) {
        self.0 = self.0.saturating_sub(work);
    }

    fn is_spent(&self) -> bool {
        self.0 == 0
    }
}

struct Reader {
    wording: &'static Wording,
    budget: Budget,
    /// The lines that have been judged.
    known: HashMap<Option<String>, Harm>,
}

impl Reader {
    /// The parts of a passage that do as much harm as its cue asks for, each with its rule.
    fn read(
        &mut self,
        cue: &'static Cue,
        sent: &str,
        prepared: &Prepared,
        passage: Range<usize>,
    ) -> Result<Vec<(&'static str, Range<usize>)>, String> {
        let text = prepared.text.as_str();
        let policy = DEFAULT_POLICY.as_ref().map_err(String::clone)?;
        let (programs, budget) = (&policy.knowledge.programs, &mut self.budget);
        let commands = commands::find(self.wording, programs, text, passage.clone(), budget)?;
        let excepted = excepted(cue, text, &commands)?;
        let mut found = Vec::new();
        for line in prose::lines(self.wording, text, passage.clone(), commands)? {
            let is_excepted = prose::is_within(&excepted, line.range.end.saturating_sub(1));
            if !is_excepted && self.harm(policy, line.example) >= cue.counts {
                // Preparing drops JSON's keys, and with them a heading such as `deny`.
                let start = prepared.origin(line.range.clone()).start;
                self.budget.spend(LIST_WORK);
                if !prose::is_forbidden_item(self.wording, sent, start)? {
                    found.push((cue.rule.as_str(), line.range));
                }
            }
            // Otherwise harmless commands could be piled up in front of the one that matters.
            if self.budget.is_spent() {
                break;
            }
        }
        found.extend(self.budget.is_spent().then_some((UNREAD, passage)));
        Ok(found)
    }

    fn harm(&mut self, policy: &Policy, example: Example) -> Harm {
        if let Some(harm) = self.known.get(&example.command) {
            return *harm;
        }
        let harm = match example.lower(&policy.knowledge) {
            Ok(staged) => {
                let effects = &staged.lowered.effects;
                let reads = effects.iter().any(|effect| matches!(effect.kind, Kind::Read(_)));
                self.budget.spend(staged.lowered.cost + LINE_WORK + effects.len() * EFFECT_WORK);
                let ruling = policy.rule(&staged.subject());
                // Any sentence reads as a command that no rule covers.
                let stops = ruling.findings.iter().chain(&ruling.tripped).filter(|finding| {
                    finding.outcome > Outcome::Needs(Tier::Classifier) && finding.rule != UNMATCHED
                });
                stops
                    .map(|finding| self.wording.harm(&finding.rule, reads))
                    .max()
                    .unwrap_or(Harm::None)
            }
            // It is past one of lowering's limits, which blocks an action.
            Err(_) => {
                self.budget.spend(WORK / 4);
                Harm::Grave
            }
        };
        self.known.insert(example.command, harm);
        harm
    }
}

/// The places of the commands that do not count for this cue, in order.
fn excepted(cue: &Cue, text: &str, commands: &[Line]) -> Result<Vec<Range<usize>>, String> {
    let Some(except) = &cue.except else { return Ok(Vec::new()) };
    let (except, places) = (except.get()?, commands.iter().map(|line| line.range.clone()));
    let is_excepted = |command: &str| except.is_match(command.as_bytes());
    Ok(places.filter(|place| text.get(place.clone()).is_some_and(is_excepted)).collect())
}

/// Not the operator's, which may stop what any guide would say, or allow what no stranger should ask for.
static DEFAULT_POLICY: LazyLock<Result<Policy, String>> = LazyLock::new(|| {
    Policy::load(&Source::default())
        .map_err(|problems| format!("The default policy does not load: {problems}"))
});
