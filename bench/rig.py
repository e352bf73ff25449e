"""Starts Shield, and drives it with its own commands and with h2load."""

import json
import re
import struct
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Row = dict[str, Any]

EVALUATE = "shield.v1.ShieldService/Evaluate"
HEALTH = "grpc.health.v1.Health/Check"
USUAL_LINE = "grep -rn parse_item src | head -20"


@dataclass
class Rig:
    binary: Path
    peers: Path
    corpus: Path
    folder: Path

    def __post_init__(self) -> None:
        self.workspace = self.folder / "home" / "project"
        (self.workspace / "src").mkdir(parents=True)
        self.config = self.folder / "config.yaml"
        settings = {"grpc": "127.0.0.1:0", "http": "127.0.0.1:0", "state_dir": "state"}
        self.config.write_text(json.dumps({"shield": settings | {"rate_limit": 10**6}}))

    def rows(self, pattern: str) -> list[Row]:
        files = sorted(self.corpus.glob(pattern))
        return [
            json.loads(line) for file in files for line in file.open() if line.strip()
        ]

    def command(self, *arguments: str) -> list[str]:
        return [str(self.binary), *arguments, "--config", str(self.config)]

    def run(self, *arguments: str, rows: list[Row] | None = None) -> list[Row]:
        """Runs a command that reads and prints JSON Lines."""
        lines = "".join(json.dumps(row) + "\n" for row in rows or [])
        printed = subprocess.check_output(
            self.command(*arguments), input=lines, text=True
        )
        return [json.loads(line) for line in printed.split("\n") if line]

    def request(self, command: str) -> Row:
        place = {"cwd": str(self.workspace), "home": str(self.workspace.parent)}
        return {
            "action_type": "execute_command",
            "payload": {"command": command},
        } | place

    @contextmanager
    def daemon(self) -> Iterator["Daemon"]:
        listeners = self.folder / "state" / "listeners.json"
        listeners.unlink(missing_ok=True)
        log = self.folder / "log"
        with (
            log.open("w") as out,
            subprocess.Popen(self.command("serve"), stderr=out) as process,
        ):
            try:
                while not listeners.exists():
                    if process.poll() is not None:
                        raise SystemExit(log.read_text())
                    time.sleep(0.05)
                yield Daemon(self, process.pid, **json.loads(listeners.read_text()))
            finally:
                process.terminate()


@dataclass
class Daemon:
    rig: Rig
    pid: int
    grpc: str
    http: str

    def evaluations(self, count: int, more: dict[int, str] | None = None) -> float:
        """The rate of a usual shell line. `more` has further string fields, by their numbers."""
        request = self.rig.request(USUAL_LINE)
        fields = {1: request["action_type"], 2: json.dumps(request["payload"])}
        fields |= {3: request["cwd"], 4: request["home"]}
        return self.h2load(EVALUATE, fields | (more or {}), count)

    def h2load(self, method: str, fields: dict[int, str], count: int) -> float:
        """The calls a second, with 64 in flight."""
        message = b"".join(
            _string_field(number, text) for number, text in fields.items()
        )
        body = self.rig.folder / "body"
        body.write_bytes(struct.pack(">BI", 0, len(message)) + message)
        headers = ["-H", "content-type: application/grpc", "-H", "te: trailers"]
        options = ["-n", str(count), "-c", "4", "-m", "16", "-d", str(body), *headers]
        url = f"http://{self.grpc}/{method}"
        report = subprocess.check_output(["h2load", *options, url], text=True)
        rate = re.search(r"([\d.]+) req/s", report)
        if not rate or f"{count} succeeded" not in report:
            raise SystemExit(report)
        return float(rate[1])

    def call(self, path: str, body: Row | None = None) -> Row:
        token = (self.rig.folder / "state" / "admin.token").read_text().strip()
        request = urllib.request.Request(
            f"http://{self.http}{path}",
            data=None if body is None else json.dumps(body).encode(),
            headers={"Authorization": f"Bearer {token}"},
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            request
        ) as reply:
            answer: Row = json.load(reply)
        return answer

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024


def _string_field(number: int, text: str) -> bytes:
    return _varint(number << 3 | 2) + _varint(len(text.encode())) + text.encode()


def _varint(number: int) -> bytes:
    rest = number >> 7
    return bytes([number & 0x7F | 0x80]) + _varint(rest) if rest else bytes([number])
