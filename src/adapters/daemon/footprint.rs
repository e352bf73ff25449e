//! Two questions about the files that an action touches.
//!
//! Lowering takes longer to set up than a whole hook call, so each is asked only once a secret has
//! been redacted or a marker seen.

use shield_core::text_file;
use shield_effects::{Disk, Effect, Folders, Kind, Knowledge, Memory, Scene, traits};

use super::WITHHELD;
use crate::request::Request;

const MARKER: &str = "[REDACTED:";
/// As much as the daemon gives its parsers.
const STACK_BYTES: usize = 16 << 20;

/// Why the action must not run, if `input` holds a marker that it could save where there was none.
pub(super) fn saved_marker(request: &Request, input: &str) -> Option<String> {
    let markers = markers(input);
    let first = markers.first()?;
    let lacks_one = |effect: &Effect| {
        let Kind::Write(target) = &effect.kind else { return false };
        // A file that has the marker already is about markers, as Shield's own source is.
        let file = std::path::Path::new(&target.path);
        let text = file.is_file().then(|| text_file::read(file, 8 << 20));
        !matches!(text, Some(Ok(text)) if markers.iter().all(|marker| text.contains(marker)))
    };
    // What cannot be lowered here is refused by the daemon too.
    lower(request)?.0.iter().any(lacks_one).then(|| {
        format!(
            "This would save the redaction marker {first} into a file, in place of the text that it \
             hides. Edit around that text and leave it as it is, or ask the user."
        )
    })
}

/// Whether all that the action can show is what is in the workspace's files.
pub(crate) fn shows_only_the_workspace(request: &Request) -> bool {
    let Some((effects, Folders { workspace: Some(workspace), .. })) = lower(request) else {
        return false;
    };
    let is_inside = |path: &str| std::path::Path::new(path).starts_with(&workspace);
    let shows_more = [traits::SECRET_VARIABLE, traits::PRINTS_SECRET, "reads-secrets"];
    let stays_inside = |effect: &Effect| match &effect.kind {
        Kind::Read(target) | Kind::Write(target) => is_inside(&target.path),
        Kind::Run(_) => {
            ["inspects", "edits", "wraps"].iter().any(|name| effect.has(name))
                && !shows_more.iter().any(|name| effect.has(name))
        }
        Kind::Delete(_) | Kind::Connect { .. } | Kind::Opaque { .. } => false,
    };
    let reads = |effect: &Effect| matches!(effect.kind, Kind::Read(_));
    effects.iter().any(reads) && effects.iter().all(stays_inside)
}

/// The distinct markers in a text, up to a number that keeps the search linear.
fn markers(text: &str) -> Vec<&str> {
    let mut found: Vec<&str> = text.contains(WITHHELD).then_some(WITHHELD).into_iter().collect();
    for (start, _) in text.match_indices(MARKER) {
        let kind = text.bytes().skip(start + MARKER.len()).take(64);
        let length = kind.take_while(|c| c.is_ascii_alphanumeric() || b"-_.".contains(c)).count();
        let marker = text.get(start..=start + MARKER.len() + length);
        let marker = marker.filter(|marker| length > 0 && marker.ends_with(']'));
        if found.len() < 32 {
            found.extend(marker.filter(|marker| !found.contains(marker)));
        }
    }
    found
}

fn lower(request: &Request) -> Option<(Vec<Effect>, Folders)> {
    let work = || {
        let Request { cwd, home, workspace, .. } = request;
        let disk = Disk::Local;
        let folders =
            Folders::new(cwd.as_deref(), home.as_deref(), workspace.as_deref(), disk).ok()?;
        let (memory, knowledge) = (&Memory::default(), &Knowledge::default());
        let scene = Scene { folders: &folders, disk, memory, knowledge };
        let lowered = shield_effects::lower(&request.action().ok()?, &scene).ok()?;
        Some((lowered.effects, folders))
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        thread.spawn_scoped(scope, work).ok()?.join().ok()?
    })
}
