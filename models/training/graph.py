"""Builds an ONNX graph node by node."""

import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from torch import Tensor

from .labels import NAMES

FUSED = {
    "DynamicQuantizeMatMul",
    "Gelu",
    "MultiHeadAttention",
    "SkipLayerNormalization",
}


def quantise(matrix: Tensor, limit: int) -> tuple[Tensor, Tensor]:
    """Each row as int8, and its scale."""
    scales = matrix.abs().amax(1).clamp(min=1e-8) / limit
    return (matrix / scales[:, None]).round().to(torch.int8), scales


class Graph:
    """A classifier of one window at a time."""

    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[TensorProto] = []

    def finish(self, title: str, *names: str) -> onnx.ModelProto:
        """The model whose inputs have these names. The last node gives the logits."""
        self.nodes[-1].output[0] = "logits"

        inputs = [
            helper.make_tensor_value_info(name, TensorProto.INT64, [1, "tokens"])
            for name in names
        ]
        shape = [1, len(NAMES)]
        logits = helper.make_tensor_value_info("logits", TensorProto.FLOAT, shape)
        graph = helper.make_graph(self.nodes, title, inputs, [logits], self.constants)
        opsets = [helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)]
        return helper.make_model(graph, opset_imports=opsets, ir_version=8)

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
