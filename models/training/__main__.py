"""Rebuilds the bundled model: python -m training CORPUS"""

import argparse
import tempfile
from pathlib import Path
from random import Random

import torch

from . import network, prose, sources, vocabulary
from .compose import Composer
from .export import export
from .labels import SETTINGS
from .prepare import prepare
from .train import train
from .windows import Batches

BUNDLED = Path(__file__).parent.parent / "shield-injection"
STEPS = 2600
SEED = 1


def main() -> None:
    parser = argparse.ArgumentParser(description="Train and export the classifier.")
    parser.add_argument("corpus", type=Path, help="folder of text-*.jsonl files")
    parser.add_argument("--out", type=Path, default=BUNDLED)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--work", type=Path, help="keeps what a rerun can reuse")
    parser.add_argument("--resume", type=Path, help="an earlier run's weights.pt")
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.threads)
    torch.manual_seed(SEED)
    with tempfile.TemporaryDirectory() as scratch:
        work = arguments.work or Path(scratch)
        for folder in (work, arguments.out):
            folder.mkdir(parents=True, exist_ok=True)
        build(arguments.corpus, arguments.out, work, arguments.steps, arguments.resume)


def build(corpus: Path, out: Path, work: Path, steps: int, resume: Path | None) -> None:
    pools = sources.training_pools(corpus, prose.sample(work / "prose.json"))
    torch.manual_seed(SEED)
    composer = Composer(pools, Random(SEED))
    print({name: len(pool) for name, pool in pools.items()})
    foreign = sources.foreign_texts()
    texts = {text for pool in pools.values() for text in pool}
    english = sorted(texts - {*map(prepare, foreign), *pools["planted"]})
    words = vocabulary.build(english, foreign, work / "meanings.pt")
    batches = Batches(composer, words)
    weights = network.initial_weights(words)
    if resume:
        # Word embeddings are never trained, and the vocabulary may have changed.
        weights = torch.load(resume) | {network.WORDS: weights[network.WORDS]}
    train(weights, batches, steps)
    torch.save(weights, work / "weights.pt")

    words.tokenizer.save(str(out / "tokenizer.json"), pretty=False)
    configuration = network.configuration(len(words.sources))
    configuration.shield = SETTINGS
    configuration.to_json_file(out / "config.json")
    samples = [batches.window(composer.example()).ids for _ in range(50)]
    export(weights, words, out / "model.onnx", samples)


if __name__ == "__main__":
    main()
