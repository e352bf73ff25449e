//! Decides what is being called, and hands it its arguments.

use std::rc::Rc;

use super::{
    Machine,
    datum::{Datum, flow_of, unknown},
};
use crate::{
    code::{
        Dialect, Language,
        table::{Entry, Operand, OperandSource, StateVerb, TextVerb, Verb},
        tree::{Argument, Expr, Function},
    },
    lowering::Lowering,
    value::{Flow, Mark, Value},
};

/// Stands for a member's name that is known only at run time.
pub(super) const COMPUTED: &str = "{…}";

/// A call with its arguments evaluated.
#[derive(Clone, Debug, Default)]
pub(super) struct Call {
    pub name: String,
    pub receiver: Option<Datum>,
    pub positional: Vec<Datum>,
    pub named: Vec<(String, Datum)>,
    /// The words of a shell's command. Its parameters may be shortened, and naming one moves
    /// the positions of the rest.
    pub words: Option<Vec<Value>>,
}

/// The operands of a verb, in the verb's order.
pub(super) struct Operands(pub Vec<Option<Datum>>);

impl Machine<'_> {
    pub(super) fn call_expr(
        &mut self,
        cx: &mut Lowering,
        callee: &Expr,
        arguments: &[Argument],
    ) -> Datum {
        let target = self.eval(cx, callee);
        let mut call = Call::default();
        for Argument { name, value } in arguments {
            match (name, value, self.eval(cx, value)) {
                (Some(name), _, datum) => call.named.push((name.clone(), datum)),
                (_, Expr::Spread(_), Datum::List(entries)) => call.positional.extend(entries),
                (_, Expr::Spread(_), Datum::Map(entries)) => call.named.extend(entries),
                (_, _, datum) => call.positional.push(datum),
            }
        }
        if let Expr::Member(owner, name) = callee {
            self.mutate(cx, owner, name, &call);
        }
        self.note_escapes(call.arguments());
        self.call(cx, &target, &call)
    }

    pub(super) fn note_escapes<'d>(&mut self, data: impl IntoIterator<Item = &'d Datum>) {
        let mut choices = data.into_iter().flat_map(Datum::choices);
        self.escaped = self.escaped
            || choices.any(|datum| matches!(datum, Datum::Symbol(_)) && self.acts(datum));
    }

    /// Keeps a variable in step with a method that changes it.
    fn mutate(&mut self, cx: &mut Lowering, owner: &Expr, method: &str, call: &Call) {
        let method = self.table.fold(&format!("*.{method}"));
        let Some(entry) = self.table.entries(&method).next() else { return };
        let Verb::State(verb @ (StateVerb::Push | StateVerb::Mutate)) = entry.does else { return };
        let Some(name) = owner.dotted() else { return };
        let Some(old) = self.scope.get(&name) else { return };
        if !old.choices().iter().all(|old| matches!(old, Datum::List(_) | Datum::Map(_))) {
            return;
        }
        let added = Datum::list(call.arguments().cloned().collect());
        if verb == StateVerb::Push && cx.spend(old.weight()) {
            let longer = super::join(vec![old.clone(), added]);
            self.scope.set(&name, longer);
        } else {
            self.forget_list(owner, &added);
        }
    }

    pub(super) fn call(&mut self, cx: &mut Lowering, target: &Datum, call: &Call) -> Datum {
        self.deeper(cx, |machine, cx| {
            let results = target.choices().iter().map(|target| machine.call_one(cx, target, call));
            Datum::one_of(results.collect::<Vec<_>>())
        })
    }

    fn call_one(&mut self, cx: &mut Lowering, target: &Datum, call: &Call) -> Datum {
        if !cx.spend(call.arguments().map(Datum::weight).sum()) {
            return Datum::NOTHING;
        }
        let mut call = call.clone();
        match target {
            Datum::Function(function) => return self.follow(cx, function, &call),
            Datum::Symbol(name) => {
                call.name.clone_from(name);
                let applies =
                    |entry: &&Entry| call.fits(entry) && !(entry.inline && self.script.is_some());
                if let Some(entry) = self.table.entries(name).find(applies) {
                    return self.apply(cx, entry, &call);
                }
                let (owner, method) = name.rsplit_once('.').unwrap_or(("", name));
                if method == COMPUTED {
                    return self.opaque(cx, &call, "what it calls is known only at run time");
                }
                call.name = method.into();
                call.receiver = (!owner.is_empty()).then(|| Datum::Symbol(owner.into()));
            }
            Datum::Member(owner, method) => {
                call.name.clone_from(method);
                call.receiver = Some((**owner).clone());
            }
            // PHP calls a function by its name in a string.
            Datum::Text(name)
                if self.dialect == Dialect::Code(Language::Php) && name.as_literal().is_some() =>
            {
                return self.call(cx, &Datum::Symbol(self.table.canonical(name.text())), &call);
            }
            other if self.escaped => {
                call.name = other.text().text().into();
                return self.opaque(cx, &call, "what it calls is known only at run time");
            }
            other => {
                call.name = other.text().text().into();
                call.receiver = Some(other.clone());
            }
        }
        // The program's own methods go by name alone, since its classes are not followed.
        let own = self.scope.get(&format!(".{}", call.name)).filter(|_| call.receiver.is_some());
        let own = own.cloned().map(|own| self.call(cx, &own, &call));
        match (self.method_entry(&call, |entry| call.fits(entry)), own) {
            (Some(entry), _) => self.apply(cx, entry, &call),
            (None, Some(result)) => result,
            (None, None) if self.table.settings.strict => {
                call.name = target.text().text().trim_matches(['{', '}']).into();
                self.opaque(cx, &call, "Shield does not know this call")
            }
            (None, None) => self.unlisted(cx, &call),
        }
    }

    /// The entry for a method of the receiver's class, or else of anything.
    pub(super) fn method_entry(
        &self,
        call: &Call,
        wanted: impl Fn(&Entry) -> bool,
    ) -> Option<&'static Entry> {
        let class = match &call.receiver {
            Some(Datum::Object(class, _)) => Some(*class),
            _ => None,
        };
        class.into_iter().chain(["*"]).find_map(|class| {
            let name = self.table.fold(&format!("{class}.{}", call.name));
            let mut entries = self.table.entries(&name);
            entries.find(|entry| {
                (entry.guess || call.receiver.is_some())
                    && !(entry.inline && self.script.is_some())
                    && wanted(entry)
            })
        })
    }

    /// Project code. It may call back what it is given, and its result may hold what it was
    /// given, though a client does not give back the key that it was set up with.
    fn unlisted(&mut self, cx: &mut Lowering, call: &Call) -> Datum {
        let subject = match &call.receiver {
            Some(Datum::Symbol(_)) | None => {
                let data = call.arguments().filter(|datum| !self.acts(datum));
                Datum::one_of(data.map(Datum::item).collect::<Vec<_>>())
            }
            Some(receiver) => receiver.item(),
        };
        let results = self.call_back(cx, call, &subject);
        Datum::made_of(&call.name, call.receiver.iter().chain(&call.positional).chain(&results))
    }

    /// Whether calling it could reach outside the program.
    fn acts(&self, datum: &Datum) -> bool {
        datum.choices().iter().any(|choice| match choice {
            Datum::Function(_) => true,
            Datum::Symbol(name) => self.table.entries(name).any(|entry| {
                matches!(entry.does, Verb::File(_) | Verb::Process(_) | Verb::Network(_))
            }),
            _ => false,
        })
    }

    /// Calls each function among the arguments with `subject`.
    fn call_back(&mut self, cx: &mut Lowering, call: &Call, subject: &Datum) -> Vec<Datum> {
        let callbacks: Vec<_> = call.arguments().filter(|datum| self.acts(datum)).collect();
        let results = callbacks.into_iter().map(|callback| {
            let mut positional = vec![subject.clone()];
            if let Datum::Function(function) = callback {
                let other = Datum::made_of("…", [subject]);
                positional.resize(function.parameters.len().max(1), other);
            }
            self.call(cx, callback, &Call { positional, ..Call::default() })
        });
        results.collect()
    }

    /// Follows one of the program's own functions with these arguments.
    pub(super) fn follow(
        &mut self,
        cx: &mut Lowering,
        function: &Rc<Function>,
        call: &Call,
    ) -> Datum {
        function.followed.set(true);
        let call = match self.frames.iter().filter(|(own, _)| Rc::ptr_eq(own, function)).count() {
            0 => call,
            // A walk down a tree of folders does beneath each what it did in the first.
            1 if call.positional.first().is_some_and(|path| path.text().has(Mark::Wildcard)) => {
                call
            }
            // One pass with unknown arguments stands for every deeper one.
            1 => {
                let any = Datum::made_of("…", call.arguments());
                &Call { positional: vec![any; function.parameters.len()], ..Call::default() }
            }
            _ => return Datum::made_of("…", call.arguments()),
        };
        self.frames.push((Rc::clone(function), Vec::new()));
        let hidden = self.bind(cx, function, call);
        self.branch(cx, |machine, cx| machine.eval(cx, &function.body));
        for (name, datum) in hidden.into_iter().rev() {
            self.scope.swap(name, datum);
        }
        match self.frames.pop() {
            Some((_, returned)) if !returned.is_empty() => Datum::one_of(returned),
            _ => Datum::made_of("…", []),
        }
    }

    /// Sets the parameters, and returns the variables that they hide.
    fn bind<'f>(
        &mut self,
        cx: &mut Lowering,
        function: &'f Function,
        call: &Call,
    ) -> Vec<(&'f str, Option<Datum>)> {
        let mut hidden = Vec::new();
        let mut positional = call.positional.iter();
        for parameter in function.parameters.iter().take(super::datum::WIDTH) {
            let (target, given) = match &parameter.target {
                Expr::Spread(target) => {
                    let rest: Vec<_> = positional.by_ref().cloned().collect();
                    (&**target, (!rest.is_empty()).then(|| Datum::list(rest)))
                }
                target @ Expr::Name(name) => {
                    (target, call.keyword(name).or_else(|| positional.next()).cloned())
                }
                target => (target, positional.next().cloned()),
            };
            let given = given.or_else(|| Some(self.eval(cx, parameter.default.as_ref()?)));
            match (target, given) {
                (Expr::Name(name), given) => {
                    let datum = given.unwrap_or_else(|| self.missing(cx, name));
                    hidden.push((name.as_str(), self.scope.swap(name, Some(datum))));
                }
                (pattern, given) => {
                    self.assign(cx, pattern, given.unwrap_or_else(|| Datum::made_of("…", [])));
                }
            }
        }
        hidden
    }

    fn missing(&mut self, cx: &mut Lowering, parameter: &str) -> Datum {
        if self.table.settings.fixtures.iter().any(|fixture| fixture == parameter) {
            Datum::Object("Path", self.does(cx, Verb::Text(TextVerb::Temporary), &[]).text())
        } else {
            Datum::made_of(parameter, [])
        }
    }

    pub(super) fn does(&mut self, cx: &mut Lowering, verb: Verb, operands: &[Expr]) -> Datum {
        let call = Call { positional: self.each(cx, operands), ..Call::default() };
        self.perform(cx, &Entry { does: verb, ..Entry::default() }, &call)
    }

    /// Does what the table says of a call.
    pub(super) fn apply(&mut self, cx: &mut Lowering, entry: &'static Entry, call: &Call) -> Datum {
        let result = if entry.traits.is_empty() {
            self.perform(cx, entry, call)
        } else {
            let traits: Vec<_> = entry.traits.iter().map(String::as_str).collect();
            cx.as_command(&call.as_words(), &traits, |cx| self.perform(cx, entry, call))
        };
        let result = match &entry.gives {
            Some(class) => {
                let objects = Datum::one_of(
                    result.texts().into_iter().map(|text| Datum::Object(class, text)),
                );
                if let Datum::List(_) = result { Datum::List(vec![objects]) } else { objects }
            }
            None => result,
        };
        match entry.does {
            Verb::State(StateVerb::Invoke | StateVerb::Each) => {}
            Verb::Compute | Verb::Measure | Verb::Text(_) if call.receiver.is_some() => {
                let subject = Datum::one_of(call.receiver.iter().map(Datum::item));
                self.call_back(cx, call, &subject);
            }
            _ => drop(self.call_back(cx, call, &result)),
        }
        result
    }

    fn perform(&mut self, cx: &mut Lowering, entry: &Entry, call: &Call) -> Datum {
        let operands = call.operands(entry);
        match entry.does {
            Verb::Compute => {
                Datum::made_of(&call.name, call.receiver.iter().chain(call.arguments()))
            }
            Verb::Measure => Datum::made_of(&call.name, []),
            Verb::Opaque => self.opaque(cx, call, "Shield cannot follow what it does"),
            Verb::File(verb) => self.file(cx, verb, entry, call, &operands),
            Verb::Process(verb) => self.process(cx, verb, entry, call, &operands),
            Verb::Network(verb) => self.network(cx, verb, call, &operands),
            Verb::Text(verb) => super::text::compute(cx, verb, call, &operands),
            Verb::State(verb) => self.state(cx, verb, call, &operands),
        }
    }

    pub(super) fn opaque(&self, cx: &mut Lowering, call: &Call, why: &str) -> Datum {
        let words: Vec<_> = call.arguments().flat_map(Datum::texts).collect();
        cx.opaque(&call.name, why, &words);
        Datum::Text(unknown(&call.name, call.flow()))
    }
}

impl Call {
    pub fn arguments(&self) -> impl Iterator<Item = &Datum> {
        self.positional.iter().chain(self.named.iter().map(|(_, datum)| datum))
    }

    pub fn flow(&self) -> Flow {
        flow_of(self.receiver.iter().chain(self.arguments()))
    }

    pub fn fits(&self, entry: &Entry) -> bool {
        let first = || self.operands(entry).get(0).is_some_and(plainly_names_a_place);
        let holds = |when: &Operand| {
            self.operand(when, 0).is_some_and(|datum| {
                let text = datum.text().text().to_lowercase();
                (entry.is.is_empty() || entry.is.iter().any(|start| text.starts_with(start)))
                    && (entry.mentions.is_empty()
                        || entry.mentions.iter().any(|part| datum.mentions(part)))
            })
        };
        entry.when.as_ref().is_none_or(holds) && (!entry.guess || first())
    }

    /// The value of one of an entry's options, unless it is missing or false.
    pub fn option(&self, operand: Option<&Operand>) -> Option<Datum> {
        self.operand(operand?, 0).filter(|datum| !datum.is_false())
    }

    fn operands(&self, entry: &Entry) -> Operands {
        if entry.of.is_empty() {
            return Operands(self.positional.iter().cloned().map(Some).collect());
        }
        let mut moved = 0;
        let operands = entry.of.iter().map(|operand| {
            let has_position =
                operand.0.iter().any(|place| matches!(place, OperandSource::Position(_)));
            let named = operand.names().find_map(|name| self.keyword(name));
            match named.filter(|_| self.words.is_some()) {
                Some(datum) => {
                    moved += usize::from(has_position);
                    Some(datum.clone())
                }
                None => self.operand(operand, moved),
            }
        });
        Operands(operands.collect())
    }

    fn operand(&self, operand: &Operand, moved: usize) -> Option<Datum> {
        let in_map = |map: &Datum| operand.names().find_map(|name| map.get(name)).cloned();
        operand.0.iter().find_map(|place| match place {
            OperandSource::Position(at) => {
                let datum = self.positional.get(at.checked_sub(moved)?)?;
                in_map(datum).or_else(|| Some(datum.clone()))
            }
            OperandSource::From(at) => {
                let rest = self.positional.get(at.saturating_sub(moved)..)?;
                (!rest.is_empty()).then(|| Datum::List(rest.to_vec()))
            }
            OperandSource::Named(name) => {
                let option = || self.positional.iter().find_map(|datum| datum.get(name));
                self.keyword(name).or_else(option).cloned()
            }
            OperandSource::Receiver => self.receiver.clone(),
            OperandSource::Fixed(text) => Some(Datum::literal(text)),
            OperandSource::Absent => None,
        })
    }

    fn keyword(&self, name: &str) -> Option<&Datum> {
        self.named.iter().find(|(given, _)| given == name).map(|(_, datum)| datum)
    }

    fn as_words(&self) -> Vec<Value> {
        self.words.clone().unwrap_or_else(|| {
            let arguments = self.positional.iter().map(Datum::text);
            std::iter::once(Value::literal(&self.name)).chain(arguments).collect()
        })
    }
}

impl Operands {
    /// An operand that was given and is not the language's null.
    pub fn get(&self, at: usize) -> Option<&Datum> {
        self.0.get(at)?.as_ref().filter(|datum| !datum.is_nothing())
    }

    /// An operand that the verb needs. Left out, it comes from somewhere that was not followed.
    pub fn needed(&self, at: usize) -> Datum {
        self.get(at).cloned().unwrap_or_else(|| Datum::made_of("…", []))
    }

    pub fn given(&self) -> impl Iterator<Item = &Datum> {
        self.0.iter().flatten()
    }
}

/// Whether a text is a URL, or a path that leads out of the current folder or to a hidden file.
fn plainly_names_a_place(datum: &Datum) -> bool {
    datum.texts().iter().all(|text| {
        text.as_literal().is_some_and(|text| {
            let rooted = text.starts_with(['/', '~', '.']) || text.get(1..3) == Some(":\\");
            let web = text.starts_with("http://") || text.starts_with("https://");
            text.len() > 3 && (rooted || web) && !text.contains(char::is_whitespace)
        })
    })
}
