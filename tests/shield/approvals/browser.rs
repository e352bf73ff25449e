//! Headless Chromium, driven over WebDriver.

use std::{os::unix::fs::MetadataExt, process::Stdio};

use reqwest::Method;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::{Child, Command},
};

use crate::support::{Daemon, eventually, http_client};

/// Runs ChromeDriver until standard input closes, then ends it and its browser, however the test ended.
const KEEPER: &str = "chromedriver --port=0 & read -r _; kill -KILL 0";

pub struct Browser {
    session: String,
    http: reqwest::Client,
    _keeper: Child,
    _profile: tempfile::TempDir,
}

impl Browser {
    /// One that has followed a link from `shield console`.
    pub async fn logged_in(daemon: &Daemon) -> Self {
        Self::following(daemon.run(&["console"]).await.ok().stdout.trim()).await
    }

    /// One that has followed an approver's login link.
    pub async fn following(link: &str) -> Self {
        let browser = Self::start().await;
        browser.go(link).await;
        browser.until_text("Listening").await;
        browser
    }

    pub async fn start() -> Self {
        let profile = tempfile::tempdir().unwrap();
        let mut keeper = Command::new("sh");
        // In a process group of its own, which is all that the keeper kills.
        keeper.args(["-c", KEEPER]).process_group(0).env("TMPDIR", profile.path());
        keeper.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut keeper = keeper.spawn().unwrap();
        let mut lines = BufReader::new(keeper.stdout.take().unwrap()).lines();
        let port = loop {
            let line = tokio::time::timeout(crate::support::PATIENCE, lines.next_line()).await;
            let line = line.ok().and_then(Result::unwrap).expect("chromedriver is not on the PATH");
            if let Some((_, port)) = line.split_once("successfully on port ") {
                break port.trim_end_matches('.').to_owned();
            }
        };
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server \
                     --window-size=1280,1200";
        let mut arguments: Vec<_> = flags.split(' ').map(String::from).collect();
        arguments.push(format!("--user-data-dir={}", profile.path().join("profile").display()));
        if profile.path().metadata().unwrap().uid() == 0 {
            arguments.push("--no-sandbox".into());
        }
        let session = format!("http://127.0.0.1:{port}/session");
        let mut browser = Self { session, http: http_client(), _keeper: keeper, _profile: profile };
        let wanted = json!({
            "goog:chromeOptions": {"args": arguments},
            "goog:loggingPrefs": {"browser": "SEVERE"},
            // The tests of TLS make their own certificates.
            "acceptInsecureCerts": true,
        });
        let started =
            browser.post("", json!({"capabilities": {"alwaysMatch": wanted}})).await.unwrap();
        browser.session += &format!("/{}", started["sessionId"].as_str().unwrap());
        browser
    }

    pub async fn go(&self, url: &str) {
        self.post("/url", json!({"url": url})).await.unwrap();
    }

    /// The value of a JavaScript expression in the page.
    pub async fn value(&self, expression: &str) -> Value {
        let script = json!({"script": format!("return {expression}"), "args": []});
        self.post("/execute/sync", script).await.unwrap()
    }

    /// Waits until the page shows these words, and returns all that it shows.
    pub async fn until_text(&self, words: &str) -> String {
        eventually(words, async || {
            let shown = self.value("document.body.innerText").await;
            shown.as_str().filter(|shown| shown.contains(words)).map(String::from)
        })
        .await
    }

    /// Clicks the link, button or row whose text starts with `label`, once it can be clicked.
    /// Like a person, it clicks again if the page says that it moved and so ignored the click.
    pub async fn click(&self, label: &str) {
        const IGNORED: &str = "[...document.querySelectorAll('.toast')]
            .filter((it) => it.textContent.startsWith('The page moved')).map((it) => it.remove()).length";
        let path = control(label);
        let click = async || {
            self.post(&format!("{}/click", self.find(&path).await?), json!({})).await.ok()?;
            (self.value(IGNORED).await == 0).then_some(())
        };
        self.value(IGNORED).await;
        eventually(label, click).await;
    }

    /// Presses keys in the first element that the XPath finds, once there is one.
    pub async fn press(&self, path: &str, keys: &str) {
        let element = eventually(path, async || self.find(path).await).await;
        self.post(&format!("{element}/value"), json!({"text": keys})).await.unwrap();
    }

    /// Types into whatever has the focus, with this pause after each key.
    pub async fn type_slowly(&self, keys: &str, pause_ms: u32) {
        let stroke = |key: char| {
            let [down, up] = ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key}));
            [down, up, json!({"type": "pause", "duration": pause_ms})]
        };
        let strokes: Vec<_> = keys.chars().flat_map(stroke).collect();
        self.act(json!({"type": "key", "id": "keyboard", "actions": strokes})).await;
    }

    /// Moves the pointer over the control that [`Browser::click`] would click, and leaves it there.
    pub async fn aim_at(&self, label: &str) {
        let path = control(label);
        eventually(label, async || self.find(&path).await).await;
        let place = format!(
            "document.evaluate({path:?}, document).iterateNext().getBoundingClientRect().toJSON()"
        );
        let place = self.value(&place).await;
        let middle = |start: &str, size: &str| {
            (place[start].as_f64().unwrap() + place[size].as_f64().unwrap() / 2.0) as i64
        };
        let (x, y) = (middle("x", "width"), middle("y", "height"));
        let actions = [json!({"type": "pointerMove", "x": x, "y": y, "duration": 0})];
        self.act(json!({"type": "pointer", "id": "mouse", "actions": actions})).await;
    }

    /// Clicks wherever the pointer is, whatever is there by now: once before each of the pauses.
    pub async fn click_in_place(&self, pauses_ms: &[u32]) {
        let click = |pause: &u32| {
            let [down, up] =
                ["pointerDown", "pointerUp"].map(|kind| json!({"type": kind, "button": 0}));
            [down, up, json!({"type": "pause", "duration": pause})]
        };
        let clicks: Vec<_> = pauses_ms.iter().flat_map(click).collect();
        self.act(json!({"type": "pointer", "id": "mouse", "actions": clicks})).await;
    }

    /// Waits until a JavaScript expression is true in the page.
    pub async fn until(&self, expression: &str) {
        eventually(expression, async || (self.value(expression).await == true).then_some(())).await;
    }

    /// The text of each element that a CSS selector finds.
    pub async fn texts(&self, selector: &str) -> Value {
        self.value(&format!(
            "[...document.querySelectorAll({selector:?})].map((it) => it.textContent)"
        ))
        .await
    }

    /// Waits until a CSS selector finds this many elements.
    pub async fn until_count(&self, selector: &str, count: usize) {
        self.until(&format!("document.querySelectorAll({selector:?}).length === {count}")).await;
    }

    /// Opens another tab, which later calls then drive.
    pub async fn new_tab(&self, url: &str) {
        let tab = self.post("/window/new", json!({"type": "tab"})).await.unwrap();
        self.post("/window", json!({"handle": tab["handle"]})).await.unwrap();
        self.go(url).await;
    }

    async fn act(&self, device: Value) {
        self.post("/actions", json!({"actions": [device]})).await.unwrap();
    }

    /// Lays the page out as a phone of this width would.
    pub async fn narrow_to(&self, width: u32) {
        let screen =
            json!({"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false});
        let command = json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": screen});
        self.post("/goog/cdp/execute", command).await.unwrap();
    }

    /// The errors since it was last asked, those of the content security policy among them.
    pub async fn errors(&self) -> Value {
        self.post("/se/log", json!({"type": "browser"})).await.unwrap()
    }

    async fn find(&self, path: &str) -> Option<String> {
        let found = self.post("/element", json!({"using": "xpath", "value": path})).await.ok()?;
        Some(format!("/element/{}", found.as_object()?.values().next()?.as_str()?))
    }

    async fn post(&self, path: &str, body: Value) -> Result<Value, Value> {
        let request = self.http.request(Method::POST, format!("{}{path}", self.session));
        let (status, mut reply) = Daemon::answer(request.json(&body)).await;
        if status == 200 { Ok(reply["value"].take()) } else { Err(reply) }
    }
}

/// The XPath of the links, buttons and rows whose text starts with `label`, and that can be clicked.
fn control(label: &str) -> String {
    format!(
        "//*[self::a or self::button or self::summary or self::option][starts-with(., '{label}')][not(ancestor::fieldset[@disabled])]"
    )
}
