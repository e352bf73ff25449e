//! Counters in Redis, which replicas share. Each step is one script, so it is atomic.

use std::{sync::LazyLock, time::Duration};

use anyhow::Context;
use async_trait::async_trait;
use base64::{Engine, engine::general_purpose::STANDARD};
use redis::{
    AsyncConnectionConfig, Client, ConnectionAddr, FromRedisValue, IntoConnectionInfo, RedisError,
    Script, ScriptInvocation, TlsCertificates, aio::MultiplexedConnection,
};
use rustls::pki_types::CertificateDer;
use tokio::sync::Mutex;

use super::{CEILING, Counters, CountersError, Full, Window};
use crate::net::{
    breaker::{Breaker, Outage},
    roots,
};

/// A window is a list of the times at which its events leave it, by Redis's clock and not a replica's.
static TAKE: LazyLock<Script> = LazyLock::new(|| {
    Script::new(
        "local time = redis.call('TIME')
         local now = time[1] * 1000 + math.floor(time[2] / 1000)
         for i, key in ipairs(KEYS) do
             while (tonumber(redis.call('LINDEX', key, 0)) or now) < now do redis.call('LPOP', key) end
             local used = redis.call('LLEN', key)
             if used >= tonumber(ARGV[2 * i - 1]) then return {i - 1, used + 1} end
         end
         for i, key in ipairs(KEYS) do
             redis.call('RPUSH', key, string.format('%d', now + ARGV[2 * i]))
             redis.call('PEXPIRE', key, ARGV[2 * i])
         end
         return false",
    )
});

static ADD: LazyLock<Script> = LazyLock::new(|| {
    Script::new(
        "local sum = math.min((redis.call('GET', KEYS[1]) or 0) + ARGV[1], tonumber(ARGV[3]))
         redis.call('SET', KEYS[1], string.format('%d', sum), 'PX', ARGV[2])
         return sum",
    )
});

static TOTAL: LazyLock<Script> =
    LazyLock::new(|| Script::new("return tonumber(redis.call('GET', KEYS[1]) or 0)"));

pub(super) struct Redis {
    client: Client,
    connection: Mutex<Option<MultiplexedConnection>>,
    breaker: Breaker,
}

impl Redis {
    pub fn new(url: &str, password_env: &str) -> anyhow::Result<Self> {
        crate::net::outbound::choose_cryptography();
        let mut server = url.into_connection_info().context("`counters` is not a Redis URL")?;
        let login = server.redis_settings().clone();
        if let (None, Ok(password)) = (login.password(), std::env::var(password_env)) {
            server = server.set_redis_settings(login.set_password(password));
        }
        let client = match server.addr() {
            ConnectionAddr::TcpTls { .. } if !roots::hidden().is_empty() => {
                let root_cert = Some(roots::all().iter().map(pem).collect::<String>().into_bytes());
                Client::build_with_tls(server, TlsCertificates { client_tls: None, root_cert })?
            }
            _ => Client::open(server)?,
        };
        Ok(Self { client, connection: Mutex::default(), breaker: Breaker::new("Redis") })
    }

    async fn run<T: FromRedisValue>(
        &self,
        script: &ScriptInvocation<'_>,
    ) -> Result<T, CountersError> {
        let call = async {
            let mut connection = self.connect().await.map_err(Outage::from_error)?;
            script.invoke_async(&mut connection).await.map_err(explain)
        };
        let result = self.breaker.call(call).await;
        // A call that holds the lock is making a new connection already.
        if let (Err(_), Ok(mut connection)) = (&result, self.connection.try_lock()) {
            *connection = None;
        }
        result.map_err(|outage| CountersError(outage.to_string()))
    }

    async fn connect(&self) -> redis::RedisResult<MultiplexedConnection> {
        let mut kept = self.connection.lock().await;
        if let Some(connection) = &*kept {
            return Ok(connection.clone());
        }
        // The breaker keeps the time.
        let patient =
            AsyncConnectionConfig::new().set_connection_timeout(None).set_response_timeout(None);
        let connection = self.client.get_multiplexed_async_connection_with_config(&patient).await?;
        Ok(kept.insert(connection).clone())
    }
}

#[async_trait]
impl Counters for Redis {
    async fn take(&self, org: &str, windows: &[Window]) -> Result<Option<Full>, CountersError> {
        let mut script = TAKE.prepare_invoke();
        for window in windows {
            script
                .key(format!("shield:window:{org}:{}", window.key))
                .arg(window.limit)
                .arg(millis(window.period));
        }
        let full: Option<(usize, u64)> = self.run(&script).await?;
        Ok(full.map(|(index, observed)| Full { index, observed }))
    }

    async fn add(&self, key: &str, amount: i64, keep: Duration) -> Result<i64, CountersError> {
        self.run(ADD.key(total_key(key)).arg(amount).arg(millis(keep)).arg(CEILING)).await
    }

    async fn total(&self, key: &str) -> Result<i64, CountersError> {
        self.run(&TOTAL.key(total_key(key))).await
    }

    async fn check(&self) -> Result<(), CountersError> {
        self.add("ready", 0, Duration::from_secs(1)).await.map(drop)
    }

    /// Redis expires its keys itself.
    async fn sweep(&self) -> Result<(), CountersError> {
        Ok(())
    }
}

fn explain(error: RedisError) -> Outage {
    let is_cluster = matches!(error.code(), Some("MOVED" | "ASK" | "CROSSSLOT" | "CLUSTERDOWN"));
    let error = anyhow::Error::from(error);
    Outage::from_error(match is_cluster {
        true => {
            error.context("Shield does not support Redis Cluster; give `counters` a single server")
        }
        false => error,
    })
}

fn pem(certificate: &CertificateDer) -> String {
    format!(
        "-----BEGIN CERTIFICATE-----\n{}\n-----END CERTIFICATE-----\n",
        STANDARD.encode(certificate)
    )
}

fn total_key(key: &str) -> String {
    format!("shield:total:{key}")
}

fn millis(duration: Duration) -> String {
    duration.as_millis().to_string()
}
