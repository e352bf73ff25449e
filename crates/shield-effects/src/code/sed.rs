//! Reads sed scripts, for the commands that run programs and touch other files.

use super::{
    cursor::Cursor,
    table::{FileVerb, ProcessVerb, Verb},
    tree::{Expr, Parsed, Unreadable},
};

pub(super) fn parse(script: &str) -> Parsed {
    let mut cursor = Cursor::new(script);
    let mut effects = Vec::new();
    loop {
        cursor.take_while(|c| c.is_whitespace() || ";{}".contains(c));
        if cursor.peek().is_none() {
            return Ok(Expr::Sequence(effects));
        }
        skip_addresses(&mut cursor).ok_or(Unreadable::Syntax)?;
        command(&mut cursor, &mut effects).ok_or(Unreadable::Syntax)?;
    }
}

fn skip_addresses(cursor: &mut Cursor) -> Option<()> {
    loop {
        cursor.take_while(|c| c.is_ascii_digit() || " \t,$+~!".contains(c));
        let delimiter = match cursor.bump_if(|c| c == '/' || c == '\\') {
            Some('\\') => cursor.bump()?,
            Some(slash) => slash,
            None => return Some(()),
        };
        skip_pattern(cursor, delimiter)?;
        cursor.take_while(|c| c == 'I' || c == 'M');
    }
}

/// The delimiter does not end a pattern inside `[..]`.
fn skip_pattern(cursor: &mut Cursor, delimiter: char) -> Option<()> {
    loop {
        match cursor.bump()? {
            c if c == delimiter => return Some(()),
            '\\' => drop(cursor.bump()),
            '[' => {
                cursor.eat("^");
                cursor.eat("]");
                while !cursor.eat("]") {
                    match cursor.eat("[:") {
                        true => drop(cursor.until(":]")?),
                        false => drop(cursor.bump()?),
                    }
                }
            }
            _ => {}
        }
    }
}

fn command(cursor: &mut Cursor, effects: &mut Vec<Expr>) -> Option<()> {
    let run = |line| Expr::Does(Verb::Process(ProcessVerb::Spawn), vec![line]);
    let file = |verb, cursor: &mut Cursor| {
        Expr::Does(Verb::File(verb), vec![Expr::text(cursor.line().trim())])
    };
    match cursor.bump()? {
        's' => {
            let delimiter = cursor.bump()?;
            skip_pattern(cursor, delimiter)?;
            cursor.delimited(delimiter, delimiter)?;
            // With `e` the whole line is run, of which the replacement may be only a part.
            if cursor.take_while(|c| c.is_ascii_digit() || "gpiImMe ".contains(c)).contains('e') {
                effects.push(run(Expr::UNKNOWN));
            }
            if cursor.eat("w") {
                effects.push(file(FileVerb::Write, cursor));
            }
        }
        'y' => {
            let delimiter = cursor.bump()?;
            cursor.delimited(delimiter, delimiter)?;
            cursor.delimited(delimiter, delimiter)?;
        }
        'e' => effects.push(run(match cursor.line().trim() {
            "" => Expr::UNKNOWN,
            line => Expr::text(line),
        })),
        'w' | 'W' => effects.push(file(FileVerb::Write, cursor)),
        'r' | 'R' => effects.push(file(FileVerb::Read, cursor)),
        // The text goes on for as long as its lines end in a backslash.
        'a' | 'i' | 'c' => drop(cursor.delimited('\n', '\n')),
        '#' => drop(cursor.line()),
        ':' | 'b' | 't' | 'T' | 'v' | 'q' | 'Q' | 'l' => {
            cursor.take_while(|c| c == ' ');
            cursor.take_while(|c| !c.is_whitespace() && c != ';');
        }
        plain if "{}=dDgGhHnNpPxzF".contains(plain) => {}
        _ => return None,
    }
    Some(())
}
