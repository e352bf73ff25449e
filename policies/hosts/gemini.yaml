# Gemini CLI as a host of Shield's hook. docs/hosts.md explains the keys.

title: Gemini CLI
program: gemini

files:
  user: &folder {folder: .gemini, hooks: settings.json}
  project: *folder
  moved_by: {variable: GEMINI_CLI_HOME, within: .gemini}
  system: [gemini-cli, GeminiCli]
  notes: ["tmp/*/*/plans/**", "tmp/*/memory/**"]

setup:
  format: json
  grouped: true
  entry: {type: command, name: shield, command: $command, timeout: $milliseconds}
  powershell: true
  switches: [{key: hooksConfig.enabled, is: false}, {key: hooksConfig.disabled, is: shield}]

events:
  # An "ask" would replace the host's own refusal.
  - name: BeforeTool
    moment: before
    replies:
      refuse: {decision: deny, reason: $reason}
      rewrite: {hookSpecificOutput: {hookEventName: BeforeTool, tool_input: $input}}
      notice: {systemMessage: $notice}
  - name: AfterTool
    moment: after
    replies:
      warn: {hookSpecificOutput: {hookEventName: AfterTool, additionalContext: $note}}
      replace: {decision: deny, reason: $note_and_result}
  # A file that the user attaches with `@` is part of the prompt, and is not the user's own words.
  - {name: BeforeAgent, moment: prompt, not_the_users: {prompt: [--- Content from referenced files]}}
  - {name: SessionStart, moment: start, optional: true}

fields:
  result: [tool_response.llmContent, tool_response]
  mcp_server: [mcp_context.server_name]
  mcp_tool: [mcp_context.tool_name]

project_variable: GEMINI_PROJECT_DIR
results: {exit_code_after: "\nExit Code: "}

bookkeeping: [
  write_todos, enter_plan_mode, exit_plan_mode, ask_user, update_topic, complete_task, activate_skill,
  get_internal_docs, invoke_agent, codebase_investigator, cli_help, list_background_processes,
  read_background_output, tracker_create_task, tracker_update_task, tracker_get_task, tracker_list_tasks,
  tracker_add_dependency, tracker_visualize, list_mcp_resources,
]

tools:
  - names: [run_shell_command]
    action: execute_command
    rename: {dir_path: cwd, directory: cwd}
    default_on_windows: {shell: powershell}
    ignore: [description, is_background, delay_ms, wait_for_previous]
  - names: [read_file]
    action: read_file
    rename: {file_path: path, absolute_path: path}
    ignore: [wait_for_previous]
  # Each entry may be a folder, which is then read with all that is in it.
  - names: [read_many_files]
    action: grep_files
    rename: {include: path, paths: path}
    ignore: [exclude, recursive, useDefaultExcludes, file_filtering_options, wait_for_previous]
  - names: [write_file]
    action: write_file
    rename: {file_path: path}
    ignore: [wait_for_previous]
    echoes: true
  - names: [replace]
    action: edit_file
    rename: {file_path: path, allow_multiple: replace_all}
    ignore: [instruction, expected_replacements, wait_for_previous]
    echoes: true
  - names: [glob]
    action: search_files
    rename: {dir_path: path}
    default: {path: "."}
    ignore: [case_sensitive, respect_git_ignore, respect_gemini_ignore, wait_for_previous]
  - names: [grep_search, search_file_content]
    action: grep_files
    rename: {dir_path: path, include_pattern: glob}
    default: {path: "."}
    ignore: [
      exclude_pattern, names_only, case_sensitive, fixed_strings, context, before, after, no_ignore,
      max_matches_per_file, total_max_matches, wait_for_previous,
    ]
  - names: [list_directory]
    action: list_directory
    rename: {dir_path: path}
    ignore: [ignore, file_filtering_options, wait_for_previous]
  - names: [web_fetch]
    action: web_fetch
    ignore: [wait_for_previous]
  - names: [google_web_search]
    action: web_search
    ignore: [wait_for_previous]
  - names: [read_mcp_resource]
    resource: uri
