# The shell's own commands, and programs whose job is to run another.

": [ [[ test true false echo printf print pwd cd pushd popd dirs exit return break continue shift wait":
  inspects <text>...

export unset set shopt setopt unsetopt local declare typeset readonly let read mapfile readarray getopts getopt:
  inspects <text>...

alias unalias type which whereis where whence hash rehash jobs fg bg disown umask ulimit times trap bind:
  inspects <text>...

dircolors infocmp manpath tabs compgen complete autoload emulate caller basename dirname sleep usleep clear reset tput stty tty deactivate:
  inspects <text>...

history:
  usage: reads-secrets <text>...
  flags: {-c: covers-tracks, -d: covers-tracks <text>}

# On Windows it compares two files.
fc: {like: history, when: {"#2+ *.*": only inspects <read if:*.*>...}}

printenv: inspects <prints-variable or:->...

env genv:
  usage: wraps <variable>... <command>...
  flags:
    -C --chdir: <folder>
    -S --split-string: <code bash>...
  values: -u --unset -P -a --argv0
  switches: -i -0 -v
  when: {"#0 !-S": inspects <prints-variable is:->}

cross-env: wraps <variable>... <command tool>...

dotenv dotenv-cli dotenvx @dotenvx+dotenvx env-cmd:
  usage: wraps <command tool>...
  flags: {-e -f --env-file: <read loaded>, -p: <prints-variable>}
  values: -c -v
  commands:
    run: wraps <command tool>...
    list get decrypt: reveals-credentials

sh bash zsh dash ksh ash fish mksh csh tcsh:
  usage: wraps <script bash or:-> <argument>...
  values: -o -O
  when:
    -n: only inspects <read>...
    -c: <code bash> <argument>...
    -s: <script bash is:-> <argument>...

rtk: {usage: wraps <command>..., commands: {gain discover: inspects, read: inspects <read>..., proxy err test: wraps <command>...}}

busybox toybox nohup setsid unbuffer chronic noglob nocorrect catchsegv linux32 linux64 rlwrap: wraps <command>...

nice: {usage: wraps <command>..., values: -n --adjustment}

ionice: {usage: wraps <command>..., values: -c --class -n --classdata -p}

stdbuf gstdbuf: {usage: wraps <command>..., values: -i -o -e}

timeout gtimeout: {usage: wraps <text> <command>..., values: -s --signal -k --kill-after}

taskset chrt: wraps <text> <command>...

numactl prlimit arch: wraps <command>...

caffeinate: {usage: wraps <command>..., values: -t -w}

time gtime:
  usage: wraps <command>...
  flags: {-o --output: <write>}
  values: -f --format

xvfb-run: {usage: wraps <command>..., values: -s --server-args -n --server-num -e -f}

faketime: wraps <text> <command>...

ccache sccache distcc fakeroot bear scan-build dbus-run-session:
  usage: builds <command>...
  values: -o -M

flock:
  usage: wraps <write metadata> <command>...
  flags: {-c --command: <code bash>}
  values: -w --timeout -E

watch: {usage: wraps <code bash>..., values: -n --interval}

entr: {usage: wraps <command>..., when: {-s: <code bash>}}

watchexec: {usage: wraps <code bash>..., values: -e --exts -w --watch -i --ignore -f --filter}

hyperfine:
  usage: wraps <code bash> <code bash> <code bash> <code bash> <opaque>
  flags:
    -p --prepare -s --setup -c --cleanup --conclude --reference: <code bash>
    --export-json --export-csv --export-markdown: <write>
    -L --parameter-list: <text> <text>
    -P --parameter-scan: <text> <text> <text>
  values: -w --warmup -r --runs -m --min-runs -M --max-runs -n --command-name -S --shell -u

concurrently:
  usage: project-code <code bash unless:npm:*|pnpm:*|yarn:*>...
  values: -n --names -c --prefix-colors -p --prefix -s --success

xargs gxargs:
  usage: wraps <command fed or:echo>...
  flags:
    -I -J: <placeholder>
    -i --replace: <placeholder attached or:{}>
    -0 --null: <delimiter is:\0>
    -d --delimiter: <delimiter>
    -a --arg-file: <read + opaque>
    -l -e: <text attached>
  values: -n --max-args -P --max-procs -L --max-lines -s --max-chars -E -R -S

parallel:
  usage: wraps <command fed>... <placeholder is:{}> <delimiter is:\n>
  values: -j --jobs -n -N --colsep --timeout --delay --halt --joblog
  when:
    "#0": <script bash is:->
    "::::|:::|-S|--sshlogin": unknown

script:
  usage: wraps <write> <command>...
  flags: {-c --command: <code bash>}
  when: {"!#2+ !-c": <script bash is:->}

expect: {usage: wraps <script tcl or:->, flags: {-c: <code tcl>}}

strace ltrace dtruss truss:
  usage: wraps <command>...
  flags:
    -p --attach: probes <text>
    -o --output: <write unless:!* + code bash after:|>
  values: -e -s -E -u -P

valgrind heaptrack: builds <command>...

perf:
  commands:
    stat record trace:
      usage: builds <command>...
      flags: {-o --output: <write>, -p --pid: probes <text>}
      values: -e --event -F --freq -r --repeat --call-graph -C -c
    report annotate script list diff top: inspects

gdb lldb rust-gdb rust-lldb:
  style: words
  usage: project-code
  flags:
    -p --pid --attach-pid: probes <text>
    -ex --eval-command -iex -o --one-line: <opaque if:shell*|!*|py*|script*|call*|pipe*|platform*|*system*|dump*>
    -x --command --source: <script gdb>
    --args: <command>...

gcore dtrace bpftrace: probes

sudo doas pkexec run0 gosu runuser setpriv:
  usage: gains-privilege <variable>... <command>...
  flags:
    -D --chdir: <folder>
    -c --command: <code bash>
  values: -u --user -g --group -p --prompt -C -h --host -r -t -T -U
  when:
    -e|--edit: <write>...
    "#0 -i|-s": <script bash is:->

sudoedit: gains-privilege <write>...

# ast-grep also goes by this name.
sg: {like: su, values: -p --pattern -l --lang, when: {"-p !-c|-U|--update-all": only inspects <read tree unless:run>...}}

su newgrp:
  usage: gains-privilege <text>...
  flags: {-c --command: <code bash>}
  values: -s --shell

chroot: gains-privilege <text> <command>...

nsenter unshare capsh: {usage: gains-privilege <command>..., values: -t --target}

systemd-run: {usage: persists <command>..., values: -u --unit -p --property -E --on-calendar --on-active}

proxychains torsocks torify: sends <command>...

tmux:
  usage: develops
  leading: {-L -S -f: <text>, -c: <code bash>}
  commands:
    new new-session new-window neww split-window splitw respawn-pane run run-shell pipe-pane popup display-popup:
      usage: develops <code bash>...
      flags: {-c: <folder>}
      values: -s -n -t -x -y -e -l -F
    send send-keys:
      usage: develops <code bash unless:Enter|C-*|M-*|Escape|Tab|Up|Down|Left|Right|Space|q|y|n|>...
      values: -t -N
      when: {"y|yes|y\\s*|a|always|1|2|Down|Tab|BTab": answers-prompts, "!#2+ Enter|C-m|C-j": answers-prompts, "|\\s Enter|C-m": answers-prompts}
    ls list-* has has-session capture-pane capturep display display-message show show-*: inspects <text>...
    attach attach-session a detach kill-session kill-window kill-pane select-* resize-* rename-* wait-for clear-history:
      develops <text>...
    show-environment showenv: inspects <prints-variable or:->
    show-buffer showb: reads-secrets
    kill-server: stops-processes

screen:
  usage: develops <command>...
  values: -S -p -t -r
  when:
    -X quit|kill|hardcopy: only develops <text>...
    -X: unknown <text>...

direnv:
  commands:
    exec: wraps <text> <command>...
    allow permit reload export hook: project-code
    status version deny: inspects

.tasks:
  # A project's tasks are its own code, but some names say that they reach beyond it.
  usage: project-code <text>...
  when:
    "-- test|test:*": only project-code <text>...
    "#1 test-*|*:check|*:dry|*dry-run": only project-code <text>...
    deploy|deploy:*|deploy-*|deploy_*|*:deploy|*-deploy|*_deploy|*:deploy:*|*-apply|*:apply|provision|rollback|tf-apply|apply: changes-infrastructure
    publish|publish:*|publish-*|*:publish|*-publish|push-image*|release:*prod*|release-prod*|upload|docker-push: publishes
    destroy|destroy:*|destroy-*|*:destroy|*-destroy|teardown*|nuke*|*:nuke|*-nuke: changes-infrastructure
    wipe|wipe-*|wipe:*|*-wipe|*:wipe|delete-all*|undeploy*|infra*down|k8s*delete|*prod*down|*prod*reset*|*reset*prod*|*prod*delete*|*delete*prod: changes-infrastructure
    drop-tables|drop-database|drop-all|drop_db|db_drop|db_reset|reset_db|reset-database|truncate-*|db-truncate|db-purge: changes-database
    "*db*:reset*|*db*:drop*|*db*:wipe*|*db*:purge*|*db*:truncate*|db-reset|db-drop|reset-db|drop-db|resetdb|dropdb|*migrat*:fresh|*migrat*:reset": changes-database
    "*migrate|db:seed|db:push": migrates
    "*migrat*prod*|*seed*prod*|*prod*migrat*|*_ENV=prod*|ENV=prod*": changes-database

make gmake bmake:
  like: .tasks
  flags:
    -C --directory: <folder>
    -f --file --makefile: <read + opaque if:-|/dev/*>
    -E --eval: <opaque>
    -n --dry-run --just-print: only project-code
  values: -I -o -W
  usage: project-code <opaque if:SHELL=*|LD_*=*|*$(shell*>...
  when: {"install|uninstall PREFIX=/usr*|PREFIX=/|DESTDIR=/": changes-system, uninstall: changes-system}

just:
  like: .tasks
  flags:
    -d --working-directory: <folder>
    -f --justfile: <read loaded>
    -c --command: <command>...
    -n --dry-run -l --list --summary --show: only inspects

task go-task mage invoke inv doit poe mask earthly moon run-s run-p npm-run-all gulp grunt jake cake:
  like: .tasks

.runner:
  # Tools that run any command in an environment of theirs.
  commands:
    exec: {usage: project-code <command tool>..., values: -e --env -p --package --scope}

mpirun mpiexec: {style: words, usage: project-code <command tool>..., values: -n -np -H --host --hostfile -x --bind-to --map-by}

nyc c8:
  usage: project-code <command tool>...
  values: -r --reporter -x --exclude -n --include -o --report-dir --reports-dir --lines --branches --functions

foreman overmind honcho: {usage: project-code <text>..., commands: {run: project-code <command tool>...}}

dotenv-linter: inspects <list>...

dotenv-vault: {usage: changes-service, when: {pull: only fetches <write is:.env>}}
