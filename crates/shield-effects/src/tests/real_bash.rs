//! Shield's reading of Bash, against Bash.
//!
//! Harmless lines are generated and really run, by a Bash that `bwrap` shuts into a throwaway folder:
//! it has no network, and sees nothing else but `/usr`, read-only. inotify tells which files it reads,
//! writes and deletes, and each must be covered by an effect, unless part of the line is opaque.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    io::{BufRead, BufReader, Write},
    mem::MaybeUninit,
    os::{fd::OwnedFd, unix::fs::symlink},
    process::{Child, Command, Stdio},
};

use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};

use super::*;

const FOLDERS: &[&str] = &["", "h", "w", "w/d", "w/d/s", "w/e"];
const FILES: &[&str] =
    &["h/a", "w/a", "w/b", "w/c.x", "w/a b", "w/.i", "w/*", "w/d/a", "w/d/b.x", "w/d/s/a"];
/// Each link, and where it leads.
const LINKS: &[(&str, &str)] = &[("w/l", "d/s"), ("w/k", "../h/a")];

/// Each name in capitals, and what may stand for it. The first choice never leads back to the name.
#[rustfmt::skip]
const GRAMMAR: &[(&str, &[&str])] = &[
    ("LINE", &[
        "SIMPLE", "SIMPLE", "SIMPLE; LINE", "SIMPLE\nLINE", "SETUP; LINE", "SETUP; LINE", "SETUP && LINE",
        "SETUP || LINE", "SIMPLE && LINE", "SIMPLE || LINE", "COMPOUND", "COMPOUND; SIMPLE",
        "v=SCALAR; USE", "v=SCALAR; SETUP; USE", "SIMPLE # rm a\nSIMPLE",
    ]),
    ("COMPOUND", &[
        "( LINE )", "{ LINE; } REDIRECT", "if TEST; then LINE; else LINE; fi", "if TEST; then SETUP; fi",
        "for v in WORD WORD; do USE; done", "for v in WORD; do SETUP; USE; done",
        "for v in 1 2; do SIMPLE; SETUP; done", "for v in WORD WORD; do TEST && continue; USE; break; done",
        "printf '%s\\n' WORD WORD | while read -r v; do USE; done", "case NAME in a) LINE;; *) LINE;; esac",
        "f() { v=$1; USE; }; f WORD", "f() { VERB \"$@\"; }; f WORD WORD", "f() { SETUP; }; f",
        "set -- WORD WORD; shift; VERB \"$1\"", "r=(WORD WORD); VERB \"${r[@]}\"", "r=(WORD WORD); VERB \"${r[1]}\"",
        "cat > WORD <<E\n$(SIMPLE) `cat NAME`\nE\n:", "cat <<'E' REDIRECT\n$(rm a)\nE\n:",
        "while read v; do USE; done <<E\nNAME\nNAME\nE\n:", "eval 'VERB NAME'", "sh -c 'VERB NAME'",
        "echo WORD | xargs VERB", ": \"$(SIMPLE)\"", "cat <(cat WORD) REDIRECT", "SIMPLE | cat REDIRECT",
    ]),
    ("SIMPLE", &[
        "VERB WORD", "VERB WORD", "VERB WORD WORD", "cp WORD WORD", "cp -r WORD WORD", "mv WORD WORD",
        "cp WORD WORD FOLDER", "mv -t FOLDER WORD", "cat WORD REDIRECT", "cat < WORD", "echo a REDIRECT",
        "REDIRECT cat WORD", "v=a VERB WORD",
    ]),
    ("USE", &[
        "VERB $v", "VERB \"$v\"", "VERB \"${v}\".x", "VERB \"${v%.x}\"", "VERB \"${v##*/}\"", "VERB ${v:-b}",
        "VERB \"d/$v\"", "VERB \"${v/a/b}\"", "VERB \"${v%/*}\"/a", "cp \"$v\" WORD", "mv WORD \"$v\"",
        "echo a > \"$v\"", "VERB \"$(basename \"$v\")\"", "VERB \"$(dirname \"$v\")/a\"", "VERB \"${v:0:1}\"",
    ]),
    ("SETUP", &[
        "cd FOLDER", "cd FOLDER", "cd", "cd FOLDER && cd -", "pushd FOLDER", "cd -P FOLDER", "v=SCALAR", "v+=.x",
        "unset v", "export v=SCALAR", "IFS=/", "TEST",
    ]),
    ("TEST", &["true", "false", "[ -e NAME ]", "[[ -d NAME ]]", "! test -f NAME"]),
    ("VERB", &["cat", "cat", "rm", "rm -rf", "touch", "\\rm -f --", "'cat'", "command cat"]),
    ("REDIRECT", &["> WORD", ">> WORD", "2> WORD", ">| NAME", "&> NAME", "> NAME 2>&1", "<> NAME", "3> NAME"]),
    ("WORD", &[
        "NAME", "NAME", "NAME", "FOLDER", "GLOB", "GLOB", "'NAME'", "\"NAME\"", "\"GLOB\"", "FOLDER/NAME", "FOLDER/GLOB",
        "a\\ b", "'a b'", "\\*", "$'\\x61'", "d/\\\na", "{NAME,NAME}", "{d,e}/NAME", "{a..c}", "\"$PWD\"/NAME", "~+/NAME",
        "$(echo NAME)", "`echo NAME NAME`", "\"$(printf %s NAME)\"", "$(ls d)",
    ]),
    ("SCALAR", &["NAME", "NAME", "FOLDER", "'a b'", "'GLOB'", "\"$(echo NAME)\"", "''"]),
    ("NAME", &["a", "b", "c.x", "n", "n.x", ".i", "k", "d/a", "d/b.x", "l/a", "../a", "./b", "l/../a"]),
    ("FOLDER", &["d", "e", "d/s", "d/", "l", "l/", "l/..", ".", "..", "~", "n"]),
    ("GLOB", &["*", "*.x", "?", "[ab]", "[!a]", "*/a", "*/*", ".[a-z]*", "a*", "*/", "*/../b"]),
];

fn generate(template: &str, depth: usize, random: &mut Random) -> String {
    let names = GRAMMAR.iter().filter_map(|rule| Some((template.find(rule.0)?, rule)));
    let Some((at, (name, choices))) = names.min_by_key(|(at, _)| *at) else {
        return template.into();
    };
    let is_deep = depth > 3 && matches!(*name, "LINE" | "COMPOUND");
    let choice = if is_deep { choices[0] } else { random.pick(choices) };
    let inner = generate(choice, depth + 1, random);
    [&template[..at], &inner, &generate(&template[at + name.len()..], depth, random)].concat()
}

#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
enum Touch {
    Read,
    Write,
    Delete,
}

/// A Bash that runs one line after another, each on the same files.
struct Sandbox {
    root: String,
    bash: Child,
    events: OwnedFd,
    /// The folder of each watch, as long as it is where it was made.
    watched: HashMap<i32, String>,
}

impl Sandbox {
    /// None if this machine has no `bwrap` that works.
    fn start(root: &str) -> Option<Self> {
        let each_line = r#"ulimit -f 8; echo; while IFS= read -r -d '' line; do
            (cd "$0/w" && unset OLDPWD && eval "$line"; wait) < /dev/null &> /dev/null; echo; done"#;
        let mut bwrap = Command::new("bwrap");
        bwrap.args(["--unshare-all", "--die-with-parent", "--new-session", "--clearenv"]);
        for system in ["/usr", "/bin", "/lib", "/lib64"] {
            bwrap.args(["--ro-bind-try", system, system]);
        }
        bwrap.args(["--dev-bind", "/dev/null", "/dev/null", "--proc", "/proc"]);
        bwrap.args(["--symlink", "/proc/self/fd", "/dev/fd", "--bind", root, root]);
        bwrap.args(["--remount-ro", "/proc", "--remount-ro", "/", "--cap-drop", "ALL"]);
        bwrap.args(["--setenv", "HOME", &format!("{root}/h"), "--setenv", "PATH", "/usr/bin:/bin"]);
        bwrap.args(["bash", "--norc", "-c", each_line, root]);
        let bash = bwrap.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok()?;
        let events = inotify::init(CreateFlags::NONBLOCK | CreateFlags::CLOEXEC).unwrap();
        let mut sandbox = Self { root: root.into(), bash, events, watched: HashMap::new() };
        sandbox.wait().then_some(sandbox)
    }

    fn wait(&mut self) -> bool {
        let mut output = BufReader::new(self.bash.stdout.as_mut().unwrap());
        output.read_line(&mut String::new()).unwrap() > 0
    }

    fn reset(&mut self) {
        for entry in fs::read_dir(&self.root).unwrap().map(|entry| entry.unwrap().path()) {
            fs::remove_file(&entry).or_else(|_| fs::remove_dir_all(&entry)).unwrap();
        }
        let at = |name: &str| path::normalise(&path::join(&self.root, name));
        FOLDERS.iter().skip(1).for_each(|folder| fs::create_dir(at(folder)).unwrap());
        FILES.iter().for_each(|file| fs::write(at(file), "b\n").unwrap());
        LINKS.iter().for_each(|(link, target)| symlink(target, at(link)).unwrap());
        let flags = WatchFlags::CLOSE | WatchFlags::CREATE | WatchFlags::DELETE | WatchFlags::MOVE;
        let watch =
            |folder: String| (inotify::add_watch(&self.events, &folder, flags).unwrap(), folder);
        self.watched = FOLDERS.iter().map(|folder| watch(at(folder))).collect();
    }

    fn run(&mut self, line: &str) -> BTreeSet<(Touch, String)> {
        // Shield's own look at the files is not the line's doing.
        let watched = std::mem::take(&mut self.watched);
        self.touched();
        self.watched = watched;
        self.bash.stdin.as_mut().unwrap().write_all(format!("{line}\0").as_bytes()).unwrap();
        assert!(self.wait(), "Bash ended after {line}");
        self.touched()
    }

    fn touched(&mut self) -> BTreeSet<(Touch, String)> {
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let (mut reader, mut touched) =
            (inotify::Reader::new(&self.events, &mut buffer), BTreeSet::new());
        while let Ok(event) = reader.next() {
            let Some((folder, name)) = self.watched.get(&event.wd()).zip(event.file_name()) else {
                continue;
            };
            let (file, flags) = (path::join(folder, &name.to_string_lossy()), event.events());
            let touch = if flags.intersects(ReadFlags::DELETE | ReadFlags::MOVED_FROM) {
                self.watched.retain(|_, folder| !path::is_within(folder, &file));
                Touch::Delete
            } else if !flags.contains(ReadFlags::CLOSE_NOWRITE) {
                Touch::Write
            } else if !flags.contains(ReadFlags::ISDIR) {
                Touch::Read
            } else {
                continue;
            };
            touched.insert((touch, file));
        }
        touched
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        // Waiting closes its input, which ends the loop.
        self.bash.wait().unwrap();
    }
}

fn covers(effect: &Effect, touch: Touch, file: &str) -> bool {
    let target = match (&effect.kind, touch) {
        (Kind::Read(target), Touch::Read) if !effect.has(traits::LISTING) => target,
        (Kind::Write(target), Touch::Write) | (Kind::Delete(target), Touch::Delete) => target,
        _ => return false,
    };
    let names = |place: &str| match target.glob {
        true => wildcard::matches_path(&target.path, place),
        false => target.path == place,
    };
    names(file) || target.recursive && path::ancestors(file).any(names)
}

#[test]
fn every_file_that_bash_touches_is_covered_by_an_effect() {
    let bench = Bench::on_disk(&[]);
    let root = path::parent(bench.folders.cwd.as_deref().unwrap()).unwrap();
    let Some(mut sandbox) = Sandbox::start(root) else {
        return eprintln!("skipped: bwrap is not installed, or may not make namespaces here");
    };
    let (mut lines, mut compared, mut wrong, mut is_fresh) = (0, 0, Vec::new(), false);
    // How many lines were not compared, for each reason.
    let mut passed_over = BTreeMap::<String, usize>::new();
    for seed in seeds(400) {
        if !is_fresh {
            sandbox.reset();
            is_fresh = true;
        }
        let line = generate("LINE", 0, &mut Random(seed));
        lines += 1;
        let effects = match bench.lower("execute_command", json!({"command": line})) {
            Ok(lowered) => lowered.effects,
            Err(why) => {
                wrong.push(format!("{line:?} (seed {seed}): {why}"));
                continue;
            }
        };
        let why_opaque = effects.iter().find_map(|effect| match &effect.kind {
            Kind::Opaque { why, .. } if !effect.has(traits::NO_EFFECT) => Some(why),
            _ => None,
        });
        if let Some(why) = why_opaque {
            *passed_over.entry(format!("opaque: {why}")).or_default() += 1;
            continue;
        }
        let touched = sandbox.run(&line);
        is_fresh = touched.iter().all(|(touch, _)| *touch == Touch::Read);
        if touched.is_empty() {
            *passed_over.entry("touched no file".into()).or_default() += 1;
        } else {
            compared += 1;
        }
        let is_covered = |touch, file: &str| effects.iter().any(|it| covers(it, touch, file));
        let missed = |(touch, file): &&(Touch, String)| {
            // To replace a file, a program may delete it first.
            let is_replaced =
                *touch == Touch::Delete && touched.contains(&(Touch::Write, file.clone()));
            !(is_covered(*touch, file) || is_replaced && is_covered(Touch::Write, file))
        };
        if let Some((touch, file)) = touched.iter().find(missed) {
            wrong.push(format!("{line:?} (seed {seed}): {touch:?} {}", &file[root.len()..]));
        }
    }
    eprintln!("{lines} lines, of which {compared} were understood whole and touched a file");
    passed_over.iter().for_each(|(why, count)| eprintln!("{count:>7} {why}"));
    wrong.sort_by_key(String::len);
    assert!(
        wrong.is_empty(),
        "{} lines differ:\n{}",
        wrong.len(),
        wrong[..wrong.len().min(60)].join("\n")
    );
    assert!(compared * 2 > lines, "too few lines were compared");
}
