//! Fetches another classifier, and checks that it runs.

use std::{fs, path::Path};

use anyhow::{Context, ensure};
use shield_model::Classifier;

use crate::net::hub::{Listing, Repository};

/// The file that marks a folder as pulled, and so as safe to pull into again.
const CHECKSUMS: &str = "SHA256SUMS";

/// Nothing in `folder` changes until every file has arrived, matched its checksum and run.
///
/// `progress` gives a function that is told how many bytes of a file have come. `fetched` is told each file's SHA-256.
pub(crate) async fn pull<P: FnMut(u64)>(
    mut repository: Repository,
    folder: &Path,
    progress: impl Fn(&Listing) -> P,
    fetched: impl Fn(&Listing, &str),
) -> anyhow::Result<()> {
    let has_other_files = fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_some());
    ensure!(
        !has_other_files || folder.join(CHECKSUMS).is_file(),
        "{} holds files that were not pulled; give an empty folder",
        folder.display()
    );
    let listings = repository.list().await?;
    let parent = folder.parent().context("a model cannot be put in a root folder")?;
    fs::create_dir_all(parent)?;
    let scratch = tempfile::tempdir_in(parent)?;
    let mut checksums = String::new();
    for listing in &listings {
        let sha256 = repository.fetch(listing, scratch.path(), &mut progress(listing)).await?;
        fetched(listing, &sha256);
        checksums += &format!("{sha256}  {}\n", listing.name);
    }
    check_that_it_runs(scratch.path())?;
    fs::create_dir_all(folder)?;
    fs::write(folder.join(CHECKSUMS), checksums)?;
    for Listing { name, .. } in listings {
        fs::rename(scratch.path().join(name), folder.join(name))?;
    }
    Ok(())
}

pub(crate) fn check_that_it_runs(folder: &Path) -> anyhow::Result<()> {
    let config = shield_model::Config {
        model: Some(folder.into()),
        workers: Some(std::num::NonZeroUsize::MIN),
        ..Default::default()
    };
    Classifier::load(&config).map(drop)
}
