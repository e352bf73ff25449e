"""Writes the trained networks as ONNX graphs.

DeBERTa's is fused int8, and laid out by hand. A traced DeBERTa recomputes its position tables on
every call and matches none of ONNX Runtime's attention fusions.
"""

from pathlib import Path

import onnx
import onnxruntime
import torch
from onnx import TensorProto
from torch import Tensor
from transformers import DebertaV2ForSequenceClassification

from . import network
from .graph import Graph, quantise
from .network import EPSILON, HEAD_WIDTH, HEADS, LAYERS, WORDS, Weights
from .sieve import CHANNELS, DILATIONS, Sieve
from .vocabulary import Vocabulary

# Seven bits: with eight, x86 processors without VNNI saturate in the int8 product.
WEIGHT_RANGE = 63
EMBEDDING_RANGE = 127


def export(
    weights: Weights, vocabulary: Vocabulary, path: Path, samples: list[list[int]]
) -> None:
    """Write the graph, and check it against Transformers' DeBERTa on `samples`."""
    onnx.save(_Deberta(weights, vocabulary).model(), path)
    configuration = network.configuration(len(vocabulary.sources))
    reference = DebertaV2ForSequenceClassification(configuration).eval()
    reference.load_state_dict(weights)
    session = onnxruntime.InferenceSession(path)
    drift = 0.0
    for sample in samples:
        ids = torch.tensor([sample])
        mask = torch.ones_like(ids)
        with torch.no_grad():
            wanted = reference(input_ids=ids, attention_mask=mask).logits
            lean, _ = network.forward(weights, ids, mask)
        torch.testing.assert_close(lean, wanted, atol=1e-3, rtol=0)
        feed = {"input_ids": ids.numpy(), "attention_mask": mask.numpy()}
        got = torch.tensor(session.run(None, feed)[0])
        drift += float((got.softmax(1) - wanted.softmax(1)).abs().max()) / len(samples)
    print(f"int8 moves a probability by {drift:.4f} on average")
    if drift > 0.02:
        raise ValueError("the int8 graph does not match the trained network")


@torch.no_grad()
def export_sieve(sieve: Sieve, path: Path, samples: list[list[int]]) -> None:
    """Write the sieve's graph, and check it against the network on `samples`."""
    graph = Graph()
    rows, scales = quantise(sieve.embed(sieve.words), EMBEDDING_RANGE)
    found = graph.op(
        "Cast", graph.op("Gather", rows, "input_ids"), to=TensorProto.FLOAT
    )
    found = graph.op("Mul", found, graph.op("Gather", scales[:, None], "input_ids"))
    states = graph.op("Transpose", found, perm=[0, 2, 1])
    states = graph.op("Conv", states, sieve.widen.weight[..., None], sieve.widen.bias)
    for step, layer in zip(DILATIONS, sieve.layers, strict=True):
        kernel = layer.weight.view(CHANNELS, 3, CHANNELS).transpose(1, 2)
        near = graph.op(
            "Conv", states, kernel, layer.bias, dilations=[step], pads=[step, step]
        )
        states = graph.op("Add", states, graph.op("Relu", near))
    tokens = graph.op("Conv", states, sieve.head.weight[..., None], sieve.head.bias)
    highest = graph.op("ReduceMax", tokens, axes=[2], keepdims=0)
    graph.op("Concat", torch.zeros(1, 1), highest, axis=1)
    onnx.save(graph.finish("sieve", "input_ids"), path)
    session = onnxruntime.InferenceSession(path)
    for sample in samples:
        ids = torch.tensor([sample])
        got = torch.tensor(session.run(None, {"input_ids": ids.numpy()})[0])
        wanted, _ = sieve(ids, torch.ones_like(ids))
        torch.testing.assert_close(got, wanted, atol=0.2, rtol=0)


class _Deberta(Graph):
    """Mirrors `network.forward`, for one window at a time."""

    def __init__(self, weights: Weights, vocabulary: Vocabulary) -> None:
        super().__init__()
        self.vocabulary = vocabulary
        self.weights = weights

    def model(self) -> onnx.ModelProto:
        length = self.op("Shape", "input_ids", start=1)
        mask = self.op("Cast", "attention_mask", to=TensorProto.INT32)
        table = network.relative_positions().to(torch.int32)[None]
        positions = self.head(self.head(table, length, axis=1), length, axis=2)
        positions = self.op("Expand", positions, torch.tensor([HEADS, 1, 1]))

        states = self.embed(length)
        for index in range(LAYERS - 1):
            states = self.layer(index, states, states, positions, mask)
        one = torch.tensor([1])
        first, positions = self.head(states, one, 1), self.head(positions, one, 1)
        first = self.layer(LAYERS - 1, first, states, positions, mask)
        pooled = self.op("Gelu", self.dense("pooler.dense", self.op("Flatten", first)))
        classifier = self.weights["classifier.weight"], self.weights["classifier.bias"]
        self.op("Gemm", pooled, *classifier, transB=1)
        return self.finish("deberta-v2", "input_ids", "attention_mask")

    def embed(self, length: str) -> str:
        """Only English rows are stored: any other token is a blend of them."""
        name = "deberta.embeddings"
        sources, shares = self.vocabulary.sources, self.vocabulary.shares
        rows, scales = quantise(
            self.weights[WORDS][: network.ENGLISH_TOKENS], EMBEDDING_RANGE
        )
        found = self.op("Gather", sources.to(torch.int32), "input_ids")
        found = self.op("Cast", self.op("Gather", rows, found), to=TensorProto.FLOAT)
        blend = self.op("Gather", (shares * scales[sources])[:, None], "input_ids")
        found = self.op("Squeeze", self.op("MatMul", blend, found), torch.tensor([2]))
        places = self.weights[f"{name}.position_embeddings.weight"][None]
        return self.norm(name, found, self.head(places, length, axis=1))

    def layer(
        self, index: int, readers: str, states: str, positions: str, mask: str
    ) -> str:
        layer = f"deberta.encoder.layer.{index}"
        query = self.dense(f"{layer}.attention.self.query_proj", readers)
        key = self.dense(f"{layer}.attention.self.key_proj", states)
        value = self.dense(f"{layer}.attention.self.value_proj", states)
        heads = self.op("Reshape", query, torch.tensor([-1, HEADS, HEAD_WIDTH]))
        heads = self.op("Transpose", heads, perm=[1, 0, 2])
        bias = self.op("MatMul", heads, network.position_keys(self.weights, layer))
        bias = self.op("GatherElements", bias, positions, axis=2)
        bias = self.op("Unsqueeze", bias, torch.tensor([0]))
        operands = query, key, value, "", mask, bias
        mixed = self.op(
            "MultiHeadAttention", *operands, num_heads=HEADS, scale=network.SCALE
        )
        mixed = self.dense(f"{layer}.attention.output.dense", mixed)
        readers = self.norm(f"{layer}.attention.output", readers, mixed)
        inner = self.op("Gelu", self.dense(f"{layer}.intermediate.dense", readers))
        outer = self.dense(f"{layer}.output.dense", inner)
        return self.norm(f"{layer}.output", readers, outer)

    def dense(self, name: str, states: str) -> str:
        rows, scales = quantise(self.weights[f"{name}.weight"], WEIGHT_RANGE)
        bias = self.weights[f"{name}.bias"]
        return self.op("DynamicQuantizeMatMul", states, rows.T, scales, "", bias)

    def norm(self, name: str, left: str, right: str) -> str:
        gain = self.weights[f"{name}.LayerNorm.weight"]
        bias = self.weights[f"{name}.LayerNorm.bias"]
        operands = left, right, gain, bias
        return self.op("SkipLayerNormalization", *operands, epsilon=EPSILON)

    def head(self, values: str | Tensor, count: str | Tensor, axis: int) -> str:
        """The first `count` entries along an axis."""
        return self.op("Slice", values, torch.tensor([0]), count, torch.tensor([axis]))
