"""Muon for the hidden layers' weights, and AdamW for the rest. In the same time it learns more than AdamW."""

import torch

LEARNING_RATE, WEIGHT_DECAY = 5e-3, 0.05
LEAST_SIDE = 16  # narrower layers are outputs


class Optimiser:
    def __init__(self, network: torch.nn.Module) -> None:
        self._hidden: list[torch.Tensor] = []
        others: list[torch.Tensor] = []
        for weights in network.parameters():
            (self._hidden if weights.ndim == 4 and len(weights) >= LEAST_SIDE else others).append(weights)
        self._matrices = [_as_matrix(weights.detach()) for weights in self._hidden]
        self._muon = torch.optim.Muon(
            self._matrices, weight_decay=WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"
        )
        self._adam = torch.optim.AdamW(others, weight_decay=WEIGHT_DECAY, fused=True)

    def step(self, rate_share: float) -> None:
        for matrix, weights in zip(self._matrices, self._hidden, strict=True):
            matrix.grad = None if weights.grad is None else _as_matrix(weights.grad)
        for optimiser in (self._muon, self._adam):
            optimiser.param_groups[0]["lr"] = rate_share * LEARNING_RATE
            optimiser.step()


def _as_matrix(weights: torch.Tensor) -> torch.Tensor:
    """The same memory in two dimensions, which is all that Muon takes. The layout is channels last."""
    return weights.permute(0, 2, 3, 1).view(len(weights), -1)
