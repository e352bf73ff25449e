# What coding agents' own tools do beside files, commands and the web, as action types. The descriptors
# in hosts/ map to them. The form is that of actions.yaml.

# What contained code connects to. GET stands for a host that its confinement lists, and CONNECT for any other.
contained_connection:
  arguments: {method: method, url: url}

# Makes or enters a git worktree, or leaves one that has nothing unsaved.
agent_switch_worktree:
  traits: [versions]
  arguments: {name: data, action: data, path?: list}
agent_discard_worktree:
  traits: [loses-work]

# A prompt or a workflow that runs in this session. Each tool that it calls is judged by itself.
agent_run_prompt:
  traits: [wraps]
  arguments: {prompt: data, name: data, cron: data, recurring: data, path?: read}
# A prompt that also runs in later sessions.
agent_schedule:
  traits: [persists]
  arguments: {prompt: data, cron: data, recurring: data}

# More of the output of a command that was judged when it began.
agent_read_output:
  traits: [inspects]

# An MCP resource that is neither a file nor a web page.
mcp_read_resource:
  traits: [inspects]
  arguments: {uri: data}
