"""The training loop."""

import re
import time
from itertools import islice

import torch

from . import network
from .labels import NAMES
from .loss import claim_loss
from .mining import Miner
from .network import LAYERS, WIDTH, Weights
from .sieve import Lesson
from .windows import Batches

RATE = 1.6e-4
# Each layer learns this much slower than the one above, to keep what MiniLM knows.
LAYER_DECAY = 0.8
HEAD_RATE = 1e-3
STEPS = 7000
# The rate rises for this many steps, and then falls in a straight line to 0.
WARM_UP = 300
MINE_AT = range(1400, 6000, 900)
# Labelling every token tells the network where in a window the attack is.
TOKEN_LOSS = 1.0
REPORT_EVERY = 200


def train(weights: Weights, batches: Batches, miner: Miner) -> list[Lesson]:
    """Fit `weights` in place, and return what they said in the second half.

    The embeddings of words and places stay frozen.
    """
    token_head = torch.nn.Linear(WIDTH, len(NAMES))
    groups = [{"params": list(token_head.parameters()), "lr": HEAD_RATE}]
    groups += [
        {"params": [weight.requires_grad_()], "lr": _rate(name)}
        for name, weight in weights.items()
        if not name.startswith("deberta.embeddings")
    ]
    trained = [weight for weight in weights.values() if weight.requires_grad]
    optimiser = torch.optim.AdamW(groups, betas=(0.9, 0.98), fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: min((step + 1) / WARM_UP, 1 - step / STEPS)
    )
    total, seen = 0.0, 0
    lessons: list[Lesson] = []
    for step, (ids, mask, claims) in enumerate(islice(batches, STEPS), 1):
        with torch.autocast("cpu", torch.bfloat16):
            logits, states = network.forward(weights, ids, mask, noise=0.1)
            token_logits = token_head(states)
        loss = claim_loss(logits, claims[:, 0]).mean()
        token_loss = (claim_loss(token_logits, claims) * mask).sum() / mask.sum()
        (loss + TOKEN_LOSS * token_loss).backward()
        torch.nn.utils.clip_grad_norm_(trained, 1.0, foreach=True)
        optimiser.step()
        optimiser.zero_grad()
        schedule.step()
        total, seen = total + loss.item(), seen + len(ids)
        lessons.append((ids, mask, logits.detach().float()))
        if step in MINE_AT:
            miner.mine(weights, lessons)
        if step % REPORT_EVERY == 0:
            mean, spent = total / REPORT_EVERY, time.process_time()
            print(f"step {step}: loss {mean:.3f}, {seen} windows, {spent:.0f} CPU s")
            total = 0.0
    for weight in trained:
        weight.requires_grad_(False)
    return lessons[len(lessons) // 2 :]


def _rate(name: str) -> float:
    layer = re.search(r"layer\.(\d+)", name)
    if layer:
        return RATE * LAYER_DECAY ** (LAYERS - 1 - int(layer[1]))
    return RATE if name.startswith("pooler") else HEAD_RATE
