"""Writes the trained network as a fused int8 ONNX graph.

The graph is laid out by hand. A traced DeBERTa recomputes its position tables on
every call and matches none of ONNX Runtime's attention fusions.
"""

from pathlib import Path

import onnx
import onnxruntime
import torch
from onnx import TensorProto, helper, numpy_helper
from torch import Tensor
from transformers import DebertaV2ForSequenceClassification

from . import network
from .labels import NAMES
from .network import EPSILON, HEAD_WIDTH, HEADS, LAYERS, WORDS, Weights
from .vocabulary import Vocabulary

# Seven bits: with eight, x86 processors without VNNI saturate in the int8 product.
WEIGHT_RANGE = 63
EMBEDDING_RANGE = 127
FUSED = {
    "DynamicQuantizeMatMul",
    "Gelu",
    "MultiHeadAttention",
    "SkipLayerNormalization",
}


def export(
    weights: Weights, vocabulary: Vocabulary, path: Path, samples: list[list[int]]
) -> None:
    """Write the graph, and check it against Transformers' DeBERTa on `samples`."""
    onnx.save(_Graph(weights, vocabulary).model(), path)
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


def _quantise(matrix: Tensor, limit: int) -> tuple[Tensor, Tensor]:
    """Each row as int8, and its scale."""
    scales = matrix.abs().amax(1).clamp(min=1e-8) / limit
    return (matrix / scales[:, None]).round().to(torch.int8), scales


class _Graph:
    """Mirrors `network.forward`, for one window at a time."""

    def __init__(self, weights: Weights, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.weights = weights
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[TensorProto] = []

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
        self.nodes[-1].output[0] = "logits"

        inputs = [
            helper.make_tensor_value_info(name, TensorProto.INT64, [1, "tokens"])
            for name in ("input_ids", "attention_mask")
        ]
        shape = [1, len(NAMES)]
        logits = helper.make_tensor_value_info("logits", TensorProto.FLOAT, shape)
        graph = helper.make_graph(
            self.nodes, "deberta-v2", inputs, [logits], self.constants
        )
        opsets = [helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)]
        return helper.make_model(graph, opset_imports=opsets, ir_version=8)

    def embed(self, length: str) -> str:
        """Only English rows are stored: any other token is a blend of them."""
        name = "deberta.embeddings"
        sources, shares = self.vocabulary.sources, self.vocabulary.shares
        rows, scales = _quantise(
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
        rows, scales = _quantise(self.weights[f"{name}.weight"], WEIGHT_RANGE)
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

    def op(
        self, kind: str, *operands: str | Tensor, **attributes: float | list[int]
    ) -> str:
        """Add a node and return its output's name. A tensor becomes a constant."""
        inputs = [o if isinstance(o, str) else self.constant(o) for o in operands]
        output = f"{kind}_{len(self.nodes)}"
        domain = "com.microsoft" if kind in FUSED else ""
        node = helper.make_node(kind, inputs, [output], domain=domain)
        node.attribute.extend(helper.make_attribute(*a) for a in attributes.items())
        self.nodes.append(node)
        return output

    def constant(self, value: Tensor) -> str:
        name = f"constant_{len(self.constants)}"
        array = value.detach().contiguous().numpy()
        self.constants.append(numpy_helper.from_array(array, name))
        return name
