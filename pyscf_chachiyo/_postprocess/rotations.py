"""The rotations and reflections that nearly leave a geometry as it is."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._engine import Array

# In bohr, between an atom and its image. A smaller distortion lies within the zero-point motion.
NEARLY_SYMMETRIC = 0.25


def rotations(
    kinds: Sequence[Hashable], coords: Array, tolerance: float, improper: bool = False
) -> dict[tuple[int, ...], Array]:
    """The matrices that only exchange atoms of one kind, by the atom that each is taken to.

    PySCF's own tolerance is too narrow for what an optimiser leaves.
    """
    r = coords - coords.mean(axis=0)
    start = -r if improper else r
    unlike = np.array([[a != b for b in kinds] for a in kinds])

    def fitted(old: Array, new: Array) -> Array:  # Kabsch's rotation
        u, _, vt = np.linalg.svd(new.T @ old)
        return u * [1, 1, np.linalg.det(u @ vt)] @ vt

    def misses(rotation: Array) -> Array:
        return np.linalg.norm((start @ rotation.T)[:, None] - r, axis=-1) + 1e3 * unlike

    # Two atoms that are not in line with the centre fix a rotation, and all refine it.
    radii, apart = np.linalg.norm(r, axis=1), np.linalg.norm(r[:, None] - r, axis=-1)
    a = radii.argmax()
    b = np.linalg.norm(np.cross(r[a], r), axis=1).argmax()
    alike = ~unlike & (abs(radii[:, None] - radii) < 2 * tolerance)
    pairs = np.outer(alike[a], alike[b]) & (abs(apart - apart[a, b]) < 2 * tolerance)
    found = {}
    for pair in np.argwhere(pairs):
        rotation = fitted(start, r[misses(fitted(start[[a, b]], r[pair])).argmin(axis=1)])
        if (miss := misses(rotation)).min(axis=1).max() < tolerance:
            found[tuple(miss.argmin(axis=1))] = -rotation if improper else rotation
    return found
