"""The one way in which the layers solve a linear least-squares problem."""

import torch
from torch import Tensor


def solve_least_squares(design: Tensor, targets: Tensor) -> Tensor:
    """[..., row, column] and [..., row, output] to the smallest [..., column, output] that fits best, in float64.

    It runs on the CPU with the SVD driver: the default driver is unstable on rank-deficient input, and
    CUDA's only driver assumes full rank.
    """
    return torch.linalg.lstsq(design.cpu().double(), targets.cpu().double(), driver="gelsd").solution.to(design.device)
