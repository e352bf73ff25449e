//! One rule, and how it is read from a file.

use std::{num::NonZeroU32, sync::Arc, time::Duration};

use serde::Deserialize;
use shield_core::{
    outcome::{Outcome, Tier},
    yaml::{Node, Position, Problem, Problems},
};

use super::{
    ApprovalTerms,
    after::CallKeys,
    limit::Limit,
    matcher::{After, Matcher},
};

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub name: Arc<str>,
    pub list: List,
    pub outcome: Outcome,
    pub reason: Option<String>,
    pub matcher: Matcher,
    pub except: Vec<Matcher>,
    /// Each of these must hold for some effect of the same action.
    pub with: Vec<Matcher>,
    pub overrides: Vec<Arc<str>>,
    pub timeout: Option<Duration>,
    pub terms: ApprovalTerms,
    /// Set for a rule of [`List::Limit`].
    pub limit: Option<Arc<Limit>>,
    pub provenance: Provenance,
    pub position: Position,
    /// The examples stay unread until they are checked.
    pub catches: Vec<Node>,
    pub spares: Vec<Node>,
}

/// The list of a policy that a rule stands in.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum List {
    Deny,
    Verify,
    Allow,
    /// Tier 1 reports it.
    Heuristic,
    /// It counts the actions that it matches.
    Limit,
    /// It decides nothing, and gives the effects that it matches its name as a trait.
    Mark,
}

/// Where a rule comes from, which says what a policy can do about it.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Provenance {
    /// From an operator's file.
    Operator,
    /// From a built-in policy or pack.
    BuiltIn,
    /// Loaded under every policy. It can be lifted. An effect that only such rules match is still `unmatched`.
    Always,
    /// Nothing lifts it.
    SelfProtection,
}

#[derive(Deserialize)]
struct Head {
    name: String,
    reason: Option<String>,
    tier_override: Option<TierNumber>,
    severity: Option<Severity>,
    #[serde(default)]
    overrides: Vec<Arc<str>>,
    timeout_seconds: Option<NonZeroU32>,
    approvers: Option<Vec<String>>,
    quorum: Option<NonZeroU32>,
    #[serde(default)]
    not_requester: bool,
    scopes: Option<Vec<Scope>>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Scope {
    Once,
    Session,
    Always,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "u32")]
struct TierNumber(Tier);

impl TryFrom<u32> for TierNumber {
    type Error = String;

    fn try_from(number: u32) -> Result<Self, String> {
        Tier::try_from(number)
            .map(Self)
            .map_err(|_| format!("there is no tier {number}; help: use 1, 2 or 3"))
    }
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Severity {
    Medium,
    High,
    Critical,
}

impl List {
    /// The keys that a rule of this list may have, beside the matchers.
    pub fn keys(self) -> Vec<&'static str> {
        let own: &[&str] = match self {
            // The Go Shield's format lets any rule have a `tier_override`.
            Self::Deny => &["reason", "with", "tier_override"],
            Self::Allow => &["reason", "overrides", "tier_override"],
            Self::Verify => &[
                "reason",
                "with",
                "overrides",
                "tier_override",
                "timeout_seconds",
                "approvers",
                "quorum",
                "not_requester",
                "scopes",
            ],
            Self::Heuristic => &["reason", "with", "severity"],
            Self::Limit => &["reason", "with", "sum", "per", "max", "window", "then"],
            Self::Mark => &[],
        };
        [&["name", "except", "catches", "spares"], own].concat()
    }
}

/// What reading a policy found wrong with it.
#[derive(Debug, Default)]
pub(super) struct Diagnostics {
    pub errors: Problems,
    pub warnings: Problems,
}

impl Rule {
    /// Reads a rule, or reports all that is wrong with it.
    pub fn read(
        node: &Node,
        list: List,
        provenance: Provenance,
        report: &mut Diagnostics,
    ) -> Option<Self> {
        let mut own = Diagnostics::default();
        let rule =
            Self::read_parts(node, list, provenance, &mut own).filter(|_| own.errors.is_empty());
        let name = node.get("name").and_then(Node::text).filter(|name| !name.is_empty());
        let label = name.map_or("a rule".into(), |name| format!("rule `{name}`"));
        let labelled = |problem: Problem| Problem {
            message: format!("{label}: {}", problem.message),
            ..problem
        };
        report.errors.0.extend(own.errors.0.into_iter().map(labelled));
        report.warnings.0.extend(own.warnings.0.into_iter().map(labelled));
        rule
    }

    fn read_parts(
        node: &Node,
        list: List,
        provenance: Provenance,
        report: &mut Diagnostics,
    ) -> Option<Self> {
        let keys = list.keys();
        let matcher = read_matcher(node, &keys, report);
        node.entries()?;
        let items = |key| node.get(key).map_or(&[][..], Node::items);
        let mut matchers = |key| -> Option<Vec<_>> {
            let read: Vec<_> =
                items(key).iter().map(|item| read_matcher(item, &[], report)).collect();
            read.into_iter().collect()
        };
        let (except, with) = (matchers("except"), matchers("with"));
        let head: Head = node.only(&keys).to(&mut report.errors)?;
        let position = |key| &node.get(key).unwrap_or(node).position;

        if head.name.trim().is_empty() || head.name.contains(char::is_control) {
            report.errors.push(position("name").problem("the name must be one line of text"));
        }
        if head.approvers.as_ref().is_some_and(Vec::is_empty) {
            let problem =
                position("approvers").problem("`approvers` is empty, so nobody could answer");
            report.errors.push(problem.help("name someone, or make this a `deny` rule"));
        }
        if head.scopes.as_ref().is_some_and(Vec::is_empty) {
            let problem = position("scopes").problem("`scopes` is empty, so nobody could approve");
            report.errors.push(problem.help("write `scopes: [once]`, or make this a `deny` rule"));
        }
        let scope_name = |scope: Scope| format!("{scope:?}").to_lowercase();
        let terms = ApprovalTerms {
            approvers: head.approvers.into_iter().collect(),
            quorum: head.quorum.map_or(1, NonZeroU32::get),
            not_requester: head.not_requester,
            scopes: head.scopes.map(|scopes| scopes.into_iter().map(scope_name).collect()),
        };
        let mut tier = head.tier_override.map(|TierNumber(tier)| tier);
        if (terms.quorum > 1 || terms.not_requester)
            && *tier.get_or_insert(Tier::Human) != Tier::Human
        {
            let problem = position("tier_override").problem("below tier 3 no human need be asked, so `quorum` and `not_requester` would not hold");
            report.errors.push(problem.help("write `tier_override: 3`"));
        }
        let limit = match list {
            List::Limit => Some(Arc::new(node.only(&keys).to(&mut report.errors)?)),
            _ => None,
        };
        if tier.is_some_and(|tier| (tier == Tier::Policy) == (list == List::Verify)) {
            let help = "only a `verify` rule takes a tier: 1, 2 (the default) or 3";
            report
                .warnings
                .push(position("tier_override").problem("`tier_override` is ignored").help(help));
        }
        let outcome = match (list, head.severity) {
            (List::Deny, _) | (List::Heuristic, Some(Severity::Critical)) => Outcome::Block,
            (List::Verify, _) => {
                Outcome::Needs(tier.filter(|tier| *tier > Tier::Policy).unwrap_or(Tier::Judge))
            }
            (List::Allow | List::Limit | List::Mark, _) => Outcome::Needs(Tier::Policy),
            (List::Heuristic, Some(Severity::High)) => Outcome::Needs(Tier::Human),
            (List::Heuristic, Some(Severity::Medium) | None) => Outcome::Needs(Tier::Judge),
        };

        let (mut matcher, mut with) = (matcher?, with?);
        if list == List::Heuristic {
            with.iter_mut().chain([&mut matcher]).for_each(|matcher| matcher.aimed = true);
        }
        if !Matcher::KEYS.iter().any(|key| node.get(key).is_some()) && items("except").is_empty() {
            let problem = node.position.problem("it has no matcher, so it matches every action");
            report.warnings.push(problem.help("if that is meant, add `action_types: [\"*\"]`"));
        }
        Some(Self {
            reason: head.reason.map(|reason| reason.trim().to_owned()),
            except: except?,
            with,
            overrides: head.overrides,
            timeout: head.timeout_seconds.map(|seconds| Duration::from_secs(seconds.get().into())),
            terms,
            limit,
            catches: items("catches").to_vec(),
            spares: items("spares").to_vec(),
            outcome,
            ..Self::plain(&head.name, list, matcher, provenance, &node.position)
        })
    }

    /// A rule with nothing but its matchers.
    pub fn plain(
        name: &str,
        list: List,
        matcher: Matcher,
        provenance: Provenance,
        position: &Position,
    ) -> Self {
        Self {
            name: name.into(),
            list,
            outcome: Outcome::Needs(Tier::Policy),
            reason: None,
            matcher,
            except: Vec::new(),
            with: Vec::new(),
            overrides: Vec::new(),
            timeout: None,
            terms: ApprovalTerms::default(),
            limit: None,
            provenance,
            position: position.clone(),
            catches: Vec::new(),
            spares: Vec::new(),
        }
    }

    pub fn matchers(&self) -> impl Iterator<Item = &Matcher> {
        let own = [&self.matcher].into_iter().chain(&self.except).chain(&self.with);
        own.flat_map(|matcher| {
            [matcher].into_iter().chain(matcher.after.as_ref().map(|after| &after.matcher))
        })
    }
}

fn read_after(node: &Node, report: &mut Diagnostics) -> Option<After> {
    if let Some(inner) = node.get("after") {
        let problem = inner.position.problem("an `after` cannot hold another");
        report.errors.push(problem.help("give the earlier tool a rule of its own"));
        return None;
    }
    let matcher = read_matcher(node, &["same"], report)?;
    Some(After { matcher, keys: CallKeys::read(node, &mut report.errors)? })
}

/// Reads the matchers of a mapping that may also hold the `other` keys.
fn read_matcher(node: &Node, other: &[&str], report: &mut Diagnostics) -> Option<Matcher> {
    let Some(entries) = node.entries().filter(|entries| !entries.is_empty()) else {
        let example = if other.is_empty() { "{paths: [...]}" } else { "{name: ..., paths: [...]}" };
        let problem = node.position.problem("expected keys with values");
        report.errors.push(problem.help(format!("write it as `- {example}`")));
        return None;
    };
    node.refuse_unknown_keys(&[Matcher::KEYS, other].concat(), &mut report.errors);
    let mut matcher: Matcher = node.only(Matcher::KEYS).to(&mut report.errors)?;
    if let Some(after) = node.get("after").filter(|after| !after.is_null()) {
        matcher.after = Some(Box::new(read_after(after, report)?));
    }
    for (key, value) in entries {
        let Some(key) =
            key.text().filter(|key| Matcher::KEYS.iter().any(|own| own.eq_ignore_ascii_case(key)))
        else {
            continue;
        };
        let is_empty = value.items().is_empty() || value.entries().is_some_and(<[_]>::is_empty);
        if is_empty && value.text() == Some("~") {
            report.errors.push(
                value.position.problem("a bare `~` is YAML for nothing").help("write `\"~\"`"),
            );
        } else if is_empty && !key.eq_ignore_ascii_case("aimed") {
            // Dropping it would widen an `allow`, so it stays, as doubt.
            matcher.incomplete = true;
            let problem = value.position.problem(format!("`{key}` is empty"));
            report.warnings.push(problem.help(
                "`deny` and `verify` ignore it, and `allow` never matches; fill it in or remove it",
            ));
        }
    }
    Some(matcher)
}
