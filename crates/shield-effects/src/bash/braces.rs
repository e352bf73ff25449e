//! Brace expansion: `a{b,c}` and `{1..3}`.

use super::syntax::{Piece, Word};
use crate::lowering::Lowering;

/// The longest run of numbers that is spelt out. A longer one is just some number.
const MOST_NUMBERS: u64 = 16;
const MOST_WORDS: usize = 1024;

#[derive(Clone)]
enum Atom {
    Char(char),
    Piece(Piece),
}

pub(super) fn has_braces(word: &Word) -> bool {
    word.0
        .iter()
        .any(|piece| matches!(piece, Piece::Bare(text) if text.contains('{') && text != "{}"))
}

/// The words that `word` stands for. If they are too many, the last is the unknown rest of them.
pub(super) fn expand(cx: &mut Lowering, word: &Word) -> Vec<Word> {
    let atoms = word.0.iter().flat_map(|piece| match piece {
        Piece::Bare(text) => text.chars().map(Atom::Char).collect(),
        other => vec![Atom::Piece(other.clone())],
    });
    let (mut pending, mut words) = (vec![atoms.collect::<Vec<_>>()], Vec::new());
    while let Some(atoms) = pending.pop() {
        let group = first_group(&atoms);
        let copies = group.as_ref().map_or(1, |(_, choices, _)| choices.len());
        if words.len() + pending.len() + copies > MOST_WORDS
            || !cx.spend(copies * (1 + atoms.len() / 16))
        {
            cx.cut_short("a word with braces", "it stands for more words than Shield follows");
            words.push(Word(vec![Piece::Inert(vec![word.clone()])]));
            break;
        }
        match group {
            Some((before, choices, after)) => {
                pending.extend(choices.iter().rev().map(|choice| [before, choice, after].concat()))
            }
            None => words.push(to_word(atoms)),
        }
    }
    words
}

type Group<'a> = (&'a [Atom], Vec<Vec<Atom>>, &'a [Atom]);

/// The choices of the first pair of braces to close that has some, with what stands before and after it.
fn first_group(atoms: &[Atom]) -> Option<Group<'_>> {
    let mut open: Vec<Vec<usize>> = Vec::new();
    for (at, atom) in atoms.iter().enumerate() {
        match atom {
            Atom::Char('{') => open.push(vec![at]),
            Atom::Char(',') => open.last_mut().into_iter().for_each(|marks| marks.push(at)),
            Atom::Char('}') => {
                let Some(mut marks) = open.pop() else { continue };
                marks.push(at);
                let parts: Vec<_> = marks
                    .iter()
                    .zip(marks.iter().skip(1))
                    .filter_map(|(from, to)| atoms.get(from + 1..*to))
                    .collect();
                let choices = match parts.as_slice() {
                    [only] => sequence(only),
                    parts => Some(parts.iter().map(|part| part.to_vec()).collect()),
                };
                if let Some(choices) = choices {
                    return Some((atoms.get(..*marks.first()?)?, choices, atoms.get(at + 1..)?));
                }
            }
            _ => {}
        }
    }
    None
}

fn sequence(atoms: &[Atom]) -> Option<Vec<Vec<Atom>>> {
    let chars = atoms.iter().map(|atom| if let Atom::Char(c) = atom { Some(*c) } else { None });
    let text: String = (atoms.len() <= 64).then(|| chars.collect::<Option<_>>())??;
    let mut ends = text.split("..");
    let (from, to) = (ends.next()?, ends.next()?);
    let spelt = |text: String| text.chars().map(Atom::Char).collect();
    if let (Ok(first), Ok(last)) = (from.parse::<i64>(), to.parse::<i64>()) {
        let padded = from.len() > 1 && from.starts_with('0');
        if first.abs_diff(last) >= MOST_NUMBERS || padded || ends.next().is_some() {
            return Some(vec![vec![Atom::Piece(Piece::Arithmetic(Word::default()))]]);
        }
        return Some(
            (first.min(last)..=first.max(last)).map(|number| spelt(number.to_string())).collect(),
        );
    }
    let letter = |text: &str| text.parse::<char>().ok().filter(char::is_ascii_alphabetic);
    let (first, last) = (letter(from)?, letter(to)?);
    Some((first.min(last)..=first.max(last)).map(|c| vec![Atom::Char(c)]).collect())
}

fn to_word(atoms: Vec<Atom>) -> Word {
    let mut word = Word::default();
    for atom in atoms {
        match atom {
            Atom::Char(c) => word.push_text(c.encode_utf8(&mut [0; 4]), false),
            Atom::Piece(piece) => word.0.push(piece),
        }
    }
    word
}
