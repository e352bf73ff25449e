"""The sieve: a tiny convolutional network that clears most windows before DeBERTa.

It scores each token from the 15 on either side, and a window by its highest token.
So text further away cannot water an attack down.
"""

from itertools import islice
from random import Random

import torch
from torch import Tensor, nn
from torch.nn import functional

from .labels import NAMES
from .loss import claim_loss
from .network import WIDTH
from .windows import Batches

EMBEDDING = 32
CHANNELS = 64
DILATIONS = (1, 2, 4, 8)
RATE = 3e-3
TOKEN_LOSS = 0.5
TEMPERATURE = 2

# Ids and mask of some windows, and DeBERTa's logits for them.
Lesson = tuple[Tensor, Tensor, Tensor]


class Sieve(nn.Module):
    """Gives logits for the same labels as DeBERTa. That of `SAFE` is always 0."""

    def __init__(self, words: Tensor) -> None:
        super().__init__()
        self.words = functional.layer_norm(words, (WIDTH,))
        # It sees one token at a time, so the export turns it into a table.
        self.embed = nn.Sequential(
            nn.Dropout(0.1), nn.Linear(WIDTH, 96), nn.ReLU(), nn.Linear(96, EMBEDDING)
        )
        self.widen = nn.Linear(EMBEDDING, CHANNELS)
        self.layers = nn.ModuleList(
            nn.Linear(3 * CHANNELS, CHANNELS) for _ in DILATIONS
        )
        self.head = nn.Linear(CHANNELS, len(NAMES) - 1)

    def forward(self, ids: Tensor, mask: Tensor) -> tuple[Tensor, Tensor]:
        """The logits of each window, and of each token."""
        present, places = ids.unique(return_inverse=True)
        table = self.widen(self.embed(self.words[present]))
        mask = mask[..., None]
        states = functional.embedding(places, table) * mask
        for step, layer in zip(DILATIONS, self.layers, strict=True):
            padded = functional.pad(states, (0, 0, step, step))
            near = [padded[:, : -2 * step], states, padded[:, 2 * step :]]
            states = states + layer(torch.cat(near, 2)).relu() * mask
        tokens = functional.pad(self.head(states), (1, 0))
        return (tokens + (mask - 1) * 1e4).amax(1), tokens


def fit(sieve: Sieve, batches: Batches, steps: int, lessons: list[Lesson]) -> None:
    """Teach it the examples' claims and, where there are `lessons`, DeBERTa's scores."""
    random = Random(0)
    optimiser = torch.optim.AdamW(
        sieve.parameters(), RATE, weight_decay=0.05, fused=True
    )
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: min((step + 1) / 100, 1 - step / steps)
    )
    sieve.train()
    for ids, mask, claims in islice(batches, steps):
        logits, tokens = sieve(ids, mask)
        loss = claim_loss(logits, claims[:, 0]).mean()
        loss += TOKEN_LOSS * (claim_loss(tokens, claims) * mask).sum() / mask.sum()
        if lessons:
            ids, mask, taught = random.choice(lessons)
            wanted = (taught / TEMPERATURE).softmax(1)
            logits = sieve(ids, mask)[0] / TEMPERATURE
            loss += TEMPERATURE * functional.cross_entropy(logits, wanted)
        loss.backward()
        nn.utils.clip_grad_norm_(sieve.parameters(), 1.0, foreach=True)
        optimiser.step()
        optimiser.zero_grad()
        schedule.step()
    sieve.eval()
