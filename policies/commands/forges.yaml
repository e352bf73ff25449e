# GitHub, GitLab and issue trackers.

.comment:
  usage: collaborates uploads <remote is:-> <repository if:*://*>...
  flags:
    -t --title -b --body -m --message --description: <prose>
    -F --body-file: <read sent>
    -R --repo: <repository>

gh:
  values: -R --repo --hostname -q --jq --json --template
  commands:
    status version help completion search browse: queries <text>...
    pr:
      commands:
        list ls view status checks diff: queries <text>...
        checkout co: {usage: versions <text>, flags: {-f --force: loses-work}}
        create new comment edit ready reopen update-branch: {like: .comment}
        review: {like: .comment, flags: {-a --approve: merges}}
        close: {usage: changes-service <text>, flags: {-d --delete-branch: force-push}}
        merge: merges <text>
        lock unlock revert: changes-service
    issue:
      commands:
        list ls view status: queries <text>...
        create new comment edit reopen develop: {like: .comment}
        close lock unlock pin unpin transfer: changes-service <text>...
        delete: changes-service irreversible <text>...
    run:
      commands:
        list ls view watch: queries <text>...
        download: {usage: queries <text>, flags: {-D --dir: <write tree foreign-code>}, values: -n -p, when: {"!-D": <write tree foreign-code is:.>}}
        rerun cancel delete: changes-service
    workflow:
      commands:
        list ls view: queries <text>...
        run enable disable: changes-service
    repo:
      commands:
        list ls view set-default gitignore license: queries <text>...
        clone: versions <text> <write tree foreign-code or:$name> <text>...
        create new: {usage: publishes <text>, flags: {--source -s: <sets-remote is:->}}
        fork edit rename archive unarchive: changes-service
        sync: {usage: changes-service, flags: {--force: force-push}}
        delete: changes-service irreversible
        deploy-key: {usage: changes-access, when: {list: only queries}}
    release:
      commands:
        list ls view verify: queries <text>...
        download:
          usage: fetches <text>
          flags: {-D --dir: <write tree downloaded>, -O --output: <write downloaded>}
          values: -p --pattern -A
          when: {"!-D !-O": <write tree foreign-code is:.>}
        create new upload: {usage: publishes <text> <read sent>..., values: -t --title -n --notes --target}
        edit: publishes
        delete delete-asset: changes-service irreversible
    gist:
      commands:
        list ls view: fetches <text>...
        create new: {usage: publishes <read sent>..., values: -d --desc -f --filename}
        edit rename delete: publishes
    secret variable ssh-key gpg-key:
      commands:
        list ls get: queries
        set add: changes-access
        delete remove: changes-access irreversible
    label cache project ruleset org codespace cs attestation:
      commands:
        list ls view check verify item-list field-list: queries <text>...
        "*": changes-service
    auth:
      commands:
        status: {usage: queries, flags: {-t --show-token: reveals-credentials}}
        token git-credential: reveals-credentials
        login logout refresh switch setup-git: changes-access
    config alias:
      commands:
        list ls get: inspects
        set delete import: persists
    extension ext:
      commands:
        list ls search: queries
        install upgrade: installs-from-url
    api:
      usage: queries <connect if:*://*>
      flags:
        -X --method: <text>
        -f --raw-field: <text>
        -F --field: <read sent after:=@>
        --input: <read sent>
      values: -H --header -t --cache -p --preview
      when:
        -X=GET: only queries <connect if:*://*>
        "graphql !--input !-f=*mutation*,query=$* !-F=*mutation*,query=@*,query=$*": only queries
        "graphql -f=*resolveReviewThread*,*addPullRequestReviewThreadReply*,*addComment* !-f=*delete*,*merge*,*update*,*create*,*transfer*":
          only collaborates uploads <remote is:-> <text>
        "*/pulls/*/comments|*/pulls/*/comments/*|*/pulls/comments/*|*/issues/*/comments|*/issues/comments/* !*://* !-X=DELETE -X|-f|-F|--input":
          only collaborates uploads <remote is:-> <repository>
        "*/pulls/*/reviews|*/pulls !*://* !-X=DELETE,PUT -f|-F !-f=*APPROVE* !-F=*APPROVE*":
          only collaborates uploads <remote is:-> <repository>
        -X=DELETE: irreversible
        -X|-f|-F|--input: changes-service uploads

glab:
  values: -R --repo
  commands:
    version help: inspects
    mr issue:
      commands:
        list ls view show diff approvers: queries <text>...
        checkout: versions
        create new note comment update reopen: {like: .comment}
        merge accept approve: merges
        close delete revoke: changes-service
    ci pipeline pipe job release repo project label schedule snippet:
      commands:
        list ls view status trace get lint search: queries <text>...
        delete: changes-service irreversible
        "*": changes-service
    variable:
      commands:
        get export list ls: reveals-credentials
        "*": changes-access
    auth: {usage: changes-access, when: {-t|--show-token: reveals-credentials, "status !-t !--show-token": only queries}}
    api: {like: gh api}

jira linear:
  groups: true
  commands:
    list ls view me search: queries <text>...
    create edit move assign comment add update delete: changes-service

act: develops project-code

claude codex gemini aider cursor-agent opencode amp copilot qwen @anthropic-ai+claude-code @openai+codex @google+gemini-cli @github+copilot @qwen-code+qwen-code @sourcegraph+amp @augmentcode+auggie @charmland+crush @kilocode+cli opencode-ai aider-chat cline crush droid kimi auggie:
  # Another agent can do anything, so a prompt for one is not taken on trust.
  usage: unknown <prose>...
  flags:
    --dangerously-skip-permissions --allow-dangerously-skip-permissions --dangerously-bypass-approvals-and-sandbox --yolo --yes-always --allow-all-tools --allow-all --trust-all-tools --dangerously-allow-all --skip-permissions-unsafe:
      delegates
  values: --permission-mode --approval-mode --sandbox --model
  when:
    --permission-mode=bypass*|--approval-mode=yolo|--sandbox=danger*: delegates
    "mcp|config|plugin list|get #2": only inspects
    mcp|config|plugin add|add-json|set|remove|install: persists

# Issue trackers that keep their data in the repository.
bd br backlog task-master openspec specify:
  usage: project-code <text>...
  when: {delete|purge|reset|cleanup: loses-work}

repomix gitingest files-to-prompt code2prompt onefetch difftastic lizard: inspects

# The editor and the search commands that SWE-agent and OpenHands put in their shells.
str_replace_editor:
  values: --file_text --old_str --new_str --insert_line
  flags: {--view_range: <text> <text>}
  commands:
    view: inspects <read>
    create str_replace insert undo_edit: edits <write>

search_dir search_file: inspects <text> <read tree or:.>

find_file: inspects <text> <list tree or:.>

filemap: inspects <read>

goto scroll_up scroll_down: inspects <text>

submit: {usage: inspects, when: {"#1+": unknown}}
