"""What is particular to LangChain and LangGraph."""

import uuid

import pytest
from daemon import REDACTED, SECRET, URL, audit
from frameworks.in_langchain import Scripted
from langchain.agents import create_agent
from langchain_core.messages import ToolMessage
from langchain_core.tools import StructuredTool
from langgraph.types import Command
from shield_client import Shield
from shield_client.langchain import ShieldMiddleware


def result_of_lookup(result, thread="thread"):
    tool = StructuredTool.from_function(lambda: result, name="lookup", description="-")
    guard = ShieldMiddleware(Shield(URL))
    agent = create_agent(Scripted(calls=[("lookup", {})]), [tool], middleware=[guard])
    config = {"configurable": {"thread_id": thread}}
    return agent.invoke({"messages": [("user", "Hi.")]}, config)["messages"][-2].content


def test_the_session_defaults_to_the_thread():
    thread = uuid.uuid4()
    result_of_lookup("Two mugs.", thread)
    assert len(audit(thread, "verdict")) == 1


@pytest.mark.parametrize(
    "message",
    [
        ToolMessage(SECRET, tool_call_id="call-0"),
        {"role": "tool", "content": SECRET, "tool_call_id": "call-0"},
    ],
)
def test_a_result_inside_a_command_is_scanned(message):
    assert result_of_lookup(Command(update={"messages": [message]})) == REDACTED


def test_text_blocks_are_scanned_and_images_kept():
    image = {"type": "image", "base64": "AAAA", "mime_type": "image/png"}
    blocks = result_of_lookup([{"type": "text", "text": SECRET}, image])
    assert blocks == [{"type": "text", "text": REDACTED}, image]
