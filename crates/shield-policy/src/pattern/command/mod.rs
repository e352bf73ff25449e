//! Patterns of simple commands, word by word.

mod targeting;

use std::{borrow::Cow, sync::Arc};

use ahash::{HashMap, HashSet, HashSetExt};
use serde::Deserialize;
use shield_core::wildcard::matches_sequence;
use shield_effects::{Command, Word};

use super::{
    MatcherId,
    glob::{Glob, fold},
    glob_map::GlobMap,
    name::Name,
};

/// One entry of a `commands` list. Clones share their parts.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct CommandPattern {
    /// The `NAME=VALUE` words before the program.
    variables: Arc<[Name]>,
    program: Arc<Name>,
    /// None is `**`.
    words: Arc<[Option<Name>]>,
    /// Whether it names an option that says where the command acts, such as `-n staging`.
    is_targeted: bool,
}

impl TryFrom<String> for CommandPattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let words = split(&text).map_err(|why| format!("`{text}` {why}"))?;
        let (variables, words) =
            words.split_at(words.iter().take_while(|word| is_assignment(word)).count());
        let Some((program, rest)) = words.split_first() else {
            return Err("a command is empty; help: remove it".into());
        };
        let is_targeted =
            !targeting::split(bare(program), rest.iter().collect(), |word: &String| Some(word))
                .1
                .is_empty();
        let rest = rest.iter().chain((program == "**").then_some(program));
        let word = |word: &String| (word != "**").then(|| word.clone().try_into()).transpose();
        Ok(Self {
            variables: variables
                .iter()
                .map(|word| word.clone().try_into())
                .collect::<Result<_, _>>()?,
            program: Arc::new(bare(program).to_owned().try_into()?),
            is_targeted,
            words: rest.map(word).collect::<Result<_, _>>()?,
        })
    }
}

fn is_assignment(word: &str) -> bool {
    let is_name = |name: &str| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_*".contains(c))
    };
    word.split_once('=').is_some_and(|(name, _)| is_name(name))
}

/// Cuts a pattern into words. Quotes keep spaces in a word.
fn split(text: &str) -> Result<Vec<String>, &'static str> {
    let (mut words, mut word, mut quote) = (Vec::new(), String::new(), None);
    let mut was_quoted = false;
    for c in text.chars().chain([' ']) {
        match quote {
            Some(open) if open == c => quote = None,
            Some(_) => word.push(c),
            None if c == '\'' || c == '"' => (quote, was_quoted) = (Some(c), true),
            None if !c.is_whitespace() => word.push(c),
            None if !was_quoted && matches!(&*word, "|" | "||" | "&&" | ";" | ">" | ">>" | "<") => {
                return Err(
                    "is more than one simple command, so it could never match; help: list \
                            each command by itself, and match a redirection with `paths`",
                );
            }
            None => {
                words.extend((!word.is_empty()).then(|| std::mem::take(&mut word)));
                was_quoted = false;
            }
        }
    }
    if quote.is_some() {
        Err("has a quote that is never closed; help: close it")
    } else {
        Ok(words)
    }
}

/// A program as a command gives it: one in a system folder goes by its name alone.
fn bare(program: &str) -> &str {
    let folders = ["/bin/", "/sbin/", "/usr/bin/", "/usr/sbin/", "/usr/local/bin/"];
    folders.iter().find_map(|folder| program.strip_prefix(folder)).unwrap_or(program)
}

/// What is left of a program's name in any folder, in any case, on any system.
fn loose_program(program: &str) -> String {
    let name = fold(program.rsplit(['/', '\\']).next().unwrap_or(program));
    name.strip_suffix(".exe").unwrap_or(&name).to_owned()
}

impl CommandPattern {
    /// A command that the pattern matches.
    pub fn sample(&self) -> Command {
        let names = [&*self.program].into_iter().chain(self.words.iter().flatten());
        let words = names.filter_map(|name| Some(Word::Literal(name.choices().first()?.sample())));
        Command::of(words.collect())
    }

    /// Whether the command is this one: word by word, but for the options that may stand anywhere.
    fn is(&self, command: &Command) -> bool {
        let Some((Word::Literal(program), words)) = command.words.split_first() else {
            return false;
        };
        let (own, given) = (self.words.iter().collect(), words.iter().collect());
        let (own, own_options) = targeting::split(program, own, |word: &Option<Name>| {
            word.as_ref().map(|name| &*name.text)
        });
        // A pattern that names no such option leaves them where they stand, for `**` to cover.
        let (given, options) = match own_options.is_empty() {
            true => (given, Vec::new()),
            false => targeting::split(program, given, |word: &Word| Some(word.text())),
        };
        let is_open = own.iter().any(|word| word.is_none());
        let fits = |pattern: &&&Option<Name>, word: &&&Word| {
            pattern.as_ref().is_some_and(|name| covers(name, word))
        };
        self.program.matches(program)
            && command
                .variables
                .iter()
                .all(|given| self.variables.iter().any(|own| covers(own, given)))
            && self
                .variables
                .iter()
                .all(|own| command.variables.iter().any(|given| covers(own, given)))
            && targeting::agree(&own_options, &options, is_open)
            && matches_sequence(own.iter(), given.iter(), |word| word.is_none(), fits)
    }

    /// How many of its words the command lacks, in any order and among any others.
    fn lacking(&self, words: &LooseWords) -> usize {
        self.words.iter().flatten().filter(|word| !words.has(word)).count()
    }
}

/// A wildcard covers neither an option nor a computed word. Only its own spelling covers `$URL`.
fn covers(pattern: &Name, word: &Word) -> bool {
    pattern.choices().iter().any(|choice| match word {
        Word::Literal(text) => {
            choice.matches(text) && (choice.starts_with('-') || !text.starts_with('-'))
        }
        Word::Computed(_) => choice.literal().is_some_and(|text| text == word.text()),
    })
}

/// A command's arguments in every spelling that a program may take for the same thing.
struct LooseWords<'a> {
    /// Each literal word, and both sides of each `--flag=value`. All but short flags are folded.
    words: HashSet<Cow<'a, str>>,
    /// The letters of short flags, alone or bundled.
    letters: HashSet<char>,
    computed: usize,
    /// Whether a computed word is unquoted, and so may become many.
    may_split: bool,
}

/// The letters of `-f` or `-qfu`. A longer run is a word of its own, such as `-delete`.
fn short_flags(word: &str, most: usize) -> Option<&str> {
    let letters = word.strip_prefix('-')?;
    ((1..=most).contains(&letters.len()) && letters.bytes().all(|c| c.is_ascii_alphanumeric()))
        .then_some(letters)
}

impl<'a> LooseWords<'a> {
    fn new(command: &'a Command) -> Self {
        let mut loose =
            Self { words: HashSet::new(), letters: HashSet::new(), computed: 0, may_split: false };
        for word in command.words.iter().skip(1) {
            match word {
                Word::Computed(text) => {
                    loose.computed += 1;
                    loose.may_split |= !text.contains('"') || text.contains('@');
                }
                Word::Literal(text) => {
                    loose.letters.extend(short_flags(text, 6).into_iter().flat_map(str::chars));
                    loose.words.insert(if short_flags(text, 1).is_some() {
                        text.into()
                    } else {
                        fold(text)
                    });
                    if let Some((flag, value)) =
                        text.split_once('=').filter(|_| text.starts_with('-'))
                    {
                        loose.words.extend([fold(flag), fold(value)]);
                    }
                }
            }
        }
        loose
    }

    fn has(&self, word: &Name) -> bool {
        word.choices().iter().zip(&word.folded).any(|(exact, folded)| {
            let Some(text) = exact.literal() else {
                let is_any = exact.is_star() && self.computed > 0;
                return is_any
                    || self.words.iter().any(|own| folded.matches(own) || exact.matches(own));
            };
            let has = |text: &str| self.words.contains(&*fold(text));
            match short_flags(text, 3) {
                Some(letters) if letters.chars().all(|c| self.letters.contains(&c)) => true,
                Some(letters) => letters.len() > 1 && has(text),
                None => {
                    let apart = text.split_once('=').filter(|_| text.starts_with('-'));
                    has(text) || apart.is_some_and(|(flag, value)| has(flag) && has(value))
                }
            }
        })
    }
}

/// A pattern that a command could meet.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) struct CommandHit {
    pub matcher: MatcherId,
    pub sure: bool,
    /// The pattern's words are all there, with no computed word standing in for one.
    pub aimed: bool,
}

/// All command patterns of a policy, by program and then by one word that each needs.
#[derive(Debug, Default)]
pub(crate) struct CommandIndex {
    programs: GlobMap<ProgramPatterns>,
}

#[derive(Debug, Default)]
struct ProgramPatterns {
    by_word: HashMap<String, Vec<(MatcherId, CommandPattern)>>,
    others: Vec<(MatcherId, CommandPattern)>,
}

impl CommandIndex {
    pub fn insert(&mut self, matcher: MatcherId, pattern: &CommandPattern) {
        let mut plain = pattern.words.iter().flatten().filter_map(|word| match &*word.folded {
            [only] => {
                only.literal().filter(|text| short_flags(text, 3).is_none() && !text.contains('='))
            }
            _ => None,
        });
        let key = plain.next_back();
        for program in pattern.program.choices() {
            let name =
                program.literal().map(|name| Glob::new(&super::escape(&loose_program(name))));
            self.programs.update(&name.unwrap_or_else(|| program.last_part()), |patterns| {
                let list = match key {
                    Some(key) => patterns.by_word.entry(key.into()).or_default(),
                    None => &mut patterns.others,
                };
                list.push((matcher, pattern.clone()));
            });
        }
    }

    /// The hits in order of their matchers.
    pub fn find(&self, command: &Command) -> Vec<CommandHit> {
        let mut programs = Vec::new();
        if let Some(program) = command.words.first() {
            self.programs
                .find(&loose_program(program.text()), |_, patterns| programs.push(patterns));
        }
        let mut hits = Vec::new();
        if programs.is_empty() {
            return hits;
        }
        let words = LooseWords::new(command);
        for patterns in programs {
            let keyed: Vec<_> = match words.computed {
                0 => words.words.iter().filter_map(|word| patterns.by_word.get(&**word)).collect(),
                _ => patterns.by_word.values().collect(),
            };
            for (matcher, pattern) in keyed.into_iter().flatten().chain(&patterns.others) {
                let lacking = pattern.lacking(&words);
                // Where nothing but computed words is given, one that splits could be all the rest.
                let may_be =
                    lacking <= words.computed || (words.may_split && words.words.is_empty());
                // Each side may spell a targeting option its own way, as `-n` or as `--namespace`.
                let sure = (may_be || pattern.is_targeted) && pattern.is(command);
                if may_be || sure {
                    hits.push(CommandHit { matcher: *matcher, sure, aimed: sure || lacking == 0 });
                }
            }
        }
        hits.sort_unstable();
        hits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn meeting(pattern: &str, line: &str) -> &'static str {
        let mut index = CommandIndex::default();
        index.insert(0, &pattern.to_owned().try_into().unwrap());
        let word = |text: &str| match text.contains('$') {
            true => Word::Computed(text.into()),
            false => Word::Literal(text.into()),
        };
        let variables: Vec<_> =
            line.split(' ').take_while(|it| is_assignment(it)).map(word).collect();
        let words = line.split(' ').skip(variables.len()).map(word).collect();
        match index.find(&Command { variables, ..Command::of(words) }).last() {
            None => "no",
            Some(CommandHit { sure: true, .. }) => "sure",
            Some(CommandHit { aimed: true, .. }) => "aimed",
            Some(_) => "vague",
        }
    }

    #[test]
    fn a_command_meets_a_pattern_surely_by_its_words_vaguely_or_not_at_all() {
        for (pattern, line, wanted) in [
            (
                "kubectl rollout restart deployment/*",
                "kubectl rollout restart deployment/web",
                "sure",
            ),
            ("kubectl get *", "kubectl get --raw=/", "aimed"),
            ("kubectl get *", "kubectl get $KIND", "aimed"),
            ("kubectl get *", "kubectl get pods -A", "aimed"),
            ("kubectl get **", "kubectl get pods -A $X", "sure"),
            ("kubectl get **", "kubectl get", "sure"),
            ("kubectl logs --tail=* *", "kubectl logs --tail=5 web", "sure"),
            ("kubectl delete --namespace=prod", "kubectl --namespace prod delete pod a", "aimed"),
            ("git push --force", "git -C a push origin --force", "aimed"),
            ("git push --force", "git push --force-with-lease", "no"),
            ("git push --force", "git push origin $FLAG", "vague"),
            ("git push --force", "git $ARGS", "vague"),
            ("git push --force", "git commit -m \"$TEXT\"", "no"),
            ("git push -f", "git push -qfu origin", "aimed"),
            ("git branch -D", "git branch -d a", "no"),
            ("rm -rf", "rm -f a -r", "aimed"),
            ("git {fetch,pull}", "git pull", "sure"),
            ("python* -m pytest", "python3 -m pytest", "sure"),
            ("/bin/rm a", "rm a", "sure"),
            ("terraform destroy", "./bin/Terraform.exe destroy", "aimed"),
            ("./scripts/*.sh", "./scripts/a.sh", "sure"),
            ("**", "make all -j", "sure"),
            ("echo $URL", "echo $URL", "sure"),
            ("echo $URL", "echo $KEY", "vague"),
            ("kubectl -n staging delete pod *", "kubectl delete pod a -n staging", "sure"),
            ("kubectl delete pod * -n staging", "kubectl --namespace=staging delete pod a", "sure"),
            ("kubectl -n stag* delete **", "kubectl delete pod a --namespace staging", "sure"),
            ("kubectl -n staging delete **", "kubectl -n staging delete pod a -n prod", "aimed"),
            ("kubectl -n staging delete **", "kubectl -n staging delete pod a -nprod", "aimed"),
            (
                "kubectl -n staging delete pod *",
                "kubectl -n staging --context b delete pod a",
                "aimed",
            ),
            ("kubectl -n staging exec **", "kubectl exec a -- ls -n staging", "aimed"),
            ("kubectl -n * delete **", "kubectl -n $WHERE delete pod a", "aimed"),
            ("cp -r a b", "cp b -r a", "aimed"),
            ("kubectl delete **", "KUBECONFIG=prod kubectl delete pod a", "aimed"),
            ("KUBECONFIG=dev kubectl delete **", "KUBECONFIG=dev kubectl delete pod a", "sure"),
            ("KUBECONFIG=dev kubectl delete **", "KUBECONFIG=prod kubectl delete pod a", "aimed"),
            ("KUBECONFIG=dev kubectl delete **", "kubectl delete pod a", "aimed"),
        ] {
            assert_eq!(meeting(pattern, line), wanted, "{pattern} and {line}");
        }
    }
}
