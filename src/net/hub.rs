//! Fetches a classifier from the Hugging Face Hub, or a mirror of it.

use std::{fs, path::Path, time::Duration};

use anyhow::{Context, bail, ensure};
use http::{HeaderMap, StatusCode};
use shield_model::download;
use url::Url;

use crate::{net::outbound, secret::Secret};

/// The files that a classifier needs. The Hub keeps each at the top or under `onnx/`.
const FILES: [&str; 3] = ["config.json", "tokenizer.json", "model.onnx"];
const MOST_RENAMES: usize = 10;

/// A model's repository at one revision.
pub(crate) struct Repository {
    hub: Url,
    name: String,
    revision: String,
    token: Option<Secret>,
}

/// What the Hub says of a file before it is fetched.
pub(crate) struct Listing {
    pub name: &'static str,
    pub bytes: Option<u64>,
    /// The Hub has a SHA-256 for files in large-file storage, which weights always are.
    pub sha256: Option<String>,
    url: Url,
}

impl Repository {
    pub fn new(
        hub: Url,
        name: &str,
        revision: &str,
        token: Option<Secret>,
    ) -> anyhow::Result<Self> {
        let is_part = |part: &str| {
            part.starts_with(|c: char| c.is_ascii_alphanumeric())
                && part.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
        };
        ensure!(
            name.split('/').count() <= 2 && name.split('/').all(is_part),
            "`{name}` is neither a folder nor a model's name, which looks like owner/model"
        );
        Ok(Self { hub, name: name.into(), revision: revision.into(), token })
    }

    /// Finds the files, all at the commit that the revision names now.
    pub async fn list(&mut self) -> anyhow::Result<Vec<Listing>> {
        let client = outbound::client(&self.hub)?;
        let mut listings = Vec::new();
        for name in FILES {
            let mut found = None;
            for path in [format!("onnx/{name}"), name.into()] {
                if found.is_none() {
                    found = self.look_up(&client, name, &path).await?;
                }
            }
            listings.push(found.with_context(|| {
                format!(
                    "{} has no {name}\n  help: check its name, and that it has an ONNX export",
                    self.name
                )
            })?);
        }
        Ok(listings)
    }

    async fn look_up(
        &mut self,
        client: &reqwest::Client,
        name: &'static str,
        path: &str,
    ) -> anyhow::Result<Option<Listing>> {
        let reply = self.head(client, self.url(path)?).await?;
        match reply.status() {
            StatusCode::NOT_FOUND => return Ok(None),
            status @ (StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) => bail!(
                "the Hub answered {status} for {}\n  help: check its name; for a gated or private model, set HF_TOKEN",
                self.name
            ),
            status => {
                ensure!(status.is_success() || status.is_redirection(), "the Hub answered {status}")
            }
        }
        let headers = reply.headers();
        if let Some(commit) = header(headers, "x-repo-commit") {
            self.revision = commit.into();
        }
        // After a redirect, the plain headers describe the redirect and not the file.
        let direct = |name| header(headers, name).filter(|_| reply.status().is_success());
        let tag = header(headers, "x-linked-etag")
            .or(direct("etag"))
            .map(|tag| tag.trim_start_matches("W/").trim_matches('"'));
        Ok(Some(Listing {
            name,
            bytes: header(headers, "x-linked-size")
                .or(direct("content-length"))
                .and_then(|size| size.parse().ok()),
            sha256: tag.filter(|tag| tag.len() == 64).map(str::to_ascii_lowercase),
            url: self.url(path)?,
        }))
    }

    /// Follows a model that was renamed, but not the redirect to a file's storage, which describes the file.
    async fn head(
        &self,
        client: &reqwest::Client,
        mut url: Url,
    ) -> anyhow::Result<reqwest::Response> {
        for _ in 0..MOST_RENAMES {
            let request =
                self.authorised(client.head(url.clone())).timeout(Duration::from_secs(60));
            let reply =
                request.send().await.map_err(|error| anyhow::anyhow!(outbound::describe(error)))?;
            let renamed = header(reply.headers(), "location")
                .filter(|_| reply.status().is_redirection())
                .filter(|_| header(reply.headers(), "x-linked-etag").is_none())
                .and_then(|location| url.join(location).ok())
                // The token goes to no other server.
                .filter(|next| next.origin() == self.hub.origin());
            match renamed {
                Some(next) => url = next,
                None => return Ok(reply),
            }
        }
        bail!("the Hub redirects {} more than {MOST_RENAMES} times", self.name)
    }

    /// Saves one file into `folder`, checks it against its listing, and returns its SHA-256.
    pub async fn fetch(
        &self,
        listing: &Listing,
        folder: &Path,
        progress: &mut dyn FnMut(u64),
    ) -> anyhow::Result<String> {
        let Listing { name, bytes, sha256, url } = listing;
        let file = folder.join(name);
        let client = outbound::builder(url)
            .redirect(reqwest::redirect::Policy::default())
            .read_timeout(Duration::from_secs(120));
        let request = self.authorised(client.build()?.get(url.clone()));
        download::save(request, &file, progress)
            .await
            .with_context(|| format!("{name} did not download"))?;
        let (size, found) = (fs::metadata(&file)?.len(), download::sha256(&file)?);
        if let Some(bytes) = bytes {
            ensure!(size == *bytes, "{name} has {size} bytes where the Hub lists {bytes}");
        }
        if let Some(sha256) = sha256 {
            ensure!(
                found == *sha256,
                "{name} has the SHA-256 {found} where the Hub lists {sha256}"
            );
        }
        Ok(found)
    }

    fn url(&self, path: &str) -> anyhow::Result<Url> {
        let mut url = self.hub.clone();
        let parts = self.name.split('/').chain(["resolve", &self.revision]).chain(path.split('/'));
        url.path_segments_mut()
            .ok()
            .context("HF_ENDPOINT is not a web address")?
            .pop_if_empty()
            .extend(parts);
        Ok(url)
    }

    fn authorised(&self, request: reqwest::RequestBuilder) -> reqwest::RequestBuilder {
        match &self.token {
            Some(token) => request.bearer_auth(token.expose()),
            None => request,
        }
    }
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}
