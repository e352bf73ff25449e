//! Names every public Rust item, with the type and traits that it was released with.
//!
//! A program written against a release must keep compiling. Add to this file, and take nothing out.

use std::{
    error::Error as StdError,
    fmt::{Debug, Display},
    hash::Hash,
    path::Path,
    process::ExitCode,
    sync::Arc,
    time::Duration,
};

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};
use shield::{
    ApprovalMode, Config, Decision, Detection, Error, Gateway, Guardrail, GuardrailAnswer,
    Inspection, Request, ScanRequest, Scanned, Stage, Tier, Verdict,
};

fn shared<T: Debug + Send + Sync + 'static>() {}
fn word<T: Copy + Debug + Eq + Serialize + DeserializeOwned + Send + Sync>() {}

const _: fn() = || {
    fn error<T: StdError + Send + Sync + 'static>() {}
    fn input<T: Clone + Default>() {}
    fn ordered<T: Display + Hash + Ord + Into<u32> + TryFrom<u32, Error = String>>() {}
    fn hashed<T: Hash>() {}
    fn compared<T: Clone + PartialEq>() {}
    fn read<T: DeserializeOwned>() {}
    fn written<T: Serialize>() {}
    fn shown<T: Copy + Debug + Serialize>() {}
    fn sent<T: Send + Sync>() {}
    fn from_verdict<T: From<Verdict>>() {}

    let _ = [word::<ApprovalMode>, word::<Decision>, word::<Stage>, word::<Tier>];
    let _ = [shared::<Config>, shared::<Request>, shared::<ScanRequest>, shared::<Verdict>];
    let _ = [shared::<Scanned>, shared::<Detection>, shared::<GuardrailAnswer>, sent::<Gateway>];
    let _ = [input::<Config>, input::<Request>, input::<ScanRequest>, input::<ApprovalMode>];
    let _ = [error::<Error>, ordered::<Tier>, hashed::<Stage>, shown::<Inspection>];
    let _ = [compared::<Detection>, compared::<GuardrailAnswer>, read::<Config>, read::<Detection>];
    let _ = [written::<Verdict>, written::<Scanned>, written::<Detection>, from_verdict::<Scanned>];
};

const _: fn() = || {
    let _: fn() -> ExitCode = shield::run_command_line;
    let _: fn(Option<&Path>) -> Result<Config, Error> = Config::load;
    let _: fn(&Verdict) -> Decision = Verdict::decision;
    let _: fn(&Verdict) -> Option<Tier> = Verdict::tier;
    let _: fn(&Verdict) -> Option<&str> = Verdict::approval_id;
    let _: [fn(&Verdict) -> &str; 3] = [Verdict::evaluation_id, Verdict::rule, Verdict::reason];
    let _: [fn(&Verdict) -> bool; 3] =
        [Verdict::is_allowed, Verdict::is_degraded, Verdict::is_awaiting_human];
};

/// Spawned, since a caller may rely on these futures being `Send`.
const _: fn(Config, Vec<Arc<dyn Guardrail>>) = |config, guardrails| {
    tokio::spawn(async move {
        let _: Result<Arc<Gateway>, Error> = Gateway::open(config.clone()).await;
        let gateway: Arc<Gateway> = Gateway::open_with(config, guardrails).await.unwrap();
        let _: Verdict = gateway.evaluate(Request::new("", String::new())).await;
        let _: Scanned = gateway.scan(ScanRequest::new("", String::new())).await;
        let () = gateway.close().await;
    });
};

const _: fn(Request, ScanRequest, Scanned, Detection, Inspection) = |r, s, out, d, i| {
    let _: [String; 5] = [r.action_type, r.payload_json, s.stage, d.guardrail, d.rule];
    let _: [Option<String>; 4] = [r.cwd, r.home, r.workspace, r.context];
    let _: [Option<String>; 4] = [r.session, r.agent, r.user, r.request_id];
    let _: [Option<String>; 5] = [s.text, s.payload_json, s.session, s.agent, s.model];
    let _: [Option<String>; 3] = [out.text, d.severity, d.location];
    let _: [Vec<String>; 2] = [r.guardrails, r.disabled_guardrails];
    let _: [Vec<String>; 2] = [s.guardrails, s.disabled_guardrails];
    let _: (u32, bool, ApprovalMode, u32) = (r.min_tier, r.dry_run, r.approval, d.count);
    let _: (Verdict, bool, f32) = (out.verdict, out.injection, out.score);
    let _: (Vec<Detection>, Option<Value>) = (out.detections, out.payload);
    let _: (Stage, &Value, &str) = (i.stage, i.content, i.org);
    let _: [Option<&str>; 3] = [i.action_type, i.agent, i.session];
};

/// These two may be matched with no wildcard, so they can gain no variant.
const _: fn(Decision, Tier) = |decision, tier| {
    let (Decision::Allow | Decision::Block) = decision;
    let (Tier::Policy | Tier::Classifier | Tier::Judge | Tier::Human) = tier;
};

const _: fn(String, Value) -> [GuardrailAnswer; 4] = |text, value| {
    use GuardrailAnswer::{Annotate, Block, Pass, Rewrite};
    [Pass, Annotate(text.clone()), Rewrite(value), Block(text)]
};

/// Has only the methods that a guardrail must have.
struct Least;

#[async_trait::async_trait]
impl Guardrail for Least {
    fn name(&self) -> &str {
        "least"
    }

    fn stages(&self) -> &[Stage] {
        &[Stage::Action]
    }

    async fn check(
        &self,
        _: &Inspection<'_>,
    ) -> Result<GuardrailAnswer, Box<dyn StdError + Send + Sync>> {
        Ok(GuardrailAnswer::Pass)
    }
}

#[test]
fn defaults_and_names_in_json_are_as_released() {
    assert_eq!(
        (Least.priority(), Least.optional(), Least.timeout()),
        (60, false, Duration::from_secs(5))
    );
    let modes = [ApprovalMode::Wait, ApprovalMode::Later, ApprovalMode::Caller];
    assert_eq!(json!(modes), json!(["wait", "later", "caller"]));
    let stages = [Stage::Input, Stage::Output, Stage::ToolResult, Stage::Action];
    assert_eq!(json!(stages), json!(["input", "output", "tool_result", "action"]));
    assert_eq!(
        json!((Decision::Allow, Decision::Block, Tier::Human)),
        json!(["ALLOW", "BLOCK", 3])
    );
}
