//! The lists of `policies/contain.yaml`, whose comments say what each is for.

use std::{collections::BTreeMap, sync::LazyLock};

use serde::Deserialize;

use super::escape;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "most are the back end's"))]
pub(crate) struct Lists {
    pub(super) write: Vec<String>,
    pub(super) caches: BTreeMap<String, Vec<String>>,
    pub(super) read_only: BTreeMap<String, Guarded>,
    pub(super) git_settings: Vec<String>,
    pub commit_hooks: Vec<String>,
    pub(super) stand_in_files: BTreeMap<String, String>,
    pub(super) no_stand_in: Vec<String>,
    pub(super) hidden: BTreeMap<String, Guarded>,
    build_settings: Vec<String>,
    pub(super) censored: BTreeMap<String, Vec<String>>,
    pub(super) unsearched: Vec<String>,
    pub(super) registries: Vec<String>,
    pub(super) mirror_variables: Vec<String>,
    pub(super) mirror_files: Vec<String>,
    pub(super) closed_ports: Vec<u16>,
    pub(super) unset: Vec<String>,
    pub(super) set: BTreeMap<String, String>,
    pub(super) append: BTreeMap<String, String>,
    pub(super) signs: Signs,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Guarded {
    pub paths: Vec<String>,
    #[serde(default)]
    pub except: Vec<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "they are the back end's"))]
pub(super) struct Signs {
    pub read_only: Vec<String>,
    pub hidden: Vec<String>,
    pub offline: Vec<String>,
    pub no_login: Vec<String>,
}

impl Lists {
    pub fn get() -> anyhow::Result<&'static Self> {
        static LISTS: LazyLock<serde_yaml::Result<Lists>> =
            LazyLock::new(|| serde_yaml::from_str(include_str!("../../policies/contain.yaml")));
        LISTS.as_ref().map_err(|error| anyhow::anyhow!("the built-in contain.yaml: {error}"))
    }

    /// The files that stay readable although they may hold secrets, as globs.
    pub fn build_settings(&self, home: Option<&str>) -> Vec<String> {
        self.build_settings.iter().filter_map(|path| place(path, home, None)).collect()
    }
}

/// A path of the lists as an absolute glob. None if it starts with a folder or variable that is not given.
pub(super) fn place(path: &str, home: Option<&str>, workspace: Option<&str>) -> Option<String> {
    let (first, rest) = path.split_at(path.find('/').unwrap_or(path.len()));
    let base = match first {
        "" => "",
        "~" => home?,
        "$WORKSPACE" => workspace?,
        _ => return None,
    };
    Some(escape(base) + rest)
}

/// A path of the lists as this process's variables have it: `$GOPATH/pkg`, or `~/go/pkg`.
#[cfg(target_os = "linux")]
pub(super) fn place_here(path: &str) -> Option<std::path::PathBuf> {
    let (first, rest) = path.split_once('/').unwrap_or((path, ""));
    let base: std::path::PathBuf = match first {
        "" => "/".into(),
        "~" => dirs::home_dir()?,
        _ => std::env::var_os(first.strip_prefix('$')?)?.into(),
    };
    base.is_absolute().then(|| base.join(rest).components().collect())
}
