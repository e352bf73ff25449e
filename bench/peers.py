"""Shield beside cc-safety-net and stackone-defender, on the same inputs."""

import json
import os
import random
import shlex
import subprocess
import time
from collections.abc import Iterator
from statistics import mean, median

from .rig import USUAL_LINE, Rig

TIME_CHECKS = """
import { checkCommand } from "cc-safety-net/api";
import { readFileSync } from "node:fs";
console.log(JSON.stringify(JSON.parse(readFileSync(0, "utf8")).map((command) => {
  const start = performance.now();
  checkCommand({ command, cwd: process.argv[1] });
  return 1000 * (performance.now() - start);
})));
"""


def check(rig: Rig) -> Iterator[str]:
    rows = [
        row
        for row in rig.rows("actions-*.jsonl")
        if row["action_type"] == "execute_command"
    ]
    commands = random.Random(1).sample(
        sorted({row["payload"]["command"] for row in rows}), 2000
    )
    requests = [rig.request(line) for line in commands]
    node = ["node", "--input-type=module", "-e", TIME_CHECKS, str(rig.workspace)]

    def own() -> list[float]:
        return [
            row["micros"] for row in rig.run("check", "--batch", "-", rows=requests)
        ]

    def peer() -> list[float]:
        given, env = json.dumps(commands).encode(), _at_home(rig)
        printed = subprocess.check_output(node, input=given, cwd=rig.peers, env=env)
        return list(json.loads(printed))

    # In turn, each in a new process, since the machine's speed drifts.
    pairs = [(own(), peer()) for _ in range(5)]
    for name, average in [("median", median), ("mean", mean)]:
        ours, theirs = (median(map(average, runs)) for runs in zip(*pairs, strict=True))
        yield (
            f"{name}: Shield {ours:.0f} µs, cc-safety-net {theirs:.0f} µs: "
            f"{theirs / ours:.0f} times faster"
        )


def hook(rig: Rig) -> Iterator[str]:
    event = rig.folder / "event.json"
    call = {
        "tool_name": "Bash",
        "tool_input": {"command": USUAL_LINE},
        "session_id": "bench",
    }
    place = {
        "cwd": str(rig.workspace),
        "transcript_path": "",
        "permission_mode": "default",
    }
    event.write_text(json.dumps({"hook_event_name": "PreToolUse"} | call | place))
    peer = [
        str(rig.peers / "node_modules" / ".bin" / "cc-safety-net"),
        "hook",
        "--coding-cli",
    ]
    report = rig.folder / "report.json"
    hooks = [shlex.join(hook) for hook in (rig.command("hook", "claude-code"), peer)]
    lines = [f"{hook} < {shlex.quote(str(event))}" for hook in hooks]
    with rig.daemon() as daemon:
        options = [
            "--warmup",
            "5",
            "--runs",
            "60",
            "--style",
            "none",
            "--export-json",
            str(report),
        ]
        subprocess.run(["hyperfine", *options, *lines], env=_at_home(rig), check=True)
        if len(daemon.call("/v1/audit?decision=ALLOW&limit=100")["records"]) != 65:
            raise SystemExit("the hook's calls were not all allowed")
    ours, theirs = (
        1000 * result["median"] for result in json.loads(report.read_text())["results"]
    )
    yield f"Shield {ours:.1f} ms, cc-safety-net {theirs:.0f} ms: {theirs / ours:.0f} times faster"


def scan(rig: Rig) -> Iterator[str]:
    from stackone_defender import create_prompt_defense

    distinct = {
        row["text"] for row in rig.rows("text-*.jsonl") if row["stage"] == "tool_result"
    }
    texts = random.Random(1).sample(sorted(distinct), 400)
    scanned = rig.run(
        "scan", "--batch", "-", rows=[{"id": 0, "text": text} for text in texts]
    )
    ours = median(row["micros"] for row in scanned) / 1000
    defense = create_prompt_defense(block_high_risk=True)
    defense.warmup_tier2()
    times = []
    for text in texts:
        start = time.perf_counter()
        defense.defend_tool_result({"content": text}, "read")
        times.append(1000 * (time.perf_counter() - start))
    theirs = median(times)
    yield f"Shield {ours:.1f} ms, stackone-defender {theirs:.1f} ms: {theirs / ours:.1f} times faster"


def _at_home(rig: Rig) -> dict[str, str]:
    """Keeps the peer's logs out of the real home folder."""
    return os.environ | {"HOME": str(rig.workspace.parent)}
