//! The docs: their transcripts are what Shield prints, their links lead somewhere, and the command
//! reference is current.

use std::{
    fs,
    path::{Path, PathBuf},
};

use regex::Regex;

use crate::support::Site;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Runs a page's commands, in a network of their own so that the daemon can have its usual ports.
#[cfg(target_os = "linux")]
async fn follow(page: &str) {
    let site = Site::on_sqlite();
    // There is no network inside, so ONNX Runtime is installed first.
    site.run(&["scan", "Hello."]).await.ok();
    // Otherwise the workspace would be this checkout, which is the nearest repository.
    let git = std::process::Command::new("git").args(["init", "-q"]).arg(site.workspace()).status();
    assert!(git.unwrap().success());

    let shield = site.command(&[]);
    let bin = Path::new(shield.as_std().get_program()).parent().unwrap();
    let mut reader = tokio::process::Command::new("bwrap");
    reader
        .args(["--dev-bind", "/", "/", "--proc", "/proc"])
        .args(["--unshare-net", "--unshare-pid", "--die-with-parent"])
        .arg(crate::support::program("python3"))
        .args([format!("{ROOT}/tests/outside/follow.py"), format!("{ROOT}/{page}")])
        .current_dir(site.workspace())
        .env_clear()
        .env("HOME", site.home())
        .env("PATH", format!("{}:{}", bin.display(), std::env::var("PATH").unwrap()))
        .env("PYTHONPATH", format!("{ROOT}/clients/python/src"))
        .env("XDG_CACHE_HOME", dirs::cache_dir().unwrap())
        .envs(std::env::var_os("ORT_DYLIB_PATH").map(|path| ("ORT_DYLIB_PATH", path)));
    let ran = reader.kill_on_drop(true).output().await.unwrap();
    assert!(
        ran.status.success(),
        "{}",
        String::from_utf8_lossy(&[ran.stdout, ran.stderr].concat())
    );
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn the_readme_and_the_tutorials_can_be_followed() {
    let tutorials = ["tutorial-agent", "tutorial-engine", "tutorial-policy", "tutorial", "blocked"];
    follow("README.md").await;
    for name in tutorials {
        follow(&format!("docs/{name}.md")).await;
    }
}

/// `scripts/reference` runs this to rewrite the page.
#[tokio::test]
async fn the_command_reference_is_current() {
    let site = Site::on_sqlite();
    let mut page = String::from(
        "# Command reference\n\n\
         This page is the `--help` of every command, and `scripts/reference` rewrites it. Each also takes\n\
         `--config FILE`, which names [the config file](config.md).\n",
    );
    let common =
        Regex::new(r"(?m)^ +(--config <FILE>|-h, --help|help  ).*\n( {10,}.*\n)*").unwrap();
    let gaps = Regex::new(r"(?m) +$|\nOptions:\s*\z").unwrap();
    let mut commands = vec![Vec::<String>::new()];
    while let Some(words) = commands.pop() {
        let arguments: Vec<_> = words.iter().map(String::as_str).chain(["--help"]).collect();
        let help = site.run(&arguments).await.ok().stdout;
        let help = common.replace_all(&help, "");
        let title = format!("shield {}", words.join(" "));
        let (level, text) = ("#".repeat(words.len().max(1) + 1), gaps.replace_all(&help, ""));
        page += &format!("\n{level} {}\n\n```text\n{}\n```\n", title.trim(), text.trim());

        let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
        let names = listed.map_while(|line| line.split_whitespace().next()).collect::<Vec<_>>();
        commands.extend(names.iter().rev().map(|&name| [&words[..], &[name.into()]].concat()));
    }
    let file = Path::new(ROOT).join("docs/cli.md");
    if std::env::var_os("SHIELD_REWRITE_REFERENCE").is_some() {
        fs::write(&file, &page).unwrap();
    }
    let is_current = fs::read_to_string(file).unwrap() == page;
    assert!(is_current, "docs/cli.md is out of date; run scripts/reference");
}

fn pages_in(folder: &str) -> Vec<PathBuf> {
    let files = fs::read_dir(Path::new(ROOT).join(folder)).unwrap().map(|it| it.unwrap().path());
    files.filter(|file| file.extension().is_some_and(|ending| ending == "md")).collect()
}

/// A page without its blocks of code.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("\n```").step_by(2).collect()
}

/// The names by which a link can point at a page's headings.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let heading = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        heading.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_between_the_pages_leads_somewhere() {
    let link = Regex::new(r"\]\(([^):#]*)(?:#([^)]+))?\)").unwrap();
    let mut broken = Vec::new();
    for page in [pages_in("."), pages_in("docs")].concat() {
        for found in link.captures_iter(&prose(&page)) {
            let target = match &found[1] {
                "" => page.clone(),
                file => page.with_file_name(file),
            };
            let has =
                |anchor: regex::Match| anchors(&target).iter().any(|it| it == anchor.as_str());
            if !target.exists() || !found.get(2).is_none_or(has) {
                broken.push(format!("{}: {}", page.display(), &found[0]));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_index_lists_every_page() {
    let index = prose(&Path::new(ROOT).join("docs/README.md"));
    for page in pages_in("docs").iter().filter(|page| !page.ends_with("README.md")) {
        let link = format!("]({})", page.file_name().unwrap().display());
        assert!(index.contains(&link), "docs/README.md lacks {}", page.display());
    }
}
