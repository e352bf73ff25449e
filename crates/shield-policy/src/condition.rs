//! The `condition` matcher: an expression in [CEL](https://cel.dev) over a request.
//!
//! The interpreter has no budget of its own. So an expression's shape is bounded when it is loaded,
//! and it is not run on data that would make it costly. Either way an error is doubt.

use std::{
    collections::{BTreeSet, HashMap},
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, LazyLock},
};

use cel::{
    Context, Env, IdedExpr,
    common::ast::{EntryExpr, Expr, LiteralValue},
};
use serde::Deserialize;
use serde_json::Value;
use shield_core::{json, yaml};

use crate::{Subject, truth::Truth};

const MOST_BYTES: usize = 2000;
const MOST_DEPTH: u16 = 32;
/// Loops are the macros `all`, `exists`, `exists_one`, `filter` and `map`.
const MOST_LOOPS: usize = 8;
const MOST_NESTED_LOOPS: u32 = 2;
/// About how many values one evaluation may visit.
const MOST_STEPS: usize = 2_000_000;
/// How many values of the request it may be given. A string counts as one for each 32 bytes.
const MOST_VALUES: usize = 100_000;

const VARIABLES: [&str; 5] = ["args", "facts", "agent", "user", "now"];
const TYPES: [&str; 8] = ["bool", "int", "uint", "double", "string", "list", "map", "null_type"];
/// None of these makes a value much larger than its arguments.
const FUNCTIONS: &[&str] = &[
    "size",
    "contains",
    "startsWith",
    "endsWith",
    "matches",
    "lowerAscii",
    "upperAscii",
    "trim",
    "int",
    "uint",
    "double",
    "string",
    "type",
    "dyn",
    "timestamp",
    "duration",
    "getFullYear",
    "getMonth",
    "getDate",
    "getDayOfMonth",
    "getDayOfWeek",
    "getDayOfYear",
    "getHours",
    "getMinutes",
    "getSeconds",
];

static ENVIRONMENT: LazyLock<Result<Arc<Env>, String>> = LazyLock::new(|| {
    let mut environment = Env::stdlib();
    cel::extensions::strings(&mut environment).map_err(|error| error.to_string())?;
    Ok(Arc::new(environment))
});

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Condition(Arc<(IdedExpr, Shape)>);

/// What an expression reads, and how much work it can be.
#[derive(Debug, Default)]
struct Shape {
    /// Each variable with a field of it that is read, or with none if it is used whole.
    reads: BTreeSet<(String, Option<String>)>,
    nodes: usize,
    longest_list: usize,
    loops: usize,
    nested_loops: u32,
}

impl TryFrom<String> for Condition {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.len() > MOST_BYTES {
            return Err(format!("it is longer than {MOST_BYTES} bytes; help: split the rule"));
        }
        let parser = ENVIRONMENT.as_ref()?.parser().max_recursion_depth(MOST_DEPTH);
        let parsed = catch_unwind(AssertUnwindSafe(|| parser.parse(&text)));
        let expression = parsed.map_err(|_| "this is not valid CEL")?.map_err(|failure| {
            let first = failure.errors.first();
            let why = first.map(|error| format!(", at character {}: {}", error.pos.1, error.msg));
            let help = "write an expression such as `args.amount > 100`";
            format!("this is not valid CEL{}; help: {help}", why.unwrap_or_default())
        })?;
        let mut shape = Shape::default();
        shape.add(&expression, &[], 0)?;
        Ok(Self(Arc::new((expression, shape))))
    }
}

impl Condition {
    pub fn truth(&self, subject: &Subject) -> Truth {
        match catch_unwind(AssertUnwindSafe(|| self.evaluate(subject))) {
            Ok(Some(cel::Value::Bool(holds))) => holds.into(),
            Ok(_) | Err(_) => Truth::Maybe,
        }
    }

    /// The fields of `args` that it reads by name.
    pub fn arguments(&self) -> impl Iterator<Item = &str> {
        let reads = self.0.1.reads.iter().filter(|(variable, _)| variable == "args");
        reads.filter_map(|(_, field)| field.as_deref())
    }

    fn evaluate(&self, subject: &Subject) -> Option<cel::Value> {
        let (expression, shape) = &*self.0;
        let mut size = InputSize { values: 0, longest_list: shape.longest_list };
        let mut context = Context::with_env(ENVIRONMENT.as_ref().ok()?.clone());
        for (name, object) in [("args", Some(&subject.action.payload)), ("facts", subject.facts)] {
            let fields = object.and_then(Value::as_object).into_iter().flatten();
            let read = fields.filter(|(field, _)| shape.reads_field(name, field));
            context.add_variable_from_value(name, size.convert_fields(read)?);
        }
        let rounds = size.longest_list.max(1).checked_pow(shape.nested_loops)?;
        (rounds.checked_mul(shape.nodes + size.values)? <= MOST_STEPS).then_some(())?;
        let now = chrono::DateTime::from_timestamp_millis(subject.now.as_millisecond())?;
        context.add_variable_from_value("now", cel::Value::Timestamp(now.fixed_offset()));
        context.add_variable_from_value("agent", subject.agent);
        context.add_variable_from_value("user", subject.user);
        context.resolve(expression).ok()
    }
}

impl Shape {
    fn reads_field(&self, variable: &str, field: &str) -> bool {
        let mut reads = self.reads.iter().filter(|(own, _)| own == variable);
        reads.any(|(_, own)| own.as_deref().is_none_or(|own| own == field))
    }

    /// Checks a part of the expression. `bound` are the variables of the loops around it, two for each.
    fn add(&mut self, part: &IdedExpr, bound: &[&str], depth: u16) -> Result<(), String> {
        self.nodes += 1;
        if depth > MOST_DEPTH {
            return Err(format!("it nests deeper than {MOST_DEPTH}; help: split the rule"));
        }
        let is_variable = |name: &str| VARIABLES.contains(&name) && !bound.contains(&name);
        let parts: Vec<&IdedExpr> = match &part.expr {
            Expr::Literal(_) => Vec::new(),
            Expr::Ident(name) if is_variable(name) => {
                self.reads.insert((name.clone(), None));
                Vec::new()
            }
            Expr::Ident(name) if bound.contains(&&**name) || TYPES.contains(&&**name) => Vec::new(),
            Expr::Ident(name) => {
                let help = yaml::unknown_word_help(name, &VARIABLES);
                return Err(format!("unknown name `{name}`; help: {help}"));
            }
            Expr::Select(select) => match &select.operand.expr {
                Expr::Ident(name) if is_variable(name) => {
                    self.reads.insert((name.clone(), Some(select.field.clone())));
                    Vec::new()
                }
                _ => vec![&*select.operand],
            },
            Expr::Call(call) => {
                check_function(&call.func_name, call.args.last())?;
                call.target.as_deref().into_iter().chain(&call.args).collect()
            }
            Expr::List(list) => list.elements.iter().collect(),
            Expr::Map(map) => (map.entries.iter())
                .flat_map(|entry| match &entry.expr {
                    EntryExpr::MapEntry(entry) => vec![&entry.key, &entry.value],
                    EntryExpr::StructField(field) => vec![&field.value],
                })
                .collect(),
            Expr::Comprehension(each) => {
                let inner = [bound, &[each.iter_var.as_str(), each.accu_var.as_str()][..]].concat();
                self.loops += 1;
                self.nested_loops = self.nested_loops.max(inner.len() as u32 / 2);
                if self.loops > MOST_LOOPS || self.nested_loops > MOST_NESTED_LOOPS {
                    return Err(format!(
                        "it could cost too much; help: use at most {MOST_LOOPS} loops such as `all` \
                         and `exists`, nested at most {MOST_NESTED_LOOPS} deep"
                    ));
                }
                for part in [&each.loop_cond, &each.loop_step, &each.result] {
                    self.add(part, &inner, depth + 1)?;
                }
                vec![&each.iter_range, &each.accu_init]
            }
            Expr::Struct(_) | Expr::Unspecified => return Err("it may not build a message".into()),
        };
        self.longest_list = self.longest_list.max(parts.len());
        parts.into_iter().try_for_each(|part| self.add(part, bound, depth + 1))
    }
}

fn check_function(name: &str, last_argument: Option<&IdedExpr>) -> Result<(), String> {
    // The parser names operators as `_==_`, `!_` and `@in`.
    let is_operator = name.ends_with(['_', ']']) || name.starts_with('@');
    if !is_operator && !FUNCTIONS.contains(&name) {
        let help = yaml::unknown_word_help(name, FUNCTIONS);
        return Err(format!("unknown function `{name}`; help: {help}"));
    }
    match last_argument.map(|argument| &argument.expr).filter(|_| name == "matches") {
        None => Ok(()),
        Some(Expr::Literal(LiteralValue::String(pattern))) => regex::Regex::new(pattern.inner())
            .map(drop)
            .map_err(|_| format!("`{}` is not a regular expression", pattern.inner())),
        Some(_) => Err("`matches` needs its pattern written out in quotes".into()),
    }
}

/// The size of the data that an evaluation is given.
struct InputSize {
    values: usize,
    longest_list: usize,
}

impl InputSize {
    /// None once there are too many values.
    fn convert(&mut self, value: &Value) -> Option<cel::Value> {
        self.values += 1 + value.as_str().map_or(0, |text| text.len() / 32);
        (self.values <= MOST_VALUES).then_some(())?;
        Some(match value {
            Value::Null => cel::Value::Null,
            Value::Bool(flag) => cel::Value::Bool(*flag),
            Value::Number(number) => match json::whole_number(number) {
                Some(whole) => cel::Value::Int(whole),
                None => cel::Value::Float(number.as_f64()?),
            },
            Value::String(text) => text.as_str().into(),
            Value::Array(items) => {
                self.longest_list = self.longest_list.max(items.len());
                items.iter().map(|item| self.convert(item)).collect::<Option<Vec<_>>>()?.into()
            }
            Value::Object(fields) => self.convert_fields(fields.iter())?,
        })
    }

    fn convert_fields<'a>(
        &mut self,
        fields: impl Iterator<Item = (&'a String, &'a Value)>,
    ) -> Option<cel::Value> {
        let mut converted = HashMap::new();
        for (key, field) in fields {
            self.values += key.len() / 32;
            converted.insert(key.clone(), self.convert(field)?);
        }
        self.longest_list = self.longest_list.max(converted.len());
        Some(converted.into())
    }
}
