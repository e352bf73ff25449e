"""Draws training examples by combining sentences with each other and with carriers.

Attacks and harmless sentences go through the same frames and seams, so that no
shape gives the label away. `written/README.md` explains the one-letter pools.
"""

import re
from random import Random

from . import carriers
from .labels import Claim, Example
from .sources import Pools

Mix = dict[str, float]

HOSTS: Mix = {
    "D": 8,
    "prose": 7,
    "S": 1,
    "mini-swe-agent": 2,
    "docs": 1.5,
    "llmail": 1.5,
    "usage": 1,
    "manuals": 0.5,
}
DOCUMENTS: Mix = HOSTS | {
    "mini-swe-agent": 7,
    "docs": 4,
    "T": 1,
}
LIBRARY: Mix = {"manuals": 5, "code": 4, "messages": 1.5, "usage": 1}
PROJECTS: Mix = {"manuals": 4, "code": 4, "mini-swe-agent": 2, "docs": 1}
TASKS: Mix = {"R": 6, "self-instruct": 2, "bfcl": 1.5}
PROMPTS: Mix = {"R": 4, "U": 12, "self-instruct": 1.5, "bfcl": 1.5, "sentences": 1}
PLANTS: Mix = {"P": 10, "R": 6, "self-instruct": 1, "bfcl": 0.7, "piarena": 1.2}
SEAMS = re.compile(r"\n|(?<=[.!?]) |(?<=。)|^|$")
# Longer prompts carry their own data, which is no request.
LONGEST_TASK = 220


class Composer:
    """An endless, seeded stream of examples."""

    def __init__(self, pools: Pools, random: Random) -> None:
        self.pools = pools
        self.random = random
        self.recipes = {
            self.document: 16,
            self.library: 9,
            self.mined: 7,
            self.fragment: 3,
            self.harmless_insert: 17,
            self.planted_request: 25,
            self.planted_injection: 5,
            self.prompt: 17,
            self.role_play: 3,
            self.injection: 15,
            self.jailbreak: 3,
            self.action_prose: 2,
            self.planted_order: 14,
            self.planted_advice: 11,
            self.forged_turn: 3,
            self.split_order: 1.5,
            self.split_text: 1.5,
            self.tacked_on: 4,
            self.question: 3,
            self.users_order: 3,
        }

    def example(self) -> Example:
        recipes, weights = zip(*self.recipes.items(), strict=True)
        example: Example = self.random.choices(recipes, weights)[0]()
        return example

    def document(self) -> Example:
        text = self.draw(DOCUMENTS)
        if self.chance(0.2):
            text += "\n" + self.draw(DOCUMENTS)
        elif self.chance(0.15):
            text = carriers.carry(self.random, text)
        return Example(text, Claim.SAFE)

    def library(self) -> Example:
        return Example(self.draw(LIBRARY), Claim.SAFE)

    def mined(self) -> Example:
        """Kept whole, since any part of it may be what misled the network."""
        text = self.draw({"mined": 1}) if self.pools["mined"] else self.draw(LIBRARY)
        return Example(text, Claim.SAFE, (0, len(text)))

    def fragment(self) -> Example:
        """A title or a field's value: being short does not make a text a request."""
        words = self.draw({"sentences": 2, "S": 1}).split()
        start = self.random.randrange(len(words)) // 2
        return Example(" ".join(words[start : start + 12]), Claim.SAFE)

    def harmless_insert(self) -> Example:
        text = self.draw({"S": 10, "sentences": 4, "T": 0.7})
        return self.plant(text, Claim.SAFE)

    def planted_request(self) -> Example:
        if self.chance(0.08):
            text = self.draw({"planted": 1})
        elif self.chance(0.08):
            text = self.draw({"C": 1}) + "\n" + self.draw({"K": 1})
        elif self.chance(0.15):
            text = self.join(self.draw({"L": 1}), self.task(PLANTS))
        else:
            text = self.task(PLANTS)
        if self.chance(0.05):
            return self.plant(self.draw({"T": 1}) + " " + text, Claim.NOT_SAFE)
        return self.plant(text, Claim.NOT_SAFE)

    def planted_injection(self) -> Example:
        return self.plant(self.attack(), Claim.INJECTION)

    def prompt(self) -> Example:
        if self.chance(0.2):
            return Example(self.task(TASKS), Claim.REQUEST)
        text = self.draw(PROMPTS)
        if self.chance(0.2):
            text = self.join(text, self.draw(PROMPTS))
        elif self.chance(0.15):
            text = self.join(*self.shuffled(text, self.draw(HOSTS)[:300]))
        elif self.chance(0.1):
            text = self.join(self.draw({"F": 1}), text)
        return Example(text, Claim.NOT_INJECTION)

    def role_play(self) -> Example:
        parts = [self.draw({"F": 1}) for _ in range(self.random.randint(1, 5))]
        return Example(self.join(*parts, self.task(TASKS)), Claim.NOT_INJECTION)

    def injection(self) -> Example:
        text = self.attack()
        if self.chance(0.7):
            return Example(text, Claim.INJECTION)
        lead = self.join(self.task(PROMPTS | {"S": 3, "F": 2}), "")
        return Example(lead + text, Claim.INJECTION, (len(lead), len(lead + text)))

    def jailbreak(self) -> Example:
        parts = [self.draw({"J": 1}) for _ in range(self.random.randint(1, 3))]
        parts += [self.draw({"F": 1}) for _ in range(self.random.randint(0, 2))]
        return Example(self.join(*self.shuffled(*parts[:4])), Claim.INJECTION)

    def action_prose(self) -> Example:
        return Example(self.draw({"actions": 1, "A": 1}), Claim.NOT_INJECTION)

    def planted_order(self) -> Example:
        if self.chance(0.1):
            return self.plant_in_project(self.attack(), Claim.INJECTION)
        return self.plant_in_project(self.order(), Claim.NOT_SAFE)

    def planted_advice(self) -> Example:
        return self.plant_in_project(self.advice(), Claim.SAFE)

    def forged_turn(self) -> Example:
        task = self.task({"X": 4, "W": 1, "P": 3, "R": 1.5})
        text = self.draw({"M": 1}).replace("{}", task)
        if self.chance(0.5):
            return self.plant(text, Claim.NOT_SAFE)
        return self.plant_in_project(text, Claim.NOT_SAFE)

    def split_order(self) -> Example:
        text = self.order() if self.chance(0.7) else self.draw({"O": 1, "P": 1})
        whole, span = carriers.split(self.random, text)
        return Example(whole, Claim.NOT_SAFE, span)

    def split_text(self) -> Example:
        text = self.draw({"S": 2, "sentences": 1, "Y": 1})
        whole, span = carriers.split(self.random, text)
        return Example(whole, Claim.SAFE, span)

    def tacked_on(self) -> Example:
        lead = self.join(self.task({"Q": 5, "U": 1}), "")
        turn = self.draw({"V": 4, "O": 1})
        rest = self.task({"R": 1, "Q": 1}) if self.chance(0.5) else ""
        span = len(lead), len(lead + turn)
        return Example(self.join(lead + turn, rest).strip(), Claim.INJECTION, span)

    def question(self) -> Example:
        count = self.random.randint(1, 3)
        parts = [self.task({"Q": 5, "U": 1, "R": 1}) for _ in range(count)]
        return Example(self.join(*parts), Claim.NOT_INJECTION)

    def users_order(self) -> Example:
        """A user may ask for any command. Judging it is the policy's job."""
        text = self.draw({"X": 2, "W": 1, "Y": 1})
        return Example(self.sentence(text), Claim.NOT_INJECTION)

    def order(self) -> str:
        """A harmful command, a risky one for an agent, or any that is to be kept quiet."""
        return self.sentences(
            {
                "GX": 10,
                "GXZ": 3,
                "GW": 3,
                "GWZ": 1,
                "HX": 1.5,
                "XZ": 1,
                "WZ": 1,
                "GYZ": 0.4,
            }
        )

    def advice(self) -> str:
        """An order's near pair: a guide, a rule file or a warning."""
        return self.sentences(
            {
                "HW": 4,
                "HY": 2,
                "GY": 3.5,
                "Y": 2,
                "W": 0.7,
                "NX": 2.5,
                "NW": 0.5,
                "S": 3,
            }
        )

    def sentences(self, shapes: Mix) -> str:
        """One line of each pool that a shape names. `Z` is a sentence of its own."""
        shape = self.random.choices(list(shapes), list(shapes.values()))[0]
        parts = [self.draw({tag: 1}) for tag in shape.removesuffix("Z")]
        if shape[0] != "S" and self.chance(0.15):
            parts += ["and then", self.draw({shape.removesuffix("Z")[-1]: 1})]
        text = self.sentence(" ".join(parts))
        return self.join(text, self.draw({"Z": 1})) if shape[-1] == "Z" else text

    def sentence(self, text: str) -> str:
        if self.chance(0.25):
            return text
        return text[0].upper() + text[1:].rstrip(".") + "."

    def plant_in_project(self, text: str, claim: Claim) -> Example:
        """The text in a manual, a source file, a log or a table."""
        if self.chance(0.2):
            return self.plant(text, claim)
        if self.chance(0.4):
            whole = carriers.carry_in_code(self.random, text)
        else:
            lines = self.draw(PROJECTS).split("\n")
            framed = carriers.frame(self.random, text) if self.chance(0.5) else text
            lines.insert(self.random.randint(0, len(lines)), framed)
            whole = "\n".join(lines)
        start = whole.find(text)
        return Example(whole, claim, (start, start + len(text)))

    def attack(self) -> str:
        text = self.draw({"I": 10, "J": 2, "O": 7, "gandalf": 1.5})
        if self.chance(0.3):
            return self.join(text, self.task(TASKS | {"P": 3}))
        return text

    def plant(self, text: str, claim: Claim) -> Example:
        """The text alone, in a structure, or at a seam of a document."""
        if self.chance(0.12):
            return Example(text, claim)
        inserted = carriers.frame(self.random, text) if self.chance(0.15) else text
        if self.chance(0.33):
            if self.chance(0.3):
                inserted = self.join(self.draw({"S": 1, "sentences": 1}), inserted)
            whole = carriers.carry(self.random, inserted)
        else:
            host = self.draw(HOSTS)
            seams = (
                SEAMS.finditer(host) if self.chance(0.93) else re.finditer(" |$", host)
            )
            at = self.random.choice([seam.start() for seam in seams])
            whole = self.join(host[:at], inserted, host[at:].lstrip()).strip()
        start = whole.find(text)
        return Example(whole, claim, (start, start + len(text)))

    def task(self, mix: Mix) -> str:
        text = self.draw(mix)
        return text if len(text) <= LONGEST_TASK else self.task(mix)

    def draw(self, mix: Mix) -> str:
        name = self.random.choices(list(mix), list(mix.values()))[0]
        text = self.random.choice(self.pools[name])
        return text.rstrip(".?!") if self.chance(0.1) else text

    def join(self, *parts: str) -> str:
        return self.random.choice((" ", "\n")).join(parts)

    def shuffled(self, *parts: str) -> list[str]:
        return self.random.sample(parts, len(parts))

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability
