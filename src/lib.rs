//! Shield judges every action that an AI agent proposes, before it runs.
//!
//! Most engines call the daemon over gRPC or HTTP. A Rust engine can also embed its [`Gateway`]:
//!
//! ```no_run
//! # async fn example() -> Result<(), shield::Error> {
//! let gateway = shield::Gateway::open(shield::Config::load(None)?).await?;
//! let mut request = shield::Request::new("execute_command", r#"{"command": "cargo test"}"#);
//! request.cwd = Some("/home/dev/project".into());
//! let verdict = gateway.evaluate(request).await;
//! if !verdict.is_allowed() {
//!     println!("{}", verdict.reason());
//! }
//! # Ok(())
//! # }
//! ```

mod action;
mod admission;
mod approval;
mod audit;
mod breaker;
mod classifier;
mod cli;
mod config;
mod counters;
mod effects;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;
mod gateway;
mod insight;
mod json;
mod judge;
mod limits;
mod logging;
mod mask;
mod metrics;
mod outbound;
mod outcome;
mod policy;
mod proto;
mod scan;
mod secret;
mod server;
mod state;
mod store;
mod terminal;
mod text_file;
mod tls;
mod verdict;
mod webhook;
mod yaml;

pub use action::{ApprovalMode, Request};
pub use classifier::Stage;
#[doc(hidden)]
pub use cli::main as run_command_line;
pub use config::Config;
pub use gateway::{Gateway, Scanned};
pub use outcome::Tier;
pub use scan::{Detection, Guardrail, GuardrailAnswer, Inspection, ScanRequest};
pub use verdict::{Decision, Verdict};

/// Why Shield cannot start. Its text names the cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{0:#}")]
pub struct Error(anyhow::Error);
