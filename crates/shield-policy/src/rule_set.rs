//! A policy's rules, indexed so that an effect meets only the few that could match it.

use ahash::HashMap;

use super::{
    matcher::{After, Matcher},
    pattern::{CommandIndex, GlobMap, HostIndex, PathIndex},
    rule::Rule,
};

/// A rule's place in [`RuleSet::rules`].
pub(super) type RuleId = usize;

/// Each rule is filed once, under the most selective matcher that it has.
#[derive(Debug, Default)]
pub(super) struct RuleSet {
    pub rules: Vec<Rule>,
    pub paths: PathIndex,
    pub commands: CommandIndex,
    pub hosts: HostIndex,
    /// For each matcher in the three indexes above, the rule that is filed under it.
    pub filed: Vec<Option<RuleId>>,
    pub by_trait: HashMap<String, Vec<RuleId>>,
    pub by_action_type: GlobMap<Vec<RuleId>>,
    /// Those with none of these matchers, which every effect meets.
    pub general: Vec<RuleId>,
    /// Every `after` of every rule. Each allowed action is tried against them, to be remembered.
    pub afters: Vec<After>,
}

impl RuleSet {
    pub fn new(mut rules: Vec<Rule>) -> Self {
        let mut set = Self::default();
        for (id, rule) in rules.iter_mut().enumerate() {
            for matcher in
                [&mut rule.matcher].into_iter().chain(&mut rule.except).chain(&mut rule.with)
            {
                set.index(matcher);
                if let Some(after) = &mut matcher.after {
                    set.index(&mut after.matcher);
                    set.afters.push(After::clone(after));
                }
            }
            set.file(id, rule);
        }
        Self { rules, ..set }
    }

    /// Gives a matcher its id, and puts its patterns in the indexes.
    fn index(&mut self, matcher: &mut Matcher) {
        matcher.id = self.filed.len();
        self.filed.push(None);
        matcher.paths.iter().for_each(|path| self.paths.insert(matcher.id, path));
        matcher.commands.iter().for_each(|command| self.commands.insert(matcher.id, command));
        matcher.hosts.iter().for_each(|host| self.hosts.insert(matcher.id, host));
    }

    fn file(&mut self, id: RuleId, Rule { matcher, .. }: &Rule) {
        if !(matcher.paths.is_empty() && matcher.commands.is_empty() && matcher.hosts.is_empty()) {
            if let Some(slot) = self.filed.get_mut(matcher.id) {
                *slot = Some(id);
            }
        } else if !matcher.traits.is_empty() {
            for name in matcher.traits.iter().filter_map(|traits| traits.0.first()) {
                self.by_trait.entry(name.clone()).or_default().push(id);
            }
        } else if !matcher.action_types.is_empty() {
            for name in matcher.action_types.iter().flat_map(|name| &name.folded) {
                self.by_action_type.update(name, |rules| rules.push(id));
            }
        } else {
            self.general.push(id);
        }
    }
}
