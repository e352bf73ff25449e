//! The rule that would end the asking about an action: for `shield allow`, and for the answers that add one.

use clap::ValueEnum;
use shield_core::{mask, names::DEFAULT_ORG, outcome::Finding};
use shield_effects::{Effect, traits};
use shield_policy::Breadth;

use super::{Examined, Gateway, Screening, case::Case};
use crate::approval::{RuleOffer, RuleScope, rule_id};

/// A longer rule is not offered, since nobody would read it before pressing.
const LONGEST_OFFER: usize = 1000;
/// Each offer meets every effect with the policy again.
const MOST_EFFECTS: usize = 100;

/// Why there is no such rule.
#[derive(Debug)]
pub(crate) enum NoRule {
    /// A rule that asks has terms, which only a change of the policy may end.
    Terms,
    /// No `allow` rule covers what objects to the action.
    Unliftable,
    /// One of another scope might.
    NotOfThisScope,
    NoProject,
}

impl Examined {
    /// The policy lines of this scope that lift the `objections`, with `id` in their names.
    pub fn allow_lines(
        &self,
        objections: &[Finding],
        scope: RuleScope,
        everywhere: bool,
        id: &str,
    ) -> Result<String, NoRule> {
        if !self.ruling.terms.may_be_waived() {
            return Err(NoRule::Terms);
        }
        let lines = |breadth| self.policy.remedy_lines(&self.subject(), objections, breadth);
        let Some(mut remedy) = lines(scope.into()) else {
            return Err(
                lines(Breadth::Effect).map_or(NoRule::Unliftable, |_| NoRule::NotOfThisScope)
            );
        };
        if !everywhere {
            remedy = remedy.only_in(self.folders.workspace.as_deref().ok_or(NoRule::NoProject)?);
        }
        remedy.rules(&format!("allowed-{id}")).ok_or(NoRule::Unliftable)
    }

    fn holds_a_secret(&self) -> bool {
        let is_masked = |effect: &Effect| mask::text(&effect.to_string()) != effect.to_string();
        *self.shown().payload != self.action.payload || self.lowered.effects.iter().any(is_masked)
    }
}

impl Gateway {
    /// The rules that an answer to the case's request may add, the narrowest first.
    pub(super) fn rule_offers(
        &self,
        case: &Case,
        examined: &Examined,
        screening: &Screening,
    ) -> Vec<RuleOffer> {
        let effects = &examined.lowered.effects;
        // The rules are a file of one machine, and hold for all of its organisations.
        let is_shared = self.config.store.is_some() || case.caller.org != DEFAULT_ORG;
        // One press must not let a likely attack through for good.
        let is_suspect = screening.flagged || effects.iter().any(|it| it.has(traits::FROM_FLAGGED));
        if is_shared || is_suspect || effects.len() > MOST_EFFECTS || examined.holds_a_secret() {
            return Vec::new();
        }
        let mut offers = Vec::<RuleOffer>::new();
        for &scope in RuleScope::value_variants() {
            for everywhere in [false, true] {
                let lines = examined.allow_lines(
                    &screening.objections,
                    scope,
                    everywhere,
                    rule_id(&case.id),
                );
                // A scope that the action has no part for gives the lines of `exact` again.
                let is_new = |lines: &String| offers.iter().all(|offer| offer.lines != *lines);
                let lines =
                    lines.ok().filter(|lines| lines.len() <= LONGEST_OFFER && is_new(lines));
                offers.extend(lines.map(|lines| RuleOffer::new(scope, everywhere, lines)));
            }
        }
        offers
    }
}
