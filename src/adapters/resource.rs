//! The read of an MCP resource as an action, so that a path or a host is as closed to it as to a tool.

use serde_json::{Value, json};
use url::Url;

/// The action's type and payload.
pub(super) fn action(uri: &str) -> (&'static str, Value) {
    match Url::parse(uri) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => ("web_fetch", json!({"url": uri})),
        Ok(url) if url.scheme() == "file" => {
            // Servers pass over the host in `file://HOST/etc/shadow`.
            let local = Url::parse(&format!("file://{}", url.path()));
            let path = local.ok().and_then(|url| url.to_file_path().ok());
            let path = path.and_then(|path| path.into_os_string().into_string().ok());
            ("read_file", json!({"path": path.as_deref().unwrap_or(uri)}))
        }
        // No scheme, or a Windows drive that looks like one.
        Err(_) if !uri.is_empty() => ("read_file", json!({"path": uri})),
        Ok(url) if url.scheme().len() == 1 && url.path().starts_with(['/', '\\']) => {
            ("read_file", json!({"path": uri}))
        }
        Ok(_) | Err(_) => ("mcp_read_resource", json!({"uri": uri})),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_of_a_file_is_a_read_of_it() {
        for uri in ["file:///a/b%20c", "FILE://host/a/x/../b c", "file:/a/b c?x#y", "/a/b c"] {
            assert_eq!(action(uri), ("read_file", json!({"path": "/a/b c"})), "{uri}");
        }
        assert_eq!(action("https://example.com/a").0, "web_fetch");
        assert_eq!(action("demo://resource/1").0, "mcp_read_resource");
    }
}
