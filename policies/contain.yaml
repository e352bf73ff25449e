# What contained code may touch under every policy. docs/contain.md explains it.
# The policy's own `deny` rules close more, and its `safeguards` section opens more.
# Each path stands for all beneath it too. There are no braces here.

write: [$WORKSPACE, /tmp, /var/tmp]

# A cache is made if one of the programs before the colon is installed, and is otherwise writable only
# if it exists. Not all of ~/.cache: shells and editors run what they keep there. A path that starts
# with a variable counts if the user has set it.
caches:
  python3 python: [~/.cache/pip, $XDG_CACHE_HOME/pip, $PIP_CACHE_DIR, ~/.cache/pre-commit, $XDG_CACHE_HOME/pre-commit]
  uv: [~/.cache/uv, $XDG_CACHE_HOME/uv, $UV_CACHE_DIR, ~/.local/share/uv/python]
  poetry: [~/.cache/pypoetry, $XDG_CACHE_HOME/pypoetry]
  pipenv: [~/.cache/pipenv, ~/.local/share/virtualenvs]
  npm: [~/.npm, $npm_config_cache, $NPM_CONFIG_CACHE, ~/.cache/node-gyp]
  yarn: [~/.cache/yarn, $XDG_CACHE_HOME/yarn, ~/.yarn/berry, ~/.cache/node]
  pnpm: [~/.local/share/pnpm/store, $PNPM_HOME/store, ~/.cache/pnpm, $XDG_CACHE_HOME/pnpm, ~/.cache/node]
  bun: [~/.bun/install/cache]
  deno: [~/.cache/deno, $DENO_DIR]
  cargo: [~/.cargo/registry, ~/.cargo/git, $CARGO_HOME/registry, $CARGO_HOME/git, $CARGO_TARGET_DIR]
  go: [~/go/pkg, $GOPATH/pkg, $GOMODCACHE, ~/.cache/go-build, $XDG_CACHE_HOME/go-build, $GOCACHE]
  golangci-lint: [~/.cache/golangci-lint]
  java: [~/.m2/repository, ~/.m2/wrapper, ~/.gradle/caches, ~/.gradle/wrapper, ~/.gradle/native, ~/.gradle/daemon, ~/.gradle/.tmp]
  sbt: [~/.ivy2, ~/.sbt/boot, ~/.cache/coursier]
  dotnet: [~/.nuget/packages, ~/.local/share/NuGet]
  bundle: [~/.bundle/cache, ~/.cache/gem]
  composer: [~/.cache/composer]
  ccache: [~/.cache/ccache, $CCACHE_DIR]
  sccache: [~/.cache/sccache, $SCCACHE_DIR]
  zig: [~/.cache/zig]
  bazel: [~/.cache/bazel]
  "":
    - $TMPDIR
    - ~/.cargo/.package-cache
    - ~/.cargo/.package-cache-mutate
    - $CARGO_HOME/.package-cache
    - $CARGO_HOME/.package-cache-mutate
    - ~/.cache/ms-playwright
    - ~/.cache/Cypress
    - ~/.cache/huggingface/hub
    - ~/.cache/matplotlib

# Other programs run what these name, outside the sandbox. A name with a wildcard is guarded only if it
# exists. Any other gets a stand-in while the command runs.
read_only:
  git-settings:
    paths:
      - $WORKSPACE/.git/hooks
      - $WORKSPACE/.git/config
      # With it, git would take the workspace itself for a repository's folder, and obey a `config` there.
      - $WORKSPACE/HEAD
  agent-settings:
    paths:
      - $WORKSPACE/.claude
      - $WORKSPACE/.codex
      - $WORKSPACE/.gemini
      - $WORKSPACE/.cursor
      - $WORKSPACE/.qwen
      - $WORKSPACE/.factory
      - $WORKSPACE/.opencode
      - $WORKSPACE/.github/hooks
      - $WORKSPACE/.github/copilot
      - $WORKSPACE/.mcp.json
      - $WORKSPACE/.vscode/mcp.json
      - $WORKSPACE/opencode.json
      - $WORKSPACE/opencode.jsonc
    except: [$WORKSPACE/.claude/worktrees]

# What is guarded in a repository's own folder, and in those of its submodules and worktrees.
git_settings: [hooks, config, config.worktree, commondir]
# With one of these hooks, `git commit` runs unread code, and so is contained.
commit_hooks: [pre-commit, prepare-commit-msg, commit-msg, post-commit]
# A stand-in is a folder that git does not list. Git needs these two to be files.
stand_in_files: {commondir: ".\n", config.worktree: ""}
# A stand-in by one of these names would get in the way of `*` or of git. If such a file appears, the
# command is ended and the file is moved aside.
no_stand_in: [HEAD, mcp.json, opencode.json, opencode.jsonc]

hidden:
  # The usual places of stores that the policy knows only by a file's name.
  credential-stores:
    paths:
      - ~/.cargo/credentials
      - ~/.cargo/credentials.toml
      - ~/.claude/.credentials.json
      - ~/.gemini/oauth_creds.json
      - ~/.terraform.d/credentials.tfrc.json
      - ~/.mozilla
      - ~/snap/firefox
      - ~/.config/google-chrome
      - ~/.config/chromium
      - ~/.config/microsoft-edge
      - ~/.config/BraveSoftware
      - ~/.Xauthority
  # Each of these acts for the user.
  user-sockets:
    paths:
      - /run/user
      - /run/dbus
      - /run/docker.sock
      - /run/containerd
      - /run/podman
      - /run/screen
      - /run/systemd/resolve
      - /run/nscd
      - ~/.docker/run
      - ~/.docker/desktop

# The policy asks before these are read, but builds need them. Other such files outside the workspace are hidden.
build_settings: [~/.m2/settings.xml, ~/.gradle/gradle.properties, ~/.bundle/config, ~/.yarnrc.yml]
# These are shown without the lines that hold one of the words, unless such a line only names a variable.
censored:
  ~/.npmrc: [_auth, _password]
  ~/.yarnrc.yml: [npmAuthToken, npmAuthIdent]

# A search for a pattern such as `**/id_rsa` does not enter these.
unsearched: [.git, node_modules, target, .venv, venv, __pycache__, .cache, .npm, .rustup, .gradle, .m2]

registries:
  - pypi.org
  - files.pythonhosted.org
  - registry.npmjs.org
  - registry.yarnpkg.com
  - repo.yarnpkg.com
  - jsr.io
  - npm.jsr.io
  - index.crates.io
  - static.crates.io
  - static.rust-lang.org
  - proxy.golang.org
  - sum.golang.org
  - repo.maven.apache.org
  - repo1.maven.org
  - plugins.gradle.org
  - plugins-artifacts.gradle.org
  - services.gradle.org
  - rubygems.org
  - index.rubygems.org
  - api.nuget.org
  - repo.packagist.org
  - repo.hex.pm
  - pub.dev
  - conda.anaconda.org

# An address in one of these counts as a registry, unless contained code could have written the file.
mirror_variables:
  [PIP_INDEX_URL, PIP_EXTRA_INDEX_URL, UV_INDEX, UV_INDEX_URL, UV_DEFAULT_INDEX, UV_EXTRA_INDEX_URL, npm_config_registry,
   NPM_CONFIG_REGISTRY, YARN_NPM_REGISTRY_SERVER, COREPACK_NPM_REGISTRY, GOPROXY, RUSTUP_DIST_SERVER]
mirror_files:
  - /etc/pip.conf
  - ~/.pip/pip.conf
  - ~/.config/pip/pip.conf
  - $XDG_CONFIG_HOME/pip/pip.conf
  - ~/.config/uv/uv.toml
  - ~/.npmrc
  - ~/.yarnrc
  - ~/.yarnrc.yml
  - ~/.cargo/config.toml
  - $CARGO_HOME/config.toml
  - ~/.config/go/env
  - ~/.m2/settings.xml
  - ~/.gradle/init.gradle
  - ~/.gemrc
  - ~/.condarc

# Name servers on loopback, which would carry a question to any host.
closed_ports: [53, 853, 5355]

# They name sockets that contained code cannot reach.
unset: [SSH_AUTH_SOCK, DBUS_SESSION_BUS_ADDRESS, TMUX, DISPLAY, WAYLAND_DISPLAY]
# <PORT> is that of Shield's proxy.
set:
  HTTP_PROXY http_proxy HTTPS_PROXY https_proxy ALL_PROXY all_proxy: http://127.0.0.1:<PORT>
  npm_config_proxy npm_config_https_proxy YARN_HTTP_PROXY YARN_HTTPS_PROXY CARGO_HTTP_PROXY PIP_PROXY: http://127.0.0.1:<PORT>
  NO_PROXY no_proxy: localhost,127.0.0.1,::1,0.0.0.0
  NODE_USE_ENV_PROXY: "1"
# These are added to what the user has set.
append:
  JAVA_TOOL_OPTIONS: -Dhttp.proxyHost=127.0.0.1 -Dhttp.proxyPort=<PORT> -Dhttps.proxyHost=127.0.0.1 -Dhttps.proxyPort=<PORT>
  MAVEN_OPTS: -Daether.connector.http.useSystemProperties=true
  # As root, tar would give files to users that the sandbox does not have.
  TAR_OPTIONS: --no-same-owner

# How programs report that the sandbox stopped them, in lower case.
signs:
  read_only: [read-only file system, erofs, resource busy, ebusy]
  hidden: [permission denied, eacces, no such file, enoent]
  offline: [failure in name resolution, network is unreachable, enetunreach, eai_again, could not resolve host, unknownhostexception]
  no_login: [could not read username, gpg failed to sign, unable to locate credentials, no new privileges]
