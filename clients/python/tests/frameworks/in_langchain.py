import asyncio

from langchain.agents import create_agent
from langchain.tools import ToolRuntime
from langchain_core.language_models import BaseChatModel
from langchain_core.messages import AIMessage, ToolMessage
from langchain_core.outputs import ChatGeneration, ChatResult
from langgraph.checkpoint.sqlite import SqliteSaver
from langgraph.checkpoint.sqlite.aio import AsyncSqliteSaver
from langgraph.graph import START, MessagesState, StateGraph
from langgraph.types import Command
from shield_client.langchain import ShieldMiddleware, route_tool_calls

from . import Support, Ticket, Turn


class Scripted(BaseChatModel):
    """Makes its calls, and then repeats what it read."""

    calls: list

    @property
    def _llm_type(self):
        return "scripted"

    def bind_tools(self, tools, **_):
        return self

    def _generate(self, messages, *_, **__):
        results = [m for m in messages if isinstance(m, ToolMessage)]
        results.sort(key=lambda message: message.tool_call_id)
        calls = [
            {"name": name, "args": args, "id": f"call-{index}"}
            for index, (name, args) in enumerate([] if results else self.calls)
        ]
        said = AIMessage([message.text for message in results], tool_calls=calls)
        return ChatResult(generations=[ChatGeneration(message=said)])


class LangChain(Support):
    def start(self, calls):
        return self._turn(calls, {"messages": [("user", "Help.")]})

    def resume(self, approve):
        return self._turn([], Command(resume=approve))

    def _turn(self, calls, given):
        guard = ShieldMiddleware(self.shield, lambda run: run.context.fields())
        config = {"configurable": {"thread_id": "thread"}}
        state = self._invoke(Scripted(calls=calls), guard, given, config)
        if stops := state.get("__interrupt__"):
            return Turn(approval_ids=[stop.value["approval_id"] for stop in stops])
        return Turn(read=state["messages"][-1].content)

    def _invoke(self, model, guard, given, config):
        with SqliteSaver.from_conn_string(str(self.folder / "state")) as saver:
            graph = self._graph(model, guard, saver)
            return graph.invoke(given, config, context=self.ticket)

    def _graph(self, model, guard, saver):
        tools = self.tools(ToolRuntime[Ticket])
        return create_agent(
            model, tools, middleware=[guard], checkpointer=saver, context_schema=Ticket
        )


class AsyncLangChain(LangChain):
    def _invoke(self, model, guard, given, config):
        async def invoke():
            file = str(self.folder / "state")
            async with AsyncSqliteSaver.from_conn_string(file) as saver:
                graph = self._graph(model, guard, saver)
                return await graph.ainvoke(given, config, context=self.ticket)

        return asyncio.run(invoke())


class LangGraph(LangChain):
    def _graph(self, model, guard, saver):
        graph = StateGraph(MessagesState, context_schema=Ticket)
        graph.add_node("model", lambda s: {"messages": model.invoke(s["messages"])})
        graph.add_node("tools", guard.tool_node(self.tools(ToolRuntime[Ticket])))
        graph.add_edge(START, "model").add_edge("tools", "model")
        graph.add_conditional_edges("model", route_tool_calls)
        return graph.compile(saver)
