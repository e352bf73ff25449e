import asyncio
import itertools

from agents import Agent, RunContextWrapper, Runner, RunState, function_tool
from agents.testing import ScriptedModel, assistant_message, function_call
from shield_client.openai_agents import guard_agent

from . import Support, Ticket, Turn

IDS = itertools.count()


def scripted(calls=()):
    """A model that makes its calls, if it has any, and then ends."""
    made = [function_call(*call, call_id=f"call-{next(IDS):06}") for call in calls]
    end = [assistant_message("Done.")]
    return ScriptedModel([made, end] if made else [end])


def read_by(model):
    results = [
        i for i in model.last_call.input if i.get("type") == "function_call_output"
    ]
    return [item["output"] for item in sorted(results, key=lambda i: i["call_id"])]


class OpenAIAgents(Support):
    def start(self, calls):
        return asyncio.run(self._turn(scripted(calls), None))

    def resume(self, approve):
        return asyncio.run(self._turn(scripted(), approve))

    async def _turn(self, model, approve):
        tools = [function_tool(tool) for tool in self.tools(RunContextWrapper[Ticket])]
        filed = {}
        agent = guard_agent(
            Agent("support", model=model, tools=tools),
            self.shield,
            lambda run: run.context.fields(),
            on_interrupt=filed.__setitem__,
        )
        saved = self.folder / "state"
        if approve is None:
            result = await Runner.run(agent, "Help.", context=self.ticket)
        else:
            state = await RunState.from_string(
                agent,
                saved.read_text(),
                context_override=RunContextWrapper(self.ticket),
            )
            for item in state.get_interruptions():
                (state.approve if approve else state.reject)(item)
            result = await Runner.run(agent, state)
        if stops := result.interruptions:
            saved.write_text(result.to_state().to_string(context_serializer=vars))
            return Turn(approval_ids=[filed[s.call_id].approval_id for s in stops])
        return Turn(read=read_by(model))
