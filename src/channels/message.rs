//! Lays a request out as chat messages: all of it, or none of its action and only Deny.

use crate::{
    approval::{Approval, Prompt, Status, wording},
    terminal,
};

/// More would bury the chat, and meet its rate limit.
const MOST_PARTS: usize = 8;
/// The bytes kept for a heading, and for the line ends around a body.
const HEADING: usize = 120;
/// A section up to this long stays on its label's line.
const SHORT: usize = 72;
/// Starts each line of a longer section, so that none can pass for a label or for Shield's own words.
const GUTTER: &str = "│ ";
/// Ends a line that goes on in the next message. It also shows a space that the cut fell after.
const CUT: &str = "↩";

/// What a service's messages can hold.
#[derive(Clone, Copy)]
pub(super) struct Page {
    /// In bytes, which are never fewer than the characters that a service counts.
    pub room: usize,
    /// What the service would not show as it is, even in a block of plain text, and how to spell that.
    pub spelt: &'static [(&'static str, &'static str)],
    /// How to answer by a reply, where that is possible.
    pub hint: &'static str,
}

#[derive(Debug)]
pub(super) struct Message {
    /// Shield's own words.
    pub heading: String,
    /// Other people's text, to be shown as plain text. It may be empty.
    pub body: String,
    /// Shield's own words. It may be empty.
    pub footer: String,
    /// The console's page for the request, if it asks. The footer has it too.
    pub link: Option<String>,
    /// Only the message that asks has any. That one also carries the mentions.
    pub buttons: Vec<Button>,
}

#[derive(Debug)]
pub(super) struct Button {
    pub label: String,
    /// At most 41 bytes.
    pub data: String,
    pub approves: bool,
}

impl Page {
    /// All of a request, with the buttons on the last message. None if that takes too many.
    pub fn whole(self, approval: &Approval, link: &str) -> Option<Vec<Message>> {
        let room = self.room - HEADING;
        if approval.prompt.action.len() > room * MOST_PARTS {
            return None;
        }
        let mut bodies = Bodies { room, full: Vec::new(), last: String::new() };
        for section in
            wording::sections(approval).into_iter().chain(wording::rule_sections(approval))
        {
            bodies.add_section(section.label, &self.spell(&section.text))?;
        }
        let Prompt { offers: grants, rule_offers: rules, .. } = &approval.prompt;
        let offers = grants.iter().map(|offer| format!("{}: {}", offer.label, offer.covers));
        let offers = offers.chain(rules.iter().map(|rule| format!("{}, by a rule", rule.label)));
        let offers = offers.zip(1..).map(|(offer, n)| format!("{n}. {offer}\n"));
        let footer =
            format!("{}{}{}\n{link}", offers.collect::<String>(), self.hint, due(approval));
        if bodies.last.len() + footer.len() > room {
            bodies.turn()?;
        }
        let (id, count) = (&approval.id, bodies.full.len() + 1);
        let heading = |part: usize| match count {
            1 => format!("Shield needs an answer: {id}"),
            _ => format!("Shield needs an answer: {id} (part {part} of {count})"),
        };
        let parts = bodies.full.into_iter().zip(1..);
        let mut messages: Vec<_> =
            parts.map(|(body, part)| Message::plain(heading(part), body)).collect();
        let labels = grants.iter().map(|it| &it.label).chain(rules.iter().map(|it| &it.label));
        let offers = labels.enumerate().map(|(index, label)| Button {
            label: label.clone(),
            data: format!("{id}:{index}"),
            approves: true,
        });
        let buttons = offers.chain([Button::deny(id)]).collect();
        let (heading, link) = (heading(count), Some(link.into()));
        messages.push(Message { heading, body: bodies.last, footer, link, buttons });
        Some(messages)
    }

    /// For a request that cannot be shown. It has no part of the action, which could pass for all of it.
    pub fn brief(self, approval: &Approval, link: &str) -> Message {
        let prompt = &approval.prompt;
        let fields = [
            ("Type", Some(&prompt.action_type)),
            ("Rule", Some(&prompt.rule)),
            ("Agent", prompt.agent.as_ref()),
        ];
        let lines =
            fields.into_iter().filter_map(|(label, text)| Some(self.line(label, text?, 40)));
        Message {
            heading: format!("Shield needs an answer: {}", approval.id),
            body: lines.collect::<Vec<_>>().join("\n"),
            footer: format!(
                "This chat cannot show all of it, so here it can only be denied. {}\n\
                 Read it and answer in the console: {link}",
                due(approval)
            ),
            link: Some(link.into()),
            buttons: vec![Button::deny(&approval.id)],
        }
    }

    /// Says who has approved a request that needs more approvals. The message that asks keeps its buttons.
    pub fn voted(self, approval: &Approval) -> Message {
        let heading = format!("Shield needs another approval: {}", approval.id);
        Message::plain(heading, self.line("Votes", &wording::votes(approval), 400))
    }

    /// What the message that asked becomes. It keeps its `body`, and gains the note if there is room.
    pub fn settled(self, approval: &Approval, body: &str) -> Message {
        let mark = match approval.status {
            Status::Approved => "✅",
            Status::Denied => "⛔",
            Status::Pending | Status::Expired | Status::Withdrawn => "⌛",
        };
        let mut text = self.line("Outcome", &wording::outcome(approval), 160);
        let note = approval.answer.as_ref().and_then(|answer| answer.note.as_deref());
        let note = note.map(|note| self.line("Note", note, 200));
        let fits = |note: &String| HEADING + text.len() + note.len() + body.len() <= self.room;
        if let Some(note) = note.filter(fits) {
            text = format!("{text}\n{note}");
        }
        if !body.is_empty() {
            text = format!("{text}\n\n{body}");
        }
        Message::plain(format!("{mark} Shield, {}: {}", approval.status, approval.id), text)
    }

    fn line(self, label: &str, text: &str, characters: usize) -> String {
        format!("{label}: {}", wording::abridged(&self.spell(&terminal::line(text)), characters))
    }

    fn spell(self, text: &str) -> String {
        self.spelt.iter().fold(text.into(), |text: String, (raw, spelt)| text.replace(raw, spelt))
    }
}

fn due(approval: &Approval) -> String {
    let (at, left) = (approval.expires_at, wording::time_left(approval.expires_at));
    format!("Without an answer it is denied in {left}, at {at:.0}.")
}

impl Message {
    pub fn plain(heading: String, body: String) -> Self {
        Self { heading, body, footer: String::new(), link: None, buttons: Vec::new() }
    }

    pub fn asks(&self) -> bool {
        !self.buttons.is_empty()
    }

    pub fn can_approve(&self) -> bool {
        self.buttons.iter().any(|button| button.approves)
    }

    /// Its parts one under another, after `mentions` if it asks, each as the service needs it written.
    pub fn join(
        &self,
        mentions: &str,
        own: impl Fn(&str) -> String,
        block: impl Fn(&str) -> String,
    ) -> String {
        let parts = [
            (self.asks() && !mentions.is_empty()).then(|| mentions.to_owned()),
            Some(own(&self.heading)),
            (!self.body.is_empty()).then(|| block(&self.body)),
            (!self.footer.is_empty()).then(|| own(&self.footer)),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("\n")
    }
}

impl Button {
    fn deny(id: &str) -> Self {
        Self { label: "Deny".into(), data: format!("{id}:deny"), approves: false }
    }
}

/// Packs lines into bodies. Each step gives None once there would be too many.
struct Bodies {
    room: usize,
    full: Vec<String>,
    last: String,
}

impl Bodies {
    fn add_section(&mut self, label: &str, text: &str) -> Option<()> {
        if text.len() <= SHORT && !text.contains('\n') {
            return self.add(&format!("{label}: {text}"));
        }
        self.add(&format!("{label}:"))?;
        let marks = GUTTER.len() + CUT.len() + 1;
        for mut line in text.split('\n') {
            // Only a line that no message could hold is cut.
            while line.len() + marks > self.room {
                if self.last.len() + marks + SHORT > self.room {
                    self.turn()?;
                }
                let free = self.room - self.last.len() - marks;
                let (start, rest) = line.split_at(line.floor_char_boundary(free));
                self.add(&format!("{GUTTER}{start}{CUT}"))?;
                self.turn()?;
                line = rest;
            }
            self.add(&format!("{GUTTER}{line}"))?;
        }
        Some(())
    }

    fn add(&mut self, line: &str) -> Option<()> {
        if self.last.len() + 1 + line.len() > self.room {
            self.turn()?;
        }
        if !self.last.is_empty() {
            self.last.push('\n');
        }
        self.last.push_str(line);
        Some(())
    }

    fn turn(&mut self) -> Option<()> {
        self.full.push(std::mem::take(&mut self.last));
        (self.full.len() < MOST_PARTS).then_some(())
    }
}
