//! Real PostgreSQL, PgBouncer and Redis servers on loopback, which end with the test process however it ends.

use std::{
    fs,
    net::{TcpListener, TcpStream},
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::atomic::{AtomicU32, Ordering},
    time::{Duration, Instant},
};

use super::PATIENCE;

/// Every server asks for it, and every site has it in its environment.
pub const PASSWORD: &str = "loopback-only-Zq81";

/// Runs its arguments until its standard input closes, then ends them and removes the folder it is in.
const KEEPER: &str = r#"exec 3<&0; "$@" >>log 2>&1 & echo $! >pid; read -r keep <&3
    kill -CONT $! $(cat /proc/$!/task/$!/children); kill -QUIT $!; wait; [ -n "$keep" ] || rm -rf "$PWD""#;

pub struct Server {
    kind: Kind,
    port: u16,
    folder: PathBuf,
    tls: bool,
    /// Further arguments, with spaces between them.
    options: String,
    keeper: Option<Child>,
    spaces: AtomicU32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Postgres,
    PgBouncer,
    Redis,
}

impl Server {
    pub fn start(kind: Kind) -> Self {
        Self::start_with(kind, "")
    }

    pub fn start_with(kind: Kind, options: &str) -> Self {
        let mut server = Self::prepare(kind, None);
        server.options = options.into();
        server.started()
    }

    /// A PgBouncer in front of `postgres`, with this `pool_mode` and so many connections to it.
    pub fn pooler(postgres: &Self, mode: &str, connections: u32) -> Self {
        let server = Self::prepare(Kind::PgBouncer, None);
        let settings = format!(
            "[databases]\npostgres = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n\
             listen_port = {}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users\n\
             pool_mode = {mode}\ndefault_pool_size = {connections}\nserver_round_robin = 1\n",
            postgres.port, server.port
        );
        fs::write(server.folder.join("pgbouncer.ini"), settings).unwrap();
        fs::write(server.folder.join("users"), format!("\"shield\" \"{PASSWORD}\"\n")).unwrap();
        server.started()
    }

    /// One that speaks only TLS, with this certificate and key in PEM.
    pub fn start_with_tls(kind: Kind, certificate: &str, key: &str) -> Self {
        Self::prepare(kind, Some((certificate, key))).started()
    }

    fn started(mut self) -> Self {
        self.resume();
        self
    }

    fn prepare(kind: Kind, tls: Option<(&str, &str)>) -> Self {
        let folder = tempfile::Builder::new().prefix("shield-server").tempdir().unwrap().keep();
        let port = free_port();
        let server = Self {
            kind,
            port,
            folder,
            tls: tls.is_some(),
            options: String::new(),
            keeper: None,
            spaces: AtomicU32::new(0),
        };
        let (certificate, key) = tls.unwrap_or_default();
        for (name, text) in
            [("password", PASSWORD), ("certificate.pem", certificate), ("key.pem", key)]
        {
            fs::write(server.folder.join(name), text).unwrap();
            fs::set_permissions(server.folder.join(name), fs::Permissions::from_mode(0o600))
                .unwrap();
            std::os::unix::fs::chown(server.folder.join(name), server.user(), None).unwrap();
        }
        std::os::unix::fs::chown(&server.folder, server.user(), None).unwrap();
        if kind == Kind::Postgres {
            let arguments = [
                "-D",
                "data",
                "-U",
                "shield",
                "-A",
                "scram-sha-256",
                "--pwfile",
                "password",
                "-E",
                "UTF8",
                "--no-sync",
            ];
            let made = server
                .command(postgres_program("initdb"))
                .args(arguments)
                .env("LC_ALL", "C")
                .output()
                .unwrap();
            assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));
            if server.tls {
                let only_tls = "hostssl all all 127.0.0.1/32 scram-sha-256\n";
                fs::write(server.folder.join("data/pg_hba.conf"), only_tls).unwrap();
            }
        }
        server
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    /// Runs SQL in PostgreSQL's default schema.
    pub fn sql(&self, sql: &str) -> String {
        psql(&self.plain_url(), sql)
    }

    /// The URL of a new, empty place in the server: a schema, or one of Redis's databases.
    pub fn url(&self) -> String {
        let (number, port) = (self.spaces.fetch_add(1, Ordering::Relaxed), self.port);
        match self.kind {
            Kind::Redis if self.tls => format!("rediss://localhost:{port}/{number}"),
            Kind::Redis => format!("redis://127.0.0.1:{port}/{number}"),
            Kind::PgBouncer => self.plain_url(),
            Kind::Postgres => {
                self.sql(&format!("CREATE SCHEMA site{number}"));
                let mode = if self.tls { "require" } else { "disable" };
                format!(
                    "postgres://shield@localhost:{port}/postgres?sslmode={mode}&options=-csearch_path%3Dsite{number}"
                )
            }
        }
    }

    fn plain_url(&self) -> String {
        format!("postgres://shield@127.0.0.1:{}/postgres", self.port)
    }

    /// Ends it at once, as a crash would.
    pub fn stop(&mut self) {
        let mut keeper = self.keeper.take().unwrap();
        std::io::Write::write_all(keeper.stdin.as_mut().unwrap(), b"keep\n").unwrap();
        keeper.wait().unwrap();
    }

    /// Starts it on the same port and data, and returns once it answers.
    pub fn resume(&mut self) {
        let folder = self.folder.display();
        let port = self.port;
        let (program, mut arguments) = match self.kind {
            Kind::Postgres => (
                postgres_program("postgres"),
                format!("-D data -p {port} -h 127.0.0.1 -k {folder} -N 400"),
            ),
            Kind::PgBouncer => ("pgbouncer".into(), "pgbouncer.ini".into()),
            Kind::Redis => (
                "redis-server".into(),
                format!(
                    "--bind 127.0.0.1 --requirepass {PASSWORD} --databases 4096 --appendonly yes --port {}",
                    if self.tls { 0 } else { port }
                ),
            ),
        };
        if self.tls {
            arguments += &match self.kind {
                Kind::Postgres => format!(
                    " -l -c ssl_cert_file={folder}/certificate.pem -c ssl_key_file={folder}/key.pem"
                ),
                Kind::PgBouncer => panic!("no test needs a pooler with TLS"),
                Kind::Redis => format!(
                    " --tls-port {port} --tls-cert-file certificate.pem --tls-key-file key.pem --tls-auth-clients no"
                ),
            };
        }
        // Only PostgreSQL heeds QUIT in the background, where the shell has it ignored.
        let script = if self.kind == Kind::Postgres {
            KEEPER.into()
        } else {
            KEEPER.replace("-QUIT", "-KILL")
        };
        let mut keeper = self.command("sh");
        keeper.args(["-c", &script, "keeper"]).arg(program).args(arguments.split(' '));
        // Debian puts PgBouncer where only root's PATH leads.
        keeper
            .args(self.options.split_whitespace())
            .env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()));
        self.keeper = Some(
            keeper
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        let start = Instant::now();
        while !self.answers() {
            assert!(
                start.elapsed() < PATIENCE,
                "no server: {:?}",
                fs::read_to_string(self.folder.join("log"))
            );
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    fn answers(&self) -> bool {
        match self.kind {
            Kind::Redis | Kind::PgBouncer => TcpStream::connect(("127.0.0.1", self.port)).is_ok(),
            Kind::Postgres => Command::new(postgres_program("pg_isready"))
                .args(["-q", "-d", &self.plain_url()])
                .status()
                .unwrap()
                .success(),
        }
    }

    /// Sends a signal to the server and its children: `STOP` freezes it, and `CONT` thaws it.
    pub fn signal(&self, name: &str) {
        // The list of children is whole only while their parent is stopped.
        let script = format!(
            "p=$(cat pid); kill -STOP $p && for c in $(cat /proc/$p/task/$p/children); do kill -{name} $c || :; done && kill -{name} $p"
        );
        assert!(
            self.command("sh")
                .args(["-c", &script])
                .stderr(Stdio::null())
                .status()
                .unwrap()
                .success()
        );
    }

    fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(&self.folder);
        if let Some(user) = self.user() {
            std::os::unix::process::CommandExt::uid(&mut command, user);
        }
        command
    }

    /// PostgreSQL refuses to run as root, so there it runs as `nobody`.
    fn user(&self) -> Option<u32> {
        (fs::metadata("/proc/self").unwrap().uid() == 0).then_some(65534)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        match self.keeper.take() {
            Some(mut keeper) => drop(keeper.wait()),
            None => drop(fs::remove_dir_all(&self.folder)),
        }
    }
}

/// Runs SQL, and returns its rows with `|` between their columns.
pub fn psql(url: &str, sql: &str) -> String {
    let mut psql = Command::new(postgres_program("psql"));
    let ran = psql
        .args(["-XAtq", "-v", "ON_ERROR_STOP=1", "-d", url, "-c", sql])
        .env("PGPASSWORD", PASSWORD)
        .output()
        .unwrap();
    assert!(ran.status.success(), "{sql}: {}", String::from_utf8_lossy(&ran.stderr));
    String::from_utf8(ran.stdout).unwrap().trim_end().into()
}

/// Debian keeps the server's programs off the PATH.
fn postgres_program(name: &str) -> PathBuf {
    let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let programs = versions.map(|version| version.path().join("bin").join(name));
    programs.filter(|program| program.exists()).max().unwrap_or_else(|| name.into())
}

/// A port below the range that the system hands out, so that nothing takes it while its server is stopped.
fn free_port() -> u16 {
    let ports = std::iter::repeat_with(|| rand::random_range(15_000..30_000));
    ports.take(1000).find(|port| TcpListener::bind(("127.0.0.1", *port)).is_ok()).unwrap()
}
