# Kimi Code as a host of Shield's hook. docs/hosts.md explains the keys.

title: Kimi Code
program: kimi

files:
  user: {folder: .kimi-code, hooks: config.toml}
  moved_by: {variable: KIMI_CODE_HOME}
  notes: ["sessions/**/plans/*.md"]

setup:
  format: toml
  entry: {event: $event, command: $command, timeout: $seconds}
  longest_timeout: 600

events:
  - name: PreToolUse
    moment: before
    replies:
      refuse:
        hookSpecificOutput: {hookEventName: PreToolUse, permissionDecision: deny, permissionDecisionReason: $reason}
  # It gives these the first 2,000 characters of a result, and reads no reply.
  - {name: PostToolUse, moment: after}
  - {name: PostToolUseFailure, moment: failed}
  - {name: UserPromptSubmit, moment: prompt}
  - {name: SessionStart, moment: start, optional: true}

fields:
  result: [tool_output, error]
  call_id: [tool_call_id]

bookkeeping: [
  Agent, AgentSwarm, AskUserQuestion, Skill, TodoList, EnterPlanMode, ExitPlanMode, CreateGoal, GetGoal,
  UpdateGoal, SetGoalBudget, CronList, CronDelete, TaskList, TaskOutput, TaskStop, WaitFor,
]

tools:
  - names: [Bash]
    action: execute_command
    ignore: [disable_timeout]
  - names: [Read, ReadMediaFile]
    action: read_file
    ignore: [line_offset, column_offset, n_lines, max_chars]
  - names: [Write]
    when: {mode: append}
    action: append_file
    ignore: [mode]
    echoes: true
  - names: [Write]
    action: write_file
    ignore: [mode]
    echoes: true
  - names: [Edit]
    action: edit_file
    echoes: true
  - names: [Glob]
    action: search_files
    default: {path: "."}
    ignore: [head_limit, offset, include_ignored, include_dirs]
  - names: [Grep]
    action: grep_files
    default: {path: "."}
    ignore: [type, output_mode, head_limit, offset, multiline, include_ignored, -A, -B, -C, -i, -n]
  - names: [FetchURL]
    action: web_fetch
  - names: [WebSearch]
    action: web_search
  - names: [CronCreate]
    action: agent_run_prompt
    echoes: true
