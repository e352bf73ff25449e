//! Where a text comes from.

use serde::{Deserialize, Serialize};

/// Where a text comes from. A request to the assistant is normal from a user and an attack from a tool.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stage {
    /// What a user sends to the model.
    Input,
    /// What the model answers.
    Output,
    /// What a tool, a page or a file gives back.
    ToolResult,
    /// An action that the agent proposes.
    Action,
}
