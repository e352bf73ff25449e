//! Tests of a matched value that a pattern cannot express: checksums, and telling a value from code.

use std::ops::Range;

use crate::prepare::runs;

#[derive(Clone, Copy, Debug, Eq, PartialEq, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Check {
    /// Neither a placeholder nor a reference to a variable.
    Literal,
    /// Literal, with both letters and digits.
    Random,
    /// Random, and neither words nor a name in code.
    Scrambled,
    /// Scrambled, under a name that does not say that it is public.
    Key,
    /// Literal, under a name that is not a certificate's or a public key's.
    Stored,
    /// A random value in a line that sets or lists cookies.
    Cookie,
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
            Check::Scrambled => is_scrambled(self.value),
            Check::Key => is_scrambled(self.value) && !self.is_open_by_name(),
            Check::Stored => {
                is_literal(self.value)
                    && ![".crt", ".pub"].iter().any(|end| self.name.ends_with(end))
            }
            Check::Cookie => self.is_cookie(),
            Check::Password => self.is_password(),
            Check::Secret => self.is_secret(),
            Check::KeyLine => self.is_key_line(),
            Check::Email => self.is_email(),
            Check::Card => self.stands_alone() && is_card(&digits(self.value)),
            Check::Iban => return iban_length(self.value),
            Check::Ssn => self.stands_alone() && !self.ends_a_code() && is_ssn(&digits(self.value)),
            Check::Phone => self.stands_alone() && !self.is_among_numbers() && is_phone(self.value),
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
        // `Summer2024` at the end of a line is a password, and `Ed25519Key` or `token2;` is not.
        let is_like_a_password = self.value.starts_with(char::is_uppercase)
            && self.value.ends_with(|c: char| c.is_ascii_digit());
        let is_variable = self.joint.ends_with(' ')
            && identifier_words(self.value) >= 2
            && (self.after.starts_with([',', ';', ')']) && !is_like_a_password
                || is_mixed(self.value) && self.value.to_lowercase().ends_with("key"));
        let is_yaml_tag = self.joint == ": "
            && self.after.starts_with(' ')
            && self.value.strip_prefix('!').is_some_and(|tag| tag.chars().all(char::is_alphabetic));
        !self.is_quoted()
            && (is_variable
                || is_yaml_tag
                || self.after.starts_with(['(', '[', '<'])
                || self.value.contains("::")
                || self.value.contains('.')
                    && self.value.trim_end_matches('!').split('.').all(is_name))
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

    /// Whether the name is that of a cursor, a request's id or a public key.
    fn is_open_by_name(&self) -> bool {
        const PARTS: &str = "page pagination paging next continuation cursor sync scroll resume skiptoken deltatoken \
            starttoken startingtoken prevtoken previoustoken idempotency clientrequest public publishable";
        let name = self.plain_name();
        PARTS.split(' ').any(|part| name.contains(part))
            && !["secret", "nextauth", "nextcloud", "pager", "api"]
                .iter()
                .any(|part| name.contains(part))
    }

    fn plain_name(&self) -> String {
        self.name.to_ascii_lowercase().replace(['_', '-'], "")
    }

    fn is_cookie(&self) -> bool {
        let line =
            last_bytes(self.before, 4 << 10).rsplit('\n').next().unwrap_or("").to_ascii_lowercase();
        let is_header = |(at, word): (usize, &str)| {
            let rest = line.split_at(at + word.len()).1;
            rest.trim_start_matches(['s', '3', '"', '\'', '\\', ' ']).starts_with([':', '='])
        };
        // Between quotes stand a cookie's other fields too, and the other headers of a request.
        let name = self.plain_name();
        let is_field = self.joint.contains(':')
            && !["value", "sess", "sid", "auth", "cookie"].iter().any(|part| name.contains(part));
        !is_field
            && is_scrambled(self.value)
            && super::seen::random_words(self.value).next().is_some()
            && line.match_indices("cookie").any(is_header)
    }

    fn is_secret(&self) -> bool {
        let name = self.name.to_ascii_lowercase();
        let is_wallet = self.value.len() == 42 && self.value.starts_with("0x") && name == "token";
        if self.is_open_by_name()
            || is_wallet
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
        let word = self.before.rsplit(char::is_whitespace).next().unwrap_or("");
        let name_of_a_secret =
            ["keysecret", "certsecret", "tlssecret", "passwordsecret", "tokensecret"];
        let names_one = name_of_a_secret.iter().any(|end| self.plain_name().ends_with(end))
            || self.name == "authSecret";
        word.contains("arn:aws")
            || self.value.starts_with("projects/") && self.value.contains("/secrets/")
            || names_one && is_words(self.value)
            || is_words(self.value)
                && !self.is_environment()
                && !HOLDS_ITSELF.iter().any(|word| name.contains(word))
    }

    fn is_key_line(&self) -> bool {
        /// About half of the longest usual key, with a log's prefix on each line.
        const NEAR: usize = 8 << 10;
        let before = last_bytes(self.before, NEAR);
        if !is_full_key_line(self.value) && !self.is_last_key_line() {
            return false;
        }
        let after = self.after.split_at(self.after.floor_char_boundary(NEAR)).0;
        let is_edge = |lead: &str, edge: &str| {
            lead.rsplit('-').next().is_some_and(|title| title.trim_start().starts_with(edge))
        };
        let has_begun = before.rsplit_once("PRIVATE KEY").is_some_and(|(lead, rest)| {
            is_edge(lead, "BEGIN") && !rest.contains("--END ") && !rest.contains("--BEGIN ")
        });
        let will_end = after
            .split_once("PRIVATE KEY")
            .is_some_and(|(lead, _)| is_edge(lead, "END") && !lead.contains("--BEGIN "));
        let is_puttys =
            || before.rsplit_once("Private-").is_some_and(|(_, rest)| rest.starts_with("Lines:"));
        has_begun || will_end || is_puttys()
    }

    /// Whether it is short base64 that stands in its line where a full line of a key does in the line
    /// above: as many words from the start, or from the end.
    fn is_last_key_line(&self) -> bool {
        const LINES_BYTES: usize = 1 << 10;
        let is_base64 = self.value.ends_with("==")
            || self.value.contains(char::is_uppercase)
                && (self.value.len().is_multiple_of(4)
                    || self.value.ends_with('=')
                    || is_mixed(self.value));
        let lines = is_base64.then(|| last_bytes(self.before, LINES_BYTES).rsplit_once('\n'));
        let Some((above, lead)) = lines.flatten() else { return false };
        let above = above.rsplit('\n').next().unwrap_or("");
        let words = |line| runs(line, |c| c.is_ascii_alphanumeric() || c == '+' || c == '/');
        words(above).enumerate().filter(|(_, (_, word))| is_full_key_line(word)).any(
            |(place, _)| {
                let after = self.after.split_at(self.after.floor_char_boundary(LINES_BYTES)).0;
                let tail = after.split('\n').next().unwrap_or("");
                words(lead).count() == place
                    || words(tail).count() + place + 1 == words(above).count()
            },
        )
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
        let endings = "png jpg jpeg gif svg webp avif ico woff patch diff tgz js conf \
            service socket timer target mount automount swap device slice scope path";
        let mut words = last_bytes(self.before, 120).rsplit('\n').next().unwrap_or("").split(' ');
        let is_copied_to = self.after.starts_with(':')
            && words.clone().any(|word| {
                let program = word.rsplit(['`', '"', '\'', '(']).next().unwrap_or(word);
                ["scp", "rsync", "sshfs", "sftp"].contains(&program)
            });
        let is_login = words.any(|word| ["ssh", "sftp", "mosh", "ssh-copy-id"].contains(&word))
            && words.next().is_some_and(|next| next.is_empty() || next.starts_with('-'));
        let is_cipher = self.value.contains('-')
            && ["@openssh.com", "@libssh.org"].iter().any(|end| self.value.ends_with(end));
        let is_file = self
            .value
            .rsplit('.')
            .next()
            .is_some_and(|end| endings.split(' ').any(|known| known == end));
        !(self.value.starts_with("git@")
            || self.before.ends_with("://")
            || is_remote_path
            || is_copied_to
            || is_login
            || is_cipher
            || self.after.starts_with("()")
            || is_file)
    }

    /// As in `ABC-123-45-6789`.
    fn ends_a_code(&self) -> bool {
        let code = self.before.strip_suffix('-').map(|code| last_bytes(code, 3).to_lowercase());
        code.is_some_and(|code| code.ends_with(char::is_alphabetic) && code != "ssn")
    }

    /// Three columns of a row of numbers.
    fn is_among_numbers(&self) -> bool {
        let is_digit = |c: char| c.is_ascii_digit();
        self.value.starts_with(['1', '2', '3', '4', '5', '6', '7', '8', '9'])
            && self.value.contains(' ')
            && self.value.chars().all(|c| is_digit(c) || c == ' ')
            && (self.before.strip_suffix(' ').is_some_and(|it| {
                it.ends_with(is_digit) || it.ends_with(['-', 'x']) && self.value.starts_with("1 ")
            }) || self.after.strip_prefix(' ').is_some_and(|it| it.starts_with(is_digit)))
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
    const WORDS: [&str; 22] = [
        "password",
        "secretstr",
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
    let numbers = value.trim_start_matches(['^', '~']).split('-').next().unwrap_or("").split('.');
    let is_version =
        numbers.clone().count() == 3 && numbers.clone().all(|it| it.parse::<u16>().is_ok());
    !(is_variable
        || is_version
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
        || ["~/", "./", "../", "vault:"].iter().any(|start| value.starts_with(start))
        || value.contains("://")
        || FILES.iter().any(|end| value.ends_with(end))
}

/// Words and short numbers with something between them, such as `shop-db-2025`.
pub fn is_words(value: &str) -> bool {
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
    let parts = || value.split(['-', '_', '.', '/']);
    parts().count() > 1 && parts().all(is_word)
}

/// How many words a name such as `base64UrlToken` has. 0 if it is no such name.
fn identifier_words(value: &str) -> usize {
    let is_constant = !value.contains(char::is_lowercase);
    let (mut lengths, mut numbers, mut previous) = (Vec::<usize>::new(), 0, '_');
    for c in value.chars() {
        let continues = previous.is_ascii_alphabetic() && (c.is_ascii_lowercase() || is_constant);
        numbers += usize::from(c.is_ascii_digit() && !previous.is_ascii_digit());
        match lengths.last_mut() {
            _ if c.is_ascii_digit() || c == '_' => {}
            _ if !c.is_ascii_alphabetic() => return 0,
            Some(length) if continues => *length += 1,
            _ => lengths.push(1),
        }
        previous = c;
    }
    // A random string has more numbers, shorter runs and fewer vowels.
    let letters: usize = lengths.iter().sum();
    let vowels = value.chars().filter(|c| "aeiouyAEIOUY".contains(*c)).count();
    let are_words = numbers <= 2
        && lengths.iter().all(|length| *length >= 2)
        && letters >= 3 * lengths.len()
        && vowels * 4 >= letters
        && (value.contains('_') || !is_constant && value.contains(char::is_uppercase));
    if are_words && value.starts_with(char::is_alphabetic) { lengths.len() } else { 0 }
}

fn is_full_key_line(word: &str) -> bool {
    word.len() >= 40
        && word.contains(char::is_uppercase)
        && word.contains(|c: char| !c.is_alphabetic())
}

pub(super) fn is_scrambled(value: &str) -> bool {
    let has_letters = value.chars().filter(char::is_ascii_alphabetic).count() >= 3;
    is_literal(value)
        && is_mixed(value)
        && has_letters
        && !is_words(value)
        && identifier_words(value) == 0
}

fn last_bytes(text: &str, bytes: usize) -> &str {
    text.split_at(text.ceil_char_boundary(text.len().saturating_sub(bytes))).1
}

pub(super) fn is_mixed(value: &str) -> bool {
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
    // Ten digits that start with 1 are a time in seconds.
    let is_time = matches!(digits(value).as_slice(), [1, rest @ ..] if rest.len() == 9);
    !is_time && (9..=15).contains(&digits(value).len()) && !is_decimal && !is_date
}
