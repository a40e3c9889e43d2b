"""From a row of densities to the bars that stand in for it best."""

from typing import Any

import numpy as np

from metalens.solver.jit import kernel

_CELLS = 6  # in the least feature; an even number, since a bar on the axis has half of them on each side
_WALL_CHARGE = 0.02  # as much as a lag of one least feature costs over this share of one
_LAG = 9  # cells by which the bars' running integral may differ from the densities'


@kernel
def _cheapest(wanted: Any, room: int, charge: float, cost: Any, jumped: Any) -> None:
    """A dynamic programme. cost[i, material, lag] is the least for i cells that end in a complete bar or gap.

    `wanted[i]` is the integral of the density over i cells, and lag − _LAG the bars' less that, rounded.
    `jumped` records whether the best way there began a new bar or gap, rather than lengthening one.
    """
    for i in range(len(wanted) - 1):
        for material in range(2):
            for lag in range(2 * _LAG + 1):
                for new in range(2):
                    laid, length = material ^ new, (_CELLS if i else _CELLS // 2) if new else 1
                    if i + length >= len(wanted) or (laid and i + length > room) or (i == 0 and not new):
                        continue
                    filled, total = round(wanted[i]) + lag - _LAG, cost[i, material, lag] + new * charge
                    for j in range(i + 1, i + length + 1):
                        filled += laid
                        total += (filled - wanted[j]) ** 2
                    then = filled - round(wanted[i + length]) + _LAG
                    if 0 <= then <= 2 * _LAG and total < cost[i + length, laid, then]:
                        cost[i + length, laid, then], jumped[i + length, laid, then] = total, new


def fit_walls(edges: np.ndarray, density: np.ndarray, least: float, half_width: float) -> np.ndarray:
    """The walls y > 0 of the pattern whose running integral best follows the density's.

    Args:
        edges, density: Of the intervals from the axis outwards.
        least, half_width: No bar or gap is narrower than the first, and no bar reaches past the second.
    """
    cell = least / _CELLS
    room = int(half_width / cell + 1e-6)
    places = np.minimum(np.arange(room + _CELLS + 1), room) * cell
    wanted = np.interp(places, edges, np.append(0, np.cumsum(density * np.diff(edges)))) / cell
    cost = np.full((len(wanted), 2, 2 * _LAG + 1), np.inf)
    cost[0, :, _LAG], jumped = 0, np.zeros(cost.shape, np.int8)
    _cheapest(wanted, room, _WALL_CHARGE * _CELLS**3, cost, jumped)

    i, material, walls = len(wanted) - 1, 0, []
    filled = round(wanted[i]) + int(cost[i, 0].argmin()) - _LAG
    while i:
        new = jumped[i, material, filled - round(wanted[i]) + _LAG]
        length = min(i, _CELLS) if new else 1
        i, filled, material = i - length, filled - material * length, material ^ int(new)
        if new and i:
            walls.append(i * cell)
    return np.array(walls[::-1])
