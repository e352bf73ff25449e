//! The benchmark's calls over gRPC, each audited before its reply.

use std::{num::NonZeroU32, time::Instant};

use anyhow::Context;
use futures_util::{StreamExt, TryStreamExt, stream};
use tonic::transport::Channel;

use super::{Load, Timing};
use crate::{
    adapters::daemon,
    config::Config,
    gateway::Gateway,
    proto::{EvaluateRequest, shield_service_client::ShieldServiceClient},
    request::Request,
    secret::Secret,
    server::Listeners,
    state::StateDir,
};

pub(super) async fn evaluations(
    config: Config,
    load: &Load,
    requests: Vec<Request>,
) -> anyhow::Result<Timing> {
    if load.daemon {
        let client = daemon::client(&config).await?;
        return call(client.url.into(), client.token, load, requests).await;
    }
    // Beside the real state, so that its disk is the one measured. Nothing else of the config is touched.
    let state = tempfile::tempdir_in(&config.state_dir.create()?.0)?;
    let mut private = Config {
        grpc: ([127, 0, 0, 1], 0).into(),
        http: ([127, 0, 0, 1], 0).into(),
        state_dir: StateDir(state.path().into()),
        rate_limit: NonZeroU32::MAX,
        policy_file: config.policy_file,
        filesystem: config.filesystem,
        classifier: config.classifier,
        ..Config::default()
    };
    let listeners = Listeners::bind(&mut private)?;
    let url = format!("http://{}", private.grpc);
    let gateway = Gateway::start(private, Vec::new()).await?;
    tokio::spawn(listeners.serve(gateway.clone()));
    let timing = call(url, None, load, requests).await;
    gateway.close().await;
    timing
}

async fn call(
    url: String,
    token: Option<Secret>,
    load: &Load,
    requests: Vec<Request>,
) -> anyhow::Result<Timing> {
    let channel = Channel::from_shared(url)?.connect().await.context("cannot reach the daemon")?;
    let bearer = token.map(|token| format!("Bearer {}", token.expose()).parse()).transpose()?;
    let evaluate = async |request: Request| {
        let mut call = tonic::Request::new(message(request));
        if let Some(bearer) = &bearer {
            call.metadata_mut()
                .insert("authorization", tonic::metadata::AsciiMetadataValue::clone(bearer));
        }
        let start = Instant::now();
        let verdict = ShieldServiceClient::new(channel.clone()).evaluate(call).await?.into_inner();
        // A refusal is quicker than a verdict, and would flatter the figures.
        anyhow::ensure!(
            verdict.tier.is_some(),
            "a request was refused unjudged: {}",
            verdict.reason
        );
        Ok(start.elapsed())
    };
    let start = Instant::now();
    let times = stream::iter(requests)
        .map(evaluate)
        .buffer_unordered(load.in_flight.into())
        .try_collect()
        .await?;
    Ok(Timing::new(times, start.elapsed()))
}

fn message(request: Request) -> EvaluateRequest {
    EvaluateRequest {
        action_type: request.action_type,
        payload_json: request.payload_json,
        cwd: request.cwd.unwrap_or_default(),
        home: request.home.unwrap_or_default(),
        workspace: request.workspace.unwrap_or_default(),
        session: request.session.unwrap_or_default(),
        agent: request.agent.unwrap_or_default(),
        user: request.user.unwrap_or_default(),
        min_tier: request.min_tier,
        ..EvaluateRequest::default()
    }
}
