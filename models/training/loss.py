"""The loss that both networks learn from."""

from torch import Tensor

SMOOTHING = 0.02


def claim_loss(logits: Tensor, claims: Tensor) -> Tensor:
    """Cross-entropy against a set of right labels."""
    logs = logits.float().log_softmax(-1)
    right = logs.masked_fill(~claims, -1e4).logsumexp(-1)
    return -(1 - SMOOTHING) * right - SMOOTHING * logs.mean(-1)
