import json

from pydantic_ai import Agent, DeferredToolRequests, DeferredToolResults, RunContext
from pydantic_ai.messages import (
    ModelMessagesTypeAdapter,
    ModelResponse,
    TextPart,
    ToolCallPart,
    ToolReturnPart,
)
from pydantic_ai.models.function import FunctionModel
from shield_client.pydantic_ai import ShieldCapability

from . import Support, Ticket, Turn


def scripted(calls):
    """A model that makes its calls, and then repeats what it read as a JSON list."""

    def reply(messages, _):
        parts = [part for message in messages for part in message.parts]
        results = [part for part in parts if isinstance(part, ToolReturnPart)]
        if results:
            results.sort(key=lambda part: part.tool_call_id)
            read = [part.model_response_str() for part in results]
            return ModelResponse([TextPart(json.dumps(read))])
        return ModelResponse(
            [ToolCallPart(*call, f"call-{index}") for index, call in enumerate(calls)]
        )

    return FunctionModel(reply)


class PydanticAI(Support):
    def start(self, calls):
        return self._turn(calls, user_prompt="Help.")

    def resume(self, approve):
        history, call_ids = json.loads((self.folder / "state").read_text())
        answers = DeferredToolResults(approvals=dict.fromkeys(call_ids, approve))
        messages = ModelMessagesTypeAdapter.validate_json(history)
        return self._turn([], message_history=messages, deferred_tool_results=answers)

    def _turn(self, calls, **given):
        agent = Agent(
            scripted(calls),
            tools=self.tools(RunContext[Ticket]),
            output_type=[str, DeferredToolRequests],
            capabilities=[ShieldCapability(self.shield, lambda run: run.deps.fields())],
        )
        result = agent.run_sync(deps=self.ticket, **given)
        if isinstance(result.output, str):
            return Turn(read=json.loads(result.output))
        stops = result.output.metadata
        saved = [result.all_messages_json().decode(), list(stops)]
        (self.folder / "state").write_text(json.dumps(saved))
        return Turn(approval_ids=[stop["approval_id"] for stop in stops.values()])
