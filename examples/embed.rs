//! Embeds the gateway in an engine, with no daemon: `cargo run --example embed -- 'git push --force'`.
//!
//! It reads the usual config. One state folder serves one Shield, so beside a running daemon give it a
//! config with a `state_dir` of its own, in `SHIELD_CONFIG`.

use shield::{Config, Gateway, Request};

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    let gateway = Gateway::open(Config::load(None)?).await?;
    let mut commands: Vec<_> = std::env::args().skip(1).collect();
    if commands.is_empty() {
        commands = vec!["cargo test".into(), "cat ~/.ssh/id_ed25519".into()];
    }
    for command in commands {
        let payload = serde_json::json!({"command": command}).to_string();
        let mut request = Request::new("execute_command", payload);
        request.cwd = Some(std::env::current_dir()?.display().to_string());
        request.home = std::env::home_dir().map(|home| home.display().to_string());
        request.session = Some("example".into());

        // An engine would run the command only on an ALLOW, and otherwise give the model the reason.
        let verdict = gateway.evaluate(request).await;
        match verdict.is_allowed() {
            true => println!("ALLOW  {command}"),
            false => println!("BLOCK  {command}\n       {}: {}", verdict.rule(), verdict.reason()),
        }
    }
    gateway.close().await;
    Ok(())
}
