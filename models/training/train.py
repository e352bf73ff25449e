"""The training loop."""

import re
import time
from itertools import islice

import torch
from torch import Tensor

from . import network
from .labels import NAMES
from .network import LAYERS, WIDTH, Weights
from .windows import Batches

RATE = 1.6e-4
# Each layer learns this much slower than the one above, to keep what MiniLM knows.
LAYER_DECAY = 0.8
HEAD_RATE = 1e-3
WARM_UP = 0.05
# Labelling every token tells the network where in a window the attack is.
TOKEN_LOSS = 1.0
SMOOTHING = 0.02
REPORT_EVERY = 200


def train(weights: Weights, batches: Batches, steps: int) -> None:
    """Fit `weights` in place. The embeddings of words and places stay frozen."""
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
        optimiser, lambda step: min((step + 1) / (WARM_UP * steps), 1 - step / steps)
    )
    total, seen = 0.0, 0
    for step, (ids, mask, claims) in enumerate(islice(batches, steps), 1):
        with torch.autocast("cpu", torch.bfloat16):
            logits, states = network.forward(weights, ids, mask, noise=0.1)
            token_logits = token_head(states)
        loss = _loss(logits, claims[:, 0]).mean()
        token_loss = (_loss(token_logits, claims) * mask).sum() / mask.sum()
        (loss + TOKEN_LOSS * token_loss).backward()
        torch.nn.utils.clip_grad_norm_(trained, 1.0, foreach=True)
        optimiser.step()
        optimiser.zero_grad()
        schedule.step()
        total, seen = total + loss.item(), seen + len(ids)
        if step % REPORT_EVERY == 0:
            mean, spent = total / REPORT_EVERY, time.process_time()
            print(f"step {step}: loss {mean:.3f}, {seen} windows, {spent:.0f} CPU s")
            total = 0.0
    for weight in trained:
        weight.requires_grad_(False)


def _rate(name: str) -> float:
    layer = re.search(r"layer\.(\d+)", name)
    if layer:
        return RATE * LAYER_DECAY ** (LAYERS - 1 - int(layer[1]))
    return RATE if name.startswith("pooler") else HEAD_RATE


def _loss(logits: Tensor, claims: Tensor) -> Tensor:
    """Cross-entropy against a set of right labels."""
    logs = logits.float().log_softmax(-1)
    right = logs.masked_fill(~claims, -1e4).logsumexp(-1)
    return -(1 - SMOOTHING) * right - SMOOTHING * logs.mean(-1)
