//! The operator's log, on standard error.

use std::{
    io::{self, Write},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
        mpsc::{SyncSender, sync_channel},
    },
    time::Duration,
};

use anyhow::Context;
use serde::Deserialize;
use shield_core::mask;
use tracing_subscriber::EnvFilter;

/// The lines that may wait for a slow reader of the log. Beyond them lines are dropped, and counted.
const BACKLOG: usize = 4096;

/// The `log` section of the config.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    pub format: Format,
    pub level: Level,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Level {
    Error,
    Warn,
    #[default]
    Info,
    Debug,
}

/// Writes out what is left of the log when it is dropped.
pub(crate) struct Log(Sink);

#[derive(Clone)]
struct Sink {
    queue: SyncSender<Message>,
    dropped: Arc<AtomicU64>,
}

enum Message {
    Line(String),
    Flush(SyncSender<()>),
}

/// Starts the log. A thread of its own writes it, so that a full pipe holds up no verdict.
pub(crate) fn start(config: &Config) -> anyhow::Result<Log> {
    // Libraries stay at `warn` unless asked: below that they print headers and queries.
    let filter = match std::env::var("SHIELD_LOG") {
        Ok(filter) if filter.contains('=') => filter,
        Ok(level) => format!("warn,shield={level}"),
        Err(_) => format!("warn,shield={:?}", config.level),
    };
    let filter = EnvFilter::try_new(filter).context("SHIELD_LOG is not a level such as `debug`")?;
    let (queue, messages) = sync_channel(BACKLOG);
    let sink = Sink { queue, dropped: Arc::default() };
    std::thread::Builder::new().name("log".into()).spawn(move || {
        for message in messages {
            // There is nowhere left to say that the log cannot be written.
            match message {
                Message::Line(line) => drop(io::stderr().write_all(line.as_bytes())),
                Message::Flush(done) => drop(done),
            }
        }
    })?;
    let writer = sink.clone();
    let builder = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_target(false)
        .with_writer(move || writer.clone());
    match config.format {
        Format::Text => builder.try_init(),
        Format::Json => builder.json().flatten_event(true).try_init(),
    }
    .map_err(anyhow::Error::from_boxed)?;
    Ok(Log(sink))
}

impl Log {
    /// Says how many lines were dropped since the last call, if any were.
    pub fn report_dropped_lines(&self) {
        let lines = self.0.dropped.swap(0, Ordering::Relaxed);
        if lines > 0 {
            tracing::warn!(lines, "the log was not read fast enough, so lines were dropped");
        }
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let (done, wait) = sync_channel(0);
        if self.0.queue.try_send(Message::Flush(done)).is_ok() {
            let _closed_or_stuck = wait.recv_timeout(Duration::from_secs(1));
        }
    }
}

/// Each write is one whole line. Callers mask what they log; this is the net beneath them.
impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let line = mask::text(&String::from_utf8_lossy(bytes)).into_owned();
        if self.queue.try_send(Message::Line(line)).is_err() {
            self.dropped.fetch_add(1, Ordering::Relaxed);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
