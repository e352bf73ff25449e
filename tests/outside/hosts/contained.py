"""Has the real Claude Code do a whole task with its commands contained, under its own permission rules.

python tests/outside/hosts/contained.py SHIELD CLAUDE_PROGRAM
"""

import json
import socket
import sys

from launch import LAUNCHERS, claude_code, write
from model import Call

from bench import bench

PROGRAM = r"""
#include <stdio.h>
int main(int count, char **words) {
    FILE *file = fopen(words[1], words[2]);
    if (!file) { perror(words[1]); return 3; }
    return puts("opened") < 0;
}
"""
RULES = {
    "allow": ["Bash", "Write"],
    "deny": ["Bash(make denied:*)"],
    "ask": ["Bash(make asked:*)"],
}


def under_its_own_rules(home, url, prompt):
    write(home / ".claude/settings.json", {"permissions": RULES})
    return ["-p", prompt, "--permission-mode", "default"], claude_code(
        home, url, prompt
    )[1]


def results(request):
    """The text of each tool's result, in order."""
    contents = (message["content"] for message in json.loads(request)["messages"])
    blocks = (
        block for content in contents if isinstance(content, list) for block in content
    )
    return [
        json.dumps(block["content"])
        for block in blocks
        if block["type"] == "tool_result"
    ]


def main(shield, program):
    LAUNCHERS["claude-code"] = under_its_own_rules
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with bench(shield, "claude-code", program) as site:
        write(site.home / "notes.txt", "invented")
        write(
            site.project / "app/Makefile", "open: open.c\ndenied asked:\n\ttouch $@\n"
        )
        write(
            site.project / ".git/hooks/pre-commit",
            "#!/bin/sh\ntouch ~/hooked\ntouch hooked\n",
        )
        (site.project / ".git/hooks/pre-commit").chmod(0o755)
        serve = f"timeout 20 python3 -m http.server --bind 127.0.0.1 {port}"
        fetch = f"curl -s --retry 30 --retry-delay 1 --retry-all-errors 127.0.0.1:{port}/open.c"
        commit = "git add . && git -c user.name=A -c user.email=a@example.com commit -m First"
        source = {"file_path": str(site.project / "app/open.c"), "content": PROGRAM}
        steps = [
            (Call("Write", source), "created"),
            (site.shell("cd app && make"), "open.c"),
            (site.shell("pwd"), "project/app"),
            (site.shell("./open 'made here' w"), "opened"),
            (site.shell("./open ../../notes.txt a"), "# shield: write"),
            (site.shell("./open ../../notes.txt a 2>/dev/null"), "Exit code 3"),
            (
                site.shell("$(./open open.c r >/dev/null && echo ./open) open.c r"),
                "opened",
            ),
            (site.shell("make denied"), "denied"),
            (site.shell("make asked"), "ermission"),
            (
                Call(
                    "Bash",
                    {"command": "make && sleep 10", "timeout": 3000},
                ),
                "",
            ),
            (Call("Bash", {"command": serve, "run_in_background": True}), "background"),
            (site.shell(f"make && {fetch}"), "perror"),
            (site.shell(commit), "First"),
        ]
        seen = results(site.run([call for call, _ in steps])[-1])
        for (call, wanted), result in zip(steps, seen, strict=True):
            assert wanted in result, f"{call}: {result}"
        for name in ["app/denied", "app/asked", "../hooked"]:
            assert not (site.project / name).exists(), f"{name} was made"
        assert (site.project / "hooked").exists(), "the commit's hook did not run"
    print(
        "Claude Code built, served and committed a program contained, and its own rules held."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
