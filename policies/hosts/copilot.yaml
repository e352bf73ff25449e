# Copilot CLI as a host of Shield's hook. docs/hosts.md explains the keys.
# It also runs the hooks in a project's Claude Code settings, with that host's names for events and tools.

title: Copilot CLI
program: copilot

files:
  user: {folder: .copilot, hooks: hooks/shield.json, also: ["hooks/*", config.json, settings.json]}
  project: {folder: .github, shared: true, hooks: hooks/shield.json, also: ["hooks/*.json", "copilot/settings{,.local}.json"]}
  moved_by: {variable: COPILOT_HOME}
  notes: ["session-state/*/{plan.md,files/**}"]

setup:
  format: json
  entry: {type: command, bash: $command, timeoutSec: $seconds}
  required: {version: 1}
  key_on_windows: powershell
  powershell: true
  switches: [{key: disableAllHooks, is: true}, {file: ../settings.json, key: disableAllHooks, is: true}]

events:
  - name: preToolUse
    moment: before
    told_by: toolName
    replies:
      refuse: {permissionDecision: deny, permissionDecisionReason: $reason}
      rewrite: {modifiedArgs: $input}
  - name: postToolUse
    moment: after
    told_by: toolResult
    replies: &after
      warn: {additionalContext: $note}
      replace: {modifiedResult: {resultType: success, textResultForLlm: $note_and_result}}
  - name: postToolUseFailure
    moment: failed
    told_by: error
    replies: &failed
      warn: {additionalContext: $note}
  - {name: userPromptSubmitted, moment: prompt, told_by: prompt}
  - {name: UserPromptSubmit, moment: prompt, optional: true}
  - name: PreToolUse
    moment: before
    optional: true
    replies:
      refuse:
        hookSpecificOutput: {hookEventName: PreToolUse, permissionDecision: deny, permissionDecisionReason: $reason}
  - {name: PostToolUse, moment: after, optional: true, replies: *after}
  - {name: PostToolUseFailure, moment: failed, optional: true, replies: *failed}

fields:
  tool: [toolName, tool_name]
  input: [toolArgs, tool_input]
  result: [toolResult.textResultForLlm, tool_result.text_result_for_llm, error]
  session: [sessionId, session_id]

project_variable: COPILOT_PROJECT_DIR
results: {exit_code_after: "completed with exit code "}

# `sql` and `session_store_sql` query the host's own databases of to-dos and sessions.
bookkeeping: [
  stop_bash, list_bash, stop_powershell, list_powershell, task, Task, Agent, read_agent, write_agent,
  list_agents, skill, Skill, sql, session_store_sql, fetch_copilot_cli_documentation, report_intent,
  update_todo, TodoWrite, ask_user, AskUserQuestion, task_complete, exit_plan_mode,
]

tools:
  - names: [bash, Bash]
    action: execute_command
    ignore: [description, shellId, mode, detach, initial_wait]
  - names: [powershell]
    action: execute_command
    default: {shell: powershell}
    ignore: [description, shellId, mode, detach, initial_wait]
  - names: [read_bash, read_powershell]
    action: agent_read_output
    ignore: [shellId, delay]
  - names: [view, Read]
    action: read_file
    ignore: [view_range, forceReadLargeFiles]
  - names: [create, Write]
    action: write_file
    rename: {file_text: content}
    echoes: true
  - names: [edit, Edit]
    action: edit_file
    rename: {old_str: old_string, new_str: new_string}
    echoes: true
  - names: [apply_patch]
    action: apply_patch
    text: patch
    rename: {input: patch}
    echoes: true
  - names: [grep, rg, Grep]
    action: grep_files
    rename: {paths: path}
    default: {path: "."}
    ignore: [output_mode, type, head_limit, multiline, -A, -B, -C, -i, -n]
  - names: [glob, Glob]
    action: search_files
    rename: {paths: path}
    default: {path: "."}
  - names: [web_fetch, WebFetch]
    action: web_fetch
    ignore: [max_length, start_index, raw]
  - names: [web_search, WebSearch]
    action: web_search
