//! An action as the audit, the judge, approvers and callers see it: with its secrets hidden.

use std::borrow::Cow;

use serde_json::Value;
use shield_core::{action::Action, mask::Masker};
use shield_effects::{Effect, Kind, Lowered, origin, traits};

use crate::{approval::wording, verdict::ListedEffect};

/// The bytes of effects that one verdict lists. gRPC clients refuse a reply over 4 MiB.
const LISTED_BYTES: usize = 256 << 10;

/// What masking changed. A [`Shown`] can only be made from one, so masking cannot be left out.
pub(super) struct Masked {
    /// None if the action holds no secret.
    changed: Option<(Action, Lowered)>,
    phrases: Vec<String>,
    masker: Masker,
}

/// The parts of an action that may be shown.
#[derive(Clone, Copy)]
pub(crate) struct Shown<'a> {
    pub payload: &'a Value,
    /// Each effect in plain words.
    pub phrases: &'a [String],
    effects: &'a [Effect],
    masker: &'a Masker,
}

impl Masked {
    pub fn new(
        action: &Action,
        lowered: &Lowered,
        masker: Masker,
        lower: impl Fn(&Action) -> Option<Lowered>,
    ) -> Self {
        let changed = shield_effects::mask_action(action, lowered, &masker, &lower);
        let effects = &changed.as_ref().map_or(lowered, |(_, lowered)| lowered).effects;
        let phrase = |effect: &Effect| match origin::describe(effect) {
            Some(origin) => hide(&masker, effect, format!("{effect} ({origin})")),
            None => hide(&masker, effect, effect.to_string()),
        };
        let phrases = effects.iter().map(phrase).collect();
        Self { changed, phrases, masker }
    }

    pub fn hid_anything(&self) -> bool {
        self.changed.is_some()
    }

    /// `action` and `lowered` are those that it was made from.
    pub fn over<'a>(&'a self, action: &'a Action, lowered: &'a Lowered) -> Shown<'a> {
        let (action, lowered) = self.changed.as_ref().map_or((action, lowered), |(a, l)| (a, l));
        Shown {
            payload: &action.payload,
            phrases: &self.phrases,
            effects: &lowered.effects,
            masker: &self.masker,
        }
    }

    /// The effects of `lowered` in plain words, with nothing hidden.
    pub fn unmasked_phrases(&self, lowered: &Lowered) -> Cow<'_, [String]> {
        let is_reworded =
            |effect: &Effect| quotes_other_text(effect) || origin::describe(effect).is_some();
        if self.changed.is_none() && !lowered.effects.iter().any(is_reworded) {
            return Cow::Borrowed(&self.phrases);
        }
        lowered.effects.iter().map(ToString::to_string).collect()
    }
}

impl Shown<'_> {
    /// The phrases, with one of the engine's own tools named as the call that it is, and not as opaque.
    pub fn phrases_for_approvers(&self) -> Vec<String> {
        let phrase = |(effect, phrase): (&Effect, &String)| match &effect.kind {
            Kind::Opaque { what, .. } if effect.has(traits::OWN_TOOL) && what.starts_with('`') => {
                format!("pass {what}")
            }
            Kind::Opaque { what, .. } if effect.has(traits::OWN_TOOL) => {
                format!("call {what} with {}", wording::abridged(&self.payload.to_string(), 200))
            }
            _ => phrase.clone(),
        };
        self.effects.iter().zip(self.phrases).map(phrase).collect()
    }

    /// The effects as data. Those that there is no room for become one opaque effect that counts them.
    pub fn listed_effects(&self) -> Vec<ListedEffect> {
        const OVERHEAD_BYTES: usize = 64;
        let (mut listed, mut bytes) = (Vec::new(), 0);
        for (effect, phrase) in self.effects.iter().zip(self.phrases) {
            bytes += phrase.len() + OVERHEAD_BYTES;
            if bytes > LISTED_BYTES {
                let what = format!("{} more effects", self.effects.len() - listed.len());
                let why = "they were judged, but are too long to list".into();
                let rest = Effect::new(Kind::Opaque { what, why });
                listed.push(list(self.masker, &rest, &rest.to_string()));
                break;
            }
            listed.push(list(self.masker, effect, phrase));
        }
        listed
    }
}

fn list(masker: &Masker, effect: &Effect, phrase: &str) -> ListedEffect {
    let shown = |text: &str| hide(masker, effect, text.into());
    let mut listed = ListedEffect {
        text: phrase.into(),
        traits: effect.traits.iter().map(ToString::to_string).collect(),
        destination: effect.destination.as_ref().map(|target| shown(&target.path)),
        ..ListedEffect::default()
    };
    if let Some(target) = effect.target() {
        (listed.path, listed.glob, listed.recursive) =
            (Some(shown(&target.path)), target.glob, target.recursive);
    }
    let kind = match &effect.kind {
        Kind::Read(_) => "read",
        Kind::Write(_) => "write",
        Kind::Delete(_) => "delete",
        Kind::Run(command) => {
            listed.program = command.words.first().map(|word| shown(word.text()));
            "run"
        }
        Kind::Connect { host, port, sends } => {
            (listed.host, listed.port, listed.sends) = (Some(shown(host)), *port, *sends);
            "connect"
        }
        Kind::Opaque { .. } => "opaque",
    };
    ListedEffect { kind: kind.into(), ..listed }
}

fn hide(masker: &Masker, effect: &Effect, text: String) -> String {
    if quotes_other_text(effect) { masker.text(&text).into_owned() } else { text }
}

/// Masking the payload reaches neither a script on disk nor the name of a tool.
fn quotes_other_text(effect: &Effect) -> bool {
    effect.has(traits::SCRIPTED) || effect.has(traits::OWN_TOOL)
}
