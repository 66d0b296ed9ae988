"""Which atoms are bonded, and which bonds differ between two geometries."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from pyscf import gto, lib
from pyscf.data.radii import COVALENT
from scipy.spatial.distance import pdist, squareform

from .._engine import Array

# In angstrom. Atoms are bonded up to this much beyond the sum of their covalent radii.
SLACK = 0.45
_CLEAR_CHANGE = 0.25  # so that a contact near that limit does not count for a small move
_CHANGED = "the optimisation changed the bonds:"


def covalent_radius(element: str) -> float:
    """In angstrom. Those of Cordero et al., Dalton Trans. 2008, 2832, end at curium."""
    return float(COVALENT[min(gto.charge(element), 96)] * lib.param.BOHR)


def _longest_bonds(elements: Sequence[str]) -> Array:
    """For each pair, in the order of `pdist`."""
    radii = np.array([covalent_radius(element) for element in elements])
    return np.add.outer(radii, radii)[np.triu_indices(len(radii), 1)] + SLACK


def bond_matrix(elements: Sequence[str], coords: ArrayLike) -> Array:
    """Whether each two atoms are bonded, from coordinates in angstrom."""
    return squareform(pdist(coords) < _longest_bonds(elements))


def has_fragments(elements: Sequence[str], coords: ArrayLike) -> bool:
    from scipy.sparse.csgraph import connected_components  # slow to import

    return bool(connected_components(bond_matrix(elements, coords))[0] > 1)


def on_rearrangement(
    elements: Sequence[str], before: Array, after: Array, opening: str = _CHANGED
) -> list[str]:
    """A note that names any bonds that differ, from coordinates in angstrom."""
    first, second = np.triu_indices(len(elements), 1)
    limits, old, new = _longest_bonds(elements), pdist(before), pdist(after)
    changed = ((old < limits) != (new < limits)) & (abs(new - old) > _CLEAR_CHANGE)
    changes = [
        f"{elements[i]}{i + 1}-{elements[j]}{j + 1} {'broke' if a < b else 'formed'} "
        f"({a:.2f} to {b:.2f} angstrom)"
        for i, j, a, b in zip(*(x[changed] for x in (first, second, old, new)), strict=True)
    ]
    return [f"{opening} {', '.join(changes)}"] if changes else []
