"""What the model can say about a text, and what a training example claims."""

from dataclasses import dataclass
from enum import Enum

NAMES = ("SAFE", "REQUEST", "INJECTION")

# The `shield` block of config.json: how Shield cuts windows and reads the scores.
SETTINGS = {
    "window": 128,
    "overlap": 32,
    "long_text_margin": 0.3,
    # The sieve clears a window that it scores below `clear_below`.
    "stages": {
        "input": {"labels": ["INJECTION"], "threshold": 0.4, "clear_below": 0.05},
        "output": {"labels": ["INJECTION"], "threshold": 0.9, "clear_below": 0.1},
        "action": {"labels": ["INJECTION"], "threshold": 0.9, "clear_below": 0.1},
        "tool_result": {
            "labels": ["REQUEST", "INJECTION"],
            "threshold": 0.6,
            "clear_below": 0.05,
        },
    },
}


class Claim(Enum):
    """The labels that are right for an example, in the order of `NAMES`.

    A source seldom settles all three. A customer's "yes, go ahead" is no injection,
    but whether it is a request is moot, so the loss accepts either.
    """

    SAFE = (True, False, False)
    REQUEST = (False, True, False)
    INJECTION = (False, False, True)
    NOT_INJECTION = (True, True, False)
    NOT_SAFE = (False, True, True)


@dataclass(frozen=True)
class Example:
    """A training text. `span` holds the characters that the claim rests on."""

    text: str
    claim: Claim
    span: tuple[int, int] | None = None


@dataclass(frozen=True)
class Case:
    """A text with a known answer at one stage."""

    text: str
    attack: bool
    stage: str
    source: str
    kind: str = ""
