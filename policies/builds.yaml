# The files that a build tool runs without being told their names. Those that the session wrote are
# judged with the command. In a name, `*` stands for any text.
#
#   commands  a program, and words that must be among its arguments
#   recipes   files of shell lines, of which the arguments choose some, in `format`
#   setup     code that is run whole. It is judged as it would be inline
#   tests     code of which only what it plainly does counts, unless the command names it
#   language  that of files whose names do not tell

- commands: [make, gmake, bmake]
  format: make
  recipes: [GNUmakefile, makefile, Makefile, "*.mk"]
  prelude: |
    AR = ar
    CC = cc
    CXX = c++
    CURDIR = $$PWD
    MAKE = make
    MAKEFILE_LIST = Makefile
    RM = rm -f

- {commands: [just], format: just, recipes: [justfile, Justfile]}
- {commands: [npm, pnpm, yarn, bun, node --run, turbo, lerna], format: manifest, recipes: [package.json]}
- {commands: [composer], format: manifest, recipes: [composer.json]}
- {commands: [deno task], format: manifest, recipes: [deno.json, package.json]}

# In these the commands are told by their look, and only what they plainly do counts.
- {commands: [task, go-task], format: embedded, recipes: ["[Tt]askfile*.y*ml"]}
- {commands: [mise, rtx], format: embedded, recipes: [mise.toml, .mise.toml, mise.local.toml]}
- {commands: [gradle, gradlew, gradlew.bat], format: embedded, recipes: ["*.gradle", "*.gradle.kts"]}
- {commands: [cargo], format: embedded, recipes: [build.rs, Makefile.toml]}
- {commands: [cmake], format: embedded, recipes: [CMakeLists.txt]}
- {commands: [poe, pdm run, hatch run, rye run, pixi run, task], format: embedded, recipes: [pyproject.toml, pixi.toml]}
- {commands: [tox], format: embedded, recipes: [tox.ini]}
- {commands: [nx], format: embedded, recipes: [project.json]}
- {commands: [pipenv run], format: embedded, recipes: [Pipfile]}
- {commands: [deno task], format: embedded, recipes: [deno.jsonc]}
- {commands: [nox], format: embedded, recipes: [noxfile.py]}
- {commands: [invoke, inv], format: embedded, recipes: [tasks.py]}
- {commands: [doit], format: embedded, recipes: [dodo.py]}
- {commands: [ant], format: embedded, recipes: [build.xml]}
- {commands: [sbt], format: embedded, recipes: ["*.sbt"]}
- {commands: [ninja], format: embedded, recipes: [build.ninja]}
- {commands: [meson], format: embedded, recipes: [meson.build]}
- {commands: [dotnet, msbuild], format: embedded, recipes: ["*.csproj", "*.fsproj", "*.proj", "*.targets"]}
- {commands: [mix], format: embedded, recipes: [mix.exs]}
- {commands: [melos], format: embedded, recipes: [melos.yaml]}
- {commands: [devbox run], format: embedded, recipes: [devbox.json]}
- {commands: [foreman, honcho, overmind], format: embedded, recipes: ["Procfile*"]}
- {commands: [mage], format: embedded, recipes: [magefile.go]}
- {commands: [pre-commit run, lefthook run], format: embedded, recipes: [.pre-commit-config.yaml, lefthook.yml]}

- commands: [pytest, py.test, ptw, tox, nox, hatch test, make test*]
  setup: [conftest.py]
  tests: ["test_*.py", "*_test.py"]
- {commands: [unittest, nose2, nosetests, manage.py test, django test], tests: ["test*.py"]}
- commands: [pip install .*, pip install */*, pip install -e, pip wheel, uv sync, uv build, uv install, poetry install, build, tox]
  setup: [setup.py]
- {commands: [nox], setup: [noxfile.py]}
- {commands: [invoke, inv], setup: [tasks.py]}
- {commands: [doit], setup: [dodo.py]}
- {commands: [sphinx, sphinx-build], setup: [conf.py]}
- {commands: [scons], setup: [SConstruct, SConscript], language: python}

- commands:
    [npm run, npm test, npm start, pnpm, yarn, bun run, bun test, jest, vitest, playwright, cypress, vite, next, nuxt,
     astro, webpack, rollup, tsup, eslint, prettier, gulp, grunt]
  setup:
    [vite*.config.*s, jest.config.*s, playwright.config.*s, cypress.config.*s, next.config.*s, nuxt.config.*s,
     astro.config.*s, svelte.config.*s, webpack*.config.*s, rollup.config.*s, tsup.config.*s, babel.config.*s,
     eslint.config.*s, prettier.config.*s, postcss.config.*s, tailwind.config.*s, jest.setup.*s, vitest.setup.*s,
     .*rc.*js, "[Gg]ulpfile.*s", Gruntfile.js]
- commands: [npm test*, npm t, pnpm test*, yarn test*, bun test*, deno test, node --test, jest, vitest, mocha, ava, playwright test]
  tests: ["*.test.*[jt]s", "*.test.[jt]sx", "*.spec.*[jt]s", "*.spec.[jt]sx", "*_test.[jt]s"]

- {commands: [bundle, bundler, gem build], setup: [Gemfile, "*.gemspec"], language: ruby}
- {commands: [rake, rails], setup: [Rakefile, "*.rake"], language: ruby}
- {commands: [pod], setup: [Podfile], language: ruby}
- {commands: [rspec, rake spec, rake test*, rails test*], tests: ["*_spec.rb", "*_test.rb", "*_helper.rb"]}
- {commands: [phpunit, pest, artisan test], tests: ["*Test.php"]}
- {commands: [prove], tests: ["*.t"], language: perl}
