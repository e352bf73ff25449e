//! The certificate authorities that Shield trusts when it calls a server.

use std::{env, path::Path, sync::LazyLock};

use rustls::{RootCertStore, pki_types::CertificateDer};

type Certificates = Vec<CertificateDer<'static>>;

/// The system's authorities, if `SSL_CERT_FILE` hides them from rustls. Add them to what it finds itself.
///
/// To OpenSSL that variable replaces the system's file of authorities but not its folder, so naming a
/// private authority there does not cut off every public server. `SSL_CERT_DIR` replaces the folder.
pub(crate) fn hidden() -> &'static [CertificateDer<'static>] {
    static HIDDEN: LazyLock<Certificates> = LazyLock::new(|| {
        let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
        match cfg!(target_os = "linux") && is_set("SSL_CERT_FILE") && !is_set("SSL_CERT_DIR") {
            true => openssl_probe::candidate_cert_dirs().flat_map(in_folder).collect(),
            false => Vec::new(),
        }
    });
    &HIDDEN
}

/// Every trusted authority, for a client that takes no additions to its own list.
pub(crate) fn all() -> Certificates {
    let found = rustls_native_certs::load_native_certs().certs.into_iter().filter(is_usable);
    found.chain(hidden().iter().cloned()).collect()
}

fn in_folder(folder: &Path) -> impl Iterator<Item = CertificateDer<'static>> + use<> {
    rustls_native_certs::load_certs_from_paths(None, Some(folder))
        .certs
        .into_iter()
        .filter(is_usable)
}

/// A system may hold an old certificate that rustls cannot parse, which must not spoil the rest.
fn is_usable(certificate: &CertificateDer) -> bool {
    RootCertStore::empty().add(certificate.clone()).is_ok()
}
