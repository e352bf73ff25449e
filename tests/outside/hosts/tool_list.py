"""Takes a real host's current tools, and fails on any tool or field that its descriptor does not map.

    python tests/outside/hosts/tool_list.py SHIELD HOST HOST_PROGRAM

The host shows its tools to the scripted model. Each is then put to the hook with all of its fields,
and the audit says what Shield did not know. No tool is run.
"""

import json
import re
import sys

from model import Call

from bench import bench

# The tools that no hook sees under these names.
UNHOOKED = {
    "codex": ["exec", "wait", "exec_command", "write_stdin", "apply_patch"],
    "qwen": ["tool_call"],
}
SAMPLES = {"integer": 1, "number": 1, "boolean": True, "array": ["a"], "object": {}}
EVENTS = {"gemini": "BeforeTool", "opencode": "tool.execute.before"}


def declared(tools, namespace=""):
    """The name and the fields' schemas of each tool, in any of the APIs' shapes."""
    for tool in tools:
        tool = tool.get("function", tool)
        if inner := tool.get("functionDeclarations") or tool.get("tools"):
            name = tool.get("name", "functions")
            yield from declared(inner, "" if name == "functions" else name)
        elif "name" in tool:
            keys = ["input_schema", "parameters", "parametersJsonSchema"]
            schema = next((tool[key] for key in keys if key in tool), {})
            yield namespace + tool["name"], schema.get("properties", {})
            yield from in_scripts(tool.get("description", ""))


def in_scripts(description):
    """Codex declares most tools in TypeScript, for the model's scripts."""
    for name, fields in re.findall(
        r"const tools: \{ (\w+)\((.*?)\): Promise", description, re.DOTALL
    ):
        names = re.findall(r"^\s+(\w+)\??: ", fields, re.MULTILINE)
        yield name.replace("__", ""), {name: {} for name in names}


def offered(site):
    first = json.loads(site.run([])[0])
    listed = [tool for item in first.get("input", []) for tool in item.get("tools", [])]
    tools = dict(declared(first.get("tools") or listed))
    if site.host == "qwen":
        # It names its deferred tools, and gives their fields when asked.
        names = re.findall(r'- \\"(\w+)\\": ', json.dumps(first))
        asks = [Call("tool_search", {"query": f"select:{name}"}) for name in names]
        for message in json.loads(site.run(asks)[-1])["messages"]:
            text = message["content"][0]["text"] if message["role"] == "tool" else ""
            found = re.findall(r"<function>(.*?)</function>", text)
            tools.update(declared(map(json.loads, found)))
        assert set(names) <= set(tools)
    return tools


def event(site, tool, fields):
    def sample(schema):
        return schema.get("enum", [SAMPLES.get(str(schema.get("type")).lower(), "a")])[
            0
        ]

    arguments = {name: sample(schema) for name, schema in fields.items()}
    if site.host == "copilot":
        return {"toolName": tool, "toolArgs": arguments}
    name = EVENTS.get(site.host, "PreToolUse")
    return {"hook_event_name": name, "tool_name": tool, "tool_input": arguments}


def main(shield, host, program):
    with bench(shield, host, program) as site:
        tools = offered(site)
        for tool, fields in tools.items():
            if tool not in UNHOOKED.get(host, []):
                # Monitor takes either a command or a socket.
                for left_out in ["command", "ws"] if "ws" in fields else [None]:
                    given = {
                        name: it for name, it in fields.items() if name != left_out
                    }
                    site.shield("hook", host, text=json.dumps(event(site, tool, given)))
        effects = json.dumps([record["effects"] for record in site.records("verdict")])
    unknown = re.findall(r'[^"]*Shield does not know th[^"]*', effects)
    assert not unknown, "\n".join(unknown)
    print(f"All of {host}'s {len(tools)} tools and their fields are mapped.")


if __name__ == "__main__":
    main(*sys.argv[1:])
