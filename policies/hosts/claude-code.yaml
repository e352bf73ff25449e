# Claude Code's tools as Shield's actions. docs/hooks.md explains the keys.

# They touch nothing but the host's own notes. A subagent's tools meet the hook one by one.
bookkeeping: [
  TodoWrite, TodoRead, TaskCreate, TaskGet, TaskList, TaskUpdate, TaskOutput, TaskStop, Task, Agent,
  EnterPlanMode, ExitPlanMode, AskUserQuestion, Skill, ToolSearch, BashOutput, KillShell, KillBash,
  CronList, ListMcpResourcesTool, StructuredOutput,
]

tools:
  - names: [Bash, Monitor]
    action: execute_command
    ignore: [description, dangerouslyDisableSandbox, persistent]
  - names: [PowerShell]
    action: execute_command
    default: {shell: powershell}
    ignore: [description, dangerouslyDisableSandbox]
  - names: [Read]
    action: read_file
    rename: {file_path: path}
    ignore: [pages]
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
    ignore: [prompt]
  - names: [WebSearch]
    action: web_search
