//! `shield model pull`: fetches another classifier, and proves that it runs.

use std::{
    io::IsTerminal,
    path::{self, Path, PathBuf},
    process::ExitCode,
};

use anyhow::Context;
use shield_core::setting::variable;

use crate::{
    net::hub::{Listing, Repository},
    secret::Secret,
    terminal::say,
    workbench::model,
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
        model::check_that_it_runs(Path::new(&name))?;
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
        model::pull(repository, &folder, progress, show_checksum)
            .await
            .with_context(|| format!("cannot pull {name}"))?;
        folder
    };
    say!("The model runs. To use it, put this in the config and restart Shield:\n")?;
    say!("shield:\n  classifier:\n    model: {}", serde_json::to_string(&folder)?)?;
    Ok(ExitCode::SUCCESS)
}

fn show_checksum(listing: &Listing, sha256: &str) {
    let checked = if listing.sha256.is_some() { ", as the Hub lists" } else { "" };
    eprintln!("{}: SHA-256 {sha256}{checked}", listing.name);
}

/// Shows each percent on a terminal, and each tenth in a log.
fn progress(listing: &Listing) -> impl FnMut(u64) + use<> {
    let (name, bytes) = (listing.name, listing.bytes);
    let (steps, end) = if std::io::stderr().is_terminal() { (100, '\r') } else { (10, '\n') };
    let mut shown = 0;
    move |received| {
        let Some(total) = bytes.filter(|total| *total >= 1_000_000) else { return };
        let step = received * steps / total;
        if std::mem::replace(&mut shown, step) != step {
            eprint!("{name}: {}% of {} MB{end}", step * 100 / steps, total / 1_000_000);
        }
    }
}
