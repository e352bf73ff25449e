//! `shield serve`: the daemon, from its start to a clean stop.

use std::{process::ExitCode, time::Duration};

use shield_core::names::DEFAULT_ORG;

use super::Global;
use crate::{
    config::Config,
    gateway::Gateway,
    logging::{self, Log},
    server::Listeners,
    signals::stop_signal,
    state::launch::Launch,
};

/// Parsers recurse, up to the limits on nesting. Only the part of a stack that is used takes memory.
const STACK_BYTES: usize = 16 << 20;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The form of the log [default: the config's `log.format`, else text]
    #[arg(long, value_name = "FORMAT")]
    log_format: Option<logging::Format>,
}

pub(super) fn run(args: Args, global: &Global) -> anyhow::Result<ExitCode> {
    let mut config = global.config()?;
    config.log.format = args.log_format.unwrap_or(config.log.format);
    let log = logging::start(&config.log)?;
    // A panic's message can quote an action, so it goes through the log and its masker.
    std::panic::set_hook(Box::new(|panic| tracing::error!(panic = ?panic.to_string())));
    // The usual soft limit of 1,024 files is less than the connections that Shield allows.
    if let Err(error) = rlimit::increase_nofile_limit(1 << 15) {
        tracing::warn!(%error, "cannot raise the limit on open files");
    }
    let runtime = runtime()?;
    let result = runtime.block_on(serve(config, &log));
    runtime.shutdown_timeout(Duration::from_secs(2));
    result.map(|()| ExitCode::SUCCESS)
}

pub(super) fn runtime() -> std::io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_multi_thread().enable_all().thread_stack_size(STACK_BYTES).build()
}

async fn serve(mut config: Config, log: &Log) -> anyhow::Result<()> {
    let launch = Launch::now(config.file.as_deref())?;
    let listeners = Listeners::bind(&mut config)?;
    let gateway = Gateway::start(config, Vec::new()).await?;
    launch.save(&gateway.config.state_dir)?;
    let stop = stop_signal()?;
    summarise(&gateway);
    let mut serving = tokio::spawn(listeners.serve(gateway.clone()));
    let watch_log = async {
        loop {
            tokio::time::sleep(Duration::from_secs(10)).await;
            log.report_dropped_lines();
        }
    };
    tokio::select! {
        ended = &mut serving => return ended?,
        () = stop => {}
        () = watch_log => {}
    }
    tracing::info!("stopping, once the calls in flight are answered");
    gateway.work.stopping.cancel();
    serving.await??;
    gateway.close().await;
    Ok(())
}

fn summarise(gateway: &Gateway) {
    let config = &gateway.config;
    let policy = config
        .policy_file
        .as_ref()
        .map_or("the built-in default".into(), |file| file.display().to_string());
    let current = gateway.tiers.policies.current(DEFAULT_ORG);
    let state = if current.missing { "MISSING" } else { "live" };
    tracing::info!("tier 0, policy:     {state}, {policy} ({:.12})", current.policy.hash);
    tracing::info!("tier 1, classifier: live, {}", gateway.tiers.classifier.summary());
    match &gateway.tiers.judge {
        Some(judge) => tracing::info!("tier 2, judge:      live, {}", judge.summary()),
        None => tracing::info!(
            "tier 2, judge:      off, so its actions go to tier 3 (set `evaluator` in the config)"
        ),
    }
    tracing::info!(
        "tier 3, human:      live, answer with `shield approvals watch` or `shield console`"
    );
    tracing::info!(
        grpc = %config.grpc,
        http = %config.http,
        state_dir = %config.state_dir.0.display(),
        store = if config.store.is_some() { "PostgreSQL" } else { "SQLite" },
        replica = gateway.storage.replica,
        "Shield {} is listening",
        env!("CARGO_PKG_VERSION"),
    );
}
