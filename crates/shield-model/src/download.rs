//! Saves large files from the web, and takes their checksums.

use std::{
    fs::File,
    io::{BufRead, BufReader, Write},
    path::Path,
    time::Duration,
};

use sha2::{Digest, Sha256};

/// A client that follows redirects, and gives up on a silent server but not on a slow one.
pub fn client() -> reqwest::Result<reqwest::Client> {
    #[expect(deprecated, reason = "ring has no post-quantum key exchange, but builds anywhere")]
    drop(rustls::crypto::ring::default_provider().install_default());
    reqwest::Client::builder()
        .connect_timeout(Duration::from_secs(15))
        .read_timeout(Duration::from_secs(120))
        .build()
}

/// Streams the reply to `request` into `file`, telling `progress` how many bytes have arrived.
pub async fn save(
    request: reqwest::RequestBuilder,
    file: &Path,
    progress: &mut dyn FnMut(u64),
) -> anyhow::Result<()> {
    let mut reply = request.send().await?.error_for_status()?;
    let (mut file, mut received) = (File::create(file)?, 0);
    while let Some(chunk) = reply.chunk().await? {
        file.write_all(&chunk)?;
        received += chunk.len() as u64;
        progress(received);
    }
    Ok(file.sync_all()?)
}

pub fn sha256(file: &Path) -> std::io::Result<String> {
    let (mut reader, mut hash) = (BufReader::new(File::open(file)?), Sha256::new());
    loop {
        let chunk = reader.fill_buf()?;
        if chunk.is_empty() {
            return Ok(hex::encode(hash.finalize()));
        }
        hash.update(chunk);
        let length = chunk.len();
        reader.consume(length);
    }
}
