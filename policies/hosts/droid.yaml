# Droid as a host of Shield's hook. docs/hosts.md explains the keys.

title: Droid
program: droid

files:
  user: &folder {folder: .factory, hooks: hooks.json, also: ["settings{,.local}.json"]}
  project: *folder
  moved_by: {variable: FACTORY_HOME_OVERRIDE, within: .factory}
  notes: ["specs/**"]

setup:
  format: json
  grouped: true
  top_level: true
  entry: {type: command, command: $command, timeout: $seconds}
  hides: settings.json
  switches: [{key: hooksDisabled, is: true}]

events:
  # An "ask" can run the tool.
  - name: PreToolUse
    moment: before
    replies:
      refuse:
        hookSpecificOutput: {hookEventName: PreToolUse, permissionDecision: deny, permissionDecisionReason: $reason}
      # Below `--auto high`, a rewritten command can end the run for lack of permission.
      rewrite: {hookSpecificOutput: {hookEventName: PreToolUse, updatedInput: $input}}
      notice: {systemMessage: $notice}
  # No event follows a tool that has failed.
  - name: PostToolUse
    moment: after
    replies:
      warn: {hookSpecificOutput: {hookEventName: PostToolUse, additionalContext: $note}}
  - {name: UserPromptSubmit, moment: prompt}
  - {name: SessionStart, moment: start, optional: true}

project_variable: FACTORY_PROJECT_DIR

bookkeeping: [Task, TaskOutput, TaskStop, TodoWrite, Skill, ToolSearch, AskUser, ExitSpecMode, Loop]

tools:
  - names: [Execute]
    action: execute_command
    ignore: [summary, riskLevel, riskLevelReason, fireAndForget]
  - names: [Read]
    action: read_file
    rename: {file_path: path}
    ignore: [image_quality]
  - names: [Create]
    action: write_file
    rename: {file_path: path}
    echoes: true
  - names: [Edit]
    action: edit_file
    rename: {file_path: path, old_str: old_string, new_str: new_string, change_all: replace_all}
    echoes: true
  - names: [ApplyPatch]
    action: apply_patch
    text: patch
    rename: {input: patch}
    echoes: true
  - names: [LS]
    action: list_directory
    rename: {directory_path: path}
    default: {path: "."}
    ignore: [ignorePatterns]
  - names: [Glob]
    action: search_files
    rename: {folder: path, patterns: pattern}
    default: {path: "."}
  - names: [Grep]
    action: grep_files
    rename: {glob_pattern: glob}
    default: {path: "."}
    ignore: [
      output_mode, case_insensitive, type, context_before, context_after, context, line_numbers, head_limit,
      multiline, fixed_string,
    ]
  - names: [FetchUrl]
    action: web_fetch
  - names: [WebSearch]
    action: web_search
