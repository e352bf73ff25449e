//! Lowers cmd, all of which is opaque.

use super::{lowering::Lowering, value::Value};

pub(super) fn lower(cx: &mut Lowering, text: &str) -> Value {
    cx.opaque(text, "Shield does not read cmd", &[Value::literal(text)]);
    Value::unknown("")
}

pub(super) fn launch(cx: &mut Lowering, arguments: &[Value], _stdin: Option<&Value>) -> Value {
    lower(cx, &format!("cmd {}", Value::join(arguments, " ").text()))
}
