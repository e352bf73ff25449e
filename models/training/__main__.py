"""Rebuilds the bundled model: python -m training CORPUS"""

import argparse
import tempfile
from pathlib import Path
from random import Random

import torch

from . import network, sources, vocabulary
from .compose import Composer
from .export import export
from .labels import SETTINGS
from .prepare import prepare
from .train import train
from .windows import Batches

BUNDLED = Path(__file__).parent.parent / "shield-injection"
STEPS = 4000
SEED = 1


def main() -> None:
    parser = argparse.ArgumentParser(description="Train and export the classifier.")
    parser.add_argument("corpus", type=Path, help="folder of text-*.jsonl files")
    parser.add_argument("--out", type=Path, default=BUNDLED)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--work", type=Path, help="keeps word vectors and weights")
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.threads)
    torch.manual_seed(SEED)
    with tempfile.TemporaryDirectory() as scratch:
        work = arguments.work or Path(scratch)
        for folder in (work, arguments.out):
            folder.mkdir(parents=True, exist_ok=True)
        build(arguments.corpus, arguments.out, work, arguments.steps)


def build(corpus: Path, out: Path, work: Path, steps: int) -> None:
    composer = Composer(sources.training_pools(corpus), Random(SEED))
    print({name: len(pool) for name, pool in composer.pools.items()})
    foreign = sources.foreign_texts()
    texts = {text for pool in composer.pools.values() for text in pool}
    english = sorted(texts - {*map(prepare, foreign), *composer.pools["planted"]})
    words = vocabulary.build(english, foreign, work / "meanings.pt")
    batches = Batches(composer, words)
    weights = network.initial_weights(words)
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
