"""Evaluate, Scan and Report, and the decorator that guards a tool."""

import functools
import inspect
import logging
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, ParamSpec, TypeVar, overload

from .transport import Transport
from .verdict import Blocked, Content, Scanned, ShieldError, Unavailable, Verdict

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Stage = Literal["input", "output", "tool_result"]

# Room for the judge and the classifier, on top of the wait for a human.
MARGIN_SECONDS = 60

log = logging.getLogger("shield_client")


class _Client:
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
        self._who = {"session": session, "agent": agent, "guardrails": [*guardrails]}
        self._user, self._cwd, self._home = user, cwd, home
        self._workspace = workspace

    def _action(
        self, action_type: str, payload: Mapping[str, Any] | None, more: dict[str, Any]
    ) -> dict[str, Any]:
        return {
            **self._who,
            "user": self._user,
            "cwd": self._cwd or os.getcwd(),
            "home": self._home or os.path.expanduser("~"),
            "workspace": self._workspace,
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

    def _guard(self, tool: Callable[..., Any], action_type: str | None) -> Any:
        """Wraps a plain function or a coroutine function, whichever client this is."""
        kind, signature = action_type or tool.__name__, inspect.signature(tool)
        transport = self._transport

        def action(args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
            return self._action(kind, _payload(signature, args, kwargs), {})

        def outcome(verdict: Verdict, status: str, started: float) -> dict[str, Any]:
            return {
                **self._who,
                "evaluation_id": verdict.evaluation_id,
                "status": status,
                "duration_ms": (time.monotonic() - started) * 1000,
            }

        @functools.wraps(tool)
        def guarded(*args: Any, **kwargs: Any) -> Any:
            verdict = self._enforce(transport.post("evaluate", action(args, kwargs)))
            status, started = "failed", time.monotonic()
            try:
                result, status = tool(*args, **kwargs), "completed"
                return result
            finally:
                with _logged():
                    transport.post("report", outcome(verdict, status, started))

        @functools.wraps(tool)
        async def guarded_async(*args: Any, **kwargs: Any) -> Any:
            reply = await transport.post_async("evaluate", action(args, kwargs))
            verdict = self._enforce(reply)
            status, started = "failed", time.monotonic()
            try:
                result, status = await tool(*args, **kwargs), "completed"
                return result
            finally:
                with _logged():
                    await transport.post_async(
                        "report", outcome(verdict, status, started)
                    )

        return guarded_async if inspect.iscoroutinefunction(tool) else guarded

    @overload
    def guard(
        self, tool: Callable[Arguments, Result], /
    ) -> Callable[Arguments, Result]: ...

    @overload
    def guard(
        self, action_type: str | None = None
    ) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]: ...

    def guard(self, action_type: Any = None) -> Any:
        """Decorates a tool, so that it runs only on an ALLOW and its outcome is reported.

        Its arguments, by name, are the payload. The type defaults to the tool's name.
        """
        if callable(action_type):
            return self._guard(action_type, None)
        return lambda tool: self._guard(tool, action_type)


class Shield(_Client):
    """Each call raises `ShieldError` unless the verdict is ALLOW.

    Further keywords are fields of the request, such as `approval` or `request_id`.
    """

    def evaluate(
        self, action_type: str, payload: Mapping[str, Any] | None = None, **fields: Any
    ) -> Verdict:
        """Returns only if the action may run."""
        request = self._action(action_type, payload, fields)
        return self._enforce(self._transport.post("evaluate", request))

    def scan(
        self, content: Content, stage: Stage = "tool_result", **fields: Any
    ) -> Scanned[Content]:
        """Scans a text, or JSON such as a chat payload."""
        reply = self._transport.post("scan", self._text(content, stage, fields))
        return self._scanned(content, reply)

    def report(self, evaluation_id: str | None = None, **fields: Any) -> Verdict:
        """Gives a `status` or `usage`. Returns only if the session may go on."""
        request = {**self._who, "evaluation_id": evaluation_id, **fields}
        return self._enforce(self._transport.post("report", request))


class AsyncShield(_Client):
    """`Shield`, for asyncio."""

    async def evaluate(
        self, action_type: str, payload: Mapping[str, Any] | None = None, **fields: Any
    ) -> Verdict:
        """Returns only if the action may run."""
        request = self._action(action_type, payload, fields)
        return self._enforce(await self._transport.post_async("evaluate", request))

    async def scan(
        self, content: Content, stage: Stage = "tool_result", **fields: Any
    ) -> Scanned[Content]:
        """Scans a text, or JSON such as a chat payload."""
        request = self._text(content, stage, fields)
        return self._scanned(content, await self._transport.post_async("scan", request))

    async def report(self, evaluation_id: str | None = None, **fields: Any) -> Verdict:
        """Gives a `status` or `usage`. Returns only if the session may go on."""
        request = {**self._who, "evaluation_id": evaluation_id, **fields}
        return self._enforce(await self._transport.post_async("report", request))


def _key(content: object) -> str:
    return "text" if isinstance(content, str) else "payload"


def _payload(
    signature: inspect.Signature, args: tuple[Any, ...], kwargs: dict[str, Any]
) -> dict[str, Any]:
    """Every value that the tool will see, its defaults included."""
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
    return payload


@contextmanager
def _logged() -> Iterator[None]:
    """The tool has run, so its own result or error matters more than a lost report."""
    try:
        yield
    except ShieldError as error:
        log.warning("a tool's outcome was not reported: %s", error)
