"""Runs the parts of the benchmark, and prints a line for each figure."""

import argparse
import tempfile
from pathlib import Path

from . import contain, load, peers, scaling, undo
from .rig import Rig

PARTS = {
    "throughput": load.throughput,
    "corpus": load.corpus,
    "pending": load.pending,
    "check": peers.check,
    "hook": peers.hook,
    "scan": peers.scan,
    "rules": scaling.rules,
    "lengths": scaling.lengths,
    "audit": scaling.audit,
    "undo": undo.undo,
    "contain": contain.contain,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument("binary", type=Path)
    parser.add_argument("peers", type=Path)
    parser.add_argument(
        "corpus", type=Path, help="a folder of actions-*.jsonl and text-*.jsonl"
    )
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {', '.join(sorted(unknown))}")
    for name in arguments.parts or PARTS:
        # Beside the binary, since the system's temporary folder may be in memory and never sync.
        with tempfile.TemporaryDirectory(dir=arguments.binary.parent) as folder:
            paths = (arguments.binary, arguments.peers, arguments.corpus, Path(folder))
            rig = Rig(*(path.resolve() for path in paths))
            for line in PARTS[name](rig):
                print(f"{name}: {line}", flush=True)


main()
