//! Laying a prompt out in a terminal, and reading keys from it.

use std::io::{self, IsTerminal, Write};

use crossterm::{
    event::{self, Event, KeyEvent},
    style::Stylize,
    terminal::{self, Clear, ClearType},
};
use tokio::sync::mpsc;

use crate::approval::wording::Section;

const LABEL_WIDTH: usize = 13;

/// The terminal in raw mode, with a status line at the bottom. It is put right on drop.
pub(super) struct Screen {
    pub keys: mpsc::Receiver<KeyEvent>,
}

impl Screen {
    /// None if there is no terminal to both show and read.
    pub fn open() -> io::Result<Option<Self>> {
        if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
            return Ok(None);
        }
        terminal::enable_raw_mode()?;
        let (pressed, keys) = mpsc::channel(256);
        std::thread::spawn(move || {
            while let Ok(event) = event::read() {
                if let Event::Key(key) = event
                    && key.is_press()
                    && pressed.blocking_send(key).is_err()
                {
                    return;
                }
            }
        });
        Ok(Some(Self { keys }))
    }

    /// Prints lines in place of the status line.
    pub fn print(&self, text: &str) -> io::Result<()> {
        self.replace_line(&format!("{}\r\n", text.replace('\n', "\r\n")))
    }

    /// Shows as much of the end of `text` as fits in one line.
    pub fn status(&self, text: &str) -> io::Result<()> {
        self.replace_line(&bold(rows(text, width() - 1).last().map_or("", |row| row)))
    }

    fn replace_line(&self, text: &str) -> io::Result<()> {
        let mut out = io::stdout().lock();
        write!(out, "\r{}{text}", Clear(ClearType::CurrentLine))?;
        out.flush()
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        if let Err(error) = terminal::disable_raw_mode().and_then(|()| self.replace_line("")) {
            eprintln!("cannot restore the terminal: {error}");
        }
    }
}

pub(super) fn width() -> usize {
    terminal::size().ok().map(|(columns, _)| columns.into()).filter(|n| *n >= 30).unwrap_or(80)
}

pub(super) fn height() -> usize {
    terminal::size().ok().map(|(_, rows)| rows.into()).filter(|n| *n > 0).unwrap_or(24)
}

pub(super) fn bold(text: &str) -> String {
    if is_styled() { text.bold().to_string() } else { text.into() }
}

fn is_styled() -> bool {
    io::stdout().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// A section's lines behind a rule, with its label before the first. A row that goes on a line has a dotted rule.
pub(super) fn section(section: &Section, width: Option<usize>) -> Vec<String> {
    let room = width.map_or(usize::MAX, |width| width - LABEL_WIDTH - 5);
    let mut label = section.label;
    let mut lines = Vec::new();
    for line in section.text.split('\n') {
        let line = if width.is_some() { line.replace('\t', "    ") } else { line.into() };
        for (index, row) in rows(&line, room).into_iter().enumerate() {
            let row = if section.label == "Action" { bold(&row) } else { row };
            let rule = if index == 0 { '│' } else { '┆' };
            lines.push(format!("{:>LABEL_WIDTH$} {rule} {row}", std::mem::take(&mut label)));
        }
    }
    lines
}

/// Breaks a line into rows, after a space where there is one. Nothing is dropped.
fn rows(line: &str, room: usize) -> Vec<String> {
    // The widest that a terminal might draw it.
    let columns = |c: char| if c < '\u{1100}' { 1 } else { 2 };
    let (mut rows, mut row, mut used) = (Vec::new(), String::new(), 0);
    for c in line.chars() {
        if used + columns(c) > room {
            let cut = row.rfind(' ').filter(|space| *space > row.len() / 2);
            let rest = row.split_off(cut.map_or(row.len(), |space| space + 1));
            used = rest.chars().map(columns).sum();
            rows.push(std::mem::replace(&mut row, rest));
        }
        row.push(c);
        used += columns(c);
    }
    rows.push(row);
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_break_at_spaces_and_drop_nothing() {
        assert_eq!(rows("remove the old files", 12), ["remove the ", "old files"]);
        assert_eq!(rows("abcdefg", 3), ["abc", "def", "g"]);
        assert_eq!(rows("日本語", 4), ["日本", "語"]);
        assert_eq!(rows("", 4), [""]);
    }
}
