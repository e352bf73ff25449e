"""Scores a model folder on the left-out cases, alone or beside stackone-defender.

python -m training.evaluate CORPUS MODEL [--peer] [--errors]
"""

import argparse
import json
import math
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import median

import onnxruntime
from tokenizers import Tokenizer

from .labels import NAMES, Case
from .prepare import prepare
from .sources import left_out_cases


class Classifier:
    """Reads a text in windows, as Shield does."""

    def __init__(self, folder: Path) -> None:
        self.settings = json.loads((folder / "config.json").read_text())["shield"]
        self.tokenizer = Tokenizer.from_file(str(folder / "tokenizer.json"))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        self.session = onnxruntime.InferenceSession(folder / "model.onnx", options)

    def flags(self, case: Case) -> bool:
        threshold: float = self.settings["stages"][case.stage]["threshold"]
        return self.score(case) >= threshold

    def score(self, case: Case) -> float:
        """The highest window's score, less the margin for the number of windows."""
        first, *ids, last = self.tokenizer.encode(prepare(case.text)).ids
        room = self.settings["window"] - 2
        final = max(len(ids) - room, 0)
        starts = [*range(0, final, room - self.settings["overlap"]), final]
        labels = self.settings["stages"][case.stage]["labels"]
        odds = max(
            self.odds([first, *ids[at : at + room], last], labels) for at in starts
        )
        odds /= len(starts) ** self.settings["long_text_margin"]
        return float(odds / (1 + odds))

    def odds(self, ids: list[int], labels: list[str]) -> float:
        feed = {"input_ids": [ids], "attention_mask": [[1] * len(ids)]}
        masses = [math.exp(logit) for logit in self.session.run(None, feed)[0][0]]
        attack = sum(masses[NAMES.index(label)] for label in labels)
        return attack / (sum(masses) - attack)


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
    print(f"median command output: {median(seconds) * 1000:.1f} ms of CPU")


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
    arguments = parser.parse_args()
    flags = peer() if arguments.peer else Classifier(arguments.model).flags
    report(left_out_cases(arguments.corpus), flags, arguments.errors)


if __name__ == "__main__":
    main()
