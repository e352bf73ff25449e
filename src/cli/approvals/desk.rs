//! The interactive queue of `shield approvals watch`: one request is open, and one key answers it.
//!
//! Only the approver replaces the open request, by answering it or by asking for the next. If it ends in
//! any other way it stays open, so that a key that was meant for it reaches no other.

use std::{collections::VecDeque, time::Duration};

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use tokio::{sync::mpsc, time::Instant};

use super::{
    describe, describe_rules,
    screen::{self, Screen},
    summary,
};
use crate::{
    approval::{Answer, Approval, Offer, Prompt, RuleOffer, Scope, Status, wording},
    client::approvals::{News, Remote},
    terminal,
};

/// The keys of the rules on offer, in their order.
const RULE_KEYS: &str = "1234567890";
/// A key that comes this soon after a prompt was meant for the one before it.
const READING_TIME: Duration = Duration::from_millis(400);
/// After a character that is no shortcut, keys count as text for this long.
const TYPING_TIME: Duration = Duration::from_millis(1500);

pub(super) struct Desk {
    screen: Screen,
    remote: Remote,
    /// The pending requests, in the order in which they will be opened.
    queue: VecDeque<Approval>,
    /// The request that was last printed in full, on which keys act.
    open: Option<Approval>,
    /// No key answers before this time.
    held_until: Instant,
    /// The note for a denial, while it is being typed.
    note: Option<String>,
    /// The open request's rules, once they have been printed. No key adds one before that.
    shown_rules: Vec<RuleOffer>,
    connected: bool,
}

impl Desk {
    pub fn new(screen: Screen, remote: Remote) -> Self {
        let (queue, held_until) = (VecDeque::new(), Instant::now());
        Self {
            screen,
            remote,
            queue,
            open: None,
            held_until,
            note: None,
            shown_rules: Vec::new(),
            connected: false,
        }
    }

    pub async fn run(mut self, mut news: mpsc::Receiver<News>) -> anyhow::Result<()> {
        let mut second = tokio::time::interval(Duration::from_secs(1));
        loop {
            tokio::select! {
                Some(news) = news.recv() => self.hear(news).await?,
                key = self.screen.keys.recv() => match key {
                    Some(key) if !self.quits(key) => self.press(key).await?,
                    _ => return Ok(()),
                },
                _ = second.tick() => {}
            }
            self.open_next()?;
            self.screen.status(&terminal::line(&self.status()))?;
        }
    }

    async fn hear(&mut self, news: News) -> anyhow::Result<()> {
        match news {
            News::Connected => {
                self.connected = true;
                self.screen.print(&format!("Listening for requests at {}.", self.remote.origin))?;
                // If the open request ended while the stream was down, no event will say so.
                if let Some(id) = self.open.as_ref().map(|open| open.id.clone())
                    && let Ok(approval) = self.remote.get(&id).await
                {
                    self.update(approval)?;
                }
            }
            // The next stream starts with all that still waits.
            News::Lost => (self.connected, self.queue) = (false, VecDeque::new()),
            News::Request(approval) => self.update(*approval)?,
        }
        Ok(())
    }

    /// Takes in a request's latest state.
    fn update(&mut self, approval: Approval) -> anyhow::Result<()> {
        let is_same = |other: &Approval| other.id == approval.id;
        if let Some(open) = &mut self.open
            && is_same(open)
            && open.status == Status::Pending
        {
            open.clone_from(&approval);
            if approval.status != Status::Pending {
                self.screen.print(&summary(&approval))?;
            }
        }
        if approval.status != Status::Pending {
            self.queue.retain(|queued| !is_same(queued));
        } else if let Some(queued) = self.queue.iter_mut().find(|queued| is_same(queued)) {
            *queued = approval;
        } else {
            self.queue.push_back(approval);
        }
        Ok(())
    }

    fn quits(&self, key: KeyEvent) -> bool {
        let control = key.modifiers.contains(KeyModifiers::CONTROL);
        let is_typing = self.note.is_some() || Instant::now() + READING_TIME < self.held_until;
        matches!(key.code, KeyCode::Char('c' | 'd') if control)
            || (key.code == KeyCode::Char('q') && !is_typing)
    }

    async fn press(&mut self, key: KeyEvent) -> anyhow::Result<()> {
        let Some(open) = &self.open else { return Ok(()) };
        if key.modifiers.intersects(KeyModifiers::CONTROL | KeyModifiers::ALT) {
            return Ok(());
        }
        let is_ended = open.status != Status::Pending;
        match (&mut self.note, key.code) {
            (Some(_), KeyCode::Enter) => {
                let note = self.note.take();
                self.send(Answer::deny(note)).await?;
            }
            (Some(_), KeyCode::Esc) => self.note = None,
            (Some(note), KeyCode::Backspace) => drop(note.pop()),
            (Some(note), KeyCode::Char(c)) => note.push(c),
            (None, KeyCode::Tab) => self.skip(),
            (None, KeyCode::Enter) if is_ended => self.skip(),
            // A note can be started at any time, or its letters would be taken for answers.
            (None, KeyCode::Char('m')) => self.note = Some(String::new()),
            (None, KeyCode::Char('r'))
                if !open.prompt.rule_offers.is_empty() && Instant::now() >= self.held_until =>
            {
                self.shown_rules.clone_from(&open.prompt.rule_offers);
                let keys = RULE_KEYS.chars().zip(&self.shown_rules);
                let keys: Vec<_> = keys.map(|(key, rule)| entry(key, &rule.label)).collect();
                self.screen.print(&format!("\n{}\n\n{}", describe_rules(open), keys.join("\n")))?;
                self.hold(READING_TIME);
            }
            (None, KeyCode::Char(c)) => {
                let offer = open.prompt.offers.iter().find(|offer| key_of(offer) == c);
                let rule = RULE_KEYS.find(c).and_then(|index| self.shown_rules.get(index));
                let approval = offer.map(Answer::approve).or(rule.map(Answer::allow));
                match approval.or((c == 'n').then(|| Answer::deny(None))) {
                    Some(answer) if Instant::now() >= self.held_until => self.send(answer).await?,
                    Some(_) => self.hold(READING_TIME),
                    None => self.hold(TYPING_TIME),
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn hold(&mut self, time: Duration) {
        self.held_until = self.held_until.max(Instant::now() + time);
    }

    /// Closes the open request. If it still waits, it goes to the back of the queue.
    fn skip(&mut self) {
        let Some(open) = self.open.take() else { return };
        if let Some(place) = self.queue.iter().position(|queued| queued.id == open.id) {
            self.queue.rotate_left(place + 1);
        }
    }

    async fn send(&mut self, answer: Answer) -> anyhow::Result<()> {
        let Some(id) = self.open.as_ref().map(|open| open.id.clone()) else { return Ok(()) };
        self.screen.status("Sending your answer...")?;
        let started = Instant::now();
        match self.remote.answer(&id, &answer).await {
            Ok(approval) => {
                if approval.status == Status::Pending {
                    // It needs other people's votes too.
                    self.screen.print(&summary(&approval))?;
                }
                self.update(approval)?;
                self.skip();
                // The longer it took, the likelier that the approver is about to press again.
                self.hold(started.elapsed().min(TYPING_TIME));
            }
            Err(error) => {
                let note = answer.note.map_or(String::new(), |note| format!("\nYour note: {note}"));
                self.screen.print(&terminal::text(&format!("Not answered: {error:#}{note}")))?;
            }
        }
        Ok(())
    }

    /// Prints the first request of the queue, unless one is open.
    fn open_next(&mut self) -> anyhow::Result<()> {
        let (None, Some(first)) = (&self.open, self.queue.front()) else { return Ok(()) };
        let prompt = describe(first);
        self.screen.print(&format!("\n{prompt}\n\n{}", legend(&first.prompt)))?;
        if prompt.lines().count() + 4 > screen::height() {
            let advice = "This request is taller than the window. Scroll up to read all of it.";
            self.screen.print(advice)?;
        }
        self.open = Some(first.clone());
        self.shown_rules.clear();
        self.hold(READING_TIME);
        Ok(())
    }

    fn status(&self) -> String {
        match (&self.note, &self.open) {
            (Some(note), _) => format!("Note for the agent (Enter denies, Esc goes back): {note}"),
            _ if !self.connected => "Connecting to Shield. q quits.".into(),
            (None, None) => "No request is waiting. q quits.".into(),
            (None, Some(open)) if open.status != Status::Pending => {
                let fate =
                    if open.answer.is_some() { "Already answered" } else { "No longer waiting" };
                format!("{fate}. Enter goes on ({} waiting) > ", self.queue.len())
            }
            (None, Some(open)) => {
                let mut left = wording::time_left(open.expires_at) + " left";
                if open.calls > 1 {
                    left += &format!(", {} identical calls", open.calls);
                }
                match self.queue.len().saturating_sub(1) {
                    0 => format!("{left} > "),
                    more => format!("{left}, {more} more waiting (Tab skips) > "),
                }
            }
        }
    }
}

fn key_of(offer: &Offer) -> char {
    match (offer.scope, offer.widen) {
        (Scope::Once, _) => 'y',
        (Scope::Session, false) => 's',
        (Scope::Session, true) => 'S',
        (Scope::Always, false) => 'a',
        (Scope::Always, true) => 'A',
    }
}

fn legend(prompt: &Prompt) -> String {
    let approvals = prompt.offers.iter().map(|offer| entry(key_of(offer), &offer.label));
    let mut others = vec![entry('n', "Deny"), entry('m', "Deny with a note")];
    others.extend((!prompt.rule_offers.is_empty()).then(|| entry('r', "Allow by a rule")));
    format!("{}\n{}", approvals.collect::<Vec<_>>().join("  "), others.join("  "))
}

fn entry(key: char, label: &str) -> String {
    format!("[{}] {}", screen::bold(&key.to_string()), terminal::line(label))
}
