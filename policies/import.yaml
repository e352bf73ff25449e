# The words by which `shield tools import` guesses what a tool does. Its result is a draft for a person to check.

# In a tool's name. The worst word wins, and a name with none of them is taken to change something.
looks_up: [get, list, search, read, find, lookup, look, fetch, describe, show, view, count, calculate, inspect, browse]
changes:
  [add, append, approve, book, buy, cancel, charge, create, deploy, edit, exec, execute, grant, insert, invite, merge, move,
   pay, post, publish, put, refund, replace, reserve, reset, revoke, run, send, set, share, transfer, update, upload, write]
deletes: [delete, remove, drop, destroy, purge, erase, wipe, truncate, terminate]
# `shield allow --scope server` takes no tool with one of these for a plain read: `find_and_modify`, `get_secret_value`.
does_more: [and, or, then, secret, secrets, token, tokens, password, passwords, credential, credentials]

# An argument's whole name.
paths: [path, paths, file_path, filepath, file_paths]
urls: [url, urls]
commands: [command, cmd, shell_command]
