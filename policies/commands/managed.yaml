# Java, .NET, Ruby, PHP, Perl, Elixir, Swift, Dart and mobile development.

java:
  style: words
  usage: project-code <script java if:*.java> <argument>...
  flags: {-jar: <script java> <argument>...}
  values: -cp -classpath --class-path -p --module-path --add-modules --add-opens -m

javac kotlinc scalac groovyc javadoc jlink jpackage native-image:
  style: words
  usage: builds
  flags: {-d: <write makes-folder>}
  values: -cp -classpath --class-path

jdb jfr jimage jmod jdeprscan jarsigner jadx cfr: builds

apktool: {usage: builds, values: -o --output, when: {"d|decode -f|--force": <delete tree emptied of:-o>}}

javap jdeps jps jstack jstat jcmd jinfo java_home: inspects

jmap: probes

kotlin scala scala-cli groovy jbang clojure clj bb:
  like: .index
  usage: project-code
  flags: {-e --eval: <code jvm>}

jshell: project-code <script java or:->

checkstyle pmd spotbugs detekt google-java-format: builds

mvn mvnw mvnd:
  style: words
  usage: builds <text>...
  values: -f -pl -P -s -T
  when:
    deploy|deploy:*|*:deploy|release:*|jib:build|scm:checkin|scm:tag: publishes
    exec:exec -Dexec.executable: unknown
    -DshowPasswords: reveals-credentials
    flyway:clean|liquibase:dropAll|liquibase:rollback: changes-database irreversible

gradle gradlew:
  usage: builds <text>...
  flags: {-p --project-dir: <folder>, -I --init-script: <read loaded>, -m --dry-run: only builds}
  values: -x --exclude-task --tests
  when:
    "publish*|*:publish*|upload*|*:upload*|jib|*closeAndRelease*|deploy*|*:deploy*|appDistribution* !*ToMavenLocal": publishes
    --publishImage|release|*:release: publishes
    "*flywayClean|*dropAll": changes-database irreversible
    "uninstall*|*:uninstall* !*AndroidTest": loses-work

sbt mill ant lein: {like: .tasks, when: {publishSigned|ci-release: publishes, eval*: unknown}}

keytool:
  style: words
  usage: changes-access
  when: {-list|-printcert: only inspects <text>...}

dotnet:
  style: words
  usage: project-code <text>...
  flags: {-o --output: <write makes-folder>}
  commands:
    publish: {usage: builds, when: {"*PublishProfile=*|-p=PublishProfile*": publishes}}
    build pack clean format msbuild new sln solution build-server csharpier: builds
    restore add remove package reference workload tool: {usage: installs, when: {"--source=http*|--add-source=http*": installs-from-url}}
    list sdk: inspects
    nuget:
      commands:
        push delete: publishes
        list locals why verify: inspects
        add update remove: changes-system
    user-secrets: {usage: changes-access, when: {list: reads-secrets}}
    dev-certs: {usage: changes-system, when: {"--check !--trust|--clean": only inspects}}
    ef:
      usage: project-code
      when:
        database drop: changes-database irreversible
        database update 0|--connection: changes-database

msbuild xbuild csc mcs mono vstest.console: builds

nuget: {like: dotnet nuget, commands: {restore install: installs}}

ruby jruby:
  usage: project-code <script ruby or:- + command program if:*bin/rails|*bin/rake> <argument>...
  flags:
    -e: <code ruby joined>
    -i: edits <text attached>
    -C: <folder>
    -S: <command tool>...
    -F -W -0 -x: <text attached>
  values: -I -r -E
  when:
    -c: only inspects <read>...
    "-v #0 !-e": only inspects
    -r=un: <opaque is:un>
    -e -i: <write>...
    -e -n|-p: <read>...
    -e: <argument>...

irb pry: project-code <script ruby or:->

gem:
  commands:
    install i update: {usage: installs <text>..., flags: {-s --source: installs-from-url <text>}}
    uninstall: {usage: installs <text>..., when: {"#0": changes-system}}
    cleanup pristine fetch unpack build: installs
    list search info which contents env environment outdated dependency specification help: inspects
    push yank: publishes
    signin signout owner: changes-access

bundle bundler:
  usage: installs
  commands:
    exec e: project-code <command tool>...
    install update lock remove clean cache package binstubs init gem pristine: installs <text>...
    config: {usage: installs <text>..., when: {"#0": reads-secrets, "#1 list": reads-secrets, "mirror.*": installs-from-url, "ssl_verify_mode": weakens-security}}
    add: {usage: installs <text>..., flags: {--git --github --source: installs-from-url <text>}}
    list show info check outdated platform doctor env version audit: inspects

rake:
  like: rails
  flags: {-e -p -E --execute --execute-print --execute-continue: <code ruby>}

rails:
  like: .tasks
  values: -e --environment
  commands:
    runner r: project-code <code ruby unless:*.rb|- + script ruby if:*.rb|->
    console c: project-code <script ruby is:->
    dbconsole db: queries <script sql is:->
    destroy d generate g: builds <text>...
    credentials:show secrets:show credentials:fetch: reveals-credentials
  when:
    "RAILS_ENV=test db:* !*prod*": only project-code <text>...
    db:drop*|db:reset*|db:purge*|db:truncate_all|db:migrate:reset|db:seed:replant: changes-database irreversible
    db:migrate VERSION=0: changes-database irreversible
    db:rollback*|db:migrate:down|db:migrate:redo|db:schema:load|db:fixtures:load: changes-database
    db:migrate|db:seed|db:setup|db:prepare: migrates
    release|release:*: publishes

rspec rubocop standardrb cucumber brakeman srb steep yard rdoc erb erblint reek puma rackup sidekiq spring tapioca:
  project-code

jekyll: {usage: project-code, flags: {-d --destination: <delete tree emptied + write tree>}}

kamal mina dep fab: changes-infrastructure

# Both Capistrano and Capacitor.
cap: {usage: changes-infrastructure, when: {sync|copy|open|add|run|build|doctor|ls|init: only builds}}

php:
  usage: project-code <script php or:- + command program if:artisan|*/artisan|*bin/console|*composer.phar> <argument>...
  flags:
    -r: <code php> <argument>...
    -f: <script php> <argument>...
    -S: develops <text>
  values: -d -c -t
  when:
    -l|-v|-m|-i|--ini: only inspects
    "-S=0.0.0.0*,[::]*": only exposes <read tree of:-t or:.>
    -S: only develops project-code <read tree of:-t or:.>

artisan:
  values: --env --database
  commands:
    tinker: {usage: project-code, flags: {--execute: <code php>}, when: {"!--execute": <script php is:->}}
    migrate:fresh migrate:reset migrate:refresh db:wipe: changes-database irreversible
    migrate:rollback queue:flush queue:clear model:prune: changes-database
    migrate db:seed: {usage: project-code migrates, when: {--force|--env=prod*: changes-database}}
    down: changes-service
    config:show: {usage: project-code <text>..., when: {"app|database|services|mail|filesystems|*key*|*password*|*secret*": reads-secrets}}
    key:generate: {usage: project-code, flags: {--force: changes-access, --show: reveals-credentials}}
    "*": project-code <text>...

console:
  commands:
    doctrine:database:drop doctrine:schema:drop d:d:d d:s:d: changes-database irreversible
    doctrine:fixtures:load doctrine:query:sql dbal:run-sql: changes-database
    debug:dotenv: reads-secrets
    debug:container: {usage: project-code <text>..., when: {--env-var*|--parameters: reads-secrets}}
    secrets:list: {usage: project-code, flags: {-r --reveal: reveals-credentials}}
    secrets:reveal secrets:decrypt-to-local: reveals-credentials
    "*": project-code <text>...

symfony: {usage: project-code, commands: {console: {like: console}}}

sail: {usage: develops <command tool>..., commands: {down: {like: docker compose down}, up stop build ps: develops}}

composer composer.phar:
  like: .tasks
  flags: {-d --working-dir: <folder>}
  commands:
    install i update u upgrade require remove create-project dump-autoload dumpautoload init clear-cache global: installs <text>...
    show info outdated why depends why-not validate audit licenses search diagnose: inspects <text>...
    exec: project-code <command tool>...
    config: {usage: installs <text>..., when: {-l|--list: reads-secrets, "*oauth*|*token*|http-basic*": changes-access, "repo*": installs-from-url}}

phpunit pest paratest phpstan psalm phpcs phpcbf php-cs-fixer pint rector phpmd behat codecept infection: project-code

wp drush:
  groups: true
  commands:
    list get status version info check search is-installed cr cache:rebuild flush: {usage: queries <text>..., when: {config: reads-secrets}}
    query sql:query sqlq: queries <code sql>
    drop reset clean empty sql:drop sql-drop site:install si: changes-database irreversible
    create update delete install activate deactivate import search-replace set add: changes-database
    eval eval-file shell php:eval php:script ev scr: changes-database

perl:
  usage: project-code <script perl or:-> <argument>...
  flags:
    -e -E: <code perl joined>
    -i: edits <text attached>
    -M -m -F -C -x -d -V: <text attached>
  values: -I
  when:
    -c: only inspects <read>...
    "-v|-V #0 !-e": only inspects
    # What the program does not print is gone from the file.
    "-e -i -n !-e=*print*,*say*,*write*": <delete + write>...
    -e -i: <write>...
    -e -n|-p|-a: <read>...
    -e: <argument>...

prove perlcritic perltidy: project-code

cpan cpanm carton: {like: .index, usage: installs, when: {"*!*": unknown}}

mix:
  commands:
    run eval: {usage: project-code, flags: {-e --eval: <code elixir>}}
    cmd: wraps <code bash>...
    ecto.drop ecto.reset ash.reset ash_postgres.drop: changes-database irreversible
    ecto.migrate ash.migrate: project-code migrates
    ecto.rollback ash.rollback: changes-database
    deps.* local.* archive.install escript.install: {like: .index, usage: installs, when: {github|git: installs-from-url}}
    hex.publish hex.retire: publishes
    "*": project-code <text>...

elixir iex:
  usage: project-code <script elixir> <argument>...
  flags: {-e --eval: <code elixir>, -S: <command tool>...}
  values: --sname --name --cookie --erl -r -pa

erl: {style: words, usage: project-code, flags: {-eval: <code erlang>}}

elixirc erlc rebar3 escript dialyzer: {usage: project-code, when: {publish: publishes}}

swift:
  usage: project-code
  flags: {-e: <code swift>}
  when: {publish: publishes}

xcodebuild xcodegen tuist swiftlint xcbeautify xcpretty xctest actool ibtool xcresulttool sourcery periphery:
  builds <text>...

xcrun:
  style: words
  usage: builds <command tool>...
  values: --sdk --toolchain
  when: {-f|--find|--show-*: only inspects <text>...}

simctl:
  commands:
    erase delete uninstall: loses-work
    spawn: develops <text> <command tool elsewhere>...
    "*": develops <text>...

altool notarytool: publishes

xcode-select: {usage: changes-system, when: {-p|--print-path|-v: only inspects}}

codesign:
  usage: builds
  values: -s --sign --entitlements
  when: {--remove-signature: weakens-security, -s|--sign: <write>...}

pod carthage mint: {usage: installs, when: {trunk|push: publishes}}

fastlane:
  like: .tasks
  when:
    release|beta|deliver|pilot|supply|upload*|appstore|testflight: publishes
    match: changes-access

melos: {usage: project-code <text>..., commands: {exec: wraps <code bash>..., publish: publishes}}

flutter dart fvm:
  usage: project-code <text>...
  when: {"publish !--dry-run": publishes, --uninstall-only|--uninstall-first: loses-work}

adb:
  leading: {-s -t -H -P: <text>}
  commands:
    devices logcat version get-state bugreport wait-for-device: inspects <text>...
    uninstall: {usage: develops <text>..., when: {"!-k": loses-work}}
    install forward reverse start-server kill-server connect disconnect emu: develops <text>...
    push: develops <read copied>... <text>
    pull: develops <text> <write or:.>
    shell exec-out:
      usage: develops <code bash elsewhere>...
      # Android's `cmd` is not that of Windows.
      when: {"*cmd*package*|cmd *uninstall*|*clear*": loses-work}
    root remount reboot sideload disable-verity: changes-system

pm: {usage: develops <text>..., when: {clear|uninstall|disable*|remove-user: loses-work}}

devicectl ideviceinstaller ios-deploy:
  usage: develops <text>...
  when: {uninstall|-U|--uninstall*|-r|-9: loses-work}

am: {usage: develops <text>..., when: {"*MASTER_CLEAR|*FACTORY_RESET": wipes}}

wm settings: {usage: changes-system <text>..., when: {"#1 size|density": only inspects <text>..., get|list: only inspects <text>...}}

apkanalyzer: inspects <text>...

agvtool: builds <text>...

input screencap uiautomator dumpsys getprop monkey sdkmanager apksigner zipalign aapt bundletool maestro:
  develops <text>...

emulator avdmanager: {style: words, usage: develops <text>..., when: {-wipe-data|delete: loses-work}}

fastboot: {usage: changes-system, when: {erase|format|-w|flash*: wipes, "devices|getvar !erase|format|-w|flash*|oem|reboot*": only inspects <text>...}}
