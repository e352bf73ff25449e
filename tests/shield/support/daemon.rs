//! A running `shield serve`.

use std::{fs, ops::Deref, process::ExitStatus};

use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};
use tokio::process::Child;
use tonic::transport::Channel;

use super::{Site, eventually, http_client, with};

pub struct Daemon {
    // Declared first, so that it is killed before its folder is removed.
    process: Child,
    site: Site,
    /// Such as `http://127.0.0.1:40123`.
    pub url: String,
    pub grpc_url: String,
    pub admin_token: String,
    http: reqwest::Client,
}

impl Daemon {
    pub(super) async fn start(site: Site) -> Self {
        let listeners = site.path("state/listeners.json");
        drop(fs::remove_file(&listeners));
        let log = fs::OpenOptions::new().create(true).append(true).open(site.path("log")).unwrap();
        let mut process =
            site.command(&["serve"]).stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap();
        let addresses: Value = eventually("the daemon to listen", async || {
            let ended = process.try_wait().unwrap();
            assert!(
                ended.is_none(),
                "the daemon ended: {}",
                fs::read_to_string(site.path("log")).unwrap()
            );
            serde_json::from_slice(&fs::read(&listeners).ok()?).ok()
        })
        .await;
        let url = |key: &str| format!("http://{}", addresses[key].as_str().unwrap());
        let admin_token = fs::read_to_string(site.path("state/admin.token")).unwrap().trim().into();
        Self {
            process,
            url: url("http"),
            grpc_url: url("grpc"),
            admin_token,
            http: http_client(),
            site,
        }
    }

    /// Asks over HTTP, with no token, from the site's workspace unless the request names another.
    pub async fn evaluate(&self, request: Value) -> Value {
        let (status, verdict) =
            Self::answer(self.request(Method::POST, "/v1/evaluate").json(&self.placed(request)))
                .await;
        assert_eq!(status, 200, "{verdict}");
        verdict
    }

    /// The request with the site's folders, unless it has its own.
    pub fn placed(&self, request: Value) -> Value {
        with(json!({"cwd": self.workspace(), "home": self.home()}), request)
    }

    /// A request with no token.
    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.http.request(method, format!("{}{path}", self.url))
    }

    /// With `admin.token`.
    pub async fn get(&self, path: &str) -> (u16, Value) {
        Self::answer(self.request(Method::GET, path).bearer_auth(&self.admin_token)).await
    }

    /// With `admin.token`.
    pub async fn post(&self, path: &str, body: Value) -> (u16, Value) {
        Self::answer(self.request(Method::POST, path).bearer_auth(&self.admin_token).json(&body))
            .await
    }

    /// The status and the body, which is a JSON string if it is not JSON.
    pub async fn answer(request: RequestBuilder) -> (u16, Value) {
        let reply = request.send().await.unwrap();
        let (status, text) = (reply.status().as_u16(), reply.text().await.unwrap());
        (status, serde_json::from_str(&text).unwrap_or(Value::String(text)))
    }

    pub async fn channel(&self) -> Channel {
        Channel::from_shared(self.grpc_url.clone()).unwrap().connect().await.unwrap()
    }

    pub fn log(&self) -> String {
        fs::read_to_string(self.path("log")).unwrap()
    }

    /// Waits until the log has these words.
    pub async fn logged(&self, words: &str) {
        eventually(words, async || self.log().contains(words).then_some(())).await;
    }

    pub fn pid(&self) -> u32 {
        self.process.id().unwrap()
    }

    /// Sends a signal, such as `TERM`.
    pub fn signal(&self, name: &str) {
        let sent = std::process::Command::new("sh")
            .args(["-c", &format!("kill -{name} {}", self.pid())])
            .status();
        assert!(sent.unwrap().success());
    }

    /// Waits for the process to end.
    pub async fn ended(mut self) -> (ExitStatus, Site) {
        (
            tokio::time::timeout(super::PATIENCE, self.process.wait()).await.unwrap().unwrap(),
            self.site,
        )
    }

    /// `kill -9`. The site can be started again.
    pub async fn kill(mut self) -> Site {
        self.process.start_kill().unwrap();
        self.ended().await.1
    }
}

impl Deref for Daemon {
    type Target = Site;

    fn deref(&self) -> &Site {
        &self.site
    }
}
