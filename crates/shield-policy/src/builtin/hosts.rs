//! The descriptors of the coding agents in `policies/hosts/`, and where each agent keeps its files.
//!
//! The hook reads the whole of a descriptor. A policy needs only its `files`: self-protection closes the
//! settings that load the hook, and the agent's own notes get the mark `agent-notes`.

use std::{
    collections::BTreeSet,
    io::ErrorKind,
    path::{Path, PathBuf},
    sync::LazyLock,
};

use serde::{Deserialize, Serialize};
use shield_core::{
    limits::POLICY_BYTES,
    setting::{own_home, variable},
    text_file,
    yaml::{Position, Problem},
};

pub struct Descriptor {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub text: &'static str,
}

macro_rules! descriptors {
    ($($name:literal $(| $alias:literal)*),*) => {
        &[$(Descriptor {
            name: $name,
            aliases: &[$($alias),*],
            text: include_str!(concat!("../../../../policies/hosts/", $name, ".yaml")),
        }),*]
    };
}

/// Every host, with the other names that the command line takes for it.
pub const DESCRIPTORS: &[Descriptor] = descriptors![
    "claude-code" | "claude",
    "codex",
    "gemini" | "gemini-cli",
    "cursor",
    "copilot",
    "opencode",
    "qwen",
    "kimi",
    "droid"
];

/// The `files` of a descriptor. All but a folder and its `hooks` are globs.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HostFiles {
    /// In the home folder.
    user: SettingsFolder,
    /// In a project's root.
    project: Option<SettingsFolder>,
    moved_by: Option<MovedBy>,
    /// The names of an administrator's folders, under `/etc` and its like.
    #[serde(default)]
    system: Vec<String>,
    /// The plans and memories that the agent keeps in the user's folder.
    #[serde(default)]
    notes: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SettingsFolder {
    folder: String,
    /// Whether other tools keep files in it too, as in `.github`.
    #[serde(default)]
    shared: bool,
    /// The file that Shield's hook goes into.
    hooks: String,
    /// The other files that can add hooks, or switch them off.
    #[serde(default)]
    also: Vec<String>,
}

/// The variable that moves the user's folder.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MovedBy {
    variable: String,
    /// The folder's name in the one that the variable holds, if it is not that one itself.
    within: Option<String>,
}

/// The hook settings that are not in their usual places, as `shield hook` has listed them in the state folder.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Elsewhere {
    pub files: BTreeSet<PathBuf>,
    /// A host's name, and where its user's folder is.
    pub folders: BTreeSet<(String, PathBuf)>,
}

/// What the rules' templates are filled with. Each is a list of patterns.
#[derive(Default)]
pub(crate) struct HostPaths {
    /// A project's or an administrator's settings.
    pub settings_anywhere: Vec<String>,
    /// The settings in a folder that other tools use too, and Shield's own file among them.
    pub shared_settings: Vec<String>,
    pub shared_hooks: Vec<String>,
    /// The settings that this user's agents really load.
    pub own_settings: Vec<String>,
    /// The folders that hold settings, which must not be moved or swapped for a link.
    pub folders: Vec<String>,
    pub notes: Vec<String>,
    /// Any run of an agent's program.
    pub commands: Vec<String>,
}

impl HostFiles {
    pub fn user_folder(&self) -> Option<PathBuf> {
        self.moved_folder().or_else(|| Some(Path::new(&own_home()?).join(&self.user.folder)))
    }

    /// The user's folder, if this process's variables have moved it.
    pub fn moved_folder(&self) -> Option<PathBuf> {
        let moved_by = self.moved_by.as_ref()?;
        let mut folder = std::path::absolute(variable(&moved_by.variable)?).ok()?;
        folder.extend(&moved_by.within);
        let usual = own_home().map(|home| Path::new(&home).join(&self.user.folder));
        Some(folder).filter(|folder| Some(folder) != usual.as_ref())
    }

    pub fn user_hooks(&self) -> Option<PathBuf> {
        Some(self.user_folder()?.join(&self.user.hooks))
    }

    pub fn project_hooks(&self, root: &Path) -> Option<PathBuf> {
        self.project.as_ref().map(|project| root.join(&project.folder).join(&project.hooks))
    }
}

impl SettingsFolder {
    /// Its settings, were the folder at `place`.
    fn settings(&self, place: &str) -> impl Iterator<Item = String> {
        self.also.iter().chain([&self.hooks]).map(move |name| format!("{place}/{name}"))
    }

    /// The folder that `hooks` is directly in.
    fn holder(&self, place: &str) -> String {
        self.hooks.rsplit_once('/').map_or(place.into(), |(inner, _)| format!("{place}/{inner}"))
    }
}

impl Elsewhere {
    pub fn file(state_dir: &Path) -> PathBuf {
        state_dir.join("hook-settings.json")
    }

    /// Empty if there is no list. A damaged one is an error, since what it named would go unguarded.
    pub fn read(state_dir: &Path) -> Result<Self, Problem> {
        let file = Self::file(state_dir);
        let list = match text_file::read(&file, POLICY_BYTES) {
            Ok(text) => serde_json::from_str(&text).map_err(|error| error.to_string()),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Self::default()),
            // The state of a daemon that is another user's, which guards its own list.
            Err(_) if state_dir.read_dir().is_err() => Ok(Self::default()),
            Err(error) => Err(error.to_string()),
        };
        list.map_err(|why| {
            let position = Position { file: file.display().to_string().into(), line: 1, column: 1 };
            position
                .problem(format!("the list of hook settings to protect cannot be read: {why}"))
                .help("mend it, or delete it and run `shield hook install` again with the same options")
        })
    }

    /// `patterns` gives those that match a path of this machine.
    pub(crate) fn host_paths(&self, patterns: impl Fn(&Path) -> Vec<String>) -> HostPaths {
        let mut paths = HostPaths::default();
        paths.own_settings.extend(self.files.iter().flat_map(|file| patterns(file)));
        for (name, KnownHost { program, files }) in HOSTS.iter() {
            paths.commands.push(format!("{program} **"));
            let listed = self.folders.iter().filter(|(host, _)| host == name);
            let moved = listed.map(|(_, folder)| folder.clone()).chain(files.moved_folder());
            let usual = format!("~/{}", files.user.folder);
            for folder in moved.flat_map(|folder| patterns(&folder)).chain([usual]) {
                paths.own_settings.extend(files.user.settings(&folder));
                paths.notes.extend(files.notes.iter().map(|notes| format!("{folder}/{notes}")));
                paths.folders.extend([files.user.holder(&folder), folder]);
            }
            if let Some(project) = &files.project {
                let folder = format!("**/{}", project.folder);
                if project.shared {
                    paths.shared_settings.extend(project.settings(&folder));
                    paths.shared_hooks.push(format!("{folder}/{}", project.hooks));
                } else {
                    paths.settings_anywhere.extend(project.settings(&folder));
                }
            }
            let in_project =
                |own: &SettingsFolder| own.holder(&format!("$WORKSPACE/{}", own.folder));
            paths.folders.extend(files.project.as_ref().map(in_project));
            let system =
                |name| format!("{{/etc,/Library/Application Support,?:/ProgramData}}/{name}/**");
            paths.settings_anywhere.extend(files.system.iter().map(system));
        }
        for list in [&mut paths.settings_anywhere, &mut paths.own_settings, &mut paths.folders] {
            list.sort();
            list.dedup();
        }
        paths
    }
}

/// The part of a descriptor that a policy reads.
#[derive(Deserialize)]
struct KnownHost {
    program: String,
    files: HostFiles,
}

/// By name. The descriptors are built in, and a test holds that all of them load.
static HOSTS: LazyLock<Vec<(&str, KnownHost)>> = LazyLock::new(|| {
    let read = |descriptor: &Descriptor| {
        Some((descriptor.name, shield_core::yaml::parse(descriptor.name, descriptor.text).ok()?))
    };
    DESCRIPTORS.iter().filter_map(read).collect()
});

#[cfg(test)]
mod tests {
    #[test]
    fn every_host_has_files() {
        assert_eq!(super::HOSTS.len(), super::DESCRIPTORS.len());
    }
}
