//! What changed in a config or a policy, in a form that is fit for the audit.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use shield_core::{mask, names::DEFAULT_ORG};

use super::{
    Audit, Entry, Keyring,
    mark::{Mark, MarkError, Position},
};
use crate::store::StoreError;

/// Names the mark that holds the settings of the last start, on any replica.
const LAST_START: &str = "settings";

/// Each value of a document under its path, such as `deny[no-email].reason`.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
pub(crate) struct Outline(BTreeMap<String, Value>);

/// A value that was added has no `from`, and one that was removed has no `to`.
#[derive(Debug, PartialEq, Serialize)]
pub(crate) struct Change {
    key: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    to: Option<Value>,
}

impl Outline {
    /// Of text that is not YAML, none.
    pub fn of_yaml(text: &str) -> Self {
        Self::of(&shield_core::yaml::parse("", text).unwrap_or(Value::Null))
    }

    pub fn with(mut self, path: &str, value: &str) -> Self {
        self.0.insert(path.into(), value.into());
        self
    }

    fn of(document: &Value) -> Self {
        let mut settings = Self::default();
        settings.add(String::new(), document);
        settings
    }

    fn add(&mut self, path: String, value: &Value) {
        match value {
            Value::Null if path.is_empty() => {}
            Value::Object(fields) if !fields.is_empty() || path.is_empty() => {
                let dot = if path.is_empty() { "" } else { "." };
                fields.iter().for_each(|(key, value)| self.add(format!("{path}{dot}{key}"), value));
            }
            Value::Array(items) if items.iter().any(Value::is_object) => {
                let mut seen = BTreeSet::new();
                for (item, number) in items.iter().zip(1..) {
                    // By its name, so that one new rule does not seem to change all those after it.
                    let name =
                        item.get("name").and_then(Value::as_str).filter(|name| seen.insert(*name));
                    let label = name.map_or_else(|| format!("#{number}"), Into::into);
                    self.add(format!("{path}[{label}]"), item);
                }
            }
            _ => drop(self.0.insert(path, value.clone())),
        }
    }

    /// With secrets masked.
    pub fn changes_to(&self, after: &Self) -> Vec<Change> {
        let keys: BTreeSet<_> = self.0.keys().chain(after.0.keys()).collect();
        let changed = keys.into_iter().filter(|key| self.0.get(*key) != after.0.get(*key));
        let shown = |side: &Self, key| side.0.get(key).map(|value| mask::json(value).into_owned());
        changed
            .map(|key| Change {
                key: mask::text(key).into(),
                from: shown(self, key),
                to: shown(after, key),
            })
            .collect()
    }

    /// Puts a keyed hash in the place of each value that is a secret or has a URL, which can hold one.
    fn without_secrets(mut self, keys: &Keyring) -> Self {
        for value in self.0.values_mut() {
            let text = value.to_string();
            if text.contains("://") || *mask::json(value) != *value {
                let hash = keys.current.sign(&[b"setting", text.as_bytes()]);
                *value = format!("[hidden {hash:.8}]").into();
            }
        }
        self
    }
}

impl Audit {
    /// Records how the settings of this start differ from those of the last, if they do.
    pub async fn note_start(&self, chain: &str, settings: Outline) -> Result<(), StoreError> {
        let (store, keys) = (&self.store, &*self.keys);
        let now = settings.without_secrets(keys);
        loop {
            let (before, keep) = match Mark::<Outline>::read(store, keys, LAST_START).await {
                Ok(last) if last.value == now => return Ok(()),
                Ok(last) => (Some(last.value.clone()), last.replace(keys, now.clone())?.1),
                Err(MarkError::Missing(_)) => (None, Mark::create(keys, LAST_START, now.clone())?),
                Err(error) => return Err(error.into()),
            };
            let head = Mark::<Position>::read(store, keys, &super::mark::head(chain)).await?;
            let written = if before.is_none() && head.value.seq == 0 {
                // A first start changes nothing.
                store.write([keep]).await.map(drop)
            } else {
                // With no earlier settings to compare, as after an upgrade, all are listed as new.
                let changes = before.unwrap_or_default().changes_to(&now);
                let about = serde_json::json!({"replica": chain, "changes": changes});
                self.append(Entry::new(DEFAULT_ORG, "config_changed", &about)?, vec![keep])
                    .await
                    .map(drop)
            };
            // On a conflict, another replica started meanwhile.
            if !matches!(written, Err(StoreError::Conflict(_))) {
                return written;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_rule_is_followed_by_its_name_and_twins_by_their_place() {
        let before =
            json!({"deny": [{"name": "a", "paths": ["x"]}, {"name": "a", "on": 1}], "old": true});
        let after = json!({"deny": [{"name": "b"}, {"name": "a", "paths": ["x", "y"]}]});
        assert_eq!(
            json!(Outline::of(&before).changes_to(&Outline::of(&after))),
            json!([
                {"key": "deny[#2].name", "from": "a"},
                {"key": "deny[#2].on", "from": 1},
                {"key": "deny[a].paths", "from": ["x"], "to": ["x", "y"]},
                {"key": "deny[b].name", "to": "b"},
                {"key": "old", "from": true},
            ])
        );
    }
}
