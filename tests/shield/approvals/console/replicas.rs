//! The console behind TLS and a load balancer.

use tokio::{
    io::copy_bidirectional,
    join,
    net::{TcpListener, TcpStream},
};

use super::{super::browser::Browser, queue::link};
use crate::{replicas::Cluster, support::Daemon};

fn address(daemon: &Daemon) -> String {
    daemon.url.trim_start_matches("http://").into()
}

/// Passes each connection to the first of the replicas that is up. Returns its own address.
async fn balancer(replicas: Vec<String>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let own = listener.local_addr().unwrap().to_string();
    tokio::spawn(async move {
        while let Ok((mut client, _)) = listener.accept().await {
            for replica in &replicas {
                if let Ok(mut server) = TcpStream::connect(replica).await {
                    tokio::spawn(async move { copy_bidirectional(&mut client, &mut server).await });
                    break;
                }
            }
        }
    });
    own
}

#[tokio::test]
async fn a_login_answers_for_both_replicas_and_outlives_one() {
    let own = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    let mut cluster = Cluster::start(2, |site| {
        site.write("cert.pem", &own.cert.pem());
        site.write("key.pem", &own.signing_key.serialize_pem());
        site.config(
            "{tls: {cert_file: cert.pem, key_file: key.pem}, approval: {timeout_seconds: 600}}",
        )
    })
    .await;
    let front = balancer(cluster.replicas.iter().map(address).collect()).await;
    let (second, first) = (cluster.replicas.remove(1), cluster.replicas.remove(0));
    let login = link(&second, "ana").await.replace(&address(&second), &front);
    assert!(login.starts_with("https://"));
    let browser = Browser::following(&login).await;

    let ask_and_approve = async |number: u32| {
        let payload = format!(r#"{{"number": {number}}}"#);
        let approver = async {
            browser.until_text(&format!("number: {number}")).await;
            browser.click("Approve once").await;
        };
        let words = ["evaluate", "--type", "tier3", "--payload", &payload];
        join!(second.run(&words), approver).0.ok();
    };
    ask_and_approve(1).await;

    first.kill().await;
    browser.until_text("Reconnecting").await;
    browser.until_text("Listening").await;
    ask_and_approve(2).await;
    browser.click("History").await;
    browser.until_count(".rows > details", 2).await;
}
