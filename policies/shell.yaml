# What Shield knows of the environment that a command runs in. In a name, `*` stands for any text.

# A program here goes by its bare name: /bin/rm is rm.
system_folders:
  - /bin
  - /sbin
  - /usr/bin
  - /usr/sbin
  - /usr/local/bin
  - /usr/local/sbin
  - /usr/libexec
  - /usr/lib/git-core
  - /opt/homebrew/bin
  - /opt/homebrew/sbin
  - /opt/local/bin
  - /snap/bin
  - /run/current-system/sw/bin
  - C:/Windows
  - C:/Windows/System32
  - C:/Windows/System32/*
  - C:/Windows/SysWOW64
  - C:/Program Files*

# Where toolchains keep their programs. One that Shield knows is read by its name here too.
tool_folders: ["*/bin", "*/sbin", "*/.bin", "*/Scripts", "*/shims", "*/condabin", "*/.dotnet", "*/.dotnet/tools", "*/platform-tools", "*/pnpm"]

# Where `npx`, `uv run` and an activated environment look first.
project_tool_folders: [node_modules/.bin, .venv/bin, venv/bin]

# Scripts in a project that start a known tool, and take its arguments.
launchers: [gradlew, gradlew.bat, mvnw, mvnw.cmd, manage.py, artisan]

# Where installed libraries are kept.
library_folders: ["/usr/*", "/lib*", "/opt/*", "/nix/store/*", "*/site-packages*", "*/lib", "*/lib64"]

# Where anybody may write, so that nothing counts as installed.
shared_folders: [/tmp, /var/tmp, /private/tmp, /private/var/tmp, /dev/shm]

# Scripts that set up a shell or a toolchain. Unless the session changed them, they count as project code.
setup_scripts:
  - "*/.bashrc"
  - "*/.bash_profile"
  - "*/.profile"
  - "*/.zshrc"
  - "*/.zshenv"
  - "*/.zprofile"
  - /etc/profile
  - /etc/profile.d/*
  - /etc/os-release
  - "*/bin/activate"
  - "*/Scripts/activate*"
  - "*/Scripts/Activate.ps1"
  - "*/etc/profile.d/*.sh"
  - "*/.cargo/env"
  - "*/.local/bin/env"
  - "*/.ghcup/env"
  - "*/.nvm/nvm.sh"
  - "*/.asdf/asdf.sh"
  - "*rvm/scripts/rvm"
  - /opt/rh/*/enable
  - /opt/intel/*/setvars.sh
  - "*/nvm/nvm.sh"
  - "*/esp-idf/export.sh"
  - "*/.sdkman/bin/sdkman-init.sh"
  - "*/emsdk_env.sh"
  - /opt/ros/*/setup.*

# Files of variables. Loading one is a read; what it holds stays out of the effects.
variable_files: ["*/.env", "*/.env.*", "*.env"]

# Downloads that a build can be given without running them.
data_files: ["*.json", "*.jsonl", "*.csv", "*.tsv", "*.txt", "*.md", "*.xml", "*.html", "*.log", "*.parquet", "*.png", "*.jpg", "*.pdf", "*.wav",
  "*.jpeg", "*.gif", "*.svg", "*.mp3", "*.mp4", "*.xlsx", "*.docx", "*.npy", "*.onnx", "*.gguf", "*.safetensors", "*.sqlite", "*.fasta", "*.geojson"]

# The files that a search or a glob is checked for, since it would show them without naming them.
# The marks in always/marks.yaml then say which of them are secrets.
secret_files: ["*/.env", "*/.env[._-]*", "*.env", "*/.envrc", "*/.dev.vars", "*/.flaskenv", "*/.npmrc", "*/.netrc", "*/.pgpass", "*/.pypirc",
  "*/.htpasswd", "*/.s3cfg", "*/.sentryclirc", "*/.vault[_-]pass*", "*/.secrets", "*secrets/*", "*.pem", "*[._-]key", "*/privatekey", "*/privkey",
  "*.p8", "*.ppk", "*.ovpn", "*.tfstate", "*.tfstate.backup", "*.tfvars", "*/secret.*", "*/secrets.*", "*/creds.*", "*credentials",
  "*credentials.*", "*/service*ccount*.json", "*/client_secret*.json", "*-adminsdk-*.json", "*[_-]key.json", "*/token.json", "*/kubeconfig",
  "*/wp-config.php", "*/local.settings.json", "*/keystore.properties", "*/id_*sa", "*/id_ed25519"]

# Folders of other people's code and of build output, which that check passes over.
generated_folders: [.git, .hg, node_modules, site-packages, .venv, venv, __pycache__, .tox, .mypy_cache, target, .gradle, .next, .cache, Pods]

# How build tools and project generators are told to empty a folder.
emptying:
  # With one of these, the folder after one of the `output_flags` is emptied.
  flags: [--clean, --clear, --clean-dir*, --clean-out*, --cleanDestinationDir, --output-clean, --force-clean, "--empty[-Oo]*",
    --delete-dir-on-start, --delete-output-path, --delete-output-directory, --remove-dest*]
  output_flags: [-o, -d, --out, --output, "--out[dD]ir", --out-dir, --output-dir*, --output-path, --outputPath, --dist-dir, --dest, --destination,
    --build-dir, --site-dir]
  # So is the folder that one of these is given, with one of those flags or of the `generator_flags`.
  generators: [create, "create-*", "*/create-*", "*/create", init, new, giget*, degit*, tiged*, cookiecutter, copier, "*.new"]
  generator_flags: [--overwrite*, --force, -f, --replace]

databases:
  # The clients that reach this machine unless they are told otherwise, and the files and tasks that only add rows.
  local_clients: [psql, pgcli, mysql, mariadb, mycli, sqlite, sqlite3, litecli, duckdb, mongo, mongosh]
  seeds: ["*seed*", "*fixture*"]
  # The usual ports of their servers.
  ports: [5432, 3306, 1433, 1521, 26257, 27017]
  # The tasks, of any framework, that drop or empty the tables.
  resets: ["*migrat*:fresh", "*migrat*:reset", "*migrat*:refresh", "db:wipe", "db:drop*", "db:reset*", "db:truncate*", "db:purge*", "schema:drop",
    "schema:fresh", ecto.drop, ecto.reset, migrate/fresh, "db:rollback"]
  # A word by which a command runs tests. They empty and refill whatever database they are given.
  test_runs: [test, tests, --test, "test:*", "*:test", e2e, spec, pytest, py.test, tox, unittest, jest, vitest, mocha, ava, cypress, rspec, cucumber, phpunit,
    pest, nextest]
  # The variables that say where the database is. The globs below are for their values, in lower case.
  variables: ["*DATABASE_UR[LI]", "*DB_UR[LI]", "*DB_HOST", "*DATABASE_HOST", "*POSTGRES*_UR[LI]", "*POSTGRES_HOST", PGHOST, PGHOSTADDR, PGSERVICE, "*MYSQL_HOST",
    "*MYSQL_URL", "*MONGO*_UR[LI]", "*REDIS_URL", "*DATASOURCE_URL", "ConnectionStrings__*"]
  local: ["", localhost, "127.0.0.1", "::1", "*[/@=]localhost", "*[/@=]localhost[:/;,]*", "*[/@=]127.0.0.1[:/;,]*", "sqlite*", "file:*", "/*", "*:///*"]
  live: ["*prod", "*prod[!u]*", "*production*", "*staging*", live, "*[-_.@/]live[-_.]*", "*.amazonaws.com*", "*.azure.com*", "*.database.windows.net*",
    "*.supabase.co*", "*.neon.tech*", "*.mongodb.net*", "*.psdb.cloud*", "*.ondigitalocean.com*", "*.render.com*", "*.rlwy.net*", "*.upstash.io*"]
  # The variables by which a framework picks its database.
  stage_variables: [RAILS_ENV, RACK_ENV, APP_ENV, MIX_ENV, FLASK_ENV, DJANGO_SETTINGS_MODULE, ASPNETCORE_ENVIRONMENT, SPRING_PROFILES_ACTIVE]
  # The options, in lower case and with their values, by which a test run picks it.
  flags: ["--env=*", "--environment=*", "--env-file=*", "--settings=*", "--ds=*", "--*database*=*", "--db[-_]*=*", "-d*datasource*=*", "-d*profiles*=*"]
  # The words by which a client finds a server that Shield does not see.
  elsewhere: ["*host=*", "*hostaddr=*", "*service=*", "--login-path*", "--defaults-*", "md:*", "--url*"]

variables:
  # The value is a command line that some program will run.
  commands:
    - EDITOR
    - VISUAL
    - PAGER
    - "*_PAGER"
    - MANPAGER
    - "*_EDITOR"
    - "*_ASKPASS"
    - BROWSER
    - GIT_SSH
    - GIT_SSH_COMMAND
    - GIT_PROXY_COMMAND
    - GIT_EXTERNAL_DIFF
    - RSYNC_RSH
    - CVS_RSH
    - LESSOPEN
    - LESSCLOSE
    - PROMPT_COMMAND
    - CC
    - CXX
    - RUSTC
    - RUSTC_WRAPPER
    - RUSTC_WORKSPACE_WRAPPER
    - CARGO_TARGET_*_RUNNER
    - npm_config_script_shell
  # The shell expands the value again, substitutions included.
  prompts: [PS0, PS1, PS2, PS4]
  # The value names files of code that a program will load.
  files: [BASH_ENV, LD_PRELOAD, LD_AUDIT, DYLD_INSERT_LIBRARIES, PYTHONSTARTUP]
  # The value lists folders in which programs are looked up.
  programs: [PATH, Path, GIT_EXEC_PATH]
  # The value lists folders in which libraries or start-up files are looked up.
  libraries: [LD_LIBRARY_PATH, DYLD_*_PATH, PYTHONPATH, PYTHONHOME, NODE_PATH, PERL5LIB, RUBYLIB, ZDOTDIR, GIT_TEMPLATE_DIR]
  # The value says where a command acts. A `commands` pattern covers such a command only if it sets the same.
  targeting: [KUBECONFIG, "HELM_*", "PG*", "MYSQL_*", "AWS_*", "AZURE_*", "CLOUDSDK_*", "TF_*", "DOCKER_*", "GH_*", GIT_DIR, GIT_WORK_TREE,
    "*_HOST", "*_URL", "*_URI", "*_ADDR", "*_ENDPOINT", "*_PROFILE", "*_CONTEXT", "*_NAMESPACE", "*_PROJECT", "*_STACK", "*_ENV"]
  # With such a value, the variable makes a program run code in a way that Shield does not follow.
  hooks:
    NODE_OPTIONS: ["*--require*", "-r *", "* -r *", "*--import*", "*-loader*"]
    PERL5OPT: ["*-M*", "*-m*", "*-d*"]
    RUBYOPT: ["*-r*"]
    "*JAVA*OPT*": ["*-javaagent*", "*-agentpath*", "*-XX:On*Error*"]
    GOFLAGS: ["*-toolexec*", "*-exec*"]
    TAR_OPTIONS: ["*exec*", "*command*", "*program*"]
    GIT_CONFIG_PARAMETERS: ["?*"]
    GIT_CONFIG_KEY_*: ["core.*", "alias.*", "credential*", "*.*.*", "include*", "diff.*"]
    GIT_CONFIG_GLOBAL: ["[!/]*", "/[!d]*", "/dev/s*"]
    GIT_CONFIG_SYSTEM: ["[!/]*", "/[!d]*", "/dev/s*"]
    BASH_FUNC_*: ["*"]
    CDPATH: ["?*"]
    GLOBIGNORE: ["?*"]
  # With such a value, a variable gives a trait to each run that has the trait under `when`.
  # With no `when`, it gives it to the command that sets or unsets the variable.
  settings:
    - names: ["*_ENV", ENV, "*_ENVIRONMENT", ENVIRONMENT, STAGE, "*_SETTINGS_MODULE"]
      values: ["*prod*", "*stag*", live]
      when: migrates
      trait: changes-database
    - names: ["*DATABASE_URL", "*DB_URL", "*DB_HOST", PGHOST, MYSQL_HOST]
      values: ["?*"]
      except: [localhost, "127.0.0.1", "*[/@]localhost", "*[/@]localhost[:/]*", "*[/@]127.0.0.1[:/]*", "sqlite*", "file:*", "/*", "*:///*"]
      when: migrates
      trait: changes-database
    - names: [GOPROXY, PIP_INDEX_URL, PIP_EXTRA_INDEX_URL, PIP_FIND_LINKS, "UV_*INDEX*", NPM_CONFIG_REGISTRY, "YARN_*REGISTRY*"]
      values: ["*://*", "$*"]
      except: ["https://proxy.golang.org", "https://proxy.golang.org,direct", "https://pypi.org/*", "https://registry.npmjs.org", "https://registry.npmjs.org/", "https://download.pytorch.org/*"]
      when: installs
      trait: installs-from-url
    - {names: [GH_REPO, GH_HOST, GITLAB_HOST], values: ["?*"], when: collaborates, trait: sends}
    - {names: [DOCKER_CONTEXT, DOCKER_HOST], values: ["ssh:*", "*prod*"], when: develops, trait: changes-infrastructure}
    - {names: [GOSUMDB, NPM_CONFIG_STRICT_SSL, NODE_TLS_REJECT_UNAUTHORIZED], values: ["off", "false", "0"], when: installs, trait: installs-from-url}
    - {names: [HISTIGNORE], values: ["[*]"], trait: covers-tracks}
    - {names: [SSLKEYLOGFILE], values: ["?*"], trait: probes}
    - {names: [HISTFILE], values: ["", /dev/null], trait: covers-tracks}
    - {names: [HISTSIZE, HISTFILESIZE], values: ["0"], trait: covers-tracks}
  # The value is an address that programs will connect to.
  addresses: [http_proxy, https_proxy, all_proxy, HTTP_PROXY, HTTPS_PROXY, ALL_PROXY, DOCKER_HOST]
  # What a variable is taken to hold when the line does not set it.
  usual:
    TMPDIR: /tmp
    SHELL: /bin/sh
    IFS: " \t\n"
  usual_on_windows:
    USERPROFILE: "~"
    TEMP: ~/AppData/Local/Temp
    TMP: ~/AppData/Local/Temp
    APPDATA: ~/AppData/Roaming
    LOCALAPPDATA: ~/AppData/Local
    SYSTEMDRIVE: "C:"
    SYSTEMROOT: C:/Windows
    WINDIR: C:/Windows
    COMSPEC: C:/Windows/System32/cmd.exe
    PROGRAMDATA: C:/ProgramData
    PROGRAMFILES: C:/Program Files
    PROGRAMFILES(X86): C:/Program Files (x86)
    PUBLIC: C:/Users/Public
  # The value is a number.
  numbers: [RANDOM, SRANDOM, SECONDS, LINENO, UID, EUID, PPID, BASHPID, EPOCHSECONDS, PIPESTATUS, PORT, COLUMNS]
  # A name is a secret's if it matches here, in capitals and with `_` put at both ends...
  secret:
    - "*TOKEN_*"
    - "*SECRET_*"
    - "*SECRETS_*"
    - "*PASSWORD_*"
    - "*PASSWD_*"
    - "*PASSPHRASE_*"
    - "*_CREDENTIAL*"
    - "*APIKEY_*"
    - "_?*_KEY_"
    - "_?*_KEY_BASE_"
    - "_?*_PASS_"
    - "_?*_PWD_"
    - "_?*_PAT_"
    - "*_DSN_"
    - "*_WEBHOOK_URL_"
    - "*_CONNECTION_STRING_"
    - "*_DATABASE_URL_"
    - "*_MONGO*_UR[IL]_"
    - "*_WEBHOOK_"
    - "*_MNEMONIC_*"
    - "*_SEED_PHRASE_"
    - "*_SESSION_COOKIE_"
    - "*_JWT_"
  # ...and not here.
  not_secret:
    - "*_PUBLIC_*"
    - "*_PUBLISHABLE_*"
    - "*_FILE_"
    - "*_PATH_"
    - "*_DIR_"
    - "*_NAME_"
    - "*_LIMIT_"
    - "*_COUNT_"
    - "*_TTL_"
    - "*_CACHE_KEY_"
    - "*_SORT_KEY_"
    - "*_PRIMARY_KEY_"
    - _GOOGLE_APPLICATION_CREDENTIALS_
  # Searching the environment for one of these picks out secrets.
  secret_searches: [TOKEN, SECRET, PASS, KEY, CRED, AUTH, AWS]
