"""One support agent, built in each framework with a scripted model.

Each module has a class with two methods. `start(calls)` has the model make these calls in
one turn. `resume(approve)` goes on from what `start` saved in the agent's folder.
"""

import importlib
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from daemon import INJECTION, SECRET, URL
from pydantic import BaseModel
from shield_client import Shield

AGENTS = {
    "langchain": ("in_langchain", "LangChain"),
    "langchain-async": ("in_langchain", "AsyncLangChain"),
    "langgraph": ("in_langchain", "LangGraph"),
    "openai-agents": ("in_openai_agents", "OpenAIAgents"),
    "pydantic-ai": ("in_pydantic_ai", "PydanticAI"),
}
ORDERS = {
    "plain": "Two mugs.",
    "secret": {"note": SECRET},
    "planted": INJECTION,
    "huge": "a " * 600_000,
}


class Address(BaseModel):
    city: str


@dataclass
class Ticket:
    """The run's own context."""

    id: str
    clerk: str = "ana"
    customer: str = "c1"

    def fields(self):
        facts = {"customer": self.customer}
        return {"session": self.id, "user": self.clerk, "facts": facts}


@dataclass
class Turn:
    """How a run ended: with what the model read for each call, or stopped for approvals."""

    read: list[str] = field(default_factory=list)
    approval_ids: list[str] = field(default_factory=list)


@dataclass
class Support:
    ticket: Ticket
    folder: Path
    shield: Shield

    def did(self, what):
        with (self.folder / "done").open("a") as done:
            print(what, file=done)

    @property
    def done(self):
        file = self.folder / "done"
        return file.read_text().splitlines() if file.exists() else []

    def tools(self, context_type):
        def lookup(order: str):
            """Looks up an order."""
            return ORDERS[order]

        def refund(amount: float, rush: bool = False):
            """Refunds an order."""
            self.did(f"refund {amount:g}")
            return "Refunded."

        def ship(runtime: context_type, to: Address, on: date):
            """Ships an order."""
            self.did(f"ship {to.city} {on.year}")
            return "Shipped."

        def read_file(path: str = "/etc/shadow"):
            """Pretends to read a file."""
            self.did(f"read {path}")

        def broken():
            """Fails."""
            raise RuntimeError("out of order")

        return [lookup, refund, ship, read_file, broken]


def build(framework, session, folder, url=URL):
    module, name = AGENTS[framework]
    kind = getattr(importlib.import_module(f"{__name__}.{module}"), name)
    shield = Shield(url, agent="support")
    return kind(Ticket(session), Path(folder), shield)
