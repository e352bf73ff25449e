//! The command's streams. It gets pipes in place of the caller's files, which it could otherwise open
//! anew through `/proc/self/fd`, or change the mode of.

use std::{
    fs::File,
    io::{self, IsTerminal},
    os::{
        fd::OwnedFd,
        unix::fs::{FileTypeExt, MetadataExt},
    },
    sync::Arc,
    time::{Duration, Instant},
};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::unix::pipe,
    sync::oneshot,
    task::JoinHandle,
};

use super::{network::Ports, notes::Notes};

const CHUNK_BYTES: usize = 64 << 10;
/// The end of a longer line is not looked at for errors.
const LINE_BYTES: usize = 4 << 10;
/// Output after such a pause may announce a server, which must be reachable by the time that is read.
const PAUSE: Duration = Duration::from_millis(10);
/// Notes wait this long for a command that goes on running, so that they follow its own errors.
const NOTES_EVERY: Duration = Duration::from_secs(2);

/// Copies one stream of output to the caller, for as long as anything inside writes to it.
pub(super) struct Copier {
    flush: oneshot::Sender<oneshot::Sender<()>>,
    task: JoinHandle<io::Result<()>>,
}

struct Copying {
    to: tokio::fs::File,
    /// Whether the notes are written to this stream.
    has_notes: bool,
    notes: Arc<Notes>,
    ports: Arc<Ports>,
    line: Vec<u8>,
    last: Option<Instant>,
}

impl Copier {
    /// Also gives the end that the command writes to.
    pub fn start(
        to: File,
        has_notes: bool,
        notes: Arc<Notes>,
        ports: Arc<Ports>,
    ) -> io::Result<(Self, OwnedFd)> {
        let (reader, writer) = io::pipe()?;
        let from = pipe::Receiver::from_owned_fd(reader.into())?;
        let (flush, flushing) = oneshot::channel();
        let copying =
            Copying { to: to.into(), has_notes, notes, ports, line: Vec::new(), last: None };
        Ok((Self { flush, task: tokio::spawn(copying.run(from, flushing)) }, writer.into()))
    }

    /// Waits until all that has been written so far is copied. The task copies what comes later.
    pub async fn flush(self) -> JoinHandle<io::Result<()>> {
        let (done, is_done) = oneshot::channel();
        // These fail only if the caller has stopped reading.
        drop(self.flush.send(done));
        drop(is_done.await);
        self.task
    }
}

impl Copying {
    async fn run(
        mut self,
        mut from: pipe::Receiver,
        mut flushing: oneshot::Receiver<oneshot::Sender<()>>,
    ) -> io::Result<()> {
        let (mut chunk, mut is_open, mut is_flushed) =
            (Vec::with_capacity(CHUNK_BYTES), true, false);
        let mut notes_are_due = tokio::time::interval(NOTES_EVERY);
        while is_open || !is_flushed {
            chunk.clear();
            tokio::select! {
                read = from.read_buf(&mut chunk), if is_open => {
                    is_open = read? > 0;
                    self.copy(&chunk).await?;
                }
                done = &mut flushing, if !is_flushed => {
                    is_flushed = true;
                    chunk.resize(rustix::io::ioctl_fionread(&from)?.try_into().unwrap_or(0), 0);
                    from.read_exact(&mut chunk).await?;
                    self.copy(&chunk).await?;
                    self.notes.read(&String::from_utf8_lossy(&self.line));
                    self.write_notes().await?;
                    drop(done);
                }
                _ = notes_are_due.tick() => self.write_notes().await?,
            }
        }
        self.write_notes().await
    }

    async fn write_notes(&mut self) -> io::Result<()> {
        let notes = if self.has_notes { self.notes.take() } else { String::new() };
        let start = if self.line.is_empty() { "" } else { "\n" };
        if notes.is_empty() {
            Ok(())
        } else {
            self.write(format!("{start}{notes}").as_bytes()).await
        }
    }

    async fn copy(&mut self, chunk: &[u8]) -> io::Result<()> {
        if chunk.is_empty() {
            return Ok(());
        }
        if self.last.is_none_or(|last| last.elapsed() > PAUSE) {
            self.ports.share_inner();
        }
        self.write(chunk).await?;
        let whole = chunk.iter().rposition(|byte| *byte == b'\n').map_or(0, |end| end + 1);
        let (lines, rest) = chunk.split_at(whole);
        if !lines.is_empty() {
            self.line.extend_from_slice(lines);
            self.notes.read(&String::from_utf8_lossy(&self.line));
            self.line.clear();
        }
        self.line.extend_from_slice(rest);
        self.line.truncate(LINE_BYTES);
        self.last = Some(Instant::now());
        Ok(())
    }

    async fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.to.write_all(bytes).await?;
        self.to.flush().await
    }
}

/// Whether two streams go to one place. One pipe then serves both, which keeps their lines in order.
pub(super) fn are_one(a: &File, b: &File) -> io::Result<bool> {
    let (a, b) = (a.metadata()?, b.metadata()?);
    Ok((a.dev(), a.ino()) == (b.dev(), b.ino()))
}

/// The command's standard input: the caller's own if that is a pipe or a terminal, and else a copy.
pub(super) fn input(mut from: File) -> io::Result<OwnedFd> {
    if from.is_terminal() || from.metadata()?.file_type().is_fifo() {
        return Ok(from.into());
    }
    let (reader, mut writer) = io::pipe()?;
    // As a `dyn Read` it is not spliced. A splice locks the pipe while it waits for a silent socket, and
    // the command could then neither read nor exit.
    std::thread::spawn(move || io::copy(&mut from as &mut dyn io::Read, &mut writer));
    Ok(reader.into())
}
