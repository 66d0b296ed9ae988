"""The thickness of a barrier, on the surface that gives its height."""

import numpy as np

from .._geometry.modes import WAVENUMBER
from .._geometry.structure import Structure
from .._scf.converge import solved
from .._scf.objects import at_geometry
from .._scf.progress import within
from .method import Method

_STEP = 0.04  # bohr, for the atom that moves furthest. Twice that would put H3 4% too low


def imaginary_wavenumber(saddle: Structure, e_tot: float, method: Method) -> float:
    """Its size in 1/cm. A method without forces takes two more energies along the mode.

    The hybrid that stands in for it has lower barriers, and so flatter ones.
    """
    assert saddle.vibrations and method.correction
    mf, mode = saddle.mf, saddle.vibrations.modes[0].reshape(-1, 3)
    if not method.correction.functionals:
        return -float(saddle.vibrations.wavenumbers[0])
    length = _STEP / np.linalg.norm(mode, axis=1).max()
    with within("the barrier's curvature"):
        sides = (at_geometry(mf, mf.mol.atom_coords() + x * mode) for x in (length, -length))
        energies = [method.correction.total(solved(x, method.broken_symmetry)).e_tot for x in sides]
    return float(np.sqrt(max(0, 2 * e_tot - sum(energies))) / length * WAVENUMBER)
