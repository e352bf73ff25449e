//! Pairs the sources of a copy, move or link with its destination, on this machine or another.

use super::{
    Arg, FileOperation, Reading, Transfer, Use,
    phrase::{Modifier, Role, RoleKind},
};
use crate::traits;

/// The ends of a transfer, gathered from operands and flags.
#[derive(Default)]
pub(super) struct Ends<'a> {
    pub sources: Vec<(&'a Role, Arg)>,
    pub destination: Option<(&'a Role, Arg)>,
}

impl Ends<'_> {
    pub fn settle(self, recursive: bool, reading: &mut Reading) {
        let Some((to, destination)) = self.destination else { return };
        let away = is_away(to, &destination);
        if away {
            connect(to, &destination, true, reading);
        }
        let mut local = Vec::new();
        let mut last = None;
        for (role, source) in self.sources {
            let recursive = recursive || role.is(Modifier::Tree);
            let file = |access, path, name: &str| Use::File {
                access,
                path,
                recursive,
                traits: vec![name.into()],
            };
            let remote = role.is(Modifier::Hosts);
            if role.kind == RoleKind::Unpack {
                reading
                    .uses
                    .push(Use::Unpack { archive: source.named(), into: destination.shared() });
            } else if is_away(role, &source) {
                connect(role, &source, false, reading);
                let origin = if remote { traits::DOWNLOADED } else { traits::COPIED };
                let path = landing(&source, &destination).filter(|_| !away);
                reading.uses.extend(path.map(|path| file(FileOperation::Write, path, origin)));
            } else if away {
                let Some(source) = source.named() else { continue };
                let fate = if remote { traits::SENT } else { traits::COPIED };
                reading.uses.push(file(FileOperation::Read, source.clone(), fate));
                if role.kind == RoleKind::Move {
                    reading.uses.push(file(FileOperation::Delete, source, fate));
                }
            } else {
                local.push(source);
                last = Some((role.kind, recursive));
            }
        }
        if let Some((kind, recursive)) = last {
            let how = match kind {
                RoleKind::Move => Transfer::Move,
                RoleKind::Link => Transfer::Link,
                _ => Transfer::Copy,
            };
            let into = to.kind == RoleKind::Into || local.len() > 1;
            reading.uses.push(Use::Transfer { how, sources: local, destination, into, recursive });
        }
    }
}

/// The host of `[user@]host:path`, or the whole of a URL. A drive letter is no host.
pub(super) fn address(place: &Arg) -> Option<Arg> {
    let (head, tail) = place.text.split_once(':')?;
    if head.contains(['/', '\\']) || head.len() < 2 && !head.starts_with('[') {
        return None;
    }
    Some(match place.text.find("]:") {
        _ if tail.starts_with("//") => place.clone(),
        Some(end) => Arg { text: place.text.get(..=end)?.into(), ..*place },
        None => place.before(":"),
    })
}

/// The last part of a path or URL, which is what a download or a clone is named after.
pub(super) fn base_name(place: &Arg) -> Arg {
    let path = place.text.split(['?', '#']).next().unwrap_or(&place.text).trim_end_matches('/');
    let name = path.rsplit(['/', ':']).next().unwrap_or(path);
    let computed = place.computed && name.contains(['$', '`']);
    Arg { computed, ..Arg::implied(name.strip_suffix(".git").unwrap_or(name)) }
}

fn is_away(role: &Role, place: &Arg) -> bool {
    (role.is(Modifier::Hosts) || role.is(Modifier::Containers)) && address(place).is_some()
}

fn connect(role: &Role, place: &Arg, sends: bool, reading: &mut Reading) {
    if let Some(address) = address(place).filter(|_| role.is(Modifier::Hosts)) {
        reading.uses.push(Use::Connect { address, port: None, sends });
        reading.traits.push(if sends { "sends" } else { "fetches" }.into());
    }
}

/// Where a file from elsewhere ends up.
fn landing(source: &Arg, destination: &Arg) -> Option<Arg> {
    match &*destination.text {
        "" | "-" => None,
        folder if folder.ends_with(['/', '.']) => Some(destination.join(&base_name(source))),
        _ => Some(destination.shared()),
    }
}
