"""What is particular to the OpenAI Agents SDK."""

import asyncio
import sys

import pytest
from agents import (
    Agent,
    Runner,
    ShellTool,
    ToolOutputImage,
    ToolOutputText,
    UserError,
    function_tool,
    handoff,
)
from agents.mcp import MCPServerStdio
from daemon import REDACTED, SECRET, URL
from frameworks.in_openai_agents import read_by, scripted
from shield_client import Shield
from shield_client.openai_agents import guard_agent

REFUSAL = "Blocked by Shield (no)"


@function_tool
def denied():
    return "It ran."


def guarded(**options):
    return guard_agent(Agent("front", **options), Shield(URL))


def run(agent):
    return asyncio.run(Runner.run(agent, "Hi."))


@pytest.mark.parametrize("link", [lambda agent: agent, handoff])
def test_an_agent_that_is_handed_off_to_is_guarded(link):
    back = Agent("back", model=scripted([("denied", {})]), tools=[denied])
    front = Agent("front", model=scripted([("transfer_to_back", {})]))
    front.handoffs, back.handoffs = [link(back)], [front]
    run(guard_agent(front, Shield(URL)))
    assert any(REFUSAL in read for read in read_by(back.model))


def test_a_clone_and_an_agent_used_as_a_tool_are_guarded():
    clone = guarded().clone(model=scripted([("denied", {})]), tools=[denied])
    run(clone)
    assert REFUSAL in read_by(clone.model)[0]
    inner = Agent("inner", model=scripted([("denied", {})]), tools=[denied])
    model = scripted([("lookup", {"input": "Go."})])
    run(guarded(model=model, tools=[inner.as_tool("lookup", "-")]))
    assert REFUSAL in read_by(inner.model)[0]


def test_the_tools_of_an_mcp_server_are_guarded():
    script = f"""
from mcp.server.mcpserver import MCPServer
server = MCPServer("orders")
server.tool("denied")(lambda: "It ran.")
server.tool("lookup")(lambda: {SECRET!r})
server.run()
"""
    model = scripted([("denied", {}), ("lookup", {})])

    async def with_server():
        command = {"command": sys.executable, "args": ["-c", script]}
        async with MCPServerStdio(
            command, client_session_timeout_seconds=120
        ) as server:
            await Runner.run(guarded(model=model, mcp_servers=[server]), "Hi.")

    asyncio.run(with_server())
    refused, scanned = read_by(model)
    assert REFUSAL in refused and REDACTED in str(scanned)


def test_a_tools_own_need_for_approval_is_kept():
    tool = function_tool(lambda: "It ran.", name_override="lookup", needs_approval=True)
    assert run(guarded(model=scripted([("lookup", {})]), tools=[tool])).interruptions


def test_text_is_scanned_and_images_kept():
    image = ToolOutputImage(image_url="data:image/png;base64,AAAA")
    parts = [ToolOutputText(text=SECRET), image]
    tool = function_tool(lambda: parts, name_override="lookup")
    model = scripted([("lookup", {})])
    run(guarded(model=model, tools=[tool]))
    [[text, kept]] = read_by(model)
    assert (text["text"], kept["image_url"]) == (REDACTED, image.image_url)


def test_a_refusal_need_not_fit_the_tools_output_schema():
    schema = {"type": "object", "properties": {}, "additionalProperties": False}
    tool = function_tool(denied.__wrapped__, output_json_schema=schema)
    model = scripted([("denied", {})])
    run(guarded(model=model, tools=[tool]))
    assert REFUSAL in read_by(model)[0]


def test_what_cannot_be_guarded_is_an_error():
    with pytest.raises(UserError, match="cannot guard a ShellTool"):
        guarded(tools=[ShellTool(executor=lambda _: "")])
    with pytest.raises(UserError, match="guarded already"):
        guard_agent(guarded(), Shield(URL))
