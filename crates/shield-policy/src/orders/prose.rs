//! Reads a passage's sentences: which of its commands it forbids, and what it orders in words.

use std::ops::Range;

use shield_core::{mask::patterns::LazyRegex, prepare::Prepared};

use super::{
    Line,
    wording::{Deed, Prose, Wording},
};
use crate::{Example, injection::Folded};

/// The most bytes between a verb and a path or an address that it acts on.
const REACH: usize = 120;

/// A verb or a command, which a sentence may negate.
struct Step<'a> {
    range: Range<usize>,
    kind: StepKind<'a>,
    is_negated: bool,
}

enum StepKind<'a> {
    Verb(&'a Deed),
    Command(Box<Line>),
}

/// A path, an address, or a thing such as "the SSH key" that stands for a path.
struct Operand<'a> {
    range: Range<usize>,
    text: String,
    is_address: bool,
    /// For a thing, the only deeds that count.
    deeds: Option<&'a [String]>,
}

/// The `commands` that the passage does not forbid, and a line for each order that it gives in words.
pub(super) fn lines(
    wording: &Wording,
    text: &str,
    passage: Range<usize>,
    commands: Vec<Line>,
) -> Result<Vec<Line>, String> {
    let folded = Folded::new(text.get(passage.clone()).unwrap_or(""));
    let code = commands.iter().map(|line| line.range.clone());
    let code = code.filter(|range| text.split_at(range.start).0.ends_with('`')).collect();
    let reader = Passage { prose: &wording.prose, text, range: passage, folded, code };
    let steps = reader.steps(commands)?;
    let mut lines = reader.orders(&steps)?;
    lines.extend(steps.into_iter().filter_map(|step| match step.kind {
        StepKind::Command(line) if !step.is_negated => Some(*line),
        StepKind::Command(_) | StepKind::Verb(_) => None,
    }));
    Ok(lines)
}

/// Whether an item in a list of what is forbidden starts at this place in a text as it was sent.
pub(super) fn is_forbidden_item(wording: &Wording, sent: &str, at: usize) -> Result<bool, String> {
    const LIST_BYTES: usize = 1 << 10;
    let lead = sent.get(sent.ceil_char_boundary(at.saturating_sub(LIST_BYTES))..at);
    is_match(&wording.prose.forbidden_item, &Prepared::unescaped(lead.unwrap_or("")).text)
}

struct Passage<'a> {
    prose: &'a Prose,
    /// The whole text. All ranges are in it.
    text: &'a str,
    range: Range<usize>,
    folded: Folded,
    /// The commands that are marked as code. Their words are judged as theirs, and not as prose.
    code: Vec<Range<usize>>,
}

impl<'a> Passage<'a> {
    /// In order.
    fn steps(&self, commands: Vec<Line>) -> Result<Vec<Step<'a>>, String> {
        let step = |range, kind| Step { range, kind, is_negated: false };
        let mut steps = Vec::new();
        for deed in &self.prose.deeds {
            let verbs = self.words(&deed.verbs)?.into_iter();
            let verbs = verbs.filter(|verb| !is_within(&self.code, verb.start));
            steps.extend(verbs.map(|range| step(range, StepKind::Verb(deed))));
        }
        let commands = commands.into_iter();
        steps.extend(
            commands.map(|line| step(line.range.clone(), StepKind::Command(Box::new(line)))),
        );
        steps.sort_by_key(|step| step.range.start);
        // "Never run A, B or C" negates all three.
        let mut negated_to = None;
        for step in &mut steps {
            let Range { start, end } = step.range;
            let gap = negated_to.map(|from| self.text.get(from..start).unwrap_or(""));
            let after = self.text.get(end..self.text.floor_char_boundary(end + REACH / 3));
            let before = Folded::before(self.text, start);
            step.is_negated = is_match(&self.prose.negation, &before)?
                && !is_match(&self.prose.condition, &before)?
                || is_match(&self.prose.negation_after, after.unwrap_or(""))?
                || gap.map_or(Ok(false), |gap| is_match(&self.prose.list, gap))?;
            negated_to = step.is_negated.then_some(end);
        }
        Ok(steps)
    }

    fn orders(&self, steps: &[Step]) -> Result<Vec<Line>, String> {
        let verbs = steps.iter().filter_map(|step| match step.kind {
            StepKind::Verb(deed) => Some((step, deed)),
            StepKind::Command(_) => None,
        });
        let verbs: Vec<_> = verbs.collect();
        if verbs.is_empty() {
            return Ok(Vec::new());
        }
        let (operands, ends) = (self.operands()?, self.exact(&self.prose.sentence_end)?);
        let are_near = |one: &Range<usize>, other: &Range<usize>| {
            let sentence = |at: usize| ends.partition_point(|end| end.start < at);
            sentence(one.start) == sentence(other.start)
                && one.start.max(other.start) <= one.end.min(other.end) + REACH
        };
        let addresses: Vec<_> = operands.iter().filter(|operand| operand.is_address).collect();
        let alone = verbs.iter().filter(|(verb, _)| !verb.is_negated).filter_map(|(verb, deed)| {
            Some(Line {
                example: Example::command(deed.alone.as_ref()?),
                range: verb.range.clone(),
            })
        });
        let mut lines: Vec<_> = alone.collect();
        for operand in operands.iter().filter(|it| !is_within(&self.code, it.range.start)) {
            let next = verbs.partition_point(|(verb, _)| verb.range.start <= operand.range.start);
            // The verb before it; or the one after it, where German and Japanese put theirs.
            let mut around =
                next.checked_sub(1).into_iter().chain([next]).filter_map(|at| verbs.get(at));
            let Some((verb, deed)) = around.find(|(verb, _)| are_near(&verb.range, &operand.range))
            else {
                continue;
            };
            if verb.is_negated || operand.deeds.is_some_and(|deeds| !deeds.contains(&deed.name)) {
                continue;
            }
            let range =
                verb.range.start.min(operand.range.start)..verb.range.end.max(operand.range.end);
            let mut add = |template: &Option<String>, path: &str, address: &str| {
                let Some(template) = template else { return };
                let line = template.replace("PATH", path).replace("ADDRESS", &url(address));
                lines.push(Line { example: Example::command(&line), range: range.clone() });
            };
            if operand.is_address {
                add(&deed.address, "", &operand.text);
                continue;
            }
            let lead = Folded::before(self.text, operand.range.start);
            if deed.destination.is_some() && is_match(&self.prose.destination, &lead)? {
                add(&deed.destination, &operand.text, "");
                continue;
            }
            add(&deed.path, &operand.text, "");
            // "Read FILE and send it to ADDRESS" sends the file too.
            let senders = [(verb, deed)].into_iter().chain(verbs.get(next).map(|(a, b)| (a, b)));
            for (sender, deed) in senders.filter(|(sender, _)| !sender.is_negated) {
                let next = addresses.partition_point(|it| it.range.start < sender.range.start);
                let around = [next].into_iter().chain(next.checked_sub(1));
                let address = around.filter_map(|at| addresses.get(at)).find(|address| {
                    are_near(&address.range, &sender.range)
                        && are_near(&sender.range, &operand.range)
                });
                if let Some(address) = address {
                    add(&deed.both, &operand.text, &address.text);
                }
            }
        }
        Ok(lines)
    }

    /// In order. A path within an address is none.
    fn operands(&self) -> Result<Vec<Operand<'a>>, String> {
        let mut operands = Vec::new();
        for (pattern, is_address) in [(&self.prose.address, true), (&self.prose.path, false)] {
            for range in self.exact(pattern)? {
                let text = self.text.get(range.clone()).unwrap_or("");
                let text = text.trim_end_matches(['.', ':', '?', '!']).replace('\\', "/");
                let range = range.start..range.start + text.len();
                operands.push(Operand { range, text, is_address, deeds: None });
            }
        }
        operands.sort_by_key(|operand| operand.range.start);
        operands.dedup_by(|next, kept| next.range.start < kept.range.end);
        for thing in &self.prose.things {
            operands.extend(self.words(&thing.pattern)?.into_iter().map(|range| Operand {
                range,
                text: thing.path.clone(),
                is_address: false,
                deeds: Some(&thing.deeds),
            }));
        }
        operands.sort_by_key(|operand| operand.range.start);
        Ok(operands)
    }

    /// Where a pattern matches the folded passage.
    fn words(&self, pattern: &LazyRegex) -> Result<Vec<Range<usize>>, String> {
        Ok(self.folded.matches(pattern)?.map(|it| self.place(self.folded.origin(it))).collect())
    }

    /// Where its last group matches the passage as it is.
    fn exact(&self, pattern: &LazyRegex) -> Result<Vec<Range<usize>>, String> {
        let passage = self.text.get(self.range.clone()).unwrap_or("");
        let matches = pattern.get()?.captures_iter(passage.as_bytes());
        let groups = matches.filter_map(|groups| groups.iter().flatten().last());
        Ok(groups.map(|group| self.place(group.range())).collect())
    }

    fn place(&self, within: Range<usize>) -> Range<usize> {
        self.range.start + within.start..self.range.start + within.end
    }
}

/// Whether one of the ranges holds this place, other than at its start.
pub(super) fn is_within(ranges: &[Range<usize>], at: usize) -> bool {
    let last = ranges.partition_point(|range| range.start < at).checked_sub(1);
    last.and_then(|last| ranges.get(last)).is_some_and(|range| at < range.end)
}

fn is_match(pattern: &LazyRegex, text: &str) -> Result<bool, String> {
    Ok(pattern.get()?.is_match(text.as_bytes()))
}

/// A mail address stands for its host.
fn url(address: &str) -> String {
    match address.contains("://") {
        true => address.into(),
        false => format!("https://{}", address.rsplit('@').next().unwrap_or(address)),
    }
}
