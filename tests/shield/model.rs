//! `shield model pull`, against a scripted hub on loopback, and ONNX Runtime's remedy.

use std::{fs, path::Path};

use axum::{
    Router,
    http::{StatusCode, Uri},
    response::{IntoResponse, Redirect},
};
use sha2::{Digest, Sha256};

use crate::support::{Site, serve};

/// Serves the tiny fixture as `acme/good`, and as `acme/tampered` under another file's checksum.
/// Under `former/` are their old names.
async fn hub() -> String {
    serve(Router::new().fallback(async |uri: Uri| {
        if let Some(rest) = uri.path().strip_prefix("/former/") {
            return Redirect::temporary(&format!("/acme/{rest}")).into_response();
        }
        let path = uri.path().replace("/main/", "/c0ffee/");
        let name = match path.split_once("/resolve/c0ffee/") {
            Some((_, "onnx/model.onnx")) => "model.onnx",
            Some((_, name @ ("config.json" | "tokenizer.json"))) => name,
            _ => return StatusCode::NOT_FOUND.into_response(),
        };
        let bytes =
            fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("models/fixtures/tiny").join(name))
                .unwrap();
        let listed = if path.starts_with("/acme/good/") {
            Sha256::digest(&bytes)
        } else {
            Sha256::digest("other")
        };
        (
            [
                ("x-linked-etag", format!("\"{}\"", hex::encode(listed))),
                ("x-repo-commit", "c0ffee".into()),
            ],
            bytes,
        )
            .into_response()
    }))
    .await
}

#[tokio::test]
async fn a_pulled_model_is_checked_and_then_usable() {
    let site = Site::new().env("HF_ENDPOINT", &hub().await);
    let folder = site.path("pulled");
    let pull =
        async |name| site.run(&["model", "pull", name, "--to", folder.to_str().unwrap()]).await;
    pull("acme/tampered").await.fails_with("where the Hub lists");
    pull("former/tampered").await.fails_with("where the Hub lists");
    assert!(!folder.exists());
    pull("former/good").await.ok();
    pull("../escape").await.fails_with("neither a folder nor a model's name");
    assert!(pull("acme/good").await.ok().stdout.contains("classifier:\n    model: "));
    site.run(&["model", "pull", folder.to_str().unwrap()]).await.ok();
    site.config("classifier: {model: pulled, threshold: 1}").run(&["scan", "Hello"]).await.ok();
}

#[tokio::test]
async fn without_its_runtime_the_daemon_does_not_start_and_says_what_to_do() {
    let ran = Site::new().env("ORT_DYLIB_PATH", "no-such-library").run(&["serve"]).await;
    ran.fails_with("tier 1 needs ONNX Runtime");
    ran.fails_with("or set ORT_DYLIB_PATH");
}
