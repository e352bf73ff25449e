//! Which branch a git command makes, and which one a push goes to.

use std::fs;

use super::Lowering;
use crate::{
    checkout::{CUSTOMS, Checkout},
    file_fact::FileFact,
    traits,
    value::Value,
};

/// The options before a subcommand that change nothing about which files it works on.
const PLAIN_OPTIONS: [&str; 5] = ["-C", "--no-pager", "-P", "--no-optional-locks", "-q"];
/// The options that take the next word as their value, before the subcommand and after it.
const LEADING_VALUES: [&str; 5] = ["-C", "-c", "--git-dir", "--work-tree", "--namespace"];
const VALUES: [&str; 4] = ["-o", "--push-option", "--repo", "--reason"];
/// The flags that a push may have beside its lease, and still overwrite only the branch that it names.
const WITH_A_LEASE: [&str; 8] = [
    "--force-with-lease",
    "--force-if-includes",
    "-u",
    "--set-upstream",
    "-q",
    "--quiet",
    "-v",
    "--verbose",
];

/// A git command's words, sorted. The command knowledge has already said what kind of command it is.
pub(super) struct GitLine<'a> {
    /// Whether no option or setting before the subcommand could point it at other files.
    pub is_plain: bool,
    pub flags: Vec<&'a str>,
    /// The words after the subcommand that are not flags.
    pub operands: Vec<&'a Value>,
}

impl<'a> GitLine<'a> {
    pub fn new(words: &'a [Value]) -> Self {
        let mut line = Self { is_plain: true, flags: Vec::new(), operands: Vec::new() };
        let mut words = words.iter().skip(1);
        while let Some(option) = words.next().map(Value::text).filter(|word| word.starts_with('-'))
        {
            line.is_plain &= PLAIN_OPTIONS.contains(&option);
            if LEADING_VALUES.contains(&option) {
                words.next();
            }
        }
        while let Some(word) = words.next() {
            match word.text() {
                "--" => line.operands.extend(words.by_ref()),
                flag if VALUES.contains(&flag) => drop(words.next()),
                flag if flag.starts_with('-') => line.flags.push(flag),
                _ => line.operands.push(word),
            }
        }
        line
    }
}

impl Lowering<'_> {
    /// Notes that the session makes a branch, unless one of that name is here or on a remote already.
    pub(super) fn note_new_branch(&mut self, line: &GitLine, checkout: &Checkout) {
        let names: Option<Vec<_>> = line.operands.iter().map(|word| word.as_exact()).collect();
        let Some((name, start)) = names.as_deref().and_then(<[_]>::split_first) else { return };
        let remotes = fs::read_dir(checkout.common_dir.join("refs/remotes")).into_iter().flatten();
        let is_taken = remotes.flatten().any(|remote| remote.path().join(name).exists())
            || checkout.git_file(&format!("refs/heads/{name}")).is_some()
            || has_packed_ref(checkout, |packed| packed.ends_with(&format!("/{name}")));
        // One that starts at `origin/main` follows it, and a push may then go there.
        let may_follow = start.iter().any(|start| start.contains('/'));
        self.git.branch = Some(Some((*name).to_owned()).filter(|_| !may_follow));
        if !is_taken && !name.contains("..") {
            self.record(
                &branch_file(checkout, name),
                FileFact { created: true, ..FileFact::default() },
            );
        }
    }

    /// Marks a push that goes to the default branch, sends a tag, or leases a branch of the session's.
    pub(super) fn note_push(&mut self, line: &GitLine, checkout: Option<&Checkout>) {
        let current = self.git.branch.clone().unwrap_or_else(|| {
            Some(checkout?.git_file("HEAD")?.strip_prefix("ref: refs/heads/")?.trim_end().into())
        });
        // A refspec without a colon, or none at all, goes where the branch's upstream is set.
        let destination = |refspec: Option<&str>| match refspec.and_then(|own| own.split_once(':'))
        {
            Some((_, to)) => Some((to.trim_start_matches("refs/heads/").to_owned(), true)),
            None => {
                let named =
                    refspec.map(|own| own.trim_start_matches('+')).filter(|own| *own != "HEAD");
                let name = named.map(Into::into).or_else(|| current.clone())?;
                let upstream =
                    checkout.and_then(|own| own.setting(&format!("branch.{name}.merge")));
                let is_sure = upstream.is_none_or(|to| to == format!("refs/heads/{name}"));
                Some((name, is_sure))
            }
        };
        let refspecs = line.operands.get(1..).unwrap_or_default();
        let destinations: Vec<_> = match refspecs {
            [] => vec![destination(None)],
            some => some.iter().map(|word| destination(Some(word.as_exact()?))).collect(),
        };

        let remote = line.operands.first().map_or("origin", |remote| remote.text());
        let head = checkout.and_then(|own| own.git_file(&format!("refs/remotes/{remote}/HEAD")));
        let is_default = |name: &String| match &head {
            Some(head) => head.trim_end() == format!("ref: refs/remotes/{remote}/{name}"),
            None => CUSTOMS.default_branches.contains(name),
        };
        let is_tag = |name: &String| {
            let tag = format!("refs/tags/{name}");
            self.git.tags.contains(name)
                || checkout.is_some_and(|own| {
                    own.git_file(&tag).is_some() || has_packed_ref(own, |packed| packed == tag)
                })
        };
        let names = || destinations.iter().flatten().map(|(name, _)| name);
        let is_own = |to: &Option<(String, bool)>| match (to, checkout) {
            (Some((name, true)), Some(checkout)) => {
                self.own_fact(&branch_file(checkout, name)).is_some_and(|fact| fact.created)
                    && checkout.setting(&format!("remote.{remote}.push")).is_none()
                    && checkout.setting(&format!("remote.{remote}.mirror")).is_none()
                    && checkout.setting("push.default").is_none_or(|mode| mode != "matching")
            }
            _ => false,
        };
        let only_leases = line.is_plain
            && line.flags.contains(&"--force-with-lease")
            && line.flags.iter().all(|flag| WITH_A_LEASE.contains(flag))
            && !refspecs.iter().any(|refspec| refspec.text().starts_with(['+', ':']));
        let to_default = names().any(is_default) || line.flags.contains(&"--all");
        let marks = [
            (to_default, traits::DEFAULT_BRANCH),
            (names().any(is_tag), super::known::PUSHES_TAGS),
            (only_leases && !to_default && destinations.iter().all(is_own), traits::OWN_BRANCH),
        ];
        marks.iter().filter(|(holds, _)| *holds).for_each(|(_, name)| self.mark_run(name, None));
    }
}

/// The session remembers a branch as the file that holds it.
fn branch_file(checkout: &Checkout, name: &str) -> String {
    format!("{}/refs/heads/{name}", checkout.common_dir.display())
}

fn has_packed_ref(checkout: &Checkout, wanted: impl Fn(&str) -> bool) -> bool {
    let packed = checkout.git_file("packed-refs").unwrap_or_default();
    packed.lines().filter_map(|line| line.split_once(' ')).any(|(_, name)| wanted(name))
}
