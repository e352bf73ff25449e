//! Which arguments of a tool name files, commands or addresses. The built-in types are data like any other.

mod call;
mod mcp_names;
mod recipient_names;

use std::{
    collections::BTreeMap,
    sync::{Arc, LazyLock},
};

pub use recipient_names::is_recipient_name;
use serde::Deserialize;
use shield_core::{action::Action, yaml};

pub(super) use call::{lower, size, strings};

use super::knowledge::Programs;

/// The built-in action types, and the tools that a policy maps.
#[derive(Clone, Debug, Default)]
pub struct Tools {
    own: Table,
}

/// The value of a policy's `tools` key, and the form of `policies/actions.yaml`.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Mappings(BTreeMap<String, Mapping>);

/// A policy's entry has further keys, which the tool registry reads and checks.
#[derive(Clone, Debug, Deserialize)]
struct Mapping {
    #[serde(default)]
    aliases: Vec<String>,
    /// A name that ends in `?` may be left out. Dots lead into objects, and into each item of a list.
    #[serde(default)]
    arguments: BTreeMap<String, Role>,
    /// They go on each of its effects. A tool with no other effect is a run with these traits.
    #[serde(default)]
    traits: Vec<String>,
    /// The command that it amounts to. A word such as `{message}` stands for that argument's text.
    #[serde(default)]
    runs: Vec<String>,
    /// The host that it connects to when no argument names one.
    service: Option<String>,
    /// Whether connecting sends data, whatever the arguments.
    #[serde(default)]
    sends: bool,
}

/// What a tool does with one argument. docs/effects.md has the table.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "kebab-case")]
enum Role {
    Read,
    ReadTree,
    List,
    ListTree,
    Names,
    Pattern,
    Write,
    Append,
    Edit,
    MakeFolder,
    Delete,
    DeleteTree,
    Content,
    OldText,
    CopyFrom,
    MoveFrom,
    Destination,
    Patch,
    Command,
    Shell,
    Folder,
    Url,
    Links,
    Method,
    Body,
    Recipient,
    Attachment,
    Prose,
    Data,
}

/// Each name and alias, with the name that it stands for.
type Table = BTreeMap<String, Arc<(String, Mapping)>>;

static BUILT_IN: LazyLock<Result<Table, String>> = LazyLock::new(|| {
    let text = concat!(
        include_str!("../../../../policies/actions.yaml"),
        include_str!("../../../../policies/agent-tools.yaml"),
        include_str!("../../../../policies/mcp-servers.yaml")
    );
    let mappings: Mappings =
        yaml::parse("policies/actions.yaml", text).map_err(|error| error.to_string())?;
    Ok(mappings.table())
});

impl Mapping {
    fn knows(&self, field: &str) -> bool {
        self.arguments.keys().any(|key| key.split(['.', '?']).next() == Some(field))
    }

    /// For a tool that has recipients, the fields such as `cc` that the mapping has left out.
    fn other_recipients<'a>(
        &'a self,
        payload: &'a serde_json::Value,
    ) -> impl Iterator<Item = (&'a String, &'a serde_json::Value)> {
        let has_recipients = self.arguments.values().any(|role| *role == Role::Recipient);
        let fields = payload.as_object().filter(|_| has_recipients).into_iter().flatten();
        fields.filter(|(field, _)| !self.knows(field) && is_recipient_name(field))
    }
}

impl Tools {
    /// Adds a policy's mappings. One for a built-in name replaces it. Each error is a sentence.
    pub fn extend(&mut self, mappings: &Mappings) -> Result<(), Vec<String>> {
        let faults = mappings.0.iter().flat_map(|(name, mapping)| {
            mapping.faults().into_iter().map(move |fault| format!("tool `{name}` {fault}"))
        });
        let faults: Vec<_> = faults.collect();
        if !faults.is_empty() {
            return Err(faults);
        }
        // An entry that only registers a tool leaves its meaning as it was.
        let maps = |mapping: &Mapping| {
            !mapping.arguments.is_empty()
                || !mapping.traits.is_empty()
                || !mapping.runs.is_empty()
                || !mapping.aliases.is_empty()
                || mapping.service.is_some()
        };
        self.own.extend(mappings.table().into_iter().filter(|(_, tool)| maps(&tool.1)));
        Ok(())
    }

    /// The name that an alias stands for. Any other name stands for itself.
    pub fn canonical<'a>(&'a self, name: &'a str) -> &'a str {
        self.get(name).map_or(name, |(name, _)| name)
    }

    /// Whether the tool is one of the built-in types, with the meaning that Shield gives it.
    pub fn is_built_in(&self, name: &str) -> bool {
        self.get(name).is_some() && !self.own.contains_key(self.canonical(name))
    }

    /// The arguments of a tool that name who gets a message, such as `to` and `bcc`.
    pub fn recipient_fields(&self, name: &str) -> Vec<&str> {
        let arguments = self.get(name).into_iter().flat_map(|(_, mapping)| &mapping.arguments);
        let recipients = arguments.filter(|(_, role)| **role == Role::Recipient);
        recipients.map(|(key, _)| key.trim_end_matches('?')).collect()
    }

    /// Each recipient of a call, after the host that the call's effect gives for it.
    pub(crate) fn recipients(&self, action: &Action) -> Vec<(String, String)> {
        let Some((tool, mapping)) = self.get(&action.kind) else { return Vec::new() };
        let fields = self.recipient_fields(&action.kind).into_iter();
        let values = fields.flat_map(|field| call::values_at(&action.payload, field));
        let values =
            values.chain(mapping.other_recipients(&action.payload).map(|(_, value)| value));
        let with_host = |(address, recipient): (String, String)| {
            let host = crate::address::parse(&address).into_iter().next();
            (host.map_or(address, |it| it.host), recipient)
        };
        values.flat_map(|value| call::recipients(tool, mapping, value)).map(with_host).collect()
    }

    /// Whether the policy maps an argument of one of the engine's own tools to a recipient.
    pub(crate) fn maps_recipients(&self) -> bool {
        self.own.values().any(|tool| tool.1.arguments.values().any(|role| *role == Role::Recipient))
    }

    /// Whether the host only stands for the tool's service, as `web-search` does.
    pub(crate) fn is_service(&self, name: &str, host: &str) -> bool {
        self.get(name).is_some_and(|(_, mapping)| mapping.service.as_deref() == Some(host))
    }

    fn get(&self, name: &str) -> Option<&(String, Mapping)> {
        let built_in = || BUILT_IN.as_ref().ok()?.get(name);
        // A policy that maps a built-in name also maps its aliases.
        let tool = self
            .own
            .get(name)
            .or_else(|| built_in().map(|tool| self.own.get(&tool.0).unwrap_or(tool)));
        tool.map(|tool| &**tool).or_else(|| self.get(mcp_names::known_tool(name)?))
    }
}

impl Mappings {
    fn table(&self) -> Table {
        let mut table = Table::new();
        for (name, mapping) in &self.0 {
            let tool = Arc::new((name.clone(), mapping.clone()));
            table.extend(
                mapping.aliases.iter().chain([name]).map(|name| (name.clone(), tool.clone())),
            );
        }
        table
    }
}

impl Mapping {
    fn faults(&self) -> Vec<String> {
        let has = |roles: &[Role]| self.arguments.values().any(|role| roles.contains(role));
        let mut faults = Vec::new();
        if has(&[Role::CopyFrom, Role::MoveFrom]) != has(&[Role::Destination]) {
            faults.push(
                "needs both a `destination` argument and a `copy-from` or `move-from` one".into(),
            );
        }
        if self.service.as_ref().is_some_and(|host| super::address::parse(host).is_empty()) {
            faults.push("has a `service` that is not a host name".into());
        }
        let known = if self.traits.is_empty() { Vec::new() } else { Programs::traits() };
        let unknown = self.traits.iter().filter(|name| !known.contains(&name.as_str()));
        faults.extend(unknown.map(|name| format!("has the unknown trait `{name}`")));
        faults
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_built_in_types_are_sound_mappings() {
        let table = BUILT_IN.as_ref().unwrap();
        assert_eq!(table.values().flat_map(|tool| tool.1.faults()).collect::<Vec<_>>(), [""; 0]);
        assert_eq!(Tools::default().canonical("shell_exec"), "execute_command");
        assert_eq!(Tools::default().canonical("refund"), "refund");
    }

    #[test]
    fn a_faulty_mapping_is_refused_by_name() {
        let mappings = shield_core::yaml::parse(
            "test",
            "stash: {arguments: {from: move-from}, traits: [edit]}",
        )
        .unwrap();
        let wanted = [
            "tool `stash` needs both a `destination` argument and a `copy-from` or `move-from` one",
            "tool `stash` has the unknown trait `edit`",
        ];
        assert_eq!(Tools::default().extend(&mappings).unwrap_err(), wanted);
    }
}
