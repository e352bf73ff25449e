//! The first process inside the namespaces. It starts the command under Landlock and seccomp, and
//! makes sockets there for the keeper. It decides nothing, and the command cannot signal or trace it.

use std::{
    ffi::OsString,
    io::{ErrorKind, Write},
    os::{
        fd::{AsFd, OwnedFd},
        unix::process::CommandExt,
    },
    process::{Command, ExitCode},
};

use anyhow::anyhow;
use rustix::{
    net::{AddressFamily, SocketFlags, SocketType, socket_with},
    process::{DumpableBehavior, Pid, Signal, WaitOptions, WaitStatus},
};
use serde::{Deserialize, Serialize};

use super::{channel::Channel, kernel::Rules, network::listeners, processes};

/// What the keeper asks for. The answer to each but the last is a socket, if one could be made.
#[derive(Deserialize, Serialize)]
pub(super) enum Order {
    Socket {
        is_v6: bool,
    },
    Listeners,
    /// The command's streams follow, and the channel that tells of its start and its [`Exit`].
    Start,
}

#[derive(Deserialize, Serialize)]
pub(super) struct Start {
    pub rules: Rules,
    pub variables: Vec<(String, OsString)>,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub(super) struct Exit {
    pub code: u8,
    /// Whether the command has left nothing running.
    pub is_last: bool,
}

pub(super) fn main(words: Vec<OsString>) -> anyhow::Result<ExitCode> {
    rustix::process::set_dumpable_behavior(DumpableBehavior::NotDumpable)?;
    processes::adopt_orphans()?;
    let keeper = Channel::from_stdin()?;
    serve(&keeper)?;
    let (start, [input, output, errors, status]) = keeper.receive()?;
    // Landlock and seccomp restrict one thread, so the other threads stay out of the command's reach.
    let spawn = std::thread::spawn(move || spawn(&words, start, [input, output, errors]));
    let command = spawn.join().map_err(|_| anyhow!("the command's start failed"))??;
    std::thread::spawn(move || {
        // Nothing may run on unwatched once the keeper has closed its end, or has died.
        drop(serve(&keeper));
        processes::signal_all(Signal::TERM);
        std::thread::sleep(processes::GRACE);
        processes::kill_all();
    });
    let status = Channel(status.into());
    status.send(&(), &[])?;
    let code = command.map_or_else(Ok, |id| {
        loop {
            let Some((process, ended)) = reap(WaitOptions::empty())? else { continue };
            if process.as_raw_nonzero().get().cast_unsigned() == id {
                let code = ended.exit_status().or(ended.terminating_signal().map(|it| 128 + it));
                return anyhow::Ok(code.and_then(|code| code.try_into().ok()).unwrap_or(1));
            }
        }
    })?;
    while let Ok(Some(_)) = reap(WaitOptions::NOHANG) {}
    let is_last = reap(WaitOptions::NOHANG).is_err();
    // If the keeper has gone, the thread above is ending the rest.
    drop(status.send(&Exit { code, is_last }, &[]));
    while reap(WaitOptions::empty()).is_ok() {}
    Ok(ExitCode::SUCCESS)
}

/// Fails when no child is left. `__WALL` counts also those that were made to send no signal as they end.
fn reap(options: WaitOptions) -> rustix::io::Result<Option<(Pid, WaitStatus)>> {
    let options = options | WaitOptions::from_bits_retain(libc::__WALL.cast_unsigned());
    rustix::io::retry_on_intr(|| rustix::process::wait(options))
}

/// Answers the keeper until it orders the start.
fn serve(keeper: &Channel) -> anyhow::Result<()> {
    loop {
        let socket = match keeper.receive()? {
            (Order::Socket { is_v6 }, []) => {
                let family = if is_v6 { AddressFamily::INET6 } else { AddressFamily::INET };
                socket_with(family, SocketType::STREAM, SocketFlags::CLOEXEC, None)
            }
            (Order::Listeners, []) => listeners::socket(),
            (Order::Start, []) => return Ok(()),
        };
        keeper.send(&(), socket.as_ref().map(AsFd::as_fd).ok().as_slice())?;
    }
}

/// The command's process id, or the code that a shell gives a command which it cannot start.
fn spawn(
    words: &[OsString],
    start: Start,
    streams: [OwnedFd; 3],
) -> anyhow::Result<Result<u32, u8>> {
    let (program, arguments) = words.split_first().ok_or_else(|| anyhow!("there is no command"))?;
    start.rules.restrict()?;
    let [input, output, errors] = streams;
    let mut complaints = std::fs::File::from(errors.try_clone()?);
    let mut command = Command::new(program);
    command.args(arguments).envs(start.variables).process_group(0);
    match command.stdin(input).stdout(output).stderr(errors).spawn() {
        Ok(child) => Ok(Ok(child.id())),
        Err(error) => {
            writeln!(complaints, "error: cannot start {}: {error}", program.display())?;
            Ok(Err(if error.kind() == ErrorKind::NotFound { 127 } else { 126 }))
        }
    }
}
