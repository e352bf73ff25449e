# What the calls of Node, Deno and Bun do. Any other call is project code.

settings:
  optional_prefixes: ["node:", "npm:"]
  optional_suffixes: [Sync, .default]
  aliases:
    globalThis: ""
    global: ""
    window: ""
    process.mainModule: ""
    module.require: require
    process.getBuiltinModule: require
    fs.promises: fs
    dns.promises: dns
    dns/promises: dns
    fs/promises: fs
    fs-extra: fs
    graceful-fs: fs
    path.posix: path
    https: http
    tls: net
    node-fetch: fetch
    undici.fetch: fetch
    got: axios
    superagent: axios
    needle: axios
    ky: axios
    Bun.env: process.env
    bun: Bun
    mysql2: mysql
    mysql2/promise: mysql
  module_files: ["*", "*.js", "*.ts"]

calls:
  # Running things.
  - {names: [child_process.exec, shelljs.exec, execa.execaCommand], does: spawn, of: [0], folder: cwd, input: input, variables: env}
  - names: [child_process.spawn, child_process.execFile, execa, execa.execa, cross-spawn, Bun.spawn]
    does: spawn
    of: [0|cmd, 1]
    folder: cwd
    input: input
    variables: env
    shell: shell
  # These mean the same by whatever road their module was reached.
  - {names: ["*.execSync", "*.execFileSync", "*.spawnSync"], does: spawn, of: [0, 1]}
  - {names: ["*.rmSync", "*.rmdirSync", "*.unlinkSync"], does: delete, of: [0], recursive: recursive}
  - {names: [Deno.Command, Deno.run], does: spawn, of: [0|cmd, args], folder: cwd}
  - {names: [$, Bun.$, zx.$, execa.$], does: spawn, of: [0]}
  - {names: [child_process.fork, worker_threads.Worker], does: script, of: [0]}
  - {names: [process.execPath], property: true, does: same, of: [=node]}
  - {names: [process.kill], does: spawn, of: [=kill, 0]}
  - {names: [process.setuid, process.setgid], traits: [gains-privilege]}
  - {names: [process.binding, process.dlopen, process._linkedBinding, Deno.dlopen], does: opaque}
  - {names: [Function, "*.constructor"], when: 0, does: eval, of: [3|2|1|0]}
  - {names: [eval, vm.runInThisContext, vm.runInNewContext, vm.runInContext, vm.Script, vm.compileFunction], does: eval, of: [0]}
  - {names: [require, import], when: 0, is: ["http://", "https://", "data:"], does: opaque}
  - {names: [require, import], does: module, of: [0]}
  - {names: [module.createRequire], does: module, of: [=require]}
  - {names: [util.promisify, require.resolve], does: same, of: [0]}
  - {names: [Reflect.get], does: attribute, of: [0, 1]}
  - {names: [Reflect.apply], does: invoke, of: [0, 2]}
  - {names: [setTimeout], does: invoke, of: [0, 2..]}
  - {names: [console.*, process.stdout.write, process.stderr.write], does: print}

  # Files.
  - {names: [fs.readFile, fs.readJson, fs.createReadStream, Deno.readFile, Deno.readTextFile], does: read, of: [0]}
  - {names: [Bun.file], does: open, of: [0]}
  - {names: [fs.writeFile, fs.outputFile, fs.writeJson, fs.outputJson, Deno.writeFile, Deno.writeTextFile, Bun.write], does: write, of: [0, 1]}
  - {names: [fs.appendFile], does: append, of: [0, 1]}
  - {names: [fs.truncate, Deno.truncate], does: write, of: [0]}
  - {names: [fs.open], does: open, of: [0, 1]}
  - {names: [fs.createWriteStream], does: open, of: [0, flags|=w]}
  - {names: [File.write, File.end, File.writeFile], does: append, of: [self, 0]}
  - {names: ["*.pipe"], does: dump, of: [0, self]}
  - {names: [Contents.text], does: same, of: [self]}
  - {names: [fs.rm, fs.rmdir, Deno.remove], does: delete, of: [0], recursive: recursive}
  - {names: [fs.unlink], does: delete, of: [0]}
  - {names: [fs.remove, fs.emptyDir, rimraf, rimraf.sync, rimraf.rimraf, del, del.sync, trash], does: delete, of: [0], recursive: true}
  - {names: [shelljs.rm], does: spawn, of: [=rm, 0..]}
  - {names: [fs.mkdir, fs.ensureDir, fs.mkdirp, Deno.mkdir], does: make-folder, of: [0]}
  - {names: [fs.rename, fs.move, Deno.rename], does: move, of: [0, 1]}
  - {names: [fs.copyFile, Deno.copyFile], does: copy, of: [0, 1]}
  - {names: [fs.cp, fs.copy], does: copy, of: [0, 1], recursive: true}
  - {names: [fs.symlink, fs.link, Deno.symlink], does: link, of: [0, 1]}
  - {names: [fs.chmod, fs.chown, Deno.chmod], does: spawn, of: [=chmod, =u+rw, 0]}
  - {names: [fs.readdir], does: names, of: [0], gives: Entry}
  - {names: [Entry.name], property: true, does: same, of: [self]}
  - {names: [fs.glob, glob, glob.sync, glob.glob, fast-glob, fast-glob.sync], does: glob, of: [cwd, 0]}
  - {names: [process.chdir, Deno.chdir], does: change-folder, of: [0]}
  - {names: [dotenv.config, process.loadEnvFile], does: load, of: [path|=.env]}
  - {names: ["*.read*", "*.load*", "*.open*", "*.upload*"], guess: true, does: read, of: [0]}

  # Paths.
  - {names: [path.join], does: join-path}
  - {names: [path.resolve], does: resolve-path}
  - {names: [path.dirname], does: parent, of: [0]}
  - {names: [path.basename], does: base-name, of: [0]}
  - {names: [path.sep], property: true, does: same, of: [=/]}
  - {names: [process.cwd, Deno.cwd], does: same, of: [=.]}
  - {names: [__filename, import.meta.url, import.meta.filename], property: true, does: script-path}
  - {names: [__dirname, import.meta.dirname, import.meta.dir], property: true, does: script-folder}
  - {names: [os.homedir], does: home}
  - {names: [os.userInfo], does: home, gives: User}
  - {names: [User.homedir], property: true, does: same, of: [self]}
  - {names: [os.tmpdir], does: same, of: [=/tmp]}
  - {names: [fs.mkdtemp], does: same, of: [0]}
  - {names: [Deno.makeTempDir, Deno.makeTempFile], does: temporary, of: [dir]}

  # Texts and lists.
  - {names: [URL], when: 1}
  - {names: [String, URL, Array.from, Set, Promise.resolve, path.normalize, fs.realpath, url.fileURLToPath], does: same, of: [0]}
  - {names: [Buffer.from], when: 1, is: [base64], does: base64, of: [0]}
  - {names: [Buffer.from], when: 1, is: [hex], does: decode, of: [0]}
  - {names: [atob], does: base64, of: [0]}
  - {names: [String.fromCharCode, unescape, zlib.gunzip, zlib.inflate], does: decode, of: [0]}
  - {names: [Object.entries], does: entries, of: [0]}
  - {names: ["*.toString"], does: same, of: [self]}
  - {names: ["*.filter", "*.find"], does: some, of: [self]}
  - {names: ["*.map", "*.flatMap", "*.forEach", "*.then"], does: each, of: [0, self]}
  - {names: ["*.join"], does: join, of: ["0|=,", self]}
  - {names: ["*.split"], does: split, of: [self, 0]}
  - {names: ["*.trim"], does: lines, of: [self]}
  - {names: [Date.now], does: numbers}
  - {names: ["*.replace"], does: replace, of: [self, 0, 1]}
  - {names: ["*.push"], does: push}
  - {names: ["*.unshift", "*.splice", "*.pop", "*.shift", "*.reverse"], does: mutate}
  - {names: [Boolean, Object.keys, "*.includes", "*.startsWith", "*.endsWith", "*.test"], does: measure}
  - {names: ["*.length"], property: true, does: measure}

  # The environment.
  - {names: [process.env], property: true, does: environment}
  - {names: [Deno.env.toObject], does: environment}
  - {names: [Deno.env.get], does: variable, of: [0]}
  - {names: [Deno.env.set], does: set-variable, of: [0, 1]}
  - {names: [process.argv], property: true, does: arguments, of: [=node, =script]}
  - {names: [keytar.getPassword, keytar.findCredentials], traits: [reveals-credentials]}

  # The network.
  - {names: [fetch, axios, axios.request, http.get, undici.request], does: fetch, of: [0|url|hostname|host, body|data|json, method]}
  - {names: [http.request], does: fetch, of: [0|hostname|host, _, method], gives: Socket}
  - {names: [Request], does: request, of: [0, body, method]}
  - {names: [axios.create], does: module, of: [=axios]}
  - {names: [axios.get, axios.head], does: fetch, of: [0]}
  - {names: [axios.post, axios.put, axios.patch, axios.delete], does: fetch, of: [0, 1, =POST]}
  - {names: [net.Socket, dgram.createSocket], gives: Socket}
  - {names: [net.connect, net.createConnection, Socket.connect, WebSocket, ws, ws.WebSocket, Deno.connect], does: connect, of: [0|host|hostname|port, 1|port], gives: Socket}
  - {names: [Socket.on], does: receive}
  - {names: [dns.lookup, dns.resolve*], does: fetch, of: [0]}
  - {names: [nodemailer.createTransport], traits: [sends]}

  # Databases.
  - {names: [better-sqlite3, sqlite3.Database, sqlite.Database, "bun:sqlite.Database"], does: sqlite, of: ["0|=:memory:"]}
  - {names: [Sqlite.exec, Sqlite.run, Sqlite.prepare, Sqlite.query], does: local-sql, of: [0]}
  - {names: [pg.Client, pg.Pool, mysql.createConnection, mysql.createPool], does: measure, gives: Database}
  - {names: [Database.query, Database.execute], does: sql, of: [0|text]}
  - {names: ["*.$executeRawUnsafe", "*.$queryRawUnsafe", "*.$executeRaw"], does: sql, of: [0]}
  - {names: ["*.dropDatabase", "*.dropCollection", "*.flushall", "*.flushAll", "*.flushdb", "*.flushDb"], traits: [changes-database, irreversible]}
  - {names: ["*.collection"], gives: Collection}
  - {names: [Collection.drop], traits: [changes-database, irreversible]}
  - {names: ["*.deleteMany"], traits: [changes-database]}
  - {names: [simple-git, simple-git.simpleGit], does: measure, gives: Repository}
  - {names: [Repository.raw], does: spawn, of: [=git, 0..]}
  - {names: [Repository.reset], does: spawn, of: [=git, =reset, 0..]}
  - {names: [Repository.push], does: spawn, of: [=git, =push, 0..]}
  - {names: [Repository.clean], traits: [loses-work]}

  # The clients of hosted services. Whatever one of them gives is such a client too.
  - names: [aws-sdk, "@aws-sdk/*", "@google-cloud/*", "@azure/*", "@kubernetes/*", "@octokit/*", "@elastic/*", "@slack/*", firebase-admin*, stripe, twilio]
    property: true
    does: measure
    gives: Service
  - {names: [Service.delete*, Service.Delete*, Service.terminate*, Service.Terminate*, Service.recursiveDelete, Service.del], traits: [changes-infrastructure, irreversible]}
  - {names: [Service.getSecret*, Service.GetSecret*, Service.accessSecret*, Service.readNamespacedSecret], traits: [reveals-credentials]}
  - {names: [Service.upload*, Service.put*, Service.Put*, Service.postMessage, Service.sendEmail, Service.SendEmail*], traits: [sends]}
  - {names: [Service.*], gives: Service}
