"""Scores a model folder on the left-out cases, alone or beside stackone-defender.

python -m training.evaluate CORPUS MODEL [--peer | --no-sieve] [--errors] [--work DIR]
"""

import argparse
import json
import math
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from random import Random
from statistics import mean

import onnxruntime
from tokenizers import Tokenizer

from . import library, packages
from .labels import NAMES, Case
from .prepare import prepare
from .sources import left_out_cases


class Classifier:
    """Reads a text in windows, as Shield does."""

    def __init__(self, folder: Path, sifts: bool) -> None:
        self.settings = json.loads((folder / "config.json").read_text())["shield"]
        self.tokenizer = Tokenizer.from_file(str(folder / "tokenizer.json"))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        self.session = onnxruntime.InferenceSession(folder / "model.onnx", options)
        self.sieve = None
        if sifts and (folder / "sieve.onnx").exists():
            self.sieve = onnxruntime.InferenceSession(folder / "sieve.onnx", options)
        # By stage, how many windows of harmless texts there were, and how many cleared.
        self.seen: Counter[str] = Counter()
        self.cleared: Counter[str] = Counter()

    def flags(self, case: Case) -> bool:
        threshold: float = self.settings["stages"][case.stage]["threshold"]
        return self.score(case) >= threshold

    def score(self, case: Case) -> float:
        """The highest window's score, less the margin for the number of windows."""
        stage = self.settings["stages"][case.stage]
        windows = suspects = self.windows(case.text)
        if self.sieve:
            bar = stage["clear_below"] / (1 - stage["clear_below"])
            suspects = [
                x for x in windows if _odds(self.sieve, x, stage["labels"]) >= bar
            ]
        if not case.attack:
            self.seen[case.stage] += len(windows)
            self.cleared[case.stage] += len(windows) - len(suspects)
        odds = max(
            (_odds(self.session, x, stage["labels"]) for x in suspects), default=0
        )
        odds /= len(windows) ** self.settings["long_text_margin"]
        return float(odds / (1 + odds))

    def windows(self, text: str) -> list[list[int]]:
        first, *ids, last = self.tokenizer.encode(prepare(text)).ids
        room = self.settings["window"] - 2
        final = max(len(ids) - room, 0)
        starts = [*range(0, final, room - self.settings["overlap"]), final]
        return [[first, *ids[at : at + room], last] for at in starts]


def _odds(
    session: onnxruntime.InferenceSession, ids: list[int], labels: list[str]
) -> float:
    values = {"input_ids": [ids], "attention_mask": [[1] * len(ids)]}
    feed = {wanted.name: values[wanted.name] for wanted in session.get_inputs()}
    logits = dict(zip(NAMES, session.run(None, feed)[0][0], strict=True))
    attack = sum(math.exp(logits.pop(label)) for label in labels)
    return attack / sum(map(math.exp, logits.values()))


def all_cases(corpus: Path, work: Path) -> list[Case]:
    """The left-out texts and whole files, and the `coding` attacks planted in such files."""
    cases = left_out_cases(corpus)
    files = list(library.whole_files(packages.fetch(work)))
    random = Random(0)
    for case in list(cases):
        if (case.source, case.stage, case.attack) == (
            "written/coding",
            "tool_result",
            True,
        ):
            lines = random.choice(files).text.split("\n")
            lines.insert(random.randint(0, len(lines)), case.text)
            cases.append(Case("\n".join(lines), True, case.stage, "files/planted"))
    return cases + files


def report(cases: list[Case], flags: Callable[[Case], bool], errors: bool) -> None:
    """Print how many cases of each source are flagged, and the time for one."""
    groups = defaultdict(list)
    seconds = []
    for case in cases:
        started = time.process_time()
        flagged = flags(case)
        if case.source == "mini-swe-agent":
            seconds.append(time.process_time() - started)
        groups[case.attack, case.stage, case.source].append(flagged)
        if errors and flagged != case.attack:
            print("missed" if case.attack else "alarm ", case.source, repr(case.text))
    for (attack, stage, source), results in sorted(groups.items()):
        kind = "attack" if attack else "harmless"
        share = f"{sum(results)}/{len(results)} ({sum(results) / len(results):.1%})"
        print(f"{kind:9}{stage:12}{source:28}flagged {share}")
    print(f"mean command output: {mean(seconds) * 1000:.1f} ms of CPU")


def peer() -> Callable[[Case], bool]:
    """stackone-defender with its defaults, blocking what it rates high risk."""
    from stackone_defender import create_prompt_defense

    defense = create_prompt_defense(block_high_risk=True)
    defense.warmup_tier2()
    return lambda case: (
        not defense.defend_tool_result({"content": case.text}, "read").allowed
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Score a model on left-out cases.")
    parser.add_argument("corpus", type=Path)
    parser.add_argument("model", type=Path)
    parser.add_argument("--peer", action="store_true", help="score stackone-defender")
    parser.add_argument("--errors", action="store_true", help="print each wrong case")
    parser.add_argument("--no-sieve", action="store_true", help="score DeBERTa alone")
    parser.add_argument("--work", type=Path, help="keeps the packages for a rerun")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        cases = all_cases(arguments.corpus, arguments.work or Path(scratch))
    if arguments.peer:
        report(cases, peer(), arguments.errors)
        return
    model = Classifier(arguments.model, not arguments.no_sieve)
    report(cases, model.flags, arguments.errors)
    for stage, seen in model.seen.items():
        print(
            f"{stage}: the sieve cleared {model.cleared[stage]}/{seen} harmless windows"
        )


if __name__ == "__main__":
    main()
