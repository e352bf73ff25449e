//! What one organisation's tokens, and one engine's, can reach of another's.

use reqwest::Method;
use serde_json::{Value, json};

use super::{Watcher, approve, fate, later, risky, site, text};
use crate::support::{Daemon, gist, tool};

#[tokio::test]
async fn requests_grants_pauses_and_listeners_stay_in_their_organisation() {
    let daemon = site().start().await;
    let token = async |role, org, name| {
        let create = ["token", "create", "--role", role, "--org", org, "--name", name];
        daemon.run(&create).await.ok().stdout.trim().to_owned()
    };
    let (engine, rival) =
        (token("engine", "acme", "one").await, token("engine", "acme", "two").await);
    let approver = token("approver", "acme", "ana").await;
    let call = async |token: &str, method, path: &str, body: Value| {
        Daemon::answer(daemon.request(method, path).bearer_auth(token).json(&body)).await
    };
    let ask =
        async |token: &str, request| call(token, Method::POST, "/v1/evaluate", request).await.1;

    let _theirs = Watcher::start(&daemon).await;
    assert_eq!(fate(&ask(&engine, risky(1)).await), "BLOCK no-approver");
    let filed = ask(&engine, later(risky(1))).await;
    let id = text(&filed["approval_id"]);
    let route = format!("/v1/approvals/{id}");
    assert!(daemon.waiting().await.is_empty());
    assert_eq!((daemon.get(&route).await.0, daemon.post(&route, approve()).await.0), (404, 404));
    for (token, status) in [(&engine, 200), (&rival, 404), (&approver, 200)] {
        assert_eq!(call(token, Method::GET, &route, Value::Null).await.0, status);
    }
    assert_eq!(call(&engine, Method::POST, &route, approve()).await.0, 403);

    call(&approver, Method::POST, &route, json!({"decision": "approve", "scope": "always"})).await;
    assert_eq!(daemon.get("/v1/grants").await.1, json!({"grants": []}));
    daemon.run(&["grants", "revoke", id]).await.fails_with("there is no such grant");
    assert_eq!(fate(&ask(&daemon.admin_token, later(risky(1))).await), "BLOCK filed");
    assert_eq!(fate(&ask(&engine, risky(1)).await), "ALLOW granted");

    call(&approver, Method::POST, "/v1/pauses", json!({})).await;
    daemon.run(&["resume"]).await.ok();
    assert_eq!(gist(&ask(&engine, tool("tier0")).await), "BLOCK - paused");
    assert_eq!(gist(&ask(&daemon.admin_token, tool("tier0")).await), "ALLOW 0 free");
}
