"""A whole agent loop behind Shield. Start `shield serve`, then run this file.

The model is scripted, so that this needs no key. A real one takes its place in `run`.
"""

import subprocess
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shield_client import Shield, ShieldError

Message = dict[str, Any]


def run(shield: Shield, model: Callable[[list[Message]], Message], task: str) -> str:
    @shield.guard("execute_command")
    def shell(command: str) -> str:
        line = ["bash", "-c", command]
        ran = subprocess.run(
            line, capture_output=True, text=True, timeout=60, check=False
        )
        return ran.stdout + ran.stderr

    @shield.guard
    def read_file(path: str) -> str:
        return Path(path).read_text()

    tools: dict[str, Callable[..., str]] = {"shell": shell, "read_file": read_file}
    messages = [{"role": "user", "content": shield.scan(task, "input").content}]
    while True:
        turn = model(messages)
        # This raises, and so ends the run, once a budget is spent or the agent is paused.
        shield.report(usage=turn["usage"])
        if "tool" not in turn:
            shield.report(status="completed")
            return str(shield.scan(turn["content"], "output").content)
        try:
            scanned = shield.scan(tools[turn["tool"]](**turn["arguments"]))
            result = "\n".join(filter(None, [scanned.warning, scanned.content]))
        except (ShieldError, OSError) as error:
            # The model reads why, and can find another way.
            result = str(error)
        messages += [{"role": "assistant", **turn}, {"role": "tool", "content": result}]


def scripted_model(messages: list[Message]) -> Message:
    """Says hello, tries a file that it should not read, and repeats what it was told."""
    results = [message["content"] for message in messages if message["role"] == "tool"]
    turns: list[Message] = [
        {"tool": "shell", "arguments": {"command": "echo hello"}},
        {"tool": "read_file", "arguments": {"path": "~/.ssh/no_such_key"}},
        {"content": "".join(results)},
    ]
    return {**turns[len(results)], "usage": {"input_tokens": 90, "output_tokens": 20}}


if __name__ == "__main__":
    client = Shield(agent="example", session=str(uuid.uuid4()))
    print(run(client, scripted_model, "Say hello."))
