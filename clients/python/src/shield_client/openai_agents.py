"""Guards the tools of an agent of the OpenAI Agents SDK."""

import copy
import inspect
import json
import time
from collections.abc import Callable
from typing import Any, TypeVar

from agents import (
    Agent,
    ApplyPatchTool,
    ComputerTool,
    CustomTool,
    FunctionTool,
    Handoff,
    ItemHelpers,
    LocalShellTool,
    RunContextWrapper,
    ShellTool,
    Tool,
    ToolGuardrailFunctionOutput,
    ToolOutputGuardrail,
    ToolOutputGuardrailData,
    ToolOutputText,
    UserError,
)
from agents.function_schema import function_schema
from agents.tool import (
    maybe_invoke_function_tool_failure_error_function,
    set_function_tool_failure_error_function,
)
from agents.tool_context import ToolContext
from pydantic_core import to_jsonable_python

from .adapter import RunFields, awaited, client_for_run, replacement_async
from .client import AsyncShield, BaseClient
from .payload import as_validated
from .verdict import ShieldError, Verdict

AnyAgent = TypeVar("AnyAgent", bound=Agent[Any])
OnInterrupt = Callable[[str, Verdict], object]

# Tools that act on this machine and are not function tools.
UNSUPPORTED = (ApplyPatchTool, ComputerTool, CustomTool, LocalShellTool, ShellTool)
# How long a verdict holds, as its `expires_at` says.
VERDICT_SECONDS = 60


def guard_agent(
    agent: AnyAgent,
    shield: BaseClient,
    fields: RunFields | None = None,
    on_interrupt: OnInterrupt | None = None,
) -> AnyAgent:
    """Judges each tool call, reports its outcome and scans its result. Changes `agent` in place.

    That covers its MCP servers, its clones, and the agents that it hands off to or uses
    as tools. `fields` takes the run's `RunContextWrapper`. The SDK's interruptions carry
    no data, so `on_interrupt` is given each one's call id and verdict.
    """
    if isinstance(agent, _Guarded):
        raise UserError(f"the agent {agent.name!r} is guarded already")
    _Guard(shield, fields, on_interrupt).cover(agent)
    return agent


class _Guarded:
    """Marks the class of a guarded agent."""


class _Replacement(str):
    """A refusal or a cleaned result, which need not fit the tool's output schema."""


class _Guard:
    def __init__(
        self,
        shield: BaseClient,
        fields: RunFields | None,
        on_interrupt: OnInterrupt | None,
    ) -> None:
        self._shield, self._fields, self._on_interrupt = shield, fields, on_interrupt
        # What Shield said when the SDK asked whether a call needs approval, and when. The
        # call itself then uses it: a second evaluation would count twice against a limit.
        self._answers: dict[str, tuple[float, Verdict | ShieldError]] = {}

    def cover(self, agent: Any) -> None:
        if isinstance(agent, _Guarded):
            return
        for tool in agent.tools:
            _refuse_unsupported(tool)
        plain = type(agent)

        async def get_all_tools(
            agent: Any, context: RunContextWrapper[Any]
        ) -> list[Tool]:
            self._cover_others(agent)
            return [
                self._tool(tool) for tool in await plain.get_all_tools(agent, context)
            ]

        # A subclass, since `clone` keeps an agent's class and drops its other attributes.
        methods = {"get_all_tools": get_all_tools}
        agent.__class__ = type(plain.__name__, (plain, _Guarded), methods)
        self._cover_others(agent)

    def _cover_others(self, agent: Any) -> None:
        for target in agent.handoffs:
            if isinstance(target, Handoff):
                found = target._agent_ref and target._agent_ref()
                if found is None:
                    raise UserError(
                        f"the agent behind {target.tool_name!r} cannot be guarded:"
                        " make that handoff with `handoff()`"
                    )
                target = found
            self.cover(target)
        for tool in agent.tools:
            if isinstance(tool, FunctionTool) and tool._agent_instance is not None:
                self.cover(tool._agent_instance)

    def _tool(self, tool: Tool) -> Tool:
        _refuse_unsupported(tool)
        if not isinstance(tool, FunctionTool):
            return tool

        async def needs_approval(
            context: RunContextWrapper[Any], arguments: dict[str, Any], call_id: str
        ) -> bool:
            payload = _payload(tool, arguments)
            own = tool.needs_approval
            if callable(own):
                # As in the SDK, a check of the tool's own is not trusted with altered arguments.
                altered = any(payload.get(k) != v for k, v in arguments.items())
                own = altered or await _resolved(own(context, arguments, call_id))
            return bool(own) or await self._judge_early(tool, payload, context, call_id)

        async def invoke(context: ToolContext[Any], arguments: str) -> Any:
            return await self._invoke(tool, context, arguments)

        guarded = copy.copy(tool)
        guarded.needs_approval, guarded.on_invoke_tool = needs_approval, invoke
        if tool.output_json_schema is not None:
            last = ToolOutputGuardrail[Any](_excuse_from_schema, "shield")
            guarded.tool_output_guardrails = [
                *(tool.tool_output_guardrails or ()),
                last,
            ]
        return guarded

    async def _judge_early(
        self,
        tool: FunctionTool,
        payload: dict[str, Any],
        context: RunContextWrapper[Any],
        call_id: str,
    ) -> bool:
        """Whether the run must stop for a human."""
        shield = client_for_run(AsyncShield, self._shield, self._fields, context)
        key = _key(shield, tool, payload, call_id)
        answer = await self._take_answer(key, shield, tool, payload)
        if isinstance(answer[1], ShieldError) and (filed := awaited(answer[1])):
            if self._on_interrupt:
                await _resolved(self._on_interrupt(call_id, filed))
            return True
        self._answers[key] = answer
        return False

    async def _take_answer(
        self, key: str, shield: AsyncShield, tool: FunctionTool, payload: dict[str, Any]
    ) -> tuple[float, Verdict | ShieldError]:
        for held, (given_at, _) in list(self._answers.items()):
            if time.monotonic() - given_at > VERDICT_SECONDS:
                self._answers.pop(held, None)
        if answer := self._answers.pop(key, None):
            return answer
        try:
            verdict = await shield.evaluate(tool.qualified_name, payload)
            return time.monotonic(), verdict
        except ShieldError as error:
            return time.monotonic(), error

    async def _invoke(
        self, tool: FunctionTool, context: ToolContext[Any], arguments: str
    ) -> Any:
        try:
            written = json.loads(arguments or "{}")
        except ValueError:
            written = None
        if not isinstance(written, dict):
            return _Replacement("The arguments are not a JSON object.")
        shield = client_for_run(AsyncShield, self._shield, self._fields, context)
        payload = _payload(tool, written)
        key = _key(shield, tool, payload, context.tool_call_id)
        _, verdict = await self._take_answer(key, shield, tool, payload)
        if isinstance(verdict, ShieldError):
            return _Replacement(verdict)
        async with shield.reporting(verdict) as outcome:
            # The SDK turns a tool's exception into a text, which would hide the failure.
            async def on_failure(
                context: RunContextWrapper[Any], error: Exception
            ) -> Any:
                outcome.raised(error)
                return await maybe_invoke_function_tool_failure_error_function(
                    function_tool=tool, context=context, error=error
                )

            watched = set_function_tool_failure_error_function(
                copy.copy(tool), on_failure
            )
            result = await watched.on_invoke_tool(context, arguments)
        return await _cleaned(shield, verdict, tool, context, result)


def _refuse_unsupported(tool: Tool) -> None:
    if isinstance(tool, UNSUPPORTED):
        raise UserError(
            f"Shield cannot guard a {type(tool).__name__}: use a function tool in its place"
        )


def _payload(tool: FunctionTool, arguments: dict[str, Any]) -> dict[str, Any]:
    function = getattr(tool, "__wrapped__", None)
    if function is None:
        return arguments
    schema = function_schema(
        function,
        name_override=tool.name,
        use_docstring_info=False,
        strict_json_schema=False,
    )
    return as_validated(schema.params_pydantic_model, arguments)


def _key(shield: AsyncShield, tool: FunctionTool, payload: object, call_id: str) -> str:
    """The whole request, since two runs may give different calls the same id."""
    return repr((call_id, tool.qualified_name, payload, shield._fields))


async def _resolved(value: Any) -> Any:
    return await value if inspect.isawaitable(value) else value


async def _cleaned(
    shield: AsyncShield,
    verdict: Verdict,
    tool: FunctionTool,
    context: ToolContext[Any],
    result: Any,
) -> Any:
    shown: Any
    if tool.output_json_schema is not None or context.tool_call is None:
        shown = to_jsonable_python(result, serialize_unknown=True)
    else:
        shown = ItemHelpers.tool_call_output_item(context.tool_call, result)["output"]
        if isinstance(shown, list):
            # Text, images and files. Only the text is scanned.
            parts = list(result) if isinstance(result, list | tuple) else [result]
            for index, part in enumerate(shown):
                text = await replacement_async(shield, verdict, part.get("text"))
                if text is not None:
                    parts[index] = ToolOutputText(text=text)
            return parts if isinstance(result, list | tuple) else parts[0]
    text = await replacement_async(shield, verdict, shown)
    return result if text is None else _Replacement(text)


def _excuse_from_schema(data: ToolOutputGuardrailData) -> ToolGuardrailFunctionOutput:
    if isinstance(data.output, _Replacement):
        return ToolGuardrailFunctionOutput.reject_content(str(data.output))
    return ToolGuardrailFunctionOutput.allow()
