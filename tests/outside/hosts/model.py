"""A scripted model on loopback, which speaks the four APIs that the hosts use."""

import json
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@dataclass
class Call:
    """One tool call. With text for arguments, it is a call of a free-form tool."""

    tool: str
    arguments: dict | str = field(default_factory=dict)
    namespace: str | None = None


def anthropic(call, id):
    if call:
        block = {
            "type": "tool_use",
            "id": f"toolu_{id}",
            "name": call.tool,
            "input": {},
        }
        delta = {"type": "input_json_delta", "partial_json": json.dumps(call.arguments)}
    else:
        block = {"type": "text", "text": ""}
        delta = {"type": "text_delta", "text": "Done."}
    usage = {"input_tokens": 1, "output_tokens": 1}
    message = {"id": f"msg_{id}", "role": "assistant", "model": "m", "content": []}
    stop = {"stop_reason": "tool_use" if call else "end_turn"}
    return [
        {"type": "message_start", "message": {**message, "usage": usage}},
        {"type": "content_block_start", "index": 0, "content_block": block},
        {"type": "content_block_delta", "index": 0, "delta": delta},
        {"type": "content_block_stop", "index": 0},
        {"type": "message_delta", "delta": stop, "usage": usage},
        {"type": "message_stop"},
    ]


def responses(call, id):
    if call is None:
        text = {"type": "output_text", "text": "Done."}
        item = {"type": "message", "role": "assistant", "content": [text]}
    elif isinstance(call.arguments, str):
        item = {"type": "custom_tool_call", "input": call.arguments}
    else:
        item = {"type": "function_call", "arguments": json.dumps(call.arguments)}
    if call:
        item |= {"call_id": f"call_{id}", "name": call.tool}
        item |= {"namespace": call.namespace} if call.namespace else {}
    return [
        {"type": "response.output_item.done", "item": item},
        {"type": "response.completed", "response": {"id": f"resp_{id}"}},
    ]


def chat(call, id):
    delta = {"role": "assistant", "content": "Done."}
    if call:
        function = {"name": call.tool, "arguments": json.dumps(call.arguments)}
        made = {
            "index": 0,
            "id": f"call_{id}",
            "type": "function",
            "function": function,
        }
        delta = {"role": "assistant", "tool_calls": [made]}
    chunk = {
        "id": f"chat_{id}",
        "object": "chat.completion.chunk",
        "model": "m",
        "created": 1,
    }
    end = {"index": 0, "delta": {}, "finish_reason": "tool_calls" if call else "stop"}
    usage = {"prompt_tokens": 1, "completion_tokens": 1, "total_tokens": 2}
    return [
        {**chunk, "choices": [{"index": 0, "delta": delta, "finish_reason": None}]},
        {**chunk, "choices": [end], "usage": usage},
        "[DONE]",
    ]


def google(call, _id):
    part = {"text": "Done."}
    if call:
        part = {"functionCall": {"name": call.tool, "args": call.arguments}}
    content = {"role": "model", "parts": [part]}
    return [{"candidates": [{"content": content, "finishReason": "STOP"}]}]


APIS = {"/messages": anthropic, "/responses": responses, "/chat/": chat}


class Model(ThreadingHTTPServer):
    """Makes the calls of a script in turn, and then ends its turn.

    `scripts` has one for each prompt, so that a subagent follows its own.
    """

    def __init__(self, scripts):
        super().__init__(("127.0.0.1", 0), Handler)
        self.scripts = {prompt: list(calls) for prompt, calls in scripts.items()}
        self.heard = []
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def next_call(self, body):
        # A request with no tools is the host's own, such as one for a title.
        if '"tools"' not in body or '"tools":[]' in body.replace(" ", ""):
            return None
        self.heard.append(body)
        script = next((s for prompt, s in self.scripts.items() if prompt in body), [])
        return script.pop(0) if script else None


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        if "count_tokens" in self.path or "countTokens" in self.path:
            return self.send_error(404)
        call = self.server.next_call(body)
        api = next((api for path, api in APIS.items() if path in self.path), google)
        self.send_response(200)
        self.send_header("Content-Type", "text/event-stream")
        self.end_headers()
        for event in api(call, len(self.server.heard)):
            is_text = isinstance(event, str)
            name = "" if is_text or "type" not in event else f"event: {event['type']}\n"
            data = event if is_text else json.dumps(event)
            self.wfile.write(f"{name}data: {data}\n\n".encode())

    def log_message(self, *_):
        pass
