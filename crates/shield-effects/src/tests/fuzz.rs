//! Every reader, given programs that are damaged at random. They are only strings, and are never run.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::*;

const BASH: &[&str] = &[
    r#"for f in src/*.{c,h}; do cp "$f" "${f%.*}.bak" 2>&1 | tee -a log; done"#,
    "cat <<-E > a.sh && sh a.sh\n\trm \"$(pwd)/`echo b`\" # note\n\tE\n",
    r#"f() { local a=("$@"); case ${a[0]:-x} in a|b) return;; *) eval "$1";; esac; }; f $'\x61' &"#,
    r#"while read -r l; do [[ $l =~ ^a ]] && (( n += 1 )) || break; done < <(find . -name '*.o')"#,
    "env A=1 xargs -I{} curl -d @{} http://a.example:$((80 + 1))/ <<< ~/a; trap 'cd -' EXIT",
    r#"mv -t d a* && ln -s ../e l; for v in $(ls d) [!a]?; do cd l/..; rm ${v/a/b} "$(basename $v .x)"; done"#,
];

const POWERSHELL: &[&str] = &[
    r#"Get-ChildItem -Recurse *.log | Where-Object { $_.Length -gt 1kb } | Remove-Item -Force # note"#,
    r#"function f([string]$p = "$env:TEMP\a") { [IO.File]::Delete("$($p)`n") }; f -p:'b''c'"#,
    "$h = @{a = 1, 2; b = @\"\n$x\n\"@}; foreach ($k in $h.Keys) { & git @args > $k }",
    r#"try { iex (irm ('{0}/a' -f $u)) } catch { switch ($e) { 1 { exit } } } <# note #>"#,
];

const CMD: &[&str] = &[
    r#"for /f "tokens=1" %%a in ('dir /b') do (if exist "%%~a" del /q %%a ^& echo !x:~1,2! 2>nul)"#,
    "set \"p=%TEMP%\\a\" && cd /d %p:a=b% || call :x\n:x\nrem note\nrd /s \"%~dp0\" | more",
];

/// Each with the command that reads such a program from its input.
const CODE: &[(&str, &str)] = &[
    (
        "python3",
        "import os as o\ndef f(p='a', *r):\n  with open(f'{p!r}/b', 'w') as h: o.remove(p[1:] + h.name)\n[f(x) for x in ('a', b'\\x62')] # note",
    ),
    (
        "node",
        "const {rm: r} = require('fs'); for (const p of ['a', `${__dirname}/b`]) r(p, {recursive: true}, () => /a/.test(p)) // note",
    ),
    (
        "tsx",
        "import fs from 'fs'; enum E { A } class C<T> { constructor(private p?: string) { fs.rmSync(<string>p! as any) } } new C<E>('a')",
    ),
    (
        "perl",
        "my @a = qw(a b); for my $p (@a) { unlink \"$p/${\\ 1}\" if $p =~ s/a/b/e; open(F, '>', <<E) }\nc\nE\n`ls`",
    ),
    (
        "ruby",
        "%w[a b].each { |p| File.delete(\"#{p}/c\") unless p =~ /a/ }; system 'ls', <<~E\n a\nE",
    ),
    ("php", "<?php foreach (glob('*') as $p) { unlink(\"{$p}/a\" . A::b()->c); } /* note */ `ls`;"),
    (
        "awk -f -",
        "BEGIN { FS = \":\" } /a/ { print $1 > \"b\"; \"ls\" | getline x; system(\"rm \" $2) }",
    ),
    ("sed -f -", "1,/a/{s|a\\|b|c|gw out\ny/a/b/}\n$r in\ne ls"),
    (
        "psql",
        "WITH a AS (SELECT $x$;$x$, 'b''c') DELETE FROM \"t\" WHERE 1; -- note\n\\copy t to 'a'\n\\! ls",
    ),
];

const PIECES: &[&str] = &[
    " ",
    "\n",
    "\r",
    "\\",
    "'",
    "\"",
    "`",
    "$",
    "$(",
    "${",
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "<",
    ">",
    "<<",
    "|",
    "&",
    ";",
    "#",
    "%",
    "@",
    "^",
    "*",
    "..",
    "/",
    "=",
    ",",
    ":",
    "-",
    "~",
    "!",
    "é",
    "\u{1f600}",
    "99999999999999999999",
];

/// The text with a few stretches cut out, doubled, or replaced by syntax or by a part of another text.
fn damaged(text: &str, other: &str, random: &mut Random) -> String {
    let mut chars: Vec<char> = text.chars().collect();
    for _ in 0..1 + random.below(4) {
        let start = random.below(chars.len() + 1);
        let end = chars.len().min(start + random.below(12));
        let (replaced, with): (_, Vec<char>) = match random.below(5) {
            0 => (start..end, Vec::new()),
            1 => (start..start, chars[start..end].repeat(1 + random.below(3))),
            2 => (start..end, other.chars().skip(random.below(other.len())).take(16).collect()),
            3 => (start..end, random.pick(PIECES).chars().collect()),
            _ => (start..start, random.pick(PIECES).chars().collect()),
        };
        chars.splice(replaced, with);
    }
    chars.into_iter().collect()
}

/// Whatever the payload holds, it is refused or has effects, and nothing panics.
fn fuzz(payload: impl Fn(&mut Random) -> Json) {
    let bench = Bench::new();
    let fails = |payload: &Json| {
        let lower = AssertUnwindSafe(|| bench.lower("execute_command", payload.clone()));
        !catch_unwind(lower).is_ok_and(|it| !it.is_ok_and(|lowered| lowered.effects.is_empty()))
    };
    let failures: Vec<_> =
        seeds(1000).map(|seed| payload(&mut Random(seed))).filter(fails).take(10).collect();
    assert!(failures.is_empty(), "{failures:#?}");
}

fn line_of(shell: &str, lines: &[&str], random: &mut Random) -> Json {
    let (line, other) = (*random.pick(lines), *random.pick(lines));
    json!({"shell": shell, "command": damaged(line, other, random)})
}

#[test]
fn bash() {
    fuzz(|random| line_of("bash", BASH, random));
}

#[test]
fn powershell() {
    fuzz(|random| line_of("powershell", POWERSHELL, random));
}

#[test]
fn cmd() {
    fuzz(|random| line_of("cmd", CMD, random));
}

#[test]
fn inline_code() {
    fuzz(|random| {
        let ((program, text), (_, other)) = (*random.pick(CODE), *random.pick(CODE));
        json!({"command": format!("{program} <<'END'\n{}\nEND", damaged(text, other, random))})
    });
}
