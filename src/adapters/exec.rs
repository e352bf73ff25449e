//! `shield exec`: judges a command, and runs it only if it is allowed.

use std::{
    io::IsTerminal,
    process::{ExitStatus, Stdio},
    time::{Duration, Instant},
};

use aho_corasick::{AhoCorasick, MatchKind};
use anyhow::Context;
use serde_json::json;
use shield_core::{mask, splice};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    process::Command,
};

use super::{
    child::{self, Limits, Running},
    daemon::{ActionEnd, Daemon, Enforcement},
    progress,
};
use crate::{
    config::Config,
    request::{ApprovalMode, Request},
    signals::stop_signal,
};

/// As `timeout` and the shells have them.
const TIMED_OUT: u8 = 124;
const INTERRUPTED: u8 = 130;
/// The most output that is held back for the end of a line or of a private key.
const HELD_BYTES: usize = 1 << 20;
/// A shorter value would be found in ordinary text.
const SHORTEST_SECRET: usize = 8;

/// How `shield exec` ended.
pub(crate) enum Executed {
    /// The command ran, and this is its exit code.
    Ran(u8),
    /// It did not run, for this reason.
    Refused(String),
}

/// `words` are a program and its arguments, or one shell line. `about` gives the folders, the session
/// and the agent.
pub(crate) async fn run(
    words: &[String],
    about: Request,
    limits: &Limits,
    config: &Config,
) -> anyhow::Result<Executed> {
    let (payload, words) = command(words)?;
    let request = Request {
        action_type: "execute_command".into(),
        payload_json: payload.to_string(),
        operator_help: true,
        ..about
    };
    let daemon = Daemon::open(config).await?;
    let deciding = progress::shown(&daemon, &request, daemon.decide(&request, ApprovalMode::Later));
    let (evaluation_id, confinement) = match deciding.await? {
        Enforcement::Run { evaluation_id, confinement, .. } => (evaluation_id, confinement),
        Enforcement::AskUser { reason, .. } | Enforcement::Refuse(reason) => {
            return Ok(Executed::Refused(reason));
        }
    };
    let job = confinement.map(|it| daemon.job(*it, &request, config)).transpose()?;
    drop(daemon);
    let started = Instant::now();
    let ended = supervise(limits.command(&words, job)?, limits).await;
    let end = ActionEnd {
        evaluation_id: &evaluation_id,
        status: ended.as_ref().map_or("failed", |(status, _)| status),
        duration_ms: started.elapsed().as_millis().try_into().ok(),
        caller_answer: None,
    };
    // The command has run, so its exit code matters more than this failure.
    match async { Daemon::open(config).await?.report(&request, end).await }.await {
        Ok(notice) => {
            notice.iter().for_each(|notice| eprintln!("{}", crate::terminal::text(notice)))
        }
        Err(error) => eprintln!("warning: the outcome was not reported: {error:#}"),
    }
    Ok(Executed::Ran(ended?.1))
}

/// The payload to judge and the command to run, which say the same.
fn command(words: &[String]) -> anyhow::Result<(serde_json::Value, Vec<String>)> {
    let (program, arguments) = words.split_first().context("name a command")?;
    let in_shell =
        |shell: [&str; 3]| shell.into_iter().chain([&**program]).map(Into::into).collect();
    Ok(match arguments {
        [] if cfg!(windows) => {
            let payload = json!({"command": program, "shell": "powershell"});
            (payload, in_shell(["powershell", "-NoProfile", "-Command"]))
        }
        [] => (json!({"command": program}), in_shell(["bash", "-c", "--"])),
        _ => (json!({"command": words}), words.to_vec()),
    })
}

/// Runs the command to its end, and gives the status to report and the code to exit with.
async fn supervise(mut command: Command, limits: &Limits) -> anyhow::Result<(&'static str, u8)> {
    let (values, stop) = (secret_values()?, stop_signal()?);
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    // Outside the terminal's own process group, a command could not read from it.
    let mut running = Running::spawn(&mut command, !std::io::stdin().is_terminal())?;
    let (stdout, stderr) = (running.child.stdout.take(), running.child.stderr.take());
    let (stdout, stderr) = stdout.zip(stderr).context("the command has no output")?;
    let mut copying = tokio::spawn(async move {
        let out = copy(stdout, tokio::io::stdout(), &values);
        let (out, err) = tokio::join!(out, copy(stderr, tokio::io::stderr(), &values));
        out.and(err)
    });
    let finished = async {
        let status = running.child.wait().await?;
        (&mut copying).await??;
        anyhow::Ok(status)
    };
    let cut_short = tokio::select! {
        status = finished => {
            let code = exit_code(status?);
            return Ok((if code == 0 { "completed" } else { "failed" }, code));
        }
        () = tokio::time::sleep(limits.timeout) => ("timed_out", TIMED_OUT),
        () = stop => ("cancelled", INTERRUPTED),
    };
    running.stop().await?;
    // A process that has left the group may hold the pipes for ever.
    if let Ok(copied) = tokio::time::timeout(Duration::from_secs(2), copying).await {
        copied??;
    }
    if cut_short.1 == TIMED_OUT {
        eprintln!("Shield stopped the command at its time limit of {:?}.", limits.timeout);
    }
    Ok(cut_short)
}

fn exit_code(status: ExitStatus) -> u8 {
    let code = status.code();
    #[cfg(unix)]
    let code = code.or(std::os::unix::process::ExitStatusExt::signal(&status).map(|n| 128 + n));
    code.and_then(|code| code.try_into().ok()).unwrap_or(1)
}

/// The values of the secret variables, kept or not, which need match no pattern to be hidden.
fn secret_values() -> anyhow::Result<AhoCorasick> {
    let values: Vec<_> =
        child::secrets().filter_map(|(_, value)| value.into_string().ok()).collect();
    let lines = values.iter().flat_map(|value| value.lines());
    let lines = lines.filter(|line| line.len() >= SHORTEST_SECRET);
    Ok(AhoCorasick::builder().match_kind(MatchKind::LeftmostLongest).build(lines)?)
}

/// Copies output as it comes, masked. Bytes that are not text pass as they are.
async fn copy(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    values: &AhoCorasick,
) -> std::io::Result<()> {
    let mut held = Vec::new();
    loop {
        held.reserve(64 << 10);
        let has_ended = from.read_buf(&mut held).await? == 0;
        let rest = held.split_off(if has_ended { held.len() } else { ready(&held) });
        let mut masked = Vec::with_capacity(held.len());
        for chunk in held.utf8_chunks() {
            let text = mask::text(chunk.valid());
            let found = values.find_iter(&*text).map(|hit| (hit.range(), "[REDACTED:variable]"));
            masked.extend(splice(&text, found).as_bytes());
            masked.extend(chunk.invalid());
        }
        to.write_all(&masked).await?;
        to.flush().await?;
        if has_ended {
            return Ok(());
        }
        held = rest;
    }
}

/// How much of the output can be masked now, since no secret reaches beyond it.
fn ready(held: &[u8]) -> usize {
    let last = |word: &[u8], within: usize| {
        held.split_at(within).0.windows(word.len()).rposition(|window| window == word)
    };
    let line_start = |within| last(b"\n", within).map_or(0, |end| end + 1);
    let mut ready = line_start(held.len());
    if let Some(begin) =
        last(b"-----BEGIN ", ready).filter(|at| Some(*at) > last(b"-----END ", ready))
    {
        ready = line_start(begin);
    }
    if held.len() - ready > HELD_BYTES {
        let is_break = |byte: &u8| byte.is_ascii_whitespace() || *byte == b',';
        ready = held.iter().rposition(is_break).map_or(held.len(), |at| at + 1);
    }
    ready
}
