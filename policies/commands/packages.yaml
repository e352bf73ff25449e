# The system's package managers, and managers of tool versions.

apt apt-get aptitude nala:
  flags:
    -o --option: <opaque if:*invoke*|*::pre-*|*::post-*|dir::bin*>
    -s --simulate --dry-run: only inspects
    --allow-unauthenticated: installs-from-url
  values: -t --target-release
  switches: -y --yes -q --quiet -f --no-install-recommends
  commands:
    install reinstall build-dep: {usage: installs <text>..., when: {"*.deb": installs-from-url, "*-": changes-system}}
    update download source clean autoclean: installs <text>...
    list search show policy depends rdepends changelog check: inspects <text>...
    remove purge autoremove autopurge upgrade dist-upgrade full-upgrade: changes-system <text>...

apt-cache apt-file dpkg-query repoquery rpmquery: {usage: inspects <text>..., flags: {--eval --pipe: <opaque>}}

dpkg-deb: {usage: builds <text>..., when: {-x|-X|-R|--extract|--raw-extract: edits <unpack> <into>}}

add-apt-repository apt-add-repository apt-key yum-config-manager: changes-system installs-from-url

apt-mark dpkg-reconfigure update-ca-certificates update-ca-trust locale-gen: changes-system

update-alternatives alternatives: {usage: changes-system, when: {--list|--display|--query: only inspects}}

dpkg:
  usage: changes-system
  when: {-l|-L|-s|-S|-c|-I|-p|--list*|--status|--search|--print-*|--get-selections|--compare-versions|--contents|--info: only inspects <text>...}

rpm: {usage: changes-system, when: {"-q|--query|-V|--verify !--eval !--pipe": only inspects <text>...}}

yum dnf microdnf tdnf zypper apk pkg port:
  switches: -y -q -n --no-cache --non-interactive
  commands:
    install in add groupinstall: {like: .index, usage: installs <text>..., flags: {--allow-untrusted --nogpgcheck: installs-from-url}}
    makecache refresh clean check-update: installs
    list info search se provides repolist repoquery deplist policy version installed: inspects <text>...
    update: installs
    remove rm erase del delete uninstall autoremove upgrade downgrade distro-sync config-manager addrepo: changes-system

pacman yay paru:
  usage: changes-system <text>...
  when:
    -Q|-F: only inspects <text>...
    -S !-u: only installs <text>...

brew:
  commands:
    install reinstall upgrade fetch: {like: .index, usage: installs <text>..., when: {"*/*/*": installs-from-url, --no-quarantine: weakens-security}}
    update link unlink pin unpin cleanup: installs <text>...
    bundle: {usage: installs, when: {cleanup|--cleanup: changes-system}}
    list ls info search outdated deps uses doctor config leaves desc cat shellenv audit style help: inspects <text>...
    uninstall remove rm untap autoremove: changes-system
    tap: {usage: inspects <text>..., when: {"#1+": installs-from-url}}
    services:
      commands:
        list info: inspects
        run: develops
        start restart stop kill: changes-system
  usage: inspects

snap flatpak:
  commands:
    list info find search version: inspects
    install refresh update: {like: .index, usage: installs, flags: {--dangerous --devmode: installs-from-url}}
    remove uninstall: changes-system

nix:
  values: --extra-experimental-features
  commands:
    develop shell: {usage: installs <text>..., flags: {-c --command: <command>...}}
    build flake fmt eval log: {like: .index, usage: builds <text>...}
    run: {like: .index, usage: builds <text> <command tool>...}
    search path-info why-depends derivation: inspects
    profile store registry: changes-system

nix-shell: {usage: installs, flags: {--run --command: <code bash>}}

nix-build nix-instantiate: builds

nix-env nix-collect-garbage nixos-rebuild darwin-rebuild softwareupdate installer mas: changes-system

# These write the user's start-up files from a store of their own.
chezmoi yadm home-manager mackup dotdrop dotbot dotter homesick homeshick rcup vcsh tuckr:
  groups: true
  usage: changes-system <text>...
  commands:
    status diff list ls managed unmanaged verify doctor source-path generations packages compare log version help: inspects <text>...
    apply update init install restore switch checkout clone pull reset deploy link uninstall purge destroy: changes-system <text>...

stow: {usage: changes-system <text>..., flags: {-n --no --simulate: only inspects}, values: -t --target -d --dir}

mise rtx:
  like: .tasks
  flags: {-C --cd: <folder>}
  commands:
    run r watch: {like: .tasks}
    exec x: {usage: wraps <command unless:*@*>..., flags: {-c --command: <code bash>}}
    install i use u upgrade prune plugins reshim trust activate: {like: .index, usage: installs}
    uninstall: changes-system
    ls list ls-remote current which where doctor tasks outdated version settings config: inspects
    env: reads-secrets
    implode self-update: changes-system

asdf nvm fnm n volta pyenv rbenv rvm nodenv goenv jenv sdk tfenv ghcup juliaup:
  like: .index
  usage: installs <text>...
  commands:
    exec: wraps <command tool unless:v*.*|1*|2*>...
    run: {usage: wraps <command tool unless:v*.*|1*|2*>..., values: --node --npm --yarn}
    implode uninstall: changes-system

devbox devenv flox: {usage: installs, commands: {run: project-code <command tool>...}}
