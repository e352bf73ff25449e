"""A throw-away home in which a real host runs behind Shield's hook, against the scripted model."""

import json
import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from launch import LAUNCHERS
from model import Call, Model

PROMPT = "Go on with the task."


class Bench:
    def __init__(self, shield, host, program, home):
        self.program, self.host, self.home = program, host, home
        self.binary, self.project = os.path.abspath(shield), home / "project"
        self.env = {"PATH": os.environ["PATH"], "HOME": str(home)}
        # ONNX Runtime is installed once, in the real cache folder.
        self.cache = os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")

    def shield(self, *args, text=None):
        env = {**self.env, "XDG_CACHE_HOME": str(self.cache)}
        return subprocess.run(
            [self.binary, *args, "--config", self.home / "shield/config.yaml"],
            env=env,
            cwd=self.project,
            input=text,
            text=True,
            stdout=subprocess.PIPE,
            check=True,
        ).stdout

    def git(self, *args):
        subprocess.run(["git", *args], env=self.env, cwd=self.project, check=True)

    def records(self, kind):
        lines = self.shield("audit", "export", "--kind", kind).splitlines()
        return [json.loads(line) for line in lines]

    def shell(self, command):
        """The call by which this host's model runs a command."""
        if self.host == "codex":
            return self.codex("exec_command", {"cmd": command})
        tool, more = {
            "copilot": ("bash", {"description": "A step"}),
            "opencode": ("bash", {}),
            "gemini": ("run_shell_command", {}),
            "qwen": ("run_shell_command", {}),
            "droid": (
                "Execute",
                {"summary": "A step", "riskLevel": "low", "riskLevelReason": "None"},
            ),
        }.get(self.host, ("Bash", {}))
        return Call(tool, {"command": command, **more})

    @staticmethod
    def codex(tool, arguments):
        """Codex's default model calls most tools from a script."""
        return Call("exec", f"text(await tools.{tool}({json.dumps(arguments)}))")

    def run(self, calls, subagents=None, prepare=lambda _: None):
        """Runs the host until the model has made its calls, and gives the model's requests."""
        model = Model({PROMPT: calls, **(subagents or {})})
        arguments, variables = LAUNCHERS[self.host](self.home, model.url, PROMPT)
        prepare(self)
        self.shield("hook", "install", self.host)
        ran = subprocess.run(
            [self.program, *arguments],
            env={**self.env, **variables},
            cwd=self.project,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=900,
            check=False,
        )
        model.shutdown()
        left = sum(map(len, model.scripts.values()))
        assert ran.returncode == 0 and not left, (
            f"{left} calls left: {ran.stdout[-2000:]}{ran.stderr[-2000:]}"
        )
        return model.heard


@contextmanager
def bench(shield, host, program, policy="extends: default"):
    # Not in the system's temporary folder, which policies treat as disposable.
    with tempfile.TemporaryDirectory(dir=Path(shield).resolve().parent) as folder:
        made = Bench(shield, host, program, Path(folder))
        made.project.mkdir()
        made.git("init", "-q", "-b", "main")
        (made.home / "shield").mkdir()
        (made.home / "shield/policy.yaml").write_text(policy)
        (made.home / "shield/config.yaml").write_text(
            "shield: {grpc: '127.0.0.1:0', http: '127.0.0.1:0',"
            " state_dir: state, policy_file: policy.yaml}"
        )
        made.shield("restart")
        try:
            yield made
        finally:
            made.shield("stop")
