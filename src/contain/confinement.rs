//! What one action may touch while it runs.

use serde::{Deserialize, Serialize};

use super::{
    Lists,
    lists::{Guarded, place},
};

/// Paths are absolute globs, in which `[*]` is a plain `*`. Each stands for all beneath it too.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub(crate) struct Confinement {
    /// The project's root, as a plain path.
    pub workspace: Option<String>,
    /// What may be written. One that is missing is made, as a folder.
    pub write: Vec<String>,
    /// These may be written too, where they exist.
    pub caches: Vec<String>,
    /// Single files that the verdict allowed to be written. With a final `/`, a folder to be made.
    pub files: Vec<String>,
    /// Not to be written, even within the paths above.
    pub read_only: Vec<Guard>,
    /// Not to be read or written.
    pub hidden: Vec<Guard>,
    /// Registries and the policy's hosts, wherever their names lead. Each is `HOST` or `HOST:PORT`.
    pub hosts: Vec<String>,
    /// The action's own hosts. If such a name leads to a private address, that address is judged.
    pub action_hosts: Vec<String>,
    /// Ports on loopback that cannot be reached, such as Shield's own.
    pub closed_ports: Vec<u16>,
    /// Secret variables that are passed on all the same.
    pub keep_env: Vec<String>,
}

/// The paths that one rule closes.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub(crate) struct Guard {
    pub rule: String,
    pub paths: Vec<String>,
    pub except: Vec<String>,
}

impl Confinement {
    /// What holds under every policy.
    pub fn built_in(home: Option<&str>, workspace: Option<&str>) -> anyhow::Result<Self> {
        let lists = Lists::get()?;
        let placed = |paths: &[String]| -> Vec<String> {
            paths.iter().filter_map(|path| place(path, home, workspace)).collect()
        };
        let guard = |(rule, guarded): (&String, &Guarded)| Guard {
            rule: rule.clone(),
            paths: placed(&guarded.paths),
            except: placed(&guarded.except),
        };
        let mut caches: Vec<_> = lists.caches.values().flat_map(|paths| placed(paths)).collect();
        caches.sort();
        caches.dedup();
        Ok(Self {
            workspace: workspace.map(Into::into),
            write: placed(&lists.write),
            caches,
            read_only: lists.read_only.iter().map(guard).collect(),
            hidden: lists.hidden.iter().map(guard).collect(),
            hosts: lists.registries.clone(),
            closed_ports: lists.closed_ports.clone(),
            ..Self::default()
        })
    }
}
