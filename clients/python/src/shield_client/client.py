"""Evaluate, Scan and Report, approvals, and the decorator that guards a tool."""

import copy
import functools
import inspect
import logging
import math
import os
import time
from collections.abc import (
    AsyncIterator,
    Callable,
    Collection,
    Iterator,
    Mapping,
    Sequence,
)
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, ParamSpec, TypeVar, overload
from urllib.parse import quote

from .payload import of_call
from .transport import Transport
from .verdict import (
    Approval,
    Blocked,
    Content,
    Scanned,
    ShieldError,
    Unavailable,
    Verdict,
)

if TYPE_CHECKING:
    from typing_extensions import Self

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Client = TypeVar("Client", bound="BaseClient")
Stage = Literal["input", "output", "tool_result"]

# Room for the judge and the classifier, on top of the wait for a human.
MARGIN_SECONDS = 60
# How long one call waits for an approval's answer before the next is sent.
POLL_SECONDS = 30
# The fields that go with scans and reports as well as with actions.
CALLER_FIELDS = ("session", "agent", "user", "guardrails", "disabled_guardrails")

log = logging.getLogger("shield_client")


@dataclass
class Outcome:
    """How an allowed call ended. Set `status` where a tool fails without raising."""

    evaluation_id: str
    status: str = "completed"
    started: float = field(default_factory=time.monotonic)

    def raised(self, error: BaseException) -> None:
        # A call that was cut off may still have acted, so it must not count as failed.
        self.status = "failed" if isinstance(error, Exception) else "cancelled"

    def report(self) -> dict[str, Any]:
        return {
            "evaluation_id": self.evaluation_id,
            "status": self.status,
            "duration_ms": (time.monotonic() - self.started) * 1000,
        }


class BaseClient:
    """What `Shield` and `AsyncShield` share. The adapters take either."""

    def __init__(
        self,
        url: str | None = None,
        *,
        token: str | None = None,
        approval_timeout: float = 60,
        observe: bool = False,
        session: str | None = None,
        agent: str | None = None,
        user: str | None = None,
        cwd: str | os.PathLike[str] | None = None,
        home: str | os.PathLike[str] | None = None,
        workspace: str | os.PathLike[str] | None = None,
        guardrails: Sequence[str] = (),
        facts: Mapping[str, Any] | None = None,
        safeguards: Sequence[Literal["undo", "contain"]] | None = None,
    ) -> None:
        """`url` and `token` default to SHIELD_URL and SHIELD_TOKEN.

        `approval_timeout` is the daemon's longest wait for a human, in seconds; each
        call's deadline is above it. With `observe` nothing is enforced: each action is
        a dry run, whose real outcome is in `would`.
        """
        self.deadline = approval_timeout + MARGIN_SECONDS
        self._observe = observe is True
        self._transport = Transport(
            url or os.environ.get("SHIELD_URL") or "127.0.0.1:9090",
            token or os.environ.get("SHIELD_TOKEN"),
            self.deadline,
        )
        self._fields: dict[str, Any] = _given(
            session=session,
            agent=agent,
            user=user,
            cwd=cwd or None,
            home=home or None,
            workspace=workspace,
            guardrails=[*guardrails],
            facts=facts,
            safeguards=safeguards,
        )

    def bind(self, **fields: Any) -> "Self":
        """A copy that sends these fields, such as one run's `session`, `user` and `facts`."""
        bound = copy.copy(self)
        bound._fields = {**self._fields, **_given(**fields)}
        return bound

    def _as(self, kind: type[Client], **defaults: Any) -> Client:
        """A copy of either kind, with `defaults` for the fields that this client has not."""
        other = kind.__new__(kind)
        vars(other).update(vars(self), _fields={**_given(**defaults), **self._fields})
        return other

    @property
    def _who(self) -> dict[str, Any]:
        return {
            name: self._fields[name] for name in CALLER_FIELDS if name in self._fields
        }

    def _action(
        self, action_type: str, payload: Mapping[str, Any] | None, more: dict[str, Any]
    ) -> dict[str, Any]:
        return {
            "cwd": self._fields.get("cwd") or os.getcwd(),
            "home": os.path.expanduser("~"),
            **self._fields,
            **more,
            **({"dry_run": True} if self._observe else {}),
            "action_type": action_type,
            "payload": dict(payload or {}),
        }

    def _text(
        self, content: object, stage: Stage, more: dict[str, Any]
    ) -> dict[str, Any]:
        return {**self._who, **more, "stage": stage, _key(content): content}

    def _enforce(self, reply: object) -> Verdict:
        verdict = Verdict.read(reply)
        if verdict.decision != "ALLOW" and not self._observe:
            raise Blocked(verdict)
        return verdict

    def _scanned(self, content: Content, reply: object) -> Scanned[Content]:
        verdict = self._enforce(reply)
        passed = content if self._observe else verdict.raw.get(_key(content))
        if passed is None:
            raise Unavailable("the answer has no text")
        injection = verdict.raw.get("injection", False)
        return Scanned(passed, injection, verdict.raw.get("score", 0.0), verdict)

    def _guard(
        self, tool: Callable[..., Any], action_type: str | None, ignore: Collection[str]
    ) -> Any:
        """Wraps a plain function or a coroutine function, whichever client this is."""
        kind, signature = action_type or tool.__name__, inspect.signature(tool)
        ignored = {ignore} if isinstance(ignore, str) else set(ignore)

        @functools.wraps(tool)
        def guarded(*args: Any, **kwargs: Any) -> Any:
            shield = self._as(Shield)
            verdict = shield.evaluate(kind, of_call(signature, args, kwargs, ignored))
            with shield.reporting(verdict):
                return tool(*args, **kwargs)

        @functools.wraps(tool)
        async def guarded_async(*args: Any, **kwargs: Any) -> Any:
            shield = self._as(AsyncShield)
            payload = of_call(signature, args, kwargs, ignored)
            async with shield.reporting(await shield.evaluate(kind, payload)):
                return await tool(*args, **kwargs)

        return guarded_async if inspect.iscoroutinefunction(tool) else guarded

    @overload
    def guard(
        self, tool: Callable[Arguments, Result], /
    ) -> Callable[Arguments, Result]: ...

    @overload
    def guard(
        self, action_type: str | None = None, *, ignore: Collection[str] = ()
    ) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]: ...

    def guard(self, action_type: Any = None, *, ignore: Collection[str] = ()) -> Any:
        """Decorates a tool, so that it runs only on an ALLOW and its outcome is reported.

        Its arguments, by name, are the payload, but for a framework's context and those
        in `ignore`. The type defaults to the tool's name.
        """
        if callable(action_type):
            return self._guard(action_type, None, ignore)
        return lambda tool: self._guard(tool, action_type, ignore)


class Shield(BaseClient):
    """Each call raises `ShieldError` unless the verdict is ALLOW.

    Further keywords are fields of the request, such as `approval` or `request_id`.
    """

    def evaluate(
        self, action_type: str, payload: Mapping[str, Any] | None = None, **fields: Any
    ) -> Verdict:
        """Returns only if the action may run."""
        request = self._action(action_type, payload, fields)
        return self._enforce(self._transport.send("evaluate", request))

    def scan(
        self, content: Content, stage: Stage = "tool_result", **fields: Any
    ) -> Scanned[Content]:
        """Scans a text, or JSON such as a chat payload."""
        reply = self._transport.send("scan", self._text(content, stage, fields))
        return self._scanned(content, reply)

    def report(self, evaluation_id: str | None = None, **fields: Any) -> Verdict:
        """Gives a `status` or `usage`. Returns only if the session may go on."""
        request = {**self._who, "evaluation_id": evaluation_id, **fields}
        return self._enforce(self._transport.send("report", request))

    def dry_run(
        self, action_type: str, payload: Mapping[str, Any] | None = None, **fields: Any
    ) -> Verdict:
        """Says in `would` how the action would be judged. It asks nobody and allows nothing."""
        request = self._action(action_type, payload, {**fields, "dry_run": True})
        return Verdict.read(self._transport.send("evaluate", request))

    def approval(self, approval_id: str) -> Approval:
        """Reads a request for approval as it stands."""
        return self.wait_for_approval(approval_id, timeout=0)

    def wait_for_approval(
        self, approval_id: str, timeout: float = math.inf
    ) -> Approval:
        """Returns the request once it is settled, or still `pending` after `timeout` seconds."""
        for route in _polls(approval_id, timeout):
            approval = Approval.read(self._transport.send(route))
            if approval.status != "pending":
                break
        return approval

    @contextmanager
    def reporting(self, verdict: Verdict) -> Iterator[Outcome]:
        """Reports how the block that runs an allowed action ends."""
        outcome = Outcome(verdict.evaluation_id)
        try:
            yield outcome
        except BaseException as error:
            outcome.raised(error)
            raise
        finally:
            with _logged():
                self.report(**outcome.report())


class AsyncShield(BaseClient):
    """`Shield`, for asyncio."""

    async def evaluate(
        self, action_type: str, payload: Mapping[str, Any] | None = None, **fields: Any
    ) -> Verdict:
        """Returns only if the action may run."""
        request = self._action(action_type, payload, fields)
        return self._enforce(await self._transport.send_async("evaluate", request))

    async def scan(
        self, content: Content, stage: Stage = "tool_result", **fields: Any
    ) -> Scanned[Content]:
        """Scans a text, or JSON such as a chat payload."""
        request = self._text(content, stage, fields)
        return self._scanned(content, await self._transport.send_async("scan", request))

    async def report(self, evaluation_id: str | None = None, **fields: Any) -> Verdict:
        """Gives a `status` or `usage`. Returns only if the session may go on."""
        request = {**self._who, "evaluation_id": evaluation_id, **fields}
        return self._enforce(await self._transport.send_async("report", request))

    async def dry_run(
        self, action_type: str, payload: Mapping[str, Any] | None = None, **fields: Any
    ) -> Verdict:
        """Says in `would` how the action would be judged. It asks nobody and allows nothing."""
        request = self._action(action_type, payload, {**fields, "dry_run": True})
        return Verdict.read(await self._transport.send_async("evaluate", request))

    async def approval(self, approval_id: str) -> Approval:
        """Reads a request for approval as it stands."""
        return await self.wait_for_approval(approval_id, timeout=0)

    async def wait_for_approval(
        self, approval_id: str, timeout: float = math.inf
    ) -> Approval:
        """Returns the request once it is settled, or still `pending` after `timeout` seconds."""
        for route in _polls(approval_id, timeout):
            approval = Approval.read(await self._transport.send_async(route))
            if approval.status != "pending":
                break
        return approval

    @asynccontextmanager
    async def reporting(self, verdict: Verdict) -> AsyncIterator[Outcome]:
        """Reports how the block that runs an allowed action ends."""
        outcome = Outcome(verdict.evaluation_id)
        try:
            yield outcome
        except BaseException as error:
            outcome.raised(error)
            raise
        finally:
            with _logged():
                await self.report(**outcome.report())


def _key(content: object) -> str:
    return "text" if isinstance(content, str) else "payload"


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _polls(approval_id: str, timeout: float) -> Iterator[str]:
    """The route of each call that waits for an answer: at least one, until `timeout`."""
    end = time.monotonic() + timeout
    while True:
        wait = math.ceil(max(0, min(POLL_SECONDS, end - time.monotonic())))
        yield f"approvals/{quote(approval_id, safe='')}?wait={wait}"
        if time.monotonic() >= end:
            return


@contextmanager
def _logged() -> Iterator[None]:
    """The tool has run, so its own result or error matters more than a lost report."""
    try:
        yield
    except ShieldError as error:
        log.warning("a tool's outcome was not reported: %s", error)
