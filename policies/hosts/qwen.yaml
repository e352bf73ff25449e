# Qwen Code as a host of Shield's hook. docs/hosts.md explains the keys.

title: Qwen Code
program: qwen

files:
  user: &folder {folder: .qwen, hooks: settings.json}
  project: *folder
  moved_by: {variable: QWEN_HOME}
  system: [qwen-code, QwenCode]
  notes: ["plans/**", "projects/*/memory/**"]

setup:
  format: json
  grouped: true
  # A time-out of 1000 or more is taken as milliseconds, and a lower one as seconds.
  entry: {type: command, name: shield, command: $command, timeout: $milliseconds}
  switches: [{key: disableAllHooks, is: true}]

events:
  # It documents a rewrite of the input, and ignores one.
  - name: PreToolUse
    moment: before
    replies:
      refuse:
        hookSpecificOutput: {hookEventName: PreToolUse, permissionDecision: deny, permissionDecisionReason: $reason}
      notice: {systemMessage: $notice}
  # A "block" here leaves the result as it is.
  - name: PostToolUse
    moment: after
    replies:
      warn: {hookSpecificOutput: {hookEventName: PostToolUse, additionalContext: $note}}
  - name: PostToolUseFailure
    moment: failed
    replies:
      warn: {hookSpecificOutput: {hookEventName: PostToolUseFailure, additionalContext: $note}}
  - {name: UserPromptSubmit, moment: prompt}
  - {name: SessionStart, moment: start, optional: true}

fields:
  # Its `prompt` can be a tool's result.
  prompt: [submitted_prompt]
  result: [tool_response.llmContent, tool_response, error]

project_variable: QWEN_PROJECT_DIR

# A hook sees a deferred tool under its own name, and never `tool_call`.
bookkeeping: [
  agent, list_agents, send_message, task_stop, skill, tool_search, todo_write, ask_user_question,
  enter_plan_mode, exit_plan_mode, get_goal, update_goal, cron_list, cron_delete, loop_wakeup,
  record_artifact, report_findings,
]

tools:
  - names: [run_shell_command, monitor]
    action: execute_command
    rename: {directory: cwd}
    default_on_windows: {shell: cmd}
    ignore: [is_background, max_events, idle_timeout_ms]
  - names: [read_file, zoom_image]
    action: read_file
    rename: {file_path: path}
    ignore: [pages, x1, y1, x2, y2]
  - names: [write_file]
    action: write_file
    rename: {file_path: path}
    ignore: [record_as_artifact]
    echoes: true
  - names: [edit]
    action: edit_file
    rename: {file_path: path}
    echoes: true
  - names: [notebook_edit]
    action: edit_file
    rename: {notebook_path: path, new_source: new_string}
    ignore: [cell_id, cell_type, edit_mode]
    echoes: true
  - names: [glob]
    action: search_files
    default: {path: "."}
  - names: [grep_search]
    action: grep_files
    default: {path: "."}
  - names: [list_directory]
    action: list_directory
    ignore: [ignore, file_filtering_options]
  - names: [web_fetch]
    action: web_fetch
    ignore: [prompt, format]
  - names: [read_mcp_resource]
    resource: uri
  - names: [exit_worktree]
    with: [discard_changes]
    when: {action: remove}
    action: agent_discard_worktree
    ignore: [name, action, discard_changes]
    echoes: true
  - names: [enter_worktree, exit_worktree]
    action: agent_switch_worktree
    ignore: [discard_changes]
    echoes: true
  - names: [cron_create]
    with: [durable]
    action: agent_schedule
    ignore: [durable, sessionMode]
    echoes: true
  - names: [cron_create]
    action: agent_run_prompt
    ignore: [durable, sessionMode]
    echoes: true
