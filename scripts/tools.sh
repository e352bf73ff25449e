# shellcheck shell=bash
# Installs the real parts that the tests run against. Sourced from the repository's root by the other scripts.
# Servers and the browser come from Debian's packages; the rest goes under target/tools.

tools=$PWD/target/tools
export PATH=$tools/python/bin:$tools/conda/bin:$PATH
mkdir -p "$tools"

have() { command -v "$1" >/dev/null; }

# debian PROGRAM:PACKAGE... installs the packages whose programs are missing.
debian() {
  local missing=() wanted sudo=()
  for wanted in "$@"; do
    have "${wanted%%:*}" || compgen -G "/usr/lib/postgresql/*/bin/${wanted%%:*}" >/dev/null || missing+=("${wanted#*:}")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if ! have apt-get; then
    echo "Install these with your package manager, then run this again: ${missing[*]}" >&2
    return 1
  fi
  echo "Installing ${missing[*]}" >&2
  [ "$(id -u)" = 0 ] || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# Makes a virtual environment with tests/requirements.txt, unless it is up to date.
python_packages() {
  cmp -s tests/requirements.txt "$tools/python/requirements.txt" && return
  echo "Installing Python packages" >&2
  [ -x "$tools/python/bin/python" ] || python3 -m venv "$tools/python"
  "$tools/python/bin/python" -m pip install --quiet --disable-pip-version-check -r tests/requirements.txt
  cp tests/requirements.txt "$tools/python/requirements.txt"
}

# node_packages FOLDER installs what its lock file names, unless that is done.
node_packages() {
  [ "$1/node_modules/.package-lock.json" -nt "$1/package-lock.json" ] || npm ci --prefix "$1" --silent --no-audit --no-fund
}

# conda PROGRAM installs it from conda-forge. Fails if it is missing and so is micromamba.
conda() {
  have "$1" && return
  have micromamba || return 1
  micromamba create --quiet --yes --prefix "$tools/conda" --channel conda-forge "$1" >/dev/null
}

# Builds the release binary and names it in SHIELD_TEST_BINARY, unless that names one already.
release_binary() {
  [ -n "${SHIELD_TEST_BINARY:-}" ] || cargo build --locked --release
  export SHIELD_TEST_BINARY=${SHIELD_TEST_BINARY:-$PWD/target/release/shield}
}
