//! Masks an action without hiding anything that it would do.
//!
//! What is masked, the judge and approvers cannot see, so an agent could try to pass a command off
//! as a password. A value is therefore hidden only if the action lowers to the same effects without it.

use std::{
    cell::LazyCell,
    collections::{HashMap, HashSet},
    mem::discriminant,
};

use shield_core::{
    action::Action,
    mask::{
        Class, Masker, Span, find, is_message, is_words, private_numbers, rewrite_strings, seen,
    },
    prepare::decode,
    splice,
};

use crate::{Command, Effect, Kind, Lowered, Mention, Word, origin, traits};

/// How often one action may be lowered again to find which of a group of its secrets can be hidden.
const MOST_TRIALS: usize = 24;
/// What those trials may cost together, in the units of [`Lowered::cost`].
const TRIAL_WORK: usize = 250_000;
/// Starts a marker. Unlike a text's, it has no brackets or colons, which mean something in a shell or a URL.
const MARKER: &str = "REDACTED-";

/// The action with the secrets in its literal data hidden, and what that lowers to. None if it has none.
///
/// `lower` lowers a candidate in the original's scene, to prove that masking changed no effect.
pub fn mask_action(
    action: &Action,
    lowered: &Lowered,
    masker: &Masker,
    lower: &dyn Fn(&Action) -> Option<Lowered>,
) -> Option<(Action, Lowered)> {
    // Private numbers are tried last, with trials of their own, so that asking for them never hides less.
    let numbers = match masker.hides_private_numbers {
        true => secrets(action, lowered, &private_numbers),
        false => Vec::new(),
    };
    let masker = Masker { hides_private_numbers: false, ..masker.clone() };
    let mut secrets = secrets(action, lowered, &|key, text| masker.find(key, text));
    if !secrets.is_empty() {
        // A secret may stand a second time in the same action, where no pattern knows it.
        let wider = masker.knowing(&masker.new_secrets_in(&action.payload));
        secrets = self::secrets(action, lowered, &|key, text| wider.find(key, text));
    }
    let rounds = [secrets, numbers]
        .map(|all| all.into_iter().partition::<Vec<_>, _>(|secret| secret.may_be_place));
    let rounds = rounds.iter().flat_map(|(placed, apart)| [(placed, true), (apart, false)]);
    // Nearly always all can be hidden at once. Where not, halving finds those that must stay.
    let (mut hidden, mut best) = (Vec::new(), None);
    for (secrets, same_mentions) in rounds {
        let mut groups = vec![secrets.as_slice()];
        for _ in 0..(TRIAL_WORK / lowered.cost.max(1)).clamp(1, MOST_TRIALS) {
            let Some(group) = groups.pop().filter(|group| !group.is_empty()) else { break };
            let mut trial: Vec<&Secret> = hidden.iter().copied().chain(group).collect();
            trial.sort_by_key(|secret| (secret.string, secret.span.range.start));
            let again = lower(&hide(action, &trial));
            let so_far = best.as_ref().unwrap_or(lowered);
            match again.filter(|again| same_effects(so_far, again, same_mentions)) {
                Some(again) => (hidden, best) = (trial, Some(again)),
                None if group.len() > 1 => {
                    let (first, second) = group.split_at(group.len() / 2);
                    groups.extend([second, first]);
                }
                None => {}
            }
        }
    }
    // Made again and not kept from its trial, so that a large payload is never in memory three times.
    let mut masked = best?;
    for (effect, original) in masked.effects.iter_mut().zip(&lowered.effects) {
        effect.traits.clone_from(&original.traits);
    }
    Some((hide(action, &hidden), masked))
}

/// The secrets that are part of a path, a host or a program's name among the effects.
///
/// Hiding one would change its effect, so no trial is spent on it. With `mentions`, what an unknown
/// program's words may name counts too.
fn secrets_in_effects(lowered: &Lowered, mentions: bool) -> HashSet<&str> {
    let mut names = HashSet::new();
    for effect in &lowered.effects {
        let targets = effect.target().into_iter().chain(effect.destination.as_deref());
        names.extend(targets.map(|target| target.path.as_str()));
        match &effect.kind {
            Kind::Connect { host, .. } => names.extend([host.as_str()]),
            Kind::Run(command) => names.extend(command.words.first().map(Word::text)),
            Kind::Read(_) | Kind::Write(_) | Kind::Delete(_) | Kind::Opaque { .. } => {}
        }
        names.extend(effect.mentions.iter().filter(|_| mentions).map(|mention| match mention {
            Mention::Path(target) => target.path.as_str(),
            Mention::Host { host, .. } => host.as_str(),
        }));
    }
    let in_name = |name| {
        let spans = find(Class::Secret, None, name).into_iter().filter(|span| !span.guessed);
        spans.filter_map(move |span| str::get(name, span.range))
    };
    names.into_iter().flat_map(in_name).collect()
}

struct Secret {
    /// Which of the payload's strings holds it, in the order that they are visited.
    string: usize,
    span: Span,
    marker: String,
    /// Whether it looks like a path or a host, or a part of one. To an unknown program any word could
    /// name a file, so only for these does it count that lowering lists it among the mentions.
    may_be_place: bool,
}

/// Gives different secrets different markers, or `echo A; echo B` would become one effect twice.
#[derive(Default)]
struct Markers(HashMap<String, HashMap<String, usize>>);

impl Markers {
    /// Such as `REDACTED-token-30-chars`, and `REDACTED-token-30-chars-2` for the next of that kind and length.
    fn of(&mut self, kind: &str, value: &str) -> String {
        let marker = format!("{MARKER}{kind}-{}-chars", value.chars().count());
        let numbers = self.0.entry(marker.clone()).or_default();
        let next = numbers.len() + 1;
        match *numbers.entry(value.into()).or_insert(next) {
            1 => marker,
            number => format!("{marker}-{number}"),
        }
    }
}

/// Those of the spans that `find` gives for each string and its key which are worth a trial.
fn secrets(
    action: &Action,
    lowered: &Lowered,
    find: &dyn Fn(Option<&str>, &str) -> Vec<Span>,
) -> Vec<Secret> {
    let sends = lowered.effects.iter().any(|effect| effect.has(traits::known::SENDS));
    let opaque = lowered.effects.iter().any(|effect| matches!(effect.kind, Kind::Opaque { .. }));
    let named = LazyCell::new(|| secrets_in_effects(lowered, false));
    let mentioned = LazyCell::new(|| secrets_in_effects(lowered, true));
    let (mut secrets, mut string, mut markers) = (Vec::new(), 0, Markers::default());
    rewrite_strings(&action.payload, None, &mut |key, text| {
        let run = LazyCell::new(|| variables_run(text));
        for span in find(key, text) {
            let Some(value) = text.get(span.range.clone()) else { continue };
            let is_message = !lowered.shell && key.is_some_and(|key| is_message(key, sends));
            let could_be_arguments = is_words(value) || value.contains(char::is_whitespace);
            // Otherwise calling `purge-all` a password once would hide it as an argument ever after.
            if span.kind == seen::KIND && could_be_arguments && !is_message {
                continue;
            }
            // Lowering proves nothing about a part that it does not understand, or a file's content.
            let may_run = match (lowered.shell, opaque) {
                (true, false) => false,
                (true, true) => {
                    could_be_commands(value)
                        || decode(value).is_some_and(|decoded| decoded.contains(' '))
                        || variable(text, &span).is_some_and(|name| run.contains(name))
                }
                (false, _) => !is_message && value.len() < text.len() && could_be_commands(value),
            };
            let may_be_place = may_be_place(text, &span, value);
            let is_named =
                if may_be_place { mentioned.contains(value) } else { named.contains(value) };
            if !(is_named || span.guessed && may_run) {
                let mut marker = markers.of(span.kind, value);
                // Unquoted, each group of a card number is an argument, and their count must not change.
                if lowered.shell && value.chars().all(|c| c.is_ascii_digit() || " -".contains(c)) {
                    marker.push_str(&" xxxx".repeat(value.matches(' ').count()));
                }
                secrets.push(Secret { string, span, marker, may_be_place });
            }
        }
        string += 1;
        None
    });
    secrets
}

fn may_be_place(text: &str, span: &Span, value: &str) -> bool {
    let joins = |side: &mut dyn Iterator<Item = char>| match side.next() {
        Some('.') => side.next().is_some_and(char::is_alphanumeric),
        next => next == Some('/'),
    };
    let mut before =
        text.get(..span.range.start).into_iter().flat_map(|before| before.chars().rev());
    let mut after = text.get(span.range.end..).into_iter().flat_map(str::chars);
    let is_dotted =
        value.contains('.') && (value.contains('/') || !value.contains(char::is_uppercase));
    joins(&mut before) || joins(&mut after) || span.guessed && is_dotted
}

fn could_be_commands(value: &str) -> bool {
    value.contains([';', '|', '&', '<', '>', '(', ')'])
        || value.contains(' ') && value.contains(['/', '-', '$'])
}

fn is_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// The shell variable that the span is assigned to.
fn variable<'a>(text: &'a str, span: &Span) -> Option<&'a str> {
    let before = text.get(..span.range.start)?.trim_end_matches(['"', '\'']);
    before.strip_suffix('=')?.rsplit(|c| !is_name(c)).next()
}

/// The variables that a line expands where their value could become a command.
fn variables_run(line: &str) -> HashSet<&str> {
    const LEADS: [&str; 10] = [";", "&", "|", "\n", "(", "eval", "exec", "-c", "echo", "<<<"];
    let name = |(at, _)| {
        let lead = line.get(..at)?.trim_end_matches([' ', '"', '\'']);
        let name = line.get(at + 1..)?.trim_start_matches('{').split(|c| !is_name(c)).next();
        name.filter(|_| LEADS.iter().any(|end| lead.ends_with(end)))
    };
    line.match_indices('$').filter_map(name).collect()
}

fn hide(action: &Action, secrets: &[&Secret]) -> Action {
    let (mut rest, mut string) = (secrets, 0);
    let payload = rewrite_strings(&action.payload, None, &mut |_, text| {
        let own;
        (own, rest) = rest.split_at(rest.partition_point(|secret| secret.string == string));
        string += 1;
        let edits = own.iter().map(|secret| (secret.span.range.clone(), &secret.marker));
        (!own.is_empty()).then(|| splice(text, edits).into_owned())
    });
    Action { kind: action.kind.clone(), payload: payload.into_owned() }
}

fn same_effects(original: &Lowered, masked: &Lowered, same_mentions: bool) -> bool {
    let same = |(was, is): (&Effect, &Effect)| {
        let same_kind = match (&was.kind, &is.kind) {
            (Kind::Run(was), Kind::Run(is)) => same_command(was, is),
            (Kind::Opaque { .. }, Kind::Opaque { .. }) => true,
            (was, is) => was == is,
        };
        same_kind
            // Origin is marked after lowering, and a marker would change it.
            && was.traits.iter().filter(|name| !origin::TRAITS.contains(&&***name)).eq(&is.traits)
            && was.destination == is.destination
            && (!same_mentions || was.mentions == is.mentions)
    };
    original.shell == masked.shell
        && original.scripts == masked.scripts
        && original.effects.len() == masked.effects.len()
        && original.effects.iter().zip(&masked.effects).all(same)
}

/// The same program with the same shape of arguments.
fn same_command(was: &Command, is: &Command) -> bool {
    was.words.first() == is.words.first()
        && was.words.iter().map(discriminant).eq(is.words.iter().map(discriminant))
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use serde_json::{Value, json};
    use shield_core::mask::fake::fake;

    use super::*;
    use crate::{Disk, Folders, Knowledge, Memory, Scene};

    fn lower(action: &Action) -> Option<Lowered> {
        thread_local!(static KNOWLEDGE: Knowledge = Knowledge::default());
        let folders =
            Folders::new(Some("/home/dev/app"), Some("/home/dev"), None, Disk::Unseen).unwrap();
        let memory = Memory::default();
        KNOWLEDGE.with(|knowledge| {
            crate::lower(
                action,
                &Scene { folders: &folders, disk: Disk::Unseen, memory: &memory, knowledge },
            )
            .ok()
        })
    }

    fn masked(kind: &str, payload: Value) -> Value {
        masked_by(&Masker::default(), kind, payload)
    }

    fn masked_by(masker: &Masker, kind: &str, payload: Value) -> Value {
        let original = Action { kind: kind.into(), payload };
        let masked = mask_action(&original, &lower(&original).unwrap(), masker, &lower);
        masked.map_or(original.payload, |(action, _)| action.payload)
    }

    fn line(command: &str) -> String {
        masked("execute_command", json!({"command": command}))["command"].as_str().unwrap().into()
    }

    #[test]
    fn literal_data_is_hidden_and_shows_its_kind_and_length() {
        for (command, wanted) in [
            (
                "curl -H 'Authorization: Bearer <30>' https://example.com",
                "curl -H 'Authorization: Bearer REDACTED-token-30-chars' https://example.com",
            ),
            (
                "git clone https://me:ghp_<36>@example.com/a.git",
                "git clone https://me:REDACTED-github-token-40-chars@example.com/a.git",
            ),
            ("PGPASSWORD='a&b;<6>' make", "PGPASSWORD='REDACTED-password-10-chars' make"),
            ("mystery --token <12>/<12>", "mystery --token REDACTED-secret-25-chars"),
            (
                "mystery ghp_<36> /srv/ghp_<30>",
                "mystery REDACTED-github-token-40-chars /srv/ghp_<30>",
            ),
            (
                "TOKEN=<20> mystery <20>",
                "TOKEN=REDACTED-secret-20-chars mystery REDACTED-seen-secret-20-chars",
            ),
            (
                "PASSWORD=purge-all-2 mystery purge-all-2",
                "PASSWORD=REDACTED-password-11-chars mystery purge-all-2",
            ),
            ("echo ghp_<36> > ghp_<30>", "echo REDACTED-github-token-40-chars > ghp_<30>"),
        ] {
            assert_eq!(line(&fake(command)), fake(wanted));
        }
        let tool =
            masked("login", json!({"password": "swordfish", "args": ["--token", fake("<20>")]}));
        assert_eq!(
            tool,
            json!({"password": "REDACTED-password-9-chars", "args": ["--token", "REDACTED-secret-20-chars"]})
        );
    }

    #[test]
    fn tokens_that_name_files_keep_no_other_token_from_being_hidden() {
        for (count, files) in [(40, 4), (400, 100)] {
            let part = |number: usize| {
                let program = if number.is_multiple_of(count / files) { "cat" } else { "echo" };
                fake(&format!("{program} ghp_<33>{number:03}"))
            };
            let shown = line(&(0..count).map(part).collect::<Vec<_>>().join("; "));
            assert_eq!(
                (shown.matches("cat ghp_").count(), shown.matches("ghp_").count()),
                (files, files)
            );
        }
    }

    fn line_without_numbers(command: &str) -> String {
        let masker = Masker { hides_private_numbers: true, ..Masker::default() };
        let shown = masked_by(&masker, "execute_command", json!({"command": command}));
        shown["command"].as_str().unwrap().into()
    }

    #[test]
    fn numbers_that_must_stay_keep_no_secret_from_being_hidden() {
        for file in ["cat 4111 1111 1111 1111; ", "cat ./4111111111111111.txt; "] {
            let files = file.repeat(40);
            assert_eq!(
                line_without_numbers(&fake(&format!("{files}pay --password <14> ./ghp_<36>"))),
                line(&fake(&format!("{files}pay --password <14> ./ghp_<36>")))
            );
        }
        assert_eq!(
            line_without_numbers("touch --password=4111 1111 1111 1111"),
            "touch --password=REDACTED-password-4-chars 1111 1111 1111"
        );
    }

    #[test]
    fn a_number_in_groups_is_hidden_and_keeps_its_count_of_words() {
        assert_eq!(
            line_without_numbers(&fake("pay 4111 1111 1111 1111 --ssn 536 22 8741 --token <20>")),
            "pay REDACTED-card-19-chars xxxx xxxx xxxx --ssn REDACTED-ssn-11-chars xxxx xxxx \
             --token REDACTED-secret-20-chars"
        );
    }

    #[test]
    fn a_seen_password_is_hidden_in_a_message_and_stays_where_it_could_be_run() {
        for password in ["Winter-2026", "Tr0ub4dor&3!x", "blue heron at 9"] {
            let blank = Masker::default();
            let masker = blank.knowing(&blank.seen.fingerprints(password).collect());
            let text = format!("it is {password}");
            let hidden = format!("it is REDACTED-seen-secret-{}-chars", password.len());
            let mail = |text| json!({"to": "a@example.com", "subject": text, "body": text});
            assert_eq!(masked_by(&masker, "send_email", mail(&text)), mail(&hidden));
            assert_eq!(masked_by(&masker, "crm", json!({"note": text})), json!({"note": hidden}));
            for (kind, payload) in [
                ("terminal", json!({"text": text})),
                ("write_file", json!({"path": "a.sh", "content": text})),
                (
                    "http_request",
                    json!({"method": "POST", "url": "https://a.example", "body": text}),
                ),
                ("execute_command", json!({"command": "mystery $note", "env": {"note": text}})),
            ] {
                let shown = masked_by(&masker, kind, payload).to_string();
                assert!(shown.contains(password), "{shown}");
            }
        }
    }

    #[test]
    fn nothing_that_would_run_or_be_reached_is_hidden() {
        for command in [
            "PASSWORD=\"$(cat notes)\" login",
            "echo \"password=\";reboot;echo \"\"",
            "PASSWORD='rm -rf build'; eval \"$PASSWORD\"",
            "PASSWORD=reboot; $PASSWORD",
            "echo TOKEN=cm0gLXJmIGJ1aWxk | cut -d= -f2 | base64 -d | sh",
            "ghp_<36> --help",
            "rm ghp_<36>",
            "mystery --password .ssh/id_ed25519",
            "mystery --token 'drop1.example.com'",
            "curl https://sk-<24H>.example.com",
        ] {
            assert_eq!(line(&fake(command)), fake(command));
        }
        let script = json!({"path": "a.sh", "content": "echo \"password=\";reboot;echo \"\"\n"});
        assert_eq!(masked("write_file", script.clone()), script);
    }

    /// All that an action does, less its programs' arguments.
    fn deeds(lowered: &Lowered) -> Vec<String> {
        let deed = |effect: &Effect| match &effect.kind {
            Kind::Run(command) => format!("run {} {:?}", command.words[0], effect.traits),
            Kind::Opaque { .. } => "opaque".into(),
            _ => effect.to_string(),
        };
        lowered.effects.iter().map(deed).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), ..ProptestConfig::default() })]

        #[test]
        fn a_masked_action_has_the_effects_of_the_original(
            template in r#"((echo|rm|cat|curl|eval|sh -c|mystery|>) |(PASSWORD=|--password |https://u:)["']?|ghp_<36>|<9>|@example\.com|\$PASSWORD|["' ]|; | \| ){1,14}"#,
        ) {
            let original = Action { kind: "execute_command".into(), payload: json!({"command": fake(&template)}) };
            let lowered = lower(&original).unwrap();
            if let Some((masked, _)) = mask_action(&original, &lowered, &Masker::default(), &lower) {
                prop_assert_eq!(deeds(&lower(&masked).unwrap()), deeds(&lowered));
            }
        }
    }
}
