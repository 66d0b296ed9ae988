"""Which atoms are bonded, and the fragments that they form. Lengths are in angstrom."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from pyscf import gto, lib
from pyscf.data.radii import COVALENT
from scipy.spatial.distance import pdist, squareform

from .._engine import Array

SLACK = 0.45  # atoms are bonded up to this much beyond the sum of their covalent radii


def covalent_radius(element: str) -> float:
    """Those of Cordero et al., Dalton Trans. 2008, 2832, end at curium."""
    return float(COVALENT[min(gto.charge(element), 96)] * lib.param.BOHR)


def longest_bonds(elements: Sequence[str]) -> Array:
    """For each pair, in the order of `pdist`."""
    radii = np.array([covalent_radius(element) for element in elements])
    return np.add.outer(radii, radii)[np.triu_indices(len(radii), 1)] + SLACK


def bond_matrix(elements: Sequence[str], coords: ArrayLike) -> Array:
    return squareform(pdist(coords) < longest_bonds(elements))


def fragments(elements: Sequence[str], coords: ArrayLike) -> Array:
    """The number of each atom's fragment, from 0."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    return connected_components(bond_matrix(elements, coords))[1]


def has_fragments(elements: Sequence[str], coords: ArrayLike) -> bool:
    return bool(fragments(elements, coords).any())


def formula(elements: Iterable[str]) -> str:
    """In Hill's order: carbon, hydrogen, then the alphabet; without carbon, the alphabet."""
    counts = Counter(elements)
    first = ("C", "H") if "C" in counts else ()
    order = sorted(counts, key=lambda element: (element not in first, element))
    return "".join(
        f"{element}{counts[element] if counts[element] > 1 else ''}" for element in order
    )
