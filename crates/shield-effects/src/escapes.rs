//! Backslash escapes as C has them, which `$'..'`, `printf`, `echo -e` and git all use.

/// Replaces each escape by what it stands for. One that means nothing stays as it is.
pub(super) fn decode(text: &str) -> String {
    let mut bytes = Vec::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        bytes.extend(before.bytes());
        rest = escape(after, &mut bytes).unwrap_or_else(|| {
            bytes.push(b'\\');
            after
        });
    }
    bytes.extend(rest.bytes());
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Decodes the escape at the start of `text`, and returns what follows it.
fn escape<'t>(text: &'t str, bytes: &mut Vec<u8>) -> Option<&'t str> {
    let (letter, rest) = text.split_at_checked(1)?;
    let (code, rest) = match letter {
        "x" => number(rest, 16, 2)?,
        "u" | "U" => {
            let (code, rest) = number(rest, 16, if letter == "u" { 4 } else { 8 })?;
            bytes.extend(char::from_u32(code)?.encode_utf8(&mut [0; 4]).bytes());
            return Some(rest);
        }
        "c" => (u32::from(rest.bytes().next()? & 0x1f), rest.get(1..)?),
        "a" => (7, rest),
        "b" => (8, rest),
        "t" => (9, rest),
        "n" => (10, rest),
        "v" => (11, rest),
        "f" => (12, rest),
        "r" => (13, rest),
        "e" | "E" => (27, rest),
        "\\" | "'" | "\"" | "?" => (u32::from(letter.bytes().next()?), rest),
        _ => number(text, 8, 3)?,
    };
    let [low, ..] = code.to_le_bytes();
    bytes.push(low);
    Some(rest)
}

fn number(text: &str, radix: u32, most: usize) -> Option<(u32, &str)> {
    let length = text.chars().take(most).take_while(|c| c.is_digit(radix)).count();
    let (digits, rest) = text.split_at_checked(length)?;
    Some((u32::from_str_radix(digits, radix).ok()?, rest))
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_kind_of_escape_is_decoded() {
        assert_eq!(super::decode(r"\x72\155\u0020\303\251\n\\\q\"), "rm é\n\\\\q\\");
    }
}
