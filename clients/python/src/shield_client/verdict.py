"""What Shield answers, and every way in which an action can fail to be allowed."""

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

Content = TypeVar("Content")


@dataclass(frozen=True)
class Verdict:
    """A decision and its grounds. `raw` has every field of the reply."""

    decision: str
    evaluation_id: str
    rule: str
    reason: str
    tier: int | None
    degraded: bool
    awaiting_human: bool
    approval_id: str | None
    would: str | None
    raw: dict[str, Any] = field(repr=False)

    @classmethod
    def read(cls, reply: object) -> "Verdict":
        if not (
            isinstance(reply, dict)
            and reply.get("decision") in ("ALLOW", "BLOCK")
            and reply.get("evaluation_id")
        ):
            raise Unavailable("the answer is not a verdict")
        return cls(
            decision=reply["decision"],
            evaluation_id=reply["evaluation_id"],
            rule=reply.get("rule", ""),
            reason=reply.get("reason", ""),
            tier=reply.get("tier"),
            degraded=reply.get("degraded", False),
            awaiting_human=reply.get("awaiting_human", False),
            approval_id=reply.get("approval_id"),
            would=reply.get("would"),
            raw=reply,
        )

    @property
    def effects(self) -> list[dict[str, Any]]:
        """What the action would do. Each has a `kind`, a `text` and `traits`."""
        return list(self.raw.get("effects") or ())

    @property
    def safeguards(self) -> list[str]:
        """Those of the request's safeguards that were applied."""
        return list(self.raw.get("safeguards") or ())


@dataclass(frozen=True)
class Approval:
    """A request for a human's answer. `raw` has every field of the reply."""

    id: str
    #: `pending`, `approved`, `denied`, `expired` or `withdrawn`.
    status: str
    #: What the approver wrote with the answer.
    note: str | None
    raw: dict[str, Any] = field(repr=False)

    @classmethod
    def read(cls, reply: object) -> "Approval":
        if not (isinstance(reply, dict) and reply.get("id") and reply.get("status")):
            raise Unavailable("the answer is not a request for approval")
        note = (reply.get("answer") or {}).get("note")
        return cls(reply["id"], reply["status"], note, reply)


@dataclass(frozen=True)
class Scanned(Generic[Content]):
    """A scan that let its text through. Pass on `content`, and not the original."""

    content: Content
    injection: bool
    score: float
    verdict: Verdict

    @property
    def warning(self) -> str | None:
        """What to tell the model of a suspected injection."""
        return self.verdict.reason if self.verdict.rule == "injection" else None


class ShieldError(Exception):
    """The action must not run. The message is written for the model."""

    def tool_error(self) -> dict[str, Any]:
        """The refusal as a failed tool result, in MCP's shape."""
        return {"isError": True, "content": [{"type": "text", "text": str(self)}]}


class Blocked(ShieldError):
    """Shield answered BLOCK."""

    def __init__(self, verdict: Verdict) -> None:
        super().__init__(verdict)
        self.verdict = verdict

    def __str__(self) -> str:
        return f"Blocked by Shield ({self.verdict.rule}): {self.verdict.reason}"


class Unavailable(ShieldError):
    """There was no verdict: the daemon is dead or late, or refused the token."""

    def __str__(self) -> str:
        return f"Blocked, because Shield could not judge this: {self.args[0]}"
