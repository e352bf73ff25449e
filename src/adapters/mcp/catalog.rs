//! The server's tools: what each is now, and what it was when it was first used or last approved.

use std::{
    collections::HashMap,
    io::ErrorKind,
    path::PathBuf,
    sync::{Arc, Mutex},
};

use anyhow::{Context, bail};
use serde_json::{Value, json};
use shield_core::names::new_id;

use super::proxy::{Proxy, lock};
use crate::{adapters::folders, config::Config, state};

/// The parts of a tool's definition that a model or a client acts on.
const MEANING: [&str; 6] =
    ["name", "title", "description", "inputSchema", "outputSchema", "annotations"];
const MOST_PAGES: usize = 100;

pub(super) struct Catalog {
    /// Its command line or URL. Pins are kept under it, and outlive the proxy.
    pub server: String,
    pins: PathBuf,
    current: Mutex<HashMap<String, Value>>,
    /// Why a scan kept a tool from the client, by its name.
    withheld: Mutex<HashMap<String, String>>,
}

impl Catalog {
    pub fn open(config: &Config, server: String) -> anyhow::Result<Self> {
        let (current, withheld) = Default::default();
        Ok(Self { server, pins: folders::notes(config, "mcp")?, current, withheld })
    }

    /// Takes in a page of `tools/list`.
    pub fn learn(&self, tools: &[Value]) {
        let named = tools.iter().filter_map(|tool| Some((name(tool)?.into(), tool.clone())));
        lock(&self.current).extend(named);
    }

    pub fn forget(&self) {
        lock(&self.current).clear();
    }

    /// What the tool was, if it has changed since. A tool that is seen for the first time is pinned.
    pub fn pinned_if_changed(&self, name: &str, tool: &Value) -> anyhow::Result<Option<Value>> {
        let file = self.pin_file(name);
        let unreadable = || format!("cannot read {}", file.display());
        let pinned: Value = match std::fs::read(&file) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return self.pin(name, tool).map(|()| None);
            }
            bytes => {
                serde_json::from_slice(&bytes.with_context(unreadable)?).with_context(unreadable)?
            }
        };
        Ok(Some(pinned).filter(|pinned| *pinned != meaning(tool)))
    }

    pub fn pin(&self, name: &str, tool: &Value) -> anyhow::Result<()> {
        state::write_private(&self.pin_file(name), meaning(tool).to_string().as_bytes())
    }

    pub fn withheld(&self, name: &str) -> Option<String> {
        lock(&self.withheld).get(name).cloned()
    }

    pub fn set_withheld(&self, name: &str, reason: Option<String>) {
        match reason {
            Some(reason) => lock(&self.withheld).insert(name.into(), reason),
            None => lock(&self.withheld).remove(name),
        };
    }

    fn pin_file(&self, name: &str) -> PathBuf {
        self.pins.join(folders::file_name(&[&self.server, name]))
    }
}

impl Proxy {
    /// The tool as the server now has it. The server is asked if the client has not listed it.
    pub async fn definition(
        self: &Arc<Self>,
        tool: &str,
        call: &Value,
    ) -> anyhow::Result<Option<Value>> {
        let known = || lock(&self.catalog.current).get(tool).cloned();
        if let Some(definition) = known() {
            return Ok(Some(definition));
        }
        // Since 2026-07-28 each request says who the client is.
        let meta = call.pointer("/params/_meta").and_then(Value::as_object).into_iter().flatten();
        let meta = meta.filter(|(key, _)| key.starts_with("io.modelcontextprotocol/"));
        let meta: Value = meta.map(|(key, value)| (key.clone(), value.clone())).collect();
        let mut cursor = None;
        for _ in 0..MOST_PAGES {
            let params: Value =
                cursor.take().into_iter().chain([("_meta", meta.clone())]).collect();
            let id = format!("shield-{}", new_id());
            let request =
                json!({"jsonrpc": "2.0", "id": id, "method": "tools/list", "params": params});
            let response = self.send(request, None).await.response();
            let response = tokio::time::timeout(self.settings.time_limit, response).await;
            let response = response.context("the server did not list its tools in time")??;
            let tools = response.pointer("/result/tools").and_then(Value::as_array);
            self.catalog.learn(tools.context("the server did not list its tools")?);
            let next = response.pointer("/result/nextCursor").filter(|next| !next.is_null());
            match (known(), next) {
                (None, Some(next)) => cursor = Some(("cursor", next.clone())),
                (definition, _) => return Ok(definition),
            }
        }
        bail!("the server lists more than {MOST_PAGES} pages of tools")
    }
}

pub(super) fn name(tool: &Value) -> Option<&str> {
    tool.get("name")?.as_str()
}

pub(super) fn meaning(tool: &Value) -> Value {
    MEANING.into_iter().filter_map(|key| Some((key, tool.get(key)?.clone()))).collect()
}

/// What is wrong with the arguments, if anything. Nothing is fetched for a `$ref`.
pub(super) fn faults(schema: &Value, arguments: &Value) -> Option<String> {
    let validator = match jsonschema::options().offline().build(schema) {
        Ok(validator) => validator,
        Err(_) => {
            return Some("The tool's own schema cannot be used, so no call can be checked.".into());
        }
    };
    let faults = validator.iter_errors(arguments).take(5).map(|fault| {
        format!("{:.300}", format!("arguments{}: {}", fault.instance_path(), fault.masked()))
    });
    let faults: Vec<_> = faults.collect();
    (!faults.is_empty())
        .then(|| format!("The arguments do not fit the tool's schema: {}.", faults.join("; ")))
}
