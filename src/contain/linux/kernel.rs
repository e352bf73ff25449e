//! Landlock and seccomp: what the mounts and namespaces leave open.

use std::{
    collections::{BTreeMap, HashSet},
    fs,
    path::{Path, PathBuf},
};

use anyhow::Context;
use landlock::{
    ABI, Access, AccessFs, BitFlags, CompatLevel, Compatible, PathBeneath, PathFd, Ruleset,
    RulesetAttr, RulesetCreatedAttr, Scope,
};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen::Dword, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule,
};
use serde::{Deserialize, Serialize};

/// The version of Landlock that is used.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
pub(super) enum Landlock {
    /// Linux 5.19. Before it, no file could be renamed into another folder.
    Files = 2,
    /// Linux 6.2 closes `truncate`.
    Truncation = 3,
    /// Linux 6.12 keeps signals inside, so the sandbox needs no process ids of its own.
    Signals = 6,
    /// Linux 7.1 closes the Unix sockets that were made outside.
    Sockets = 9,
}

/// What Landlock is to allow.
#[derive(Deserialize, Serialize)]
pub(super) struct Rules {
    pub landlock: Landlock,
    pub writable: Vec<PathBuf>,
    /// All else can be read.
    pub hidden: Vec<PathBuf>,
    /// The exceptions within `hidden`.
    pub readable: Vec<PathBuf>,
}

impl Landlock {
    /// The kernel's version. `SHIELD_LANDLOCK_ABI` lowers it, to try what an older kernel would do.
    pub fn find() -> anyhow::Result<Self> {
        let most = std::env::var("SHIELD_LANDLOCK_ABI").ok().and_then(|text| text.parse().ok());
        let newest_first = [Self::Sockets, Self::Signals, Self::Truncation, Self::Files];
        let fits = |it: &Self| *it as i32 <= most.unwrap_or(i32::MAX) && it.ruleset().is_ok();
        newest_first.into_iter().find(fits).context(
            "the kernel has no Landlock of version 2 or later\n  \
             help: use Linux 5.19 or later, with `landlock` in its `lsm=` boot option",
        )
    }

    fn handled(self) -> BitFlags<AccessFs> {
        AccessFs::from_all(ABI::from(self as i32)) & !(AccessFs::ReadDir | AccessFs::Execute)
    }

    fn ruleset(self) -> Result<Ruleset, landlock::RulesetError> {
        let ruleset = Ruleset::default().set_compatibility(CompatLevel::HardRequirement);
        let ruleset = ruleset.handle_access(self.handled())?;
        if self >= Self::Signals { ruleset.scope(Scope::Signal) } else { Ok(ruleset) }
    }
}

impl Rules {
    /// Restricts this thread, and all that it starts, for good.
    pub fn restrict(&self) -> anyhow::Result<()> {
        let all = self.landlock.handled();
        // With no rule for sockets, only those that contained code has made can be reached.
        let write = all & !AccessFs::ResolveUnix;
        let writable =
            self.writable.iter().cloned().chain(["/dev".into()]).map(|path| (path, write));
        let readable = all_but(&self.hidden).into_iter().chain(self.readable.iter().cloned());
        let mut ruleset = self.landlock.ruleset()?.create()?;
        for (path, mut access) in writable.chain(readable.map(|it| (it, AccessFs::ReadFile.into())))
        {
            // What has gone since it was listed needs no rule.
            let Ok(descriptor) = PathFd::new(&path) else { continue };
            if access == write && !path.is_dir() {
                access &= AccessFs::from_file(ABI::V9);
            }
            ruleset = ruleset.add_rule(PathBeneath::new(descriptor, access))?;
        }
        ruleset.restrict_self()?;
        Ok(seccompiler::apply_filter(&system_calls()?)?)
    }
}

/// Landlock only grants whole trees. So this lists the siblings of each step on the way to a hidden path.
fn all_but(hidden: &[PathBuf]) -> Vec<PathBuf> {
    let closed: HashSet<&Path> = hidden.iter().map(|path| &**path).collect();
    let mut on_the_way = HashSet::from([Path::new("/")]);
    for path in hidden {
        path.ancestors().skip(1).take_while(|above| on_the_way.insert(above)).for_each(drop);
    }
    let (mut trees, mut folders) = (Vec::new(), vec![PathBuf::from("/")]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            let (path, Ok(kind)) = (entry.path(), entry.file_type()) else { continue };
            match kind.is_symlink() || closed.contains(&*path) {
                true => {}
                false if kind.is_dir() && on_the_way.contains(&*path) => folders.push(path),
                false => trees.push(path),
            }
        }
    }
    trees
}

/// Refuses the calls that reach past the namespaces.
fn system_calls() -> anyhow::Result<BpfProgram> {
    use SeccompCmpOp::{Eq, Ne};
    let rule = |conditions: &[(u8, SeccompCmpOp, u64)]| {
        let condition = |(index, test, value): &(u8, SeccompCmpOp, u64)| {
            SeccompCondition::new(*index, Dword, test.clone(), *value)
        };
        SeccompRule::new(conditions.iter().map(condition).collect::<Result<_, _>>()?)
    };
    // A network namespace does not hold the other families: `AF_VSOCK` reaches the hypervisor.
    let families = [libc::AF_UNIX, libc::AF_INET, libc::AF_INET6, libc::AF_NETLINK];
    let other_family = rule(&families.map(|family| (0, Ne, family as u64)))?;
    // Lowering another process's limits would end it. That takes its id, and the new limit's address.
    let new_limit = SeccompCondition::new(2, seccompiler::SeccompCmpArgLen::Qword, Ne, 0)?;
    let other_process = SeccompRule::new(vec![SeccompCondition::new(0, Dword, Ne, 0)?, new_limit])?;
    let typing = [libc::TIOCSTI, libc::TIOCLINUX].map(|request| rule(&[(1, Eq, request as _)]));
    let mut refused = BTreeMap::from([
        (libc::SYS_socket, vec![other_family]),
        (libc::SYS_prlimit64, vec![other_process]),
        (libc::SYS_ioctl, typing.into_iter().collect::<Result<_, _>>()?),
        // It can make sockets without the call above.
        (libc::SYS_io_uring_setup, Vec::new()),
        // The kernel's key rings hold logins, such as Kerberos tickets.
        (libc::SYS_keyctl, Vec::new()),
        (libc::SYS_add_key, Vec::new()),
        (libc::SYS_request_key, Vec::new()),
    ]);
    // The x32 interface has the same calls under other numbers.
    if cfg!(target_arch = "x86_64") {
        let numbers: Vec<_> = refused.keys().copied().chain([514]).collect();
        refused.extend(numbers.into_iter().map(|number| (number | 0x4000_0000, Vec::new())));
    }
    let refusal = SeccompAction::Errno(libc::EPERM as u32);
    let machine = std::env::consts::ARCH.try_into()?;
    Ok(SeccompFilter::new(refused, SeccompAction::Allow, refusal, machine)?.try_into()?)
}
