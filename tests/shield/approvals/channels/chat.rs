//! What the four scripted services share: the chat as its members see it, and ways to fail.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard},
    time::{Duration, Instant},
};

use axum::{
    Router,
    extract::{Request, State},
    middleware::{self, Next},
    response::{IntoResponse, Response},
};
use http::StatusCode;
use serde_json::Value;

use crate::support::{eventually, serve};

/// Slack's and Discord's deadline for acknowledging a press.
const DEADLINE: Duration = Duration::from_secs(3);
pub const RETRY_AFTER: u64 = 1;

#[derive(Clone)]
pub struct Chat {
    pub kind: &'static str,
    room: Arc<Mutex<Room>>,
    /// Writes a press as the service would send it.
    event: fn(&Press) -> Value,
}

#[derive(Default)]
pub struct Room {
    pub url: String,
    pub mood: Mood,
    pub messages: Vec<Shown>,
    /// Each breach of the service's contract.
    pub faults: Vec<String>,
    pub events: VecDeque<Value>,
    /// The connections so far. Only the latest is served.
    pub connections: usize,
    /// The posts and edits that were turned away.
    pub turned_away: usize,
    /// The ways in which sessions began, and what else a test may want to know.
    pub history: Vec<&'static str>,
    quiet_until: Option<Instant>,
    presses: usize,
    delivered: Option<Instant>,
    was_in_time: Option<bool>,
    told: Option<String>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mood {
    #[default]
    Well,
    Down,
    Limited,
    /// Posts get no reply until the mood changes.
    Slow,
    /// Its socket stays open, and answers no heartbeat.
    Deaf,
    /// It refuses any message with this word.
    Averse(&'static str),
}

pub enum Refusal {
    Limited,
    Bad(String),
}

#[derive(Clone, Debug, Default)]
pub struct Shown {
    pub id: usize,
    /// As a reader sees it, with the markup applied.
    pub text: String,
    /// Labels and data.
    pub buttons: Vec<(String, String)>,
    pub pings: Vec<String>,
}

pub struct Press {
    pub number: usize,
    pub user: u32,
    pub message: usize,
    pub data: String,
    pub note: Option<&'static str>,
}

impl Chat {
    pub async fn start(
        kind: &'static str,
        routes: Router<Self>,
        event: fn(&Press) -> Value,
    ) -> Self {
        let chat = Self { kind, room: Arc::default(), event };
        let outage = middleware::from_fn_with_state(chat.clone(), outage);
        let url = serve(routes.layer(outage).with_state(chat.clone())).await;
        chat.room().url = url;
        chat
    }

    pub fn room(&self) -> MutexGuard<'_, Room> {
        self.room.lock().unwrap()
    }

    pub fn url(&self) -> String {
        self.room().url.clone()
    }

    /// The messages about a request, once the last has come.
    pub async fn prompt(&self, id: &str) -> Vec<Shown> {
        eventually(&format!("a prompt in {}", self.kind), async || {
            let about = self.about(id);
            about.last()?.text.contains("/#/pending/").then_some(about)
        })
        .await
    }

    pub async fn asking(&self, id: &str) -> Shown {
        self.prompt(id).await.pop().unwrap()
    }

    /// The message that asked, once it gives this outcome.
    pub async fn until_edited(&self, id: &str, outcome: &str) -> Shown {
        let says = |shown: &Shown| shown.text.contains(&format!("Outcome: {outcome}"));
        let what = format!("`{outcome}` in {}", self.kind);
        let shown = eventually(&what, async || self.about(id).pop().filter(says)).await;
        assert_eq!((shown.buttons.len(), shown.pings.len()), (0, 0), "{shown:?}");
        shown
    }

    pub fn about(&self, id: &str) -> Vec<Shown> {
        let room = self.room();
        assert_eq!(room.faults, [""; 0], "{}", self.kind);
        room.messages.iter().filter(|shown| shown.text.contains(id)).cloned().collect()
    }

    /// Presses, and returns what the user is told. Like a user, it presses again after a missed deadline.
    pub async fn press(
        &self,
        user: u32,
        on: &Shown,
        data: &str,
        note: Option<&'static str>,
    ) -> String {
        eventually("a press to be acknowledged in time", async || {
            self.send(user, on, data, note);
            let (in_time, told) = eventually(&format!("a reply in {}", self.kind), async || {
                let room = self.room();
                room.was_in_time.zip(room.told.clone())
            })
            .await;
            in_time.then_some(told)
        })
        .await
    }

    fn send(&self, user: u32, on: &Shown, data: &str, note: Option<&'static str>) {
        let mut room = self.room();
        room.presses += 1;
        (room.delivered, room.was_in_time, room.told) = (None, None, None);
        let press = Press { number: room.presses, user, message: on.id, data: data.into(), note };
        room.events.push_back((self.event)(&press));
    }

    /// Posts a message, or edits the one with its `id`, and returns the id.
    pub async fn show(&self, shown: Result<Shown, String>) -> Result<usize, Refusal> {
        while self.room().mood == Mood::Slow {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        let mut room = self.room();
        let mut shown = shown.map_err(|why| Refusal::Bad(room.fault(&why)))?;
        if room.quiet_until.is_some_and(|until| Instant::now() < until) {
            room.fault("a call came before its retry_after");
        }
        match room.mood {
            Mood::Limited => {
                room.turned_away += 1;
                room.quiet_until = Some(Instant::now() + Duration::from_secs(RETRY_AFTER));
                return Err(Refusal::Limited);
            }
            Mood::Averse(word) if shown.text.contains(word) => {
                return Err(Refusal::Bad("invalid_content".into()));
            }
            _ => {}
        }
        if shown.id == 0 {
            shown.id = room.messages.len() + 1;
            room.messages.push(Shown::default());
        }
        let id = shown.id;
        room.messages[id - 1] = shown;
        Ok(id)
    }

    /// Ends the connection before it, and returns the new one's number.
    pub fn connect(&self) -> usize {
        let mut room = self.room();
        room.connections += 1;
        room.connections
    }

    /// The next event for a connection, or None once that is to be cut.
    pub async fn next_event(&self, connection: usize) -> Option<Value> {
        loop {
            {
                let mut room = self.room();
                if room.mood == Mood::Down || room.connections != connection {
                    return None;
                }
                if let Some(event) = room.events.pop_front() {
                    room.delivered = Some(Instant::now());
                    return Some(event);
                }
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    }
}

impl Room {
    pub fn fault(&mut self, why: &str) -> String {
        self.faults.push(why.into());
        why.into()
    }

    /// Whether this is the first acknowledgement of the latest press, and within the deadline.
    pub fn acknowledge(&mut self, press: usize) -> bool {
        if press != self.presses || self.was_in_time.is_some() {
            return false;
        }
        let in_time = self.delivered.is_some_and(|at| at.elapsed() <= DEADLINE);
        self.was_in_time = Some(in_time);
        in_time
    }

    pub fn tell(&mut self, words: &str) {
        self.told = Some(words.into());
    }

    /// For a service that has no deadline.
    pub fn tell_at_leisure(&mut self, words: &str) {
        self.was_in_time = Some(true);
        self.tell(words);
    }

    /// Tells the latest presser that the service gave up on their press, if this was it.
    pub fn give_up(&mut self, press: usize) {
        if press == self.presses {
            self.tell("This interaction failed");
        }
    }
}

async fn outage(State(chat): State<Chat>, request: Request, next: Next) -> Response {
    let is_down = chat.room().mood == Mood::Down;
    if is_down { StatusCode::BAD_GATEWAY.into_response() } else { next.run(request).await }
}

/// A text field of 1 to `most` UTF-16 units.
pub fn within(field: &Value, most: usize) -> Result<String, String> {
    let text = field.as_str().filter(|text| (1..=most).contains(&text.encode_utf16().count()));
    text.map(Into::into).ok_or_else(|| format!("not 1 to {most} characters: {field}"))
}

pub fn require(holds: bool, what: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(what.into()) }
}

pub fn items(list: &Value) -> Vec<Value> {
    list.as_array().cloned().unwrap_or_default()
}

pub fn matches(pattern: &str, text: &str) -> Vec<String> {
    let pattern = regex::Regex::new(pattern).unwrap();
    pattern.find_iter(text).map(|found| found.as_str().into()).collect()
}

pub fn unescape(text: &str) -> String {
    text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
}
