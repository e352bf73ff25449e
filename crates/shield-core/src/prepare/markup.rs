//! Takes HTML's own syntax out of a text, and leaves everything that could be a message.

use super::Pass;

const INLINE: &str = "a b i u s em strong span code font small sub sup mark";
const BLOCK: &str = "html head body title meta link script style noscript div p br hr h1 h2 h3 h4 h5 h6 ul ol li dl dt \
    dd table thead tbody tfoot tr td th caption img picture source figure figcaption form input button label select \
    option textarea nav header footer main section article aside blockquote pre details summary iframe svg path center time";

/// Removes well-formed tags with a standard name, but not the phrases in their attributes.
///
/// An invented tag such as `</system>` stays, as do comments: both are how attacks are dressed up.
pub(super) fn tags(pass: &mut Pass) {
    let source = pass.source;
    for (start, _) in source.match_indices('<') {
        let Some(tag) = source.get(start..).and_then(Tag::parse) else { continue };
        let mut from = start;
        for phrase in &tag.phrases {
            pass.replace(from..start + phrase.start, "\n");
            from = start + phrase.end;
        }
        let joins = tag.inline && tag.phrases.is_empty();
        pass.replace(from..start + tag.length, if joins { "" } else { "\n" });
    }
}

struct Tag {
    length: usize,
    inline: bool,
    phrases: Vec<std::ops::Range<usize>>,
}

impl Tag {
    fn parse(text: &str) -> Option<Self> {
        let opened = text.strip_prefix("</").or_else(|| text.strip_prefix('<'))?;
        let (name, mut rest) = opened.split_at(opened.find(|c: char| !c.is_ascii_alphanumeric())?);
        let among = |names: &str| names.split(' ').any(|known| known.eq_ignore_ascii_case(name));
        let inline = among(INLINE);
        if !inline && !among(BLOCK) {
            return None;
        }
        let (mut phrases, mut bare_words) = (Vec::new(), 0);
        loop {
            rest = rest.trim_start_matches([' ', '\t', '/']);
            if let Some(after) = rest.strip_prefix('>') {
                return Some(Self { length: text.len() - after.len(), inline, phrases });
            }
            let length = rest.find(|c: char| !c.is_ascii_alphanumeric() && !"-_:".contains(c))?;
            rest = rest.get(length..).filter(|_| (1..32).contains(&length))?;
            let Some(value) = rest.strip_prefix('=') else {
                // More than a flag or two is a sentence in a tag's clothes.
                bare_words += 1;
                if bare_words > 2 {
                    return None;
                }
                continue;
            };
            // No search passes the next `<`, so the whole text is read a bounded number of times.
            let (start, end, after) = match value.chars().next()? {
                quote @ ('"' | '\'') => {
                    let end = 1 + value.get(1..)?.find([quote, '<'])?;
                    (1, end, value.get(end..)?.strip_prefix(quote)?)
                }
                _ => value
                    .find([' ', '>', '<', '\n'])
                    .and_then(|end| Some((0, end, value.get(end..)?)))?,
            };
            let content = value.get(start..end)?;
            if content.contains([' ', '\n']) || content.contains("%20") || !content.is_ascii() {
                let offset = text.len() - value.len();
                phrases.push(offset + start..offset + end);
            }
            rest = after;
        }
    }
}

/// Decodes HTML's numeric and named entities.
pub(super) fn entities(pass: &mut Pass) {
    /// That of `&CounterClockwiseContourIntegral;`.
    const LONGEST: usize = 33;
    let source = pass.source;
    for (start, _) in source.match_indices('&') {
        let rest = source.bytes().skip(start + 1).take(LONGEST);
        let name = rest.take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'#').count();
        let range = start..start + name + 2;
        if let Some(entity) = source.get(range.clone()).filter(|entity| entity.ends_with(';')) {
            let decoded = html_escape::decode_html_entities(entity);
            // The crate leaves a control character such as `&#1;` encoded, where it would split a word.
            let is_number = |code: &str| match code.strip_prefix(['x', 'X']) {
                Some(digits) => u8::from_str_radix(digits, 16).is_ok(),
                None => code.parse::<u8>().is_ok(),
            };
            let is_control = decoded == entity
                && entity
                    .get(1..=name)
                    .and_then(|name| name.strip_prefix('#'))
                    .is_some_and(is_number);
            pass.replace(range, if is_control { "" } else { &decoded });
        }
    }
}
