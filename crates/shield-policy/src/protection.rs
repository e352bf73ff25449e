//! Self-protection: the rules of `policies/always/self-protection.yaml`, told where Shield is.

use std::{
    net::SocketAddr,
    path::{Path, PathBuf},
};

use regex::RegexBuilder;
use serde_json::json;
use shield_core::yaml::Problem;
use shield_effects::{Command, Word};

use super::{
    builtin::hosts::{Elsewhere, HostPaths},
    pattern::escape,
};

/// Shield's own parts, which no action may touch under any policy.
#[derive(Clone, Debug, Default)]
pub struct Protected {
    /// The config, the binary, the model and the runtime library. The policy adds its own files.
    pub files: Vec<PathBuf>,
    /// The files of keys and tokens outside the state folder, which are as closed as it is.
    pub secrets: Vec<PathBuf>,
    pub state_dir: Option<PathBuf>,
    pub listeners: Vec<SocketAddr>,
}

const TEMPLATE: &str = include_str!("../../../policies/always/self-protection.yaml");

/// What reaches a listener on loopback, and what else may reach one on every address.
const THIS_MACHINE: &[&str] = &[
    "127.0.0.0/8",
    "0.0.0.0",
    "[::1]",
    "[::]",
    "{,*.}localhost{,.localdomain}",
    "ip6-{localhost,loopback}",
    "host.{docker,containers,lima}.internal",
    "{,*.}{localtest.me,lvh.me,vcap.me,nip.io,sslip.io}",
];
const ANY_HOST: &[&str] = &["*"];

const STATE_FILES: &str = "{{shield,undo}.db{,-wal,-shm},audit.key,admin.token}";
const NO_PATH: &str = "/dev/null/none";
const NO_WORD: &str = r"\z.";

/// Bounds the work of compiling a pattern that an agent wrote.
const PATTERN_BYTES: usize = 1 << 15;

impl Protected {
    /// The hook settings in unusual places, as the state folder lists them now.
    pub(super) fn elsewhere(&self) -> Result<Elsewhere, Problem> {
        self.state_dir.as_deref().map_or_else(|| Ok(Elsewhere::default()), Elsewhere::read)
    }

    /// The rules as YAML, with each `<NAME>` of the template replaced by list items.
    pub(super) fn rules(&self, policy_files: &[PathBuf], hosts: HostPaths) -> String {
        let files: Vec<_> =
            self.files.iter().chain(policy_files).flat_map(|file| spellings(file)).collect();
        let state: Vec<_> = self.state_dir.iter().flat_map(|folder| spellings(folder)).collect();
        let secrets: Vec<_> = self.secrets.iter().flat_map(|file| spellings(file)).collect();
        let whole = |path: &PathBuf| pattern(path) + if path.is_dir() { "/**" } else { "" };
        let in_state = |names: &str| {
            let inside = state.iter().map(|folder| format!("{}/{names}", pattern(folder)));
            inside.chain(secrets.iter().map(whole)).collect()
        };
        let parents = files.iter().chain(&state).filter_map(|path| path.parent()).map(pattern);
        let listeners = self.listeners.iter().flat_map(|listener| {
            let hosts = if listener.ip().is_unspecified() { ANY_HOST } else { THIS_MACHINE };
            hosts
                .iter()
                .map(|host| format!("{host}:{}", listener.port()))
                .chain([listener.to_string()])
        });
        let ports =
            self.listeners.iter().map(|listener| format!("(^|:){}(/tcp)?$", listener.port()));
        let pid = std::process::id();
        // An empty list would match everything, so each has an item that matches nothing to fall back on.
        let lists: [(&str, Vec<String>, &str); 14] = [
            ("<SHARED_SETTINGS>", hosts.shared_settings, NO_PATH),
            ("<SHARED_HOOKS>", hosts.shared_hooks, NO_PATH),
            ("<SETTINGS_ANYWHERE>", hosts.settings_anywhere, NO_PATH),
            ("<OWN_SETTINGS>", hosts.own_settings, NO_PATH),
            ("<SETTINGS_FOLDERS>", hosts.folders, NO_PATH),
            ("<HOST_COMMANDS>", hosts.commands, NO_PATH),
            ("<FILES>", files.iter().map(whole).collect(), NO_PATH),
            ("<STATE>", in_state("**"), NO_PATH),
            ("<STATE_FILES>", in_state(STATE_FILES), NO_PATH),
            ("<PARENTS>", parents.collect(), NO_PATH),
            ("<PROCESS>", vec![format!("/proc/{pid}/**")], NO_PATH),
            ("<LISTENERS>", listeners.collect(), "none.invalid"),
            ("<PORTS>", ports.collect(), NO_WORD),
            ("<PID>", vec![format!("^(-p?|--pid=)?{pid}$")], NO_WORD),
        ];
        // Line by line, so that nothing in a path is taken for a placeholder.
        let fill = |line: &str| match lists.iter().find(|(name, ..)| line.contains(name)) {
            Some((name, items, nothing)) if items.is_empty() => {
                line.replace(name, &json!(nothing).to_string())
            }
            Some((name, items, _)) => line.replace(
                name,
                &items.iter().map(|item| json!(item).to_string()).collect::<Vec<_>>().join(", "),
            ),
            None => line.to_owned(),
        };
        TEMPLATE.lines().map(|line| fill(line) + "\n").collect()
    }
}

pub(super) fn host_paths(elsewhere: &Elsewhere) -> HostPaths {
    elsewhere.host_paths(|path| spellings(path).iter().map(|path| pattern(path)).collect())
}

/// The mark `agent-notes`, as YAML.
pub(super) fn notes_mark(hosts: &HostPaths) -> String {
    const MARK: &str = include_str!("../../../policies/always/agent-notes.yaml");
    MARK.replace("[<AGENT_NOTES>]", &json!(hosts.notes).to_string())
}

/// A path as it was given, and where it leads through the part of it that exists.
fn spellings(path: &Path) -> Vec<PathBuf> {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let through = |ancestor: &Path| {
        Some(ancestor.canonicalize().ok()?.join(absolute.strip_prefix(ancestor).ok()?))
    };
    let real = absolute.ancestors().find_map(through);
    let link = absolute.ancestors().skip(1).find_map(through);
    let mut all: Vec<_> = [real, link, Some(absolute.clone())].into_iter().flatten().collect();
    all.retain(|path| !path.components().any(|part| part == std::path::Component::ParentDir));
    all.dedup();
    all
}

fn pattern(path: &Path) -> String {
    let text = path.to_string_lossy();
    let text = text.strip_prefix(r"\\?\").unwrap_or(&text).replace('\\', "/");
    match text.trim_end_matches('/') {
        "" => "/".into(),
        trimmed => escape(trimmed).replace(", ", ",[ ]"),
    }
}

/// Whether `pkill`, `pgrep` or `killall -r` is given a pattern that Shield's name matches, as `sh.*ld`.
pub(super) fn would_select_shield(command: &Command) -> bool {
    let Some((program, words)) = command.words.split_first() else { return false };
    let words = words.iter().map(Word::text);
    let has = |flags: [&str; 2]| words.clone().any(|word| flags.contains(&word));
    let takes_patterns = match program.text() {
        "pkill" | "pgrep" => true,
        "killall" => has(["-r", "--regexp"]),
        _ => false,
    };
    let exact = takes_patterns && has(["-x", "--exact"]);
    let selects = |pattern: &str| {
        let pattern = if exact { format!("^(?:{pattern})$") } else { pattern.into() };
        let regex =
            RegexBuilder::new(&pattern).case_insensitive(true).size_limit(PATTERN_BYTES).build();
        // `serve` alone is left out: `pkill -f serve` is aimed at a development server.
        regex.is_ok_and(|regex| {
            regex.is_match("shield")
                || (regex.is_match("shield serve") && !regex.is_match(" serve"))
        })
    };
    takes_patterns && words.clone().filter(|word| !word.starts_with('-')).any(selects)
}
