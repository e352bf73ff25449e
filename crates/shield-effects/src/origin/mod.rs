//! Where an effect's destination came from: the user, untrusted text, or text that was flagged.
//!
//! [`learn`] keeps what a scanned text names in the session's [`Memory`]. [`mark`] looks each effect's
//! destinations up there, and gives it the trait `from-user`, `from-untrusted` or `from-flagged`.
//! A destination is a recipient, a host, a URL, a package or a command.

mod names;

use std::collections::{BTreeSet, HashMap, HashSet};

use names::Keep;
use shield_core::{action::Action, prepare::Prepared};

pub use crate::memory::Trust;
use crate::{Change, Command, Effect, Kind, Lowered, Memory, Word, tools::Tools, traits};

/// The traits that this module gives.
pub const TRAITS: [&str; 4] =
    [traits::FROM_USER, traits::FROM_UNTRUSTED, traits::FROM_FLAGGED, traits::FLAGGED_SESSION];

/// The traits of each origin, and its words. A replay finds the origin in the audit by those words.
const ORIGINS: [(&[&str], &str); 3] = [
    (
        &[traits::FROM_UNTRUSTED, traits::FROM_FLAGGED],
        "named only by a text that was flagged as an injection",
    ),
    (&[traits::FROM_UNTRUSTED], "named only by outside text"),
    (&[traits::FROM_USER], "named by the user or a trusted tool"),
];

/// The words of an install command after which the packages come.
const INSTALL_VERBS: [&str; 7] = ["install", "i", "add", "get", "require", "dlx", "exec"];
/// The flags of an install command whose value is a file of the project's.
const FILE_FLAGS: [&str; 4] = ["-r", "--requirement", "-c", "--constraint"];

/// What changes in the memory now that a scan has read these texts.
pub fn learn(
    memory: &Memory,
    tools: &Tools,
    scan: &str,
    trust: Trust,
    texts: &[String],
) -> Vec<Change> {
    // A recipient of an engine's own tool can be any word, such as a user's name in a chat.
    let keeps_all = trust != Trust::Untrusted || tools.maps_recipients();
    let keep = if keeps_all { Keep::EveryWord } else { Keep::LikelyDestinations };
    let mut names = BTreeSet::new();
    for text in texts {
        // Doubt tightens: outside text names all that it could be read as, and the user's only what it says.
        let is_outside = trust != Trust::Trusted;
        names::add_text(text, keep, is_outside, &mut names);
        if is_outside {
            names::add_text(&Prepared::new(text).text, keep, true, &mut names);
        }
    }
    memory.learn_names(scan, trust, &names)
}

/// Gives each effect the traits of its destinations' origin.
pub fn mark(lowered: &mut Lowered, action: &Action, tools: &Tools, memory: &Memory) {
    if memory.flagged_text().is_some() {
        lowered
            .effects
            .iter_mut()
            .for_each(|effect| effect.traits.push(traits::FLAGGED_SESSION.into()));
    }
    if !memory.has_read_text() {
        return;
    }
    let recipients = tools.recipients(action);
    let by_host = |found: Vec<(String, String)>| {
        let mut by_host = HashMap::<_, Vec<_>>::new();
        found.into_iter().for_each(|(host, it)| by_host.entry(host).or_default().push(it));
        by_host
    };
    let (recipients, urls) = (by_host(recipients), by_host(urls(action)));
    for effect in &mut lowered.effects {
        let origins: Vec<_> = match &effect.kind {
            Kind::Connect { host, .. } if let Some(recipients) = recipients.get(host) => {
                recipients.iter().map(|recipient| origin(recipient, memory)).collect()
            }
            Kind::Connect { host, .. } if !tools.is_service(&action.kind, host) => {
                // The user may have named the host, and outside text one page of it.
                let pages = urls.get(host).into_iter().flatten().map(|url| origin(url, memory));
                pages.filter(Origin::is_named_outside).chain([origin(host, memory)]).collect()
            }
            Kind::Run(command) if lowered.shell => {
                run_destinations(effect, command).iter().map(|it| origin(it, memory)).collect()
            }
            _ => Vec::new(),
        };
        if let Some(worst) = origins.into_iter().max() {
            worst.mark(effect);
        }
    }
}

/// The effect's origin in a few words, for whoever is shown the effect.
pub fn describe(effect: &Effect) -> Option<&'static str> {
    let is_its = |(names, _): &(&[&str], _)| names.iter().all(|name| effect.has(name));
    ORIGINS.into_iter().find(is_its).map(|(_, words)| words)
}

/// The origins that a past verdict found. They stand in for the session's texts, which are not kept.
#[derive(Clone, Debug, Default)]
pub struct Recorded {
    /// Its effects in plain words, such as `connect to example.com (named only by outside text)`.
    pub phrases: Vec<String>,
    pub is_flagged_session: bool,
}

impl Recorded {
    /// Gives each effect the origin that the same effect had then.
    pub fn mark(&self, lowered: &mut Lowered) {
        let phrases: HashSet<_> = self.phrases.iter().collect();
        for effect in &mut lowered.effects {
            let had = |(_, words): &(_, &str)| phrases.contains(&format!("{effect} ({words})"));
            let names = ORIGINS.into_iter().find(had).map_or(&[][..], |(names, _)| names);
            effect.traits.extend(names.iter().map(|name| (*name).into()));
            effect.traits.extend(self.is_flagged_session.then(|| traits::FLAGGED_SESSION.into()));
        }
    }
}

/// From the most trusted to the least.
#[derive(Eq, Ord, PartialEq, PartialOrd)]
enum Origin<'a> {
    User,
    Unknown,
    /// `is_named` is false if the scan's text was too much to remember, and only may have named it.
    Outside {
        is_flagged: bool,
        is_named: bool,
        scan: &'a str,
    },
}

fn origin<'a>(destination: &str, memory: &'a Memory) -> Origin<'a> {
    let names = names::of_destination(destination);
    let scan_in = |levels: &[Trust]| {
        let scan =
            |name: &String| levels.iter().find_map(|trust| memory.scan_that_named(*trust, name));
        names.iter().try_fold(None, |_, name| scan(name).map(Some)).flatten()
    };
    if scan_in(&[Trust::Trusted]).is_some() {
        return Origin::User;
    }
    let outside = |is_flagged, is_named| move |scan| Origin::Outside { is_flagged, is_named, scan };
    (scan_in(&[Trust::Flagged]).map(outside(true, true)))
        .or_else(|| memory.scan_that_overflowed(Trust::Flagged).map(outside(true, false)))
        .or_else(|| scan_in(&[Trust::Untrusted, Trust::Flagged]).map(outside(false, true)))
        .or_else(|| memory.scan_that_overflowed(Trust::Untrusted).map(outside(false, false)))
        .unwrap_or(Origin::Unknown)
}

impl Origin<'_> {
    fn is_named_outside(&self) -> bool {
        matches!(self, Self::Outside { is_named: true, .. })
    }

    fn mark(self, effect: &mut Effect) {
        let (is_flagged, is_named, scan) = match self {
            Self::User => return effect.traits.push(traits::FROM_USER.into()),
            Self::Unknown => return,
            Self::Outside { is_flagged, is_named, scan } => (is_flagged, is_named, scan),
        };
        effect.traits.push(traits::FROM_UNTRUSTED.into());
        effect.traits.extend(is_flagged.then(|| traits::FROM_FLAGGED.into()));
        let text = if is_flagged { "flagged" } else { "outside" };
        let note = match is_named {
            true => format!("only the {text} text of scan {scan} named it"),
            false => format!(
                "the {text} text of scan {scan} may have named it, and was too much to remember"
            ),
        };
        effect.earlier =
            Some(effect.earlier.iter().fold(note, |note, more| format!("{note}; {more}")).into());
    }
}

/// The packages that a command installs, or else the command itself.
fn run_destinations(effect: &Effect, command: &Command) -> Vec<String> {
    let words: Vec<_> = command.words.iter().map(Word::text).collect();
    if effect.has("installs") {
        let verb = words.iter().position(|word| INSTALL_VERBS.contains(word)).unwrap_or(0);
        let arguments = words.iter().zip(words.iter().skip(1)).skip(verb);
        let packages = arguments
            .filter(|(before, word)| !word.starts_with('-') && !FILE_FLAGS.contains(before));
        return packages
            .map(|(_, package)| without_version(package).to_owned())
            .filter(|name| name != ".")
            .collect();
    }
    // Any text may hold the word `ls` or `make`, so alone only a program that is not a usual one counts.
    let is_telling = words.len() > 1 || effect.has(traits::UNKNOWN) || words.concat().contains('/');
    is_telling.then(|| words.join(" ")).into_iter().collect()
}

/// `left-pad` of `left-pad@1.3`, and `requests` of `requests[socks]>=2`.
fn without_version(package: &str) -> &str {
    let name = package.split(['=', '<', '>', '~', '!', '[']).next().unwrap_or(package);
    name.rsplit_once('@').map(|(name, _)| name).filter(|name| !name.is_empty()).unwrap_or(name)
}

/// Each URL with a path that the payload spells out, without its scheme and query, beside its host.
fn urls(action: &Action) -> Vec<(String, String)> {
    let texts = crate::tools::strings(&action.payload).into_iter();
    let words =
        texts.flat_map(|text| text.split(|c: char| c.is_whitespace() || "\"'<>()".contains(c)));
    let with_host = |word: &str| {
        let rest = word.split_once("://")?.1.split(['?', '#']).next()?;
        let path = rest.split_once('/')?.1.trim_end_matches('/').trim_end_matches(".git");
        let host = crate::address::parse(word).into_iter().next()?.host;
        let url = format!("{host}/{path}");
        (!path.is_empty()).then_some((host, url))
    };
    words.filter_map(with_host).collect()
}
