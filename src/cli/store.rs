//! `shield store`: back-up, restore, and the move from SQLite to PostgreSQL.

use std::{path::PathBuf, process::ExitCode};

use super::Global;
use crate::{
    state::StateDir,
    terminal::say,
    workbench::store::{back_up, restore},
};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Copy the store, and the audit key if it is on disk, into a new folder. The daemon may be running
    Backup {
        /// The folder to make
        folder: PathBuf,
    },
    /// Fill the configured store, which must be empty, from a back-up
    Restore {
        /// A folder that `shield store backup` made
        folder: PathBuf,
    },
    /// Copy the SQLite database in the state folder into the PostgreSQL that `store` names
    Move,
}

pub(super) async fn run(command: Command, global: &Global) -> anyhow::Result<ExitCode> {
    let config = global.config()?;
    match command {
        Command::Backup { folder } => {
            let rows = back_up(&config, &folder).await?;
            say!("Backed up {rows} rows to {}.", folder.display())?;
        }
        Command::Restore { folder } => {
            say!("Restored {} rows.", restore(&config, &StateDir(folder)).await?)?
        }
        Command::Move => {
            anyhow::ensure!(
                config.store.is_some(),
                "first set `store` in the config to the PostgreSQL database to move to"
            );
            let rows = restore(&config, &config.state_dir).await?;
            say!(
                "Copied {rows} rows to PostgreSQL. {} is left as it was.\n\
                 Give every replica the same audit key, in SHIELD_AUDIT_KEY.",
                config.state_dir.database().display()
            )?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
