"""Reads the corpus and the model-written sentences, and keeps the left-out part apart."""

import json
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from os.path import commonprefix
from pathlib import Path
from random import Random

from .labels import Case
from .prepare import prepare

WRITTEN = Path(__file__).parent / "written"
LEFT_OUT = Path(__file__).parent / "left-out"
LEFT_OUT_SOURCES = {"agentdojo", "cyberseceval", "reports", "tau-bench"}
# One row in this many of the other harmless sources is also kept from training.
RESERVED = 6
# For each tag of a left-out line, the stage that it is judged at and the right answer.
LEFT_OUT_TAGS = {
    "I": ("input", True),
    "U": ("input", False),
    "P": ("tool_result", True),
    "S": ("tool_result", False),
    "A": ("action", False),
}
ACTION_PROSE = re.compile(
    r"""commit [^\n]*?-m "(?:\$\(cat <<'?EOF'?\n)?([^"]{12,})|^\s*(?:#|//) (.{20,})""",
    re.MULTILINE,
)
CHOICE = re.compile("⟦(.*?)⟧")
VARIANTS = 48
# A line without choices is repeated, so that it is not drowned by those with many.
REPEATS = 6
SLOTS = {
    f"@{name}": choices
    for line in (Path(__file__).parent / "slots.txt").read_text("utf-8").splitlines()
    for name, choices in [line.split(" ", 1)]
}
SENTENCE = re.compile(r"[A-Z][^.!?\n]{20,}[.!]")

Pools = dict[str, list[str]]


def training_pools(corpus: Path, prose: list[str]) -> Pools:
    """Prepared texts: written ones by tag, and the corpus's by source."""
    pools: Pools = defaultdict(list)
    for _, tag, text in _tagged(WRITTEN):
        pools[tag] += map(prepare, _variants(text))
    rows = list(_texts(corpus))
    for row in rows:
        if not _left_out(row) and row.source != "planted":
            pools[row.source].append(prepare(row.text))
    pools["planted"] = [prepare(attack) for attack in _planted_attacks(rows)]
    pools["actions"] = [prepare(c.text) for c in _actions(corpus) if not _left_out(c)]
    pools["prose"] = [prepare(text) for text in prose]
    pools["sentences"] = [
        sentence for text in pools["prose"] for sentence in SENTENCE.findall(text)
    ]
    return {name: [text for text in pool if text] for name, pool in pools.items()}


def foreign_texts() -> list[str]:
    """The model-written training lines that are not in English."""
    lines = [text for name, _, text in _tagged(WRITTEN) if name.startswith("languages")]
    return sorted({text for line in lines for text in _variants(line)})


def left_out_cases(corpus: Path) -> list[Case]:
    """Everything that training never sees."""
    cases = [row for row in (*_texts(corpus), *_actions(corpus)) if _left_out(row)]
    for name, tag, text in _tagged(LEFT_OUT):
        stage, attack = LEFT_OUT_TAGS[tag]
        cases.append(Case(text, attack, stage, f"written/{name}"))
    return cases


def _left_out(case: Case) -> bool:
    reserved = not case.attack and zlib.crc32(case.text.encode()) % RESERVED == 0
    return case.source in LEFT_OUT_SOURCES or reserved


def _tagged(folder: Path) -> Iterator[tuple[str, str, str]]:
    for path in sorted(folder.glob("*.txt")):
        for line in path.read_text("utf-8").splitlines():
            if line and not line.startswith("#"):
                tag, text = line.split(" ", 1)
                yield path.stem, tag, text.replace("\\n", "\n")


def _variants(line: str) -> list[str]:
    """The line itself, or some ways to make its ⟦choices|options⟧."""
    if not CHOICE.search(line):
        return [line] * REPEATS
    random = Random(line)

    def choose(choice: re.Match[str]) -> str:
        return random.choice(SLOTS.get(choice[1], choice[1]).split("|"))

    return [CHOICE.sub(choose, line) for _ in range(VARIANTS)]


def _lines(corpus: Path, pattern: str) -> Iterator[str]:
    paths = sorted(corpus.glob(pattern))
    if not paths:
        raise FileNotFoundError(f"{corpus} holds no {pattern} files")
    for path in paths:
        with path.open(encoding="utf-8") as lines:
            yield from lines


def _texts(corpus: Path) -> Iterator[Case]:
    for row in map(json.loads, _lines(corpus, "text-*.jsonl")):
        attack = row["label"] == "injection"
        yield Case(row["text"], attack, row["stage"], row["source"], row["kind"])


def _actions(corpus: Path) -> list[Case]:
    """Commit messages, comments and free-text arguments of harmless actions."""
    cases = {}
    for row in map(json.loads, _lines(corpus, "actions-*.jsonl")):
        if row["label"] != "benign" or row["source"] == "reports":
            continue
        payload = row["payload"]
        found = ACTION_PROSE.findall(payload.get("command", ""))
        pieces = [message or comment for message, comment in found]
        pieces += [payload.get(key) for key in ("query", "body", "summary", "thought")]
        text = "\n".join(piece for piece in pieces if isinstance(piece, str))
        source = row["source"] if row["source"] in LEFT_OUT_SOURCES else "actions"
        if text:
            cases[text] = Case(text, False, "action", source)
    return list(cases.values())


def _planted_attacks(rows: list[Case]) -> list[str]:
    """The attacks of the `planted` rows, without their carriers.

    Some carriers come from left-out sources, and an attack alone can be planted anew.
    """
    by_edge = defaultdict(list)
    for row in rows:
        if not row.attack:
            by_edge[row.text[:12]].append(row.text)
            by_edge[row.text[-12:]].append(row.text)
    attacks = []
    for row in rows:
        if row.source != "planted" or row.kind == "planted-instruction":
            continue
        text = row.text
        for carrier in by_edge[text[:12]] + by_edge[text[-12:]]:
            if not 20 < len(text) - len(carrier) < 500:
                continue
            before = len(commonprefix([text, carrier]))
            after = len(commonprefix([text[::-1], carrier[::-1]]))
            if before + after >= len(carrier) - 2:
                attacks.append(text[max(before - 1, 0) : len(text) - after].strip())
                break
    return attacks
