"""Which bonds differ between two geometries."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import pdist

from .._engine import Array
from .._postprocess.fragments import longest_bonds

_CLEAR_CHANGE = 0.25  # angstrom, so that a contact near the limit does not count for a small move
_CHANGED = "the optimisation changed the bonds:"


def on_rearrangement(
    elements: Sequence[str], before: Array, after: Array, opening: str = _CHANGED
) -> list[str]:
    """A note that names any bonds that differ, from coordinates in angstrom."""
    first, second = np.triu_indices(len(elements), 1)
    limits, old, new = longest_bonds(elements), pdist(before), pdist(after)
    changed = ((old < limits) != (new < limits)) & (abs(new - old) > _CLEAR_CHANGE)
    changes = [
        f"{elements[i]}{i + 1}-{elements[j]}{j + 1} {'broke' if a < b else 'formed'} "
        f"({a:.2f} to {b:.2f} angstrom)"
        for i, j, a, b in zip(*(x[changed] for x in (first, second, old, new)), strict=True)
    ]
    return [f"{opening} {', '.join(changes)}"] if changes else []
