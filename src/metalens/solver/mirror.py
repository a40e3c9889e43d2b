"""Mirror symmetry about y = 0: the matrices between the whole axis and its upper half."""

import numpy as np
from scipy import sparse


def unfolding(count: int, sign: int) -> sparse.csr_array:
    """P [count, half] that extends the upper half of an axis evenly (sign 1) or oddly (sign −1)."""
    upper = sparse.eye_array(count, format="csr")[:, count // 2 :]
    centre = sparse.diags_array(np.where(2 * np.arange(count) + 1 == count, 0.5, 1.0))
    return sparse.csr_array(centre @ (upper + sign * upper[::-1]))


def unfold(half: np.ndarray, count: int) -> np.ndarray:
    """The symmetric array of `count` rows whose upper half is `half`."""
    return np.concatenate([half[::-1][: count // 2], half])


def upper_half(whole: np.ndarray) -> np.ndarray:
    """The rows with y ≥ 0: the inverse of `unfold`."""
    return whole[len(whole) // 2 :]
