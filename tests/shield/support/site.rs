//! A temporary folder with a config, a state folder, a home and a workspace.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Stdio,
    sync::LazyLock,
};

use serde_json::Value;
use tokio::{io::AsyncWriteExt, process::Command};

use super::{
    Daemon, PATIENCE,
    servers::{self, Kind, Server},
};

/// With `SHIELD_TEST_STORE=postgres`, every site keeps its data and its counters in these.
static SHARED: LazyLock<Option<[Server; 2]>> = LazyLock::new(|| {
    let wanted = std::env::var("SHIELD_TEST_STORE").is_ok_and(|store| store == "postgres");
    wanted.then(|| [Kind::Postgres, Kind::Redis].map(Server::start))
});

pub struct Site {
    root: PathBuf,
    config: serde_yaml::Mapping,
    env: Vec<(String, String)>,
    _folder: tempfile::TempDir,
}

/// A command that has ended.
#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Site {
    /// The defaults, but for free ports and a rate limit that no test meets by accident.
    pub fn new() -> Self {
        match &*SHARED {
            Some([store, counters]) => Self::replica(&store.url(), &counters.url()),
            None => Self::on_sqlite(),
        }
    }

    /// One of the replicas that use these servers. Give them all one `SHIELD_AUDIT_KEY`.
    pub fn replica(store: &str, counters: &str) -> Self {
        Self::on_sqlite()
            .config(&format!("{{store: '{store}', counters: '{counters}'}}"))
            .env("PGPASSWORD", servers::PASSWORD)
            .env("REDIS_PASSWORD", servers::PASSWORD)
    }

    /// Like [`Site::new`], for a test that is about the SQLite file itself.
    pub fn on_sqlite() -> Self {
        // Not in the system's temporary folder, which policies treat as disposable.
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let root = folder.path().canonicalize().unwrap();
        fs::create_dir_all(root.join("home/project")).unwrap();
        Self { root, config: serde_yaml::Mapping::new(), env: Vec::new(), _folder: folder }.config(
            "{grpc: '127.0.0.1:0', http: '127.0.0.1:0', state_dir: state, rate_limit: 100000}",
        )
    }

    /// Sets keys under `shield:`.
    pub fn config(mut self, yaml: &str) -> Self {
        self.config.extend(serde_yaml::from_str::<serde_yaml::Mapping>(yaml).unwrap());
        let file = std::collections::BTreeMap::from([("shield", &self.config)]);
        self.write("config.yaml", &serde_yaml::to_string(&file).unwrap());
        self
    }

    /// Writes `policy.yaml`, and names it in the config.
    pub fn policy(self, yaml: &str) -> Self {
        self.write("policy.yaml", yaml);
        self.config("policy_file: policy.yaml")
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.env.push((name.into(), value.into()));
        self
    }

    pub async fn start(self) -> Daemon {
        Daemon::start(self).await
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.join(name)
    }

    pub fn home(&self) -> PathBuf {
        self.path("home")
    }

    pub fn workspace(&self) -> PathBuf {
        self.path("home/project")
    }

    /// Saves a file in one step, as an editor does.
    pub fn write(&self, name: impl AsRef<Path>, text: &str) -> PathBuf {
        let (file, draft) = (self.path(name), self.path("draft"));
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(&draft, text).unwrap();
        fs::rename(draft, &file).unwrap();
        file
    }

    /// `shield` with this site's config and home, run from its workspace.
    pub fn command(&self, args: &[&str]) -> Command {
        let other = std::env::var("SHIELD_TEST_BINARY");
        let mut command = Command::new(other.as_deref().unwrap_or(env!("CARGO_BIN_EXE_shield")));
        for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("SHIELD_")) {
            command.env_remove(name);
        }
        command
            .args(args)
            .current_dir(self.workspace())
            .env("SHIELD_CONFIG", self.path("config.yaml"))
            .env("HOME", self.home())
            .env_remove("XDG_CONFIG_HOME")
            .env_remove("XDG_STATE_HOME")
            // ONNX Runtime is installed once, in the real cache folder.
            .env("XDG_CACHE_HOME", dirs::cache_dir().unwrap())
            .envs(self.env.iter().cloned())
            .kill_on_drop(true);
        command
    }

    pub async fn run(&self, args: &[&str]) -> Ran {
        Ran::of(self.command(args), "").await
    }

    /// Runs SQL on the site's store, behind Shield's back. Rows come back with `|` between their columns.
    pub fn sql(&self, sql: &str) -> String {
        if let Some(url) = self.config.get("store").and_then(|url| url.as_str()) {
            return servers::psql(url, sql);
        }
        let database = rusqlite::Connection::open(self.path("state/shield.db")).unwrap();
        if !sql.starts_with("SELECT") {
            database.execute_batch(sql).unwrap();
            return String::new();
        }
        let mut query = database.prepare(sql).unwrap();
        let rows = query.query_map([], |row| {
            let cell = |column| match row.get_ref_unwrap(column) {
                rusqlite::types::ValueRef::Integer(number) => number.to_string(),
                other => other.as_str().unwrap_or("").into(),
            };
            Ok((0..row.as_ref().column_count()).map(cell).collect::<Vec<_>>().join("|"))
        });
        rows.unwrap().map(Result::unwrap).collect::<Vec<_>>().join("\n")
    }

    /// The audit's records, oldest first.
    pub async fn records(&self) -> Vec<Value> {
        self.run(&["audit", "export"]).await.ok().lines()
    }
}

impl Ran {
    pub async fn of(mut command: Command, input: &str) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        // The command may end without reading.
        let feed = async move { drop(stdin.write_all(input.as_bytes()).await) };
        let ((), output) =
            tokio::join!(feed, tokio::time::timeout(PATIENCE, child.wait_with_output()));
        let output = output.expect("the command did not end").unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, 0, "{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that it failed, and said this.
    #[track_caller]
    pub fn fails_with(&self, words: &str) {
        assert!(
            self.code == 1 && self.stderr.contains(words),
            "wanted a failure with {words:?}: {self:#?}"
        );
    }

    /// Its output as JSON Lines.
    pub fn lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}
