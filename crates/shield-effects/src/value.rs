//! An argument or a stream as far as it is known before the action runs, and where its data came from.

use std::{
    ops::{Deref, Range},
    rc::Rc,
};

use super::{Target, Word, wildcard};

/// Text in which some stretches are wildcards, or are known only when the action runs.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct Value {
    text: String,
    /// In order, never empty and never overlapping. What they leave out is literal.
    spans: Vec<(Range<usize>, Mark)>,
    flow: Flow,
    /// The file whose whole contents this is, so that `cat x | sh` is judged as `sh x`.
    file: Option<Rc<str>>,
}

/// Why a stretch of a value is not literal.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Mark {
    /// Glob syntax.
    Wildcard,
    /// Some number, such as a process id. It cannot lead a path into another folder.
    Number,
    Unknown,
    /// A variable that may also be unset.
    MaybeEmpty,
    /// One text that an unknown part may be, such as the default in `${NAME:-default}`.
    Fallback,
}

/// Where data came from.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub struct Flow {
    pub downloaded: bool,
    pub decoded: bool,
    /// It holds a secret variable.
    pub(super) secret: bool,
    /// It holds the whole environment.
    pub(super) environment: bool,
    /// It holds what a program printed.
    pub(super) output: bool,
    /// It is a list of paths, one a line.
    pub(super) found: bool,
    /// Those paths were searched for by name.
    pub(super) aimed: bool,
    /// It is a glob that stands for one match at a time, as `$f` does in `for f in *.c`.
    pub(super) one_of_many: bool,
    /// It is a glob with a match that was split into several words, or it is one of those words.
    pub(super) falls_apart: bool,
    /// The globs in it that a shell has already matched.
    pub(super) globs: Shared<Rc<Glob>>,
    /// The indexes of the read effects whose data it holds.
    pub(super) reads: Shared<usize>,
    /// It has backslashes that the `echo` of some shells would have decoded.
    pub(super) escapes: bool,
    /// The index of the run effect that printed its secret.
    pub(super) printer: Option<usize>,
    /// The index of the run, such as `pgrep node`, that found the process ids in it.
    pub(super) process_search: Option<usize>,
}

/// A word with wildcards, and the texts that the shell put in its place.
#[derive(Debug, Eq, PartialEq)]
pub(super) struct Glob {
    pub word: Value,
    pub matches: Matches,
}

#[derive(Debug, Eq, PartialEq)]
pub(super) enum Matches {
    /// Those that it has in this folder. They are looked up only if the text is split or edited.
    In(Option<Rc<Target>>),
    These(Vec<String>),
}

/// A list that the parts of a value share. Most are empty, and allocate nothing.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(super) struct Shared<T>(Option<Rc<Vec<T>>>);

impl<T> Default for Shared<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Deref for Shared<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.0.as_ref().map_or(&[], |items| items)
    }
}

impl<T: Clone + PartialEq> Shared<T> {
    fn merge(&mut self, other: &Self) {
        // The parts of one value carry the same list, and are often put together again.
        match (&mut self.0, &other.0) {
            (Some(own), Some(more)) if !Rc::ptr_eq(own, more) && !own.ends_with(more) => {
                Rc::make_mut(own).extend(more.iter().cloned());
            }
            (Some(_), _) => {}
            (none, more) => none.clone_from(more),
        }
    }
}

impl Value {
    /// Text with no wildcard, in which `~` is only a character.
    pub fn literal(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// Text in which `*`, `?` and `[..]` are wildcards.
    pub fn pattern(text: &str) -> Self {
        let spans = wildcard::spans(text).map(|range| (range, Mark::Wildcard)).collect();
        Self { text: text.into(), spans, ..Self::default() }
    }

    /// Something computed when the action runs.
    pub fn unknown(written: impl Into<String>) -> Self {
        Self::marked(written, Mark::Unknown)
    }

    /// A variable of unknown value. A path that holds one is also judged with it left out.
    pub fn maybe_empty(written: impl Into<String>) -> Self {
        Self::marked(written, Mark::MaybeEmpty)
    }

    pub(super) fn marked(written: impl Into<String>, mark: Mark) -> Self {
        let mut text = written.into();
        if text.is_empty() {
            text.push('…');
        }
        Self { spans: vec![(0..text.len(), mark)], text, ..Self::default() }
    }

    /// The unknown contents of the file at an absolute path.
    pub(super) fn contents_of(file: &str) -> Self {
        Self { file: Some(file.into()), ..Self::unknown(format!("$(<{file})")) }
    }

    pub fn push(&mut self, more: Value) {
        self.flow.merge(&more.flow);
        if more.text.is_empty() {
            return;
        }
        let offset = self.text.len();
        self.file = more.file.filter(|_| offset == 0);
        self.text.push_str(&more.text);
        let shifted =
            |(range, mark): (Range<usize>, _)| (range.start + offset..range.end + offset, mark);
        self.spans.extend(more.spans.into_iter().map(shifted));
    }

    pub(super) fn push_str(&mut self, text: &str) {
        if !text.is_empty() {
            self.file = None;
            self.text.push_str(text);
        }
    }

    pub(super) fn join<'v>(values: impl IntoIterator<Item = &'v Value>, between: &str) -> Self {
        let mut joined = Self::default();
        for (index, value) in values.into_iter().enumerate() {
            joined.push_str(if index == 0 { "" } else { between });
            joined.push(value.clone());
        }
        joined
    }

    pub fn with_flow(mut self, flow: Flow) -> Self {
        self.flow.merge(&flow);
        self
    }

    /// The value as one turn of a loop over it sees it.
    pub(super) fn one_at_a_time(mut self) -> Self {
        self.flow.one_of_many |= self.has(Mark::Wildcard);
        self
    }

    /// The same glob, known to stand for these matches and no others.
    pub(super) fn matching(mut self, matches: Matches) -> Self {
        let glob = Glob { word: self.clone().without_flow(), matches };
        self.flow.globs = Shared(Some(Rc::new(vec![Rc::new(glob)])));
        self
    }

    /// The matched globs that hold all its wildcards, each with its place in the text.
    pub(super) fn globs(&self) -> Vec<(Range<usize>, Rc<Glob>)> {
        let Some(wild) = self.wildcards() else { return Vec::new() };
        let place = |glob: &Rc<Glob>| {
            let start = wild.start.checked_sub(glob.word.wildcards()?.start)?;
            let range = start..start + glob.word.text.len();
            (range.end >= wild.end && self.text.get(range.clone()) == Some(&glob.word.text))
                .then(|| (range, glob.clone()))
        };
        self.flow.globs.iter().filter_map(place).collect()
    }

    /// Whether it is the matches of a glob with something added or changed, as `"$f".bak` is.
    pub(super) fn is_made_from_matches(&self) -> bool {
        self.globs().iter().any(|(range, glob)| {
            range.len() < self.text.len() || matches!(glob.matches, Matches::These(_))
        })
    }

    /// The bytes from its first wildcard to its last.
    fn wildcards(&self) -> Option<Range<usize>> {
        let mut spans = self.spans.iter().filter(|(_, mark)| *mark == Mark::Wildcard);
        let (first, _) = spans.next()?;
        Some(first.start..spans.next_back().map_or(first.end, |(last, _)| last.end))
    }

    /// The folders before its first wildcard, and the rest: `src/` and `a*/b`.
    pub(super) fn split_before_wildcards(&self) -> (&str, &str) {
        let before = self.wildcards().and_then(|wild| self.text.get(..wild.start)?.rfind('/'));
        self.text.split_at_checked(before.map_or(0, |at| at + 1)).unwrap_or(("", &self.text))
    }

    /// Whether it may turn out to be no word at all, as what `ls` prints of an empty folder does.
    pub(super) fn may_vanish(&self) -> bool {
        self.flow.falls_apart || self.flow.found && !self.flow.one_of_many
    }

    /// The word, followed by the `strays` that some of its matches fall apart into.
    pub(super) fn with_strays(self, strays: Vec<Value>) -> Vec<Value> {
        let flow = Flow { falls_apart: !strays.is_empty(), ..Flow::default() };
        std::iter::once(self).chain(strays).map(|word| word.with_flow(flow.clone())).collect()
    }

    pub(super) fn without_flow(self) -> Self {
        Self { flow: Flow::default(), ..self }
    }

    pub fn flow(&self) -> &Flow {
        &self.flow
    }

    pub(super) fn flow_mut(&mut self) -> &mut Flow {
        &mut self.flow
    }

    pub(super) fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The text, if nothing in it is unknown. A glob gives its pattern.
    pub fn as_literal(&self) -> Option<&str> {
        self.spans.iter().all(|(_, mark)| *mark == Mark::Wildcard).then_some(&self.text)
    }

    /// The text, if it stands for nothing but itself.
    pub(super) fn as_exact(&self) -> Option<&str> {
        self.spans.is_empty().then_some(&self.text)
    }

    /// The text, with unknown parts as they were written.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text before the first unknown part.
    pub fn known_prefix(&self) -> &str {
        let unknown = self.spans.iter().find(|(_, mark)| *mark != Mark::Wildcard);
        unknown.and_then(|(range, _)| self.text.get(..range.start)).unwrap_or(&self.text)
    }

    /// Whether some part could be any text at all.
    pub(super) fn is_computed(&self) -> bool {
        self.spans.iter().any(|(_, mark)| !matches!(mark, Mark::Wildcard | Mark::Number))
    }

    pub(super) fn has(&self, wanted: Mark) -> bool {
        self.spans.iter().any(|(_, mark)| *mark == wanted)
    }

    pub(super) fn is_number(&self) -> bool {
        let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        !self.text.is_empty()
            && self.segments().all(|(text, mark)| mark.map_or(digits(text), |m| m == Mark::Number))
    }

    /// The part at these bytes of [`Self::text`].
    pub fn slice(&self, range: Range<usize>) -> Value {
        if range == (0..self.text.len()) {
            return self.clone();
        }
        let Some(text) = self.text.get(range.clone()) else {
            return self.blurred();
        };
        let first = self.spans.partition_point(|(span, _)| span.end <= range.start);
        let spans = self.spans.iter().skip(first).take_while(|(span, _)| span.start < range.end);
        let spans = spans.map(|(span, mark)| {
            (
                span.start.max(range.start) - range.start..span.end.min(range.end) - range.start,
                *mark,
            )
        });
        let spans = spans.filter(|(span, _)| !span.is_empty()).collect();
        Self { text: text.into(), spans, flow: self.flow.clone(), file: None }
    }

    pub(super) fn after(&self, start: usize) -> Value {
        self.slice(start..self.text.len())
    }

    /// An unknown value made from the same data.
    pub(super) fn blurred(&self) -> Value {
        Self::unknown("").with_flow(self.flow.clone())
    }

    /// A value that may be this one, or something else. It is opaque, and is also judged as it stands.
    pub(super) fn doubted(&self) -> Value {
        self.map(|text, mark| match mark {
            None | Some(Mark::Wildcard) => {
                let lines: Vec<_> = text
                    .split('\n')
                    .map(|line| {
                        if line.is_empty() {
                            Self::default()
                        } else {
                            Self::marked(line, Mark::Fallback)
                        }
                    })
                    .collect();
                Self::join(&lines, "\n")
            }
            mark => Self::segment(text, mark),
        })
    }

    /// Each stretch in turn, with its mark if it is not literal.
    pub(super) fn segments(&self) -> impl Iterator<Item = (&str, Option<Mark>)> {
        let (mut at, mut spans) = (0, self.spans.iter().peekable());
        std::iter::from_fn(move || {
            let (end, mark) = match spans.next_if(|(span, _)| span.start == at) {
                Some((span, mark)) => (span.end, Some(*mark)),
                None => (spans.peek().map_or(self.text.len(), |(span, _)| span.start), None),
            };
            let text = self.text.get(std::mem::replace(&mut at, end)..end)?;
            (!text.is_empty()).then_some((text, mark))
        })
    }

    /// A value with the same flow, built from a replacement for each stretch.
    pub(super) fn map(&self, mut replace: impl FnMut(&str, Option<Mark>) -> Value) -> Value {
        let mut mapped = Self::default().with_flow(self.flow.clone());
        self.segments().for_each(|(text, mark)| mapped.push(replace(text, mark)));
        mapped
    }

    pub(super) fn segment(text: &str, mark: Option<Mark>) -> Value {
        mark.map_or_else(|| Self::literal(text), |mark| Self::marked(text, mark))
    }

    /// What it is if none of its unknown variables is set.
    pub(super) fn if_unset(&self) -> Value {
        self.map(|text, mark| match mark {
            Some(Mark::MaybeEmpty) => Self::default(),
            Some(Mark::Fallback) => Self::pattern(text),
            mark => Self::segment(text, mark),
        })
    }

    /// The parts between literal separators, empty ones included.
    pub(super) fn split(&self, separates: impl Fn(char) -> bool) -> Vec<Value> {
        let (mut parts, mut start, mut offset) = (Vec::new(), 0, 0);
        for (text, mark) in self.segments() {
            for (at, c) in text.char_indices().filter(|(_, c)| mark.is_none() && separates(*c)) {
                parts.push(self.slice(start..offset + at));
                start = offset + at + c.len_utf8();
            }
            offset += text.len();
        }
        parts.push(self.after(start));
        parts
    }

    /// The parts between literal separators that hold something.
    pub(super) fn fields(&self, separates: impl Fn(char) -> bool) -> Vec<Value> {
        let mut parts = self.split(separates);
        parts.retain(|part| !part.text.is_empty());
        parts
    }

    pub(super) fn replace(&self, from: &str, to: &Value) -> Value {
        self.map(|text, mark| match mark {
            None if !from.is_empty() => {
                let mut replaced = Self::default();
                for (index, part) in text.split(from).enumerate() {
                    if index > 0 {
                        replaced.push(to.clone());
                    }
                    replaced.push_str(part);
                }
                replaced
            }
            mark => Self::segment(text, mark),
        })
    }

    /// Whether the two stand for the same text, wherever it came from.
    pub(super) fn is_like(&self, other: &Value) -> bool {
        self.text == other.text && self.spans == other.spans
    }

    /// What copying it costs.
    pub(super) fn weight(&self) -> usize {
        self.text.len() + self.flow.reads.len() + self.flow.globs.len()
    }

    pub(super) fn to_word(&self) -> Word {
        match self.as_literal() {
            Some(text) => Word::Literal(text.into()),
            None => Word::Computed(self.text.clone()),
        }
    }
}

impl Flow {
    pub fn downloaded() -> Self {
        Self { downloaded: true, ..Self::default() }
    }

    pub fn decoded() -> Self {
        Self { decoded: true, ..Self::default() }
    }

    /// Whether nothing is known of where the data came from.
    pub fn is_plain(&self) -> bool {
        Self { globs: Shared::default(), ..self.clone() } == Self::default()
    }

    pub(super) fn of<'v>(values: impl IntoIterator<Item = &'v Value>) -> Self {
        let mut flow = Self::default();
        values.into_iter().for_each(|value| flow.merge(&value.flow));
        flow
    }

    pub fn merge(&mut self, other: &Flow) {
        self.downloaded |= other.downloaded;
        self.decoded |= other.decoded;
        self.secret |= other.secret;
        self.environment |= other.environment;
        self.output |= other.output;
        self.found |= other.found;
        self.aimed |= other.aimed;
        self.one_of_many |= other.one_of_many;
        self.escapes |= other.escapes;
        self.printer = self.printer.or(other.printer);
        self.process_search = self.process_search.or(other.process_search);
        self.falls_apart |= other.falls_apart;
        self.globs.merge(&other.globs);
        self.reads.merge(&other.reads);
    }

    pub(super) fn add_read(&mut self, index: usize) {
        Rc::make_mut(self.reads.0.get_or_insert_default()).push(index);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mixed() -> Value {
        let mut value = Value::pattern("a b/*.");
        value.push(Value::maybe_empty("${X Y}"));
        value.push_str(" c");
        value
    }

    #[test]
    fn only_literal_text_is_split() {
        let fields = mixed().fields(|c| c == ' ');
        assert_eq!(fields.iter().map(Value::text).collect::<Vec<_>>(), ["a", "b/*.${X Y}", "c"]);
        assert_eq!(fields.iter().map(Value::is_computed).collect::<Vec<_>>(), [false, true, false]);
    }

    #[test]
    fn a_slice_keeps_its_marks_and_flow() {
        let slice = mixed().with_flow(Flow::downloaded()).slice(2..6);
        assert_eq!(slice, Value::pattern("b/*.").with_flow(Flow::downloaded()));
    }

    #[test]
    fn an_unset_variable_leaves_nothing() {
        assert_eq!(mixed().if_unset(), Value::pattern("a b/*. c"));
        assert_eq!(mixed().known_prefix(), "a b/*.");
    }
}
