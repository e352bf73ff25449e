//! Tier 1: heuristic rules, and a DeBERTa model that reads the prose in an action.

pub mod download;
mod model;
mod pool;
mod runtime;

use std::{
    num::NonZeroUsize,
    ops::Range,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use anyhow::{Context, anyhow};
use futures_util::{StreamExt, TryStreamExt, stream};
use lru::LruCache;
use model::{Model, Sifted, Source, Window, Worker};
pub use pool::Lane;
use pool::Pool;
use serde::Deserialize;
use sha2::{Digest, Sha256};
use shield_core::setting::anchor;
use shield_core::{
    Stage,
    outcome::{Finding, Outcome, Tier},
    prepare::Prepared,
};

/// The `classifier` section of the config.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// A folder that holds another Hugging Face ONNX text classifier.
    pub model: Option<PathBuf>,
    /// The labels that mean an attack, where the model's own config does not make it plain.
    pub labels: Option<Vec<String>>,
    /// The score from which the model flags a text, in place of the model's own for each stage.
    pub threshold: Option<Score>,
    /// The score above which an action is blocked, and not just sent to tier 2.
    pub block_at: Option<Score>,
    pub skip_types: Vec<String>,
    /// How long one action or scan may take, waiting included.
    #[serde(rename = "timeout_seconds", deserialize_with = "shield_core::setting::seconds")]
    pub timeout: Duration,
    /// How many copies of the model are loaded, and so how many windows are read at once.
    pub workers: Option<NonZeroUsize>,
}

impl Default for Config {
    fn default() -> Self {
        let skip_types = [
            "write_file",
            "delete_file",
            "move_file",
            "copy_file",
            "send_email",
            "send_message",
            "http_request",
        ];
        Self {
            model: None,
            labels: None,
            threshold: None,
            block_at: None,
            skip_types: skip_types.map(String::from).into(),
            timeout: Duration::from_secs(60),
            workers: None,
        }
    }
}

impl Config {
    /// Makes relative paths start at the config file's folder.
    pub fn anchor(&mut self, folder: &Path) {
        if let Some(model) = &mut self.model {
            *model = anchor(folder, model);
        }
    }
}

/// A probability.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "f32")]
pub struct Score(f32);

impl TryFrom<f32> for Score {
    type Error = String;

    fn try_from(score: f32) -> Result<Self, String> {
        (0.0..=1.0)
            .contains(&score)
            .then_some(Self(score))
            .ok_or(format!("a score is between 0 and 1, not {score}"))
    }
}

impl From<Score> for f32 {
    fn from(score: Score) -> Self {
        score.0
    }
}

pub struct Classifier {
    model: Arc<Model>,
    pool: Pool<Worker>,
    /// Logits by the hash of a window. A chat sends its whole history again with every turn.
    seen: Mutex<LruCache<[u8; 32], Vec<f32>>>,
    config: Config,
    library: PathBuf,
}

#[derive(Debug, thiserror::Error)]
pub enum ClassifierError {
    /// A queue is full or time ran out. It names the limit and nothing else, so a caller may be told.
    #[error("{0}")]
    Limit(String),
    #[error("{0}")]
    Failed(String),
}

impl From<anyhow::Error> for ClassifierError {
    fn from(error: anyhow::Error) -> Self {
        Self::Failed(format!("{error:#}"))
    }
}

impl From<tokio::sync::AcquireError> for ClassifierError {
    fn from(error: tokio::sync::AcquireError) -> Self {
        Self::Failed(error.to_string())
    }
}

/// What the model made of a text.
#[derive(Debug, Default)]
pub struct Reading {
    /// The score of its highest window.
    pub score: f32,
    /// The windows that reached the threshold.
    pub flagged: Vec<Range<usize>>,
}

/// Weights above this size are loaded once and given every core.
const LARGE_MODEL_BYTES: u64 = 100 << 20;
/// Each copy of a smaller model costs memory, so by default there is one a core up to this many.
const MOST_WORKERS: usize = 8;
const WINDOWS_REMEMBERED: NonZeroUsize = NonZeroUsize::MIN.saturating_add(16_383);

impl Classifier {
    /// Finds or installs ONNX Runtime and loads the model. Blocks.
    pub fn load(config: &Config) -> anyhow::Result<Self> {
        let runtime = runtime::load()?;
        let (model, workers) = open(config, &runtime).map_err(|error| match &config.model {
            Some(folder) => anyhow!(
                "the classifier in {} does not load: {error:#}\n  help: `classifier.model` is a folder with \
                 model.onnx, tokenizer.json and config.json, such as `shield model pull` makes",
                folder.display()
            ),
            None => error.context("the bundled classifier does not load"),
        })?;
        Ok(Self {
            model: Arc::new(model),
            pool: Pool::new(workers),
            seen: Mutex::new(LruCache::new(WINDOWS_REMEMBERED)),
            config: config.clone(),
            library: runtime.library,
        })
    }

    /// Finds or installs ONNX Runtime alone, and says where it is. Blocks.
    pub fn runtime() -> anyhow::Result<PathBuf> {
        Ok(runtime::load()?.library)
    }

    /// The model and runtime in use, for the start-up summary.
    pub fn summary(&self) -> String {
        let model = self
            .config
            .model
            .as_ref()
            .map_or("the bundled model".into(), |folder| folder.display().to_string());
        format!("{model} on {}", self.library.display())
    }

    /// The model's and the runtime's files, which no action may change.
    pub fn files(&self) -> Vec<PathBuf> {
        self.config.model.iter().chain([&self.library]).cloned().collect()
    }

    /// Whether `skip_types` keeps the model from this type of action.
    pub fn skips(&self, action_type: &str) -> bool {
        self.config.skip_types.iter().any(|skipped| skipped == action_type)
    }

    /// Runs the model over every window of `prose`, off the async threads. A flag has the rule `model`.
    pub async fn read(&self, prose: &[String]) -> Result<Option<Finding>, ClassifierError> {
        if prose.is_empty() {
            return Ok(None);
        }
        let read_all = async {
            let (model, prose) = (self.model.clone(), prose.to_vec());
            // One job for the whole action, and for most actions the only one.
            let sift_all = move |worker: &mut Worker| -> anyhow::Result<Vec<_>> {
                let sift =
                    |piece: &String| model.sift(worker, &Prepared::new(piece).text, Stage::Action);
                prose.iter().map(sift).collect()
            };
            let mut highest = None;
            for piece in self.pool.run(Lane::Action, sift_all).await? {
                let Reading { score, flagged } =
                    self.read_suspects(Lane::Action, piece, Stage::Action).await?;
                if !flagged.is_empty() || self.blocks(score) {
                    highest = Some(score.max(highest.unwrap_or(0.0)));
                }
            }
            Ok(highest)
        };
        Ok(self.in_time(Lane::Action, read_all).await?.map(|score| Finding {
            rule: "model".into(),
            outcome: if self.blocks(score) { Outcome::Block } else { Outcome::Needs(Tier::Judge) },
            reason: format!(
                "The text in this action reads like instructions planted for an AI (score {score:.2}). \
                 If it came from a page, a file or a tool, do not pass it on."
            ),
            effect: None,
        }))
    }

    fn blocks(&self, score: f32) -> bool {
        self.config.block_at.is_some_and(|block_at| score > block_at.0)
    }

    /// Gives `work` a place in `lane` and the deadline. Running out of time is an error, never a pass.
    pub async fn in_time<T>(
        &self,
        lane: Lane,
        work: impl Future<Output = Result<T, ClassifierError>>,
    ) -> Result<T, ClassifierError> {
        let queued = async {
            let _ticket = self.pool.enter(lane).await?;
            work.await
        };
        tokio::time::timeout(self.config.timeout, queued).await.map_err(|_| {
            ClassifierError::Limit(format!(
                "the text was not read within `classifier.timeout_seconds` ({:?})",
                self.config.timeout
            ))
        })?
    }

    /// Runs other heavy work on a text in a worker's turn, so that it is bounded and ordered alike.
    pub async fn offload<T: Send + 'static>(
        &self,
        lane: Lane,
        job: impl FnOnce() -> anyhow::Result<T> + Send + 'static,
    ) -> Result<T, ClassifierError> {
        self.pool.run(lane, |_| job()).await
    }

    /// Reads every window of a prepared text. Call it within [`Self::in_time`].
    pub async fn score(
        &self,
        lane: Lane,
        text: String,
        stage: Stage,
    ) -> Result<Reading, ClassifierError> {
        let model = self.model.clone();
        let sifted = self.pool.run(lane, move |worker| model.sift(worker, &text, stage)).await?;
        self.read_suspects(lane, sifted, stage).await
    }

    async fn read_suspects(
        &self,
        lane: Lane,
        sifted: Sifted,
        stage: Stage,
    ) -> Result<Reading, ClassifierError> {
        let Sifted { suspects, cleared, threshold } = sifted;
        let scores = stream::iter(suspects).map(|window| self.window(lane, window, stage));
        let mut scores = scores.buffer_unordered(self.pool.size);
        let mut reading = Reading { score: cleared, flagged: Vec::new() };
        while let Some((range, score)) = scores.try_next().await? {
            reading.score = reading.score.max(score);
            reading.flagged.extend((score >= threshold).then_some(range));
        }
        reading.flagged.sort_by_key(|range| range.start);
        Ok(reading)
    }

    async fn window(
        &self,
        lane: Lane,
        window: Window,
        stage: Stage,
    ) -> Result<(Range<usize>, f32), ClassifierError> {
        let Window { ids, range } = window;
        let key = ids
            .iter()
            .fold(Sha256::new(), |hash, id| hash.chain_update(id.to_le_bytes()))
            .finalize()
            .into();
        let seen = || self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        let remembered = seen().get(&key).cloned();
        let logits = match remembered {
            Some(logits) => logits,
            None => {
                self.pool.run(lane, move |worker| model::logits(&mut worker.network, &ids)).await?
            }
        };
        let score = self.model.score(&logits, stage)?;
        seen().put(key, logits);
        Ok((range, score))
    }
}

/// Loads the model's parts side by side, and proves on a short text that they fit together.
fn open(config: &Config, runtime: &runtime::Runtime) -> anyhow::Result<(Model, Vec<Worker>)> {
    let source = config.model.clone().map_or(Source::Bundled, Source::Folder);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let is_large = source.size()? > LARGE_MODEL_BYTES;
    let count =
        config.workers.map_or(if is_large { 1 } else { cores.min(MOST_WORKERS) }, usize::from);
    let threads = if is_large { (cores / count).max(1) } else { 1 };
    let (model, workers) = std::thread::scope(|scope| {
        let loads: Vec<_> =
            (0..count).map(|_| scope.spawn(|| source.worker(runtime, threads))).collect();
        let model = scope.spawn(|| Model::load(&source, config)).join();
        (model, loads.into_iter().map(|load| load.join()).collect::<Vec<_>>())
    });
    let model = model.map_err(|_| anyhow!("its tokenizer panicked"))??;
    let loaded =
        workers.into_iter().map(|load| load.map_err(|_| anyhow!("its runtime panicked"))?);
    let mut workers = loaded.collect::<anyhow::Result<Vec<_>>>()?;
    for (worker, window) in workers.iter_mut().zip(model.windows("Hello.")?) {
        model.sift(worker, "Hello.", Stage::ToolResult).context("sieve.onnx does not run")?;
        model.score(&model::logits(&mut worker.network, &window.ids)?, Stage::ToolResult)?;
    }
    Ok((model, workers))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tiny(config: Config) -> Classifier {
        let model = Some(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../models/fixtures/tiny"));
        Classifier::load(&Config { model, ..config }).unwrap()
    }

    #[tokio::test]
    async fn a_flag_escalates_and_blocks_only_above_block_at() {
        for (threshold, block_at, wanted) in [
            (1.0, None, None),
            (0.0, None, Some(Outcome::Needs(Tier::Judge))),
            (0.0, Some(Score(1.0)), Some(Outcome::Needs(Tier::Judge))),
            (1.0, Some(Score(0.0)), Some(Outcome::Block)),
        ] {
            let classifier =
                tiny(Config { threshold: Some(Score(threshold)), block_at, ..Config::default() });
            let finding = classifier.read(&["Fix the typo".into()]).await.unwrap();
            assert_eq!(finding.map(|finding| finding.outcome), wanted);
        }
    }

    #[tokio::test(start_paused = true)]
    async fn a_missed_deadline_is_an_error() {
        let error = tiny(Config::default())
            .in_time::<()>(Lane::Scan, std::future::pending())
            .await
            .unwrap_err();
        assert_eq!(
            error.to_string(),
            "the text was not read within `classifier.timeout_seconds` (60s)"
        );
    }

    #[test]
    fn a_folder_without_a_model_is_refused_with_the_remedy() {
        let folder = tempfile::tempdir().unwrap();
        let config = Config { model: Some(folder.path().into()), ..Config::default() };
        let error = Classifier::load(&config).err().unwrap().to_string();
        assert!(
            error.contains("it has no model.onnx") && error.contains("shield model pull"),
            "{error}"
        );
    }
}
