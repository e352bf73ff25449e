"""Rebuilds the bundled model: python -m training CORPUS"""

import argparse
import tempfile
from pathlib import Path
from random import Random

import torch

from . import library, network, packages, prose, sieve, sources, vocabulary
from .compose import Composer
from .export import export, export_sieve
from .labels import SETTINGS
from .mining import Miner
from .prepare import prepare
from .train import train
from .windows import Batches

BUNDLED = Path(__file__).parent.parent / "shield-injection"
# The sieve is trained twice: roughly, to choose what is mined, and then from DeBERTa.
ROUGH_SIEVE_STEPS = 2500
SIEVE_STEPS = 6000
SEED = 1


def main() -> None:
    parser = argparse.ArgumentParser(description="Train and export the classifier.")
    parser.add_argument("corpus", type=Path, help="folder of text-*.jsonl files")
    parser.add_argument("--out", type=Path, default=BUNDLED)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--work", type=Path, help="keeps what a rerun can reuse")
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.threads)
    torch.manual_seed(SEED)
    with tempfile.TemporaryDirectory() as scratch:
        work = arguments.work or Path(scratch)
        for folder in (work, arguments.out):
            folder.mkdir(parents=True, exist_ok=True)
        build(arguments.corpus, arguments.out, work)


def build(corpus: Path, out: Path, work: Path) -> None:
    pools = sources.training_pools(corpus, prose.sample(work / "prose.json"))
    passages = library.passages(packages.fetch(work))
    torch.manual_seed(SEED)
    foreign = sources.foreign_texts()
    texts = {text for pool in pools.values() for text in pool}
    texts |= set(passages["manuals"][:2000])
    english = sorted(texts - {*map(prepare, foreign), *pools["planted"]})
    words = vocabulary.build(english, foreign, work / "meanings.pt")
    pools |= passages | {"mined": []}
    print({name: len(pool) for name, pool in pools.items()})
    composer = Composer(pools, Random(SEED))
    batches = Batches(composer, words)

    weights = network.initial_weights(words)
    first_stage = sieve.Sieve(weights[network.WORDS])
    sieve.fit(first_stage, batches, ROUGH_SIEVE_STEPS, [])
    harmless = [text for pool in passages.values() for text in pool]
    lessons = train(weights, batches, Miner(harmless, batches, first_stage))

    words.tokenizer.save(str(out / "tokenizer.json"), pretty=False)
    configuration = network.configuration(len(words.sources))
    configuration.shield = SETTINGS
    configuration.to_json_file(out / "config.json")
    samples = [batches.window(composer.example()).ids for _ in range(50)]
    export(weights, words, out / "model.onnx", samples)
    sieve.fit(first_stage, batches, SIEVE_STEPS, lessons)
    export_sieve(first_stage, out / "sieve.onnx", samples)


if __name__ == "__main__":
    main()
