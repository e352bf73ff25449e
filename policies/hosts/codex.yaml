# Codex's tools as Shield's actions. docs/hooks.md explains the keys.

bookkeeping: [
  update_plan, request_user_input, tool_search, spawn_agent, wait_agent, close_agent, resume_agent,
  list_agents, list_mcp_resources, list_mcp_resource_templates,
]

tools:
  - names: [Bash]
    action: execute_command
    default_on_windows: {shell: powershell}
    ignore: [description, justification]
  - names: [apply_patch]
    action: apply_patch
    rename: {command: patch}
    echoes: true
  - names: [view_image]
    action: read_file
    ignore: [detail]
