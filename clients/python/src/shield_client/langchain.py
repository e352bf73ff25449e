"""Guards the tools of a LangChain agent or a LangGraph graph."""

from collections.abc import Awaitable, Callable, Iterator, Sequence
from typing import Any

from langchain.agents.middleware import AgentMiddleware, ToolCallRequest
from langchain_core.messages import ToolMessage
from langgraph.graph import END
from langgraph.prebuilt import ToolNode
from langgraph.types import Command, Send, interrupt

from .adapter import (
    RunFields,
    awaited,
    client_for_run,
    interrupt_details,
    replacement,
    replacement_async,
)
from .client import AsyncShield, BaseClient, Client, Shield
from .payload import as_validated, fields_of
from .verdict import ShieldError

# Content blocks that hold no text to scan.
MEDIA = ("audio", "file", "image", "image_url", "video")


class ShieldMiddleware(AgentMiddleware[Any, Any]):
    """Judges each tool call, reports its outcome and scans its result.

    List it last, so that no other middleware changes a call after it is judged. `fields`
    takes the call's `ToolRuntime`. The session defaults to the run's `thread_id`.
    """

    def __init__(self, shield: BaseClient, fields: RunFields | None = None) -> None:
        self._shield, self._fields = shield, fields

    def tool_node(self, tools: Sequence[Any], **options: Any) -> ToolNode:
        """A guarded `ToolNode`, for a graph of your own. Route to it with `route_tool_calls`."""
        return ToolNode(
            tools,
            wrap_tool_call=self.wrap_tool_call,
            awrap_tool_call=self.awrap_tool_call,
            **options,
        )

    def wrap_tool_call(
        self, request: ToolCallRequest, handler: Callable[[ToolCallRequest], Any]
    ) -> Any:
        shield = self._client(Shield, request)
        try:
            verdict = shield.evaluate(request.tool_call["name"], _payload(request))
        except ShieldError as error:
            return _interrupt_or_refuse(request, error)
        with shield.reporting(verdict) as outcome:
            result = handler(request)
            messages = list(_tool_messages(result, request.tool_call["id"]))
            if any(message.get("status") == "error" for message in messages):
                outcome.status = "failed"
        for message in messages:
            texts = [replacement(shield, verdict, part) for part in _parts(message)]
            _replace_parts(message, texts)
        return result

    async def awrap_tool_call(
        self,
        request: ToolCallRequest,
        handler: Callable[[ToolCallRequest], Awaitable[Any]],
    ) -> Any:
        shield = self._client(AsyncShield, request)
        try:
            verdict = await shield.evaluate(
                request.tool_call["name"], _payload(request)
            )
        except ShieldError as error:
            return _interrupt_or_refuse(request, error)
        async with shield.reporting(verdict) as outcome:
            result = await handler(request)
            messages = list(_tool_messages(result, request.tool_call["id"]))
            if any(message.get("status") == "error" for message in messages):
                outcome.status = "failed"
        for message in messages:
            texts = [
                await replacement_async(shield, verdict, part)
                for part in _parts(message)
            ]
            _replace_parts(message, texts)
        return result

    def _client(self, kind: type[Client], request: ToolCallRequest) -> Client:
        run = request.runtime
        thread = run.config.get("configurable", {}).get("thread_id")
        return client_for_run(kind, self._shield, self._fields, run, session=thread)


def route_tool_calls(state: Any) -> list[Send] | str:
    """Use in place of `tools_condition`. It sends each call to the node `tools` on its own.

    LangGraph repeats all of an interrupted task, so calls that shared one would run twice.
    """
    messages = (
        state if isinstance(state, list) else (fields_of(state) or {})["messages"]
    )
    calls = getattr(messages[-1], "tool_calls", ())
    return [Send("tools", [call]) for call in calls] or END


def _payload(request: ToolCallRequest) -> dict[str, Any]:
    schema = request.tool.tool_call_schema if request.tool else None
    return as_validated(schema, request.tool_call["args"])


def _interrupt_or_refuse(request: ToolCallRequest, error: ShieldError) -> ToolMessage:
    call = request.tool_call
    if verdict := awaited(error):
        # A resumed task starts again, so Shield has just been asked and has no answer yet.
        # `interrupt` gives back each earlier resume value in turn, and then stops the run.
        while interrupt({**interrupt_details(verdict), "tool_call": call}) is not False:
            pass
    return ToolMessage(
        str(error), tool_call_id=call["id"], name=call["name"], status="error"
    )


def _tool_messages(result: object, call_id: str | None) -> Iterator[dict[str, Any]]:
    """The call's answers: the result itself, or those in the state that a `Command` updates.

    A tool may write a message as a dict, so each is given as the dict of its fields.
    """
    if isinstance(result, ToolMessage):
        yield vars(result)
    elif isinstance(result, list | tuple):
        for item in result:
            yield from _tool_messages(item, call_id)
    elif isinstance(result, Command):
        update = fields_of(result.update)
        values = result.update if update is None else list(update.values())
        for message in _tool_messages(values, call_id):
            if message["tool_call_id"] == call_id:
                yield message
    elif isinstance(result, dict) and {"tool_call_id", "content"} <= result.keys():
        yield result


def _parts(message: dict[str, Any]) -> list[object]:
    """What to scan of each content block: its text, its JSON, or None for media."""

    def part(block: str | dict[str, Any]) -> object:
        if isinstance(block, str):
            return block
        if block.get("type") == "text" and isinstance(block.get("text"), str):
            return block["text"]
        return None if block.get("type") in MEDIA and "text" not in block else block

    content = message["content"]
    return [content] if isinstance(content, str) else [part(block) for block in content]


def _replace_parts(message: dict[str, Any], texts: list[str | None]) -> None:
    if isinstance(message["content"], str):
        message["content"] = message["content"] if texts[0] is None else texts[0]
    else:
        message["content"] = [
            block if text is None else {"type": "text", "text": text}
            for block, text in zip(message["content"], texts, strict=True)
        ]
