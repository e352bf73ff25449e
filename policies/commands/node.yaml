# JavaScript and TypeScript: runtimes, package managers and tools.

node nodejs:
  usage: project-code <script javascript or:-> <argument>...
  flags:
    -e --eval -p --print -pe: <code javascript>
    -r --require --import --loader --experimental-loader: <script javascript if:/*|./*|../* + opaque if:data:*>
    --env-file: <read loaded>
    --run: <text>
    -v: only inspects
  values: --input-type --test-name-pattern --test-reporter --conditions -C
  when:
    -c|--check: only inspects <read>...
    --test|--run: only project-code
    --inspect*=0.0.0.0*: exposes
    -e: <argument>...

tsx ts-node ts-node-esm ts-node-dev vite-node esno babel-node jiti zx:
  like: node
  usage: project-code <script typescript or:-> <argument>...
  flags: {-e --eval -p --print: <code typescript>}
  values: -P --project --tsconfig -O --compiler-options
  commands: {watch: project-code <script typescript> <argument>...}

nodemon: {usage: project-code, flags: {-x --exec: <code bash>}}

.npm-install:
  like: .index
  usage: installs <text>...
  when:
    --prefix: <write makes-folder is:.>
    # `owner/name` is a repository on GitHub.
    "*/* !@*|.*|/*|*:*": installs-from-url
    --no-strict-ssl: weakens-security
    "--registry=* !--registry=https://registry.npmjs.org*,https://registry.yarnpkg.com*": installs-from-url

npx bunx pnpx:
  usage: installs <command tool>...
  flags: {-c --call: <code bash>, -p --package: <text>}
  values: -w --workspace --prefix --registry
  when:
    "-p=*://*,github:*|--registry=*|github:*|gist:*|git+*": installs-from-url
    "#1 http://*|https://*": installs-from-url

npm:
  flags: {--prefix -C: <folder>, --script-shell: <command>, --userconfig: <read>, --node-options: <opaque unless:--max*>}
  values: -w --workspace --loglevel --registry --cache --tag --otp
  switches: -s --silent -g --global --workspaces -ws --if-present -y --yes --json
  commands:
    install i in add ci clean-install update up upgrade install-test it: {like: .npm-install}
    uninstall un remove rm r: {usage: installs <text>..., when: {-g|--global: changes-system}}
    prune dedupe rebuild link ln unlink audit cache shrinkwrap store fetch import patch patch-commit:
      installs <text>...
    init create: {like: .npm-install}
    run run-script rum: {like: .tasks}
    test t tst start stop restart: project-code
    exec x: {like: npx}
    explore: wraps <text> <command>...
    ls list ll la view v info show outdated why explain search fund root prefix bin doctor ping whoami help query diff sbom licenses repo docs:
      inspects <text>...
    pack: builds <text>...
    pkg:
      usage: builds <text> <setting>...
      # The next install or run starts these.
      settings: {scripts.*: <code bash>}
    version: versions <text>...
    get: {usage: inspects <text>..., when: {"*token*|*_auth*|*password*": reveals-credentials}}
    set: changes-system
    config c:
      commands:
        get list ls: {like: npm get}
        set delete rm edit fix: changes-system
    publish: {usage: publishes, flags: {--dry-run: only builds}}
    unpublish: publishes irreversible
    deprecate undeprecate: publishes
    dist-tag dist-tags: {usage: publishes, when: {ls|list: only queries}}
    login logout adduser owner access team org profile: changes-access
    token: {usage: changes-access, when: {create: reveals-credentials}}

pnpm yarn yarnpkg:
  like: npm
  # Any other word is a script of the project, or a tool that it has installed.
  usage: project-code <command tool>...
  flags: {--dir --cwd: <folder>}
  values: -F --filter --reporter --workspace-concurrency
  switches: -r --recursive -w --workspace-root --parallel --stream --frozen-lockfile --immutable
  commands:
    build dev lint format fmt clean check typecheck type-check watch serve generate migrate seed setup sync reset compile bundle coverage console:
      {like: .tasks}
    dlx: {like: npx}
    exec: project-code <command tool>...
    workspace: project-code <text> <command tool>...
    workspaces: project-code
    global: {like: npm}
    npm: {like: npm}
    install: {like: .npm-install}
    approve-builds upgrade-interactive plugin env: installs
    "*:check *:dry *dry-run": project-code <text>...
    deploy deploy:* deploy-* *:deploy destroy destroy:*: changes-infrastructure
    release release:* publish:*: publishes
    db:reset* db:drop* db:wipe* *:db:reset migrate:reset migrate:fresh *migrat*prod*: changes-database

bun:
  like: pnpm
  when: {"#1 http://*|https://*": installs-from-url}
  flags: {-e --eval -p --print: <code typescript>...}
  commands:
    run: {like: .tasks, usage: project-code <command tool>...}
    build: builds
    pm: installs
    exec: wraps <code bash>...

deno:
  usage: project-code <script typescript> <argument>...
  values: -c --config --import-map
  commands:
    run serve: {usage: project-code <script typescript> <argument>..., when: {"#1 http*://*": installs-from-url}}
    eval: project-code <code typescript> <argument>...
    task: {like: .tasks}
    test bench check lint fmt doc compile bundle coverage info types init: builds
    add install remove cache outdated uninstall: {like: .npm-install}
    publish: {usage: publishes, flags: {--dry-run: only builds}}
    deploy: changes-infrastructure

corepack ncu npm-check-updates patch-package node-gyp bower: installs

prettier dprint oxfmt standard stylelint markdownlint markdownlint-cli2 sort-package-json:
  like: .formatter
  values: --config -c --ignore-path

eslint tslint oxlint biome xo tsc tsgo vue-tsc svelte-check flow knip depcheck madge publint attw size-limit jscpd:
  usage: builds
  flags: {--outFile: <write>}
  when: {--fix|--write: <write if:/*|../*>...}

webpack webpack-cli rollup esbuild parcel rspack tsup swc babel terser sass lessc postcss tailwindcss jsdoc:
  usage: builds
  flags: {-o --outfile: <write>, --outdir --out-dir: <write makes-folder>}

jest mocha ava tap jasmine karma cypress wdio detox cucumber-js stryker lighthouse pa11y: project-code

.empties-output:
  # These tools empty their output folder unasked.
  flags:
    --outDir --out-dir --output-dir --output-path --outputPath --output: <delete tree emptied + write makes-folder>

playwright: {usage: project-code <text>..., values: --output, when: {test: <delete tree emptied of:--output>}}

vite astro: {like: .empties-output, usage: project-code}

storybook build-storybook: {like: .empties-output, usage: project-code, flags: {-o: <delete tree emptied + write makes-folder>}}

openapi-ts @hey-api+openapi-ts svelte-package: {like: .empties-output, usage: builds, flags: {-o: <delete tree emptied + write makes-folder>}}

tsdown: {like: .empties-output, usage: builds, flags: {-d: <delete tree emptied + write makes-folder>}}

typedoc: {usage: builds, flags: {--out --html: <delete tree emptied + write makes-folder>}}

vue-cli-service: {usage: project-code, flags: {--dest: <delete tree emptied + write makes-folder>}}

vitest: {usage: project-code, flags: {--coverage.reportsDirectory: <delete tree emptied + write makes-folder>}}

next nuxt nuxi remix react-router svelte-kit gatsby react-scripts nest eleventy electron electron-builder tauri:
  project-code

ember: {like: ng, flags: {-o: <delete tree emptied + write makes-folder>}}

ng @angular+cli docusaurus vitepress:
  like: .tasks
  flags: {--outDir --out-dir --output-path: <delete tree emptied + write makes-folder>}

turbo rush: {like: .tasks}

nx: {like: .tasks, commands: {exec: {like: .runner exec}}}

lerna:
  like: .tasks
  commands: {exec: wraps <code bash>..., publish version: publishes}

changeset @changesets+cli: {usage: versions, when: {publish: publishes}}

semantic-release release-it np gh-pages standard-version goreleaser:
  usage: publishes
  when: {--dry-run|--snapshot|check|build: only builds}

vsce @vscode+vsce ovsx: {usage: builds, when: {publish|unpublish: publishes}}

serve http-server live-server: {usage: develops <read tree or:.>, values: -p -l --port --listen -a -c}

json-server browser-sync wait-on kill-port watchman: develops <text>...

fkill fkill-cli: {like: pkill}

shx: wraps <command>...

tsc-alias tsc-watch rolldown unbuild microbundle browserify uglifyjs api-extractor plop hygen syncpack sherif depcruise lingui i18next:
  builds

strapi payload sanity medusa keystone redwood adonis hexo slidev remotion vike vinxi nitro wxt plasmo web-ext:
  usage: project-code
  when: {deploy|publish|sign|submit: publishes, "import|transfer --force": changes-database, "migrate reset": changes-database}

degit tiged giget:
  usage: versions <text> <write tree foreign-code or:.>
  when: {-f|--force|--force-clean: <text> <delete tree emptied + write tree foreign-code or:.>}

pm2 forever:
  commands:
    list ls l status show describe logs log info monit: inspects
    jlist prettylist env: reads-secrets
    start restart reload stop delete del flush: {usage: develops project-code, when: {all: stops-processes, --cron*: persists}}
    kill: stops-processes
    startup save: persists
    deploy: changes-infrastructure

graphql-codegen openapi-generator openapi-generator-cli openapi-typescript swagger-codegen redocly spectral orval shadcn jscodeshift:
  builds

expo eas eas-cli:
  usage: project-code
  flags: {--output-dir: <delete tree emptied + write makes-folder>}
  when: {publish|submit|update|deploy|upload*: publishes, login|credentials|secret*: changes-access}

react-native ionic cordova nativescript: project-code

agent-browser playwright-cli puppeteer chromedriver geckodriver:
  usage: project-code <connect if:http*://* + read if:file://* after:file://>...

chromium chromium-browser google-chrome google-chrome-stable chrome firefox:
  usage: develops <connect if:http*://* + read if:file://* after:file://>...
  flags:
    --screenshot --print-to-pdf: <write attached>
    --load-extension --renderer-cmd-prefix --gpu-launcher --utility-cmd-prefix: <opaque attached>
