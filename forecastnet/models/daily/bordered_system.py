"""Symmetric systems that are tridiagonal but for a dense border, as a random walk beside regressors gives.

    | T   B |   | u |   | p |
    | Bᵀ  C | · | x | = | q |        T tridiagonal

Eliminating u leaves (C - Bᵀ T⁻¹ B) x = q - Bᵀ T⁻¹ p. That is several times faster than one Cholesky factorization.
"""

import torch
from torch import Tensor


def solve_bordered(diagonal: Tensor, beside: Tensor, border: Tensor, corner: Tensor) -> tuple[Tensor, Tensor]:
    """u [batch, n] and x [batch, k] of a positive definite system.

    Args:
        diagonal: [n, batch] of T.
        beside: [n - 1, batch] its next diagonal.
        border: [n, batch, k + 1] B, and p as its last column.
        corner: [batch, k, k + 1] C, and q likewise.
    """
    # T = L D Lᵀ, where L has ones on its diagonal and `ratios` below. `reduced` is L⁻¹ [B p].
    pivots, reduced, ratios = diagonal.clone(), border.clone(), []
    pivot, row = pivots.unbind(), reduced.unbind()
    for index, coupling in enumerate(beside.unbind()):
        ratios.append(coupling / pivot[index])
        pivot[index + 1].addcmul_(ratios[-1], coupling, value=-1)
        row[index + 1].addcmul_(ratios[-1][:, None], row[index], value=-1)
    scaled, reduced = (reduced / pivots[..., None]).transpose(0, 1), reduced.transpose(0, 1)

    schur = torch.baddbmm(corner, reduced[..., :-1].mT, scaled, alpha=-1)
    x = torch.linalg.solve_ex(schur[..., :-1], schur[..., -1]).result
    u = (scaled[..., -1] - (scaled[..., :-1] @ x[..., None])[..., 0]).T.contiguous()
    rows = u.unbind()
    for index in reversed(range(len(ratios))):
        rows[index].addcmul_(ratios[index], rows[index + 1], value=-1)
    return u.T, x
