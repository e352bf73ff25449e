//! Users have roles, and roles have permissions. An agent has no more than the user that it acts for.

use std::collections::BTreeMap;

use shield_core::{
    wildcard::matches_stars,
    yaml::{self, Node, Problems},
};

/// The entry of `users` whose roles every named user has.
const EVERYONE: &str = "*";

#[derive(Debug, Default)]
pub(super) struct Roles {
    /// By role. Each may hold a `*`.
    pub permissions: BTreeMap<String, Vec<String>>,
    /// The roles of each user, and of each agent that is held to some.
    pub users: BTreeMap<String, Vec<String>>,
    pub agents: BTreeMap<String, Vec<String>>,
}

impl Roles {
    /// Who lacks the permission, if anyone does. It continues a sentence: "This needs ...".
    pub fn lack(
        &self,
        permission: &str,
        user: Option<&str>,
        agent: Option<&str>,
    ) -> Option<String> {
        let grant = |roles: &Vec<String>| {
            let mut held = roles.iter().filter_map(|role| self.permissions.get(role)).flatten();
            held.any(|pattern| matches_stars(pattern, permission))
        };
        let why = match (user, agent.and_then(|agent| self.agents.get_key_value(agent))) {
            (None, _) => "so the request must name its `user`".into(),
            (Some(user), _)
                if ![user, EVERYONE].iter().filter_map(|it| self.users.get(*it)).any(grant) =>
            {
                format!("which the user `{user}` does not have")
            }
            (Some(_), Some((agent, roles))) if !grant(roles) => {
                format!("which the agent `{agent}` does not have")
            }
            (Some(_), _) => return None,
        };
        Some(format!("the permission `{permission}`, {why}"))
    }

    /// Reports each role that the file gives to someone, and that nothing so far defines.
    pub fn check(&self, root: &Node, problems: &mut Problems) {
        let values = |key| {
            root.get(key).and_then(Node::entries).into_iter().flatten().map(|(_, value)| value)
        };
        let lists = values("users").chain(values("agents").filter_map(|agent| agent.get("roles")));
        let known: Vec<_> = self.permissions.keys().map(String::as_str).collect();
        for node in lists.flat_map(Node::items) {
            if let Some(role) = node.text().filter(|role| !self.permissions.contains_key(*role)) {
                let problem = node.position.problem(format!("`roles` has no role `{role}`"));
                problems.push(problem.help(yaml::unknown_word_help(role, &known)));
            }
        }
    }
}
