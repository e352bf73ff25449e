//! `shield approvals watch`: the stream of requests, and the queue that is answered one key at a time.

use std::{
    collections::{HashSet, VecDeque},
    time::Duration,
};

use anyhow::Context;
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use tokio::{sync::mpsc, time::Instant};

use super::{
    describe,
    remote::{LoginRefused, Remote},
    screen::{self, Screen},
    summary,
};
use crate::{
    approval::{Answer, Approval, Offer, Scope, Status, wording},
    terminal::{self, say},
};

const RECONNECT: Duration = Duration::from_millis(500);
/// A key that comes this soon after a prompt was meant for the one before it.
const READING_TIME: Duration = Duration::from_millis(400);

enum News {
    Connected,
    Lost,
    Request(Box<Approval>),
}

pub(super) async fn run(remote: Remote, json: bool) -> anyhow::Result<()> {
    let (sender, news) = mpsc::channel(16);
    let show = async {
        match if json { None } else { Screen::open()? } {
            Some(screen) => Desk::new(screen, remote.clone()).run(news).await,
            None => print(&remote.origin, news, json).await,
        }
    };
    tokio::select! {
        ended = follow(remote.clone(), sender) => ended,
        ended = show => ended,
    }
}

/// Passes the stream on. Once it has had one, it gets another whenever that is lost.
async fn follow(mut remote: Remote, news: mpsc::Sender<News>) -> anyhow::Result<()> {
    let mut stream = remote.watch().await?;
    loop {
        news.send(News::Connected).await?;
        while let Ok(Some(event)) = stream.message().await {
            let approval = event.approval.context("Shield sent an event without its request")?;
            news.send(News::Request(Box::new(approval.try_into()?))).await?;
        }
        news.send(News::Lost).await?;
        stream = loop {
            tokio::time::sleep(RECONNECT).await;
            match remote.watch().await {
                Ok(stream) => break stream,
                Err(error) if error.is::<LoginRefused>() => return Err(error),
                Err(_still_away) => {}
            }
        };
    }
}

/// Without a terminal: prints each request once, for `approve` and `deny` to answer.
async fn print(origin: &str, mut news: mpsc::Receiver<News>, json: bool) -> anyhow::Result<()> {
    let mut printed = HashSet::new();
    while let Some(news) = news.recv().await {
        match news {
            News::Connected => eprintln!("Listening for requests at {origin}."),
            News::Lost => eprintln!("The connection to Shield is lost. Trying again."),
            News::Request(approval) if approval.status != Status::Pending => {
                if printed.remove(&approval.id) && !json {
                    say!("{}\n", summary(&approval))?;
                }
            }
            News::Request(approval) if !printed.insert(approval.id.clone()) => {}
            News::Request(approval) if json => say!("{}", terminal::json(&approval)?)?,
            News::Request(approval) => {
                let id = terminal::line(&approval.id);
                say!(
                    "{}\nAnswer with `shield approvals approve {id}`, or `deny`.\n",
                    describe(&approval)
                )?;
            }
        }
    }
    Ok(())
}

/// The interactive queue. Keys act on its first request, which is always the last one printed in full.
struct Desk {
    screen: Screen,
    remote: Remote,
    queue: VecDeque<Approval>,
    /// The request that was last printed, and when.
    shown: Option<(String, Instant)>,
    /// The note for a denial, while it is being typed.
    note: Option<String>,
    connected: bool,
}

impl Desk {
    fn new(screen: Screen, remote: Remote) -> Self {
        Self { screen, remote, queue: VecDeque::new(), shown: None, note: None, connected: false }
    }

    async fn run(mut self, mut news: mpsc::Receiver<News>) -> anyhow::Result<()> {
        let mut second = tokio::time::interval(Duration::from_secs(1));
        loop {
            tokio::select! {
                Some(news) = news.recv() => self.hear(news)?,
                key = self.screen.keys.recv() => match key {
                    Some(key) if !self.quits(key) => self.press(key).await?,
                    _ => return Ok(()),
                },
                _ = second.tick() => {}
            }
            self.draw()?;
        }
    }

    fn hear(&mut self, news: News) -> anyhow::Result<()> {
        match news {
            News::Connected => {
                self.connected = true;
                self.screen.print(&format!("Listening for requests at {}.", self.remote.origin))?;
            }
            // The next stream starts with all that still waits.
            News::Lost => (self.connected, self.queue) = (false, VecDeque::new()),
            News::Request(approval) if approval.status != Status::Pending => {
                self.settle(&approval)?
            }
            News::Request(approval) => {
                match self.queue.iter_mut().find(|it| it.id == approval.id) {
                    Some(queued) => *queued = *approval,
                    None => self.queue.push_back(*approval),
                }
            }
        }
        Ok(())
    }

    fn settle(&mut self, approval: &Approval) -> anyhow::Result<()> {
        let was_first = self.queue.front().is_some_and(|first| first.id == approval.id);
        self.queue.retain(|queued| queued.id != approval.id);
        if was_first {
            self.screen.print(&summary(approval))?;
        }
        Ok(())
    }

    fn quits(&self, key: KeyEvent) -> bool {
        let control = key.modifiers.contains(KeyModifiers::CONTROL);
        matches!(key.code, KeyCode::Char('c' | 'd') if control)
            || (key.code == KeyCode::Char('q') && self.note.is_none())
    }

    async fn press(&mut self, key: KeyEvent) -> anyhow::Result<()> {
        let Some((id, since)) = self.shown.clone() else { return Ok(()) };
        let first = self.queue.front().filter(|first| first.id == id);
        let answer = match (&mut self.note, key.code, first) {
            (Some(_), KeyCode::Enter, _) => Some(Answer::deny(self.note.take())),
            (Some(_), KeyCode::Esc, _) => self.note.take().and(None),
            (Some(note), KeyCode::Backspace, _) => note.pop().and(None),
            (Some(note), KeyCode::Char(c), _) => {
                note.push(c);
                None
            }
            _ if since.elapsed() < READING_TIME
                || key.modifiers.contains(KeyModifiers::CONTROL) =>
            {
                None
            }
            (None, KeyCode::Char('n'), Some(_)) => Some(Answer::deny(None)),
            (None, KeyCode::Char('m'), Some(_)) => self.note.replace(String::new()).and(None),
            (None, KeyCode::Tab, Some(_)) => {
                self.queue.rotate_left(1);
                None
            }
            (None, KeyCode::Char(c), Some(first)) => {
                first.prompt.offers.iter().find(|offer| key_of(offer) == c).map(Answer::approve)
            }
            _ => None,
        };
        let Some(answer) = answer else { return Ok(()) };
        match self.remote.answer(&id, &answer).await {
            Ok(approval) => self.settle(&approval),
            Err(error) => {
                Ok(self.screen.print(&terminal::text(&format!("Not answered: {error:#}")))?)
            }
        }
    }

    fn draw(&mut self) -> anyhow::Result<()> {
        // No new prompt comes while a note is typed, or its letters could answer that one.
        if let Some(note) = &self.note {
            let status = format!("Note for the agent (Enter denies, Esc goes back): {note}");
            return Ok(self.screen.status(&terminal::line(&status))?);
        }
        let Some(first) = self.queue.front() else {
            self.shown = None;
            let status = match self.connected {
                true => "No request is waiting. q quits.",
                false => "Connecting to Shield. q quits.",
            };
            return Ok(self.screen.status(status)?);
        };
        if self.shown.as_ref().is_none_or(|(id, _)| *id != first.id) {
            let prompt = describe(first);
            self.screen.print(&format!("\n{prompt}\n\n{}", legend(&first.prompt.offers)))?;
            if prompt.lines().count() + 4 > screen::height() {
                self.screen.print(
                    "This request is taller than the window. Scroll up to read all of it.",
                )?;
            }
            self.shown = Some((first.id.clone(), Instant::now()));
        }
        let left = wording::time_left(first.expires_at);
        Ok(self.screen.status(&match self.queue.len() - 1 {
            0 => format!("{left} left > "),
            more => format!("{left} left, {more} more waiting (Tab skips) > "),
        })?)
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

fn legend(offers: &[Offer]) -> String {
    let entry = |key: char, label: &str| format!("[{}] {label}", screen::bold(&key.to_string()));
    let approvals = offers.iter().map(|offer| entry(key_of(offer), &terminal::line(&offer.label)));
    let denials = [entry('n', "Deny"), entry('m', "Deny with a note")];
    format!("{}\n{}", approvals.collect::<Vec<_>>().join("  "), denials.join("  "))
}
