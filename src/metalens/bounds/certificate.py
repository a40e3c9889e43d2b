"""The proof of a ceiling. Nothing here searches, so a poor search can only loosen the bound."""

import numpy as np

from metalens.bounds.passive import Task


def certified_bound(task: Task, input_factor: np.ndarray, output_factor: np.ndarray) -> float:
    """A bound on the score of every passive device, from any two square matrices.

    They give Λ = F Fᴴ ≥ 0 on the inputs and M = G Gᴴ ≥ 0 on the outputs. In their eigenbases passivity implies
    Σ_ij (μ_i + λ_j) |t_ij|² ≤ tr Λ + tr M, and the score is at most λ_max(K) times the left side, where
    K_ab = √(w_a w_b) Σ_ij c_ia* c_ib b_ja b_jb* / (μ_i + λ_j).
    """
    (u, lam), (v, mu) = ((svd.U, svd.S**2) for svd in map(np.linalg.svd, (input_factor, output_factor)))
    if mu.min() + lam.min() <= 0:
        return np.inf
    b, c = u.conj().T @ task.inputs, v.conj().T @ task.targets * np.sqrt(task.weights)
    k = sum(np.outer(c_i.conj(), c_i) * ((b.T / (mu_i + lam)) @ b.conj()) for c_i, mu_i in zip(c, mu, strict=True))
    return float(np.linalg.eigvalsh(k)[-1] * (lam.sum() + mu.sum()))
