# The tools of MCP's reference servers, as action types. Those that share a built-in type's name, such
# as write_file, are in actions.yaml, which has the same form.

# filesystem
read_text_file:
  aliases: [read_media_file]
  arguments: {path: read, head: data, tail: data}
get_file_info:
  aliases: [list_directory_with_sizes]
  arguments: {path: list, sortBy: data}
directory_tree:
  arguments: {path: list-tree, excludePatterns: data}
list_allowed_directories:
  traits: [inspects]

# fetch
fetch:
  traits: [fetches]
  arguments: {url: url, max_length: data, start_index: data, raw: data}

# git
git_status:
  runs: [git, status]
  arguments: {repo_path: folder}
git_diff_unstaged:
  runs: [git, diff]
  arguments: {repo_path: folder, context_lines: data}
git_diff_staged:
  runs: [git, diff, --cached]
  arguments: {repo_path: folder, context_lines: data}
git_diff:
  runs: [git, diff, "{target}"]
  arguments: {repo_path: folder, target: data, context_lines: data}
git_log:
  runs: [git, log]
  arguments: {repo_path: folder, max_count: data, start_timestamp: data, end_timestamp: data}
git_show:
  runs: [git, show, "{revision}"]
  arguments: {repo_path: folder, revision: data}
git_branch:
  runs: [git, branch, --list]
  arguments: {repo_path: folder, branch_type: data, contains: data, not_contains: data}
git_add:
  runs: [git, add, "--", "{files}"]
  arguments: {repo_path: folder, files: data}
git_reset:
  runs: [git, reset]
  arguments: {repo_path: folder}
git_commit:
  runs: [git, commit, -m, "{message}"]
  arguments: {repo_path: folder, message: data}
git_create_branch:
  runs: [git, branch, "{branch_name}", "{base_branch}"]
  arguments: {repo_path: folder, branch_name: data, base_branch: data}
git_checkout:
  runs: [git, checkout, "{branch_name}"]
  arguments: {repo_path: folder, branch_name: data}
