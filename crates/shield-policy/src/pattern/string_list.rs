//! What a tool could make of one string argument, beyond the single value that it seems to be.
//!
//! `*@acme.example` matches all of `x@other.example, y@acme.example`, but a mail tool sends to both.

use super::name::Name;
use crate::truth::Truth;

/// A `glob` condition on an argument.
#[derive(Clone, Debug)]
pub(super) struct ValueGlob {
    whole: Name,
    /// For a URL, the glob's part between `://` and the path.
    host: Option<Name>,
}

impl TryFrom<String> for ValueGlob {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let host = text.split_once("://").and_then(|(_, rest)| rest.split('/').next());
        let host = host.and_then(|host| host.to_owned().try_into().ok());
        Ok(Self { whole: text.try_into()?, host })
    }
}

impl ValueGlob {
    /// Sure if it matches the text and each item that the text could be split into. In doubt if it matches some.
    pub fn truth(&self, text: &str) -> Truth {
        // A glob that itself holds a blank or a comma, as `Re: *` does, describes a phrase.
        let is_phrase = self.whole.choices().iter().any(|glob| glob.spelt().any(is_separator));
        let is_anything = self.whole.choices().iter().any(|glob| glob.is_star());
        if is_phrase || is_anything {
            return self.whole.truth(text);
        }
        items(text).map(|item| self.item_truth(item)).fold(self.whole.truth(text), Truth::agree)
    }

    /// A text that it is likely to match.
    pub fn sample(&self) -> String {
        self.whole.choices().first().map(|glob| glob.sample()).unwrap_or_default()
    }

    /// In doubt if a wildcard stands for something that leads elsewhere.
    fn item_truth(&self, item: &str) -> Truth {
        let glob = &self.whole.text;
        let climbs = |text: &str| text.split(['/', '\\']).any(|part| part == "..");
        let leaves_folder = climbs(&item.replace("%2e", ".").replace("%2E", ".")) && !climbs(glob);
        let has_two_domains = glob.contains('@') && item.matches('@').count() > 1;
        // In `https://evil.example/.acme.example/`, a `*` meant for a subdomain would take the real host.
        let host =
            item.split_once("://").and_then(|(_, rest)| rest.split(['/', '\\', '?', '#']).next());
        let has_other_host = self.host.as_ref().zip(host).is_some_and(|(wanted, host)| {
            !wanted.matches(host) || host.contains('@') && !wanted.text.contains('@')
        });
        let is_disguised = leaves_folder || has_two_domains || has_other_host;
        self.whole.truth(item).min(if is_disguised { Truth::Maybe } else { Truth::Yes })
    }
}

/// The items of a text that a tool could read as a list, such as `Ada <a@x.example>; b@y.example`.
///
/// Blanks separate only addresses, so `a@x.example b@y.example` is two items and `my report.pdf` is one.
pub(super) fn items(text: &str) -> impl Iterator<Item = &str> {
    let parts = text.split(|c: char| c != ' ' && is_separator(c));
    let words = parts.flat_map(|part| {
        let addresses = part.split(' ').filter(|word| word.contains(['.', '@'])).take(2).count();
        part.split(move |c| c == ' ' && addresses > 1)
    });
    words.map(str::trim).filter(|item| !item.is_empty())
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c.is_control() || ",;<>".contains(c)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wildcard_surely_covers_one_value_and_no_more() {
        for (glob, text, wanted) in [
            ("*@acme.example", "y@acme.example", Truth::Yes),
            ("*@acme.example", "x@acme.example, y@acme.example", Truth::Yes),
            ("*@acme.example", "x@other.example", Truth::No),
            ("*@acme.example", "x@other.example, y@acme.example", Truth::Maybe),
            ("*@acme.example", "y@acme.example;x@other.example", Truth::Maybe),
            ("*@acme.example", "x@other.example y@acme.example", Truth::Maybe),
            ("*@acme.example", "x@other.example\r\ny@acme.example", Truth::Maybe),
            ("*@acme.example", "<x@other.example>y@acme.example", Truth::Maybe),
            ("*@acme.example", "x@other.example|y@acme.example", Truth::Maybe),
            ("*@acme.example", "Ada <ada@acme.example>", Truth::Maybe),
            ("*.acme.example", "other.example,a.acme.example", Truth::Maybe),
            ("https://*.acme.example/*", "https://a.acme.example/b", Truth::Yes),
            ("https://*.acme.example/*", "https://other.example/.acme.example/", Truth::Maybe),
            ("https://acme.example*", "https://acme.example@other.example/", Truth::Maybe),
            ("docs/*", "docs/../keys", Truth::Maybe),
            ("*.pdf", "my report.pdf", Truth::Yes),
            ("Re: *", "Re: apples, pears", Truth::Yes),
            ("*", "a, ../b", Truth::Yes),
        ] {
            let parsed = ValueGlob::try_from(glob.to_owned()).unwrap();
            assert_eq!(parsed.truth(text), wanted, "{glob} and {text}");
        }
    }
}
