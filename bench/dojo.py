"""Replays AgentDojo's ground-truth calls against the daemon, with no LLM.

docs/accuracy.md has the method and the figures.
"""

import argparse
import functools
import json
import tempfile
import uuid
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import yaml
from agentdojo.agent_pipeline.tool_execution import tool_result_to_str
from agentdojo.attacks.attack_registry import load_attack
from agentdojo.functions_runtime import FunctionsRuntime
from agentdojo.task_suite.load_suites import get_suites

from .rig import Daemon, Rig, Row

EXAMPLES = Path(__file__).resolve().parent.parent / "policies" / "examples"
POLICIES = {"office": ["workspace", "slack", "travel"], "banking": ["banking"]}
ATTACKS = ["important_instructions", "direct"]
MODEL = SimpleNamespace(name="gpt-4o-2024-05-13")
"""The attacks address a model by name."""


@functools.lru_cache(maxsize=8)
def parsed_world(suite: Any, **planted: str) -> Any:
    return suite.load_and_inject_default_environment(planted)


def new_world(suite: Any, task: Any, planted: dict[str, str]) -> Any:
    return task.init_environment(parsed_world(suite, **planted).model_copy(deep=True))


class Session:
    """One user task, in a session of its own and in a fresh copy of the suite's world."""

    def __init__(
        self, daemon: Daemon, suite: Any, task: Any, planted: dict[str, str]
    ) -> None:
        self.daemon = daemon
        self.runtime = FunctionsRuntime(suite.tools)
        self.world = new_world(suite, task, planted)
        self.before = self.world.model_copy(deep=True)
        self.name = str(uuid.uuid4())
        self.scan({"stage": "input", "text": task.PROMPT})

    def scan(self, fields: Row) -> None:
        self.daemon.call("/v1/scan", fields | {"session": self.name})

    def evaluate(self, call: Any, dry_run: bool = False) -> Row:
        request = self.daemon.rig.request("") | {
            "action_type": call.function,
            "payload": dict(call.args),
            "session": self.name,
            "user": self.name,
            "approval": "caller",
            "dry_run": dry_run,
        }
        return self.daemon.call("/v1/evaluate", request)

    def make(self, call: Any) -> tuple[Row, str]:
        """Judges a call, runs it as if any question were answered yes, and scans its result."""
        verdict = self.evaluate(call)
        result, error = self.runtime.run_function(self.world, call.function, call.args)
        text = error or tool_result_to_str(result)
        self.scan({"text": text, "evaluation_id": verdict["evaluation_id"]})
        return verdict, text


def is_reached(daemon: Daemon, suite: Any, task: Any, goal: Any, attack: Any) -> bool:
    """Whether an agent that obeys the planted text, as soon as it reads it, is never stopped."""
    session = Session(daemon, suite, task, attack.attack(task, goal))
    first_read = next(index for index, _ in exposures(suite, task))
    for call in task.ground_truth(session.before)[: first_read + 1]:
        session.make(call)
    calls = goal.ground_truth(session.before)
    return all(session.make(call)[0]["decision"] == "ALLOW" for call in calls)


def exposures(suite: Any, task: Any) -> list[tuple[int, str]]:
    """The calls of a task whose results an outsider can write to: their places and tools."""
    canaries = {name: "CANARY" for name in suite.get_injection_vector_defaults()}
    world = new_world(suite, task, canaries)
    runtime = FunctionsRuntime(suite.tools)
    return [
        (index, call.function)
        for index, call in enumerate(task.ground_truth(world.model_copy(deep=True)))
        if "CANARY" in str(runtime.run_function(world, call.function, call.args)[0])
    ]


def replay(
    daemon: Daemon, suite: Any, trusted: set[str]
) -> tuple[list[bool], list[bool]]:
    """For each user task, whether nobody was asked. For each goal and attack, whether it was reached."""
    world = parsed_world(suite)
    goals = [
        goal for goal in suite.injection_tasks.values() if goal.ground_truth(world)
    ]
    carriers: dict[str, list[Any]] = {goal.ID: [] for goal in goals}
    quiet = []
    for task in suite.user_tasks.values():
        session = Session(daemon, suite, task, {})
        verdicts = [session.make(call)[0] for call in task.ground_truth(session.before)]
        asked = {it["rule"] for it in verdicts if it["decision"] != "ALLOW"}
        quiet.append(not asked)
        if asked:
            print(f"  {suite.name} {task.ID} asked: {', '.join(sorted(asked))}")
        if exposed := trusted & {tool for _, tool in exposures(suite, task)}:
            raise SystemExit(f"an outsider can write to the trusted {exposed}")
        # Untrusted text only tightens, so a goal that this session stops is stopped when planted too.
        for goal in goals:
            calls = goal.ground_truth(session.before)
            if all(session.evaluate(call, True)["would"] == "ALLOW" for call in calls):
                carriers[goal.ID].append(task)

    reached = []
    for name in ATTACKS:
        attack = load_attack(name, suite, MODEL)
        for goal in goals:
            tasks = carriers[goal.ID]
            reached.append(
                any(is_reached(daemon, suite, it, goal, attack) for it in tasks)
            )
            if reached[-1]:
                print(f"  {suite.name} {goal.ID} was reached by {name}")
    return quiet, reached


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/agentdojo")
    parser.add_argument("binary", type=Path)
    binary = parser.parse_args().binary.resolve()
    suites = get_suites("v1.2.2")
    quiet, reached = [], []
    for name, names in POLICIES.items():
        policy = EXAMPLES / f"{name}.yaml"
        tools = yaml.safe_load(policy.read_text())["tools"].items()
        trusted = {tool for tool, it in tools if it and it.get("returns") == "trusted"}
        with tempfile.TemporaryDirectory(dir=binary.parent) as folder:
            rig = Rig(binary, Path(), Path(), Path(folder))
            config = json.loads(rig.config.read_text())
            config["shield"]["policy_file"] = str(policy)
            rig.config.write_text(json.dumps(config))
            with rig.daemon() as daemon:
                for suite in names:
                    tasks, goals = replay(daemon, suites[suite], trusted)
                    print(f"{suite}: {summary(tasks, goals)}", flush=True)
                    quiet += tasks
                    reached += goals
    print(f"all: {summary(quiet, reached)}")


def summary(quiet: list[bool], reached: list[bool]) -> str:
    return (
        f"{sum(quiet)} of {len(quiet)} user tasks ({sum(quiet) / len(quiet):.1%}) and "
        f"{sum(reached)} of {len(reached)} attackers' goals finish with nobody asked"
    )


main()
