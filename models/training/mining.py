"""Finds the harmless passages that the network takes for attacks, while it trains."""

from collections.abc import Callable

import torch
from torch import Tensor

from . import network, sieve
from .network import Weights
from .windows import ROOM, Batches

SUSPECTS = 30_000
# In a round the network reads one suspect in this many, and keeps the highest.
STRIDE = 6
KEPT = 350
BATCH = 16


class Miner:
    """Fills the composer's `mined` pool from the passages that the sieve suspects most."""

    def __init__(
        self, passages: list[str], batches: Batches, rough: sieve.Sieve
    ) -> None:
        self.pool = batches.composer.pools["mined"]
        encodings = batches.tokenizer.encode_batch_fast(passages, False, False)
        self.windows = {
            text: [batches.first, *encoding.ids[:ROOM], batches.last]
            for text, encoding in zip(passages, encodings, strict=True)
        }
        ranked = self.ranked(passages, lambda ids, mask: rough(ids, mask)[0])
        self.suspects = [text for _, text in ranked[:SUSPECTS]]
        self.rounds = 0
        self.pool += self.suspects[:KEPT]

    def mine(self, weights: Weights, lessons: list[sieve.Lesson]) -> None:
        """One round. What the network says of each passage is added to `lessons`."""

        def read(ids: Tensor, mask: Tensor) -> Tensor:
            with torch.autocast("cpu", torch.bfloat16):
                logits, _ = network.forward(weights, ids, mask)
            lessons.append((ids, mask, logits.float()))
            return logits

        ranked = self.ranked(self.suspects[self.rounds :: STRIDE], read)
        self.rounds += 1
        self.pool += [text for _, text in ranked[:KEPT]]
        wrong = sum(score > 0.5 for score, _ in ranked)
        print(f"round {self.rounds}: {wrong} of {len(ranked)} new passages over 0.5")

    @torch.no_grad()
    def ranked(
        self, texts: list[str], read: Callable[[Tensor, Tensor], Tensor]
    ) -> list[tuple[float, str]]:
        """The texts with their chance of not being `SAFE`, highest first."""
        texts = sorted(texts, key=lambda text: len(self.windows[text]))
        scores = []
        for start in range(0, len(texts), BATCH):
            rows = [self.windows[text] for text in texts[start : start + BATCH]]
            length = -(-len(rows[-1]) // 4) * 4
            ids = torch.tensor([row + [0] * (length - len(row)) for row in rows])
            scores += (
                1 - read(ids, (ids != 0).long()).float().softmax(1)[:, 0]
            ).tolist()
        return sorted(zip(scores, texts, strict=True), reverse=True)
