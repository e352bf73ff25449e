//! The words of a prompt, which every channel shares.

use std::time::Duration;

use jiff::Timestamp;
use serde_json::Value;

use super::{Approval, Approver, RuleOffer, Scope, Status};
use crate::terminal;

/// One labelled part of a prompt. Hidden characters are spelt out in it; markup is not escaped.
#[derive(Debug)]
pub(crate) struct Section {
    pub label: &'static str,
    /// It can have many lines. Indent or fence them, so that none passes for another section.
    pub text: String,
}

/// All of a prompt but its offers and its time left, in the order to show it.
pub(crate) fn sections(approval: &Approval) -> Vec<Section> {
    let prompt = &approval.prompt;
    let line =
        |text: &Option<String>| text.as_deref().map(|text| terminal::line(text).into_owned());
    let effects: Vec<_> = prompt.effects.iter().map(|effect| terminal::line(effect)).collect();
    let judge = prompt.judge.as_ref().map(|judge| {
        format!("{} ({:.0}% sure): {}", judge.decision, judge.confidence * 100.0, judge.reason)
    });
    let named = Some(approvers(&prompt.approvers)).filter(|_| !prompt.approvers.is_empty());
    let sections = [
        ("Type", Some(prompt.action_type.clone())),
        ("Action", Some(prompt.action.clone())),
        ("Effects", Some(effects.join("\n"))),
        ("Rule", Some(format!("{}: {}", prompt.rule, prompt.reason))),
        ("Judge", judge),
        ("Agent claims", prompt.context.clone()),
        ("Agent", line(&prompt.agent)),
        ("User", line(&prompt.user)),
        ("Session", line(&prompt.session)),
        ("Workspace", line(&prompt.workspace)),
        ("Folder", line(&prompt.cwd).filter(|_| prompt.cwd != prompt.workspace)),
        ("May answer", named),
        ("May not answer", line(&prompt.user).filter(|_| prompt.not_requester)),
        ("Votes", (prompt.quorum > 1).then(|| votes(approval))),
    ];
    let shown = |(label, text): (_, Option<String>)| {
        Some(Section { label, text: terminal::text(&text?).into_owned() })
    };
    sections.into_iter().filter_map(shown).collect()
}

/// The lines of the rules on offer, once for each scope. Those for everywhere only lack `workspaces`.
pub(crate) fn rule_sections(approval: &Approval) -> Vec<Section> {
    let by_scope = approval.prompt.rule_offers.chunk_by(|one, other| one.scope == other.scope);
    let section = |offer: &RuleOffer| Section {
        label: "Rule on offer",
        text: format!("{}:\n{}", offer.label, terminal::text(offer.lines.trim_end())),
    };
    by_scope.filter_map(<[_]>::first).map(section).collect()
}

/// A whole payload for reading: a lone command as it is, and anything else one field a line.
pub(crate) fn action(payload: &Value, is_shell: bool) -> String {
    let Some(fields) = payload.as_object().filter(|fields| !fields.is_empty()) else {
        return payload.to_string();
    };
    if let (true, 1, Some(Value::String(command))) = (is_shell, fields.len(), fields.get("command"))
    {
        return command.clone();
    }
    let field = |(key, value): (&String, &Value)| {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-.".contains(c);
        let key =
            if key.chars().all(is_plain) { key.clone() } else { Value::from(&**key).to_string() };
        match value {
            // Indented, so that no line of it passes for another field.
            Value::String(text) if text.contains('\n') => {
                format!("{key}: |\n  {}", text.replace('\n', "\n  "))
            }
            _ => format!("{key}: {value}"),
        }
    };
    fields.iter().map(field).collect::<Vec<_>>().join("\n")
}

/// What became of a request, such as `approved for the session by ana`.
pub(crate) fn outcome(approval: &Approval) -> String {
    match (&approval.answer, approval.status) {
        (Some(answer), status) => {
            let scope = match (status, answer.scope) {
                (Status::Approved, Scope::Once) if answer.any_session => " once in any session",
                (Status::Approved, Scope::Once) => " once",
                (Status::Approved, Scope::Session) => " for the session",
                (Status::Approved, Scope::Always) => " for every session",
                _ => "",
            };
            let rule = answer.added_rule.as_ref().map(|id| format!(", who added the rule {id}"));
            format!(
                "{status}{scope} by {} ({}){}",
                names(answer.approvers()),
                answer.approver.channel,
                rule.unwrap_or_default()
            )
        }
        (None, Status::Pending) if approval.prompt.quorum > 1 => {
            format!("pending, with {}", votes(approval))
        }
        (None, Status::Expired) => "expired with no answer".into(),
        (None, Status::Withdrawn) => "withdrawn, since no call waits for it".into(),
        (None, status) => status.to_string(),
    }
}

/// Such as `1 of 2 approvals: ana`.
pub(crate) fn votes(Approval { votes, prompt, .. }: &Approval) -> String {
    let (count, voters) = (votes.len(), names(votes.iter().map(|vote| &vote.approver)));
    format!("{count} of {} approvals{}{voters}", prompt.quorum, if count == 0 { "" } else { ": " })
}

/// Such as `ana and bo`.
pub(crate) fn names<'a>(approvers: impl Iterator<Item = &'a Approver>) -> String {
    approvers.map(|approver| approver.name.as_str()).collect::<Vec<_>>().join(" and ")
}

/// Those who are in every one of the lists, or the lists themselves if nobody is by the same name.
pub(crate) fn approvers(lists: &[Vec<String>]) -> String {
    let everywhere = |name: &&String| lists.iter().all(|list| list.contains(name));
    let names: Vec<_> = lists.iter().take(1).flatten().filter(everywhere).cloned().collect();
    if !names.is_empty() {
        return names.join(", ");
    }
    lists.iter().map(|list| list.join(" or ")).collect::<Vec<_>>().join("; and also ")
}

pub(crate) fn time_left(until: Timestamp) -> String {
    span(Duration::try_from(until.duration_since(Timestamp::now())).unwrap_or(Duration::ZERO))
}

/// A length of time in the largest unit of which it has two, to the nearest.
pub(crate) fn span(time: Duration) -> String {
    let seconds = time.as_secs_f64();
    let units = [(86_400.0, "days"), (3600.0, "hours"), (60.0, "minutes")];
    match units.into_iter().find(|(unit, _)| seconds >= 2.0 * unit) {
        Some((unit, name)) => format!("{:.0} {name}", seconds / unit),
        None if seconds.round() == 1.0 => "1 second".into(),
        None => format!("{seconds:.0} seconds"),
    }
}

/// The start of a text, for a list. It says how much is left out. Nothing is approved from it.
pub(crate) fn abridged(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters).map(|(index, _)| text.split_at(index)) {
        Some((start, rest)) => format!("{start}… ({} more characters)", rest.chars().count()),
        None => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn no_text_in_a_payload_passes_for_a_field() {
        let payload = json!({"to": "a", "body": "hi\nto: \"b\"", "x\ny": 5, "amount": "5"});
        let lines =
            ["to: \"a\"", "body: |", "  hi", "  to: \"b\"", r#""x\ny": 5"#, "amount: \"5\""];
        assert_eq!(action(&payload, false), lines.join("\n"));
    }

    #[test]
    fn only_a_lone_shell_command_is_shown_bare() {
        assert_eq!(action(&json!({"command": "ls"}), true), "ls");
        assert_eq!(action(&json!({"command": "ls"}), false), "command: \"ls\"");
        assert_eq!(action(&json!({"command": "ls", "as": 0}), true), "command: \"ls\"\nas: 0");
    }

    #[test]
    fn spans_read_well() {
        let spans = [1, 59, 119, 300, 86_400, 30 * 86_400].map(|s| span(Duration::from_secs(s)));
        assert_eq!(
            spans,
            ["1 second", "59 seconds", "119 seconds", "5 minutes", "24 hours", "30 days"]
        );
    }

    #[test]
    fn an_abridged_text_says_so() {
        assert_eq!(abridged("héllo", 2), "hé… (3 more characters)");
        assert_eq!(abridged("hé", 2), "hé");
    }
}
