"""What is particular to Pydantic AI."""

import uuid

from daemon import REDACTED, SECRET, URL, audit
from frameworks.in_pydantic_ai import scripted
from pydantic import BaseModel
from pydantic_ai import Agent, BinaryContent, ToolFailed, ToolReturn
from shield_client import Shield
from shield_client.pydantic_ai import ShieldCapability


def run(tool, arguments, **options):
    model = scripted([(tool.__name__, arguments)])
    agent = Agent(model, tools=[tool], capabilities=[ShieldCapability(Shield(URL))])
    return agent.run_sync("Hi.", **options)


def test_the_session_and_user_default_to_the_runs_own():
    def lookup(scan: bytes):
        return "Two mugs."

    session = str(uuid.uuid4())
    run(lookup, {"scan": "abc"}, conversation_id=session, user_id="bo")
    [judged] = audit(session, "verdict")
    assert (judged["user"], judged["payload"]) == ("bo", {"scan": "abc"})


def test_an_only_parameter_is_judged_as_the_fields_that_the_model_sees():
    class Refund(BaseModel):
        amount: float
        rush: bool

    def refund(request: Refund):
        return "Refunded."

    assert "never rushed" in run(refund, {"amount": 5, "rush": True}).output


def test_an_error_meant_for_the_model_is_scanned():
    def lookup():
        raise ToolFailed(SECRET)

    assert REDACTED in run(lookup, {}).output


def test_all_of_a_tool_return_is_scanned_and_its_images_kept():
    def lookup():
        image = BinaryContent(b"\x89PNG", media_type="image/png")
        return ToolReturn(SECRET, content=[SECRET, image])

    history = run(lookup, {}).all_messages_json().decode()
    assert SECRET not in history and "image/png" in history
