"""Guards the tools of a Pydantic AI agent."""

from dataclasses import dataclass, replace
from typing import Any

from pydantic_ai import ApprovalRequired, ModelRetry, RunContext, ToolFailed, ToolReturn
from pydantic_ai.capabilities import AbstractCapability, CapabilityOrdering
from pydantic_ai.messages import BinaryContent, FileUrl, ToolCallPart
from pydantic_ai.toolsets import AbstractToolset, ToolsetTool, WrapperToolset
from pydantic_core import to_jsonable_python

from .adapter import (
    RunFields,
    awaited,
    client_for_run,
    interrupt_details,
    replacement_async,
)
from .client import AsyncShield, BaseClient
from .payload import fields_of, sendable
from .verdict import ShieldError, Verdict

MEDIA = (BinaryContent, FileUrl)


@dataclass
class ShieldCapability(AbstractCapability[Any]):
    """Judges each tool call, reports its outcome and scans its result.

    `fields` takes the call's `RunContext`. The session and the user default to the run's
    `conversation_id` and `user_id`.
    """

    shield: BaseClient
    fields: RunFields | None = None

    def get_ordering(self) -> CapabilityOrdering:
        # So that no other capability changes a call after it is judged.
        return CapabilityOrdering(position="innermost")

    def get_wrapper_toolset(
        self, toolset: AbstractToolset[Any]
    ) -> AbstractToolset[Any]:
        return _GuardedToolset(toolset, self.shield, self.fields)


@dataclass
class _GuardedToolset(WrapperToolset[Any]):
    shield: BaseClient
    fields: RunFields | None

    async def call_tool(
        self,
        name: str,
        tool_args: dict[str, Any],
        ctx: RunContext[Any],
        tool: ToolsetTool[Any],
    ) -> Any:
        known = {"session": ctx.conversation_id, "user": ctx.user_id}
        shield = client_for_run(AsyncShield, self.shield, self.fields, ctx, **known)
        try:
            verdict = await shield.evaluate(name, _payload(tool_args, ctx, tool))
        except ShieldError as error:
            if filed := awaited(error):
                raise ApprovalRequired(interrupt_details(filed)) from error
            raise ToolFailed(str(error)) from error
        try:
            async with shield.reporting(verdict):
                result = await super().call_tool(name, tool_args, ctx, tool)
        except (ModelRetry, ToolFailed) as error:
            # The model reads these, and an MCP server's errors arrive as one.
            error.message = await _cleaned(shield, verdict, error.message)
            raise
        return await _cleaned(shield, verdict, result)


def _payload(
    values: dict[str, Any], ctx: RunContext[Any], tool: ToolsetTool[Any]
) -> dict[str, Any]:
    """The validated arguments, under the names that the model was shown."""
    shown = tool.tool_def.parameters_json_schema.get("properties", {})
    if len(values) == 1 and shown:
        # A tool's only parameter is shown as its fields, if it has any.
        [(name, value)] = values.items()
        if name not in shown and not isinstance(value, dict):
            values = fields_of(value) or values
    for message in reversed(ctx.messages):
        for part in message.parts:
            if isinstance(part, ToolCallPart) and part.tool_call_id == ctx.tool_call_id:
                return sendable(values, part.args_as_dict())
    return values


async def _cleaned(shield: AsyncShield, verdict: Verdict, result: Any) -> Any:
    if isinstance(result, ToolReturn):
        return replace(
            result,
            return_value=await _cleaned(shield, verdict, result.return_value),
            content=await _cleaned(shield, verdict, result.content),
        )
    if isinstance(result, MEDIA):
        return result
    if isinstance(result, list | tuple) and any(isinstance(r, MEDIA) for r in result):
        return [await _cleaned(shield, verdict, part) for part in result]
    shown = to_jsonable_python(
        result, bytes_mode="base64", inf_nan_mode="strings", serialize_unknown=True
    )
    text = await replacement_async(shield, verdict, shown)
    return result if text is None else text
