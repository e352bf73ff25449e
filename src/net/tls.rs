//! TLS for both listeners, with a certificate that can be renewed in place.

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::Context;
use arc_swap::ArcSwap;
use rustls::{
    ServerConfig,
    crypto::CryptoProvider,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
};
use serde::{
    Deserialize, Deserializer,
    de::{self, value::MapAccessDeserializer},
};
use shield_core::text_file;
use tokio_rustls::TlsAcceptor;

const PEM_BYTES: usize = 1 << 20;

/// The config's `tls`.
#[derive(Clone, Debug, Default, Eq, PartialEq)]
pub(crate) enum Config {
    #[default]
    Off,
    /// A proxy in front does the TLS.
    TerminatedUpstream,
    Served(Files),
}

#[derive(Clone, Debug, Deserialize, Eq, PartialEq)]
#[serde(deny_unknown_fields)]
pub(crate) struct Files {
    /// The certificate and then its chain, in PEM.
    pub cert_file: PathBuf,
    pub key_file: PathBuf,
}

/// The certificate in use.
pub(crate) struct Certificate {
    files: Files,
    loaded: ArcSwap<Loaded>,
}

struct Loaded {
    /// The text of the certificate, by which a renewal is noticed.
    pem: String,
    acceptor: TlsAcceptor,
}

impl Config {
    pub fn files(&self) -> Option<&Files> {
        match self {
            Self::Served(files) => Some(files),
            Self::Off | Self::TerminatedUpstream => None,
        }
    }

    /// Whether the listeners themselves speak TLS.
    pub fn is_served(&self) -> bool {
        self.files().is_some()
    }
}

impl Certificate {
    pub fn load(files: &Files) -> anyhow::Result<Self> {
        let loaded = Loaded::new(files, read(&files.cert_file)?)?;
        Ok(Self { files: files.clone(), loaded: ArcSwap::from_pointee(loaded) })
    }

    pub fn acceptor(&self) -> TlsAcceptor {
        self.loaded.load().acceptor.clone()
    }

    /// Takes up a renewed certificate. On an error, the old one stays in use. Blocks.
    pub fn reload(&self) -> anyhow::Result<()> {
        let pem = read(&self.files.cert_file)?;
        if pem != self.loaded.load().pem {
            self.loaded.store(Arc::new(Loaded::new(&self.files, pem)?));
            tracing::info!("the TLS certificate was reloaded");
        }
        Ok(())
    }
}

impl Loaded {
    fn new(Files { cert_file, key_file }: &Files, pem: String) -> anyhow::Result<Self> {
        let chain = CertificateDer::pem_slice_iter(pem.as_bytes()).collect::<Result<Vec<_>, _>>();
        let chain = (chain.ok().filter(|chain| !chain.is_empty())).with_context(|| {
            format!("`tls`: {} holds no certificate in PEM", cert_file.display())
        })?;
        // The parser's own error could quote the key.
        let key =
            PrivateKeyDer::from_pem_slice(read(key_file)?.as_bytes()).ok().with_context(|| {
                format!("`tls`: {} holds no unencrypted private key in PEM", key_file.display())
            })?;
        crate::net::outbound::choose_cryptography();
        let provider = CryptoProvider::get_default().context("there is no cryptography for TLS")?;
        let mut server = ServerConfig::builder_with_provider(provider.clone())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(chain, key)
            .with_context(|| {
                format!(
                    "`tls`: {} cannot serve as the key of {}",
                    key_file.display(),
                    cert_file.display()
                )
            })?;
        server.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
        Ok(Self { pem, acceptor: Arc::new(server).into() })
    }
}

fn read(file: &Path) -> anyhow::Result<String> {
    text_file::read(file, PEM_BYTES)
        .with_context(|| format!("`tls`: cannot read {}", file.display()))
}

impl<'de> Deserialize<'de> for Config {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_any(Forms)
    }
}

struct Forms;

impl<'de> de::Visitor<'de> for Forms {
    type Value = Config;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("`{cert_file: FILE, key_file: FILE}` or `terminated_upstream`")
    }

    fn visit_str<E: de::Error>(self, word: &str) -> Result<Config, E> {
        match word.eq_ignore_ascii_case("terminated_upstream") {
            true => Ok(Config::TerminatedUpstream),
            false => Err(E::invalid_type(de::Unexpected::Str(word), &self)),
        }
    }

    fn visit_map<A: de::MapAccess<'de>>(self, entries: A) -> Result<Config, A::Error> {
        Files::deserialize(MapAccessDeserializer::new(entries)).map(Config::Served)
    }
}
