//! The config's `people`: who is behind a token or a chat id, and whether they may answer.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use shield_policy::ApprovalTerms;

use super::{AnswerError, Approver, Scope, wording};

/// One organisation's people, by name. A token or a chat user that none lists is the person of that name.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "BTreeMap<String, Person>")]
pub(crate) struct People(BTreeMap<String, Person>);

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Person {
    groups: Vec<String>,
    /// The names of their tokens.
    tokens: Vec<String>,
    /// Such as `slack:U024BE7LH`.
    chat_ids: Vec<String>,
}

/// The people of every organisation.
#[derive(Debug, Default)]
pub(crate) struct Directory {
    /// For an organisation that lists none of its own.
    pub usual: People,
    pub by_org: BTreeMap<String, People>,
}

impl Directory {
    pub fn of(&self, org: &str) -> &People {
        self.by_org.get(org).unwrap_or(&self.usual)
    }
}

impl TryFrom<BTreeMap<String, Person>> for People {
    type Error = String;

    fn try_from(people: BTreeMap<String, Person>) -> Result<Self, String> {
        let mut owners: BTreeMap<_, _> = people.keys().map(|name| (name, name)).collect();
        for (name, person) in &people {
            if let Some(id) = person.chat_ids.iter().find(|id| !id.contains(':')) {
                return Err(format!("`{id}` names no service; help: write it as `slack:{id}`"));
            }
            if let Some(group) = person.groups.iter().find(|group| people.contains_key(*group)) {
                return Err(format!("`{group}` is both a person and a group; help: rename one"));
            }
            for id in person.ids() {
                if let Some(other) = owners.insert(id, name).filter(|other| *other != name) {
                    return Err(format!(
                        "`{id}` is both {other} and {name}; help: keep it for one"
                    ));
                }
            }
        }
        Ok(Self(people))
    }
}

impl Person {
    fn ids(&self) -> impl Iterator<Item = &String> {
        self.tokens.iter().chain(&self.chat_ids)
    }
}

impl People {
    /// The approver under the name of the person that they are. The name that they came by becomes an alias.
    pub fn identify(&self, approver: &Approver) -> Approver {
        // A chat user's first alias is their own id, and the rest are the chat's groups.
        let mut ids = approver.aliases.first().into_iter().chain([&approver.name]);
        let mut identified = approver.clone();
        if let Some(name) = ids.find_map(|id| self.owner(id)).filter(|it| **it != approver.name) {
            identified.aliases.push(std::mem::replace(&mut identified.name, name.clone()));
        }
        identified
    }

    /// Whether the terms let the approver answer a request that was made for `requester`.
    pub fn may_answer(
        &self,
        approver: &Approver,
        terms: &ApprovalTerms,
        requester: Option<&str>,
    ) -> Result<(), AnswerError> {
        let approver = self.identify(approver);
        let person = self.0.get(&approver.name);
        let own = [&approver.name].into_iter().chain(&approver.aliases);
        // A token that is merely named like a group is no member of it.
        let mut names: Vec<_> = own
            .chain(person.into_iter().flat_map(Person::ids))
            .filter(|it| !self.is_group(it))
            .collect();
        let is_requester =
            |user: &str| names.iter().any(|it| it.to_lowercase() == user.trim().to_lowercase());
        if terms.not_requester && requester.is_some_and(is_requester) {
            return Err(AnswerError::Requester);
        }
        names.extend(person.into_iter().flat_map(|it| &it.groups));
        match terms.approvers.iter().all(|list| list.iter().any(|name| names.contains(&name))) {
            true => Ok(()),
            false => Err(AnswerError::NotNamed(wording::approvers(&terms.approvers))),
        }
    }

    /// Whether an approval that these gave at this scope meets the terms as they are today.
    pub fn meet<'a>(
        &self,
        terms: &ApprovalTerms,
        requester: Option<&str>,
        scope: Scope,
        approvers: impl Iterator<Item = &'a Approver>,
    ) -> bool {
        let entitled = approvers.filter(|it| self.may_answer(it, terms, requester).is_ok());
        let people: BTreeSet<_> = entitled.map(|it| self.identify(it).name).collect();
        terms.offers(scope.as_str()) && people.len() >= terms.quorum as usize
    }

    /// Whether there are enough people to meet the terms. A chat's own group may hold any number.
    pub fn could_meet(&self, terms: &ApprovalTerms) -> bool {
        let named = terms.approvers.iter().flatten();
        let is_open = |list: &&Vec<String>| {
            list.iter().any(|it| it.contains(':') && self.owner(it).is_none())
        };
        let approvers: Vec<_> =
            terms.approvers.iter().filter(|list| !is_open(list)).cloned().collect();
        let as_approver = |name: &String| Approver {
            name: name.clone(),
            channel: String::new(),
            aliases: Vec::new(),
        };
        let everyone: Vec<_> = self.0.keys().chain(named).map(as_approver).collect();
        let terms = ApprovalTerms { approvers, ..terms.clone() };
        terms.approvers.is_empty() || self.meet(&terms, None, Scope::Once, everyone.iter())
    }

    fn owner(&self, id: &str) -> Option<&String> {
        let mut people = self.0.iter();
        people.find(|(_, person)| person.ids().any(|own| own == id)).map(|(name, _)| name)
    }

    fn is_group(&self, name: &str) -> bool {
        self.0.values().any(|person| person.groups.iter().any(|group| group == name))
    }
}

#[cfg(test)]
mod tests {
    use shield_core::yaml;

    use super::*;

    #[test]
    fn an_id_or_a_name_stands_for_one_person() {
        for (text, cause) in [
            ("{ana: {tokens: t}, bo: {tokens: t}}", "`t` is both ana and bo"),
            ("{ana: {tokens: bo}, bo: {}}", "`bo` is both bo and ana"),
            ("{ana: {groups: bo}, bo: {}}", "`bo` is both a person and a group"),
            ("{ana: {chat_ids: U1}}", "`U1` names no service"),
        ] {
            let error = yaml::parse::<People>("config.yaml", text).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
