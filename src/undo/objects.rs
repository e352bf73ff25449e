//! Stores bytes by their hash. What is long is cut into pieces where its contents say, so a small
//! edit to a large file or folder stores only the piece around it.

use std::{
    cell::RefCell,
    collections::{HashMap, HashSet},
    ffi::OsStr,
    io::{Read, Write},
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use anyhow::{Context, ensure};
use flate2::{Compress, Compression, FlushCompress, Status, read::DeflateDecoder};
use rusqlite::OptionalExtension;
use sha2::{Digest, Sha256};

use super::{
    database::{Database, lock},
    node::{self, Hash, Kind, Listing, Node},
};

/// The forms of an object: its bytes, those deflated, or the hashes of its pieces.
const PLAIN: u8 = 0;
const DEFLATED: u8 = 1;
const PIECES: u8 = 2;

/// The usual size of a file's piece. The least is a quarter of it, and the most four times.
pub(super) const PIECE_BYTES: usize = 64 << 10;
/// A listing is cut after one entry in so many.
const PIECE_ENTRIES: u8 = 32;
/// How much is gathered for one transaction.
const BATCH_BYTES: usize = 8 << 20;

/// The store has reached `undo.max_gb`, or the disk is nearly full.
#[derive(Debug, thiserror::Error)]
#[error("there is no room for the snapshot {0}")]
pub(super) struct Full(&'static str);

/// Adds objects, from any number of threads. They are stored once [`Writer::flush`] has returned.
pub(super) struct Writer<'a> {
    database: &'a Database,
    most_bytes: u64,
    batch: Mutex<Batch>,
}

#[derive(Default)]
struct Batch {
    objects: Vec<(Hash, u8, Vec<u8>)>,
    bytes: usize,
}

impl<'a> Writer<'a> {
    /// `most_bytes` is the size past which the store must not grow.
    pub fn new(database: &'a Database, most_bytes: u64) -> Self {
        Self { database, most_bytes, batch: Mutex::default() }
    }

    pub fn put(&self, bytes: &[u8]) -> anyhow::Result<Hash> {
        self.put_as(PLAIN, bytes)
    }

    /// Stores the object that is these pieces, one after another.
    pub fn join(&self, pieces: &[Hash]) -> anyhow::Result<Hash> {
        match pieces {
            [only] => Ok(*only),
            pieces => self.put_as(PIECES, pieces.as_flattened()),
        }
    }

    /// The entries must be in order of their names.
    pub fn put_listing<'n>(
        &self,
        entries: impl Iterator<Item = (&'n OsStr, &'n Node)>,
    ) -> anyhow::Result<Hash> {
        let (mut pieces, mut piece, mut count) = (Vec::new(), Vec::new(), 0);
        for (name, node) in entries {
            node.encode(name, &mut piece);
            count += 1;
            // The name alone decides, so that an entry's change moves no cut.
            let ends = || hash_of(PLAIN, name.as_encoded_bytes())[0].is_multiple_of(PIECE_ENTRIES);
            if count > PIECE_ENTRIES / 4 && ends() || count == u8::MAX {
                pieces.push(self.put(&piece)?);
                piece.clear();
                count = 0;
            }
        }
        if !piece.is_empty() || pieces.is_empty() {
            pieces.push(self.put(&piece)?);
        }
        self.join(&pieces)
    }

    pub fn flush(&self) -> anyhow::Result<()> {
        let batch = std::mem::take(&mut *lock(&self.batch));
        self.write(&batch)
    }

    fn put_as(&self, form: u8, bytes: &[u8]) -> anyhow::Result<Hash> {
        let hash = hash_of(form, bytes);
        let sql = "SELECT 1 FROM objects WHERE hash = ?";
        if self.database.lock().prepare_cached(sql)?.exists([hash])? {
            return Ok(hash);
        }
        let deflated = if form == PLAIN { deflate(bytes) } else { None };
        let (form, data) = deflated.map_or_else(|| (form, bytes.into()), |data| (DEFLATED, data));
        let mut batch = lock(&self.batch);
        batch.bytes += data.len() + 3 * size_of::<Hash>();
        batch.objects.push((hash, form, data));
        if batch.bytes >= BATCH_BYTES {
            let full = std::mem::take(&mut *batch);
            drop(batch);
            self.write(&full)?;
        }
        Ok(hash)
    }

    fn write(&self, batch: &Batch) -> anyhow::Result<()> {
        if batch.objects.is_empty() {
            return Ok(());
        }
        let bytes = batch.bytes as u64;
        ensure!(
            self.database.used_bytes()? + bytes <= self.most_bytes,
            Full("within `undo.max_gb`")
        );
        // It is written twice: to the journal, and from there to the database.
        ensure!(2 * bytes <= self.database.spare_bytes()?, Full("on the disk"));
        let mut connection = self.database.lock();
        let transaction = connection.transaction()?;
        {
            let sql = "INSERT OR IGNORE INTO objects (hash, form, data) VALUES (?, ?, ?)";
            let mut insert = transaction.prepare_cached(sql)?;
            for (hash, form, data) in &batch.objects {
                insert.execute((hash, form, data))?;
            }
        }
        Ok(transaction.commit()?)
    }
}

/// Reads objects, and checks each against its hash.
pub(super) struct Reader<'a> {
    database: &'a Database,
    listings: Mutex<HashMap<Hash, Arc<Listing>>>,
}

impl<'a> Reader<'a> {
    pub fn new(database: &'a Database) -> Self {
        Self { database, listings: Mutex::default() }
    }

    pub fn copy(&self, hash: &Hash, to: &mut dyn Write) -> anyhow::Result<()> {
        let sql = "SELECT form, data FROM objects WHERE hash = ?";
        let row = |row: &rusqlite::Row| Ok((row.get::<_, u8>(0)?, row.get::<_, Vec<u8>>(1)?));
        let found = self.database.lock().prepare_cached(sql)?.query_row([hash], row).optional()?;
        let (form, mut data) = found.context("a part of the snapshot is missing from the store")?;
        if form == DEFLATED {
            let deflated = std::mem::take(&mut data);
            DeflateDecoder::new(&deflated[..]).read_to_end(&mut data)?;
        }
        ensure!(hash_of(form, &data) == *hash, "a part of the snapshot is damaged");
        match form {
            PIECES => data.as_chunks().0.iter().try_for_each(|piece| self.copy(piece, to)),
            _ => Ok(to.write_all(&data)?),
        }
    }

    pub fn bytes(&self, hash: &Hash) -> anyhow::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.copy(hash, &mut bytes)?;
        Ok(bytes)
    }

    pub fn listing(&self, hash: &Hash) -> anyhow::Result<Arc<Listing>> {
        if let Some(known) = lock(&self.listings).get(hash) {
            return Ok(known.clone());
        }
        let listing = Arc::new(self.read_listing(hash)?);
        lock(&self.listings).insert(*hash, listing.clone());
        Ok(listing)
    }

    /// What is in a folder. Anything else has nothing in it.
    pub fn children(&self, node: &Node) -> anyhow::Result<Arc<Listing>> {
        if node.is_folder() { self.listing(&node.hash) } else { Ok(Arc::default()) }
    }

    /// The absolute paths that a snapshot was taken of. None is inside another.
    pub fn roots(&self, snapshot: &Hash) -> anyhow::Result<Vec<PathBuf>> {
        Ok(self.listing(snapshot)?.iter().map(|(root, _)| root.into()).collect())
    }

    /// What a snapshot has at a path, or the folder above it that was left out. None outside its roots.
    pub fn find(&self, snapshot: &Hash, path: &Path) -> anyhow::Result<Option<Node>> {
        let roots = self.listing(snapshot)?;
        let within =
            roots.iter().find_map(|(root, node)| Some((path.strip_prefix(root).ok()?, *node)));
        let Some((rest, mut node)) = within else { return Ok(None) };
        for name in rest {
            if !node.is_left_out() {
                node = node::named(&*self.children(&node)?, name);
            }
        }
        Ok(Some(node))
    }

    fn read_listing(&self, hash: &Hash) -> anyhow::Result<Listing> {
        node::decode(&self.bytes(hash)?).context("a folder's listing in the snapshot is damaged")
    }
}

/// Deletes every object that none of these snapshots needs, and returns those that stay.
pub(super) fn sweep(database: &Database, snapshots: Vec<Hash>) -> anyhow::Result<HashSet<Hash>> {
    let (reader, mut needed) = (Reader::new(database), HashSet::new());
    // Apart from `needed`, since a file may have the very bytes of a listing.
    let (mut listed, mut listings) = (HashSet::new(), snapshots);
    while let Some(listing) = listings.pop() {
        if listed.insert(listing) {
            for (_, node) in reader.read_listing(&listing)? {
                match node.kind {
                    Kind::Folder => listings.push(node.hash),
                    Kind::File | Kind::Link => drop(needed.insert(node.hash)),
                    Kind::Missing | Kind::LeftOut(_) => {}
                }
            }
        }
    }
    needed.extend(listed);
    let mut connection = database.lock();
    let transaction = connection.transaction()?;
    {
        let mut in_pieces = transaction.prepare("SELECT hash, data FROM objects WHERE form = 2")?;
        for row in in_pieces.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))? {
            let (hash, pieces): (Hash, Vec<u8>) = row?;
            if needed.contains(&hash) {
                needed.extend(pieces.as_chunks::<32>().0);
            }
        }
        let mut all = transaction.prepare("SELECT hash FROM objects")?;
        let all = all.query_map([], |row| row.get(0))?.collect::<Result<Vec<Hash>, _>>()?;
        let mut delete = transaction.prepare("DELETE FROM objects WHERE hash = ?")?;
        for hash in all.iter().filter(|hash| !needed.contains(*hash)) {
            delete.execute([hash])?;
        }
    }
    transaction.commit()?;
    Ok(needed)
}

/// The first byte keeps a file from passing for a list of pieces.
fn hash_of(form: u8, bytes: &[u8]) -> Hash {
    Sha256::new().chain_update([u8::from(form == PIECES)]).chain_update(bytes).finalize().into()
}

/// None if it would be no shorter.
fn deflate(bytes: &[u8]) -> Option<Vec<u8>> {
    thread_local! {
        // Setting one up costs more than deflating a usual source file.
        static DEFLATER: RefCell<Compress> = RefCell::new(Compress::new(Compression::fast(), false));
    }
    // Git's objects start so, and are deflated already.
    if bytes.starts_with(&[0x78, 0x01]) {
        return None;
    }
    DEFLATER.with_borrow_mut(|deflater| {
        // With room for the worst case. Given less, and then used again, it can write a damaged stream.
        let mut deflated = Vec::with_capacity(bytes.len() + bytes.len() / 4 + 64);
        let status = deflater.compress_vec(bytes, &mut deflated, FlushCompress::Finish);
        if !matches!(status, Ok(Status::StreamEnd)) {
            *deflater = Compress::new(Compression::fast(), false);
            return None;
        }
        deflater.reset();
        (deflated.len() < bytes.len()).then_some(deflated)
    })
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn bytes_that_barely_deflate_come_back_whole() {
        let mut random = StdRng::seed_from_u64(1);
        for round in 0..10_000 {
            let length = random.random_range(0..if round % 50 == 0 { 100_000 } else { 90 });
            let mut bytes = vec![0; length + random.random_range(0..24)];
            random.fill(&mut bytes[..length]);
            if let Some(deflated) = deflate(&bytes) {
                let mut inflated = Vec::new();
                DeflateDecoder::new(&deflated[..]).read_to_end(&mut inflated).unwrap();
                assert!(inflated == bytes, "round {round}");
            }
        }
    }
}
