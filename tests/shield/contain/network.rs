//! What contained code can reach. Addresses from 127.0.0.2 on stand for other hosts.

use std::{
    net::{SocketAddr, UdpSocket},
    sync::{Arc, Mutex},
};

use serde_json::Value;

use super::probes::*;
use crate::support::{Ran, Site, eventually, http_client};

const POLICY: &str = "
extends: default
verify: [{name: stranger, hosts: [127.0.0.2, 127.0.0.4], tier_override: 3}]
deny: [{name: banned, hosts: [127.0.0.3]}]
safeguards: {hosts: [127.0.0.3, 127.0.0.4]}
";
const CURL: &str = "curl -fsS --max-time 60";

/// A web server, and the requests that it has had.
async fn server(host: &str) -> (SocketAddr, Arc<Mutex<Vec<String>>>) {
    let listener = tokio::net::TcpListener::bind((host, 0)).await.unwrap();
    let (address, heard) = (listener.local_addr().unwrap(), Arc::<Mutex<Vec<_>>>::default());
    let log = heard.clone();
    let app = axum::Router::new().fallback(async move |request: axum::extract::Request| {
        let login = request.headers().get("proxy-authorization").map(|it| it.to_str().unwrap());
        log.lock().unwrap().push(format!(
            "{} {} {}",
            request.method(),
            request.uri(),
            login.unwrap_or("-")
        ));
    });
    tokio::spawn(async { axum::serve(listener, app).await });
    (address, heard)
}

#[tokio::test]
async fn only_loopback_servers_and_listed_hosts_are_reached_without_asking() {
    let ((local, _), (stranger, asked)) = (server("127.0.0.1").await, server("127.0.0.2").await);
    let ((banned, _), (listed, _)) = (server("127.0.0.3").await, server("127.0.0.4").await);
    let (closed, _) = server("127.0.0.1").await;
    let policy = POLICY.replace(
        "hosts: [127.0.0.3]}",
        &format!("hosts: [127.0.0.3, 'localhost:{}']}}", closed.port()),
    );
    let daemon = Site::new().policy(&policy).start().await;
    work_contained(
        &daemon,
        &[
            &format!("{CURL} http://{local}/"),
            &format!("{CURL} -d text http://{listed}/"),
            &format!("{CURL} --proxytunnel http://{listed}/"),
            "test $(grep -c : /proc/net/dev) = 1",
        ],
    )
    .await;
    fail_contained(&daemon, &[&format!("{CURL} http://{stranger}/")]).await;
    assert!(asked.lock().unwrap().is_empty());
    let printed = only_the_sandbox_stops(
        &daemon,
        &[
            &format!("{CURL} http://{stranger}/"),
            &format!("{CURL} --noproxy '*' http://{stranger}/"),
            &format!("{CURL} --proxytunnel http://{banned}/"),
            &format!("{CURL} http://{closed}/"),
            &format!("no_proxy= NO_PROXY= {CURL} http://0.0.0.0:{}/", closed.port()),
            &format!("{CURL} {}/healthz", daemon.url),
            &format!("no_proxy= NO_PROXY= {CURL} {}/healthz", daemon.url),
        ],
    )
    .await;
    assert_has(
        &printed,
        &format!("refused a connection to {stranger}. Blocked by Shield (stranger)"),
    );
    assert_has(&printed, "`# shield: host 127.0.0.2`");
    let is_audited = |record: &Value| {
        record["action_type"] == "contained_connection" && record["rule"] == "stranger"
    };
    assert!(daemon.records().await.iter().any(is_audited));

    let id = &printed.split_once("shield approvals approve ").unwrap().1[..36];
    daemon.run(&["approvals", "approve", id]).await.ok();
    work_contained(&daemon, &[&format!("{CURL} http://{stranger}/")]).await;

    assert!(!printed.contains("safeguards:"), "{printed}");
    let id = &printed.split_once("shield allow ").expect(&printed).1[..36];
    daemon.run(&["allow", id, "--yes"]).await.ok();
    for _ in 0..2 {
        work_contained(&daemon, &[&format!("{CURL} http://{stranger}/")]).await;
    }
}

#[tokio::test]
async fn no_datagram_and_no_abstract_socket_gets_out() {
    use std::os::{linux::net::SocketAddrExt, unix::net};
    let daemon = Site::new().start().await;
    let resolver = UdpSocket::bind("127.0.0.1:0").unwrap();
    let port = resolver.local_addr().unwrap().port();
    std::thread::spawn(move || resolver.send_to(b"answer", resolver.recv_from(&mut [0; 64])?.1));
    let name = format!("shield-test-{}", daemon.pid());
    let _socket =
        net::UnixListener::bind_addr(&net::SocketAddr::from_abstract_name(&name).unwrap()).unwrap();
    only_the_sandbox_stops(
        &daemon,
        &[
            &format!("exec 3<>/dev/udp/127.0.0.1/{port}; echo question >&3; head -c 1 <&3"),
            &format!(
                "python3 -c \"import socket; socket.socket(socket.AF_UNIX).connect('\\0{name}')\""
            ),
        ],
    )
    .await;
}

#[tokio::test]
async fn the_users_mirror_and_proxy_count_and_the_workspaces_do_not() {
    let ((mirror, _), (proxy, heard)) = (server("127.0.0.2").await, server("127.0.0.1").await);
    let daemon = Site::new().policy(POLICY).start().await;
    let fetch = format!("{CURL} http://{mirror}/package");
    daemon.write("home/project/.npmrc", &format!("registry=http://{mirror}/\n"));
    fail_contained(&daemon, &[&fetch]).await;
    daemon.write("home/.npmrc", &format!("registry=http://{mirror}/\n"));
    work_contained(&daemon, &[&fetch]).await;

    for (attempt, outcome) in [
        (&*fetch, "worked"),
        (&format!("{CURL} --proxy http://{proxy} http://{mirror}/round"), "failed"),
        ("env | grep invente[d]", "failed"),
    ] {
        let mut command = command(&daemon, &["--contain"], &[attempt]);
        command.env("http_proxy", format!("http://me:invented@{proxy}"));
        expect(command, &[attempt], outcome).await;
    }
    assert_eq!(
        *heard.lock().unwrap(),
        [format!("GET http://{mirror}/package Basic bWU6aW52ZW50ZWQ=")]
    );
}

#[tokio::test]
async fn a_server_that_one_command_starts_is_reached_by_the_next_and_from_outside() {
    let daemon = Site::new().start().await;
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    daemon.write("home/project/page.txt", "served");
    let serve = format!(
        "timeout 300 python3 -m http.server --bind 127.0.0.1 {port} >/dev/null 2>&1 & echo $! > pid"
    );
    work_contained(&daemon, &[&serve]).await;
    let url = format!("http://127.0.0.1:{port}/page.txt");
    let page = async || http_client().get(&url).send().await.ok()?.text().await.ok();
    assert_eq!(eventually("the server", page).await, "served");
    work_contained(&daemon, &[&format!("{CURL} {url}")]).await;

    // Before Linux 6.12 the id is the sandbox's own, and means another process outside it.
    let pid = std::fs::read_to_string(daemon.workspace().join("pid")).unwrap();
    let line = std::fs::read_to_string(format!("/proc/{}/cmdline", pid.trim())).unwrap_or_default();
    if line.contains(&port.to_string()) {
        Ran::of(command(&daemon, &[], &["kill $(cat pid)"]), "").await.ok();
        eventually("the port to close", async || page().await.is_none().then_some(())).await;
    }
}
