//! The check of the dependencies' licences, which `scripts/lint` runs.

use std::fs;

use crate::support::{Ran, python};

#[tokio::test]
async fn the_check_names_each_dependency_that_has_no_allowed_licence() {
    let cases = [
        ("plain", "MIT", true),
        ("slash", "GPL-2.0-only/MIT", true),
        ("grouped", "(GPL-2.0-only OR MIT) AND Apache-2.0 WITH LLVM-exception", true),
        ("copyleft", "GPL-3.0-only", false),
        ("both", "(MIT OR Apache-2.0) AND AGPL-3.0-only", false),
        ("unclosed", "(MIT", false),
        ("silent", "", false),
    ];
    let folder = tempfile::tempdir().unwrap();
    let add_crate = |name: &str, rest: &str| {
        let root = folder.path().join(name);
        fs::create_dir_all(root.join("src")).unwrap();
        fs::write(root.join("src/lib.rs"), "").unwrap();
        let manifest = format!("[package]\nname = '{name}'\nversion = '1.0.0'\n{rest}");
        fs::write(root.join("Cargo.toml"), manifest).unwrap();
        root
    };
    let mut dependencies = String::from("[dependencies]\n");
    for (name, licence, _) in cases {
        add_crate(name, &format!("license = '{licence}'"));
        dependencies += &format!("{name}.path = '../{name}'\n");
    }
    let app = add_crate("app", &dependencies);
    let mut lock = tokio::process::Command::new(env!("CARGO"));
    lock.args(["generate-lockfile", "--offline"]).current_dir(&app);
    Ran::of(lock, "").await.ok();

    let mut check = python();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/deploy/packages/licences.py");
    check.args([script, "check"]).current_dir(&app);
    let checked = Ran::of(check, "").await;
    checked.fails_with("no allowed licence");
    for (name, _, is_allowed) in cases {
        assert_eq!(checked.stderr.contains(&format!("{name} v1")), !is_allowed, "{checked:?}");
    }
}
