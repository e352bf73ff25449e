//! What a host writes to the hook's standard input.

use std::{io::Read, path::Path};

use anyhow::{Context, anyhow, bail, ensure};
use serde::{Deserialize, de::IgnoredAny};
use serde_json::{Value, json, value::RawValue};
use shield_core::{json, setting::variable};

use super::{Host, settings};
use crate::adapters::link::{parse_result, place};

/// Room for a result that is far too long to scan, which still gets its warning.
const INPUT_BYTES: u64 = 128 << 20;
/// Claude Code's modes in which someone is there to answer a prompt.
const PROMPTING: [&str; 3] = ["default", "acceptEdits", "plan"];

pub(super) struct Event {
    /// The host that sent it, which is Cursor where that runs a hook from Claude Code's settings.
    pub host: Host,
    /// None for an event that is not about a tool.
    pub moment: Option<Moment>,
    called_as: Host,
    fields: Fields,
}

#[derive(Clone, Copy, Eq, PartialEq)]
pub(super) enum Moment {
    Before,
    After,
    Failed,
}

/// The fields of all four hosts. What a tool wrote is kept as text, so that it cannot spoil the rest.
#[derive(Deserialize)]
struct Fields {
    hook_event_name: Option<String>,
    tool_name: Option<String>,
    tool_input: Option<Box<RawValue>>,
    tool_use_id: Option<String>,
    tool_response: Option<Box<RawValue>>,
    tool_output: Option<Box<RawValue>>,
    error: Option<Box<RawValue>>,
    error_message: Option<Box<RawValue>>,
    session_id: Option<String>,
    conversation_id: Option<String>,
    cwd: Option<String>,
    workspace_roots: Option<Vec<String>>,
    permission_mode: Option<String>,
    mcp_context: Option<McpContext>,
    mcp_server_name: Option<String>,
    cursor_version: Option<IgnoredAny>,
    command: Option<String>,
    file_path: Option<String>,
}

#[derive(Deserialize)]
struct McpContext {
    server_name: String,
    tool_name: String,
}

impl Event {
    pub fn read(called_as: Host) -> anyhow::Result<Self> {
        let mut bytes = Vec::new();
        std::io::stdin().take(INPUT_BYTES).read_to_end(&mut bytes)?;
        ensure!((bytes.len() as u64) < INPUT_BYTES, "the hook's input is larger than 128 MiB");
        Self::parse(called_as, &bytes)
    }

    pub fn parse(called_as: Host, bytes: &[u8]) -> anyhow::Result<Self> {
        let text = std::str::from_utf8(bytes).context("the hook's input is not UTF-8")?;
        let text = text.trim_start_matches('\u{feff}').trim_start();
        ensure!(text.starts_with('{'), "the hook's input is not a JSON object");
        let mut fields: Fields =
            serde_json::from_str(text).context("the hook's input cannot be read")?;
        let moment = fields.moment()?;
        let host = if fields.cursor_version.is_some() { Host::Cursor } else { called_as };
        Ok(Self { host, moment, called_as, fields })
    }

    /// The tool's name. An MCP tool's is `mcp__SERVER__TOOL` wherever the host says which server it is.
    pub fn tool(&self) -> anyhow::Result<String> {
        let Fields { tool_name, mcp_context, mcp_server_name, .. } = &self.fields;
        let name = tool_name.as_deref().context("the event has no `tool_name`")?;
        Ok(match (mcp_context, mcp_server_name) {
            (Some(mcp), _) => format!("mcp__{}__{}", mcp.server_name, mcp.tool_name),
            (None, Some(server)) => format!("mcp__{server}__{}", name.trim_start_matches("MCP:")),
            (None, None) => name.into(),
        })
    }

    pub fn is_mcp(&self) -> bool {
        self.tool().is_ok_and(|name| name.starts_with("mcp__") || name.starts_with("MCP:"))
    }

    pub fn input_text(&self) -> Option<&str> {
        self.fields.tool_input.as_deref().map(RawValue::get)
    }

    pub fn input(&self) -> anyhow::Result<Value> {
        let parse = |text: &str| json::parse(text).map_err(|why| anyhow!("`tool_input` {why}"));
        match parse(self.input_text().unwrap_or("{}"))? {
            // Cursor gives an MCP tool's arguments as a string of JSON.
            Value::String(text) => parse(&text),
            input => Ok(input),
        }
    }

    /// What the model would be shown, in the shape that the host takes back.
    pub fn result(&self) -> anyhow::Result<Value> {
        let Fields { tool_response, tool_output, error, error_message, .. } = &self.fields;
        let given = [tool_response, tool_output, error, error_message].into_iter().flatten().next();
        let result = parse_result(given.map_or("null", |result| result.get()))
            .map_err(|why| anyhow!("the tool's result {why}"))?;
        Ok(match (self.host, result) {
            (Host::Cursor, Value::String(text)) => parse_result(&text).unwrap_or(text.into()),
            (_, result) => result,
        })
    }

    pub fn session(&self) -> Option<&str> {
        self.fields.conversation_id.as_deref().or(self.fields.session_id.as_deref())
    }

    /// What the events before and after one call have in common.
    pub fn call_id(&self) -> String {
        let Fields { tool_use_id, tool_name, .. } = &self.fields;
        let call = tool_use_id.as_deref().or(self.input_text());
        let parts = [self.session(), tool_name.as_deref(), call].map(|part| part.unwrap_or(""));
        place::file_name(&parts)
    }

    /// Cursor also runs the hooks in Claude Code's settings. With one `request_id` the two calls get one
    /// verdict, so that the second does not ask again for the approval that the first has used.
    pub fn id_if_hooked_twice(&self) -> Option<String> {
        let root = self.fields.workspace_roots.iter().flatten().next().map(Path::new);
        let twice = self.host == Host::Cursor
            && self.fields.tool_use_id.is_some()
            && (self.called_as == Host::ClaudeCode || settings::has_hook(Host::ClaudeCode, root));
        twice.then(|| place::file_name(&[&self.call_id(), self.input_text().unwrap_or("")]))
    }

    pub fn cwd(&self) -> Option<String> {
        self.fields.cwd.clone().filter(|cwd| !cwd.is_empty()).or_else(|| self.project())
    }

    /// The project's root, if the host says where that is.
    pub fn project(&self) -> Option<String> {
        match self.host {
            Host::ClaudeCode => variable("CLAUDE_PROJECT_DIR"),
            Host::Gemini => variable("GEMINI_PROJECT_DIR"),
            Host::Codex => None,
            Host::Cursor => {
                let roots = self.fields.workspace_roots.as_ref()?;
                let file = self.input().ok().and_then(|input| input.get("file_path").cloned());
                let at = file.as_ref().and_then(Value::as_str).or(self.fields.cwd.as_deref());
                let holds = |root: &&String| at.is_some_and(|at| Path::new(at).starts_with(root));
                roots.iter().find(holds).or(roots.first()).cloned()
            }
        }
    }

    /// On the other hosts a hook's "ask" runs the tool, or can replace the host's own refusal.
    pub fn may_prompt(&self) -> bool {
        let mode = self.fields.permission_mode.as_deref();
        self.host == Host::ClaudeCode && mode.is_none_or(|mode| PROMPTING.contains(&mode))
    }
}

impl Fields {
    /// Also gives Cursor's narrower events the fields of its general one.
    fn moment(&mut self) -> anyhow::Result<Option<Moment>> {
        let name = self.hook_event_name.as_deref().context("the input has no `hook_event_name`")?;
        let (tool, input) = match name {
            "PreToolUse" | "preToolUse" | "BeforeTool" | "beforeMCPExecution" => {
                return Ok(Some(Moment::Before));
            }
            "PostToolUse" | "postToolUse" | "AfterTool" => return Ok(Some(Moment::After)),
            "PostToolUseFailure" | "postToolUseFailure" => return Ok(Some(Moment::Failed)),
            "beforeShellExecution" => ("Shell", json!({"command": self.command})),
            "beforeReadFile" => ("Read", json!({"file_path": self.file_path})),
            _ if self.tool_input.is_none() => return Ok(None),
            _ => bail!("`{name:.64}` is not an event that this hook knows"),
        };
        self.tool_name = Some(tool.into());
        self.tool_input = Some(serde_json::value::to_raw_value(&input)?);
        Ok(Some(Moment::Before))
    }
}
