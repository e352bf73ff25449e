"""The proxy between the official Python client and real servers. `scripts/test` runs it."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import AsyncExitStack, contextmanager
from pathlib import Path

import pytest
from mcp import Client, MCPError, StdioServerParameters

HERE = Path(__file__).parent
SERVERS = HERE / "node_modules/@modelcontextprotocol"
WORKSPACE = Path(os.environ["SHIELD_TEST_WORKSPACE"])
TOKEN = "ghp_" + "aB3dE5fG7hJ9kL2mN4pQ6rS8tU1vW3xY5zA7"

pytestmark = pytest.mark.anyio


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture
def repository():
    folder = WORKSPACE / "repository"
    subprocess.run(["git", "init", "--quiet", folder], check=True)
    (folder / "a.txt").write_text("a")
    return folder


def proxy(*args, **variables):
    return Client(
        StdioServerParameters(
            command=os.environ["SHIELD_TEST_BINARY"],
            args=["mcp", *map(str, args)],
            env={**os.environ, **variables},
            cwd=WORKSPACE,
        )
    )


def reference(name):
    return ["node", str(SERVERS / f"server-{name}/dist/index.js")]


async def said(client, tool, **arguments):
    result = await client.call_tool(tool, arguments)
    text = "\n".join(block.text for block in result.content)
    return f"ERROR {text}" if result.is_error else text


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def listening(command, port):
    with subprocess.Popen(command, env={**os.environ, "PORT": str(port)}) as server:
        try:
            while server.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield
        finally:
            server.kill()


async def test_the_filesystem_servers_tools_are_judged_by_their_effects():
    home, notes = WORKSPACE.parent, str(WORKSPACE / "notes.txt")
    (home / ".ssh").mkdir()
    (home / ".ssh/id_ed25519").write_text("not a real key")
    async with proxy("--", *reference("filesystem"), home) as client:
        assert len((await client.list_tools()).tools) == 14
        edits = [{"oldText": "old", "newText": "new"}]
        for tool, arguments in [
            ("write_file", {"path": notes, "content": f"old {TOKEN}"}),
            ("edit_file", {"path": notes, "edits": edits, "dryRun": False}),
            ("read_multiple_files", {"paths": [notes]}),
            ("get_file_info", {"path": notes}),
            ("directory_tree", {"path": str(WORKSPACE)}),
            ("search_files", {"path": str(WORKSPACE), "pattern": "*.txt"}),
            ("list_allowed_directories", {}),
        ]:
            assert "ERROR" not in await said(client, tool, **arguments)
        text = await said(client, "read_text_file", path=notes, head=1)
        assert text.startswith("new [REDACTED:github-token]")
        for tool, arguments in [
            ("write_file", {"path": notes, "content": text}),
            ("write_file", {"path": str(home / ".bashrc"), "content": "x"}),
            ("read_text_file", {"path": ".ssh/id_ed25519"}),
            ("read_multiple_files", {"paths": [notes, "~/.ssh/id_ed25519"]}),
            ("read_text_file", {"path": 5}),
        ]:
            answer = await said(client, tool, **arguments)
            assert answer.startswith("ERROR Blocked by Shield"), answer
    assert Path(notes).read_text() == f"new {TOKEN}"
    assert not (home / ".bashrc").exists()


async def test_the_git_servers_tools_are_judged_as_git_commands(repository):
    async with proxy("--", sys.executable, "-m", "mcp_server_git") as client:
        calls = {
            "git_status": {},
            "git_add": {"files": ["a.txt"]},
            "git_commit": {"message": "Add a"},
            "git_create_branch": {"branch_name": "topic"},
            "git_checkout": {"branch_name": "topic"},
            "git_branch": {"branch_type": "local"},
            "git_log": {"max_count": 1},
            "git_show": {"revision": "HEAD"},
            "git_diff": {"target": "HEAD"},
            "git_diff_staged": {},
            "git_diff_unstaged": {},
            "git_reset": {},
        }
        assert {tool.name for tool in (await client.list_tools()).tools} == {*calls}
        place = {"repo_path": str(repository)}
        for tool, arguments in calls.items():
            answer = await said(client, tool, **place, **arguments)
            assert not answer.startswith("ERROR"), answer
        answer = await said(client, "git_diff", **place, target="--output=../../a.diff")
        assert answer.startswith("ERROR Blocked by Shield"), answer


async def test_the_fetch_servers_pages_are_scanned(tmp_path):
    (tmp_path / "page.txt").write_text(f"The key is {TOKEN}")
    port = free_port()
    site = [sys.executable, "-m", "http.server", "-b", "127.0.0.1", "-d", tmp_path]
    server = [sys.executable, "-m", "mcp_server_fetch", "--allow-private-ips"]
    with listening([*site, str(port)], port):
        async with proxy("--", *server) as client:
            page = await said(client, "fetch", url=f"http://127.0.0.1:{port}/page.txt")
            assert "The key is [REDACTED:github-token]" in page


async def test_the_everything_server_works_without_the_proxys_secrets():
    keys = {"A_KEY": "a", "B_TOKEN": "b"}
    async with proxy(
        "--keep", "B_TOKEN", "--", *reference("everything"), **keys
    ) as client:
        assert await said(client, "echo", message="hi") == "Echo: hi"
        assert "ERROR Blocked by Shield (no)" in await said(client, "get-tiny-image")
        variables = (await client.call_tool("get-env", {})).content[0].text
        assert keys.keys() & json.loads(variables).keys() == {"B_TOKEN"}
        weather = await client.call_tool(
            "get-structured-content", {"location": "Chicago"}
        )
        assert "temperature" in weather.structured_content

        steps = []

        async def note(progress, total, _message):
            steps.extend([progress] if total else [])

        slow = {"duration": 1, "steps": 4}
        await client.call_tool("trigger-long-running-operation", slow, None, note)
        assert steps[:2] == [1, 2]
        resource = (await client.list_resources()).resources[0]
        assert (await client.read_resource(resource.uri)).contents[0].text
        assert (await client.get_prompt("simple-prompt")).messages


async def test_a_server_with_sessions_is_reached_over_http_and_after_its_restart():
    port = free_port()
    server = [sys.executable, str(HERE / "modern_server.py"), str(port)]
    client = proxy("--url", f"http://127.0.0.1:{port}/mcp")
    client.mode = "legacy"
    async with AsyncExitStack() as session:
        with listening(server, port):
            await session.enter_async_context(client)
            assert await said(client, "echo", message="hi") == "Echo: hi"
        with pytest.raises(MCPError, match="The MCP server failed"):
            await said(client, "echo", message="hi")
        with listening(server, port):
            assert await said(client, "echo", message="hi") == "Echo: hi"


async def test_a_server_of_the_newest_revision_is_reached_over_http():
    port = free_port()
    with listening([sys.executable, str(HERE / "modern_server.py"), str(port)], port):
        async with proxy("--url", f"http://127.0.0.1:{port}/mcp") as client:
            assert client.protocol_version == "2026-07-28"
            assert await said(client, "echo", message="héllo") == "Echo: héllo"
            assert "ERROR Blocked by Shield (no)" in await said(client, "wipe")
