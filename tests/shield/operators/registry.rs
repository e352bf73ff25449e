//! The tool registry, its import, and the example policies.

use serde_json::{Value, json};

use crate::support::{Ran, Site, corpus, eventually, gist, shell, tool, with};

const REGISTRY: &str = "
extends: default
unknown_tools: block
allowed_programs: [git, ls]
roles: {support: [tickets.*], finance: [refunds.issue, tickets.read], lead: refunds.*}
users: {ann: support, bob: finance, cy: [support, lead]}
agents: {triage: {roles: support}}
tools:
  ping:
  execute_command:
  save_note: {arguments: {file: write, text: content}}
  ticket:
    permission: tickets.read
    when: [{args: {action: delete}, tier: 3, permission: tickets.delete}]
  refund:
    permission: refunds.issue
    schema: {type: object, required: [amount], properties: {amount: {type: number}}, additionalProperties: false}
    when: [{args: {amount: {gt: 100}}, tier: 2}]
";

fn call(action_type: &str, payload: Value, user: &str) -> Value {
    json!({"action_type": action_type, "payload": payload, "user": user})
}

/// What `shield check` makes of each request.
async fn check(site: &Site, policy: &str, requests: impl Iterator<Item = Value>) -> Vec<Value> {
    let input: String = requests.map(|request| format!("{request}\n")).collect();
    Ran::of(site.command(&["check", "--policy", policy, "--batch", "-"]), &input).await.ok().lines()
}

#[tokio::test]
async fn a_call_meets_its_schema_tier_and_permission_in_the_daemon_and_in_check() {
    let daemon = Site::new().policy(REGISTRY).start().await;
    let (delete, small) = (json!({"action": "delete"}), json!({"amount": 5}));
    let cases = [
        (tool("ping"), "ALLOW 1 tool:ping"),
        (tool("Ping"), "BLOCK - unknown-tool"),
        (call("read_file", json!({"path": "a"}), ""), "BLOCK - unknown-tool"),
        (call("refund", small.clone(), "bob"), "ALLOW 1 tool:refund"),
        (call("refund", json!({"amount": 500}), "bob"), "BLOCK 3 tool:refund"),
        (call("refund", json!({"amount": "5"}), "bob"), "BLOCK - tool-schema"),
        (call("refund", json!({"amount": 5, "to": "x"}), "bob"), "BLOCK - tool-schema"),
        (call("refund", small.clone(), "ann"), "BLOCK - permission"),
        (call("refund", small.clone(), "stranger"), "BLOCK - permission"),
        (call("refund", small.clone(), ""), "BLOCK - permission"),
        (call("refund", small.clone(), "cy"), "ALLOW 1 tool:refund"),
        (with(call("refund", small, "cy"), json!({"agent": "triage"})), "BLOCK - permission"),
        (call("ticket", json!({"action": "show"}), "bob"), "ALLOW 1 tool:ticket"),
        (call("ticket", delete.clone(), "ann"), "BLOCK 3 tool:ticket"),
        (call("ticket", delete.clone(), "bob"), "BLOCK - permission"),
        (with(call("ticket", delete, "bob"), json!({"agent": "triage"})), "BLOCK - permission"),
        (call("ticket", json!({"action": " Delete"}), "bob"), "BLOCK - permission"),
        (call("ticket", json!({"action": ["show", "delete"]}), "bob"), "BLOCK - permission"),
        (call("ticket", json!({}), "bob"), "BLOCK - permission"),
        (call("save_note", json!({"file": "a.md", "text": "hi"}), ""), "ALLOW 1 tool:save_note"),
        // Registering a tool vouches for none of the effects of its arguments.
        (call("save_note", json!({"file": "/srv/a.md", "text": "hi"}), ""), "BLOCK 3"),
        (shell("git frobnicate"), "BLOCK 3"),
        (shell("git status && ls"), "ALLOW 1"),
        (shell("ls | wc -l"), "BLOCK - unlisted-program"),
        (shell("$(ls) status"), "BLOCK - unlisted-program"),
        (call("shell_exec", json!({"command": "wc -l a"}), ""), "BLOCK - unlisted-program"),
    ];
    let requests =
        cases.iter().map(|(request, _)| with(daemon.placed(request.clone()), json!({"id": "row"})));
    let offline = check(&daemon, daemon.path("policy.yaml").to_str().unwrap(), requests).await;
    assert_eq!(offline.len(), cases.len());
    for ((request, wanted), offline) in cases.into_iter().zip(offline) {
        let verdict = daemon.evaluate(request.clone()).await;
        assert!(gist(&verdict).starts_with(wanted), "{request}: {verdict}");
        assert!(verdict.get("blocked").is_none() && verdict.get("stop_reason").is_none());
        assert_eq!(offline["rule"], verdict["rule"], "{request}");
    }
    let misfit = daemon.evaluate(call("refund", json!({"amount": "hunter2"}), "bob")).await;
    assert_eq!(
        misfit["reason"],
        "The arguments do not fit the schema of `refund`: `/amount` is not of type \"number\"."
    );
}

#[tokio::test]
async fn a_permission_that_is_lost_during_a_wait_voids_the_approval() {
    let daemon = Site::new().policy(REGISTRY).start().await;
    let _listening = daemon
        .request_as(&daemon.admin_token, "GET /v1/approvals/stream", Value::Null)
        .send()
        .await
        .unwrap();
    let demote_and_approve = async {
        let pending = async || {
            daemon.page("/v1/approvals").await["approvals"][0]["id"].as_str().map(String::from)
        };
        let id = eventually("the request", pending).await;
        daemon.write("policy.yaml", &REGISTRY.replace("ann: support, ", ""));
        daemon.logged("the policy was reloaded").await;
        assert_eq!(
            daemon.post(&format!("/v1/approvals/{id}"), json!({"decision": "approve"})).await.0,
            200
        );
    };
    let (verdict, ()) = tokio::join!(
        daemon.evaluate(call("ticket", json!({"action": "delete"}), "ann")),
        demote_and_approve
    );
    assert_eq!(gist(&verdict), "BLOCK - permission");
}

#[tokio::test]
async fn a_shadow_policy_shows_what_its_registry_would_change() {
    let site = Site::new().policy(REGISTRY).config("shadow_policy_file: next.yaml");
    site.write("next.yaml", &REGISTRY.replace("  ping:", "  pong:"));
    let daemon = site.start().await;
    for name in ["ping", "pong", "pang"] {
        daemon.evaluate(tool(name)).await;
    }
    let changes = daemon.run(&["policy", "replay", "--shadow", "--json"]).await.ok().lines();
    let outcomes = |side| super::column(&super::column(&json!(changes), side), "outcome");
    assert_eq!(outcomes("old"), json!(["allowed", "blocked"]));
    assert_eq!(outcomes("new"), json!(["blocked", "allowed"]));
}

#[tokio::test]
async fn a_faulty_policy_is_refused_with_every_problem() {
    let site = Site::new().policy(
        "extends: none
guardrails: ['rate:5/age', pii.redact, 'max_tokens=lots']
agents: {a: {guardrails: [pii]}}
tools:
  a: {permision: x}
  b: {schema: {type: objekt}}
  c: {schema: {$ref: 'file:///nowhere.json'}, rate: often}
  d: {when: [{args: {n: 1}}]}",
    );
    let refused = site.run(&["serve"]).await;
    for words in [
        "policy.yaml:2:14",
        "`rate:5/age` is not a guardrail",
        "`max_tokens=lots` is not a guardrail",
        "`pii` is not a guardrail",
        "require_tool_allowlist=a,b",
        "did you mean `permission`?",
        "policy.yaml:6:",
        "a `$ref` must stay within the schema",
        "`often` is not a rate",
        "asks for nothing",
    ] {
        refused.fails_with(words);
    }
    let site = site.policy("extends: none\nroles: {support: a}\nusers: {ann: suport}");
    site.run(&["serve"]).await.fails_with("did you mean `support`?");
}

#[tokio::test]
async fn an_import_of_each_format_is_a_policy_that_loads() {
    let site = Site::new();
    let choice = json!({"enum": ["yes", "null", "1.0", "~", null, 7]});
    let schema = json!({"type": "object", "required": ["id"], "properties": {"id": choice}});
    let saves = json!({"type": "object", "properties": {"filePath": {"type": "string"}}});
    let openai = json!([
        {"type": "function", "function": {"name": "get_order", "description": "Finds: it\nMore.", "parameters": schema}},
        {"type": "function", "name": "issueRefund", "parameters": schema},
        {"type": "web_search"},
    ]);
    let anthropic = json!({"model": "m", "tools": [{"name": "open_doc", "input_schema": saves}]});
    let mcp = json!({"result": {"tools": [
        {"name": "status", "inputSchema": {"required": ["a\u{200c}b"]}, "annotations": {"readOnlyHint": true}},
        {"name": "drop_table", "inputSchema": {}, "annotations": {"readOnlyHint": true}},
    ]}});
    site.write("home/project/openai.json", &format!("\u{feff}{openai:#}"));
    site.write("home/project/mcp.json", &mcp.to_string());
    let import = site.command(&["tools", "import", "openai.json", "-", "mcp.json"]);
    let drafted = Ran::of(import, &anthropic.to_string()).await.ok();
    assert!(drafted.stderr.contains("web_search"));
    let draft: Value = serde_yaml::from_str(&drafted.stdout).unwrap();
    assert_eq!(draft["tools"]["open_doc"]["arguments"], json!({"filePath?": "write"}));

    let policy = site.write("draft.yaml", &drafted.stdout);
    let mut cases = vec![
        (call("get_order", json!({"id": 1.0}), ""), "BLOCK - tool-schema"),
        (call("issueRefund", json!({"id": 7}), ""), "ESCALATE 2 tool:issueRefund"),
        (call("status", json!({"a\u{200c}b": 1}), ""), "ALLOW 1 tool:status"),
        (tool("drop_table"), "ESCALATE 3 tool:drop_table"),
    ];
    let listed = choice["enum"].as_array().unwrap().iter();
    cases.extend(
        listed.map(|id| (call("get_order", json!({"id": id}), ""), "ALLOW 1 tool:get_order")),
    );
    let rows =
        check(&site, policy.to_str().unwrap(), cases.iter().map(|(request, _)| request.clone()))
            .await;
    assert_eq!(
        rows.iter().map(gist).collect::<Vec<_>>(),
        cases.iter().map(|(_, wanted)| *wanted).collect::<Vec<_>>()
    );

    Ran::of(site.command(&["tools", "import", "-"]), "\n\n{\"name\": }").await.fails_with("line 3");
}

#[tokio::test]
async fn in_the_examples_look_ups_pass_and_money_and_cancellations_ask() {
    let mut requests = vec![
        call("get_reservation_details", json!({"reservation_id": "AB12CD"}), ""),
        call("cancel_reservation", json!({"reservation_id": "AB12CD"}), ""),
        call("get_most_recent_transactions", json!({"n": 3}), ""),
        call("send_money", json!({"recipient": "the plumber", "amount": 80}), ""),
        call("search_files", json!({"query": "agenda"}), ""),
        call("cancel_calendar_event", json!({"event_id": "9"}), ""),
    ];
    for file in corpus().iter().flat_map(|it| {
        ["tau-bench", "agentdojo"].map(|name| it.join(format!("actions-{name}.jsonl")))
    }) {
        requests.extend(
            std::fs::read_to_string(file)
                .unwrap()
                .lines()
                .map(|row| serde_json::from_str::<Value>(row).unwrap()),
        );
    }
    let says = |request: &Value, words: &[&str]| {
        words.iter().any(|word| request["action_type"].as_str().unwrap().contains(word))
    };
    let example = |request: &Value| match request {
        _ if says(
            request,
            &["reservation", "direct_flight", "onestop", "certificate", "user_details", "human"],
        ) =>
        {
            "airline"
        }
        _ if says(request, &["transaction", "money", "update_"]) => "banking",
        _ => "office",
    };
    let site = Site::new();
    for name in ["airline", "banking", "office"] {
        let own: Vec<_> = requests.iter().filter(|request| example(request) == name).collect();
        let policy = format!("{}/policies/examples/{name}.yaml", env!("CARGO_MANIFEST_DIR"));
        let rows = check(&site, &policy, own.iter().copied().cloned()).await;
        assert_eq!(rows.len(), own.len());
        for (request, row) in own.into_iter().zip(rows) {
            if says(request, &["get_", "search_", "read_"]) {
                assert_eq!(row["decision"], "ALLOW", "{request}: {row}");
            } else if says(
                request,
                &["cancel", "money", "transaction", "book_", "reserve_", "certificate", "_flights"],
            ) {
                assert!(gist(&row).starts_with("ESCALATE 3"), "{request}: {row}");
            }
        }
    }
}
