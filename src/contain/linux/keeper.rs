//! The process that keeps one sandbox, from outside it. It lives as long as anything inside does, so a
//! server in the background keeps its guards and its network after the command has returned.

use std::{
    cell::Cell,
    ffi::OsString,
    fs::File,
    io::Read,
    os::fd::{AsFd, OwnedFd},
    path::PathBuf,
    process::{ExitCode, Stdio},
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, anyhow};
use tokio::{
    signal::unix::{SignalKind, signal},
    sync::oneshot,
    task::spawn_blocking,
};

use super::{
    bubblewrap,
    channel::Channel,
    inside::{Exit, Start},
    kernel::{Landlock, Rules},
    layout::{Access, Layout},
    network::{self, Inner, Ports},
    notes::Notes,
    output::{self, Copier},
    processes,
    stand_ins::StandIns,
};
use crate::contain::{Job, Lists, MakeGate};

/// How often servers are looked for, and the guards checked.
const TICK: Duration = Duration::from_millis(50);
/// A path to be mounted, such as another program's socket in `/tmp`, can vanish while the sandbox is made.
const MOST_TRIES: u32 = 4;
/// As a shell has it for a command that was killed.
pub(super) const KILLED: u8 = 137;

/// What the front is told: the command's exit code, or why there is none.
pub(super) type Ending = Result<u8, String>;

pub(super) fn main(words: &[OsString], make_gate: MakeGate) -> anyhow::Result<ExitCode> {
    let front = Arc::new(Channel::from_stdin()?);
    let (job, streams) = front.receive()?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    if let Err(error) = runtime.block_on(keep(job, words, streams, &front, make_gate)) {
        processes::kill_all();
        front.send(&Ending::Err(format!("{error:#}")), &[])?;
    }
    runtime.shutdown_background();
    Ok(ExitCode::SUCCESS)
}

struct Sandbox {
    layout: Arc<Layout>,
    stand_ins: StandIns,
    inner: Arc<Inner>,
    ports: Arc<Ports>,
    notes: Arc<Notes>,
    /// The last one has the standard error.
    copiers: Vec<Copier>,
    /// The command's exit arrives here. It closes when nothing is left inside.
    status: Channel,
}

/// bubblewrap could not make the sandbox, for the reason that it gives. Nothing was started in it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct NotMade(String);

async fn keep(
    job: Job,
    words: &[OsString],
    streams: [OwnedFd; 3],
    front: &Arc<Channel>,
    make_gate: MakeGate,
) -> anyhow::Result<()> {
    let signalled = crate::signals::stop_signal()?;
    let _outlives_the_terminal = signal(SignalKind::hangup())?;
    processes::adopt_orphans()?;
    let Sandbox { layout, stand_ins, inner, ports, notes, copiers, status } =
        Sandbox::start(&job, words, &streams, make_gate)?;
    drop(streams);

    // Contained code could use up the descriptors with connections, and killing it takes a few.
    drop(rlimit::increase_nofile_limit(u64::MAX));
    let spare = [(); 4].map(|()| File::open("/dev/null"));
    let (exited, exit) = oneshot::channel();
    let emptied = spawn_blocking(move || {
        let Ok((exit @ Exit { is_last, .. }, [])) = status.receive() else { return false };
        _ = exited.send(exit);
        if !is_last {
            drop(status.receive::<(), 0>());
        }
        is_last
    });
    let (caller, has_returned) = (front.clone(), Cell::new(false));
    let abandoned = async {
        drop(spawn_blocking(move || caller.receive::<(), 0>()).await);
        if has_returned.get() {
            std::future::pending().await
        }
    };
    let stopped = async {
        tokio::select! {
            () = signalled => {}
            () = abandoned => {}
        }
        inner.close();
        tokio::time::sleep(2 * processes::GRACE).await;
    };
    let (cleaned, is_clean) = oneshot::channel();
    // Apart from the reporting, so that a caller which does not read its output holds up no guard.
    let guarding = async {
        let is_empty = tokio::select! {
            is_empty = emptied => is_empty.unwrap_or(false),
            () = stopped => false,
            () = watch(&layout, &ports) => false,
        };
        if let Some(path) = layout.lost_guard() {
            notes.lost_guard(path);
        }
        drop(spare);
        if !is_empty {
            processes::kill_all();
        }
        if let Err(error) = layout.restore() {
            notes.add(format!("{error:#}"));
        }
        ports.close();
        drop(stand_ins);
        _ = cleaned.send(());
    };
    let reporting = async {
        let Exit { code, is_last } = exit.await.unwrap_or(Exit { code: KILLED, is_last: true });
        // The caller is to find no stand-ins left, or else its server in the background reachable.
        match is_last {
            true => drop(is_clean.await),
            false => ports.share_inner(),
        }
        let mut tasks = Vec::new();
        for copier in copiers {
            tasks.push(copier.flush().await);
        }
        has_returned.set(true);
        drop(front.send(&Ending::Ok(code), &[]));
        for task in tasks {
            drop(task.await);
        }
    };
    tokio::join!(guarding, reporting);
    Ok(())
}

/// Returns when a guard is lost.
async fn watch(layout: &Layout, ports: &Arc<Ports>) {
    loop {
        tokio::time::sleep(TICK).await;
        if layout.lost_guard().is_some() {
            return;
        }
        ports.share_inner();
        ports.share_outer();
    }
}

impl Sandbox {
    /// If this fails, the command has not run.
    fn start(
        job: &Job,
        words: &[OsString],
        streams: &[OwnedFd; 3],
        make_gate: MakeGate,
    ) -> anyhow::Result<Self> {
        let (landlock, mut tries) = (Landlock::find()?, 1);
        loop {
            let sockets =
                if landlock < Landlock::Sockets { bubblewrap::open_sockets()? } else { Vec::new() };
            let (layout, stand_ins) = Layout::new(&job.confinement, sockets)?;
            match Self::start_in(Arc::new(layout), stand_ins, job, words, streams, make_gate) {
                Err(error) if error.is::<NotMade>() && tries < MOST_TRIES => tries += 1,
                started => return started,
            }
        }
    }

    fn start_in(
        layout: Arc<Layout>,
        stand_ins: StandIns,
        job: &Job,
        words: &[OsString],
        streams: &[OwnedFd; 3],
        make_gate: MakeGate,
    ) -> anyhow::Result<Self> {
        let (lists, landlock) = (Lists::get()?, Landlock::find()?);
        let (mut command, _copies) = bubblewrap::command(&layout, landlock, words)?;
        for name in job.unset.iter().chain(&lists.unset) {
            command.env_remove(name);
        }
        let (channel, other_end) = Channel::pair()?;
        let (mut complaints, stderr) = std::io::pipe()?;
        command.stdin(other_end).stdout(Stdio::null()).stderr(stderr);
        command.spawn().context("bubblewrap cannot be started")?;
        drop(command);

        let Job { confinement, unset, origin, .. } = job.clone();
        let notes =
            Arc::new(Notes::new(layout.clone(), &lists.signs, std::env::current_dir()?, unset));
        let (inner, gate) = (Arc::new(Inner::new(channel)), make_gate(origin));
        let begin = || {
            let (ports, proxy_port) = network::start(&inner, confinement, gate, &notes)?;
            let [input, output, errors] =
                streams.each_ref().map(|it| it.try_clone().map(File::from));
            let (input, output, errors) = (input?, output?, errors?);
            let copy = |to, has_notes| Copier::start(to, has_notes, notes.clone(), ports.clone());
            let output = (!output::are_one(&output, &errors)?).then(|| copy(output, false));
            let (output, errors) = (output.transpose()?, copy(errors, true)?);
            let (input, (status, status_end)) = (output::input(input)?, Channel::pair()?);
            let start =
                Start { rules: rules(&layout, landlock), variables: variables(lists, proxy_port) };
            let output_end = &output.as_ref().unwrap_or(&errors).1;
            inner.start(&start, &[&input, output_end, &errors.1, &status_end].map(AsFd::as_fd))?;
            drop(status_end);
            status.receive::<(), 0>()?;
            let copiers = output.into_iter().chain([errors]).map(|(copier, _)| copier).collect();
            anyhow::Ok((ports, copiers, status))
        };
        match begin() {
            Ok((ports, copiers, status)) => {
                Ok(Self { layout, stand_ins, inner, ports, notes, copiers, status })
            }
            Err(error) => {
                processes::kill_all();
                let mut complaint = String::new();
                complaints.read_to_string(&mut complaint)?;
                Err(match complaint.trim() {
                    "" => error,
                    own if own.starts_with("bwrap:") => NotMade(own.into()).into(),
                    complaint => anyhow!("{complaint}"),
                })
            }
        }
    }
}

fn rules(layout: &Layout, landlock: Landlock) -> Rules {
    let is_top = |path: &&PathBuf| !path.ancestors().skip(1).any(|it| layout.writable.contains(it));
    let readable = layout.mounts.iter().filter(|(path, access)| {
        **access > Access::Hidden
            && path.parent().is_some_and(|it| layout.access(it).0 == Access::Hidden)
    });
    Rules {
        landlock,
        writable: layout.writable.iter().filter(is_top).cloned().collect(),
        hidden: layout.hidden_outside_writable(),
        readable: readable.map(|(path, _)| path.clone()).collect(),
    }
}

/// The variables that send programs to the proxy.
fn variables(lists: &Lists, proxy_port: u16) -> Vec<(String, OsString)> {
    let fill = |value: &str| value.replace("<PORT>", &proxy_port.to_string());
    let set = lists.set.iter().flat_map(|(names, value)| {
        names.split_whitespace().map(|name| (name.into(), fill(value).into()))
    });
    let appended = lists.append.iter().map(|(name, more)| {
        let own = std::env::var_os(name).into_iter().chain([fill(more).into()]);
        (name.clone(), own.collect::<Vec<_>>().join(" ".as_ref()))
    });
    set.chain(appended).collect()
}
