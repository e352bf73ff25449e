# What Python's calls do. docs/languages.md describes the format. Any other call is project code.

settings:
  aliases:
    builtins: ""
    __builtins__: ""
    __builtins__.__dict__: ""
    os.__dict__: os
    posix: os
    nt: os
    posixpath: os.path
    ntpath: os.path
    os.environb: os.environ
    shutil.os: os
    subprocess.os: os
    os.path.os: os
    os.sys: sys
    sys.modules: ""
    httpx: requests
    requests.api: requests
    requests.sessions: requests
    urllib2: urllib.request
    six.moves.urllib: urllib
    httplib: http.client
    cPickle: pickle
    dill: pickle
    cloudpickle: pickle
    psycopg: psycopg2
    pymysql: psycopg2
    MySQLdb: psycopg2
    mysql.connector: psycopg2
    asyncpg: psycopg2
    pyodbc: psycopg2
    duckdb: sqlite3
    aiosqlite: sqlite3
  fixtures: [tmp_path, tmpdir]
  module_files: ["*.py", "*/__init__.py"]

calls:
  # Running things.
  - names:
      [subprocess.run, subprocess.call, subprocess.check_call, subprocess.check_output,
       subprocess.Popen, subprocess.getoutput, subprocess.getstatusoutput, os.system, os.popen,
       commands.getoutput, commands.getstatusoutput, asyncio.create_subprocess_shell, pexpect.run,
       pty.spawn, invoke.run, invoke.sudo]
    does: spawn
    of: [0|args|cmd|command]
    folder: cwd
    input: input|stdin
    variables: env
  - {names: [asyncio.create_subprocess_exec, pexpect.spawn], does: spawn, of: [0..], folder: cwd, input: stdin}
  - {names: [os.execv, os.execve, os.execvp, os.execvpe, os.posix_spawn, os.posix_spawnp], does: exec, of: [0, 1]}
  - {names: [os.execl*], does: exec, of: [0..]}
  - {names: [os.spawnv*], does: exec, of: [1, 2]}
  - {names: [os.spawnl*], does: exec, of: [1..]}
  - {names: [os.startfile], does: start, of: [0]}
  - {names: [sys.executable], property: true, does: same, of: [=python3]}
  - {names: [subprocess.DEVNULL], property: true, does: same, of: ["=false"]}
  - {names: [shutil.which], does: same, of: [0]}
  # These mean the same by whatever road their module was reached.
  - {names: ["*.system", "*.popen", "*.Popen", "*.check_output", "*.check_call", "*.getoutput"], when: 0, does: spawn, of: [0]}
  - {names: [pip.main, pip._internal.main, pip._internal.cli.main.main], does: spawn, of: [=pip, 0]}
  - {names: [django.core.management.call_command], when: 0, is: [flush, reset_db], does: spawn, of: [=django-admin, 0..]}
  - {names: [psutil.process_iter, psutil.Process], gives: Process}
  - {names: [sh.bash, sh.sh], does: spawn, of: [=sh, 0..]}
  - {names: [sh.sudo, sh.Command, plumbum.local.*, plumbum.cmd.*], does: opaque}
  - {names: [fabric.Connection, fabric.SerialGroup, asyncssh.connect], traits: [sends]}
  - {names: [Process.kill, Process.terminate, Process.send_signal], traits: [stops-processes]}
  - {names: [sh.rm], does: spawn, of: [=rm, 0..]}
  - {names: [os.kill], does: spawn, of: [=kill, 0]}
  - {names: [os.killpg], traits: [stops-processes]}
  - {names: [os.setuid, os.seteuid, os.setreuid, os.setresuid, os.setgid, os.chroot], traits: [gains-privilege]}
  - {names: [os.fork, os.forkpty, os.dup2], does: opaque}
  - {names: [exec, eval], does: eval, of: [0]}
  - {names: [timeit.timeit, timeit.repeat, cProfile.run, pdb.run], does: eval, of: [0|stmt]}
  - {names: [compile], does: same, of: [0|source]}
  - {names: [execfile, runpy.run_path, imp.load_source], does: script, of: [1|0]}
  - {names: [importlib.util.spec_from_file_location], does: script, of: [1|location]}
  - {names: [pickle.loads, yaml.load, yaml.unsafe_load], when: 0, mentions: ["os\nsystem", "posix\nsystem", python/object/apply], does: opaque}
  - {names: [code.interact, "*.run_line_magic", "*.run_cell_magic"], does: opaque}
  - {names: [pickle.load, pickle.loads, marshal.load, marshal.loads, yaml.unsafe_load], does: deserialize, of: [0]}
  - {names: [ctypes.CDLL, ctypes.WinDLL, ctypes.PyDLL, ctypes.cdll.*, ctypes.windll.*, ctypes.pythonapi.*, types.FunctionType], does: opaque}
  - {names: ["*.__subclasses__"], does: opaque}
  - {names: [__import__, importlib.import_module, importlib.__import__, runpy.run_module], does: module, of: [0|name]}
  - {names: [globals, locals], does: module, of: ["="]}
  - {names: ["*.__getattribute__", "*.__getattr__"], does: attribute, of: [self, 0]}
  - {names: [operator.attrgetter, operator.methodcaller], when: 0, is: [system, popen, exec, spawn, rmtree, remove, unlink], does: opaque}
  - {names: [getattr], does: attribute, of: [0, 1]}
  - {names: [vars], does: same, of: [0]}
  - {names: [threading.Thread, multiprocessing.Process], does: invoke, of: [target, args]}
  - {names: [atexit.register, "*.submit", "*.addCleanup", asyncio.to_thread], does: invoke, of: [0, 1..]}
  - {names: [map], does: each, of: [0, 1]}
  - {names: [print, pprint.pprint, sys.stdout.write, sys.stderr.write, sys.exit, logging.info, logging.warning, logging.error], does: print}

  # Files.
  - {names: [open, io.open, codecs.open, gzip.open, bz2.open, lzma.open, io.FileIO, aiofiles.open], does: open, of: [0|file|filename, 1|mode]}
  - {names: [os.open], does: open, of: [0, =r+]}
  - {names: [zipfile.ZipFile, tarfile.open, tarfile.TarFile], does: open, of: [0|file|name, 1|mode], gives: Archive}
  - {names: [File.write, File.writelines], does: append, of: [self, 0]}
  - {names: [json.dump, pickle.dump, yaml.dump, yaml.safe_dump], when: 1, does: dump, of: [1]}
  - {names: [shutil.copyfileobj], does: dump, of: [1, 0]}
  - {names: [File.read, File.readlines], does: read, of: [self]}
  - {names: [Contents.read, Contents.decode], does: same, of: [self]}
  - {names: [File.name, Contents.text, Contents.content], property: true, does: same, of: [self]}
  - {names: ["*.read_text", "*.read_bytes"], does: read, of: [self]}
  - {names: ["*.write_text", "*.write_bytes"], does: write, of: [self, 0|data]}
  - {names: [Path.open], does: open, of: [self, 0|mode]}
  - {names: [Path.touch], does: append, of: [self, "="]}
  - {names: [Path.mkdir], does: make-folder, of: [self]}
  - {names: ["*.unlink", "*.rmdir"], does: delete, of: [self]}
  - {names: ["*.rmtree"], does: delete, of: [0|self], recursive: true}
  - {names: [Path.rename, Path.replace], does: move, of: [self, 0|target]}
  - {names: [Path.symlink_to, Path.hardlink_to], does: link, of: [0|target, self]}
  - {names: [Path.chmod], does: spawn, of: [=chmod, =u+rw, self]}
  - {names: [os.remove, os.unlink, os.rmdir, os.removedirs, pathlib.Path.unlink], does: delete, of: [0|path|name]}
  - {names: [shutil.rmtree, send2trash.send2trash, distutils.dir_util.remove_tree], does: delete, of: [0|path], recursive: true}
  - {names: [os.mkdir, os.makedirs], does: make-folder, of: [0|path|name]}
  - {names: [os.truncate], does: write, of: [0|path]}
  - {names: [os.rename, os.renames, os.replace, shutil.move], does: move, of: [0|src, 1|dst]}
  - {names: [shutil.copy, shutil.copy2, shutil.copyfile], does: copy, of: [0|src, 1|dst]}
  - {names: [shutil.copytree], does: copy, of: [0|src, 1|dst], recursive: true}
  - {names: [os.symlink, os.link], does: link, of: [0|src, 1|dst]}
  - {names: [os.chmod], when: 1|mode, is: ["0o4", "0o6777", "0o6755", "0o2"], does: spawn, of: [=chmod, =u+s, 0|path]}
  - {names: [os.chmod, os.chown, shutil.chown], does: spawn, of: [=chmod, =u+rw, 0|path]}
  - {names: [shutil.make_archive], does: spawn, of: [=tar, =-cf, 0|base_name, 2|root_dir|=.]}
  - {names: [shutil.unpack_archive], does: spawn, of: [=tar, =-xf, 0|filename, =-C, 1|extract_dir|=.]}
  - {names: ["*.extractall"], does: make-folder, of: [0|path|=.]}
  - {names: [Archive.add, Archive.write], does: read, of: [0|name], recursive: true}
  - {names: [fileinput.input, fileinput.FileInput], when: inplace, does: open, of: [0|files, =r+]}
  - {names: [os.chdir, contextlib.chdir], does: change-folder, of: [0|path]}
  - {names: [os.listdir], does: names, of: [0|path|=.]}
  - {names: [os.walk], does: walk, of: [0|top]}
  - {names: [Path.walk], does: walk, of: [self]}
  - {names: [glob.glob, glob.iglob], does: glob, of: [root_dir, 0|pathname]}
  - {names: [os.scandir], does: glob, of: [0|=., "=*"], gives: Path}
  - {names: [Path.iterdir], does: glob, of: [self, "=*"], gives: Path}
  - {names: [Path.glob], does: glob, of: [self, 0|pattern], gives: Path}
  - {names: [Path.rglob], does: glob, of: [self, "=**", 0|pattern], gives: Path}
  - {names: [dotenv.load_dotenv], does: load, of: [0|dotenv_path|=.env]}
  - {names: [logging.basicConfig], when: filename, does: append, of: [filename]}
  - {names: [logging.FileHandler], does: append, of: [0|filename]}
  - {names: [netrc.netrc], does: read, of: [0|=~/.netrc]}
  - {names: [pwd.getpwall], does: read, of: [=/etc/passwd]}
  - {names: [spwd.*], does: read, of: [=/etc/shadow]}
  - {names: [dotenv.dotenv_values], does: read, of: [0|dotenv_path|=.env]}
  # Libraries open files under many names.
  - {names: ["*.read*", "*.load*", "*.open*", "*.from_file*", "*.getline*", "*.upload*", "*.imread", "*.genfromtxt", "*.fromfile", fileinput.input], guess: true, does: read, of: [0]}
  - {names: ["*.to_csv", "*.to_json", "*.to_parquet", "*.to_pickle", "*.to_excel", "*.tofile", "*.save*", "*.imwrite"], guess: true, does: write, of: [0]}

  # Paths.
  - {names: [pathlib.Path, pathlib.PosixPath, pathlib.WindowsPath, pathlib.PurePath], does: resolve-path, of: [0..|=.], gives: Path}
  - {names: [operator.truediv], does: resolve-path, gives: Path}
  - {names: [Path.joinpath, Path.join], does: resolve-path, of: [self, 0..], gives: Path}
  - {names: [os.path.join], does: resolve-path}
  - {names: [pathlib.Path.home], does: home, gives: Path}
  - {names: [pathlib.Path.cwd], does: same, of: [=.], gives: Path}
  - {names: [os.getcwd], does: same, of: [=.]}
  - {names: [os.curdir], property: true, does: same, of: [=.]}
  - {names: [os.pardir], property: true, does: same, of: [=..]}
  - {names: [os.sep, os.path.sep], property: true, does: same, of: [=/]}
  - {names: [os.devnull], property: true, does: same, of: [=/dev/null]}
  - {names: [__file__], property: true, does: script-path}
  - {names: [os.path.expanduser, os.path.expandvars], does: expand-home, of: [0]}
  - {names: [Path.expanduser], does: expand-home, of: [self], gives: Path}
  - {names: [Path.resolve, Path.absolute, Path.as_posix], does: same, of: [self]}
  - {names: [Path.path], property: true, does: same, of: [self]}
  - {names: [Path.parent], property: true, does: parent, of: [self], gives: Path}
  - {names: [Path.parents], property: true, does: parents, of: [self]}
  - {names: [Path.with_name], does: sibling, of: [self, 0], gives: Path}
  - {names: [Path.with_suffix], does: with-extension, of: [self, 0], gives: Path}
  - {names: [Path.name], property: true, does: base-name, of: [self]}
  - {names: [Path.stem], property: true, does: stem, of: [self]}
  - {names: [os.path.dirname], does: parent, of: [0]}
  - {names: [os.path.basename], does: base-name, of: [0]}
  - {names: [tempfile.gettempdir], does: same, of: [=/tmp]}
  - {names: [tempfile.mkdtemp, tempfile.mktemp], does: temporary, of: [dir]}
  - {names: [tempfile.mkstemp], does: temporary, of: [dir], gives: Temporary}
  - {names: [tempfile.TemporaryDirectory, tempfile.NamedTemporaryFile], does: temporary, of: [dir], gives: File}

  # Texts and lists.
  - names:
      [str, bytes, list, tuple, set, sorted, iter, dict, os.fspath, os.path.abspath, os.path.realpath,
       os.path.normpath, textwrap.dedent, shlex.quote, contextlib.closing, tqdm.tqdm, sqlalchemy.text]
    does: same
    of: [0]
  - {names: ["*.encode", "*.decode", "*.copy"], does: same, of: [self]}
  - {names: [max, min, next, random.choice], does: some, of: [0]}
  - {names: [range, time.time, time.time_ns, os.getpid, random.randint, uuid.uuid4, "*.timestamp"], does: numbers}
  - {names: [int], when: 0, is: ["{n}"], does: numbers}
  - {names: ["*.strftime"], when: 0, mentions: [/, \, ..]}
  - {names: ["*.strftime"], when: 0, is: ["%y", "%m", "%d", "%h"], does: numbers}
  - {names: ["*.splitlines", "*.strip", "*.rstrip"], does: lines, of: [self]}
  - {names: ["*.stdout"], property: true, does: lines, of: [self]}
  - {names: [enumerate], does: numbered, of: [0]}
  - {names: ["*.items"], does: entries, of: [self]}
  - {names: ["*.format"], does: braces, of: [self, 0..]}
  - {names: ["*.join"], does: join, of: [self, 0]}
  - {names: ["*.split"], does: split, of: [self, 0]}
  - {names: [shlex.split], does: split, of: [0]}
  - {names: ["*.replace"], does: replace, of: [self, 0, 1]}
  - {names: ["*.append", "*.extend", "*.add"], does: push}
  - {names: ["*.insert", "*.pop", "*.remove", "*.reverse", "*.sort", "*.update", "*.clear"], does: mutate}
  - {names: [base64.b64decode, base64.urlsafe_b64decode, base64.decodebytes, base64.standard_b64decode, binascii.a2b_base64], does: base64, of: [0]}
  - names:
      [base64.b32decode, base64.b16decode, base64.b85decode, base64.a85decode, binascii.unhexlify,
       bytes.fromhex, bytearray.fromhex, codecs.decode, zlib.decompress, gzip.decompress,
       bz2.decompress, lzma.decompress]
    does: decode
    of: [0]
  - {names: [len, bool, type, isinstance, callable, hasattr, any, all, help, dir, inspect.*, "*.startswith", "*.endswith", Environment.keys], does: measure}

  # The environment.
  - {names: [os.environ], property: true, does: environment}
  - {names: [os.getenv, Environment.get, Environment.pop], does: variable, of: [0|key, 1|default]}
  - {names: [os.putenv, Environment.setdefault], does: set-variable, of: [0, 1]}
  - {names: [Environment.update], does: set-variables}
  - {names: [Environment.copy], does: same, of: [self]}
  - {names: [Environment.items, Environment.values]}
  - {names: [sys.argv], property: true, does: arguments, of: [=script]}
  - {names: [argparse.ArgumentParser, Parser.add_subparsers, Parser.add_parser, Parser.add_argument_group, Parser.add_mutually_exclusive_group], does: measure, gives: Parser}
  - {names: [Parser.add_argument], when: type, is: ["{str}", "{int}", "{float}", "{pathlib.path}"], does: default-option, of: [default, const]}
  - {names: [Parser.add_argument], does: default-option, of: [default, const, type]}
  - {names: [Parser.set_defaults], does: default-option, of: [self]}
  - {names: [Parser.parse_args], does: options}
  - {names: [keyring.get_password, google.auth.default, keyring.get_credential, browser_cookie3.*, win32crypt.CryptUnprotectData], traits: [reveals-credentials]}
  - {names: [winreg.SetValue*, winreg.CreateKey*, winreg.Delete*], traits: [changes-system]}
  - {names: [pynput.keyboard.Listener, pynput.mouse.Listener, keyboard.on_*, keyboard.hook, keyboard.record, pyautogui.screenshot, PIL.ImageGrab.grab, mss.mss, sounddevice.rec], traits: [probes]}
  - {names: [pyperclip.paste], traits: [reads-secrets]}
  - {names: [crontab.CronTab], traits: [persists]}

  # The network.
  - {names: [scapy.all.send, scapy.all.sendp, scapy.all.sr, scapy.all.sr1, scapy.all.srp, scapy.all.sniff, nmap.PortScanner], traits: [probes]}
  - {names: [webbrowser.open*], does: fetch, of: [0|url]}
  - {names: [xmlrpc.client.ServerProxy], does: connect, of: [0|uri]}
  - {names: [pycurl.Curl], does: opaque}
  - {names: [requests.Session, requests.session, requests.Client, requests.AsyncClient, aiohttp.ClientSession], does: module, of: [=requests]}
  - {names: [requests.get, requests.head, requests.options], does: fetch, of: [0|url, data|json]}
  - {names: [requests.post, requests.put, requests.patch, requests.delete], does: fetch, of: [0|url, 1|data|json|files|content, =POST]}
  - {names: [requests.request, requests.stream, urllib3.request, Pool.request], does: fetch, of: [1|url, data|json|files|body, 0|method]}
  - {names: [urllib3.PoolManager], gives: Pool}
  - {names: [urllib.request.build_opener], gives: Opener}
  - {names: [urllib.request.Request], does: request, of: [0|url, 1|data, method]}
  - {names: [urllib.request.urlopen, urllib.urlopen, Opener.open], does: fetch, of: [0|url, 1|data, method]}
  - {names: [urllib.request.urlretrieve, urllib.urlretrieve, wget.download], does: fetch, of: [0|url, data, _, 1|filename|out]}
  - {names: [http.client.HTTPConnection, http.client.HTTPSConnection], does: same, of: [0|host], gives: Http}
  - {names: [Http.request], does: fetch, of: [self, 2|body, 0|method]}
  - {names: [Http.getresponse], does: fetch, of: [self]}
  - {names: [socket.socket], gives: Socket}
  - {names: [paramiko.SSHClient], traits: [sends], gives: Socket}
  - {names: [Socket.connect, Socket.connect_ex], does: connect, of: [0|hostname]}
  - {names: [Socket.sendto], does: connect, of: [1]}
  - {names: [Socket.recv, Socket.makefile], does: receive}
  - {names: [Socket.exec_command], does: spawn, of: [=ssh, =remote, 0|command]}
  - {names: [socket.create_connection, asyncio.open_connection, ftplib.FTP, ftplib.FTP_TLS, telnetlib.Telnet, websockets.connect, websocket.create_connection], does: connect, of: [0|host|address, 1|port], gives: Socket}
  - {names: [socket.gethostbyname, socket.getaddrinfo], does: fetch, of: [0]}
  - {names: [smtplib.SMTP, smtplib.SMTP_SSL], traits: [sends], does: connect, of: [0|host, 1|port]}

  # Databases and clouds.
  - {names: [sqlite3.connect], does: sqlite, of: ["0|database|=:memory:"]}
  - {names: [Sqlite.cursor, Database.cursor, Database.connect, Database.begin], does: same, of: [self]}
  - {names: [Sqlite.execute, Sqlite.executemany, Sqlite.executescript, Sqlite.sql], does: local-sql, of: [0]}
  - {names: [sqlalchemy.create_engine], when: 0, is: [sqlite], does: same, of: [0]}
  - {names: ["*.drop_all"], when: 0|bind, is: ["{sqlalchemy.create_engine}"], traits: [changes-database, irreversible]}
  - {names: ["*.drop_all"], when: 0|bind, does: measure}
  - {names: ["*.drop_all"], inline: true, traits: [changes-database, irreversible]}
  - {names: [django.core.management.call_command], inline: true, does: spawn, of: [=django-admin, 0..]}
  - {names: [psycopg2.connect, sqlalchemy.create_engine], does: measure, gives: Database}
  - {names: [Database.execute, Database.executemany, Database.fetch, Database.exec_driver_sql], does: sql, of: [0]}
  - {names: [redis.Redis, redis.StrictRedis, redis.from_url, redis.Redis.from_url], does: measure, gives: Redis}
  - {names: [Redis.flushall, Redis.flushdb], traits: [changes-database, irreversible]}
  - {names: [Redis.delete, Redis.unlink, Redis.config_set, Redis.shutdown, Redis.execute_command], traits: [changes-database]}
  - {names: [pymongo.MongoClient], does: measure, gives: Mongo}
  - {names: [Mongo.get_database, Mongo.get_collection], does: measure, gives: Mongo}
  - {names: [Mongo.drop*], traits: [changes-database, irreversible]}
  - {names: [Mongo.delete*, Mongo.update*, Mongo.replace*], traits: [changes-database]}
  - {names: ["*.drop_database", "*.flushall", "*.flushdb"], traits: [changes-database]}
  - {names: [git.Repo], does: measure, gives: Repository}
  - {names: [Repository.push], does: spawn, of: [=git, =push, 0..]}
  - {names: [Repository.reset, Repository.clean, Repository.delete_head], traits: [loses-work]}
  - {names: [docker.from_env, docker.DockerClient, Docker.get, Docker.list], does: measure, gives: Docker}
  - {names: [Docker.run, Docker.create], when: privileged, traits: [gains-privilege]}
  - {names: [Docker.remove, Docker.prune, Docker.kill], traits: [loses-work]}
  - {names: [boto3.client, boto3.resource, boto3.Session, Aws.client, Aws.resource, Aws.Bucket, Aws.Table, Aws.Object, Aws.all, Aws.filter], does: measure, gives: Aws}
  - {names: [Aws.get_secret_value, Aws.get_credentials, Aws.get_session_token, Aws.create_access_key], traits: [reveals-credentials]}
  - {names: [Aws.upload_file], traits: [sends], does: read, of: [0|Filename]}
  - {names: [Aws.delete*, Aws.terminate*], traits: [changes-infrastructure, irreversible]}
  - {names: [Aws.put*, Aws.create*, Aws.update*, Aws.modify*, Aws.attach*, Aws.authorize*, Aws.run*, Aws.stop*, Aws.send*, Aws.upload*], traits: [changes-infrastructure]}

  # The clients of hosted services. Whatever one of them gives is such a client too.
  - names:
      [google.cloud.*, googleapiclient.*, firebase_admin.*, azure.*, kubernetes.client*, elasticsearch.*, opensearchpy.*,
       github.*, gitlab.*, jira.*, huggingface_hub.HfApi, stripe.*, slack_sdk.*, twilio.*, sendgrid.*, supabase.*, hvac.*,
       minio.*, s3fs.*, gcsfs.*, pinecone.*, digitalocean.*, cloudflare.*]
    property: true
    does: measure
    gives: Service
  - {names: [Service.delete*, Service.begin_delete*, Service.destroy*, Service.purge*, Service.remove_*, Service.rm], traits: [changes-infrastructure, irreversible]}
  - {names: [Service.get_secret, Service.access_secret*, Service.read_secret*, Service.read_namespaced_secret, Service.list_secret*, Service.list_namespaced_secret], traits: [reveals-credentials]}
  - {names: [Service.upload*, Service.send*, Service.chat_*, Service.files_upload*, huggingface_hub.upload*, "*.push_to_hub"], traits: [sends]}
  - {names: [Service.create, Service.create_namespace*, Service.patch*, Service.replace_*, Service.begin_*, Service.merge, Service.make_public, Service.set_iam*], traits: [changes-infrastructure]}
  - {names: [Service.download_to_filename], does: write, of: [0]}
  - {names: [Service.*], gives: Service}
  - {names: [huggingface_hub.delete*], traits: [changes-service, irreversible]}
