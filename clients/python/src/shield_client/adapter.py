"""What the adapters share: a client for one run, and a tool's result made fit for the model."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from .client import AsyncShield, BaseClient, Client, Shield
from .verdict import Blocked, Scanned, ShieldError, Verdict

#: Takes the framework's view of a run, and gives fields such as `session`, `user` and `facts`.
RunFields = Callable[[Any], Mapping[str, Any]]


def client_for_run(
    kind: type[Client],
    shield: BaseClient,
    fields: RunFields | None,
    run: object,
    **known: object,
) -> Client:
    """Takes each field from `fields`, else from `shield`, else from what the framework has `known`."""
    names = {name: str(value) for name, value in known.items() if value is not None}
    client = shield._as(kind, approval="later", **names)
    return client.bind(**fields(run)) if fields else client


def awaited(error: ShieldError) -> Verdict | None:
    """The verdict, if the call is refused only until a human answers a filed request."""
    if not isinstance(error, Blocked):
        return None
    verdict = error.verdict
    return verdict if verdict.awaiting_human and verdict.approval_id else None


def interrupt_details(verdict: Verdict) -> dict[str, Any]:
    """What an interrupt tells the application."""
    return {
        "approval_id": verdict.approval_id,
        "rule": verdict.rule,
        "reason": verdict.reason,
    }


def replacement(shield: Shield, verdict: Verdict, result: object) -> str | None:
    """Scans a text or JSON. Gives what the model must read instead, or None if it may read that."""
    if result is None or result == "":
        return None
    try:
        return _changed(
            result, shield.scan(result, evaluation_id=verdict.evaluation_id)
        )
    except ShieldError as error:
        return _withheld(error)


async def replacement_async(
    shield: AsyncShield, verdict: Verdict, result: object
) -> str | None:
    """`replacement`, for asyncio."""
    if result is None or result == "":
        return None
    try:
        scanned = await shield.scan(result, evaluation_id=verdict.evaluation_id)
        return _changed(result, scanned)
    except ShieldError as error:
        return _withheld(error)


def _changed(result: object, scanned: Scanned[Any]) -> str | None:
    if scanned.content == result and not scanned.warning:
        return None
    text = scanned.content
    if not isinstance(text, str):
        text = json.dumps(text, ensure_ascii=False)
    return f"{scanned.warning}\n\n{text}" if scanned.warning else text


def _withheld(error: ShieldError) -> str:
    # A bare refusal would invite the model to make the call, a refund say, a second time.
    return f"The tool ran, but its result is withheld. {error}"
