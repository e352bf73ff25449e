"""A small DeBERTa that starts from MiniLM's weights, and a lean way to run it."""

import math

import torch
from torch import Tensor
from torch.nn import functional
from transformers import BertModel, DebertaV2Config, DebertaV2ForSequenceClassification
from transformers.models.deberta_v2.modeling_deberta_v2 import build_relative_position

from .labels import NAMES
from .vocabulary import ENGLISH, Vocabulary

WORDS = "deberta.embeddings.word_embeddings.weight"
ENGLISH_TOKENS = 30522
LAYERS = 4
WINDOW = 128
BUCKETS = 16
WIDTH = 384
HEADS = 12
HEAD_WIDTH = WIDTH // HEADS
# DeBERTa divides by the root of the number of score terms: content and position.
SCORE_TERMS = 2
SCALE = 1 / math.sqrt(HEAD_WIDTH * SCORE_TERMS)
EPSILON = 1e-12

Weights = dict[str, Tensor]


def configuration(tokens: int) -> DebertaV2Config:
    """The architecture, as Transformers describes it."""
    return DebertaV2Config(
        architectures=["DebertaV2ForSequenceClassification"],
        vocab_size=tokens,
        hidden_size=WIDTH,
        num_hidden_layers=LAYERS,
        num_attention_heads=HEADS,
        intermediate_size=4 * WIDTH,
        pooler_hidden_size=WIDTH,
        max_position_embeddings=WINDOW,
        layer_norm_eps=EPSILON,
        relative_attention=True,
        position_buckets=BUCKETS,
        pos_att_type=["c2p"],
        position_biased_input=True,
        id2label=dict(enumerate(NAMES)),
        label2id={name: index for index, name in enumerate(NAMES)},
    )


def initial_weights(vocabulary: Vocabulary) -> Weights:
    """Weights whose encoder computes just what MiniLM's lower layers do."""
    base = BertModel.from_pretrained(ENGLISH).state_dict()
    model = DebertaV2ForSequenceClassification(configuration(ENGLISH_TOKENS))
    weights: Weights = model.state_dict()
    positions = "embeddings.position_embeddings.weight"
    base[positions] = (
        base[positions][:WINDOW] + base["embeddings.token_type_embeddings.weight"][0]
    )
    for name, weight in weights.items():
        source = name.removeprefix("deberta.").replace("_proj", "")
        if name.startswith("deberta.") and source in base:
            gain = math.sqrt(SCORE_TERMS) if "query" in name else 1
            weight.copy_(base[source] * gain)
    weights["deberta.encoder.rel_embeddings.weight"].zero_()

    blends = weights[WORDS][vocabulary.sources] * vocabulary.shares[..., None]
    weights[WORDS] = blends.sum(1)
    return weights


def relative_positions() -> Tensor:
    """For each query and key of a full window, the row of their relative embedding."""
    window = torch.empty(WINDOW, 1)
    distance = build_relative_position(window, window, BUCKETS, WINDOW)[0]
    return torch.clamp(distance + BUCKETS, 0, 2 * BUCKETS - 1)


def position_keys(weights: Weights, layer: str) -> Tensor:
    """A layer's scaled keys for the relative positions: heads, head width, rows."""
    rows = weights["deberta.encoder.rel_embeddings.weight"]
    keys = _dense(weights, f"{layer}.attention.self.pos_key_proj", rows)
    return keys.view(-1, HEADS, HEAD_WIDTH).permute(1, 2, 0) * SCALE


def forward(
    weights: Weights, ids: Tensor, mask: Tensor, noise: float = 0.0
) -> tuple[Tensor, Tensor]:
    """The logits, and each token's state before the last layer.

    It equals Transformers' forward pass, which `export` checks, but the last layer
    works on the first token alone, since the classifier reads no other.
    """
    length = ids.shape[1]
    states = (
        weights[WORDS][ids]
        + weights["deberta.embeddings.position_embeddings.weight"][:length]
    )
    states = functional.dropout(_norm(weights, "deberta.embeddings", states), noise)
    padding = (mask[:, None, None, :] - 1) * 1e4
    positions = relative_positions()[:length, :length]
    for index in range(LAYERS - 1):
        states = _layer(weights, index, states, states, positions, padding)
    first = _layer(weights, LAYERS - 1, states[:, :1], states, positions[:1], padding)
    pooled = functional.gelu(_dense(weights, "pooler.dense", first[:, 0]))
    return _dense(weights, "classifier", pooled), states


def _layer(
    weights: Weights,
    index: int,
    readers: Tensor,
    states: Tensor,
    positions: Tensor,
    padding: Tensor,
) -> Tensor:
    layer = f"deberta.encoder.layer.{index}"

    def heads(part: str, source: Tensor) -> Tensor:
        projected = _dense(weights, f"{layer}.attention.self.{part}_proj", source)
        return projected.unflatten(2, (HEADS, HEAD_WIDTH)).transpose(1, 2)

    query = heads("query", readers)
    by_position = (query @ position_keys(weights, layer)).gather(
        3, positions.expand(len(states), HEADS, -1, -1)
    )
    by_content = (query * SCALE) @ heads("key", states).transpose(2, 3)
    attention = (by_content + by_position + padding.to(query.dtype)).softmax(3)
    mixed = (attention @ heads("value", states)).transpose(1, 2).flatten(2)
    mixed = _dense(weights, f"{layer}.attention.output.dense", mixed)
    readers = _norm(weights, f"{layer}.attention.output", readers + mixed)
    inner = functional.gelu(_dense(weights, f"{layer}.intermediate.dense", readers))
    outer = _dense(weights, f"{layer}.output.dense", inner)
    return _norm(weights, f"{layer}.output", readers + outer)


def _dense(weights: Weights, name: str, states: Tensor) -> Tensor:
    return functional.linear(states, weights[f"{name}.weight"], weights[f"{name}.bias"])


def _norm(weights: Weights, name: str, states: Tensor) -> Tensor:
    gain, bias = weights[f"{name}.LayerNorm.weight"], weights[f"{name}.LayerNorm.bias"]
    return functional.layer_norm(states, (WIDTH,), gain, bias, EPSILON)
