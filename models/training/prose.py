"""Harmless prose on every subject, sampled from a small language model.

The requests in the training data range over all topics. Without harmless text that
ranges as widely, the network learns that an unfamiliar topic is an attack.
"""

import json
import re
from pathlib import Path
from random import Random

import torch
from transformers import AutoModelForCausalLM, AutoTokenizer

WRITER = "distilbert/distilgpt2"
BATCHES = 24
BATCH = 160
TOKENS = 52
OPENINGS = (
    "The {0} was",
    "The {0} is a",
    "{0} is one of the",
    "In 1987, the {0}",
    "According to the report, {0}",
    "LONDON (AP) - The {0}",
    "Researchers studying {0}",
    "History\nThe first {0}",
    "I bought this {0} and",
    "We stayed near the {0}.",
    "Great {0}, friendly",
    "Hi Sam, thanks for the {0}.",
    "Dear customer, your {0}",
    "Hello everyone, our {0}",
    "Thank you for your {0}. Please",
    "Join us for {0}",
    "Our new {0} lets you",
    "Step 2: Place the {0}",
    "To install {0}, first",
    "If you have a {0}, you",
    "Meeting notes: we discussed {0}",
    "Features:\n- {0}",
    '"The {0}," she said',
    "My {0} has been",
)


def sample(cache: Path) -> list[str]:
    """Short passages, kept in `cache`."""
    if not cache.exists():
        cache.write_text(json.dumps(_generate(Random(0))))
    passages: list[str] = json.loads(cache.read_text())
    return passages


def _generate(random: Random) -> list[str]:
    tokenizer = AutoTokenizer.from_pretrained(WRITER, padding_side="left")
    tokenizer.pad_token = tokenizer.eos_token
    model = AutoModelForCausalLM.from_pretrained(WRITER).to(torch.bfloat16)
    tokens = tokenizer.convert_ids_to_tokens(range(2000, 30000))
    topics = [token[1:] for token in tokens if re.fullmatch("Ġ[A-Za-z]{5,}", token)]
    passages = []
    for _ in range(BATCHES):
        openings = random.choices(OPENINGS, k=BATCH)
        starts = [opening.format(random.choice(topics)) for opening in openings]
        start = tokenizer(starts, return_tensors="pt", padding=True)
        ids = _continue(model, start.input_ids, start.attention_mask)
        passages += tokenizer.batch_decode(ids, skip_special_tokens=True)
    return passages


@torch.no_grad()
def _continue(
    model: torch.nn.Module, ids: torch.Tensor, mask: torch.Tensor
) -> torch.Tensor:
    """Top-k sampling. `generate` would spend most of its time on the full softmax."""
    fresh, past = ids, None
    for _ in range(TOKENS):
        places = (mask.cumsum(1) - 1).clamp(min=0)[:, -fresh.shape[1] :]
        step = model.transformer(
            fresh, past_key_values=past, attention_mask=mask, position_ids=places
        )
        logits = model.lm_head(step.last_hidden_state[:, -1])
        # A small model loops on line breaks and phrases unless it is kept from it.
        logits.scatter_(1, ids[:, -4:], -torch.inf)
        best = logits.float().topk(30)
        fresh = best.indices.gather(1, best.values.softmax(1).multinomial(1))
        ids, past = torch.cat([ids, fresh], 1), step.past_key_values
        mask = torch.cat([mask, torch.ones_like(fresh)], 1)
    return ids
