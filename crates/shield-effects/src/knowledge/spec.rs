//! One program or subcommand, as the YAML describes it.

use std::{fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer,
    de::{self, MapAccess, Visitor, value::MapAccessDeserializer},
};

use super::{
    pattern::{Condition, wildcard},
    phrase::Phrase,
};

/// Written as a map of these keys, or as its `usage` alone.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub(super) struct Spec {
    pub usage: Option<Phrase>,
    /// A program, and perhaps subcommands of it, that supplies whatever is not said here.
    pub like: Option<String>,
    pub style: Option<Style>,
    /// Flags that mean something. They hold for the subcommands too.
    pub flags: OrderedMap<Names, Phrase>,
    /// Flags that count only before the subcommand.
    pub leading: OrderedMap<Names, Phrase>,
    /// Flags whose value means nothing to Shield.
    pub values: Names,
    /// Flags that take no value.
    pub switches: Names,
    pub when: OrderedMap<Condition, Phrase>,
    /// What the keys of a `<setting>` mean.
    pub settings: OrderedMap<Names, Phrase>,
    pub commands: OrderedMap<Names, Spec>,
    /// Whether any words may come before the subcommand, as in `gcloud sql instances delete`.
    pub groups: bool,
}

/// How a program spells its flags.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum Style {
    /// `-abc` is three flags, and `--long` may be cut short.
    #[default]
    Gnu,
    /// The same, and the first word is a bundle even without its dash.
    Tar,
    /// `-name` is one flag, the same as `--name`.
    Words,
    /// `/name`, `-name` and `/name:value`, in any letter case.
    Windows,
    /// Paths and then an expression.
    Find,
}

/// Spellings of one thing, or several things alike, with spaces between them.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(from = "String")]
pub(super) struct Names(Vec<String>);

/// A map that keeps its order.
#[derive(Clone, Debug)]
pub(super) struct OrderedMap<K, V>(pub Vec<(K, V)>);

impl Names {
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }
}

impl From<String> for Names {
    fn from(text: String) -> Self {
        Self(text.split_whitespace().map(Into::into).collect())
    }
}

impl<V> OrderedMap<Names, V> {
    pub fn named(&self, name: &str) -> Option<&V> {
        self.0.iter().find(|(names, _)| names.iter().any(|own| own == name)).map(|(_, value)| value)
    }

    /// The first entry that names this, or has a wildcard for it.
    pub fn matching(&self, name: &str) -> Option<&V> {
        let found = self.0.iter().find(|(names, _)| names.iter().any(|own| wildcard(own, name)));
        found.map(|(_, value)| value)
    }
}

impl<K, V> Default for OrderedMap<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, K: From<String>, V: Deserialize<'de>> Deserialize<'de> for OrderedMap<K, V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries<K, V>(PhantomData<(K, V)>);

        impl<'de, K: From<String>, V: Deserialize<'de>> Visitor<'de> for Entries<K, V> {
            type Value = OrderedMap<K, V>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a map")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                let mut entries = Vec::new();
                while let Some((key, value)) = map.next_entry::<String, V>()? {
                    entries.push((key.into(), value));
                }
                Ok(OrderedMap(entries))
            }
        }

        deserializer.deserialize_map(Entries(PhantomData))
    }
}

impl<'de> Deserialize<'de> for Spec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct LineOrMap;

        impl<'de> Visitor<'de> for LineOrMap {
            type Value = Spec;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a usage line such as `inspects <read>...`, or a map with `usage`")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Spec, E> {
                Ok(Spec { usage: Some(text.parse().map_err(E::custom)?), ..Spec::default() })
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Spec, A::Error> {
                Spec::deserialize(MapAccessDeserializer::new(map))
            }
        }

        deserializer.deserialize_any(LineOrMap)
    }
}
