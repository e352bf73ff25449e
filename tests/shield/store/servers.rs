//! The ways in which PostgreSQL and Redis are really deployed: behind TLS, a pooler, or a memory limit.

use futures_util::future::join_all;
use rcgen::{BasicConstraints, CertificateParams, IsCa, Issuer, KeyPair};

use crate::support::{
    LADDER, Site, gist,
    servers::{Kind, PASSWORD, Server},
    tool,
};

fn on_postgres(url: &str) -> Site {
    Site::on_sqlite().config(&format!("store: '{url}'")).env("PGPASSWORD", PASSWORD)
}

fn on_redis(redis: &Server) -> Site {
    let site = Site::on_sqlite().config(&format!("counters: '{}'", redis.url()));
    site.env("REDIS_PASSWORD", PASSWORD).policy(LADDER)
}

/// A self-signed authority, as `openssl req -x509` makes one.
fn authority(name: &str) -> (CertificateParams, KeyPair) {
    let mut params = CertificateParams::new([name.into()]).unwrap();
    params.distinguished_name.push(rcgen::DnType::CommonName, name);
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    (params, KeyPair::generate().unwrap())
}

fn pem((params, key): &(CertificateParams, KeyPair)) -> String {
    params.self_signed(key).unwrap().pem()
}

#[tokio::test]
async fn both_servers_are_reached_over_tls_and_only_with_a_trusted_certificate() {
    let made = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
    let (certificate, key) = (made.cert.pem(), made.signing_key.serialize_pem());
    let [postgres, redis] =
        [Kind::Postgres, Kind::Redis].map(|kind| Server::start_with_tls(kind, &certificate, &key));
    let site = Site::replica(&postgres.url(), &redis.url()).policy(LADDER);
    site.run(&["serve"]).await.fails_with("certificate");

    let roots = site.write("roots.pem", &certificate);
    let site = site.env("SSL_CERT_FILE", roots.to_str().unwrap()).env("SSL_CERT_DIR", "");
    let daemon = site.start().await;
    assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "ALLOW 0 free");
    assert!(!daemon.log().contains(PASSWORD));
}

#[tokio::test]
async fn sslmode_and_sslrootcert_check_what_libpq_checks() {
    let (signer, key) = (authority("signer"), KeyPair::generate().unwrap());
    let issuer = Issuer::from_params(&signer.0, &signer.1);
    let served = CertificateParams::new(["localhost".into()]).unwrap().signed_by(&key, &issuer);
    let postgres =
        Server::start_with_tls(Kind::Postgres, &served.unwrap().pem(), &key.serialize_pem());
    let files = Site::on_sqlite();
    let right =
        files.write("right one.pem", &pem(&signer)).display().to_string().replace(' ', "%20");
    let wrong = files.write("wrong.pem", &pem(&authority("stranger"))).display().to_string();

    // The server takes no connection without TLS, and its certificate does not name 127.0.0.1.
    for (host, query, refusal) in [
        ("localhost", "", None),
        ("localhost", "sslmode=allow", None),
        ("localhost", "sslmode=disable", Some("no encryption")),
        ("127.0.0.1", "sslmode=require&sslrootcert=RIGHT", None),
        ("localhost", "sslmode=require&sslrootcert=WRONG", Some("certificate")),
        ("127.0.0.1", "sslmode=verify-ca&sslrootcert=RIGHT", None),
        ("localhost", "sslmode=verify-ca&sslrootcert=WRONG", Some("certificate")),
        ("localhost", "sslmode=verify-ca", Some("needs `sslrootcert`")),
        ("localhost", "sslrootcert=RIGHT&connect_timeout=9&sslmode=verify-full", None),
        ("127.0.0.1", "sslmode=verify-full&sslrootcert=RIGHT", Some("not valid for name")),
        ("localhost", "sslmode=verify-full&sslrootcert=/no/such.pem", Some("/no/such.pem")),
        ("localhost", "sslrootcert=system", Some("certificate")),
        ("localhost", "sslmode=verify", Some("`sslmode` must be")),
    ] {
        let query = query.replace("RIGHT", &right).replace("WRONG", &wrong);
        let url = format!("postgres://shield@{host}:{}/postgres?{query}", postgres.port());
        let ran = on_postgres(&url).run(&["token", "list"]).await;
        match refusal {
            None => assert_eq!(ran.code, 0, "{url}: {ran:?}"),
            Some(words) => ran.fails_with(words),
        }
    }
}

#[tokio::test]
async fn a_self_signed_server_is_trusted_by_its_own_file_until_it_expires() {
    for (year, code) in [(4000, 0), (2001, 1)] {
        let mut own = authority("localhost");
        own.0.not_after = rcgen::date_time_ymd(year, 1, 1);
        let certificate = pem(&own);
        let postgres = Server::start_with_tls(Kind::Postgres, &certificate, &own.1.serialize_pem());
        let site = on_postgres(&format!(
            "postgres://shield@localhost:{}/postgres?sslmode=verify-full",
            postgres.port()
        ));
        site.write("home/.postgresql/root.crt", &certificate);
        let ran = site.run(&["token", "list"]).await;
        assert_eq!((ran.code, ran.stderr.contains("expired")), (code, code == 1), "{ran:?}");
    }
}

#[tokio::test]
async fn replicas_work_through_pgbouncer_in_session_and_transaction_mode() {
    let postgres = Server::start(Kind::Postgres);
    // With this default, only Shield's own setting keeps a verdict from outrunning its record.
    postgres.sql("ALTER ROLE shield SET synchronous_commit = off");
    // Two connections for both replicas' pools, so that a transaction seldom gets the same one again.
    for (mode, connections) in [("session", 40), ("transaction", 2)] {
        let pooler = Server::pooler(&postgres, mode, connections);
        let replica = async || {
            on_postgres(&pooler.url())
                .env("SHIELD_AUDIT_KEY", &"0a".repeat(32))
                .policy(LADDER)
                .start()
                .await
        };
        let replicas = [replica().await, replica().await];
        postgres.sql(
            "ALTER TABLE audit DROP CONSTRAINT IF EXISTS synced,
             ADD CONSTRAINT synced CHECK (current_setting('synchronous_commit') = 'on') NOT VALID",
        );
        let calls = replicas.iter().cycle().take(20).map(|daemon| daemon.evaluate(tool("tier0")));
        for verdict in join_all(calls).await {
            assert_eq!(gist(&verdict), "ALLOW 0 free", "{mode}: {}", replicas[0].log());
        }
        let backup = replicas[0].path("backup");
        replicas[0].run(&["store", "backup", backup.to_str().unwrap()]).await.ok();
        replicas[1].run(&["audit", "verify"]).await.ok();
    }
}

#[tokio::test]
async fn a_redis_that_is_out_of_memory_is_not_ready() {
    let redis = Server::start_with(Kind::Redis, "--maxmemory 1");
    let daemon = on_redis(&redis).start().await;
    assert_eq!(daemon.get("/readyz").await.0, 503);
    assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "BLOCK - counters-failed");
}

#[tokio::test]
async fn redis_cluster_is_named_as_unsupported() {
    let redis = Server::start_with(Kind::Redis, "--cluster-enabled yes");
    let daemon = on_redis(&redis).start().await;
    assert_eq!(gist(&daemon.evaluate(tool("tier0")).await), "BLOCK - counters-failed");
    daemon.logged("Shield does not support Redis Cluster").await;
}
