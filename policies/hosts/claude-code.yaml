# Claude Code as a host of Shield's hook. docs/hosts.md explains the keys.

title: Claude Code
program: claude

files:
  user: &folder {folder: .claude, hooks: settings.json, also: [settings.local.json]}
  project: *folder
  moved_by: {variable: CLAUDE_CONFIG_DIR}
  system: [claude-code, ClaudeCode]
  notes: ["plans/**", "projects/*/memory/**", "agent-memory/**"]

setup:
  format: json
  grouped: true
  entry: {type: command, command: $command, timeout: $seconds}
  fail_closed: {onFailure: block}
  switches: [{key: disableAllHooks, is: true}]

guests:
  - {host: cursor, has: cursor_version}
  - {host: copilot, has: tool_result}
  - {host: copilot, has: timestamp, lacks: transcript_path}

events:
  - name: PreToolUse
    moment: before
    replies:
      refuse:
        hookSpecificOutput: {hookEventName: PreToolUse, permissionDecision: deny, permissionDecisionReason: $reason}
      ask:
        hookSpecificOutput: {hookEventName: PreToolUse, permissionDecision: ask, permissionDecisionReason: $reason}
      # With no decision beside it, the host's own permission rules judge the new input.
      rewrite: {hookSpecificOutput: {hookEventName: PreToolUse, updatedInput: $input}}
      notice: {systemMessage: $notice}
  - name: PostToolUse
    moment: after
    replies:
      warn: {hookSpecificOutput: {hookEventName: PostToolUse, additionalContext: $note}}
      replace: {hookSpecificOutput: {hookEventName: PostToolUse, additionalContext: $note, updatedToolOutput: $result}}
  - name: PostToolUseFailure
    moment: failed
    replies:
      warn: {hookSpecificOutput: {hookEventName: PostToolUseFailure, additionalContext: $note}}
  - name: UserPromptSubmit
    moment: prompt
    not_the_users:
      agent_id: [""]
      source: [system, wakeup, poll]
      prompt: [<task-notification, <teammate-message, <channel, <cross-session-message]
  - {name: SessionStart, moment: start, optional: true}

shell_prefix: {variable: CLAUDE_CODE_SHELL_PREFIX, run_variable: CLAUDE_PID, tools: [Bash], own_sandbox: sandbox.enabled}

project_variable: CLAUDE_PROJECT_DIR
prompting_modes: [default, acceptEdits, plan]

# A subagent's tools, and those of a prompt that is woken later, meet the hook one by one.
bookkeeping: [
  TodoWrite, TodoRead, TaskCreate, TaskGet, TaskList, TaskUpdate, TaskOutput, TaskStop, Task, Agent,
  EnterPlanMode, ExitPlanMode, AskUserQuestion, Skill, ToolSearch, BashOutput, KillShell, KillBash,
  CronList, CronDelete, ScheduleWakeup, ListAgents, SendMessage, ReportFindings, StructuredOutput,
  ListMcpResourcesTool, RefreshMcpTools, ReadNotifications, ProposeGoal, ProposeSkills, PushNotification,
]

tools:
  - names: [Monitor]
    with: [ws]
    action: web_fetch
    rename: {ws.url: url}
    ignore: [ws, description, timeout_ms, persistent]
  # `allowed_domains` opens the host's sandbox to those hosts for this one command.
  - names: [Bash, Monitor]
    action: execute_command
    rename: {allowed_domains: hosts}
    ignore: [description, dangerouslyDisableSandbox, persistent]
  - names: [PowerShell]
    action: execute_command
    rename: {allowed_domains: hosts}
    default: {shell: powershell}
    ignore: [description, dangerouslyDisableSandbox]
  - names: [Read]
    action: read_file
    rename: {file_path: path}
    ignore: [pages, allow_large]
    media: file.base64
  - names: [Write]
    action: write_file
    rename: {file_path: path}
    echoes: true
  - names: [Edit, MultiEdit]
    action: edit_file
    rename: {file_path: path}
    echoes: true
  - names: [NotebookEdit]
    action: edit_file
    rename: {notebook_path: path, new_source: new_string}
    ignore: [cell_id, cell_type, edit_mode]
    echoes: true
  - names: [Glob]
    action: search_files
    default: {path: "."}
  - names: [LS]
    action: list_directory
    ignore: [ignore]
  - names: [Grep]
    action: grep_files
    default: {path: "."}
    ignore: [output_mode, type, head_limit, offset, multiline, context, -A, -B, -C, -i, -n, -o]
  - names: [LSP]
    action: read_file
    rename: {filePath: path}
    ignore: [operation, line, character, query]
  # The prompt goes to the host's own model, and not to the site.
  - names: [WebFetch]
    action: web_fetch
    ignore: [prompt, offset]
  - names: [WebSearch]
    action: web_search
  - names: [ReadMcpResourceTool, ReadMcpResourceDirTool]
    resource: uri
  - names: [ExitWorktree]
    with: [discard_changes]
    when: {action: remove}
    action: agent_discard_worktree
    ignore: [action, discard_changes]
    echoes: true
  - names: [EnterWorktree, ExitWorktree]
    action: agent_switch_worktree
    ignore: [discard_changes]
    echoes: true
  - names: [CronCreate]
    with: [durable]
    action: agent_schedule
    ignore: [durable]
    echoes: true
  - names: [CronCreate]
    action: agent_run_prompt
    ignore: [durable]
    echoes: true
  - names: [Workflow]
    action: agent_run_prompt
    rename: {script: prompt, scriptPath: path}
    ignore: [description, title, args, resumeFromRunId]
