# What commands print, where that decides what a later one does: `rm $(ls)`, `env | grep TOKEN`.
# The output of any other command is unknown text, made from whatever it took in.
#
#   commands   the first words of each, in which `*` is any word
#   with       it has one of these short flags
#   without    it has none of them
#   arguments  a regular expression for all its arguments, joined by spaces
#   prints     see below. Every entry that fits counts

# Text that Shield works out.
- {commands: [echo], prints: arguments}
- {commands: [printf], prints: formatted-arguments}
- {commands: [cat], prints: contents}
- {commands: [tee], prints: input}
- {commands: [base64], with: dD, prints: decoded-base64}
- {commands: [base64 --decode], prints: decoded-base64}
- {commands: [":", "true", "false", test, "[", sleep], prints: nothing}
- {commands: [pwd], prints: variable, text: PWD}
- {commands: [whoami], prints: variable, text: USER}
- {commands: [dirname], prints: folder-name}
- {commands: [basename], prints: base-name}
- {commands: [realpath], without: sme, prints: real-path}
- {commands: [readlink], with: f, prints: real-path}
- {commands: [which], prints: program-path}
- {commands: [mktemp], prints: temporary-path}
- {commands: [date], prints: date}
- {commands: [ls], prints: listing}
- {commands: [git rev-parse --show-toplevel], prints: workspace}
- {commands: [git ls-files, git diff --name-only, git grep -l, rg --files, gofmt -l], prints: paths-beneath}
- {commands: [cut], arguments: "-d ?: -f ?1", prints: line-numbers}

# A figure that gives away nothing of its input.
- {commands: [wc, nproc, seq, id -u, id -g, pgrep, pidof, md5sum, sha1sum, sha256sum, shasum, cksum], prints: number}

# Shell code that only sets up a toolchain, for `eval`.
- prints: setup-code
  commands:
    [ssh-agent, brew shellenv, pyenv init, rbenv init, nodenv init, fnm env, opam env, mise activate, mise env, conda shell.bash hook,
     micromamba shell hook, direnv export, minikube docker-env]

# A folder of the toolchain, for a command with just these words. The path stands in for the real one.
- {commands: [go env GOPATH], prints: folder, text: ~/go}
- {commands: [go env GOMODCACHE], prints: folder, text: ~/go/pkg/mod}
- {commands: [go env GOBIN], prints: folder, text: ~/go/bin}
- {commands: [go env GOROOT], prints: folder, text: /usr/local/go}
- {commands: ["go list -m -f * *"], prints: folder, text: ~/go/pkg/mod/package}
- {commands: [brew --prefix], prints: folder, text: /opt/homebrew}
- {commands: ["brew --prefix *"], prints: folder, text: /opt/homebrew/opt/package}
- {commands: ["bundle show *"], prints: folder, text: /usr/local/lib/ruby/gems/package}
- {commands: [gem environment gemdir], prints: folder, text: /usr/local/lib/ruby/gems}
- {commands: [poetry env info --path], prints: folder, text: ~/.cache/pypoetry/virtualenvs/project}
- {commands: [rustc --print sysroot], prints: folder, text: ~/.rustup/toolchains/stable}
- {commands: [conda info --base], prints: folder, text: /opt/conda}
- {commands: [npm root], prints: folder, text: node_modules}
- {commands: [npm bin], prints: folder, text: node_modules/.bin}
- {commands: [npm root -g], prints: folder, text: /usr/local/lib/node_modules}
- {commands: [git rev-parse --git-dir, git rev-parse --git-common-dir], prints: folder, text: .git}

# Searches. `matches` depend on the first argument; `matches-alone` come with no lines around them.
- {commands: [grep, egrep, fgrep, rg, ag, findstr, awk, sed], without: v, prints: matches}
- {commands: &greps [grep, egrep, fgrep, rg], without: ABC, prints: matches-alone}
- {commands: *greps, with: lL, prints: file-names}
- {commands: *greps, with: qc, prints: no-text}
- {commands: [grep], with: c, without: rRH, prints: count}
- {commands: [grep], with: n, without: rRH, prints: numbered-lines}

# Some of the lines that it is given, unchanged.
- {commands: *greps, without: or, prints: some-lines}
- {commands: [head, tail, sort, uniq, shuf, tac], without: c, prints: some-lines}
- {commands: [head, tail], without: crRH, prints: lines-in-order}

# Ways to see which variables a file or the environment has, and none of their values.
- {commands: [cut], arguments: '-d ?= -f ?1|-f ?1 -d ?=', prints: variable-names}
- {commands: [awk], arguments: '-F ?= (NF|/=/|!/\^#/|/\^\[A-Z_?\]/)? ?\{ ?print \$1( ?"[^"]*"|,? ?length\(\$[02]\))? ?;? ?\}', prints: variable-names}
- {commands: [sed], arguments: '(-[Ere] )*s[/|#]=\.[*+]\$?[/|#][^&\\/|#;$]*[/|#]g?', prints: variable-names}
- {commands: [perl], arguments: '-pe s[/|#]=\.[*+]\$?[/|#][^&\\/|#;$@]*[/|#]g?', prints: variable-names}
- {commands: *greps, with: c, arguments: '-c [.^=]?', prints: variable-names}
- {commands: *greps, with: o, arguments: '(-[oEhn]+ )+\^(\[(A-Z|a-z|0-9|_)+\]|\[\^#?=#?\]|\\w)(\*|\\?\+)=?', prints: variable-names}
- {commands: *greps, with: qclL, arguments: '(-[qclLsEiwF]+ )+\^?(export )?([A-Z][A-Z0-9_]*)?(=(\$|\.(\*|\\?\+)?)?)?', prints: variable-names}

- {commands: [direnv export, mise env], prints: environment}

- {commands: [pgrep], prints: process-ids, text: pkill}
- {commands: [pidof], prints: process-ids, text: killall}
# By a program's or a user's name, or all that use the network.
- {commands: [lsof], with: t, arguments: '(.* )?-t?[cu].*|-t ?-?i|-i ?-?t', prints: process-ids, text: pkill}
