"""What every adapter does, in its real framework and against the real daemon."""

import json
import os
import socket
import subprocess
import sys
import uuid
from contextlib import suppress

import frameworks
import pytest
from daemon import INJECTION, REDACTED, SECRET, answer, audit

BIG_REFUND = ("refund", {"amount": 150})


@pytest.fixture(params=frameworks.AGENTS)
def framework(request):
    return request.param


@pytest.fixture
def agent(framework, tmp_path):
    return frameworks.build(framework, str(uuid.uuid4()), tmp_path)


def statuses(agent):
    return [record["status"] for record in audit(agent.ticket.id, "outcome")]


def test_an_allowed_call_is_judged_once_run_reported_and_scanned(agent):
    call = ("ship", {"to": {"city": "Oslo"}, "on": "2030-01-02"})
    assert agent.start([call]).read == ["Shipped."]
    assert agent.done == ["ship Oslo 2030"]
    [judged] = audit(agent.ticket.id, "verdict")
    assert (judged["agent"], judged["user"]) == ("support", "ana")
    assert judged["payload"] == call[1]
    assert statuses(agent) == ["completed"]
    assert len(audit(agent.ticket.id, "scan")) == 1


def test_the_model_reads_why_a_call_was_refused_and_the_run_goes_on(agent):
    calls = [("refund", {"amount": 5, "rush": True}), ("refund", {"amount": 6})]
    refused, allowed = agent.start(calls).read
    assert "Refunds are never rushed." in refused
    assert (allowed, agent.done) == ("Refunded.", ["refund 6"])


def test_what_is_judged_is_what_the_tool_would_get(agent):
    calls = [("read_file", {}), ("refund", {"amount": "5", "rush": "yes"})]
    default, coerced = agent.start(calls).read
    assert "Blocked by Shield" in default and "/etc/shadow" in default
    assert "never rushed" in coerced
    assert agent.done == []


def test_results_are_scanned(agent):
    calls = [("lookup", {"order": order}) for order in frameworks.ORDERS]
    plain, secret, planted, huge = agent.start(calls).read
    assert plain == "Two mugs."
    assert REDACTED in secret and SECRET not in secret
    assert "injection" in planted and planted.endswith(f"\n\n{INJECTION}")
    assert huge.startswith("The tool ran, but its result is withheld.")


def test_a_tool_that_raises_is_reported_as_failed(agent):
    # Whether that ends the run is the framework's choice.
    with suppress(RuntimeError):
        agent.start([("broken", {})])
    assert statuses(agent) == ["failed"]


def test_nothing_runs_without_the_daemon(framework, tmp_path):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        url = f"127.0.0.1:{port.getsockname()[1]}"
        agent = frameworks.build(framework, "alone", tmp_path, url)
        [read] = agent.start([("refund", {"amount": 5})]).read
    assert "Shield could not judge this" in read
    assert agent.done == []


def test_an_approved_call_resumes_in_another_process_and_folder(agent, framework):
    [approval_id] = agent.start([("refund", {"amount": 5}), BIG_REFUND]).approval_ids
    assert "refund 150" not in agent.done
    answer(approval_id, "approve")
    resume = (
        "import frameworks, json, sys;"
        "print(json.dumps(frameworks.build(*sys.argv[1:]).resume(True).read))"
    )
    elsewhere = agent.folder / "elsewhere"
    elsewhere.mkdir()
    printed = subprocess.check_output(
        [sys.executable, "-c", resume, framework, agent.ticket.id, agent.folder],
        cwd=elsewhere,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        timeout=300,
    )
    assert json.loads(printed) == ["Refunded.", "Refunded."]
    assert sorted(agent.done) == ["refund 150", "refund 5"]


def test_the_model_reads_the_note_of_a_denial(agent):
    [approval_id] = agent.start([BIG_REFUND]).approval_ids
    answer(approval_id, "deny", note="Offer a voucher.")
    [read] = agent.resume(True).read
    assert "Offer a voucher." in read
    assert agent.done == []


def test_resuming_is_no_approval(agent, framework):
    filed = agent.start([BIG_REFUND]).approval_ids
    again = agent.resume(True)
    assert agent.done == []
    if framework == "openai-agents":
        # The SDK interrupts a call only once.
        assert "Blocked by Shield (big)" in again.read[0]
        return
    assert again.approval_ids == filed
    answer(filed[0], "approve")
    assert agent.resume(True).read == ["Refunded."]


def test_the_application_can_give_up_on_an_approval(agent):
    agent.start([BIG_REFUND])
    assert len(agent.resume(False).read) == 1
    assert agent.done == []
