//! Has what the server sends scanned before the client gets it.

use anyhow::{anyhow, bail};
use serde_json::{Map, Value, json};

use super::{catalog, proxy::Proxy, wire};
use crate::{
    adapters::daemon::{self, ResultOf, Screened},
    scan::WITHHELD,
};

/// The methods whose results a model reads.
const CONTENT: [&str; 4] = ["tools/call", "tasks/result", "resources/read", "prompts/get"];
/// The lists whose entries it reads, besides that of tools, and the key of each.
const LISTS: [(&str, &str); 3] = [
    ("resources/list", "resources"),
    ("resources/templates/list", "resourceTemplates"),
    ("prompts/list", "prompts"),
];
/// The fields of a result that are for the client alone, and that a redaction would break.
const PROTOCOL: [&str; 9] = [
    "_meta",
    "cacheScope",
    "inputRequests",
    "isError",
    "requestState",
    "resultType",
    "task",
    "taskId",
    "ttlMs",
];

impl Proxy {
    /// The response as the client may have it. The error says why it may not.
    /// `evaluation_id` is that of the request, if it was judged.
    pub async fn review(
        &self,
        method: &str,
        evaluation_id: Option<&str>,
        mut response: Value,
    ) -> anyhow::Result<Value> {
        let is_content = CONTENT.contains(&method);
        if let Some(error) =
            response.get_mut("error").filter(|_| is_content || method.starts_with("tasks/"))
        {
            self.describe(error, "message").await?;
        }
        let Some(result) = response.get_mut("result") else { return Ok(response) };
        match method {
            "tools/list" => self.review_tools(result).await?,
            "initialize" | "server/discover" => {
                if let Some(instructions) = result.get_mut("instructions") {
                    self.review_text(instructions).await;
                }
            }
            "tasks/list" => {
                for task in
                    result.get_mut("tasks").and_then(Value::as_array_mut).into_iter().flatten()
                {
                    self.review_task(task).await;
                }
            }
            _ if is_content => {
                if let Some(task) = result.get_mut("task") {
                    self.review_task(task).await;
                }
                self.review_content(evaluation_id, result).await?;
            }
            _ if method.starts_with("tasks/") => self.review_task(result).await,
            _ => {
                let key = LISTS.iter().find(|(list, _)| *list == method).map(|(_, key)| key);
                let entries = key.and_then(|key| result.get_mut(key)?.as_array_mut());
                if let Some(entries) = entries {
                    self.review_entries(entries).await?;
                }
            }
        }
        Ok(response)
    }

    /// A task's state holds a note for the model and, once the task has ended, its result or its error.
    /// What may not be shown is replaced by the reason, so that the client still learns of the end.
    pub async fn review_task(&self, task: &mut Value) {
        if let Some(result) = task.get_mut("result").filter(|result| !result.is_null())
            && let Err(why) = self.review_content(None, result).await
        {
            *result =
                json!({"content": [{"type": "text", "text": format!("{why:#}")}], "isError": true});
        }
        if let Some(error) = task.get_mut("error").filter(|error| !error.is_null())
            && let Err(why) = self.describe(error, "message").await
        {
            *error = json!({"code": wire::INTERNAL_ERROR, "message": format!("{why:#}")});
        }
        if let Some(note) = task.get_mut("statusMessage").filter(|note| !note.is_null()) {
            self.review_text(note).await;
        }
    }

    async fn review_content(
        &self,
        evaluation_id: Option<&str>,
        result: &mut Value,
    ) -> anyhow::Result<()> {
        let Value::Object(fields) = result.take() else { bail!("The result is not an object.") };
        let (protocol, content): (Map<_, _>, Map<_, _>) =
            fields.into_iter().partition(|(key, _)| PROTOCOL.contains(&key.as_str()));
        let (content, warning) = match self.screen(evaluation_id, &content.into()).await? {
            Screened::Passed { result: Value::Object(content), warning, .. } => (content, warning),
            Screened::Passed { .. } => {
                bail!("Shield withheld this result, which could not be cleaned.")
            }
            Screened::Unread(why) => bail!("Shield withheld this result. {why} Ask for less."),
            Screened::Withheld(reason) => bail!(reason),
        };
        *result = content.into_iter().chain(protocol).collect();
        if let Some(text) = warning {
            let block = json!({"type": "text", "text": text});
            for (key, entry) in [
                (
                    "contents",
                    json!({"uri": "shield:warning", "mimeType": "text/plain", "text": text}),
                ),
                ("messages", json!({"role": "user", "content": block})),
                ("content", block),
            ] {
                if let Some(entries) = result.get_mut(key).and_then(Value::as_array_mut) {
                    entries.push(entry);
                }
            }
        }
        Ok(())
    }

    async fn review_tools(&self, result: &mut Value) -> anyhow::Result<()> {
        let Some(tools) = result.get_mut("tools").and_then(Value::as_array_mut) else {
            bail!("The server's answer has no list of tools.");
        };
        self.catalog.learn(tools);
        for tool in std::mem::take(tools) {
            let Some(name) = catalog::name(&tool).map(str::to_owned) else { continue };
            // A changed description does its harm by being read, so until it is approved the old one stands.
            let mut tool = self.catalog.pinned_if_changed(&name, &tool)?.unwrap_or(tool);
            let withheld = self.describe(&mut tool, "description").await?;
            match &withheld {
                Some(reason) => wire::log(&format!("the tool `{name}` is left out. {reason}")),
                None => tools.push(tool),
            }
            self.catalog.set_withheld(&name, withheld);
        }
        Ok(())
    }

    /// A list is read whole, and entry by entry only if something in it has to be singled out.
    async fn review_entries(&self, entries: &mut Vec<Value>) -> anyhow::Result<()> {
        if let Screened::Passed { cleaned_by, warning: None, .. } =
            self.screen(None, &entries.clone().into()).await?
            && cleaned_by.is_empty()
        {
            return Ok(());
        }
        for mut entry in std::mem::take(entries) {
            if self.describe(&mut entry, "description").await?.is_none() {
                entries.push(entry);
            }
        }
        Ok(())
    }

    /// Withholds a text that cannot be scanned, and lets its message go on. After a handshake with no
    /// instructions, for example, each call can still say why it fails.
    async fn review_text(&self, text: &mut Value) {
        let mut holder = json!({"text": text.take()});
        let is_scanned = self.describe(&mut holder, "text").await.is_ok();
        *text = holder.get_mut("text").filter(|_| is_scanned).map_or(WITHHELD.into(), Value::take);
    }

    /// Cleans an object that describes something, and puts any warning ahead of the text at `key`.
    /// If it is withheld, that text is replaced and the reason returned.
    async fn describe(&self, thing: &mut Value, key: &str) -> anyhow::Result<Option<String>> {
        let (text, withheld) = match self.screen(None, thing).await? {
            Screened::Passed { result, cleaned_by, warning } => {
                if !cleaned_by.is_empty() {
                    *thing = result;
                }
                let own = thing.get(key).and_then(Value::as_str).unwrap_or("");
                (warning.map(|warning| format!("[{warning}]\n{own}")), None)
            }
            Screened::Unread(reason) | Screened::Withheld(reason) => {
                *thing = thing.get("code").map(|code| ("code", code.clone())).into_iter().collect();
                (Some(reason.clone()), Some(reason))
            }
        };
        if let Some((fields, text)) = thing.as_object_mut().zip(text) {
            fields.insert(key.into(), text.into());
        }
        Ok(withheld)
    }

    async fn screen(
        &self,
        evaluation_id: Option<&str>,
        content: &Value,
    ) -> anyhow::Result<Screened> {
        let of = evaluation_id
            .map(|evaluation_id| ResultOf { evaluation_id, verbatim_workspace: false });
        let screened = async { self.daemon().await?.screen(&self.about(), of, content).await };
        screened.await.map_err(|error| anyhow!(daemon::failure(&error)))
    }
}
