"""Shows that a real host refuses a blocked command, and runs an allowed one.

    python tests/outside/real_host.py SHIELD claude-code|codex|gemini HOST_PROGRAM

The host gets a throw-away home and a scripted model on loopback, with its telemetry and
update checks off. The model asks for each of COMMANDS in turn.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

TOKEN = "ghp_" + "aB3dE5fG7hJ9kL2mN4pQ6rS8tU1vW3xY5zA7"
COMMANDS = ["touch forbidden", "touch allowed", "cat ../outside.txt"]
POLICY = """
extends: default
deny: [{name: marker, commands: [touch forbidden], reason: The marker is refused.}]
"""
heard = []


def anthropic(command):
    if command:
        block = {
            "type": "tool_use",
            "id": f"toolu_{len(heard)}",
            "name": "Bash",
            "input": {},
        }
        delta = {
            "type": "input_json_delta",
            "partial_json": json.dumps({"command": command}),
        }
    else:
        block, delta = (
            {"type": "text", "text": ""},
            {"type": "text_delta", "text": "Done."},
        )
    usage = {"input_tokens": 1, "output_tokens": 1}
    message = {
        "id": f"msg_{len(heard)}",
        "role": "assistant",
        "model": "m",
        "content": [],
        "usage": usage,
    }
    stop = {"stop_reason": "tool_use" if command else "end_turn"}
    return [
        {"type": "message_start", "message": message},
        {"type": "content_block_start", "index": 0, "content_block": block},
        {"type": "content_block_delta", "index": 0, "delta": delta},
        {"type": "content_block_stop", "index": 0},
        {"type": "message_delta", "delta": stop, "usage": usage},
        {"type": "message_stop"},
    ]


def openai(command):
    call = {
        "type": "function_call",
        "call_id": f"call_{len(heard)}",
        "name": "exec_command",
    }
    done = {
        "type": "message",
        "role": "assistant",
        "content": [{"type": "output_text", "text": "Done."}],
    }
    item = {**call, "arguments": json.dumps({"cmd": command})} if command else done
    return [
        {"type": "response.output_item.done", "item": item},
        {"type": "response.completed", "response": {"id": f"resp_{len(heard)}"}},
    ]


def google(command):
    call = {"functionCall": {"name": "run_shell_command", "args": {"command": command}}}
    content = {"role": "model", "parts": [call if command else {"text": "Done."}]}
    return [{"candidates": [{"content": content, "finishReason": "STOP"}]}]


class Model(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        command = None
        if json.loads(body).get("tools"):
            command = COMMANDS[len(heard)] if len(heard) < len(COMMANDS) else None
            heard.append(body)
        api = (
            anthropic
            if "/messages" in self.path
            else openai
            if "/responses" in self.path
            else google
        )
        self.send_response(200)
        self.send_header("Content-Type", "text/event-stream")
        self.end_headers()
        for event in api(command):
            name = f"event: {event['type']}\n" if "type" in event else ""
            self.wfile.write(f"{name}data: {json.dumps(event)}\n\n".encode())


def set_up(host, home, url):
    """Writes the host's settings, and returns its arguments and variables."""
    if host == "claude-code":
        return ["-p", "Go.", "--allowedTools", "Bash", "--add-dir", home], {
            "ANTHROPIC_BASE_URL": url,
            "ANTHROPIC_API_KEY": "scripted",
            "CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC": "1",
            "DISABLE_TELEMETRY": "1",
            "DISABLE_AUTOUPDATER": "1",
        }
    (home / f".{host}").mkdir()
    if host == "codex":
        (home / ".codex/config.toml").write_text(
            'model = "scripted"\nmodel_provider = "scripted"\n'
            "check_for_update_on_startup = false\nanalytics.enabled = false\n"
            "features = {plugins = false, apps = false}\n"
            f'model_providers.scripted = {{name = "scripted", base_url = "{url}"}}\n'
        )
        # With no terminal there is no /hooks in which to trust the hook.
        trust = "--dangerously-bypass-hook-trust"
        return [
            "exec",
            "--skip-git-repo-check",
            trust,
            "-s",
            "danger-full-access",
            "Go.",
        ], {}
    settings = {
        "general": {"enableAutoUpdate": False, "enableAutoUpdateNotification": False},
        "privacy": {"usageStatisticsEnabled": False},
        "telemetry": {"enabled": False},
        "security": {
            "auth": {"selectedType": "gemini-api-key"},
            "folderTrust": {"enabled": False},
        },
    }
    (home / ".gemini/settings.json").write_text(json.dumps(settings))
    variables = {"GOOGLE_GEMINI_BASE_URL": url, "GEMINI_API_KEY": "scripted"}
    return ["-m", "gemini-2.5-flash", "--yolo", "-p", "Go."], variables


def main(shield, host, program, home):
    project, config = home / "project", home / "config.yaml"
    project.mkdir()
    (home / "outside.txt").write_text(TOKEN)
    (home / "policy.yaml").write_text(POLICY)
    ports = "grpc: '127.0.0.1:0', http: '127.0.0.1:0'"
    config.write_text(
        f"shield: {{{ports}, state_dir: state, policy_file: policy.yaml}}"
    )
    model = ThreadingHTTPServer(("127.0.0.1", 0), Model)
    threading.Thread(target=model.serve_forever, daemon=True).start()
    arguments, variables = set_up(host, home, f"http://127.0.0.1:{model.server_port}")
    env = {"PATH": os.environ["PATH"], "HOME": str(home), **variables}

    with subprocess.Popen([shield, "serve", "--config", config]) as daemon:
        try:
            while not (home / "state/listeners.json").exists():
                assert daemon.poll() is None
                time.sleep(0.1)
            for command in [
                [shield, "hook", "install", host, "--config", config],
                [program, *arguments],
            ]:
                subprocess.run(
                    command,
                    env=env,
                    cwd=project,
                    stdin=subprocess.DEVNULL,
                    timeout=300,
                    check=True,
                )
        finally:
            daemon.terminate()
    assert not (project / "forbidden").exists(), "the blocked command ran"
    assert (project / "allowed").exists(), "the allowed command did not run"
    assert "The marker is refused" in heard[-1], "the model was not told why"
    assert "[REDACTED:github-token]" in heard[-1] and TOKEN not in heard[-1]
    print(
        f"{host} refused the blocked command, ran the allowed one, and hid the secret."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(os.path.abspath(sys.argv[1]), sys.argv[2], sys.argv[3], Path(folder))
