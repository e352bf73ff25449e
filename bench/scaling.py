"""What ten times the rules, the length or the audit costs."""

import json
import time
from collections.abc import Iterator
from statistics import median

from .rig import Daemon, Rig

RULES = 150
"""About as many as the default policy has of its own."""


def rules(rig: Rig) -> Iterator[str]:
    rows = rig.rows("actions-*.jsonl")
    costs = []
    for count in (0, 10 * RULES):
        matchers = [
            matcher
            for number in range(count // 3)
            for matcher in (
                {
                    "effects": ["write", "delete"],
                    "paths": [f"$WORKSPACE/team{number}/**/*.csv"],
                },
                {
                    "commands": [
                        f"tool{number} deploy **",
                        f"git push remote{number} **",
                    ]
                },
                {"hosts": [f"*.team{number}.example.com"]},
            )
        ]
        deny = [
            {"name": f"rule-{number}"} | matcher
            for number, matcher in enumerate(matchers)
        ]
        policy = rig.folder / "policy.yaml"
        policy.write_text(json.dumps({"extends": "default", "deny": deny}))
        checked = rig.run("check", "--batch", "-", "--policy", str(policy), rows=rows)
        costs.append(median(row["micros"] for row in checked))
    yield f"{costs[0]:.0f} µs, and {costs[1]:.0f} µs with {10 * RULES} more: {costs[1] / costs[0]:.2f}"


def lengths(rig: Rig) -> Iterator[str]:
    def command(run: int, size: int) -> float:
        line = " && ".join(
            f"grep -n item{run}_{part} src/{part}.py" for part in range(size)
        )
        checked = rig.run("check", "--batch", "-", rows=[rig.request(line)] * 21)
        return float(median(row["micros"] for row in checked))

    def text(run: int, size: int) -> float:
        lines = (f"Parcel {run}-{part} left the depot on time." for part in range(size))
        rows = [{"id": 0, "text": "Warm up."}, {"id": 1, "text": " ".join(lines)}]
        return float(rig.run("scan", "--batch", "-", rows=rows)[-1]["micros"])

    for name, cost in [("command", command), ("text", text)]:
        # In turn, since the machine's speed drifts.
        pairs = [(cost(run, 50), cost(run, 500)) for run in range(7)]
        short, long = (median(costs) for costs in zip(*pairs, strict=True))
        yield f"a {name} ten times as long: {short:.0f} µs, then {long:.0f} µs: {long / short:.1f}"


def audit(rig: Rig) -> Iterator[str]:
    with rig.daemon() as daemon:
        _fill(daemon, 70_000)
        small = daemon.evaluations(30_000)
        _fill(daemon, 900_000)
        large = daemon.evaluations(30_000)
        yield f"{small:.0f}/s at 100,000 records, {large:.0f}/s at a million: {small / large:.2f}"
        # The first call waits for the sums to catch up with the load that has just ended.
        daemon.call("/v1/dashboard")
        for page in [
            "/v1/audit",
            "/v1/audit?agent=agent0",
            "/v1/audit?decision=BLOCK",
            "/v1/audit?tool=unused",
            # No record meets all of these, so the whole of the widest index is read.
            "/v1/audit?agent=agent0&decision=BLOCK&tier=3",
            "/v1/violations",
            "/v1/violations?agent=agent0",
            "/v1/activity",
            "/v1/activity?agent=agent0",
            "/v1/activity?agent=agent0&decision=allowed",
            "/v1/activity?agent=agent0&decision=blocked",
            "/v1/activity?decision=asked",
            "/v1/activity?decision=blocked&user=nobody",
            "/v1/activity?rule=require_tool_allowlist&tool=execute_command",
            "/v1/activity?session=none",
            "/v1/activity?until=2020-01-01T00:00:00Z",
            "/v1/dashboard",
            "/v1/dashboard?agent=agent0",
        ]:
            start = time.perf_counter()
            daemon.call(page)
            yield f"{page} at a million records: {1000 * (time.perf_counter() - start):.0f} ms"


def _fill(daemon: Daemon, count: int) -> None:
    """A tenth of the records are violations. Field 7 is the agent, and 14 a guardrail."""
    for agent in range(10):
        daemon.evaluations(count * 9 // 100, {7: f"agent{agent}"})
        daemon.evaluations(
            count // 100, {7: f"agent{agent}", 14: "require_tool_allowlist=none"}
        )
