//! The processes beneath this one. As their subreaper it also finds those whose parents have ended.

use std::{fs, time::Duration};

use rustix::process::{Pid, Signal, getpid, kill_process};

/// How long the command has to end by itself once it is told to.
pub(super) const GRACE: Duration = Duration::from_secs(1);

pub(super) fn adopt_orphans() -> anyhow::Result<()> {
    let has_list = fs::exists("/proc/thread-self/children")?;
    anyhow::ensure!(has_list, "the kernel was built without CONFIG_PROC_CHILDREN");
    Ok(rustix::process::set_child_subreaper(Some(getpid()))?)
}

/// Signals each living descendant, and says whether there was one.
pub(super) fn signal_all(signal: Signal) -> bool {
    let (mut waiting, mut found) = (children(getpid()), false);
    while let Some(process) = waiting.pop() {
        waiting.extend(children(process));
        let is_living = is_living(process);
        found |= kill_process(process, signal).is_ok() && is_living;
    }
    found
}

/// A process may start another while it is being killed, so this goes on until two rounds find none.
pub(super) fn kill_all() {
    while signal_all(Signal::KILL) || signal_all(Signal::KILL) {
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn children(parent: Pid) -> Vec<Pid> {
    let threads = fs::read_dir(format!("/proc/{}/task", parent.as_raw_nonzero()));
    let threads = threads.into_iter().flatten().flatten();
    let lists: String =
        threads.flat_map(|it| fs::read_to_string(it.path().join("children"))).collect();
    lists.split_whitespace().filter_map(|id| Pid::from_raw(id.parse().ok()?)).collect()
}

fn is_living(process: Pid) -> bool {
    let status = fs::read(format!("/proc/{}/stat", process.as_raw_nonzero())).unwrap_or_default();
    // The state follows the program's name, which is in brackets and may hold anything.
    let after_name = status.rsplit(|byte| *byte == b')').next().unwrap_or_default();
    !matches!(after_name, [] | [b' ', b'Z' | b'X', ..])
}
