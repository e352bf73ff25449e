//! `shield console`: opens the web console, logged in.

use std::{
    io::IsTerminal,
    process::{Command, ExitCode, Stdio},
    time::Duration,
};

use reqwest::Method;

use super::Global;
use crate::{adapters::daemon, approval::wording, terminal::say};

/// The program that opens an address in the user's browser.
const OPENER: &str = if cfg!(target_os = "macos") {
    "open"
} else if cfg!(windows) {
    "explorer"
} else {
    "xdg-open"
};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Only print the link
    #[arg(long)]
    no_open: bool,
}

#[derive(serde::Deserialize)]
struct LoginLink {
    path: String,
    expires_in_seconds: u64,
}

pub(super) async fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let client = daemon::client(&global.config()?).await?;
    let link: LoginLink =
        client.send(client.request(Method::POST, &["v1", "console", "links"])).await?;
    let url = client.url.join(&link.path)?;
    anyhow::ensure!(url.origin() == client.url.origin(), "the link leads away from Shield");
    say!("{url}")?;
    let life = wording::span(Duration::from_secs(link.expires_in_seconds));
    eprintln!("This link logs in one browser, within {life}.");
    // A script that reads the link means to use it itself.
    if !args.no_open && std::io::stdout().is_terminal() {
        let mut opener = Command::new(OPENER);
        opener.arg(url.as_str()).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        if let Err(error) = opener.spawn() {
            eprintln!("Open it in yours, since {OPENER} did not start: {error}");
        }
    }
    Ok(ExitCode::SUCCESS)
}
