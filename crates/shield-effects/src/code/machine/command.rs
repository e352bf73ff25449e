//! Commands of PowerShell and cmd: finds what a name means and binds its parameters.

use super::{Machine, call::Call, datum::Datum};
use crate::{
    code::{
        Dialect,
        tree::{Command, Expr, Word},
    },
    lowering::Lowering,
    value::Value,
};

/// Starts the variable that holds a function or an alias, which no other variable can hide.
pub const PREFIX: char = '&';

/// The pipeline's current item. It is the last parameter of every script block.
pub const ITEM: &str = "$_";

/// A command's word, evaluated.
enum Given {
    Value(Datum),
    Flag(String),
    Pair(String, Datum),
}

impl Machine<'_> {
    pub(super) fn command(&mut self, cx: &mut Lowering, command: &Command) -> Datum {
        let input = command.input.as_ref().map(|input| self.eval(cx, input));
        let name = self.eval(cx, &command.name);
        let mut words = Vec::new();
        for word in &command.words {
            match word {
                Word::Flag(flag) => words.push(Given::Flag(flag.clone())),
                Word::Pair(flag, value) => {
                    words.push(Given::Pair(flag.clone(), self.eval(cx, value)))
                }
                Word::Value(value) => match (value, self.eval(cx, value)) {
                    (Expr::Spread(_), Datum::Map(entries)) => {
                        let pair = |(name, datum)| Given::Pair(format!("-{name}"), datum);
                        words.extend(entries.into_iter().map(pair));
                    }
                    (_, datum) => words.push(Given::Value(datum)),
                },
            }
        }
        let meanings: Vec<_> =
            name.into_choices().into_iter().flat_map(|n| self.meanings(n)).collect();
        let results =
            meanings.iter().map(|meaning| self.invoke(cx, meaning, &words, input.as_ref()));
        Datum::one_of(results.collect::<Vec<_>>())
    }

    /// The functions and commands for which a name may stand.
    pub(super) fn meanings(&self, name: Datum) -> Vec<Datum> {
        let key = name.as_literal().map(|name| format!("{PREFIX}{}", self.table.fold(name)));
        match key.and_then(|key| self.scope.get(&key)) {
            Some(own) => (own.choices().iter().cloned())
                .map(|own| if let Datum::Symbol(name) = own { Datum::literal(name) } else { own })
                .collect(),
            None => vec![name],
        }
    }

    fn invoke(
        &mut self,
        cx: &mut Lowering,
        name: &Datum,
        words: &[Given],
        input: Option<&Datum>,
    ) -> Datum {
        let as_list = Datum::List(words.iter().map(Given::datum).collect());
        if !cx.spend(as_list.weight()) {
            return Datum::NOTHING;
        }
        if let Datum::Function(function) = name {
            let names: Vec<_> =
                function.parameters.iter().filter_map(|p| p.target.dotted()).collect();
            let names: Vec<_> = names.iter().map(|name| name.trim_start_matches('$')).collect();
            let mut call = self.bound(words, &names);
            call.named.iter_mut().for_each(|(name, _)| name.insert(0, '$'));
            call.named.push((ITEM.into(), input.map_or(Datum::made_of(ITEM, []), Datum::item)));
            return self.call(cx, name, &call);
        }
        let key = name.as_literal().map(|name| self.command_key(name));
        let entries: Vec<_> = key.iter().flat_map(|key| self.table.entries(key)).collect();
        let parameters: Vec<_> = entries.iter().flat_map(|entry| entry.parameters()).collect();
        let mut call = self.bound(words, &parameters);
        call.name = name.text().text().into();
        call.receiver = input.cloned();
        let Some(entry) = entries.into_iter().find(|entry| call.fits(entry)) else {
            return self.program(cx, name, as_list, input);
        };
        // Rules name a cmdlet in full, whichever alias was typed.
        let is_cmdlet = |name: &&String| name.contains('-') && !name.ends_with('*');
        let aliased = entry.names.first().filter(is_cmdlet).filter(|_| !call.name.contains('-'));
        let program = Value::literal(aliased.unwrap_or(&call.name));
        let arguments = words.iter().map(Given::datum).map(|word| word.text());
        call.words = Some(std::iter::once(program).chain(arguments).collect());
        self.apply(cx, entry, &call)
    }

    /// The name under which the table lists a command.
    fn command_key(&self, name: &str) -> String {
        let name = self.table.fold(name);
        let module = name.split_once('\\').filter(|(module, _)| module.starts_with("microsoft."));
        let name = module.map_or(name.as_str(), |(_, name)| name);
        // `Get-Thing.ps1` is a script, however a cmdlet's name may start.
        if name.contains(['.', '/', '\\']) && name != "." { String::new() } else { name.into() }
    }

    /// Runs something that is no part of the shell.
    fn program(
        &mut self,
        cx: &mut Lowering,
        name: &Datum,
        arguments: Datum,
        input: Option<&Datum>,
    ) -> Datum {
        let input = input.map(Datum::text);
        let name = self.local_program(cx, name).unwrap_or_else(|| name.clone());
        let lines = Datum::List(vec![name, arguments]).words();
        let outputs = lines.into_iter().map(|line| {
            let line: Vec<_> = line.into_iter().map(|word| self.expanded(cx, word)).collect();
            cx.run(&line, input.as_ref())
        });
        Datum::any_text(outputs.collect::<Vec<_>>())
    }

    /// The file that a name stands for. Windows supplies the extension, and cmd looks in the current
    /// folder first.
    fn local_program(&self, cx: &mut Lowering, name: &Datum) -> Option<Datum> {
        let name = name.as_literal()?;
        let path = match (name.contains(['/', '\\']), self.dialect) {
            (true, _) => name.to_owned(),
            (false, Dialect::Cmd) => format!(".\\{name}"),
            (false, _) => return None,
        };
        let mut files =
            ["", ".exe", ".bat", ".cmd", ".ps1"].iter().map(|end| format!("{path}{end}"));
        let is_batch = name.to_lowercase().ends_with(".bat");
        files.find(|file| is_batch || cx.is_fresh(&Value::literal(file))).map(Datum::literal)
    }

    /// A word with its `~` in force, as many libraries have it, and in a shell its wildcards too.
    pub(super) fn expanded(&self, cx: &Lowering, word: Value) -> Value {
        if let Dialect::Code(_) = self.dialect {
            return cx.expand_home(&word);
        }
        let word = match word.as_literal() {
            Some(text) if text.contains(['*', '?']) && !text.contains("://") => {
                // On Windows `*.*` is every name, with a dot or without.
                Value::pattern(&text.replace("*.*", "*")).with_flow(word.flow().clone())
            }
            _ => word,
        };
        cx.expand_home(&word)
    }

    fn bound(&self, words: &[Given], parameters: &[&str]) -> Call {
        let mut call = Call { words: Some(Vec::new()), ..Call::default() };
        let mut words = words.iter().peekable();
        while let Some(word) = words.next() {
            match word {
                Given::Value(datum) => call.positional.push(datum.clone()),
                Given::Pair(flag, datum) => {
                    call.named.push((self.parameter(flag, parameters).0, datum.clone()));
                }
                Given::Flag(flags) if self.dialect == Dialect::Cmd => {
                    let names = flags.split('/').skip(1).map(str::to_lowercase);
                    call.named.extend(names.map(|name| (name, Datum::literal("true"))));
                }
                Given::Flag(flag) => {
                    let (name, takes_value) = self.parameter(flag, parameters);
                    let datum = match words.next_if(|w| takes_value && matches!(w, Given::Value(_)))
                    {
                        Some(Given::Value(datum)) => datum.clone(),
                        _ => Datum::literal("true"),
                    };
                    call.named.push((name, datum));
                }
            }
        }
        call
    }

    /// A parameter's full name, and whether it takes a value. PowerShell refuses a shortened name
    /// that fits two, so which of them is picked here does not matter.
    fn parameter(&self, flag: &str, parameters: &[&str]) -> (String, bool) {
        let given = flag.trim_start_matches('-').to_lowercase();
        let switches = self.table.settings.switches.iter().map(|name| (name.as_str(), false));
        let all = switches.chain(parameters.iter().map(|name| (*name, true)));
        let exact = all.clone().find(|(name, _)| *name == given);
        let mut fitting = all.filter(|(name, _)| name.starts_with(&given));
        let own = fitting.clone().find(|(name, _)| parameters.contains(name));
        match exact.or(own).or_else(|| fitting.next()) {
            Some((name, takes_value)) => (name.into(), takes_value),
            // A switch that Shield does not know would swallow a path, leaving it opaque.
            None => (given, true),
        }
    }
}

impl Given {
    /// What a program that is no cmdlet receives.
    fn datum(&self) -> Datum {
        match self {
            Self::Value(datum) => datum.clone(),
            Self::Flag(flag) => Datum::literal(flag),
            Self::Pair(flag, datum) => {
                super::join(vec![Datum::literal(format!("{flag}:")), datum.clone()])
            }
        }
    }
}
