//! The setting that has a host start its shells through Shield's script.

use std::path::Path;

use anyhow::bail;
use serde_json::Value;

use super::document::Document;
use crate::{
    adapters::{
        contained,
        hook::{Host, host::at, shell},
    },
    config::Config,
    state,
};

pub(in super::super) const SCRIPT_NAME: &str = "shield-shell";

/// Says whether the settings have changed. The error says why the host's commands cannot be contained.
pub(crate) fn add_prefix(host: &Host, file: &Path, config: &Config) -> anyhow::Result<bool> {
    let Some(name) = host.shell_prefix.as_ref().map(|prefix| &prefix.variable) else {
        return Ok(false);
    };
    contained::check(config)?;
    let mut document = Document::read(file)?;
    let mut variables = variables(&document)?;
    let in_use = variables.get(name).cloned().or_else(|| std::env::var(name).ok().map(Into::into));
    if in_use.is_some_and(|program| !is_shields(&program)) {
        bail!("{name} already names another program");
    }
    let script = shell::script_file(config)?;
    state::write_private(&script, shell::script(config)?.as_bytes())?;
    #[cfg(unix)]
    std::fs::set_permissions(&script, std::os::unix::fs::PermissionsExt::from_mode(0o700))?;
    variables.insert(name.clone(), serde_json::to_value(script)?);
    document.set("env", Some(variables.into()))?;
    document.save()
}

/// Says whether it was there.
pub(crate) fn remove_prefix(host: &Host, file: &Path) -> anyhow::Result<bool> {
    let Some(prefix) = &host.shell_prefix else { return Ok(false) };
    let mut document = Document::read(file)?;
    let mut variables = variables(&document).unwrap_or_default();
    if variables.shift_remove(&prefix.variable).is_some_and(|program| is_shields(&program)) {
        document.set("env", (!variables.is_empty()).then(|| variables.into()))?;
    }
    document.save()
}

/// Whether any of the host's settings files has this key set to true.
pub(in super::super) fn is_switched_on(host: &Host, project: Option<&Path>, key: &str) -> bool {
    let own = host
        .files
        .user_hooks()
        .into_iter()
        .chain(project.and_then(|it| host.files.project_hooks(it)));
    let managed = Path::new("/etc").join(host.name).join("managed-settings.json");
    let mut files = own.flat_map(|file| [file.with_extension("local.json"), file]).chain([managed]);
    files.any(|file| {
        Document::read(&file).is_ok_and(|it| at(&it.fields.into(), key) == Some(&true.into()))
    })
}

fn variables(document: &Document) -> anyhow::Result<serde_json::Map<String, Value>> {
    match document.fields.get("env") {
        None | Some(Value::Null) => Ok(serde_json::Map::new()),
        Some(Value::Object(variables)) => Ok(variables.clone()),
        Some(_) => bail!("{}: `env` is not an object", document.file.display()),
    }
}

fn is_shields(program: &Value) -> bool {
    program.as_str().is_some_and(|program| Path::new(program).ends_with(SCRIPT_NAME))
}
