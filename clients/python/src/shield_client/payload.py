"""A tool's arguments as the JSON that Shield judges."""

import dataclasses
import datetime
import inspect
import ipaddress
import json
import os
import uuid
from collections.abc import Collection, Mapping
from decimal import Decimal
from enum import Enum
from typing import Any

# Types are named as (package, class), so that the client needs none of these packages.
FRAMEWORK_CONTEXTS = {
    ("agents", "RunContextWrapper"),
    ("langgraph", "Runtime"),
    ("langgraph", "ToolRuntime"),
    ("pydantic_ai", "RunContext"),
}
PYDANTIC_MODELS = {("pydantic", "BaseModel")}
PYDANTIC_TEXTS = {
    ("pydantic", "AnyUrl"),
    ("pydantic", "NameEmail"),
    ("pydantic_core", "Url"),
}
TEXTS = (
    uuid.UUID,
    ipaddress.IPv4Address,
    ipaddress.IPv6Address,
    ipaddress.IPv4Network,
    ipaddress.IPv6Network,
)


def encode(body: object) -> bytes:
    """JSON, with dates, Pydantic models and the like spelt out."""
    return json.dumps(body, default=_spell_out, allow_nan=False).encode()


def of_call(
    signature: inspect.Signature,
    args: tuple[Any, ...],
    kwargs: dict[str, Any],
    ignore: Collection[str],
) -> dict[str, Any]:
    """Every value that a function will see, with its defaults and without a framework's context."""
    bound = signature.bind(*args, **kwargs)
    bound.apply_defaults()
    payload: dict[str, Any] = {}
    for position, (name, value) in enumerate(bound.arguments.items()):
        if signature.parameters[name].kind is inspect.Parameter.VAR_KEYWORD:
            if payload.keys() & value.keys():
                raise TypeError("a keyword has the name of a positional argument")
            payload.update(value)
        elif position > 0 or name not in ("self", "cls"):
            payload[name] = value
    return {
        name: value
        for name, value in payload.items()
        if name not in ignore and not _is_one_of(value, FRAMEWORK_CONTEXTS)
    }


def as_validated(schema: object, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A model's arguments as the tool will get them, if `schema` is a Pydantic model.

    Rules then see a default that was left out, and `true` where the model wrote "yes".
    """
    if not hasattr(schema, "model_validate"):
        return dict(arguments)
    try:
        values = dict(iter(schema.model_validate(arguments)))
    except ValueError:
        # The framework will refuse them, and tell the model why.
        return dict(arguments)
    # What the schema does not name stays in, since a tool with `**kwargs` gets it.
    return {**arguments, **sendable(values, arguments)}


def sendable(values: Mapping[str, Any], written: Mapping[str, Any]) -> dict[str, Any]:
    """`values`, but what the model had `written` for any that has no JSON form, such as bytes."""
    payload = dict(values)
    for name in values.keys() & written.keys():
        try:
            encode(values[name])
        except TypeError:
            payload[name] = written[name]
    return payload


def fields_of(value: Any) -> dict[str, Any] | None:
    """The fields of a mapping, dataclass or Pydantic model, even those that it would not serialise."""
    if isinstance(value, Mapping):
        return dict(value)
    if _is_one_of(value, PYDANTIC_MODELS):
        # Through `iter`, since `dict` would take a field named `keys` for the method.
        return dict(iter(value))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
    return None


def _spell_out(value: Any) -> object:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Decimal):
        # A number, so that rules can compare it, unless that would round it.
        return float(value) if Decimal(repr(float(value))) == value else str(value)
    if isinstance(value, set | frozenset):
        # Sorted, so that another process sends the same action.
        return sorted(value, key=encode)
    if isinstance(value, TEXTS) or _is_one_of(value, PYDANTIC_TEXTS):
        return str(value)
    if _is_one_of(value, {("pydantic", "RootModel")}):
        return value.root
    if (fields := fields_of(value)) is not None:
        return fields
    # Any other object is an error: its text could hide what the tool will do with it.
    raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")


def _is_one_of(value: object, types: Collection[tuple[str, str]]) -> bool:
    return any(
        (kind.__module__.partition(".")[0], kind.__name__) in types
        for kind in type(value).__mro__
    )
