//! `shield doctor`: prints each part's check, with how to mend those that fail.

use std::process::ExitCode;

use shield_core::mask;

use super::Global;
use crate::{
    terminal::{self, say},
    workbench::doctor::{Found, check_all},
};

pub(super) async fn run(global: &Global) -> anyhow::Result<ExitCode> {
    let mut code = ExitCode::SUCCESS;
    let show = |name: &str, found: anyhow::Result<Found>| {
        let (mark, text) = match found {
            Ok(Found::Well(text)) => ("ok", text),
            Ok(Found::Lacking(text)) => ("note", text),
            Err(error) => {
                code = ExitCode::FAILURE;
                ("FAIL", format!("{error:#}"))
            }
        };
        let text = terminal::text(&mask::text(&text)).replace('\n', &format!("\n{:22}", ""));
        say!("{mark:<5} {name:<17} {text}")
    };
    check_all(global.config(), show).await?;
    Ok(code)
}
