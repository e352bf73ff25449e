//! The rules that `shield allow` has added. They stand in a file of Shield's own, beside the user's policy.

use serde::{Deserialize, Serialize};

/// What one `shield allow` added.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Allowed {
    pub id: String,
    /// When it was added, in RFC 3339.
    pub at: String,
    /// The action that was stopped, masked and on one line.
    pub action: String,
    /// The policy lines.
    pub rules: String,
}

impl Allowed {
    /// Its name in the state folder.
    pub const FILE: &str = "allowed.json";

    /// Reads the file's text, which is a JSON list.
    pub fn parse_all(text: &str) -> Result<Vec<Self>, String> {
        serde_json::from_str(text)
            .map_err(|error| format!("the rules from `shield allow` cannot be read: {error}"))
    }
}
