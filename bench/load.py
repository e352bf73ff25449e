"""The daemon under load, with every verdict on disk before its reply."""

import random
import shutil
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from . import plot
from .rig import HEALTH, Rig

CALLS = 60_000


def throughput(rig: Rig) -> Iterator[str]:
    with rig.daemon() as daemon:
        pairs = [
            (daemon.h2load(HEALTH, {}, CALLS), daemon.evaluations(CALLS))
            for _ in range(5)
        ]
        health, evaluate = (median(rates) for rates in zip(*pairs, strict=True))
        yield f"Evaluate {evaluate:.0f}/s, health {health:.0f}/s: {evaluate / health:.0%}"
        yield f"at most {daemon.peak_megabytes():.0f} MB resident"
    # h2load does not read replies, so the audit has to show that they were real verdicts.
    with sqlite3.connect(rig.folder / "state" / "shield.db") as audit:
        allowed = audit.execute(
            "SELECT COUNT(*) FROM audit WHERE decision = 'ALLOW'"
        ).fetchone()[0]
    if allowed != 5 * CALLS:
        raise SystemExit(f"only {allowed} of the calls were allowed and recorded")


def corpus(rig: Rig) -> Iterator[str]:
    rows = rig.rows("actions-*.jsonl")
    random.Random(1).shuffle(rows)
    curves = {}
    for name, inputs, in_flight in [
        ("corpus, 64 in flight", rows, 64),
        ("corpus, 1 in flight", rows, 1),
        ("distinct usual lines, 64 in flight", None, 64),
    ]:
        options = ["-", "--sessions", "500"] if inputs else []
        with rig.daemon():
            bench = [
                "bench",
                "--daemon",
                "--json",
                "--in-flight",
                str(in_flight),
                *options,
            ]
            figures = rig.run(*bench, rows=inputs)[0]
        # A new store for each, so that no session remembers the last run.
        shutil.rmtree(rig.folder / "state")
        timing = figures["evaluate"]
        curves[name] = timing["percentiles"]
        yield (
            f"{name}: {timing['per_second']:.0f}/s, p50 {curves[name][50] / 1000:.2f} ms, "
            f"p99 {curves[name][99] / 1000:.1f} ms, {figures['reached_model']:.1%} reach the model"
        )
    Path("docs/latency.svg").write_text(plot.percentiles(curves))


def pending(rig: Rig) -> Iterator[str]:
    with rig.daemon() as daemon:
        before = median(daemon.evaluations(CALLS // 2) for _ in range(3))
        for number in range(1000):
            request = {
                "action_type": "refund",
                "payload": {"order": number},
                "approval": "later",
            }
            if not daemon.call("/v1/evaluate", request | {"session": f"s{number}"})[
                "awaiting_human"
            ]:
                raise SystemExit("a request was not filed")
        after = median(daemon.evaluations(CALLS // 2) for _ in range(3))
    yield f"{before:.0f}/s with none, {after:.0f}/s with 1,000 requests pending"
