//! `shield init`: writes a commented config and policy.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::Context;
use shield_core::setting::variable;
use shield_policy::builtin;

use super::Global;
use crate::{config::Config, terminal::say};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The built-in policy to start from
    #[arg(long, default_value = "default", value_parser = builtin::POLICIES)]
    policy: String,
}

pub(super) fn run(args: &Args, global: &Global) -> anyhow::Result<ExitCode> {
    let chosen = global.config.clone().or_else(|| variable("SHIELD_CONFIG").map(PathBuf::from));
    let config = chosen.or_else(Config::usual_file).context("name a file with --config")?;
    let config = std::path::absolute(config)?;
    let policy = config.with_file_name("policy.yaml");
    let extends = format!("extends: {}", args.policy);
    // The policy goes first, since a config that names a missing one blocks every action.
    create(&policy, &include_str!("policy.yaml").replace("extends: default", &extends))?;
    create(&config, include_str!("config.yaml"))?;
    if Config::find(Some(&config))?.policy_file.as_ref() != Some(&policy) {
        say!("The config does not use that policy: set `policy_file: policy.yaml` in it.")?;
    }
    say!("Restart the daemon if it runs. Next: `shield hook install HOST`, then `shield doctor`.")?;
    Ok(ExitCode::SUCCESS)
}

/// Never replaces a file.
fn create(file: &Path, text: &str) -> anyhow::Result<()> {
    let write = || -> io::Result<()> {
        file.parent().map_or(Ok(()), fs::create_dir_all)?;
        File::create_new(file)?.write_all(text.as_bytes())
    };
    match write() {
        Ok(()) => Ok(say!("Wrote {}", file.display())?),
        Err(error) if error.kind() == ErrorKind::AlreadyExists && file.is_file() => {
            Ok(say!("Kept {}, which is already there", file.display())?)
        }
        Err(error) => Err(error).with_context(|| format!("cannot write {}", file.display())),
    }
}
