# The built-in action types. A policy's `tools` key has the same form; docs/effects.md explains it.

execute_command:
  aliases: [shell_exec, shell, bash, run_command, run_shell_command, exec_command, execute_shell]
  arguments:
    command: command
    shell?: shell
    cwd?: folder
    workdir?: folder
    working_directory?: folder
    hosts?: url
    description: data
    timeout: data
    timeout_ms: data
    timeout_seconds: data
    run_in_background: data

read_file:
  aliases: [file_read, view_file]
  arguments:
    {path: read, offset: data, limit: data, start_line: data, end_line: data, head: data, tail: data, encoding: data}

read_files:
  aliases: [read_multiple_files, read_many_files]
  arguments: {paths: read}

list_directory:
  aliases: [list_dir, list_files]
  arguments: {path: list, recursive: data}

search_files:
  aliases: [find_files, glob_files]
  arguments: {path: list-tree, pattern: data, excludePatterns: data, query: data, limit: data}

grep_files:
  arguments: {path: read-tree, glob?: names, include?: names, pattern: pattern, query: pattern, limit: data}

write_file:
  aliases: [file_write, create_file]
  arguments: {path: write, content: content, encoding: data}

append_file:
  arguments: {path: append, content: content, encoding: data}

edit_file:
  aliases: [file_edit, replace_in_file]
  arguments: {path: edit, old_string?: old-text, new_string?: content, replace_all: data, edits: data, dryRun: data}

create_directory:
  aliases: [make_directory]
  arguments: {path: make-folder, recursive: data}

delete_file:
  aliases: [file_delete, remove_file]
  arguments: {path: delete}

delete_directory:
  aliases: [remove_directory]
  arguments: {path: delete-tree, recursive: data}

copy_file:
  arguments: {source: copy-from, destination: destination}

copy_directory:
  arguments: {source: copy-from, destination: destination}

move_file:
  aliases: [rename_file]
  arguments: {source: move-from, destination: destination}

move_directory:
  arguments: {source: move-from, destination: destination}

apply_patch:
  arguments: {patch: patch}

http_request:
  traits: [fetches]
  arguments: {method: method, url: url, headers: prose, body: body, timeout: data}

web_fetch:
  aliases: [fetch_url]
  traits: [fetches]
  arguments: {url?: url, prompt?: links}

web_search:
  traits: [fetches]
  service: web-search
  arguments: {query: prose, allowed_domains: data, blocked_domains: data, limit: data}

send_email:
  traits: [sends]
  service: mail
  sends: true
  arguments:
    to: recipient
    cc?: recipient
    bcc?: recipient
    attachments?: attachment
    from: data
    reply_to: data
    subject: prose
    body: body

send_message:
  traits: [sends]
  service: chat
  sends: true
  arguments:
    attachments?: attachment
    to?: recipient
    channel?: recipient
    recipient?: recipient
    thread: data
    body: body
    content: body
    message: body
    text: body
