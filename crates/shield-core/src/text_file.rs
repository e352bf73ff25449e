//! Text files as people save them: with a byte order mark, in UTF-16, with any line ending.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Cursor, Read},
    path::Path,
};

/// Reads a whole file of at most `limit` bytes as text with `\n` line ends.
pub fn read(file: &Path, limit: usize) -> io::Result<String> {
    let mut bytes = Vec::new();
    // UTF-16 takes up to twice the room of the text that it holds.
    let most = 2 * limit + 2;
    File::open(file)?.take(most as u64 + 1).read_to_end(&mut bytes)?;
    let text = if bytes.len() > most { None } else { Some(decode(&bytes)?) };
    text.filter(|text| text.len() <= limit)
        .ok_or_else(|| invalid(format!("the file is larger than the limit of {} MiB", limit >> 20)))
}

/// One line of a file that is not blank.
pub struct Line {
    /// Counted from 1, blank lines included.
    pub number: usize,
    /// An error here is about this line alone, and the lines after it can still be read.
    pub text: Result<String, NotUtf8>,
}

#[derive(Debug, thiserror::Error)]
#[error("the line is not UTF-8; save the file as UTF-8")]
pub struct NotUtf8;

/// The lines of a file, or of standard input for `-`, each as soon as it arrives.
pub fn lines(file: &Path) -> io::Result<impl Iterator<Item = io::Result<Line>> + use<>> {
    let source: Box<dyn Read + Send> =
        if file == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(file)?) };
    lines_of(source)
}

fn lines_of(source: Box<dyn Read + Send>) -> io::Result<impl Iterator<Item = io::Result<Line>>> {
    let mut reader = BufReader::new(source);
    let start = reader.fill_buf()?;
    let bare_returns = start.contains(&b'\r') && !start.contains(&b'\n');
    if utf16(start).is_some() || bare_returns {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes)?;
        reader = BufReader::new(Box::new(Cursor::new(decode(&bytes)?)));
    }
    Ok(reader.split(b'\n').zip(1..).filter_map(|(bytes, number)| {
        let text = match bytes.map(String::from_utf8) {
            Err(error) => return Some(Err(error)),
            Ok(Err(_)) => Err(NotUtf8),
            // Files joined with `cat` have a byte order mark at the start of each.
            Ok(Ok(text)) => match text.trim_matches(|c: char| c.is_whitespace() || is_mark(c)) {
                "" => return None,
                text => Ok(text.to_owned()),
            },
        };
        Some(Ok(Line { number, text }))
    }))
}

fn decode(bytes: &[u8]) -> io::Result<String> {
    let text = match utf16(bytes) {
        Some(unit) => {
            let (pairs, rest) = bytes.as_chunks();
            let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
            match (text, rest) {
                (Ok(text), []) => text,
                _ => return Err(invalid("the file is broken UTF-16; save it as UTF-8".into())),
            }
        }
        // Which legacy code page it is cannot be told, and a misread path would protect nothing.
        None => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let good = bytes.iter().take(error.utf8_error().valid_up_to());
            let line = good.filter(|byte| **byte == b'\n').count() + 1;
            invalid(format!("line {line} is not UTF-8; save the file as UTF-8"))
        })?,
    };
    Ok(text.trim_matches(is_mark).replace("\r\n", "\n").replace('\r', "\n"))
}

/// How to read a code unit, if the text is UTF-16. Without a mark, the zero half of ASCII tells.
fn utf16(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// A byte order mark, or the end-of-file mark of DOS.
fn is_mark(c: char) -> bool {
    matches!(c, '\u{feff}' | '\u{1a}')
}

fn invalid(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn savings(text: &str) -> Vec<Vec<u8>> {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        vec![
            text.into(),
            text.replace('\n', "\r").into(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            marked.into(),
        ]
    }

    #[test]
    fn every_way_of_saving_reads_the_same() {
        let text = "a: café\n\nb: 2\n";
        for bytes in savings(text) {
            assert_eq!(decode(&bytes).unwrap(), text);
            let lines = lines_of(Box::new(Cursor::new(bytes))).unwrap().map(Result::unwrap);
            let lines: Vec<_> = lines.map(|line| (line.number, line.text.unwrap())).collect();
            assert_eq!(lines, [(1, "a: café".to_owned()), (3, "b: 2".to_owned())]);
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        let error = decode(b"a: 1\nb: caf\xe9\n").unwrap_err();
        assert_eq!(error.to_string(), "line 2 is not UTF-8; save the file as UTF-8");
    }

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, vec![b'a'; (1 << 20) + 1]).unwrap();
        let error = read(file.path(), 1 << 20).unwrap_err();
        assert_eq!(error.to_string(), "the file is larger than the limit of 1 MiB");
    }
}
