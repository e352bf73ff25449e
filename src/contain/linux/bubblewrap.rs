//! The `bwrap` command that makes the namespaces and mounts.

use std::{
    ffi::OsString,
    fs,
    io::Write,
    os::unix::{fs::FileTypeExt, process::CommandExt},
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::Context;
use tempfile::NamedTempFile;

use super::{
    kernel::Landlock,
    layout::{Access, Layout},
};
use crate::contain::{Lists, lists::place_here, own_stage};

/// Not the `PATH`, which may lead into a workspace, where contained code could leave a `bwrap` of its own.
const PLACES: [&str; 4] =
    ["/usr/bin/bwrap", "/usr/local/bin/bwrap", "/bin/bwrap", "/run/current-system/sw/bin/bwrap"];

pub(super) fn program() -> anyhow::Result<&'static Path> {
    PLACES
        .into_iter()
        .map(Path::new)
        .find(|path| path.is_file())
        .context("bubblewrap is not installed\n  help: install your system's `bubblewrap` package")
}

/// The command, and the temporary files that must last until it has started.
pub(super) fn command(
    layout: &Layout,
    landlock: Landlock,
    words: &[OsString],
) -> anyhow::Result<(Command, Vec<NamedTempFile>)> {
    let mut command = Command::new(program()?);
    command.args(["--unshare-user", "--unshare-net", "--unshare-ipc", "--new-session"]);
    command.args(["--cap-drop", "ALL", "--ro-bind", "/", "/"]);
    let mut emptied = Vec::new();
    for (path, access) in &layout.mounts {
        match access {
            Access::Write => command.arg("--bind").args([path, path]),
            Access::ReadOnly => command.arg("--ro-bind").args([path, path]),
            Access::Hidden if path.is_dir() => {
                emptied.push(path);
                command.args(["--perms", "0111", "--tmpfs"]).arg(path)
            }
            // The mount allows no devices, so opening this fails with "Permission denied".
            Access::Hidden => command.args(["--ro-bind", "/dev/null"]).arg(path),
        };
    }
    // Only now, since the exceptions within them needed places to be mounted on.
    for folder in emptied {
        command.arg("--remount-ro").arg(folder);
    }
    let mut copies = Vec::new();
    for (file, copy) in censored(layout)? {
        command.arg("--ro-bind").args([copy.path(), &file]);
        copies.push(copy);
    }
    command.args(["--dev", "/dev"]);
    // With the machine's own process ids, a later command can stop a server by the id that it printed.
    if landlock < Landlock::Signals {
        command.args(["--unshare-pid", "--as-pid-1", "--proc", "/proc"]);
    }
    let inside = own_stage("inside")?;
    command.arg("--chdir").arg(std::env::current_dir()?);
    command.arg("--").arg(inside.get_program()).args(inside.get_args()).args(words);
    // A signal to the caller's group is for the keeper, which then ends the sandbox in order.
    command.process_group(0);
    Ok((command, copies))
}

/// Copies of the package managers' settings, without the logins in them.
fn censored(layout: &Layout) -> anyhow::Result<Vec<(PathBuf, NamedTempFile)>> {
    let mut copies = Vec::new();
    for (file, words) in &Lists::get()?.censored {
        let Some(file) = place_here(file).and_then(|it| it.canonicalize().ok()) else { continue };
        let Ok(bytes) = fs::read(&file) else { continue };
        let text = String::from_utf8_lossy(&bytes);
        let is_login =
            |line: &str| words.iter().any(|it| line.contains(it)) && !line.contains("${");
        if layout.access(&file).0 > Access::Hidden && text.lines().any(is_login) {
            let mut copy = NamedTempFile::new()?;
            text.lines()
                .filter(|line| !is_login(line))
                .try_for_each(|it| writeln!(copy, "{it}"))?;
            copies.push((file, copy));
        }
    }
    Ok(copies)
}

/// The Unix sockets that are open now, to be hidden where Landlock cannot close them.
pub(super) fn open_sockets() -> anyhow::Result<Vec<PathBuf>> {
    let table = fs::read("/proc/net/unix").context("the open Unix sockets cannot be listed")?;
    let table = String::from_utf8_lossy(&table);
    let paths =
        table.lines().filter_map(|line| line.get(line.find(" /")? + 1..)).map(PathBuf::from);
    Ok(paths.filter(|path| path.metadata().is_ok_and(|it| it.file_type().is_socket())).collect())
}
