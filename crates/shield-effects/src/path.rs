//! Paths as text: one spelling for Unix and Windows, with no look at any disk.

/// Makes `text` absolute, with `/` between its parts. `..` stays, since a symlink may come before it.
///
/// `windows` says that a backslash separates. None if it is relative and there is no `cwd`.
pub(super) fn absolute(text: &str, cwd: Option<&str>, windows: bool) -> Option<String> {
    let on_windows = cwd.is_some_and(is_windows);
    let rooted_drive = drive(text).is_some_and(|(_, rest)| rest.starts_with(['/', '\\']));
    if !(windows || on_windows || rooted_drive || text.starts_with(r"\\")) {
        return match text.strip_prefix('/') {
            Some(rest) => Some(join("/", rest.trim_start_matches('/'))),
            None => Some(join(cwd?, text)),
        };
    }
    let slashed = text.replace('\\', "/");
    let verbatim =
        ["//?/", "//[?]/", "//./"].iter().find_map(|prefix| slashed.strip_prefix(prefix));
    if let Some(share) = verbatim.and_then(|rest| rest.strip_prefix("UNC/")) {
        return Some(format!("//{share}"));
    }
    let plain = verbatim.filter(|rest| drive(rest).is_some()).unwrap_or(&slashed);
    if let Some((letter, rest)) = drive(plain) {
        let root = format!("{letter}:/");
        // `C:name` starts at that drive's own current folder.
        return match rest.is_empty() || rest.starts_with('/') {
            true => Some(join(&root, rest.trim_start_matches('/'))),
            false => cwd.filter(|cwd| cwd.starts_with(&root)).map(|cwd| join(cwd, rest)),
        };
    }
    let Some(rest) = plain.strip_prefix('/') else { return Some(join(cwd?, plain)) };
    if rest.starts_with('/') && (on_windows || text.starts_with('\\')) {
        return Some(plain.into());
    }
    let rest = rest.trim_start_matches('/');
    Some(match cwd.filter(|_| on_windows) {
        Some(cwd) if windows || text.starts_with('\\') => join(split_root(cwd).0, rest),
        Some(_) => mounted_drive(rest).unwrap_or_else(|| format!("/{rest}")),
        None => format!("/{rest}"),
    })
}

/// Git Bash and Cygwin spell `C:/a` as `/c/a` and `/cygdrive/c/a`.
fn mounted_drive(path: &str) -> Option<String> {
    let path = path.strip_prefix("cygdrive/").unwrap_or(path);
    let (letter, rest) = path.split_once('/').unwrap_or((path, ""));
    (letter.len() == 1 && letter.bytes().all(|byte| byte.is_ascii_alphabetic()))
        .then(|| format!("{}:/{rest}", letter.to_ascii_uppercase()))
}

fn drive(text: &str) -> Option<(char, &str)> {
    let mut chars = text.chars();
    let letter = chars.next().filter(char::is_ascii_alphabetic)?;
    Some((letter.to_ascii_uppercase(), chars.as_str().strip_prefix(':')?))
}

/// Whether an absolute path is on a drive or a share.
pub(super) fn is_windows(path: &str) -> bool {
    path.starts_with("//") || drive(path).is_some()
}

/// An absolute path's root (`/`, `C:/` or `//server/`) and the rest.
pub(super) fn split_root(path: &str) -> (&str, &str) {
    let skipped = if path.starts_with("//") { 2 } else { 0 };
    let slash = path.bytes().skip(skipped).position(|byte| byte == b'/');
    slash.and_then(|at| path.split_at_checked(skipped + at + 1)).unwrap_or((path, ""))
}

/// The names in an absolute path, as its file system reads them.
pub(super) fn names(path: &str) -> impl DoubleEndedIterator<Item = &str> {
    let windows = is_windows(path);
    let names = split_root(path).1.split(['/']).map(move |name| match windows && name != ".." {
        // Windows opens `a.txt. ` and `a.txt::$DATA` as `a.txt`.
        true => name.split(':').next().unwrap_or(name).trim_end_matches(['.', ' ']),
        false => name,
    });
    names.filter(|name| !matches!(*name, "" | "."))
}

/// Removes `.`, `..` and repeated separators from an absolute path.
pub(super) fn normalise(path: &str) -> String {
    let mut normal = String::with_capacity(path.len());
    normal.push_str(split_root(path).0);
    names(path).for_each(|name| descend(&mut normal, name));
    normal
}

/// Moves a normal path to the child of that name, or for `..` to its parent.
pub(super) fn descend(path: &mut String, name: &str) {
    if name == ".." {
        path.truncate(parent(path).map_or(path.len(), str::len));
        return;
    }
    if !path.ends_with('/') {
        path.push('/');
    }
    path.push_str(name);
}

pub(super) fn join(folder: &str, rest: &str) -> String {
    [folder, if folder.ends_with('/') { "" } else { "/" }, rest].concat()
}

/// None for a root.
pub(super) fn parent(path: &str) -> Option<&str> {
    let (root, rest) = split_root(path);
    (!rest.is_empty()).then(|| {
        path.get(..root.len() + rest.bytes().rposition(|byte| byte == b'/').unwrap_or(0))
    })?
}

/// The folders above a normal path, nearest first.
pub(super) fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(parent(path), |path| parent(path))
}

pub(super) fn name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

pub(super) fn extension(path: &str) -> Option<&str> {
    name(path).rsplit_once('.').filter(|(stem, _)| !stem.is_empty()).map(|(_, extension)| extension)
}

/// Whether `path` is `folder` or lies beneath it.
pub(super) fn is_within(path: &str, folder: &str) -> bool {
    let Some((head, rest)) = path.split_at_checked(folder.len()) else { return false };
    (head == folder || is_windows(folder) && head.eq_ignore_ascii_case(folder))
        && (rest.is_empty() || rest.starts_with('/') || folder.ends_with('/'))
}

/// Whether a normal path is a root, a usual home folder, or the folder that holds the homes.
pub(super) fn is_root_or_home(path: &str) -> bool {
    if names(path).nth(4).is_some() {
        return false;
    }
    let lower = path.to_ascii_lowercase();
    let names: Vec<_> = names(&lower).collect();
    match names.as_slice() {
        [_share] if path.starts_with("//") => true,
        [] | ["root"] | ["var", "root"] | ["private", "var", "root"] => true,
        ["home" | "users"] | ["home" | "users", _] | ["var" | "usr", "home", _] => true,
        ["mnt", drive] | ["mnt", drive, "users"] | ["mnt", drive, "users", _] => drive.len() == 1,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_has_one_normal_form() {
        for (text, cwd, windows, wanted) in [
            ("a/./b/../c/", "/w", false, "/w/a/c"),
            ("../../..", "/w", false, "/"),
            ("//etc///passwd", "/w", false, "/etc/passwd"),
            (r"a\b", "/w", false, r"/w/a\b"),
            (r".\a\b", "/w", true, "/w/a/b"),
            (r"c:\Users\..\x.txt. ", "/w", false, "C:/x.txt"),
            (r"\\?\C:\a::$DATA", "/w", false, "C:/a"),
            (r"\\host\share\..\..\a", "/w", false, "//host/a"),
            (r"\Windows", "D:/w", true, "D:/Windows"),
            ("/c/Users", "C:/w", false, "C:/Users"),
            ("C:a", "C:/w", true, "C:/w/a"),
            ("D:", "C:/w", true, "D:/"),
        ] {
            assert_eq!(normalise(&absolute(text, Some(cwd), windows).unwrap()), wanted, "{text}");
        }
    }

    #[test]
    fn a_relative_path_needs_a_folder() {
        assert_eq!(absolute("a", None, false), None);
        assert_eq!(absolute("D:a", Some("C:/w"), true), None);
    }

    #[test]
    fn a_longer_name_is_not_within() {
        assert!(is_within("/a/b", "/a") && is_within("/a", "/") && is_within("C:/A/b", "C:/a"));
        assert!(!is_within("/a-old/b", "/a"));
    }
}
