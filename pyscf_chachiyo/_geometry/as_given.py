"""The frequencies of a geometry that stays as it is."""

import numpy as np

from .harmonic import harmonic
from .modes import SOFT, Vibrations, as_a_line
from .optimizer import LOWER
from .route import Route
from .structure import Structure

_NO_FORCE = 1e-3  # hartree per bohr, which is twice what geomeTRIC leaves
_LEAST_BEND = 10 * LOWER  # hartree; a line that is no higher lies within the zero-point motion


def as_given(route: Route, broken_symmetry: bool) -> Structure:
    small, full = route.surfaces(broken_symmetry)
    mf = full.finished(coords := full.mol.atom_coords())
    if len(coords) == 1:
        none = np.empty(0)
        return Structure(mf, Vibrations(none, none, np.zeros((3, 3)), coords, mf.mol.basis))
    energy, gradient = small(coords)
    if (line := as_a_line(coords)) is not None and small(line)[0] < energy + _LEAST_BEND:
        coords = line
    found, notes = harmonic(route, small, coords)
    if (force := np.linalg.norm(gradient, axis=1).max()) > _NO_FORCE:
        notes.append(
            f"this geometry is not stationary in the Hessian's basis: a force is {force:.1g} "
            "hartree/bohr, so its frequencies and free energy mean little"
        )
    if (order := (found.wavenumbers < -SOFT).sum()) > 1:
        notes.append(
            f"this geometry is a saddle of order {order}, and so neither a minimum nor a "
            "transition state. Its free energy means little"
        )
    return Structure(mf, found, notes)
