//! Pairs the cells of a table with the headings of their columns, in one pass over the text.

use std::ops::Range;

use super::{checks::is_scrambled, patterns::LazyRegex};

/// `policies/secrets.yaml` says what each field means.
#[derive(serde::Deserialize)]
pub(super) struct Columns {
    delimiters: Vec<String>,
    heading: LazyRegex,
    label: LazyRegex,
    value: LazyRegex,
    #[cfg(test)]
    pub catches: Vec<String>,
    #[cfg(test)]
    pub spares: Vec<String>,
}

/// A longer line is no table's first.
const HEADER_BYTES: usize = 4 << 10;

impl Columns {
    /// The cells that could be secrets, each after its heading.
    pub fn cells<'t>(&self, text: &'t str) -> Result<Vec<(&'t str, Range<usize>)>, String> {
        let (mut found, mut read_to) = (Vec::new(), 0);
        while let Some(hit) = self.heading.get()?.find_at(text.as_bytes(), read_to) {
            let before = text.split_at(text.floor_char_boundary(hit.start())).0;
            let (above, rest) = text.split_at(before.rfind('\n').map_or(0, |at| at + 1));
            let mut lines = rest.split_inclusive('\n');
            let header = lines.next().unwrap_or(rest);
            read_to = above.len() + header.len();
            let Some((delimiter, headings)) = self.header(above, header) else { continue };
            let is_wanted: Vec<_> = headings.iter().map(|it| self.heading.is_match(it)).collect();
            for line in lines {
                let cells = split(line, delimiter);
                if cells.len() == headings.len() {
                    let columns = cells.iter().zip(&headings).zip(&is_wanted).enumerate();
                    for (column, (((at, cell), heading), _)) in columns.filter(|it| *it.1.1) {
                        // A table of names and values has names in its first column.
                        if is_scrambled(cell) || column > 0 && self.value.is_match(cell) {
                            found.push((*heading, read_to + at..read_to + at + cell.len()));
                        }
                    }
                } else if !is_ruled(line) && (cells.len() < 2 || self.heading.is_match(line)) {
                    break;
                }
                read_to += line.len();
            }
        }
        Ok(found)
    }

    /// The delimiter and the headings, if the line is the first of a table.
    fn header<'t>(&self, above: &str, line: &'t str) -> Option<(&str, Vec<&'t str>)> {
        if line.len() > HEADER_BYTES {
            return None;
        }
        let previous = above.lines().rev().take(2).find(|line| !is_ruled(line)).unwrap_or("");
        self.delimiters.iter().filter(|it| line.contains(*it)).find_map(|delimiter| {
            let headings: Vec<_> = split(line, delimiter).into_iter().map(|it| it.1).collect();
            let is_header = headings.len() > 1 && headings.iter().all(|it| self.label.is_match(it));
            // The command that printed the table may have as many commas, but has more words.
            let continues_table = || {
                let cells = split(previous, delimiter);
                cells.len() == headings.len() && cells.iter().all(|it| it.1.split(' ').count() <= 3)
            };
            (is_header && !continues_table()).then_some((delimiter.as_str(), headings))
        })
    }
}

/// A line that is only drawn, such as `----+----`.
fn is_ruled(line: &str) -> bool {
    line.contains(['-', '=', '─']) && !line.contains(char::is_alphabetic)
}

/// Each cell with its place in the line, less its padding and quotes, and less the table's frame.
fn split<'t>(line: &'t str, delimiter: &str) -> Vec<(usize, &'t str)> {
    let is_padding = |c: char| c.is_whitespace() && !(c == '\t' && delimiter == "\t");
    let line = line.trim_end_matches(is_padding);
    let is_framed = line.trim_start().starts_with(['|', '│']);
    let (mut cells, mut rest) = (Vec::new(), Some(line));
    while let Some(text) = rest.map(|rest| rest.trim_start_matches(is_padding)) {
        let quoted =
            text.strip_prefix('"').and_then(|inner| inner.find('"')).map_or(0, |at| at + 2);
        let end = text.split_at(quoted).1.find(delimiter).map_or(text.len(), |at| quoted + at);
        let cell = text.split_at(end).0.trim_end();
        let inner = cell.trim_start_matches(['"', '`']);
        let at = line.len() - text.len() + cell.len() - inner.len();
        cells.push((at, inner.trim_end_matches(['"', '`'])));
        rest = text.get(end + delimiter.len()..);
    }
    cells.split_off(usize::from(is_framed))
}
