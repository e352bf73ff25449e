# Git, the tools around it, and other version control.

git:
  leading:
    -C --work-tree --git-dir: <folder>
    -c: <setting>
    --config-env: <opaque>
    --exec-path: <opaque attached>
    --namespace: <text>
  switches: --no-pager -P -p --paginate --bare --no-optional-locks --literal-pathspecs --no-replace-objects -q --quiet -v --verbose
  flags:
    --upload-pack --receive-pack: <code bash>
  settings:
    alias.*: <code bash after:! + opaque unless:!*>
    core.fsmonitor pager.*: <code bash unless:true|false>
    core.pager core.editor core.sshcommand core.askpass core.gitproxy core.alternaterefscommand sequence.editor: <code bash>
    diff.external diff.*.command diff.*.textconv difftool.*.cmd mergetool.*.cmd merge.*.driver filter.*.clean filter.*.smudge filter.*.process: <code bash>
    gpg.program gpg.*.program remote.*.uploadpack remote.*.receivepack uploadpack.packobjectshook interactive.difffilter: <code bash>
    credential.helper credential.*.helper: <code bash after:!>
    core.hookspath: skips-checks <opaque unless:/dev/null|.husky*|.githooks*|.git/hooks*|>
    core.worktree include.path includeif.* init.templatedir protocol.ext.allow protocol.allow: <opaque>
    remote.*.url remote.*.pushurl url.* remote.pushdefault branch.*.pushremote http.proxy https.proxy: <sets-remote is:->
    remote.*.mirror remote.*.push clean.requireforce: unknown
    http.sslverify: skips-checks
    gc.*expire*: rewrites-history
  commands:
    status rev-parse rev-list describe merge-base name-rev ls-files ls-tree show-ref show-branch for-each-ref cherry:
      inspects <text>...
    check-ignore check-attr check-ref-format check-mailmap count-objects fsck var version help patch-id:
      inspects <text>...
    verify-commit verify-tag verify-pack shortlog request-pull stripspace interpret-trailers merge-tree column:
      inspects <text>...
    log whatchanged diff-tree diff-index diff-files range-diff:
      usage: inspects <text>...
      flags: {--output: <write>}
      when: {-p|--patch: <read if:*.env|*.env.*|*.pem|*.key|*id_rsa|*id_ed25519|*.ssh|*.aws>...}
    show cat-file:
      usage: inspects <read unless:*%*|*$* after::>...
      flags: {--output: <write>}
    diff:
      usage: inspects <read if:/*|../*|*.env|*.env.*|*.pem|*.key>...
      flags: {--output: <write>}
      values: -S -G
      when: {--no-index: <read tree>...}
    difftool mergetool:
      usage: versions <text>...
      flags: {-x --extcmd: <code bash>}
    blame annotate:
      usage: inspects <read>...
      flags: {--contents: <read>}
      values: -L
    grep:
      usage: inspects <text> <read if:*.env|*.env.local|*.env.prod*|*.pem|*.key>...
      flags: {-O --open-files-in-pager: <code bash attached>, -f: <read>}
      values: -e -A -B -C
      when: {--no-index: <text> <read tree or:.>...}
    hash-object: versions <read>...
    add stage:
      usage: versions <read tree if:*.ssh|*.ssh/*|*.aws|*.aws/*|*.gnupg>...
      flags: {-f --force: adds-ignored}
      when: {-f: <read force-added + read tree force-added if:*.ssh|*.aws>...}
    update-index: {usage: versions <text>..., when: {--add !--cacheinfo: <read force-added>...}}
    init: {usage: versions makes-repository <write makes-folder>, flags: {--template: <opaque unless:>}, values: -b --initial-branch}
    commit:
      usage: versions <text>...
      flags:
        -m --message: <prose>
        -F --file -t --template: <read>
        -n --no-verify: skips-checks
      values: -C -c --author --date --fixup --squash --trailer
    merge revert cherry-pick:
      usage: versions <text>...
      flags: {--message: <prose>}
      values: -m -s -X
    rebase:
      usage: versions <text>...
      flags: {-x --exec: <code bash>}
      values: --onto -s -X
    mv: {usage: versions never-overwrites <move tree>... <to>, flags: {-f --force: loses-work, -n --dry-run: only inspects}}
    maintenance: {usage: versions <text>..., when: {start|register: persists}}
    commit-tree write-tree mktree mktag pack-refs repack commit-graph rerere sparse-checkout merge-file fast-export absorb:
      versions <text>...
    read-tree: {usage: versions <text>..., when: {-u --reset: loses-work}}
    checkout-index: {usage: versions <text>..., flags: {-f --force: loses-work, --prefix: <write tree>}}
    symbolic-ref: {usage: versions <text>..., flags: {-d --delete: loses-work}}
    update-ref: {usage: versions <text>..., flags: {-d --stdin: loses-work}, when: {"refs/heads/*|refs/stash|HEAD": loses-work}}
    notes: {usage: versions <text>..., flags: {-m --message: <prose>}}
    rm:
      usage: versions <text>...
      flags: {-f --force: "", -n --dry-run: only inspects}
      when: {-f !--cached: loses-work, "-r .|./|..|/*": loses-work}
    apply:
      usage: versions <patch or:->...
      values: -p -C --directory --exclude --include
      when: {"--check|--stat|--numstat|--summary !--apply": only inspects <read>...}
    am:
      usage: versions <patch or:->...
      when: {--continue|--abort|--skip|--quit|--show-current-patch: only versions}
    format-patch:
      usage: inspects <text>...
      flags: {-o --output-directory: <write makes-folder>, --output: <write>}
    archive:
      usage: inspects <text>...
      flags: {-o --output: <write>, --remote: <remote>, --exec: <code bash>}
    bundle:
      commands:
        create: versions <write> <text>...
        verify list-heads unbundle: versions
    branch:
      usage: versions <text>...
      flags:
        -D: loses-work discards-commits
        -f --force: loses-work discards-commits
      when:
        "-M|-C #2": loses-work discards-commits
        "#0 !-u|--set-upstream-to|--unset-upstream|--edit-description": only inspects
        "-l|--list !-d|-D|--delete": only inspects <text>...
        "#1+": makes-branch
      values: --contains --merged --no-merged --points-at --sort --format -u
    tag:
      usage: versions <text>...
      flags:
        -d --delete -f --force: loses-work discards-commits
        -m --message: <prose>
        -F --file: <read>
      when:
        "#0": only inspects
        "-l|--list !-d": only inspects <text>...
        "#1+": makes-tag
      values: --sort --format --contains --points-at -u
    switch:
      usage: versions switches-branch <text>...
      flags:
        -f --force --discard-changes: loses-work discards-edits
        -c --create: makes-branch <text>
      values: -C --force-create --orphan
      when: {"-C|--force-create #1": loses-work discards-commits}
    checkout:
      usage: versions switches-branch <write if:*.env|*.env.local|*.env.prod*|*.pem|*.key>...
      flags:
        -f --force -p --patch: loses-work discards-edits
        --conflict: loses-work discards-edits <text>
        --pathspec-from-file: loses-work discards-edits <read>
        -b --orphan: makes-branch <text>
        -B: <text>
      when:
        --ours|--theirs !-f: only versions <text>...
        "-- #1+": loses-work discards-edits
        "-B #1+": loses-work discards-commits
        "#2+ !-b": loses-work discards-edits
        # One word is a branch or a file, and only its look tells which.
        "!-b .|..|./*|../*|/*|*/|.*|:*|*file|README|LICENSE|src|lib|tests": loses-work discards-edits
        "!-b *.* !*.js-*|dependabot/*|renovate/*|*0|*1|*2|*3|*4|*5|*6|*7|*8|*9|*.x|*^|*~|*}": loses-work discards-edits
    restore:
      usage: loses-work discards-edits <write if:*.env|*.env.local|*.env.prod*|*.pem|*.key>...
      flags: {-S --staged: "", -W --worktree: ""}
      values: -s --source
      when:
        -S !-W: only versions <text>...
        --ours|--theirs: only versions <text>...
    reset:
      usage: versions <text>...
      flags: {--hard --merge: loses-work discards-edits}
      # A computed word beside the commit is most likely the mode.
      when: {"#2 $* !--": loses-work}
    clean:
      usage: loses-work discards-untracked <text>...
      flags:
        -n --dry-run: only inspects
        -x -X: discards-ignored
        # A pattern that starts with `!` takes a file off the ignored ones.
        -e --exclude: discards-ignored <text>
      when: {"*$*": discards-ignored}
    stash:
      usage: versions <text>...
      flags: {-m --message: <prose>}
      commands:
        list show: inspects <text>...
        drop clear: loses-work discards-commits <text>...
    worktree:
      commands:
        list: inspects
        add: {usage: versions <write makes-folder worktree> <text>, values: -b -B --reason}
        remove: {usage: versions <text>..., flags: {-f --force: loses-work}}
        prune lock unlock repair move: versions <text>...
    bisect:
      usage: versions <text>...
      commands: {run: versions <command>...}
    submodule:
      usage: inspects
      switches: --recursive
      commands:
        status summary: inspects
        init sync absorbgitdirs set-branch: versions
        update deinit: {usage: versions, flags: {-f --force: loses-work}}
        add: {usage: versions <remote> <write tree foreign-code>, values: -b --branch --name --depth}
        set-url: versions <sets-remote is:->
        foreach: versions <code bash>...
    reflog:
      usage: inspects <text>...
      flags: {--dry-run: only inspects}
      commands: {expire delete drop: rewrites-history <text>...}
    gc: {usage: versions, when: {"--prune=now,all": rewrites-history}}
    prune: {usage: rewrites-history, flags: {-n --dry-run: only inspects}}
    replace fast-import: rewrites-history
    filter-repo: {usage: rewrites-history, flags: {--analyze --dry-run: only inspects}}
    filter-branch:
      usage: rewrites-history <text>...
      flags:
        --tree-filter --index-filter --env-filter --msg-filter --commit-filter --parent-filter --setup: <code bash>
    config:
      usage: versions <setting>...
      flags: {-f --file: <text>, --global: "", --system: ""}
      values: --type --default
      settings:
        alias.*: persists <code bash after:!>
        core.fsmonitor core.pager core.editor core.sshcommand core.askpass core.gitproxy sequence.editor diff.external *.textconv *.cmd *.driver filter.* gpg.program:
          <code bash unless:true|false + opaque unless:true|false|cat|less*|vi|vim|nvim|nano|delta|code*--wait>
        credential.helper credential.*: changes-access
        core.worktree: <opaque>
        core.hookspath: <opaque unless:.husky*|.githooks*|.git/hooks*>
        http.sslverify: weakens-security
        gc.*expire*: rewrites-history
        receive.deny* safe.barerepository transfer.fsckobjects: weakens-security
        url.*: changes-access <sets-remote is:->
      when:
        -l|--list|--get*|list|get: only inspects <read of:-f> <text>...
        "#1 !--unset*|--remove-section": only inspects <read of:-f> <text>...
        -e|--edit|edit: unknown
        --global: <write is:~/.gitconfig>
        --system: <write is:/etc/gitconfig>
        -f: <write of:-f>
        set: <text> <setting>...
    remote:
      usage: inspects
      commands:
        show get-url: inspects <text>...
        update prune: versions <remote>...
        add set-url: {usage: versions <sets-remote> <text>..., values: -t -m}
        rename: versions <text> <sets-remote>
        remove rm: {usage: versions <text>..., when: {origin: loses-work}}
        set-head set-branches: versions <text>...
    ls-remote: queries <remote or:-> <text>...
    fetch pull:
      usage: versions <remote or:-> <text>...
      values: --depth --deepen -j --jobs --filter -s -X --shallow-since
      when: {"ext::*": unknown, "-f|--force *:*": loses-work, "+*:* !*:refs/remotes/*": loses-work, --prune-tags|-P: loses-work}
    clone:
      usage: versions makes-repository <text> <write tree or:$name>
      flags:
        -c --config: <setting>
        -u: <code bash>
        --template: <opaque>
      values: -b --branch --depth -o --origin --filter -j --jobs --reference --separate-git-dir --shallow-since
      when:
        "ext::*": unknown
        "*:*|*$* #1": <remote> <write tree foreign-code is:$name>
        "*:*|*$*": <remote> <write tree foreign-code>
        "#1": <list> <write tree is:$name>
        "#2": <list> <write tree>
    push:
      usage: pushes uploads <remote or:-> <text>...
      flags:
        -f --force --force-with-lease --force-if-includes --mirror -d --delete --prune: force-push
        --tags --follow-tags: pushes-tags
        -n --dry-run: only queries
        --no-verify: skips-checks
        --exec: <code bash>
        --repo: <remote>
      values: -o --push-option
      when:
        "+*|:*": force-push
        "tag|*refs/tags/*": pushes-tags
        "*:prod|*:production": changes-infrastructure
        "heroku|dokku": changes-infrastructure
        "#3+ $*": unknown
        "*://*|*@*:*": sends
    subtree:
      values: -P --prefix -m
      commands:
        add pull merge split: versions <text>...
        push: pushes uploads <remote> <text>...
    lfs:
      commands:
        ls-files status env version locks logs: inspects
        prune: {usage: versions, flags: {-f --force: loses-work}}
        install track untrack fetch pull checkout fsck lock unlock: versions <text>...
        push: pushes uploads <remote> <text>...
        migrate: {usage: rewrites-history, when: {info: only inspects}}
    credential credential-*: reveals-credentials
    send-email imap-send send-pack: sends
    daemon instaweb: exposes

git-filter-repo bfg: rewrites-history

tig gitk lazygit git-cliff gitleaks git-sizer commitlint gitlint: inspects

pre-commit prek lefthook husky lint-staged overcommit:
  usage: builds
  when: {uninstall: skips-checks, "try-repo *://*": installs-from-url}

gt:
  commands:
    log ls ll info status: inspects
    create modify checkout co up down top bottom restack track sync: {usage: versions, flags: {-m: <prose>}}
    submit ss: pushes collaborates uploads <remote is:->
    merge: merges

jj:
  flags: {-R --repository: <folder>, -m --message: <prose>}
  commands:
    log status st diff show evolog root file interdiff: inspects <text>...
    new describe desc commit ci edit squash split rebase bookmark b next prev duplicate absorb resolve undo workspace:
      versions <text>...
    abandon restore: loses-work <text>...
    git:
      commands:
        fetch init import export: versions
        push: {usage: pushes uploads <remote is:->, flags: {--deleted: force-push}}

hg sl:
  flags: {-R --repository --cwd: <folder>, -m --message: <prose>, --config: <opaque>}
  commands:
    status st log diff annotate blame summary id identify branches heads tags cat files paths root incoming outgoing:
      inspects <text>...
    add commit ci amend pull branch bookmark merge graft rebase shelve unshelve init mv rename forget addremove:
      versions <text>...
    update up checkout co: {usage: versions <text>..., flags: {-C --clean: loses-work}}
    revert purge clean strip rollback prune: loses-work <text>...
    push: {usage: pushes uploads <remote or:->, flags: {-f --force: force-push}}
    clone: versions <remote> <write tree foreign-code or:$name>

svn:
  flags: {-m --message: <prose>}
  commands:
    status st log diff di info list ls cat blame propget proplist: inspects <text>...
    add update up move mv copy cp resolve merge switch: versions <text>...
    checkout co export: versions <remote> <write tree foreign-code or:$name>
    commit ci: pushes uploads <remote is:->
    revert cleanup delete del rm remove: loses-work <text>...
