//! The engine on scratch trees, with real git.

use std::{
    collections::BTreeMap,
    ffi::OsStr,
    fs,
    os::unix::{
        ffi::OsStrExt,
        fs::{PermissionsExt, symlink},
    },
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

use jiff::Timestamp;
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use shield_effects::checkout::Checkout;

use super::{
    config::Config,
    history::{Order, Undone},
    journal::{Action, Filter, Origin},
    node::Why,
    objects::Full,
    overview::Verb,
    vault::Vault,
    walk::Disposable,
};

struct Scratch {
    folder: tempfile::TempDir,
    work: PathBuf,
    vault: Vault,
}

/// Each path's mode and its contents or target.
type Tree = BTreeMap<PathBuf, (u32, Vec<u8>)>;

fn disposables(_: &Path, folder: &Path) -> Disposable {
    match Checkout::around(folder, None) {
        _ if !folder.ends_with("node_modules") => Disposable::Never,
        Some(checkout) if !checkout.leaves_out(folder) => Disposable::NotNow,
        _ => Disposable::Yes,
    }
}

impl Scratch {
    fn new(config: Config) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let work = folder.path().canonicalize().unwrap().join("work");
        fs::create_dir(&work).unwrap();
        Self { vault: Vault::open(folder.path(), config).unwrap(), folder, work }
    }

    fn repository() -> Self {
        let scratch = Self::new(Config::default());
        scratch.sh("git init -qb main && echo one > a && mkdir src && echo b > src/b && git add . && git commit -qm one");
        scratch
    }

    fn sh(&self, line: &str) -> String {
        let mut shell = Command::new("sh");
        shell.args(["-ec", line]).current_dir(&self.work).env("HOME", self.folder.path());
        for name in ["AUTHOR_NAME", "AUTHOR_EMAIL", "COMMITTER_NAME", "COMMITTER_EMAIL"] {
            shell.env(format!("GIT_{name}"), "test");
        }
        let output = shell.output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    fn begin(&self) -> anyhow::Result<String> {
        let (id, workspace) = (uuid::Uuid::now_v7().to_string(), self.work.to_str().unwrap());
        let snapshot =
            self.vault.save(workspace, std::slice::from_ref(&self.work), &disposables)?;
        let action = Action {
            id: id.clone(),
            org: "default".into(),
            workspace: workspace.into(),
            session: Some("s".into()),
            agent: None,
            title: "a test".into(),
            origin: Origin::Allowed,
        };
        self.vault.record(&snapshot, &action).map(|()| id)
    }

    fn act(&self, line: &str) -> String {
        let id = self.begin().unwrap();
        self.sh(line);
        self.vault.finish("default", &id, &disposables).unwrap();
        id
    }

    fn order(&self, order: Order) -> anyhow::Result<Undone> {
        let order = Order { workspace: self.work.to_str().map(Into::into), ..order };
        self.vault.undo(
            ("default", &uuid::Uuid::now_v7().to_string()),
            &order,
            &disposables,
            |_| Ok(()),
        )
    }

    fn undo(&self, id: &str) -> Undone {
        self.order(Order { evaluation_id: Some(id.into()), ..Order::default() }).unwrap()
    }

    fn force(&self, id: &str) -> Undone {
        self.order(Order { evaluation_id: Some(id.into()), force: true, ..Order::default() })
            .unwrap()
    }

    fn undo_session(&self) -> Undone {
        self.order(Order { session: Some("s".into()), ..Order::default() }).unwrap()
    }

    fn tree(&self) -> Tree {
        let (mut tree, mut folders) = (Tree::new(), vec![self.work.clone()]);
        while let Some(folder) = folders.pop() {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                let found = path.symlink_metadata().unwrap();
                let bytes = match fs::read_link(&path) {
                    Ok(target) => target.as_os_str().as_bytes().into(),
                    Err(_) => fs::read(&path).unwrap_or_default(),
                };
                folders.extend(found.is_dir().then(|| path.clone()));
                tree.insert(path, (found.permissions().mode(), bytes));
            }
        }
        tree
    }

    fn change_at_random(&self, random: &mut StdRng) {
        let mut names: Vec<&[u8]> = vec![b"a", b"a b", b"a\n-x", "ファイル".as_bytes()];
        names.extend(cfg!(target_os = "linux").then_some(&b"\xff\xfe"[..]));
        let tree = self.tree();
        let is_folder = |path: &&PathBuf| path.symlink_metadata().unwrap().is_dir();
        let folders: Vec<_> = tree.keys().filter(is_folder).chain([&self.work]).collect();
        let mut any_path = || {
            folders.choose(random).unwrap().join(OsStr::from_bytes(names.choose(random).unwrap()))
        };
        let (path, other) = (any_path(), any_path());
        let clear = || drop(fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)));
        match random.random_range(0..9) {
            0..=2 => {
                let length = *[0, 1, 1, 40, 40, 40, 40, 300_000].choose(random).unwrap();
                let word = random.random::<[u8; 3]>();
                if path.is_symlink() || path.is_dir() {
                    clear();
                }
                fs::write(&path, &word.repeat(length)[..length]).unwrap();
            }
            3 | 4 => drop((clear(), fs::create_dir(&path))),
            5 => drop((clear(), symlink(other, &path))),
            6 => drop(fs::rename(&path, other)),
            7 if path.exists() && !path.is_symlink() => {
                let mode = *[0o700, 0o755, 0o1777].choose(random).unwrap();
                fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
            }
            _ => clear(),
        }
    }
}

#[test]
fn random_changes_are_undone_exactly_in_any_order_that_is_allowed() {
    let (mut refused, mut out_of_order) = (0, 0);
    for seed in 0..30 {
        let (scratch, mut random) = (Scratch::new(Config::default()), StdRng::seed_from_u64(seed));
        (0..20).for_each(|_| scratch.change_at_random(&mut random));
        let (first, mut actions) = (scratch.tree(), Vec::new());
        for _ in 0..6 {
            let (id, before) = (scratch.begin().unwrap(), scratch.tree());
            (0..random.random_range(1..4)).for_each(|_| scratch.change_at_random(&mut random));
            if random.random() {
                scratch.vault.finish("default", &id, &disposables).unwrap();
            }
            actions.push((id, before, scratch.tree()));
        }
        for _ in 0..8 {
            let (id, before, after) = actions.choose(&mut random).unwrap();
            let (found, undone) = (scratch.tree(), scratch.undo(id));
            let now = scratch.tree();
            if !undone.conflicts.is_empty() {
                refused += 1;
                assert!(now == found, "seed {seed}: a refused undo changed something");
                continue;
            }
            out_of_order += usize::from(found != *after && now != found);
            for path in before.keys().chain(after.keys()).chain(found.keys()).chain(now.keys()) {
                let is_parent = !found.contains_key(path)
                    && before.contains_key(path)
                    && now.keys().any(|inner| inner.parent() == Some(path));
                let wanted =
                    if before.get(path) != after.get(path) || is_parent { before } else { &found };
                assert!(now.get(path) == wanted.get(path), "seed {seed}: {path:?}");
            }
            if let Some(own) = undone.evaluation_id.filter(|_| random.random()) {
                assert_eq!(scratch.undo(&own).conflicts, [""; 0], "seed {seed}");
                assert!(scratch.tree() == found, "seed {seed}: the undo of an undo");
            }
        }
        let all = Order { session: Some("s".into()), force: true, ..Order::default() };
        scratch.order(all).unwrap();
        assert!(scratch.tree() == first, "seed {seed}: the whole session");
        let (id, before, _) = actions.choose(&mut random).unwrap();
        let rewind = Order { evaluation_id: Some(id.clone()), rewind: true, ..Order::default() };
        scratch.order(rewind).unwrap();
        assert!(scratch.tree() == *before, "seed {seed}: a rewind");
    }
    assert!(refused > 10 && out_of_order > 10, "{refused} refused, {out_of_order} out of order");
}

#[test]
fn what_git_discards_comes_back_even_after_it_is_collected() {
    let scratch = Scratch::repository();
    scratch.sh("git checkout -qb side && echo side > c && git add c && git commit -qm side && git checkout -q main
        echo stashed > a && git stash -q && echo staged > a && git add a && echo edited > a && echo new > d");
    let state = || {
        scratch.sh("git status --short; git diff; git diff --cached; git stash list -p; git log -p side; git fsck")
    };
    let before = state();
    scratch.act("git reset -q --hard && git clean -qfd");
    scratch.act("git stash drop -q && git branch -qD side");
    scratch.sh("git prune --expire=now && touch src/b && git status");
    let undone = scratch.undo_session();
    assert_eq!(undone.conflicts, [""; 0]);
    assert_eq!(
        Vec::from_iter(undone.changes.git),
        ["branch side", "other files", "the index", "the stash"]
    );
    assert_eq!(state(), before);
}

#[test]
fn a_commit_is_taken_back_and_a_new_repository_goes_whole() {
    let scratch = Scratch::repository();
    let commit = scratch.act("echo two > a && git commit -qam two");
    scratch.undo(&commit);
    assert_eq!(scratch.sh("git log --format=%s; git status --short; cat a"), "one\none\n");

    let scratch = Scratch::new(Config::default());
    scratch.act("git init -q");
    scratch.act("echo a > a && git add a && git commit -qm one");
    assert_eq!(scratch.undo_session().conflicts, [""; 0]);
    assert_eq!(scratch.tree(), Tree::new());
}

#[test]
fn a_deleted_workspace_comes_back_with_its_submodule() {
    let scratch = Scratch::repository();
    scratch.sh("git clone -q . ../library && git -c protocol.file.allow=always submodule -q add ../library && echo mine > library/a");
    let before = scratch.tree();
    let id = scratch.act("cd .. && rm -rf work");
    scratch.undo(&id);
    assert!(scratch.tree() == before);
}

#[test]
fn a_link_that_was_put_there_since_is_never_written_through() {
    let scratch = Scratch::repository();
    let id = scratch.act("rm src/b a");
    scratch.sh("mkdir ../outside && echo kept > ../outside/a && rmdir src && ln -s ../outside src && ln -s ../outside/a a");
    assert_eq!(scratch.undo(&id).conflicts, ["a", "src"]);
    scratch.force(&id);
    assert_eq!(scratch.sh("cat a src/b ../outside/*; find . -type l"), "one\nb\nkept\n");
}

#[test]
fn an_edit_between_two_actions_stops_the_undo_of_their_session() {
    let scratch = Scratch::repository();
    scratch.act("echo agent > a");
    scratch.sh("echo person >> a");
    scratch.act("echo agent >> a");
    assert_eq!(scratch.undo_session().conflicts, ["a"]);
    assert_eq!(scratch.sh("cat a"), "agent\nperson\nagent\n");
}

#[test]
fn what_is_not_saved_is_named_and_never_deleted() {
    let scratch = Scratch::new(Config { max_file_mb: 0.001, ..Config::default() });
    scratch.sh("seq 2000 > large; mkfifo pipe; mkdir node_modules; echo a > node_modules/a");
    let id = scratch.act("mkdir new; mv large new/; echo a > new/small");
    let filter = Filter { workspace: scratch.work.to_str().map(Into::into), ..Filter::default() };
    let history = scratch.vault.history("default", &filter, 10, &disposables).unwrap();
    let left_out: Vec<_> = history.left_out.iter().map(|left| (&*left.path, left.why)).collect();
    assert_eq!(
        left_out,
        [("new/large", Why::TooLarge), ("node_modules", Why::Disposable), ("pipe", Why::Special)]
    );
    let lost = &history.actions[0].changes.files[0];
    assert_eq!(
        (&*lost.path, lost.change, lost.not_saved),
        ("large", Verb::Deleted, Some(Why::TooLarge))
    );
    assert_eq!(scratch.undo(&id).not_saved, ["large", "new/large"]);
    assert_eq!(scratch.sh("ls new"), "large\n");
}

#[test]
fn a_folder_that_an_action_makes_disposable_is_still_restored() {
    let scratch = Scratch::repository();
    scratch.sh("mkdir node_modules && echo patched > node_modules/a && touch node_modules/b");
    let id = scratch.act("echo node_modules > .gitignore && rm node_modules/a");
    assert_eq!(scratch.undo(&id).conflicts, [""; 0]);
    assert_eq!(scratch.sh("cat node_modules/a"), "patched\n");
}

#[test]
fn an_edit_that_keeps_the_size_and_the_time_is_seen() {
    let scratch = Scratch::repository();
    std::thread::sleep(Duration::from_millis(50));
    let id = scratch.act("cp -p a ../time && echo eno > a && touch -r ../time a");
    scratch.undo(&id);
    assert_eq!(scratch.sh("cat a"), "one\n");
}

#[test]
fn a_full_store_refuses_new_snapshots_and_keeps_those_of_the_last_day() {
    let scratch = Scratch::new(Config { max_gb: 0.001, ..Config::default() });
    scratch.sh("head -c 600000 /dev/urandom > precious; cp precious ../copy");
    let id = scratch.act("rm precious");
    scratch.sh("head -c 600000 /dev/urandom > filler");
    let error = scratch.begin().unwrap_err();
    assert!(error.is::<Full>(), "{error:#}");
    scratch.vault.tidy(Timestamp::now() + Duration::from_secs(23 * 3600)).unwrap();
    scratch.undo(&id);
    scratch.sh("cmp precious ../copy");

    scratch.vault.tidy(Timestamp::now() + Duration::from_secs(25 * 3600)).unwrap();
    assert!(scratch.order(Order { evaluation_id: Some(id), ..Order::default() }).is_err());
    assert!(scratch.vault.database.used_bytes().unwrap() < 1 << 20);
}

#[test]
fn a_sweep_keeps_what_newer_snapshots_share_and_forgets_what_it_deleted() {
    let scratch = Scratch::new(Config::default());
    scratch.sh("seq 100000 > long; sleep 0.05");
    let before = scratch.tree();
    scratch.act("true");
    scratch.vault.tidy(Timestamp::now() + Duration::from_secs(15 * 86_400)).unwrap();
    assert!(scratch.vault.database.used_bytes().unwrap() < 128 << 10);

    let old = scratch.act("true");
    let id = scratch.act("rm long");
    scratch
        .vault
        .database
        .lock()
        .execute("UPDATE actions SET began = 0 WHERE id = ?", [&old])
        .unwrap();
    scratch.vault.tidy(Timestamp::now()).unwrap();
    scratch.undo(&id);
    assert!(scratch.tree() == before);
}

#[test]
fn a_damaged_or_deleted_store_is_noticed() {
    let scratch = Scratch::repository();
    let id = scratch.act("rm a; touch new");
    let damage = "UPDATE objects SET data = x'00' WHERE data = CAST('one' || char(10) AS BLOB)";
    assert_eq!(scratch.vault.database.lock().execute(damage, []).unwrap(), 1);
    let error = scratch.order(Order { evaluation_id: Some(id), ..Order::default() }).unwrap_err();
    assert!(format!("{error:#}").ends_with("a part of the snapshot is damaged"), "{error:#}");
    scratch.sh("test -e new && rm ../undo.db");
    assert!(scratch.begin().is_err());
}

#[test]
fn every_form_of_the_index_is_read() {
    for (init, form) in [
        ("", "--index-version 2"),
        ("", "--index-version 4"),
        ("", "--split-index"),
        ("--object-format=sha256", "--index-version 3"),
    ] {
        let scratch = Scratch::new(Config::default());
        scratch.sh(&format!(
            "git init -q {init}; mkdir -p build/x dist out bin; touch build/x/a build/x/b dist/a out/a bin/a new
            printf 'build/\\ndist\\n' > .gitignore; echo '*' > out/.gitignore
            git add -f build; git update-index {form}; git add -N new"
        ));
        let checkout = Checkout::around(&scratch.work, None).unwrap();
        let left_out = ["build", "build/x", "dist", "out", "bin"]
            .map(|name| checkout.leaves_out(&scratch.work.join(name)));
        assert_eq!(left_out, [false, false, true, true, false], "{form}");
        assert!(checkout.tracks(&scratch.work.join("new")), "{form}");
    }
}
