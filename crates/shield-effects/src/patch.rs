//! Reads a patch, in Codex's format or as a unified diff, for the files that it changes.

/// What a patch does to one file. Texts are the lines that it adds.
#[derive(Debug, Eq, PartialEq)]
pub(super) enum Edit {
    Add { path: String, text: String },
    Update { path: String, text: String },
    Delete { path: String },
    Move { from: String, to: String },
    Copy { from: String, to: String },
    Link { path: String, target: String },
}

/// Empty if the text names no file.
///
/// Both formats are read in the one pass, so a patch cannot pass for one and be applied as the other.
pub(super) fn parse(patch: &str) -> Vec<Edit> {
    let mut reader = Reader::default();
    let mut lines = patch.trim_start_matches('\u{feff}').lines().peekable();
    while let Some(line) = lines.next() {
        if reader.codex_header(line.trim()) || reader.hunk_line(line) || reader.git_header(line) {
            continue;
        }
        // `patch` accepts a diff that is indented as a whole, and the older context format.
        let header = line.trim_start();
        let pair = [("--- ", "+++ "), ("*** ", "--- ")].into_iter().find_map(|(old, new)| {
            let new = lines.peek()?.trim_start().strip_prefix(new)?;
            let old = header.strip_prefix(old).filter(|old| !old.ends_with("****"))?;
            Some((old, new)).filter(|_| !reader.codex || line == header)
        });
        match pair {
            Some((old, new)) => {
                reader.file_header(file_name(old), file_name(new));
                lines.next();
            }
            None => reader.body_line(line),
        }
    }
    reader.flush_git_header();
    reader.edits
}

#[derive(Default)]
struct Reader {
    edits: Vec<Edit>,
    codex: bool,
    /// The old and new lines that the hunk still has. Within it, `--- x` is a removed line.
    left: (usize, usize),
    /// A `diff --git` whose file has had no other header: it is empty or binary, or only changes mode.
    git: Option<Edit>,
    source: Option<String>,
    symlink: bool,
}

impl Reader {
    fn hunk_line(&mut self, line: &str) -> bool {
        let (old, new) = self.left;
        self.left = match line.bytes().next() {
            Some(b'-') if old > 0 => (old - 1, new),
            Some(b'+') if new > 0 => (old, new - 1),
            Some(b' ') | None if old > 0 && new > 0 => (old - 1, new - 1),
            Some(b'\\') => return true,
            _ => {
                self.left = (0, 0);
                return false;
            }
        };
        self.body_line(line);
        true
    }

    fn body_line(&mut self, line: &str) {
        if let Some(ranges) = line.strip_prefix("@@ -").filter(|_| !self.codex) {
            let mut counts = ranges.split(' ').map(|range| match range.split_once(',') {
                Some((_, count)) => count.parse::<u32>().map_or(0, |count| count as usize),
                None => 1,
            });
            self.left = (counts.next().unwrap_or(0), counts.next().unwrap_or(0));
        }
        match (line.strip_prefix('+'), self.edits.last_mut()) {
            (Some(added), Some(Edit::Add { text, .. } | Edit::Update { text, .. })) => {
                text.extend([added, "\n"]);
            }
            (Some(added), Some(Edit::Link { target, .. })) => added.clone_into(target),
            _ => {}
        }
    }

    fn codex_header(&mut self, line: &str) -> bool {
        let header = line.strip_prefix("*** ").and_then(|header| header.split_once(':'));
        let Some((verb, path)) = header else { return false };
        let (path, text) = (path.trim().to_owned(), String::new());
        let edit = match (verb, self.edits.last()) {
            ("Add File", _) => Edit::Add { path, text },
            ("Update File", _) => Edit::Update { path, text },
            ("Delete File", _) => Edit::Delete { path },
            ("Move to", Some(Edit::Update { path: from, .. })) => {
                self.edits.push(Edit::Move { from: from.clone(), to: path.clone() });
                Edit::Update { path, text }
            }
            ("Move to", _) => Edit::Update { path, text },
            _ => return false,
        };
        self.edits.push(edit);
        self.codex = true;
        true
    }

    fn git_header(&mut self, line: &str) -> bool {
        let after =
            |prefixes: &[&str]| prefixes.iter().find_map(|prefix| line.strip_prefix(prefix));
        if let Some(names) = after(&["diff --git "]) {
            self.flush_git_header();
            // Both names are the same unless later lines give them, so the second starts midway.
            let name = names.get(names.len() / 2..).map(|name| file_name(name.trim_start()));
            self.git = name.flatten().map(|path| Edit::Update { path, text: String::new() });
            self.symlink = false;
        } else if after(&["deleted file mode "]).is_some() {
            if let Some(Edit::Update { path, .. }) = self.git.take() {
                self.git = Some(Edit::Delete { path });
            }
        } else if let Some(mode) = after(&["new file mode ", "new mode ", "index "]) {
            self.symlink |= mode.ends_with("120000");
        } else if let Some(from) = after(&["rename from ", "rename old ", "copy from "]) {
            self.source = Some(unquote(from));
        } else if let Some(to) = after(&["rename to ", "rename new ", "copy to "]) {
            let Some(from) = self.source.take() else { return false };
            let to = unquote(to);
            self.edits.push(if line.starts_with('c') {
                Edit::Copy { from, to }
            } else {
                Edit::Move { from, to }
            });
            self.git = None;
        } else {
            return false;
        }
        true
    }

    fn flush_git_header(&mut self) {
        self.edits.extend(self.git.take());
    }

    fn file_header(&mut self, old: Option<String>, new: Option<String>) {
        let text = String::new();
        self.git = None;
        match (old, new) {
            (_, Some(path)) if self.symlink => self.edits.push(Edit::Link { path, target: text }),
            (None, Some(path)) => self.edits.push(Edit::Add { path, text }),
            (Some(path), None) => self.edits.push(Edit::Delete { path }),
            (Some(old), Some(path)) => {
                // Given two names, `patch` changes whichever exists.
                let moved =
                    matches!(self.edits.last(), Some(Edit::Move { .. } | Edit::Copy { .. }));
                if old != path && !moved {
                    self.edits.push(Edit::Update { path: old, text: String::new() });
                }
                self.edits.push(Edit::Update { path, text });
            }
            (None, None) => {}
        }
    }
}

/// The path in a `---` or `+++` line, without its date or git's prefix. None for `/dev/null`.
fn file_name(header: &str) -> Option<String> {
    let name = unquote(header.split('\t').next()?.trim_end());
    let bare = name.strip_prefix("a/").or_else(|| name.strip_prefix("b/")).unwrap_or(&name);
    (name != "/dev/null").then(|| bare.to_owned())
}

/// Git quotes an unusual name as C would.
fn unquote(name: &str) -> String {
    match name.strip_prefix('"').and_then(|name| name.strip_suffix('"')) {
        Some(quoted) => super::escapes::decode(quoted),
        None => name.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn update(path: &str, text: &str) -> Edit {
        Edit::Update { path: path.into(), text: text.into() }
    }

    #[test]
    fn a_codex_patch_names_every_file() {
        let patch = "*** Begin Patch\r\n*** Add File: a.sh\n+ls\n  *** Delete File: b \n\
                     *** Update File: c\n*** Move to: d\n@@\n-x\n+y\n*** End Patch";
        let wanted = [
            Edit::Add { path: "a.sh".into(), text: "ls\n".into() },
            Edit::Delete { path: "b".into() },
            update("c", ""),
            Edit::Move { from: "c".into(), to: "d".into() },
            update("d", "y\n"),
        ];
        assert_eq!(parse(patch), wanted);
    }

    #[test]
    fn a_removed_line_is_no_header() {
        let patch = "--- a/q.sql\t2024-01-01\n+++ b/q.sql\n@@ -1 +1 @@\n--- old\n+++ new\n\
                     --- a/gone\n+++ /dev/null\n@@ -1 +0,0 @@\n-x\n";
        assert_eq!(
            parse(patch),
            [update("q.sql", "++ new\n"), Edit::Delete { path: "gone".into() }]
        );
    }

    #[test]
    fn git_headers_alone_can_change_files() {
        let patch = "diff --git a/x b/y\nrename from x\nrename to \"\\056env\"\n\
                     diff --git a/logo.png b/logo.png\ndeleted file mode 100644\n\
                     diff --git a/k b/k\nnew file mode 120000\n--- /dev/null\n+++ b/k\n@@ -0,0 +1 @@\n+/etc\n";
        let wanted = [
            Edit::Move { from: "x".into(), to: ".env".into() },
            Edit::Delete { path: "logo.png".into() },
            Edit::Link { path: "k".into(), target: "/etc".into() },
        ];
        assert_eq!(parse(patch), wanted);
    }
}
