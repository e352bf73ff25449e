//! `shield tools import`: drafts the registry from the tool definitions that an engine already has.

use std::{path::PathBuf, process::ExitCode};

use anyhow::ensure;
use serde_json::{Value, json};
use shield_core::yaml;

use crate::{
    terminal::{self, say},
    workbench::import::Importer,
};

const HEADING: &str = "\
# A draft by `shield tools import`. Tiers and `arguments` are guessed from names and from the
# server's own hints, so check each one. Tier 1 passes, 2 asks the judge and 3 asks a human.";

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Print a policy that registers the tools in OpenAI, Anthropic or MCP definitions
    Import {
        /// JSON with one tool, a list of them, a whole request, or a `tools/list` reply. `-` is standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
}

pub(super) fn run(Command::Import { files }: Command) -> anyhow::Result<ExitCode> {
    let mut importer = Importer::new()?;
    files.iter().try_for_each(|file| importer.add_file(file))?;
    let Importer { tools, warnings, .. } = importer;
    warnings.iter().for_each(|warning| eprintln!("warning: {}", terminal::line(warning)));
    ensure!(
        !tools.is_empty(),
        "no tool with a `name` was found\n  help: give OpenAI, Anthropic or MCP tool definitions"
    );
    say!("{HEADING}\nextends: default\n\ntools:")?;
    for (name, draft) in &tools {
        entry(name, draft)?.lines().try_for_each(|line| say!("  {line}"))?;
    }
    Ok(ExitCode::SUCCESS)
}

/// One tool as YAML. One with invisible characters is written as JSON, whose escapes show them and keep their meaning.
fn entry(name: &str, draft: &Value) -> anyhow::Result<String> {
    let plain = yaml::to_string(&json!({name: draft}))?;
    if terminal::text(&plain) == plain {
        return Ok(plain);
    }
    Ok(format!("{}: {}", terminal::json(&name)?, terminal::json(draft)?))
}
