//! `sslmode` and `sslrootcert`, which mean what they do to libpq. The driver knows only a part of them.
//!
//! One case is stricter: `require` without a file of roots checks the server as `verify-full` does.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, bail, ensure};
use deadpool_postgres::{ConfigConnectImpl, Connect};
use futures_util::future::BoxFuture;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
    client::{
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        verify_server_cert_signed_by_trust_anchor, verify_server_name,
    },
    crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms},
    pki_types::{CertificateDer, ServerName, UnixTime, pem::PemObject},
    server::ParsedCertificate,
};
use shield_core::setting::variable;
use tokio::task::JoinHandle;
use tokio_postgres::{Client, Config, config::SslMode};
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::net::{outbound, roots};

/// Makes connections, trying each of its modes in turn.
#[derive(Clone)]
pub(super) struct Connector {
    tls: MakeRustlsConnect,
    modes: &'static [SslMode],
}

/// Takes the two parameters out of `url`, and returns the rest of it.
pub(super) fn configure(url: &str) -> anyhow::Result<(String, Connector)> {
    let (mut mode, mut root) = (variable("PGSSLMODE"), variable("PGSSLROOTCERT"));
    // A password may hold a question mark.
    let (login, address) = url.split_at(url.find('@').unwrap_or(0));
    let (server, query) = address.split_once('?').unwrap_or((address, ""));
    let mut others = Vec::new();
    for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
        let decoded =
            |value| Some(percent_encoding::percent_decode_str(value).decode_utf8_lossy().into());
        match parameter.split_once('=') {
            Some(("sslmode", value)) => mode = decoded(value),
            Some(("sslrootcert", value)) => root = decoded(value),
            _ => others.push(parameter),
        }
    }
    let connector = Connector::new(mode.as_deref(), root.as_deref())?;
    Ok((format!("{login}{server}?{}", others.join("&")), connector))
}

impl Connector {
    fn new(mode: Option<&str>, root: Option<&str>) -> anyhow::Result<Self> {
        let is_system = root == Some("system");
        let mode = mode.unwrap_or(if is_system { "verify-full" } else { "prefer" });
        let modes: &[_] = match mode {
            "disable" => &[SslMode::Disable],
            "allow" => &[SslMode::Disable, SslMode::Require],
            "prefer" => &[SslMode::Prefer, SslMode::Disable],
            "require" | "verify-ca" | "verify-full" => &[SslMode::Require],
            _ => {
                bail!("`sslmode` must be disable, allow, prefer, require, verify-ca or verify-full")
            }
        };
        ensure!(
            !is_system || mode == "verify-full",
            "`sslrootcert=system` needs `sslmode=verify-full`"
        );
        let usual =
            || Some(dirs::home_dir()?.join(".postgresql/root.crt")).filter(|it| it.exists());
        let file =
            root.map(PathBuf::from).or_else(usual).filter(|_| !is_system && mode != "disable");

        outbound::choose_cryptography();
        let provider = CryptoProvider::get_default().context("there is no cryptography for TLS")?;
        let own = |roots| OwnRoots {
            roots,
            checks_name: mode == "verify-full",
            algorithms: provider.signature_verification_algorithms,
        };
        let verifier: Arc<dyn ServerCertVerifier> = match (file, mode) {
            (Some(file), _) => Arc::new(own(Some(read_roots(&file)?))),
            (None, "verify-ca") => {
                bail!("`sslmode=verify-ca` needs `sslrootcert`, the authority's file")
            }
            (None, "require" | "verify-full") => {
                let more = roots::hidden().iter().cloned();
                Arc::new(rustls_platform_verifier::Verifier::new_with_extra_roots(
                    more,
                    provider.clone(),
                )?)
            }
            (None, _) => Arc::new(own(None)),
        };
        let builder = ClientConfig::builder_with_provider(provider.clone());
        let builder = builder.with_safe_default_protocol_versions()?;
        let config = builder.dangerous().with_custom_certificate_verifier(verifier);
        Ok(Self { tls: MakeRustlsConnect::new(config.with_no_client_auth()), modes })
    }
}

impl Connect for Connector {
    fn connect(
        &self,
        config: &Config,
    ) -> BoxFuture<'_, Result<(Client, JoinHandle<()>), tokio_postgres::Error>> {
        let (mut config, driver) = (config.clone(), ConfigConnectImpl { tls: self.tls.clone() });
        Box::pin(async move {
            let mut modes = self.modes.iter().copied();
            let first =
                driver.connect(config.ssl_mode(modes.next().unwrap_or(SslMode::Require))).await;
            match (first, modes.next()) {
                (Err(error), Some(mode)) => {
                    let second = driver.connect(config.ssl_mode(mode)).await;
                    // The server's first refusal, such as of a password, says more than its second.
                    second
                        .map_err(|later| if error.as_db_error().is_some() { error } else { later })
                }
                (result, _) => result,
            }
        })
    }
}

fn read_roots(file: &Path) -> anyhow::Result<Roots> {
    let read = || {
        let text = shield_core::text_file::read(file, 4 << 20)?;
        let listed: Vec<_> =
            CertificateDer::pem_slice_iter(text.as_bytes()).collect::<Result<_, _>>()?;
        let mut authorities = RootCertStore::empty();
        authorities.add_parsable_certificates(listed.iter().cloned());
        ensure!(!authorities.is_empty(), "it holds no certificate in PEM");
        Ok(Roots { authorities, listed })
    };
    read().with_context(|| format!("`sslrootcert`: cannot use {}", file.display()))
}

#[derive(Debug)]
struct Roots {
    authorities: RootCertStore,
    listed: Vec<CertificateDer<'static>>,
}

/// Checks a server against the file in `sslrootcert`.
#[derive(Debug)]
struct OwnRoots {
    /// None accepts any server, for the modes that would also accept no TLS at all.
    roots: Option<Roots>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for OwnRoots {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let Some(Roots { authorities, listed }) = &self.roots else {
            return Ok(ServerCertVerified::assertion());
        };
        let parsed = ParsedCertificate::try_from(certificate)?;
        let algorithms = self.algorithms.all;
        match verify_server_cert_signed_by_trust_anchor(
            &parsed,
            authorities,
            intermediates,
            now,
            algorithms,
        ) {
            // `openssl req -x509` marks a self-signed certificate as an authority, which rustls refuses
            // of a server. Its dates have been checked by then.
            Err(rustls::Error::InvalidCertificate(CertificateError::Other(_)))
                if listed.contains(certificate) => {}
            result => result?,
        }
        if self.checks_name {
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
