# A host calls an MCP tool `mcp__SERVER__TOOL`. Where SERVER is one of these `names`, TOOL has the effects
# that it has behind `shield mcp`. Another server's `write_file` may mean anything, and stays opaque.

# Words in a server's name that say nothing, as in `mcp-server-git`.
fillers: [mcp, server, local, reference]

servers:
  - names: [filesystem, file system, fs, files]
    tools: [
      read_file, read_text_file, read_media_file, read_multiple_files, write_file, edit_file, create_directory,
      list_directory, list_directory_with_sizes, directory_tree, move_file, search_files, get_file_info,
      list_allowed_directories,
    ]
  - names: [git]
    tools: [
      git_status, git_diff_unstaged, git_diff_staged, git_diff, git_log, git_show, git_branch, git_add,
      git_reset, git_commit, git_create_branch, git_checkout,
    ]
  - names: [fetch]
    tools: [fetch]
