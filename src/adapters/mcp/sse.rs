//! Reads server-sent events.

use std::time::Duration;

use anyhow::ensure;

use super::wire::MESSAGE_BYTES;

/// A stream's state, which outlives one connection.
#[derive(Default)]
pub(super) struct Events {
    /// Where to resume.
    pub last_id: Option<String>,
    /// How long the server asks its client to wait before that.
    pub retry: Option<Duration>,
    line: Vec<u8>,
    data: String,
    after_return: bool,
}

impl Events {
    /// Forgets the event that a lost connection cut short.
    pub fn reconnect(&mut self) {
        *self = Self { last_id: self.last_id.take(), retry: self.retry, ..Self::default() };
    }

    /// The data of each event that these bytes complete.
    pub fn feed(&mut self, bytes: &[u8]) -> anyhow::Result<Vec<String>> {
        let mut complete = Vec::new();
        for &byte in bytes {
            match (byte, std::mem::replace(&mut self.after_return, byte == b'\r')) {
                (b'\n', true) => {}
                (b'\n' | b'\r', _) => complete.extend(self.end_line()),
                _ => self.line.push(byte),
            }
        }
        let held = self.line.len() + self.data.len();
        ensure!(held <= MESSAGE_BYTES, "a message is larger than the limit of 64 MiB");
        Ok(complete)
    }

    fn end_line(&mut self) -> Option<String> {
        let line = std::mem::take(&mut self.line);
        let line = String::from_utf8_lossy(&line);
        let (field, value) = line.split_once(':').unwrap_or((&line, ""));
        let value = value.strip_prefix(' ').unwrap_or(value);
        match field.trim_start_matches('\u{feff}') {
            "data" => self.data.extend([value, "\n"]),
            "id" => self.last_id = Some(value.into()),
            "retry" => self.retry = value.parse().ok().map(Duration::from_millis),
            _ => {}
        }
        line.is_empty()
            .then(|| std::mem::take(&mut self.data))
            .filter(|data| !data.trim().is_empty())
    }
}
