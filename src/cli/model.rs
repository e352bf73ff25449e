//! `shield model pull`: fetches another classifier, and proves that it runs.

use std::{
    fs,
    io::IsTerminal,
    path::{self, Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, ensure};
use shield_core::setting::variable;
use shield_model::Classifier;

use crate::{
    net::hub::{Listing, Repository},
    secret::Secret,
    terminal::say,
};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Fetch an ONNX text classifier from Hugging Face, or check a folder that holds one
    Pull {
        /// A model's name, such as protectai/deberta-v3-base-prompt-injection-v2, or a folder
        name: String,
        /// A branch, tag or commit
        #[arg(long, default_value = "main")]
        revision: String,
        /// Where to put it [default: shield/models/NAME in your data folder]
        #[arg(long, value_name = "FOLDER")]
        to: Option<PathBuf>,
    },
}

pub(super) async fn run(Command::Pull { name, revision, to }: Command) -> anyhow::Result<ExitCode> {
    let folder = if Path::new(&name).is_dir() {
        prove(Path::new(&name))?;
        path::absolute(name)?
    } else {
        let hub = variable("HF_ENDPOINT").unwrap_or_else(|| "https://huggingface.co".into());
        let hub = hub.parse().context("HF_ENDPOINT is not a URL")?;
        let repository =
            Repository::new(hub, &name, &revision, variable("HF_TOKEN").map(Secret::from))?;
        let usual =
            || Some(dirs::data_dir()?.join("shield").join("models").join(name.replace('/', "--")));
        let folder = path::absolute(
            to.or_else(usual).context("this user has no data folder; give one with --to")?,
        )?;
        pull(repository, &folder).await.with_context(|| format!("cannot pull {name}"))?;
        folder
    };
    say!("The model runs. To use it, put this in the config and restart Shield:\n")?;
    say!("shield:\n  classifier:\n    model: {}", serde_json::to_string(&folder)?)?;
    Ok(ExitCode::SUCCESS)
}

/// Nothing in `folder` changes until every file has arrived, matched its checksum and run.
async fn pull(mut repository: Repository, folder: &Path) -> anyhow::Result<()> {
    let has_other_files = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some());
    ensure!(
        !has_other_files || folder.join(CHECKSUMS).is_file(),
        "{} holds files that were not pulled; give an empty folder",
        folder.display()
    );
    let listings = repository.list().await?;
    let parent = folder.parent().context("a model cannot be put in a root folder")?;
    fs::create_dir_all(parent)?;
    let scratch = tempfile::tempdir_in(parent)?;
    let mut checksums = String::new();
    for listing in &listings {
        let sha256 = repository.fetch(listing, scratch.path(), &mut progress(listing)).await?;
        let checked = if listing.sha256.is_some() { ", as the Hub lists" } else { "" };
        eprintln!("{}: SHA-256 {sha256}{checked}", listing.name);
        checksums += &format!("{sha256}  {}\n", listing.name);
    }
    prove(scratch.path())?;
    fs::create_dir_all(folder)?;
    fs::write(folder.join(CHECKSUMS), checksums)?;
    for Listing { name, .. } in listings {
        fs::rename(scratch.path().join(name), folder.join(name))?;
    }
    Ok(())
}

const CHECKSUMS: &str = "SHA256SUMS";

/// Shows each percent on a terminal, and each tenth in a log.
fn progress(listing: &Listing) -> impl FnMut(u64) {
    let (steps, end) = if std::io::stderr().is_terminal() { (100, '\r') } else { (10, '\n') };
    let mut shown = 0;
    move |received| {
        let Some(total) = listing.bytes.filter(|total| *total >= 1_000_000) else { return };
        let step = received * steps / total;
        if std::mem::replace(&mut shown, step) != step {
            eprint!("{}: {}% of {} MB{end}", listing.name, step * 100 / steps, total / 1_000_000);
        }
    }
}

fn prove(folder: &Path) -> anyhow::Result<()> {
    let config = shield_model::Config {
        model: Some(folder.into()),
        workers: Some(std::num::NonZeroUsize::MIN),
        ..Default::default()
    };
    Classifier::load(&config).map(drop)
}
