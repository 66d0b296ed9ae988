"""The electronic levels that a finished calculation's one determinant stands for."""

from pyscf import gto
from pyscf.data.elements import CONFIGURATION, ELEMENTS

_NOBLE_GASES = (0, 2, 10, 18, 36, 54, 86)
# The unpaired electrons of the cations that do not simply lose their outermost electron.
_REARRANGED_CATIONS = {"Co": 2, "Ni": 1, "Y": 0, "Lu": 0, "Hf": 1}


def ground_spin(element: str, charge: int) -> int:
    """The unpaired electrons of an atom or atomic ion in its ground state."""
    if charge == 1 and element in _REARRANGED_CATIONS:
        return _REARRANGED_CATIONS[element]
    z = min(gto.charge(element) + max(0, -charge), len(CONFIGURATION) - 1)
    core = max(n for n in _NOBLE_GASES if n < z)
    n_valence = z - core - max(0, charge)
    if n_valence <= 0:  # the ion is like a lighter atom
        return ground_spin(ELEMENTS[core], -n_valence) if core else 0
    subshells = []  # n, l and the electrons, beyond the noble gas's
    for ell, (inner, total) in enumerate(zip(CONFIGURATION[core], CONFIGURATION[z], strict=True)):
        subshells.append((ell + 1 + inner // (4 * ell + 2), ell, total - inner))
    unpaired = 0
    for _, ell, n in sorted(subshells):  # a cation loses its outermost electrons
        n = min(n, n_valence)
        n_valence -= n
        unpaired += min(n, 4 * ell + 2 - n)
    return unpaired
