# Codex as a host of Shield's hook. docs/hosts.md explains the keys.

title: Codex
program: codex

files:
  user: &folder {folder: .codex, hooks: hooks.json, also: [config.toml]}
  project: *folder
  moved_by: {variable: CODEX_HOME}
  system: [codex]
  notes: ["memories/**"]

setup:
  format: json
  grouped: true
  entry: {type: command, command: $command, timeout: $seconds}
  fail_closed: {onFailure: block}
  powershell: true
  switches: [{file: config.toml, key: features.hooks, is: false}]
  then: "Codex skips a new or changed hook until you trust it: run /hooks in Codex."

events:
  # An "ask" would run the tool.
  - name: PreToolUse
    moment: before
    replies:
      refuse:
        hookSpecificOutput: {hookEventName: PreToolUse, permissionDecision: deny, permissionDecisionReason: $reason}
      # A rewrite needs this "allow", which does not skip Codex's own approval.
      rewrite: {hookSpecificOutput: {hookEventName: PreToolUse, permissionDecision: allow, updatedInput: $input}}
      notice: {systemMessage: $notice}
  - name: PostToolUse
    moment: after
    replies:
      warn: {hookSpecificOutput: {hookEventName: PostToolUse, additionalContext: $note}}
      # This ends the script that made the call. With `continue: false` it would go on, and get the real result.
      replace: {decision: block, reason: $note_and_result}
  - {name: UserPromptSubmit, moment: prompt, not_the_users: {agent_id: [""]}}
  # Its tool events name no project, and their `cwd` is the one that the model chose.
  - {name: SessionStart, moment: start}

results:
  hides_failure: true
  when_replaced: >-
    If a script made this call, the script ended here. Do not repeat the call; run the steps after it
    in a new script.

namespaces: [collaboration, multi_agent_v1, multi_agent_v2, clock, functions]

bookkeeping: [
  update_plan, request_user_input, request_user_input_async, send_message_to_user_async, tool_search,
  spawn_agent, wait_agent, close_agent, resume_agent, interrupt_agent, followup_task, send_input,
  send_message, list_agents, list_agent_models, sleep, curr_time, create_goal, get_goal, update_goal,
  list_mcp_resources, list_mcp_resource_templates,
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
  - names: [read_mcp_resource]
    resource: uri
