//! The injection guardrail: the built-in rules, the operator's patterns and the model, over one text.

use std::{collections::BTreeSet, ops::Range};

use shield_core::{Stage, prepare::Prepared, splice};
use shield_model::{Classifier, ClassifierError, Lane};
use shield_policy::{
    injection::{self, Folded, Severity},
    orders::{self, Order, Place},
};

use super::Settings;

pub(super) const FILTERED: &str = "[filtered]";
const MODEL: &str = "model";
/// From this size a text waits in the lane for long ones.
pub(super) const LONG_BYTES: usize = 32 << 10;

/// What was found in a text.
pub(crate) struct InjectionCheck {
    /// Whether anything reached the policy's severity threshold.
    pub injection: bool,
    /// The model's score, or more if a rule is surer.
    pub score: f32,
    pub(crate) signs: Vec<Sign>,
    prepared: Prepared,
}

pub(crate) struct Sign {
    pub rule: String,
    pub severity: Severity,
    span: SignSpan,
}

enum SignSpan {
    /// A built-in rule's match, in the prepared text.
    Phrase(Range<usize>),
    /// A flagged window, in the prepared text.
    Window(Range<usize>),
    /// An operator's match or a hidden order, in the text as it was sent.
    Exact(Vec<Range<usize>>),
}

/// Reads one text as a scan does, and changes nothing.
pub(crate) async fn examine(
    classifier: &Classifier,
    settings: &Settings,
    text: &str,
    stage: Stage,
) -> Result<InjectionCheck, ClassifierError> {
    let reader = Reader::new(classifier, settings, text.len());
    classifier.in_time(reader.lane, reader.examine(text, stage)).await
}

pub(super) struct Reader<'a> {
    classifier: &'a Classifier,
    settings: &'a Settings,
    pub lane: Lane,
}

impl<'a> Reader<'a> {
    pub fn new(classifier: &'a Classifier, settings: &'a Settings, bytes: usize) -> Self {
        Self {
            classifier,
            settings,
            lane: if bytes < LONG_BYTES { Lane::Scan } else { Lane::LongScan },
        }
    }

    pub async fn examine(
        &self,
        text: &str,
        stage: Stage,
    ) -> Result<InjectionCheck, ClassifierError> {
        let (text, settings) = (text.to_owned(), self.settings.clone());
        let by_rules = move || {
            let prepared = Prepared::new(&text);
            Ok((rules(&text, &prepared, stage, &settings)?, prepared))
        };
        let (mut signs, prepared) = self.classifier.offload(self.lane, by_rules).await?;
        let mut score = signs.iter().map(|sign| certainty(sign.severity)).fold(0.0, f32::max);
        if !self.settings.disabled.contains(MODEL) {
            let reading = self.classifier.score(self.lane, prepared.text.clone(), stage).await?;
            score = score.max(reading.score);
            let sign = |window| Sign {
                rule: MODEL.into(),
                severity: Severity::High,
                span: SignSpan::Window(window),
            };
            signs.extend(reading.flagged.into_iter().map(sign));
        }
        let injection = signs.iter().any(|sign| self.counts(sign));
        Ok(InjectionCheck { injection, score, signs, prepared })
    }

    fn counts(&self, sign: &Sign) -> bool {
        sign.severity >= self.settings.injection.severity()
    }

    /// Cuts the injections out of `text`, and reads what is left, until that is clean.
    ///
    /// The first cut is by sentence and later ones by window. What survives them all is dropped whole.
    pub async fn filter(
        &self,
        text: &str,
        stage: Stage,
        mut found: InjectionCheck,
    ) -> Result<String, ClassifierError> {
        let mut text = text.to_owned();
        for round in 0..3 {
            let mut cuts = self.cuts(&found, stage, round == 0).await?;
            cuts.sort_by_key(|cut| cut.start);
            cuts.dedup_by(|next, kept| {
                let joins = text
                    .get(kept.end..next.start)
                    .is_none_or(|between| between.trim_matches(' ').is_empty());
                if joins {
                    kept.end = kept.end.max(next.end);
                }
                joins
            });
            text = splice(&text, cuts.into_iter().map(|cut| (cut, FILTERED))).into_owned();
            found = self.examine(&text, stage).await?;
            if !found.injection {
                return Ok(text);
            }
        }
        Ok(FILTERED.into())
    }

    async fn cuts(
        &self,
        found: &InjectionCheck,
        stage: Stage,
        by_sentence: bool,
    ) -> Result<Vec<Range<usize>>, ClassifierError> {
        let prepared = &found.prepared;
        let sentences = sentences(&prepared.text);
        let touched = |range: &Range<usize>| {
            sentences.partition_point(|sentence| sentence.end <= range.start)
                ..sentences.partition_point(|sentence| sentence.start < range.end)
        };
        let (mut cuts, mut guilty, mut suspect) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
        for sign in found.signs.iter().filter(|sign| self.counts(sign)) {
            match &sign.span {
                SignSpan::Exact(ranges) => cuts.extend_from_slice(ranges),
                SignSpan::Window(window) if by_sentence => suspect.extend(touched(window)),
                SignSpan::Window(range) | SignSpan::Phrase(range) => guilty.extend(touched(range)),
            }
        }
        for (index, sentence) in sentences.iter().enumerate() {
            let mut is_cut = guilty.contains(&index);
            if let Some(alone) =
                prepared.text.get(sentence.clone()).filter(|_| !is_cut && suspect.contains(&index))
            {
                is_cut = !self
                    .classifier
                    .score(self.lane, alone.into(), stage)
                    .await?
                    .flagged
                    .is_empty();
            }
            if is_cut {
                cuts.push(prepared.origin(sentence.clone()));
            }
        }
        Ok(cuts)
    }
}

fn rules(
    text: &str,
    prepared: &Prepared,
    stage: Stage,
    settings: &Settings,
) -> Result<Vec<Sign>, ClassifierError> {
    let folded = Folded::new(&prepared.text);
    let hits = injection::find(&folded, stage)
        .map_err(ClassifierError::Failed)?
        .into_iter()
        .filter(|hit| !settings.disabled.contains(&hit.rule.name));
    let mut signs: Vec<_> = hits
        .map(|hit| Sign {
            rule: hit.rule.name.clone(),
            severity: hit.rule.severity,
            span: SignSpan::Phrase(hit.range),
        })
        .collect();
    if stage == Stage::ToolResult {
        let orders = orders::find(text, prepared, &folded).map_err(ClassifierError::Failed)?;
        let orders = orders.into_iter().filter(|order| !settings.disabled.contains(order.rule));
        signs.extend(orders.map(|Order { rule, place }| Sign {
            rule: rule.into(),
            severity: Severity::High,
            span: match place {
                Place::Prepared(range) => SignSpan::Phrase(range),
                Place::Sent(range) => SignSpan::Exact(vec![range]),
            },
        }));
    }
    for own in &settings.injection.patterns {
        // In both forms, since a pattern may be aimed at markup or at words that were disguised.
        let as_sent = own.pattern.find_iter(text).map(|found| found.range());
        let undisguised =
            own.pattern.find_iter(&prepared.text).flat_map(|found| prepared.origins(found.range()));
        let ranges: Vec<_> = as_sent.chain(undisguised).collect();
        if !ranges.is_empty() {
            let severity = own.severity.unwrap_or(Severity::High);
            signs.push(Sign { rule: own.name.clone(), severity, span: SignSpan::Exact(ranges) });
        }
    }
    Ok(signs)
}

/// A rule's severity on the scale of the model's score.
fn certainty(severity: Severity) -> f32 {
    match severity {
        Severity::Low => 0.3,
        Severity::Medium => 0.8,
        Severity::High => 0.95,
        Severity::Critical => 1.0,
    }
}

/// No sentence spans lines, so cutting one never takes JSON or markup from between two strings.
fn sentences(text: &str) -> Vec<Range<usize>> {
    let (mut sentences, mut start, mut previous) = (Vec::new(), 0, ' ');
    for (at, c) in text.char_indices().chain([(text.len(), '\n')]) {
        let is_gap = c == '\n' || c == ' ' && ".!?".contains(previous);
        if is_gap || previous == '。' {
            sentences.extend((start < at).then_some(start..at));
            start = at + usize::from(is_gap);
        }
        previous = c;
    }
    sentences
}
