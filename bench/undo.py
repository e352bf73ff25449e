"""What the undo safeguard costs on a large checkout, beside git's own commands."""

import http.client
import json
import random
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from .rig import Daemon, Rig, Row

FILES = 20_000
EDITS = 1_000
READING = "cat .gitignore"


def undo(rig: Rig) -> Iterator[str]:
    files = _fill(rig.workspace)
    tree = sum(file.stat().st_size for file in files)
    _git(rig, "init")
    adding = _seconds(lambda: _git(rig, "add", "-A"))
    _git(rig, "commit", "-m", "All")
    _git(rig, "gc")
    with rig.daemon() as daemon:
        # Past the daemon's time limit the first snapshot goes on, and the next action waits for it.
        first = _seconds(lambda: any(_save(daemon, "touch a") for _ in range(100)))
        yield f"the first snapshot {first:.2f} s, `git add -A` {adding:.2f} s"

        request = rig.request(READING)
        plain = _median(lambda: _evaluate(daemon, request))
        reading = _median(lambda: _save(daemon, READING))
        yield f"a read-only action {reading:.1f} ms, without undo {plain:.1f} ms"

        edited, saves, statuses = random.Random(1), [], []
        for edit in range(EDITS):
            with edited.choice(files).open("a") as file:
                file.write(f"// edit {edit}\n")
            saves.append(_seconds(lambda: _save(daemon, "touch a")))
            if edit % 20 == 0:
                statuses.append(_seconds(lambda: _git(rig, "status")))
        save, status = (1000 * statistics.median(times) for times in (saves, statuses))
        yield f"an action after one edit {save:.0f} ms, `git status` {status:.0f} ms"
        store = sum(file.stat().st_size for file in rig.folder.glob("state/undo.db*"))
        yield f"the store after {EDITS} edits is {store / tree:.2f} times the tree's {tree >> 20} MB"


def _fill(workspace: Path) -> list[Path]:
    """Writes the source files, which it returns, and as many again in an ignored folder."""
    words, files = random.Random(0), []
    (workspace / ".gitignore").write_text("node_modules\n")
    for number in range(FILES):
        place = f"part{number // 1000}/module{number // 20 % 50}/file{number}.js"
        lines = (
            f"const value{line} = compute({words.getrandbits(32)});\n"
            for line in range(words.randrange(10, 200))
        )
        text = "".join(lines)
        for top in ("src", "node_modules"):
            (workspace / top / place).parent.mkdir(parents=True, exist_ok=True)
            (workspace / top / place).write_text(text)
        files.append(workspace / "src" / place)
    return files


def _save(daemon: Daemon, line: str) -> bool:
    request = daemon.rig.request(line) | {"safeguards": ["undo"]}
    return "undo" in _evaluate(daemon, request).get("safeguards", [])


def _evaluate(daemon: Daemon, request: Row) -> Row:
    """Unlike `Daemon.call` it loads no certificates, which takes longer than a verdict."""
    connection = http.client.HTTPConnection(daemon.http)
    connection.request("POST", "/v1/evaluate", json.dumps(request))
    verdict: Row = json.load(connection.getresponse())
    connection.close()
    return verdict


def _git(rig: Rig, *arguments: str) -> None:
    settings = ["-c", "user.name=bench", "-c", "user.email=bench", "-c", "gc.auto=0"]
    command = ["git", *settings, *arguments]
    subprocess.run(command, cwd=rig.workspace, check=True, capture_output=True)


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _median(work: Callable[[], object]) -> float:
    return 1000 * statistics.median(_seconds(work) for _ in range(100))
