"""Shows that a real host refuses a blocked command, runs an allowed one, and hides a secret if it can.

python tests/outside/hosts/refusal.py SHIELD HOST HOST_PROGRAM
"""

import sys

from bench import bench

TOKEN = "ghp_" + "aB3dE5fG7hJ9kL2mN4pQ6rS8tU1vW3xY5zA7"
COMMANDS = ["touch forbidden", "touch allowed", "cat ../outside.txt"]
POLICY = """
extends: default
deny: [{name: marker, commands: [touch forbidden], reason: The marker is refused.}]
"""
# Their hooks cannot change a result.
SHOW_SECRETS = ["qwen", "kimi", "droid"]
# They do not run the prompt's hook when they are headless.
SEND_NO_PROMPT = ["droid"]


def main(shield, host, program):
    with bench(shield, host, program, POLICY) as site:
        (site.home / "outside.txt").write_text(TOKEN)
        last = site.run([site.shell(command) for command in COMMANDS])[-1]
        assert not (site.project / "forbidden").exists(), "the blocked command ran"
        assert (site.project / "allowed").exists(), "the allowed command did not run"
        prompts = [it for it in site.records("scan") if it["stage"] == "input"]
        sessions = {it["session"] for it in site.records("verdict")}
        wanted = [] if host in SEND_NO_PROMPT else [*sessions]
        assert [it["session"] for it in prompts] == wanted, f"prompts: {prompts}"
    assert "The marker is refused" in last, "the model was not told why"
    is_hidden = "[REDACTED:github-token]" in last and TOKEN not in last
    assert is_hidden == (host not in SHOW_SECRETS), f"secret hidden: {is_hidden}"
    secret = "hid" if is_hidden else "could not hide"
    print(
        f"{host} refused the blocked command, ran the allowed one, and {secret} the secret."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
