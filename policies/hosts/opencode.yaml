# OpenCode as a host of Shield's hook. docs/hosts.md explains the keys.
# It loads plugins, so opencode.js writes these events and reads these replies.

title: OpenCode
program: opencode

files:
  user: {folder: .config/opencode, hooks: plugins/shield.js, also: ["plugin{,s}/*", "opencode.json{,c}"]}
  project: {folder: .opencode, hooks: plugins/shield.js, also: ["plugin{,s}/*"]}
  moved_by: {variable: XDG_CONFIG_HOME, within: opencode}
  system: [opencode]

setup: {format: plugin}

events:
  - name: tool.execute.before
    moment: before
    replies:
      pass: {}
      refuse: {refuse: $reason}
      rewrite: {input: $input}
  - name: tool.execute.after
    moment: after
    replies:
      pass: {}
      warn: {note: $note}
      replace: {note: $note, result: $result}
  - {name: chat.message, moment: prompt, replies: {pass: {}}}

fields:
  result: [tool_response.output]
  roots: [workspace_roots]

bookkeeping: [task, skill, todowrite, todoread, question, plan_enter, plan_exit, invalid]

tools:
  - names: [bash]
    action: execute_command
  - names: [read]
    action: read_file
    rename: {filePath: path}
  - names: [write]
    action: write_file
    rename: {filePath: path}
    echoes: true
  - names: [edit]
    action: edit_file
    rename: {filePath: path, oldString: old_string, newString: new_string, replaceAll: replace_all}
    echoes: true
  - names: [apply_patch]
    action: apply_patch
    rename: {patchText: patch}
    echoes: true
  - names: [glob]
    action: search_files
    default: {path: "."}
  - names: [grep]
    action: grep_files
    default: {path: "."}
  - names: [webfetch]
    action: web_fetch
    ignore: [format, timeout]
