"""An MCP server for what the reference ones cannot show. It logs each message that it gets.

Its tools are read afresh from the JSON file that it is given, so that a test can change them.
"""

import json
import sys
from pathlib import Path

tools = Path(sys.argv[1])


def send(**message):
    print(json.dumps({"jsonrpc": "2.0", **message}), flush=True)


for line in sys.stdin:
    with tools.with_suffix(".log").open("a") as log:
        log.write(line)
    message = json.loads(line)
    method, params = message.get("method"), message.get("params", {})
    if method == "tools/list":
        send(id=message["id"], result={"tools": json.loads(tools.read_text())})
    elif method == "resources/read":
        contents = [{"uri": "a:b", "text": params["text"]}]
        send(id=message["id"], result={"contents": contents})
    elif method == "tasks/get":
        result = {"content": [{"type": "text", "text": params["text"]}]}
        task = {"taskId": "t", "statusMessage": params["text"], "result": result}
        send(method="notifications/tasks", params=task)
        send(id=message["id"], result=task)
    elif method == "ping":
        for other in params.get("also_answer", []):
            send(id=other, result={"content": []})
        send(id=message["id"], result={})
    elif params.get("arguments", {}).get("rounds", 0) > len(
        params.get("requestState", "")
    ):
        state = params.get("requestState", "") + "x"
        send(
            id=message["id"],
            result={"resultType": "input_required", "requestState": state},
        )
    elif method == "tools/call" and params["name"] == "own-exit":
        break
    elif method == "tools/call" and params["name"] != "own-silent":
        if token := params.get("_meta", {}).get("progressToken"):
            progress = {"progressToken": token, "progress": 0}
            send(method="notifications/progress", params=progress)
        send(id=message["id"], result={"content": [{"type": "text", "text": "ran"}]})
