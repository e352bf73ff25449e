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

#![warn(missing_docs)]

mod adapters;
mod admission;
mod approval;
mod audit;
mod channels;
mod cli;
mod client;
mod config;
mod contain;
mod counters;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;
mod gateway;
mod insight;
mod judge;
mod logging;
mod metrics;
mod net;
mod proto;
mod request;
mod scan;
mod secret;
mod server;
mod sessions;
mod signals;
mod state;
mod store;
mod terminal;
mod undo;
mod verdict;
mod webhook;
mod workbench;

#[doc(hidden)]
pub use cli::main as run_command_line;
pub use config::Config;
pub use gateway::{Gateway, Scanned, Verdict};
pub use request::{ApprovalMode, Request};
pub use scan::{Detection, Guardrail, GuardrailAnswer, Inspection, ScanRequest};
pub use shield_core::{Stage, outcome::Tier};
pub use shield_policy::Safeguard;
pub use verdict::Decision;

/// Why Shield cannot start. Its text names the cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{0:#}")]
pub struct Error(anyhow::Error);
