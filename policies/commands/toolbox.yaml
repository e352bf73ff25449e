# Smaller tools that only look at their input, or build from it.

# The machine.
hwinfo inxi acpi upower iotop dstat nmon smem lsscsi lsirq lnstat nstat bmon vnstat prtstat pslog fincore tload pinky:
  inspects

systemd-cgls systemd-cgtop systemd-delta systemd-escape systemd-path xdg-user-dir xprop xwininfo xlsclients fc-query fc-scan mcookie:
  inspects

dpkg-architecture dpkg-buildflags dpkg-checkbuilddeps dpkg-parsechangelog dpkg-vendor py3versions corelist kpsewhich hoogle:
  inspects

networkctl: {commands: {list status lldp: inspects <text>..., "*": changes-system}}

busctl gdbus dbus-send: {usage: changes-system, when: {"list|tree|introspect !call|set-property": only inspects <text>...}}

# Text and data.
rgrep bzegrep bzfgrep lzegrep lzfgrep xzegrep xzfgrep: {like: grep}

zcmp bzcmp bzdiff lzdiff xzcmp xzdiff csvdiff dyff jd nbdiff: {like: diff}

bzmore xzmore lzless lzmore bsondump protoscope utmpdump ccze tailspin hck isutf8 ministat numsum texcount detex piconv uconv:
  inspects <read if:*.*|/*>...

sha3sum rhash ssdeep hashdeep pngcheck mkvinfo chafa viu timg jp2a gpgv: inspects <list>...

datediff dateadd errno boxes toilet banner cowthink: inspects <text>...

pzstd zstdmt lz4c bgzip: {like: gzip}

# Formatters, which rewrite the files that they are given.
astyle uncrustify indent ktfmt rubyfmt rufo elm-format erlfmt cabal-fmt fantomas csharpier nixpkgs-fmt alejandra treefmt:
  like: .formatter

mdformat rumdl remark toml-sort tombi pyproject-fmt jsonnetfmt hclfmt dockerfmt latexindent qmlformat addlicense:
  like: .formatter

# Linters and reports.
rstcheck doc8 textlint proselint markdown-link-check linkchecker htmlproofer html-validate htmlhint jshint tsd ts-prune:
  builds

stubtest tach fawltydeps symilar wily complexipy diff-cover gprof2dot detect-secrets reuse licensee cyclonedx-py cdxgen:
  builds

solargraph rbs typeprof haml-lint slim-lint bundler-audit bundle-audit parallel-lint deptrac phpdoc reportgenerator:
  builds

clang-check clang-query iwyu splint flawfinder cflow abidiff grcov gocov gocover-cobertura statix deadnix selene qmllint lacheck:
  builds

kube-score kubeval kubent dockle terrascan cfn-guard helm-docs regal: builds

# Compilers, generators and their helpers.
autoheader autom4te autoscan autopoint glibtoolize gperf re2c ragel moc uic rcc windres dlltool rpcgen glib-compile-schemas phpize:
  builds

flang ifort ifx mpif90 mpifort sdcc valac gnat gprbuild ld.gold ld.bfd wasm-ld: {like: gcc}

f2py mypyc wasm2wat wat2wasm wasm-objdump wit-bindgen uniffi-bindgen gomobile kubebuilder goctl haddock hpack nswag kiota:
  {usage: builds, flags: {-o: <write>}}

msginit msgattrib msguniq msgunfmt pygettext sphinx-intl rst2html rst2html.py pod2html dvipng dvisvgm dvips pdfcrop pdfjam pdf2svg:
  {usage: builds, flags: {-o: <write>}}

rsbuild rslib rescript purs coffee cleancss csso purgecss unocss relay-compiler conventional-changelog pkl dhall nickel:
  {usage: builds, flags: {-o: <write>}}

# Media and science.
vips vipsthumbnail avifenc cjpeg djpeg jpegtran pngcrush heif-convert opusenc oggenc mkvmerge fonttools ttx pyftsubset openscad:
  {usage: builds, flags: {-o: <write>}}

obabel mafft clustalo hmmsearch makeblastdb minimap2 kallisto vcftools tabix primer3_core oligotm ncks tippecanoe osmium onnxsim:
  {usage: builds, flags: {-o: <write>}}

# Runners of the project's own tests, benchmarks and servers.
uvu tape qunit testcafe nightwatch codeceptjs rstest phpbench pyperf snakeviz great_expectations middleman bridgetown wails:
  {usage: project-code, when: {deploy: publishes}}

# The commands that self-protection leaves to an agent. Another config, or `--judge`, could reach any host.
shield:
  flags:
    --config --judge: unknown
    --policy --batch: <read>
  commands:
    help completions check scan: inspects <text>...
    eval: inspects <read>...
    policy:
      commands: {check test: inspects <read>..., show schema: inspects}
