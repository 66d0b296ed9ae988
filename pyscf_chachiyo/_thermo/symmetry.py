"""The rotations that leave a structure as it was."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import permutations

import numpy as np

from .._engine import Array
from .._geometry.modes import straightened

# In bohr, between an atom and its image. That is wide enough for what an optimiser leaves, and
# PySCF's own tolerance is not.
_SYMMETRIC = 0.1


def symmetry_number(kinds: Sequence[Hashable], coords: Array) -> int:
    """The number of proper rotations that only exchange atoms of the same kind."""
    from scipy.spatial.transform import Rotation  # slow to import

    r = coords - coords.mean(axis=0)
    unlike = np.array([[a != b for b in kinds] for a in kinds])

    def nearest(image: Array) -> tuple[tuple[int, ...], float]:
        distances = np.linalg.norm(image[:, None] - r, axis=-1) + 1e3 * unlike
        return tuple(distances.argmin(axis=1)), distances.min(axis=1).max()

    def rotated() -> Iterator[Array]:
        """Two atoms that are not in line with the centre fix a rotation, and all refine it."""
        radii, apart = np.linalg.norm(r, axis=1), np.linalg.norm(r[:, None] - r, axis=-1)
        a = radii.argmax()
        b = np.linalg.norm(np.cross(r[a], r), axis=1).argmax()
        for i, j in permutations(range(len(r)), 2):
            old, new = ([radii[p], radii[q], apart[p, q]] for p, q in ((a, b), (i, j)))
            if not (unlike[a, i] or unlike[b, j]) and np.allclose(old, new, atol=2 * _SYMMETRIC):
                partners = nearest(Rotation.align_vectors(r[[i, j]], r[[a, b]])[0].apply(r))[0]
                yield Rotation.align_vectors(r[[*partners]], r)[0].apply(r)

    images = rotated() if straightened(r) is r else (r, -r)
    return len({partners for partners, miss in map(nearest, images) if miss < _SYMMETRIC})
