//! Tests of a matched value that a pattern cannot express: checksums, and telling a value from code.

use std::ops::Range;

#[derive(Clone, Copy, Debug, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Check {
    /// Neither a placeholder nor a reference to a variable.
    Literal,
    /// Literal, with both letters and digits.
    Random,
    Password,
    Secret,
    /// A line of base64 inside the armour of a private key.
    KeyLine,
    Email,
    Card,
    Iban,
    Ssn,
    Phone,
}

/// A match, with the text on either side of its value.
pub(super) struct Candidate<'a> {
    before: &'a str,
    value: &'a str,
    after: &'a str,
    /// The name that the value is assigned to, if any.
    name: &'a str,
    /// What stands between the name and the value.
    joint: &'a str,
}

impl<'a> Candidate<'a> {
    pub fn new(text: &'a str, value: Range<usize>, name: Option<Range<usize>>) -> Option<Self> {
        let name = name.unwrap_or(value.start..value.start);
        Some(Self {
            before: text.get(..value.start)?,
            after: text.get(value.end..)?,
            joint: text.get(name.end..value.start)?,
            name: text.get(name)?,
            value: text.get(value)?,
        })
    }

    /// How many bytes of the value to hide, if it passes `check`.
    pub fn confirmed(&self, check: Check) -> Option<usize> {
        let passes = match check {
            Check::Literal => is_literal(self.value),
            Check::Random => is_literal(self.value) && is_mixed(self.value),
            Check::Password => self.is_password(),
            Check::Secret => self.is_secret(),
            Check::KeyLine => self.is_key_line(),
            Check::Email => self.is_email(),
            Check::Card => self.stands_alone() && is_card(&digits(self.value)),
            Check::Iban => return iban_length(self.value),
            Check::Ssn => self.stands_alone() && is_ssn(&digits(self.value)),
            Check::Phone => self.stands_alone() && is_phone(self.value),
        };
        passes.then_some(self.value.len())
    }

    fn is_quoted(&self) -> bool {
        self.before.ends_with(['"', '\''])
    }

    /// `NAME=value`, as in a shell or a `.env` file, where a bare word is a value and not a variable.
    fn is_environment(&self) -> bool {
        self.joint.trim_end_matches(['"', '\'']) == "=" && !self.name.contains(char::is_lowercase)
    }

    /// A call, an index or a dotted name, such as `load()`, `keys[0]` or `self.token`.
    fn is_code(&self) -> bool {
        let is_name = |part: &str| {
            part.starts_with(|c: char| c.is_alphabetic() || c == '_')
                && part.chars().all(|c| c.is_alphanumeric() || c == '_')
                && part.bytes().filter(u8::is_ascii_digit).count() <= 2
        };
        !self.is_quoted()
            && (self.after.starts_with(['(', '[', '<'])
                || self.value.contains("::")
                || self.value.contains('.') && self.value.split('.').all(is_name))
    }

    fn is_password(&self) -> bool {
        if self.value.len() < 3 || !is_literal(self.value) || is_place(self.value) || self.is_code()
        {
            return false;
        }
        // Test runners print `PASS: name`, so the bare word counts only in an assignment.
        if self.name.eq_ignore_ascii_case("pass") && self.joint.trim() == ":" {
            return false;
        }
        let lower = self.value.to_lowercase();
        let names_itself = lower.contains("pass") || lower.contains("pwd");
        if self.is_environment() {
            return true;
        }
        if self.is_quoted() {
            // A label or a message, as in `"password": "Enter your password"`.
            return !(names_itself && self.value.contains(' '));
        }
        if self.value.contains(|c: char| c.is_ascii_digit() || "!@#%^".contains(c)) {
            return self.value.len() >= 4;
        }
        let ends_line = self.after.is_empty() || self.after.starts_with(['\n', '\r']);
        let is_setting = match self.joint {
            "" => self.after.is_empty() || self.after.starts_with(" -"),
            "=" => !self.after.starts_with([',', ')']),
            joint => ends_line && joint.trim() == ":",
        };
        is_setting && self.value.len() >= 6 && !names_itself && !self.value.contains('_')
    }

    fn is_secret(&self) -> bool {
        const NOT_SECRET: [&str; 7] =
            ["page", "next", "continuation", "cursor", "sync", "idempotency", "public"];
        let name = self.name.to_ascii_lowercase();
        let is_cursor =
            NOT_SECRET.iter().any(|word| name.contains(word)) && !name.contains("secret");
        if is_cursor
            || !is_literal(self.value)
            || is_place(self.value)
            || self.is_code()
            || self.is_reference(&name)
        {
            return false;
        }
        if !self.joint.contains([':', '=']) {
            // Only a space between them: an option such as `--token X`, or else prose.
            let is_option = name.starts_with("--") || name.contains('_');
            return is_option && is_mixed(self.value) && self.value.len() >= 12;
        }
        let is_long_key =
            self.is_quoted() && self.value.len() >= 20 && !self.value.contains(['_', '.']);
        let is_sentence = self.is_quoted() && self.after.starts_with(' ');
        is_mixed(self.value) || !is_sentence && (self.is_environment() || is_long_key)
    }

    /// The name of a secret that is kept elsewhere, as in `existingSecret: shop-db-2025` or in an ARN.
    fn is_reference(&self, name: &str) -> bool {
        const HOLDS_ITSELF: [&str; 15] = [
            "key", "client", "api", "app", "jwt", "signing", "webhook", "session", "access",
            "shared", "auth", "private", "master", "admin", "refresh",
        ];
        let is_word = |part: &str| {
            let (letters, digits) =
                part.split_at(part.find(|c: char| c.is_ascii_digit()).unwrap_or(part.len()));
            let is_plain = letters.chars().skip(1).all(|c| c.is_ascii_lowercase())
                || letters.chars().all(|c| c.is_ascii_uppercase());
            is_plain
                && letters.len() <= 14
                && digits.len() <= 4
                && (digits.bytes().all(|c| c.is_ascii_digit()) || part == "k8s")
        };
        let parts = || self.value.split(['-', '_', '.', '/']);
        let is_words = parts().count() > 1 && parts().all(is_word);
        let word = self.before.rsplit(char::is_whitespace).next().unwrap_or("");
        word.contains("arn:aws")
            || is_words
                && !self.is_environment()
                && !HOLDS_ITSELF.iter().any(|word| name.contains(word))
    }

    fn is_key_line(&self) -> bool {
        /// About half of the longest usual key, with a log's prefix on each line.
        const NEAR: usize = 8 << 10;
        let before = self
            .before
            .split_at(self.before.ceil_char_boundary(self.before.len().saturating_sub(NEAR)))
            .1;
        let after = self.after.split_at(self.after.floor_char_boundary(NEAR)).0;
        let is_armour = |title: Option<&str>, edge: &str| {
            title.is_some_and(|title| title.starts_with(edge) && title.contains("PRIVATE KEY"))
        };
        let has_begun = is_armour(before.rsplit("-----").nth(1), "BEGIN");
        let will_end = is_armour(after.split("-----").nth(1), "END");
        self.value.contains(char::is_uppercase) && (has_begun || will_end)
    }

    fn is_email(&self) -> bool {
        let is_remote_path = self.after.strip_prefix(':').is_some_and(|rest| {
            rest.starts_with(|c: char| c.is_alphabetic() || "/~.".contains(c))
                && rest
                    .chars()
                    .take(64)
                    .take_while(|c| !c.is_whitespace())
                    .any(|c| "/~".contains(c))
        });
        // Pictures, patches and systemd's units have an `@` in their names.
        let endings = "png jpg jpeg gif svg webp patch diff tgz js service socket timer target mount slice scope path";
        let is_file = self
            .value
            .rsplit('.')
            .next()
            .is_some_and(|end| endings.split(' ').any(|known| known == end));
        !(self.value.starts_with("git@")
            || self.before.ends_with("://")
            || is_remote_path
            || is_file)
    }

    /// Not a part of a longer number, version or identifier.
    fn stands_alone(&self) -> bool {
        fn continues(mut side: impl Iterator<Item = char>) -> bool {
            matches!(side.next(), Some('.' | '-'))
                && side.next().is_some_and(|c| c.is_ascii_digit())
        }
        let is_suffix =
            self.value.starts_with('+') && self.before.ends_with(|c: char| c.is_ascii_digit());
        !(is_suffix || continues(self.before.chars().rev()) || continues(self.after.chars()))
    }
}

fn is_literal(value: &str) -> bool {
    const WORDS: [&str; 20] = [
        "true",
        "false",
        "null",
        "none",
        "nil",
        "undefined",
        "string",
        "str",
        "required",
        "optional",
        "token",
        "tokens",
        "boolean",
        "number",
        "hidden",
        "prompt",
        "varchar",
        "option",
        "argument",
        "parameter",
    ];
    const PARTS: [&str; 11] =
        ["redacted", "your_", "your-", "placeholder", "xxxx", "***", "...", "$(", "${", "{{", "%("];
    let lower = value.to_ascii_lowercase();
    let is_variable = value.strip_prefix('$').is_some_and(|name| {
        name.len() == 1 || name.starts_with(|c: char| c.is_alphabetic() || c == '_')
    });
    let is_enclosed = [('<', '>'), ('{', '}'), ('%', '%'), ('[', ']')]
        .iter()
        .any(|&(open, close)| value.starts_with(open) && value.ends_with(close));
    !(is_variable
        || is_enclosed
        || value.starts_with([' ', '-'])
        || WORDS.contains(&lower.as_str())
        || PARTS.iter().any(|part| lower.contains(part)))
}

/// A path or an address: where a secret is kept, and not the secret.
fn is_place(value: &str) -> bool {
    const FILES: [&str; 7] = [".json", ".pem", ".key", ".txt", ".yaml", ".yml", ".env"];
    // One base64 key in 64 starts with a slash.
    let is_base64 = value.len() >= 32
        && is_mixed(value)
        && value.bytes().filter(u8::is_ascii_uppercase).count() * 5 > value.len();
    value.starts_with('/') && !is_base64
        || ["~/", "./", "../"].iter().any(|start| value.starts_with(start))
        || value.contains("://")
        || FILES.iter().any(|end| value.ends_with(end))
}

fn is_mixed(value: &str) -> bool {
    value.contains(|c: char| c.is_ascii_digit()) && value.contains(char::is_alphabetic)
}

fn digits(value: &str) -> Vec<u32> {
    value.chars().filter_map(|c| c.to_digit(10)).collect()
}

/// An issuer's prefix and length, and the Luhn checksum.
fn is_card(digits: &[u32]) -> bool {
    let issued = match digits {
        [4, ..] => matches!(digits.len(), 13 | 16 | 19),
        [5, 1..=5, ..] | [2, 2..=7, ..] | [3, 5, ..] => digits.len() == 16,
        [3, 4 | 7, ..] => digits.len() == 15,
        [3, 0 | 6 | 8, ..] => digits.len() == 14,
        [6, 0 | 2 | 4 | 5, ..] => digits.len() >= 16,
        _ => false,
    };
    let weighted = digits.iter().rev().enumerate().map(|(place, digit)| {
        let value = digit << (place % 2);
        value / 10 + value % 10
    });
    issued && weighted.sum::<u32>() % 10 == 0
}

/// The length of the longest run of whole groups that passes the mod 97 test.
fn iban_length(value: &str) -> Option<usize> {
    let ends = value.match_indices(' ').map(|(at, _)| at).chain([value.len()]);
    let is_valid = |end: &usize| {
        let symbols: Vec<u32> = value.chars().take(*end).filter_map(|c| c.to_digit(36)).collect();
        let turned = symbols.iter().skip(4).chain(symbols.iter().take(4));
        let remainder = turned.fold(0, |sum, &n| (sum * if n < 10 { 10 } else { 100 } + n) % 97);
        symbols.len() >= 15 && remainder == 1
    };
    ends.filter(is_valid).max()
}

fn is_ssn(digits: &[u32]) -> bool {
    !matches!(digits, [0, 0, 0, ..] | [6, 6, 6, ..] | [_, _, _, 0, 0, ..] | [.., 0, 0, 0, 0])
}

fn is_phone(value: &str) -> bool {
    let is_decimal = value.matches('.').count() == 1 && !value.contains([' ', '-']);
    let is_date = matches!(value.as_bytes(), [b'1' | b'2', _, _, _, b'-', _, _, b'-', ..]);
    (9..=15).contains(&digits(value).len()) && !is_decimal && !is_date
}
