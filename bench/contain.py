"""What the contain safeguard costs: to start a command, beside `srt`, and on a whole build."""

import json
import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from statistics import median

from .rig import Rig

STARTS = 30
BUILDS = 5
SOURCES = 60
MAKEFILE = """
app: $(patsubst %.c,%.o,$(wildcard *.c))
\tar rc $@ $^
CFLAGS = -O2
"""


def contain(rig: Rig) -> Iterator[str]:
    shutil.copy("/bin/true", rig.workspace / "nothing")
    plain, contained = (
        [str(rig.binary), "exec", "--config", str(rig.config), *options, "--"]
        for options in ([], ["--contain"])
    )
    with rig.daemon():
        _prove(rig, contained)
        starts = [[*start, "./nothing"] for start in (contained, plain, _srt(rig))]
        ours, without, theirs = (1000 * it for it in _in_turn(rig, starts, STARTS))
        yield (
            f"a start {ours:.0f} ms, uncontained {without:.0f} ms, srt {theirs:.0f} ms: "
            f"{theirs / ours:.1f} times faster"
        )
        _write_project(rig)
        builds = [[*start, "make", "-sB", "-j2"] for start in (contained, plain)]
        ours, without = _in_turn(rig, builds, BUILDS)
        yield f"a build {ours:.2f} s, uncontained {without:.2f} s: {ours / without - 1:+.1%}"


def _prove(rig: Rig, contained: list[str]) -> None:
    """A sandbox has namespaces of its own, so this fails if the command was not put in one."""
    shutil.copy("/bin/readlink", rig.workspace / "show")
    line = [*contained, "./show", "/proc/self/ns/net"]
    inside = subprocess.check_output(line, cwd=rig.workspace, text=True)
    if inside.strip() == os.readlink("/proc/self/ns/net"):
        raise SystemExit("the command was not contained")


def _srt(rig: Rig) -> list[str]:
    settings = rig.folder / "srt.json"
    files = {"denyRead": [], "allowWrite": ["."], "denyWrite": []}
    network: dict[str, list[str]] = {"allowedDomains": [], "deniedDomains": []}
    settings.write_text(json.dumps({"filesystem": files, "network": network}))
    program = rig.peers / "node_modules" / ".bin" / "srt"
    node = rig.peers / "node" / "bin" / "node"
    return [str(node), str(program), "--settings", str(settings)]


def _write_project(rig: Rig) -> None:
    (rig.workspace / "Makefile").write_text(MAKEFILE)
    for file in range(SOURCES):
        functions = (
            f"long f{file}_{n}(long *a) {{ long s = 0; "
            f"for (int i = 0; i < a[0]; i++) s += a[i] * {n} % 7; return s; }}\n"
            for n in range(60)
        )
        source = "#include <stdio.h>\n" + "".join(functions)
        (rig.workspace / f"part{file}.c").write_text(source)


def _in_turn(rig: Rig, commands: list[list[str]], runs: int) -> list[float]:
    """The median seconds of each command. They take turns, since the machine's speed drifts."""

    def seconds(command: list[str]) -> float:
        started = time.perf_counter()
        subprocess.run(command, cwd=rig.workspace, check=True)
        return time.perf_counter() - started

    rounds = [[seconds(command) for command in commands] for _ in range(runs)]
    return [median(times) for times in zip(*rounds, strict=True)]
