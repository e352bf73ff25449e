//! The Python and TypeScript clients, whose own tests are given a daemon here; and the OpenAPI file.

use reqwest::Method;

use super::*;
use crate::support::{Daemon, LADDER, python};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const CLIENTS_POLICY: &str = include_str!("../../../clients/test-policy.yaml");

/// Runs another language's tests. They have their own time limits.
async fn passes(daemon: &Daemon, mut tests: Command) {
    let shield = daemon.command(&[]);
    for (name, value) in shield.as_std().get_envs() {
        match value {
            Some(value) => tests.env(name, value),
            None => tests.env_remove(name),
        };
    }
    tests
        .env("SHIELD_TEST_BINARY", shield.as_std().get_program())
        .env("SHIELD_TEST_URL", &daemon.url)
        .env("SHIELD_TEST_ADMIN_TOKEN", &daemon.admin_token)
        .env("SHIELD_TEST_WORKSPACE", daemon.workspace());
    let output = tests.kill_on_drop(true).output().await.unwrap();
    let printed = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&printed));
}

pub async fn pytest(daemon: &Daemon, folder: &str) {
    let mut tests = python();
    tests.args(["-m", "pytest", "-q", "-p", "no:cacheprovider", folder]).current_dir(ROOT);
    passes(daemon, tests).await;
}

#[tokio::test]
async fn the_python_client_passes_its_tests() {
    pytest(&Site::new().policy(CLIENTS_POLICY).start().await, "clients/python").await;
}

#[tokio::test]
async fn the_typescript_client_passes_its_tests() {
    let mut tests = Command::new("npm");
    tests.args(["test", "--silent"]).current_dir(format!("{ROOT}/clients/typescript"));
    tests.env("npm_config_update_notifier", "false");
    passes(&Site::new().policy(CLIENTS_POLICY).start().await, tests).await;
}

#[tokio::test]
async fn the_openapi_file_describes_what_the_routes_answer() {
    let text = std::fs::read_to_string(format!("{ROOT}/docs/openapi.yaml")).unwrap();
    let api: Value = serde_yaml::from_str(&text).unwrap();
    // An endpoint of the test's own stands in for the example's, which nothing may call.
    let endpoint = crate::support::serve(axum::Router::new()).await;
    let api: Value =
        serde_json::from_str(&api.to_string().replace("https://hooks.example.com", &endpoint))
            .unwrap();
    let daemon = Site::new().policy(LADDER).config("webhook_networks: [127.0.0.0/8]").start().await;
    let filed = daemon.evaluate(json!({"action_type": "tier3", "approval": "later"})).await;
    let (_, registered) = daemon.post("/v1/webhook-endpoints", json!({"url": endpoint})).await;
    for (path, methods) in api["paths"].as_object().unwrap() {
        for (method, operation) in
            methods.as_object().unwrap().iter().filter(|(key, _)| *key != "parameters")
        {
            let id = if path.contains("webhook-endpoints") {
                &registered["id"]
            } else {
                &filed["approval_id"]
            };
            let path = path
                .replace("{id}", id.as_str().unwrap())
                .replace("{session}", "s")
                .replace("{org}", "default");
            let mut call = daemon.request(method.to_uppercase().parse::<Method>().unwrap(), &path);
            if let Some(example) =
                operation.pointer("/requestBody/content/application~1json/example")
            {
                call = call.json(example);
            }
            let reply = call.bearer_auth(&daemon.admin_token).send().await.unwrap();
            let status = reply.status();
            let success = if operation["responses"]["201"].is_object() { 201 } else { 200 };
            let wanted = match operation["operationId"].as_str() {
                // That one takes a signature in place of a token.
                Some("answerByWebhook") => 401,
                // No action has been saved here.
                Some("undo") => 404,
                _ => success,
            };
            assert_eq!(status, wanted, "{method} {path}");
            let schema = operation
                .pointer(&format!("/responses/{success}/content/application~1json/schema"));
            if let Some(schema) = schema.filter(|_| status == success) {
                let schema = with(schema.clone(), json!({"components": api["components"]}));
                let answer: Value = reply.json().await.unwrap();
                if let Err(fault) = jsonschema::validate(&schema, &answer) {
                    panic!("{method} {path}: {fault} at {}", fault.instance_path());
                }
            }
        }
    }
}
