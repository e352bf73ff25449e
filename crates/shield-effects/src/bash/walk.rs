//! Walks a parsed line, keeping apart the states that its conditions can lead to.
//!
//! After `test -d x && cd x` the shell may be in either folder, so what follows is lowered in both.
//! Code that cannot be reached is lowered as well: Shield does not rely on a guess about a condition.

use std::rc::Rc;

use super::{
    Deferred, expand, redirect, simple,
    syntax::{Join, Node, Word},
};
use crate::{lowering::Lowering, scope::Scope, value::Value};

/// How many states are kept apart before they are merged into one that knows less.
const MOST_SCOPES: usize = 4;
/// For how many values a loop's body is lowered one by one.
const MOST_TURNS: usize = 256;
const TOO_MANY_TURNS: &str = "it has more turns than Shield follows one by one";

/// The states in which a command can end, and what it prints.
#[derive(Default)]
pub(super) struct Exit {
    pub ok: Vec<Scope>,
    pub failed: Vec<Scope>,
    pub output: Value,
}

impl Exit {
    pub fn either(scopes: Vec<Scope>, output: Value) -> Self {
        Self { ok: scopes.clone(), failed: scopes, output }
    }

    /// Takes every state, whether the command succeeded or not.
    pub fn scopes(&mut self) -> Vec<Scope> {
        let mut all = std::mem::take(&mut self.ok);
        add(&mut all, std::mem::take(&mut self.failed));
        all
    }

    fn absorb(&mut self, other: Exit) {
        add(&mut self.ok, other.ok);
        add(&mut self.failed, other.failed);
        self.output.push(other.output);
    }
}

/// Adds states to a set of them.
pub(super) fn add(scopes: &mut Vec<Scope>, more: Vec<Scope>) {
    for scope in more {
        if !scopes.contains(&scope) {
            scopes.push(scope);
        }
    }
    if scopes.len() > MOST_SCOPES {
        *scopes = merged(std::mem::take(scopes)).into_iter().collect();
    }
}

pub(super) fn merged(scopes: Vec<Scope>) -> Option<Scope> {
    scopes.into_iter().reduce(|mut all, one| {
        all.widen(&one);
        all
    })
}

/// Runs a node in a copy of the current shell, and returns what it prints.
pub(super) fn subshell(cx: &mut Lowering, node: &Node, stdin: Option<&Value>) -> Value {
    cx.subshell(|cx| {
        let jumps = (cx.bash.broke.take(), cx.bash.returned.take());
        let deferred = cx.bash.deferred.len();
        let mut output = here(cx, node, stdin);
        output.push(super::run_deferred(cx, deferred));
        (cx.bash.broke, cx.bash.returned) = jumps;
        output
    })
}

/// Runs a node in the current shell, which is left in a state that stands for all that it can end in.
pub(super) fn here(cx: &mut Lowering, node: &Node, stdin: Option<&Value>) -> Value {
    let mut exit = walk(cx, node, vec![cx.scope.clone()], stdin);
    if let Some(scope) = merged(exit.scopes()) {
        cx.scope = scope;
    }
    exit.output
}

pub(super) fn walk(
    cx: &mut Lowering,
    node: &Node,
    scopes: Vec<Scope>,
    stdin: Option<&Value>,
) -> Exit {
    if !cx.spend(scopes.iter().skip(1).map(|scope| scope.variables.len() / 4).sum()) {
        return Exit::default();
    }
    if scopes.is_empty() {
        let jumps = (cx.bash.broke.take(), cx.bash.returned.take());
        let unreached = maybe(cx, node, vec![cx.scope.clone()], stdin);
        (cx.bash.broke, cx.bash.returned) = jumps;
        return Exit {
            output: Value::default().with_flow(unreached.output.flow().clone()),
            ..Exit::default()
        };
    }
    match node {
        Node::Simple(command) => in_each(cx, scopes, |cx| simple::run(cx, command, stdin)),
        Node::Pipeline(commands) => in_each(cx, scopes, |cx| pipeline(cx, commands, stdin)),
        Node::Not(inner) => {
            let Exit { ok, failed, output } = walk(cx, inner, scopes, stdin);
            Exit { ok: failed, failed: ok, output }
        }
        Node::Chain(first, links) => chain(cx, first, links, scopes, stdin),
        Node::List(nodes) => {
            nodes.iter().fold(Exit { ok: scopes, ..Exit::default() }, |mut before, node| {
                let exit = walk(cx, node, before.scopes(), stdin);
                before.absorb(exit);
                before
            })
        }
        Node::Group(inner) => cx.nested(|cx| walk(cx, inner, scopes, stdin)),
        Node::Subshell(inner) => in_each(cx, scopes, |cx| {
            let output = cx.nested(|cx| subshell(cx, inner, stdin));
            Exit::either(vec![cx.scope.clone()], output)
        }),
        Node::Background(inner) => in_each(cx, scopes, |cx| {
            let output = forked(cx, inner, None);
            Exit::either(vec![cx.scope.clone()], output)
        }),
        Node::Redirected(inner, redirects) => in_each(cx, scopes, |cx| {
            redirect::around(cx, redirects, cx.effect_count(), stdin, |cx, stdin| {
                walk(cx, inner, vec![cx.scope.clone()], stdin)
            })
        }),
        Node::If(branches) => cx.nested(|cx| branch(cx, branches, scopes, stdin)),
        Node::For { name, values, body } => in_each(cx, scopes, |cx| {
            cx.nested(|cx| for_loop(cx, name, values.as_deref(), body, stdin))
        }),
        Node::While { condition, body } => {
            in_each(cx, scopes, |cx| cx.nested(|cx| while_loop(cx, condition, body, stdin)))
        }
        Node::Case { words, arms } => {
            in_each(cx, scopes, |cx| cx.nested(|cx| case(cx, words, arms, stdin)))
        }
        Node::Define(function) => in_each(cx, scopes, |cx| {
            cx.spend(cx.scope.functions.len() / 4);
            Rc::make_mut(&mut cx.scope.functions).insert(function.name.clone(), function.clone());
            cx.bash.deferred.push(Deferred::Function(function.clone()));
            Exit { ok: vec![cx.scope.clone()], ..Exit::default() }
        }),
    }
}

/// Lowers one command once for each state.
fn in_each(
    cx: &mut Lowering,
    scopes: Vec<Scope>,
    mut run: impl FnMut(&mut Lowering) -> Exit,
) -> Exit {
    let mut all = Exit::default();
    let several = scopes.len() > 1;
    for (index, scope) in scopes.into_iter().enumerate() {
        cx.scope = scope;
        let mut exit =
            if several { cx.framed(|frame| frame.uncertain = true, &mut run) } else { run(cx) };
        if index == 0 {
            all = exit;
            continue;
        }
        let output = std::mem::take(&mut exit.output);
        let alike = all.output.is_like(&output);
        all.output.flow_mut().merge(output.flow());
        if !alike {
            all.output = all.output.blurred();
        }
        all.absorb(exit);
    }
    all
}

/// Walks a node that may not run, so that neither its output nor its writes are certain.
fn maybe(cx: &mut Lowering, node: &Node, scopes: Vec<Scope>, stdin: Option<&Value>) -> Exit {
    let mut exit = cx.framed(|frame| frame.uncertain = true, |cx| walk(cx, node, scopes, stdin));
    // A list of paths is already only a list of what may be there.
    if !exit.output.text().is_empty() && !exit.output.flow().found {
        exit.output = exit.output.doubted();
    }
    exit
}

fn forked(cx: &mut Lowering, node: &Node, stdin: Option<&Value>) -> Value {
    let forks = cx.bash.forks;
    cx.bash.forks += usize::from(matches!(node, Node::Simple(_) | Node::Pipeline(_)));
    let output = subshell(cx, node, stdin);
    cx.bash.forks = forks;
    output
}

fn pipeline(cx: &mut Lowering, commands: &[Node], stdin: Option<&Value>) -> Exit {
    let (mut output, first) = (Value::default(), cx.effect_count());
    for (index, command) in commands.iter().enumerate() {
        cx.bash.pipeline_start = matches!(command, Node::Simple(_)).then_some(first);
        output = forked(cx, command, if index == 0 { stdin } else { Some(&output) });
    }
    Exit::either(vec![cx.scope.clone()], output)
}

fn chain(
    cx: &mut Lowering,
    first: &Node,
    links: &[(Join, Node)],
    scopes: Vec<Scope>,
    stdin: Option<&Value>,
) -> Exit {
    let has_or = links.iter().any(|(join, _)| *join == Join::Or);
    let mut before = if has_or { scopes.clone() } else { Vec::new() };
    let mut exit = walk(cx, first, scopes, stdin);
    for (join, node) in links {
        let going_on =
            std::mem::take(if *join == Join::And { &mut exit.ok } else { &mut exit.failed });
        // What follows `cd x ||` is thought unreachable, but if it runs, it runs in the old folder.
        if going_on.is_empty() && !before.is_empty() {
            for scope in std::mem::take(&mut before) {
                let after = std::mem::replace(&mut cx.scope, scope);
                exit.absorb(maybe(cx, node, Vec::new(), stdin));
                cx.scope = after;
            }
            continue;
        }
        let certain = exit.ok.is_empty() && exit.failed.is_empty();
        exit.absorb(if certain {
            walk(cx, node, going_on, stdin)
        } else {
            maybe(cx, node, going_on, stdin)
        });
    }
    exit
}

fn branch(
    cx: &mut Lowering,
    branches: &[(Option<Node>, Node)],
    mut remaining: Vec<Scope>,
    stdin: Option<&Value>,
) -> Exit {
    let mut all = Exit::default();
    for (index, (condition, body)) in branches.iter().enumerate() {
        let mut entering = std::mem::take(&mut remaining);
        if let Some(condition) = condition {
            let tested = if index == 0 {
                walk(cx, condition, entering, stdin)
            } else {
                maybe(cx, condition, entering, stdin)
            };
            (entering, remaining) = (tested.ok, tested.failed);
            all.output.push(tested.output);
        }
        all.absorb(maybe(cx, body, entering, stdin));
    }
    add(&mut all.ok, remaining);
    all
}

fn case(cx: &mut Lowering, words: &[Word], arms: &[Node], stdin: Option<&Value>) -> Exit {
    words.iter().for_each(|word| drop(expand::single(cx, word, stdin)));
    let start = cx.scope.clone();
    let mut all = Exit { ok: vec![start.clone()], ..Exit::default() };
    arms.iter().for_each(|arm| all.absorb(maybe(cx, arm, vec![start.clone()], stdin)));
    all
}

fn for_loop(
    cx: &mut Lowering,
    name: &str,
    words: Option<&[Word]>,
    body: &Node,
    stdin: Option<&Value>,
) -> Exit {
    let mut values: Vec<_> = match words {
        Some(words) => words.iter().flat_map(|word| expand::fields(cx, word, stdin)).collect(),
        None => {
            cx.scope.arguments.as_deref().cloned().unwrap_or_else(|| vec![Value::unknown("$@")])
        }
    };
    if values.len() > MOST_TURNS {
        cx.cut_short("a loop", TOO_MANY_TURNS);
    }
    if values.is_empty() || values.len() > MOST_TURNS {
        values = vec![Value::join(&values, "").blurred()];
    }
    let (mut scopes, mut left, mut output) = (vec![cx.scope.clone()], Vec::new(), Value::default());
    for value in values {
        // A glob or an unknown word stands for any number of turns, none of them empty.
        let once = value.as_exact().is_some();
        let value = if value.if_unset().text().is_empty() && !once {
            Value::unknown(format!("${name}")).with_flow(value.flow().clone())
        } else {
            value.one_at_a_time()
        };
        let mut exit = in_each(cx, scopes, |cx| {
            let turn = |cx: &mut Lowering| {
                cx.assign(name, vec![value.clone()], false);
                let scopes = vec![cx.scope.clone()];
                if once { walk(cx, body, scopes, stdin) } else { maybe(cx, body, scopes, stdin) }
            };
            if once { one_turn(cx, &mut left, turn) } else { repeat(cx, turn) }
        });
        output.push(std::mem::take(&mut exit.output));
        scopes = exit.scopes();
        if scopes.is_empty() {
            scopes.push(cx.scope.clone());
        }
    }
    add(&mut scopes, left);
    Exit::either(scopes, output)
}

fn while_loop(cx: &mut Lowering, condition: &Node, body: &Node, stdin: Option<&Value>) -> Exit {
    let lines = stdin
        .filter(|stdin| !stdin.is_computed() && reads_a_line(condition))
        .map(|stdin| stdin.fields(|c| c == '\n'));
    if lines.as_ref().is_some_and(|lines| lines.len() > MOST_TURNS) {
        cx.cut_short("a loop", TOO_MANY_TURNS);
    }
    let inputs: Vec<Option<&Value>> = match &lines {
        Some(lines) if (1..=MOST_TURNS).contains(&lines.len()) => lines.iter().map(Some).collect(),
        _ => vec![stdin],
    };
    let mut output = Value::default();
    for stdin in inputs {
        let exit = repeat(cx, |cx| {
            let tested = maybe(cx, condition, vec![cx.scope.clone()], stdin);
            let mut exit = maybe(cx, body, tested.ok, stdin);
            exit.absorb(Exit { ok: Vec::new(), ..tested });
            exit
        });
        output.push(exit.output);
    }
    Exit::either(vec![cx.scope.clone()], output)
}

fn reads_a_line(condition: &Node) -> bool {
    match condition {
        Node::Simple(command) => command.words.iter().any(|word| word.as_bare() == Some("read")),
        Node::Chain(first, _) => reads_a_line(first),
        _ => false,
    }
}

/// One turn of a loop. The states that `break` or `continue` left it in go on, and also into `left`.
fn one_turn(
    cx: &mut Lowering,
    left: &mut Vec<Scope>,
    turn: impl FnOnce(&mut Lowering) -> Exit,
) -> Exit {
    let outer = cx.bash.broke.replace(Vec::new());
    let mut exit = turn(cx);
    for broke in std::mem::replace(&mut cx.bash.broke, outer).into_iter().flatten() {
        add(left, vec![broke.clone()]);
        add(&mut exit.ok, vec![broke]);
    }
    exit
}

/// Lowers turns until the state no longer changes, forgetting whatever each turn changes.
fn repeat(cx: &mut Lowering, mut turn: impl FnMut(&mut Lowering) -> Exit) -> Exit {
    let mut scope = cx.scope.clone();
    loop {
        let mut exit = one_turn(cx, &mut Vec::new(), &mut turn);
        let mut changed = false;
        exit.scopes().iter().for_each(|after| changed |= scope.widen(after));
        cx.scope = scope.clone();
        if !changed || !cx.spend(1 + scope.variables.len() / 4) {
            return Exit::either(vec![scope], exit.output);
        }
    }
}
