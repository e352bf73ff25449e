# Cursor's tools as Shield's actions. docs/hooks.md explains the keys.
# Cursor documents the input of Shell alone; the other fields are those that its users report.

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
