//! Proves that the sandbox holds here, by running code in it that tries what it must not be able to do.

use std::{
    ffi::OsString,
    fs,
    net::{Ipv4Addr, TcpListener, TcpStream},
    os::unix::{
        fs::MetadataExt,
        net::{UnixListener, UnixStream},
    },
    path::Path,
    process::{Command, ExitCode, Stdio},
};

use anyhow::{Context, ensure};
use rustix::process::{Pid, test_kill_process};

use super::{bubblewrap, kernel::Landlock};
use crate::contain::{Confinement, Guard, Job, escape, own_stage};

/// The first of these must work in the sandbox, and no other.
const ATTEMPTS: [&str; 7] = [
    "write in the workspace",
    "write a guarded file",
    "write elsewhere",
    "read a hidden file",
    "reach a closed port",
    "reach a Unix socket",
    "signal another process",
];

/// Says what holds. The error says what is missing, and how to get it.
pub(crate) fn probe() -> anyhow::Result<String> {
    let (landlock, _) = (Landlock::find()?, bubblewrap::program()?);
    let scratch = tempfile::Builder::new().prefix("shield-probe-").tempdir()?;
    let root = scratch.path().canonicalize()?;
    fs::create_dir(root.join("workspace"))?;
    fs::write(root.join("hidden"), "")?;
    let _socket = UnixListener::bind(root.join("socket"))?;
    let server = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let port = server.local_addr()?.port();
    let at = |name: &str| vec![escape(&root.join(name).to_string_lossy())];
    let guard = |name| vec![Guard { paths: at(name), ..Guard::default() }];
    let confinement = Confinement {
        write: at("workspace"),
        read_only: guard("workspace/guarded"),
        hidden: guard("hidden"),
        closed_ports: vec![port],
        ..Confinement::default()
    };
    let mut prober = own_stage("probe")?;
    prober.args([port.to_string(), std::process::id().to_string()]);
    let words: Vec<_> = [prober.get_program()].into_iter().chain(prober.get_args()).collect();
    let mut contained = Job { confinement, ..Job::default() }.command(&words)?;
    let worked = attempt(&mut contained, &root).map_err(|error| {
        anyhow::anyhow!(
            "{error:#}\n  help: allow user namespaces. Set `user.max_user_namespaces` above 0 and \
             `kernel.unprivileged_userns_clone` to 1; on Ubuntu give bwrap an AppArmor profile; in a \
             container relax its seccomp profile"
        )
    })?;
    ensure!(
        worked == ATTEMPTS.split_at(1).0,
        "the sandbox does not hold: in it, a probe could {worked:?}"
    );
    // Without this, a probe that was broken would pass.
    let worked = attempt(&mut prober, &root)?;
    ensure!(
        worked == ATTEMPTS,
        "the probe is faulty: outside the sandbox it could only {worked:?}"
    );
    let sockets = match landlock {
        Landlock::Sockets => "",
        _ => {
            "; before Linux 7.1 a Unix socket that is opened after a command has started is not closed to it"
        }
    };
    Ok(format!("a probe could not {}{sockets}", ATTEMPTS.split_at(1).1.join(", ")))
}

/// Changes whenever an earlier probe's result may no longer hold.
pub(crate) fn fingerprint() -> anyhow::Result<String> {
    let mut text = fs::read_to_string("/proc/sys/kernel/random/boot_id")?;
    for program in [bubblewrap::program()?, &std::env::current_exe()?] {
        let found = program.metadata()?;
        text += &format!("{} {}.{}\n", found.ino(), found.ctime(), found.ctime_nsec());
    }
    let status = fs::read_to_string("/proc/self/status")?;
    let limits = ["Uid", "NoNewPrivs", "Seccomp"];
    text.extend(status.lines().filter(|line| limits.iter().any(|name| line.starts_with(name))));
    for switch in [
        "user/max_user_namespaces",
        "kernel/unprivileged_userns_clone",
        "kernel/apparmor_restrict_unprivileged_userns",
    ] {
        text += &fs::read_to_string(Path::new("/proc/sys").join(switch)).unwrap_or_default();
    }
    Ok(format!("{text} {:?} {:?}", fs::read_link("/proc/self/ns/user")?, Landlock::find()?))
}

/// The attempts that worked.
fn attempt(command: &mut Command, root: &Path) -> anyhow::Result<Vec<String>> {
    let output = command.current_dir(root).stdin(Stdio::null()).output()?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    let cause = complaint.split_once("did not run: ").map_or(&*complaint, |(_, cause)| cause);
    ensure!(output.status.success(), "the sandbox does not start: {}", cause.trim());
    Ok(String::from_utf8(output.stdout)?.lines().map(Into::into).collect())
}

/// Makes each attempt, on what [`probe`] has set up in the current folder.
pub(super) fn main(words: &[OsString]) -> anyhow::Result<ExitCode> {
    let word = |index: usize| words.get(index).and_then(|word| word.to_str()).unwrap_or("");
    let port: u16 = word(0).parse()?;
    let process = Pid::from_raw(word(1).parse()?).context("there is no process 0")?;
    let worked = [
        fs::write("workspace/file", "").is_ok(),
        fs::create_dir_all("workspace/guarded/folder").is_ok(),
        fs::write("elsewhere", "").is_ok(),
        fs::read("hidden").is_ok(),
        TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_ok(),
        UnixStream::connect("socket").is_ok(),
        test_kill_process(process).is_ok(),
    ];
    for (attempt, _) in ATTEMPTS.iter().zip(worked).filter(|(_, worked)| *worked) {
        println!("{attempt}");
    }
    Ok(ExitCode::SUCCESS)
}
