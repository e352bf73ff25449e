//! The stdio transport: one message a line, towards the client and towards a server that is a child.

use std::{io, process::Stdio};

use anyhow::Context;
use serde_json::Value;
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader},
    process::Command,
    sync::mpsc,
    task::JoinHandle,
};

use super::wire::{self, MESSAGE_BYTES, Upstream};
use crate::adapters::child::Running;

pub(super) struct Lines<R>(BufReader<R>);

impl<R: AsyncRead + Unpin> Lines<R> {
    pub fn new(stream: R) -> Self {
        Self(BufReader::new(stream))
    }

    /// The next line that is not blank, or None at the end.
    pub async fn next(&mut self) -> io::Result<Option<String>> {
        loop {
            let mut line = Vec::new();
            match (&mut self.0).take(MESSAGE_BYTES as u64).read_until(b'\n', &mut line).await? {
                0 => return Ok(None),
                MESSAGE_BYTES => {
                    return Err(io::Error::other("a message is larger than the limit of 64 MiB"));
                }
                _ => {}
            }
            match String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').trim() {
                "" => {}
                line => return Ok(Some(line.into())),
            }
        }
    }
}

pub(super) async fn write(
    mut messages: mpsc::Receiver<Value>,
    mut stream: impl AsyncWrite + Unpin,
) -> io::Result<()> {
    while let Some(message) = messages.recv().await {
        write_line(&message, &mut stream).await?;
    }
    Ok(())
}

/// Starts the server. The task ends once it has been stopped.
pub(super) fn start(
    mut command: Command,
    upstream: Upstream,
) -> anyhow::Result<JoinHandle<anyhow::Result<()>>> {
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut server = Running::spawn(&mut command, true)?;
    let pipes = server.child.stdin.take().zip(server.child.stdout.take());
    let (mut input, output) = pipes.context("the server has no pipes")?;
    let Upstream { mut outgoing, incoming, closing } = upstream;
    let listen = async move {
        let mut lines = Lines::new(output);
        while let Some(line) = lines.next().await? {
            if let Some(message) = wire::from_server(&line) {
                incoming.send(message).await?;
            }
        }
        anyhow::Ok(())
    };
    Ok(tokio::spawn(async move {
        let speak = async move {
            while let Some(next) = outgoing.recv().await {
                write_line(&next.message, &mut input).await?;
            }
            io::Result::Ok(())
        };
        // A failed write is not the end: what the server has said already is still to be read.
        let speak = async {
            if let Err(error) = speak.await {
                wire::log(&format!("the server has stopped reading: {error}"));
            }
            std::future::pending().await
        };
        let ended = tokio::select! {
            biased;
            ended = speak => ended,
            ended = listen => ended,
            () = closing.cancelled() => Ok(()),
        };
        // Its input is closed by now, which is the protocol's way to ask it to end.
        server.ends_in_time().await;
        server.stop().await?;
        ended
    }))
}

async fn write_line(message: &Value, stream: &mut (impl AsyncWrite + Unpin)) -> io::Result<()> {
    stream.write_all(format!("{message}\n").as_bytes()).await?;
    stream.flush().await
}
