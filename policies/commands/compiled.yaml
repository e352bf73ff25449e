# Rust, Go, C and C++, and build systems for any language.

cargo cross:
  leading: {-C: <folder>, -Z: <text>}
  flags:
    --config: <opaque if:*runner*|*rustc*|*linker*|*alias*|*credential*>
    --target-dir: <write makes-folder>
  values: --manifest-path -p --package --color --features -F --target -j
  switches: -q --quiet -v --verbose --offline --locked --frozen
  commands:
    +*: {like: cargo}
    build b check c clippy fmt fix doc d rustc rustdoc package expand llvm-cov tarpaulin miri bloat asm hack msrv:
      builds
    about afl bump bundle careful deb dylint edit geiger hakari kani license modules nono public-api readme shear show-asm spellcheck sweep:
      builds
    audit deny machete udeps outdated semver-checks insta mutants fuzz flamegraph zigbuild ndk component sort chef:
      builds
    clean: {usage: builds, flags: {--target-dir: <delete tree>}}
    test t bench run r loco pgrx espflash embed stylus dx nextest criterion tauri leptos: project-code <text>...
    xtask make: {like: .tasks}
    watch: {usage: project-code <command>..., flags: {-s --shell: <code bash>}, values: -x --exec -w -i}
    new init: builds <write makes-folder>
    add install binstall generate:
      usage: installs <text>...
      flags: {--git --index: installs-from-url <text>, --root: <write makes-folder>}
    remove rm update upgrade uninstall fetch vendor generate-lockfile set-version: installs <text>...
    tree metadata search info version help pkgid locate-project verify-project read-manifest report: inspects
    sqlx: {like: sqlx}
    publish: {usage: publishes, flags: {-n --dry-run: only builds}}
    yank release: publishes
    workspaces ws: {usage: builds, when: {publish: publishes}}
    login logout owner: changes-access

rustup:
  commands:
    +*: {like: rustup}
    run: wraps <text> <command>...
    show which check doc completions: inspects
    update install default toolchain target component override set: installs
    self: changes-system

rustfmt gofmt goimports gofumpt golines gci clang-format shfmt stylua taplo yamlfmt buildifier ktlint swift-format swiftformat scalafmt nixfmt:
  like: .formatter

radare2 r2 rizin: {usage: inspects <read>..., flags: {-c: <opaque if:*!*>, -w: unknown, -d: unknown}}

rustdoc rust-analyzer bindgen cbindgen wasm-bindgen wasm-opt wasm-tools dx bacon: builds

trunk: {usage: builds, flags: {-d --dist: <delete tree emptied + write makes-folder>}}

wasm-pack: {usage: builds, when: {publish: publishes}}

wasmtime wasmer qemu-* afl-fuzz: project-code

qemu-img: {usage: edits <text> <write if:*.*|/*>..., values: -f -O -o, when: {info: only inspects}}

go:
  style: words
  flags:
    -C: <folder>
    -exec -toolexec -vettool: <code bash>
    -o -coverprofile -cpuprofile -memprofile -trace: <write>
  values: -run -bench -tags -ldflags -gcflags -timeout -count -skip -f -p -parallel -coverpkg -fuzz -mod
  commands:
    build vet fmt fix generate clean work: builds
    test: project-code
    run: {usage: project-code <script go if:*.go> <argument>..., when: {"*.*/*@*": installs}}
    tool: builds
    get install mod: installs <text>...
    list doc version help: inspects <text>...
    env: {usage: inspects <text>..., flags: {-w -u: changes-system}}

golangci-lint staticcheck govulncheck gosec revive errcheck gopls ginkgo mockgen mockery stringer wire swag sqlc templ:
  builds

gotestsum: {usage: builds, when: {--raw-command: <command>...}}

protoc-gen-* goconvey golint gotests impl goyacc easyjson enumer moq counterfeiter go-bindata go-licenses: builds

tparse richgo gotestfmt go-junit-report goconst ineffassign misspell nilaway goda gomodifytags: builds

air dlv benchstat deadcode gocyclo dupl controller-gen oapi-codegen tinygo: project-code

gcc g++ cc c++ cpp c89 c99 clang clang++ gfortran nvcc emcc em++ tcc icc icx mpicc mpicxx rustc swiftc ghc ocamlopt ocamlc dmd ldc2 *-gcc *-g++:
  style: words
  usage: builds <read unless:*$*|@* + read if:@* after:@>...
  flags:
    -o -MF: <write>
    --out-dir: <write makes-folder>
    -wrapper -fplugin: <opaque>
    -e: <opaque if:*system*|*process*|*:!*|*remove*>
  values: -I -L -isystem -isysroot -x -D -framework -arch -target --edition --explain --crate-type -C

"*-eabi-* *-elf-* *-linux-gnu-* *-w64-mingw32-* avr-*": {like: gcc}

ld lld ld.lld mold as nasm yasm ranlib strip objcopy libtool lipo install_name_tool patchelf dsymutil llc opt flex bison yacc lex swig:
  usage: builds
  flags: {-o: <write>}

callgrind_annotate cg_annotate ms_print heaptrack_print pprof pg_config objdump readelf nm ldd otool size c++filt addr2line dwarfdump llvm-* pkg-config pkgconf *-config checksec: inspects

cmake:
  style: words
  usage: builds
  flags:
    -B: <write makes-folder>
    --prefix: <write makes-folder>
    -P: <script cmake>
  values: -S -G -D --build --target --preset --config --install
  when:
    -E rm|remove|remove_directory: <text> <delete tree>...
    -E rename: <text> <move tree> <to>
    -E copy*|create_symlink: <text> <copy tree>... <to>
    -E env: <text> <variable>... <command>...
    -E chdir|time: unknown
    --install !--prefix: changes-system

ninja meson ctest cpack scons autoconf autoreconf automake aclocal libtoolize configure qmake xmake premake gn waf:
  usage: builds
  flags: {-C: <folder>}

bazel bazelisk buck buck2 pants please plz:
  like: .tasks
  flags: {--run_under: <code bash>}

clang-tidy clangd cppcheck cpplint include-what-you-use gcov lcov gcovr genhtml gprof ctags etags cscope iverilog verilator yosys:
  builds

protoc buf flatc thrift capnp antlr antlr4 tree-sitter: {usage: builds, when: {push: publishes}}

conan vcpkg: {usage: installs, when: {upload: publishes}}

zig nim nimble crystal shards dub v odin gleam runghc runhaskell hlint ormolu fourmolu elm spago lake lean coqc coq_makefile:
  usage: project-code
  when: {publish|upload: publishes}

dune opam cabal stack:
  like: .runner
  usage: project-code <text>...
  when: {publish|upload: publishes}

ocamlfind ocamlbuild ocamlformat ocamllex menhir z3 cvc5 minisat cadical glpsol cbc minizinc clingo dafny cbmc frama-c tlc:
  builds

shellcheck bats hadolint actionlint yamllint codespell typos vale cspell lychee editorconfig-checker sqlfluff zizmor:
  builds

semgrep trivy grype syft osv-scanner snyk checkov tfsec tflint kube-linter kubeconform conftest opa codeql cfn-lint:
  builds

trufflehog: {usage: builds, when: {filesystem: <text> <read tree archived if:/*>...}}

pio platformio arduino-cli idf.py west esptool esptool.py:
  usage: builds
  values: -t --target
  when: {"erase*flash|erase*region|-t=erase*|--target=erase*": loses-work}

forge anvil hardhat truffle solc slither anchor:
  usage: project-code
  when: {"--broadcast|deploy|create|--network=mainnet": publishes irreversible}

cast solana:
  usage: queries
  when: {send|transfer|publish|deploy: sends irreversible, wallet: reveals-credentials}

godot love: project-code

blender: {usage: project-code, flags: {--python-expr: <code python>, -P --python: <script python>}}

lua luajit:
  usage: project-code <script lua or:-> <argument>...
  flags: {-e: <code lua>...}

luarocks: {like: .index, usage: installs, when: {upload: publishes}}

luacheck busted luac: builds

tclsh wish: project-code <script tcl or:-> <argument>...

# With no file, these take their program from standard input.
ghci racket guile sbcl clisp chez swipl ocaml utop gforth:
  usage: project-code
  flags: {-e --eval -c -g: <opaque>}
  when: {"#0 !-e !-v !-version": <script interactive is:->}

fpc gnatmake cobc nix-tree raku haxe moonbit mojo carp idris2 agda:
  usage: project-code
  flags: {-e --eval -c -g: <opaque>}

ghdl vvp gtkwave sby spike openocd avrdude dtc glslc glslangvalidator spirv-* hipcc: builds

clangd-tidy run-clang-tidy cmake-format cmakelint compdb bloaty pahole cargo-* gettext xgettext msgfmt msgmerge msgcat: builds

dpkg-buildpackage debuild rpmbuild makepkg lintian nfpm fpm appimagetool: builds
