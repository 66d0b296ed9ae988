"""What leaves a structure as it was, and whether its mirror image is the same substance."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
from pyscf import gto

from .._engine import Array
from .._postprocess.rotations import NEARLY_SYMMETRIC, rotations
from .torsions import is_flat, is_straight

Kind = tuple[str, float]  # an atom's element and mass


def symmetry_number(kinds: Sequence[Hashable], coords: Array, tolerance: float = 0.1) -> int:
    """The number of proper rotations that only exchange atoms of the same kind."""
    return len(rotations(kinds, coords, tolerance))


def is_chiral(kinds: Sequence[Hashable], coords: Array) -> bool:
    return not rotations(kinds, coords, NEARLY_SYMMETRIC, improper=True)


def ranks(kinds: Sequence[Kind], bonds: Array) -> list[int]:
    """Like numbers for atoms that their bonds do not tell apart, by Morgan's refinement."""
    labels: Sequence[tuple[object, ...]] = kinds
    order: list[tuple[object, ...]] = []
    while len(order) < len(order := sorted(set(labels))):
        found = [order.index(label) for label in labels]
        labels = [(found[i], *sorted(np.compress(row, found))) for i, row in enumerate(bonds)]
    return found


def has_enantiomer(kinds: Sequence[Kind], coords: Array, bonds: Array) -> bool:
    """Whether stereocentres make the mirror image another substance. In a meso form they cancel.

    An allene is one too, and so is a pyramidal atom beyond neon, which does not invert.
    """
    rank, hands = ranks(kinds, bonds), Counter[int]()

    def around(atom: int, but: int = -1) -> list[int]:
        return sorted({*np.flatnonzero(bonds[atom]).tolist()} - {but}, key=rank.__getitem__)

    for atom, (element, _) in enumerate(kinds):
        corners = around(atom)
        if element == "C" and is_straight(coords, bonds, atom):
            groups = [around(end, but=atom) for end in corners]
            if any(len(group) != 2 for group in groups):
                continue
        elif len(corners) == 3 and gto.charge(element) > 10 and not is_flat(coords, bonds, atom):
            groups = [[*corners, atom]]
        else:
            groups = [corners]
        corners = [i for group in groups for i in group]
        if len(corners) == 4 and all(len({rank[i] for i in g}) == len(g) for g in groups):
            hands[rank[atom]] += int(
                np.sign(np.linalg.det(coords[corners[1:]] - coords[corners[0]]))
            )
    return any(hands.values())
