# Cursor as a host of Shield's hook. docs/hosts.md explains the keys.
# Cursor documents the input of Shell alone; the other fields are those that its users report.

title: Cursor
program: cursor-agent

files:
  user: &folder {folder: .cursor, hooks: hooks.json}
  project: *folder
  system: [cursor]
  notes: ["plans/**"]

setup:
  format: json
  entry: {command: $command, timeout: $seconds}
  fail_closed: {failClosed: true}
  required: {version: 1}

also_runs: [claude-code]

events:
  # Silence counts as a failure, and an "ask" would run the tool.
  - name: preToolUse
    moment: before
    replies: &before
      pass: {permission: allow}
      refuse: {permission: deny, user_message: $reason, agent_message: $reason}
      rewrite: {permission: allow, updated_input: $input}
  - name: postToolUse
    moment: after
    replies: &after
      pass: {}
      warn: {additional_context: $note}
      replace_mcp: {updated_mcp_tool_output: $result, additional_context: $note}
  - name: postToolUseFailure
    moment: failed
    replies: {pass: {}, warn: {additional_context: $note}}
  - {name: beforeSubmitPrompt, moment: prompt, replies: &prompt {pass: {continue: true}}}
  - {name: sessionStart, moment: start, optional: true, replies: {pass: {}}}
  # As Claude Code's settings name them.
  - {name: PreToolUse, moment: before, optional: true, replies: *before}
  - {name: PostToolUse, moment: after, optional: true, replies: *after}
  - {name: UserPromptSubmit, moment: prompt, optional: true, replies: *prompt}
  # Its narrower events, which take no new input.
  - name: beforeMCPExecution
    moment: before
    optional: true
    replies: &narrow
      pass: {permission: allow}
      refuse: {permission: deny, user_message: $reason, agent_message: $reason}
  - {name: beforeShellExecution, moment: before, optional: true, stands_for: {tool: Shell, field: command}, replies: *narrow}
  - {name: beforeReadFile, moment: before, optional: true, stands_for: {tool: Read, field: file_path}, replies: *narrow}

fields:
  result: [tool_output, tool_response, error_message]
  session: [conversation_id, session_id]
  roots: [workspace_roots]
  mcp_server: [mcp_server_name]

results: {json_in_text: true}

bookkeeping: [TodoWrite, Task, CreatePlan, SwitchMode, AskQuestion, ReadLints, Await, ListMcpResources]

tools:
  - names: [Shell]
    action: execute_command
    default_on_windows: {shell: powershell}
    ignore: [description, is_background, block_until_ms, required_permissions]
  - names: [Read]
    action: read_file
    rename: {file_path: path}
  - names: [Write]
    with: [content, contents]
    action: write_file
    rename: {file_path: path, contents: content}
    echoes: true
  - names: [Write, StrReplace, Edit]
    action: edit_file
    rename: {file_path: path}
    echoes: true
  - names: [ApplyPatch]
    action: apply_patch
    echoes: true
  - names: [Delete]
    action: delete_file
    rename: {file_path: path}
    echoes: true
  - names: [Grep]
    action: grep_files
    rename: {file_path: path}
    default: {path: "."}
    ignore: [output_mode, type, head_limit, offset, multiline, -A, -B, -C, -i]
  - names: [Glob]
    action: search_files
    rename: {target_directory: path, glob_pattern: pattern}
    default: {path: "."}
  - names: [WebFetch]
    action: web_fetch
  - names: [WebSearch]
    action: web_search
    rename: {search_term: query}
    ignore: [explanation]
