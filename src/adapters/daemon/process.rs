//! Starts, stops and replaces the daemon's process.
//!
//! Two lock files in the state folder keep callers apart. Whoever holds `start.lock` may start or stop
//! the daemon. Every adapter shares `use.lock` while it has a call open, so a replacement, which needs
//! that file alone, cuts no call short.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::PathBuf,
    process::{Child, Command, Stdio},
    time::Duration,
};

use anyhow::{Context, bail, ensure};
use shield_policy::{LivePolicy, Source};
use tokio::time::{Instant, sleep};

use super::{
    Daemon,
    connect::{Missing, is_own, probe},
};
use crate::{
    adapters::child::Signal,
    config::Config,
    state::{
        self,
        launch::{Launch, ON_DEMAND},
    },
};

/// The first start on a machine may have to fetch ONNX Runtime.
const START: Duration = Duration::from_secs(180);
/// How long the daemon has to answer its calls in flight before it is killed.
const STOP: Duration = Duration::from_secs(20);
/// How long a replacement waits for other calls to end. One that waits for a human can take minutes.
const LULL: Duration = Duration::from_millis(300);
const POLL: Duration = Duration::from_millis(15);

/// Stops the daemon that uses the config's state folder, and gives its process id. None if none runs.
pub(crate) async fn stop(config: &Config) -> anyhow::Result<Option<u32>> {
    if !is_state_held(config)? {
        return Ok(None);
    }
    let _turn = take_turn(config, Instant::now() + START).await?;
    end(config).await
}

/// Starts a daemon in place of any that runs. One that could not start leaves the old one running.
pub(crate) async fn restart(config: &Config) -> anyhow::Result<Daemon> {
    check_policy(config).context("Shield was not restarted, since its policy is invalid")?;
    let deadline = Instant::now() + START;
    let _alone = wait_for_a_lull(config).await;
    let _turn = take_turn(config, deadline).await?;
    end(config).await?;
    start(config, deadline).await
}

/// Replaces a daemon that an adapter started, once its program or its config has changed.
///
/// While other calls are open, or the policy would keep a new daemon from starting, the old one stays.
pub(super) async fn replace_if_stale(config: &Config) -> anyhow::Result<()> {
    let is_stale = || {
        let launch = Launch::read(&config.state_dir);
        launch.is_some_and(|launch| launch.on_demand && launch.changed_file().is_some())
    };
    if !is_stale() || !is_own(config) || check_policy(config).is_err() {
        return Ok(());
    }
    let Some(_alone) = wait_for_a_lull(config).await else { return Ok(()) };
    let deadline = Instant::now() + START;
    let _turn = take_turn(config, deadline).await?;
    // Another hook may have replaced it meanwhile.
    if is_stale() && end(config).await?.is_some() {
        start(config, deadline).await?;
    }
    Ok(())
}

/// Keeps the daemon from being replaced until the file is dropped, and waits out a replacement.
pub(super) async fn mark_in_use(config: &Config) -> Option<File> {
    wait_for_lock(config, START, File::try_lock_shared).await
}

pub(super) async fn start_unless_running(config: &Config) -> anyhow::Result<Daemon> {
    let deadline = Instant::now() + START;
    let _turn = take_turn(config, deadline).await?;
    match probe(config).await {
        Ok(daemon) => Ok(daemon),
        Err(Missing::Absent(_)) => start(config, deadline).await,
        // With port 0, the port of an earlier run may have gone to any program.
        Err(Missing::Unproven(_)) if config.http.port() == 0 => start(config, deadline).await,
        Err(missing) => Err(missing.into()),
    }
}

/// The id of the `shield serve` that has the config's state folder, as this process would signal it.
///
/// The id that the daemon wrote down would name another process if the daemon runs in a container.
#[cfg(target_os = "linux")]
pub(crate) fn process_id(config: &Config) -> Option<u32> {
    let lock = state_lock(config).canonicalize().ok()?;
    fs::read_dir("/proc").ok()?.flatten().find_map(|process| {
        let id = process.file_name().to_str()?.parse().ok()?;
        let line = fs::read(process.path().join("cmdline")).ok()?;
        line.split(|byte| *byte == 0).find(|word| *word == b"serve")?;
        let mut files = fs::read_dir(process.path().join("fd")).ok()?.flatten();
        files.any(|file| file.path().read_link().is_ok_and(|path| path == lock)).then_some(id)
    })
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn process_id(config: &Config) -> Option<u32> {
    let is_held = matches!(is_state_held(config), Ok(true));
    Launch::read(&config.state_dir).filter(|_| is_held).map(|launch| launch.process_id)
}

async fn end(config: &Config) -> anyhow::Result<Option<u32>> {
    if !is_state_held(config)? {
        return Ok(None);
    }
    let id = process_id(config).with_context(|| {
        format!(
            "{} is in use, but not by a `shield serve` that this user can see\n  \
             help: stop it where it was started, such as in its container",
            config.state_dir.0.display()
        )
    })?;
    for signal in [Signal::Terminate, Signal::Kill] {
        signal.send(id).with_context(|| format!("cannot stop process {id}"))?;
        let deadline = Instant::now() + STOP;
        while Instant::now() < deadline {
            if !is_state_held(config)? {
                return Ok(Some(id));
            }
            sleep(POLL).await;
        }
    }
    bail!("process {id} does not end")
}

fn check_policy(config: &Config) -> anyhow::Result<()> {
    LivePolicy::load(Source { file: config.policy_file.clone(), ..Source::default() }).map(drop)
}

fn is_state_held(config: &Config) -> anyhow::Result<bool> {
    match File::open(state_lock(config)) {
        Ok(lock) => Ok(matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(false),
        Err(error) => bail!(
            "cannot open {}: {error}\n  help: run this as the user that the daemon runs as",
            config.state_dir.0.display()
        ),
    }
}

async fn wait_for_a_lull(config: &Config) -> Option<File> {
    wait_for_lock(config, LULL, File::try_lock).await
}

/// None if the wait ran out, or if the state folder is not there or not this user's.
async fn wait_for_lock(
    config: &Config,
    patience: Duration,
    try_lock: fn(&File) -> Result<(), TryLockError>,
) -> Option<File> {
    let lock = state::touch_private(&config.state_dir.0.join("use.lock")).ok()?;
    let deadline = Instant::now() + patience;
    loop {
        match try_lock(&lock) {
            Ok(()) => return Some(lock),
            Err(TryLockError::WouldBlock) if Instant::now() < deadline => sleep(POLL).await,
            Err(_) => return None,
        }
    }
}

/// The file that a running daemon keeps locked.
fn state_lock(config: &Config) -> PathBuf {
    config.state_dir.0.join("lock")
}

fn start_lock(config: &Config) -> PathBuf {
    config.state_dir.0.join("start.lock")
}

pub(super) fn is_starting(config: &Config) -> bool {
    File::open(start_lock(config))
        .is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

/// The right to start or stop the daemon, until the file is dropped.
async fn take_turn(config: &Config, deadline: Instant) -> anyhow::Result<File> {
    config.state_dir.create()?;
    let lock = state::touch_private(&start_lock(config))?;
    loop {
        match lock.try_lock() {
            Ok(()) => return Ok(lock),
            Err(TryLockError::WouldBlock) if Instant::now() < deadline => sleep(POLL).await,
            Err(error) => return Err(error).context("another process is still starting Shield"),
        }
    }
}

async fn start(config: &Config, deadline: Instant) -> anyhow::Result<Daemon> {
    let log = config.state_dir.0.join("daemon.log");
    let output = state::touch_private(&log)?;
    let earlier = usize::try_from(output.metadata()?.len())?;
    let mut child = spawn(config, output).context("cannot start `shield serve`")?;
    while Instant::now() < deadline {
        sleep(POLL).await;
        // One that has ended may have lost the state folder to a daemon started by hand.
        let ended = child.try_wait()?;
        match probe(config).await {
            Ok(daemon) => return Ok(daemon),
            Err(_) if let Some(status) = ended => {
                let written = fs::read(&log)?;
                let said = String::from_utf8_lossy(written.get(earlier..).unwrap_or(&written));
                let said = said.trim().trim_start_matches("error: ");
                ensure!(!said.is_empty(), "the daemon did not start: it ended with {status}");
                bail!("the daemon did not start: {said:.2000}");
            }
            Err(_) => {}
        }
    }
    bail!("the daemon is still starting; see {}", log.display())
}

/// It shares no stream, folder or process group with the host, so it neither holds it up nor ends with it.
fn spawn(config: &Config, output: File) -> io::Result<Child> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg("serve").env(ON_DEMAND, "1").current_dir(&config.state_dir.0);
    if let Some(file) = config.file.as_ref().filter(|file| file.exists()) {
        command.arg("--config").arg(file);
    }
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    #[cfg(windows)]
    {
        const DETACHED_IN_NEW_GROUP: u32 = 0x0000_0008 | 0x0000_0200;
        std::os::windows::process::CommandExt::creation_flags(&mut command, DETACHED_IN_NEW_GROUP);
    }
    command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output).spawn()
}
