//! `shield audit`: reads the store itself, so it works with or without the daemon.

use std::{
    fs::File,
    io::BufReader,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::Context;
use serde_json::Value;
use shield_core::text_file;

use super::Global;
use crate::{
    audit::{
        self, Checkpoint, Filter, Keyring, Order,
        signed::{self, PublicKey},
    },
    store::{Reserve, Store},
    terminal::{self, say},
    workbench::history::by_evaluation,
};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Prove that no record was changed, removed or reordered, or name the first that was
    Verify {
        /// A file that `shield audit head` wrote. The audit must still hold all that it held then
        #[arg(long, value_name = "FILE")]
        checkpoint: Option<PathBuf>,
        /// Check this signed export instead, which needs no store and no secret
        #[arg(long, value_name = "FILE", requires = "key", conflicts_with = "checkpoint")]
        export: Option<PathBuf>,
        /// The public key that `shield audit key` printed
        #[arg(long, value_name = "FILE", requires = "export")]
        key: Option<PathBuf>,
    },
    /// Print the public key with which anyone can check a signed export
    Key,
    /// Print a checkpoint, to keep where this machine cannot change it
    Head,
    /// Show the newest records
    List {
        #[command(flatten)]
        filter: Filter,
        /// How many to show
        #[arg(long, default_value_t = 50)]
        limit: u32,
    },
    /// Print whole records, oldest first, one JSON object a line
    Export {
        #[command(flatten)]
        filter: Filter,
        /// Verify the audit, and sign each line. The records then come chain by chain
        #[arg(long)]
        signed: bool,
    },
    /// Remove old records, and leave the rest verifiable
    Prune {
        /// Remove the records before this time, such as 2026-01-31T00:00:00Z
        #[arg(long, value_name = "TIME")]
        before: jiff::Timestamp,
    },
}

pub(super) async fn run(mut command: Command, global: &Global) -> anyhow::Result<ExitCode> {
    if let Command::Verify { export: Some(export), key: Some(key), .. } = &command {
        return verify_export(export, key);
    }
    let config = global.config()?;
    if matches!(command, Command::Prune { .. }) {
        // On a full disk, even opening the database takes space.
        Reserve::beside(&config.state_dir.database()).release();
    }
    let store = Store::open_existing(config.store_location()).await?;
    if let Command::List { filter, .. } | Command::Export { filter, .. } = &mut command {
        *filter = by_evaluation(&store, filter.clone()).await?;
    }
    let keys = || Keyring::load(&config.state_dir);
    match command {
        Command::Verify { checkpoint, .. } => {
            let kept = checkpoint.map(read_checkpoint).transpose()?;
            let found = audit::verify(&store, &keys()?, kept.as_ref())
                .await
                .context("the audit does not verify")?;
            say!(
                "The audit is intact. Records: {}, chains: {}, pruned: {}.",
                found.records,
                found.chains,
                found.pruned
            )?;
        }
        Command::Head => say!("{}", terminal::json(&audit::checkpoint(&store, &keys()?).await?)?)?,
        Command::List { filter, limit } => {
            for record in
                audit::list(&store, &filter, Order::NewestFirst, None, limit).await?.iter().rev()
            {
                say!("{}", terminal::line(&summary(&record.to_json()?)))?;
            }
        }
        Command::Key => {
            let keys = keys()?;
            // Fails if this is not the key that the audit is written with.
            audit::checkpoint(&store, &keys).await?;
            say!("{}", PublicKey::of(&keys)?.to_pem())?
        }
        Command::Export { filter, signed: false } => export(&store, &filter).await?,
        Command::Export { filter, signed: true } => {
            signed::export(&store, &keys()?, &filter, |line| say!("{line}")).await?
        }
        Command::Prune { before } => say!(
            "Records pruned: {}.",
            audit::prune(&store, &keys()?, before, crate::insight::forget_pruned).await?
        )?,
    }
    Ok(ExitCode::SUCCESS)
}

fn verify_export(export: &Path, key: &Path) -> anyhow::Result<ExitCode> {
    let unreadable = |file: &Path| format!("cannot read {}", file.display());
    let pem = shield_core::text_file::read(key, 1 << 16).with_context(|| unreadable(key))?;
    let key = PublicKey::from_pem(&pem).with_context(|| {
        format!("{} is not a public key from `shield audit key`", key.display())
    })?;
    let lines = BufReader::new(File::open(export).with_context(|| unreadable(export))?);
    let signed::Summary { at, records, filter, pruned } =
        key.verify(lines).with_context(|| format!("{} does not verify", export.display()))?;
    let filter = if filter.is_empty() { "none".into() } else { terminal::json(&filter)? };
    say!(
        "The export is intact. Records: {records}, made: {at:.0}, pruned before then: {pruned}, filter: {filter}."
    )?;
    Ok(ExitCode::SUCCESS)
}

fn read_checkpoint(file: PathBuf) -> anyhow::Result<Checkpoint> {
    serde_json::from_str(
        &text_file::read(&file, 1 << 24)
            .with_context(|| format!("cannot read {}", file.display()))?,
    )
    .with_context(|| format!("{} is not a checkpoint from `shield audit head`", file.display()))
}

async fn export(store: &Store, filter: &Filter) -> anyhow::Result<()> {
    let mut cursor = None;
    loop {
        let mut page =
            audit::list(store, filter, Order::OldestFirst, cursor.as_deref(), 500).await?;
        for record in &page {
            say!("{}", terminal::json(&record.to_json()?)?)?;
        }
        let Some(last) = page.pop() else { return Ok(()) };
        cursor = Some(last.id);
    }
}

/// One line of `list`. A long action is cut, and says so.
fn summary(record: &Value) -> String {
    const WIDTH: usize = 100;
    let text = |pointer| record.pointer(pointer).and_then(Value::as_str);
    let action: String =
        match (text("/payload/command"), text("/action_type"), record.get("payload")) {
            (Some(command), ..) => command.into(),
            (None, Some(kind), Some(payload)) => format!("{kind} {payload}"),
            _ => text("/message").or(text("/reason")).unwrap_or("").into(),
        };
    let action = match (text("/answer"), text("/approver")) {
        (Some(answer), Some(approver)) => format!("[{answer}, by {approver}] {action}"),
        _ => action,
    };
    let more = action.chars().count().saturating_sub(WIDTH);
    format!(
        "{:.19}  {}  {:<7} {:<6} {}  {action:.WIDTH$}{}",
        text("/at").unwrap_or(""),
        text("/id").unwrap_or(""),
        text("/decision")
            .filter(|_| text("/kind") == Some("verdict"))
            .or(text("/kind"))
            .unwrap_or(""),
        record.get("tier").map_or(String::new(), |tier| format!("tier {tier}")),
        text("/rule").unwrap_or("-"),
        if more == 0 { String::new() } else { format!(" [{more} more characters]") },
    )
}
