//! Steps through source text, for the readers that are written by hand.

#[derive(Clone, Copy, Debug)]
pub struct Cursor<'a> {
    pub rest: &'a str,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text }
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub fn second(&self) -> Option<char> {
        self.rest.chars().nth(1)
    }

    pub fn bump(&mut self) -> Option<char> {
        let mut chars = self.rest.chars();
        let next = chars.next();
        self.rest = chars.as_str();
        next
    }

    pub fn bump_if(&mut self, wanted: impl FnOnce(char) -> bool) -> Option<char> {
        self.peek().filter(|c| wanted(*c)).and_then(|_| self.bump())
    }

    pub fn at(&self, text: &str) -> bool {
        self.rest.starts_with(text)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    /// Takes the first of `texts` that comes next.
    pub fn eat_any<'t>(&mut self, texts: &[&'t str]) -> Option<&'t str> {
        texts.iter().copied().find(|text| self.eat(text))
    }

    /// Takes a whole word, in any letter case.
    pub fn eat_word(&mut self, word: &str) -> bool {
        let Some((start, rest)) = self.rest.split_at_checked(word.len()) else { return false };
        let goes_on = rest.starts_with(|c: char| is_word(c) || c == '-');
        let found = start.eq_ignore_ascii_case(word) && !goes_on;
        if found {
            self.rest = rest;
        }
        found
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest;
        taken
    }

    /// Takes the rest of the line, and leaves its end.
    pub fn line(&mut self) -> &'a str {
        self.take_while(|c| c != '\n')
    }

    /// Takes what lies before `end`, and drops `end`.
    pub fn until(&mut self, end: &str) -> Option<&'a str> {
        let (taken, rest) = self.rest.split_once(end)?;
        self.rest = rest;
        Some(taken)
    }

    /// Takes what lies before `close`, which a backslash escapes. `open` nests if it differs.
    pub fn delimited(&mut self, open: char, close: char) -> Option<&'a str> {
        let start = *self;
        let mut depth = 0_usize;
        loop {
            let taken = self.since(start);
            match self.bump()? {
                c if c == close && depth == 0 => return Some(taken),
                '\\' => drop(self.bump()),
                c if c == close => depth -= 1,
                c if c == open => depth += 1,
                _ => {}
            }
        }
    }

    /// The text that was passed since the cursor stood at `start`.
    pub fn since(&self, start: Self) -> &'a str {
        start.rest.split_at(start.rest.len() - self.rest.len()).0
    }

    /// Reads what follows a backslash, by the rules that the languages of the C family share.
    pub fn escape(&mut self) -> Escape {
        let Some(c) = self.bump() else { return Escape::Unknown('\\') };
        let code = match c {
            'n' => Some(10),
            'r' => Some(13),
            't' => Some(9),
            '\n' => return Escape::Nothing,
            'x' | 'u' if self.eat("{") => self.number(16, 6, None).filter(|_| self.eat("}")),
            'x' => self.number(16, 2, None),
            'u' => self.number(16, 4, None),
            'U' => self.number(16, 8, None),
            '0'..='7' => self.number(8, 2, c.to_digit(8)),
            '\\' | '\'' | '"' => Some(c.into()),
            _ => None,
        };
        // A NUL would refuse the whole action, and harmless code splits text on it.
        let known = code.map(|code| if code == 0 { 0xfffd } else { code }).and_then(char::from_u32);
        known.map_or(Escape::Unknown(c), Escape::Char)
    }

    fn number(&mut self, radix: u32, digits: usize, mut number: Option<u32>) -> Option<u32> {
        for _ in 0..digits {
            let Some(digit) = self.bump_if(|c| c.is_digit(radix)) else { break };
            number = Some(number.unwrap_or(0) * radix + digit.to_digit(radix)?);
        }
        number
    }
}

pub enum Escape {
    Char(char),
    /// A line that goes on.
    Nothing,
    /// Python keeps the backslash before this character, and the other languages drop it.
    Unknown(char),
}

pub fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
