"""The small auxiliary basis, made good enough for forces."""

from typing import Any

import numpy as np
from pyscf import gto

from .._plugin.basis import atoms_by_label
from .auxbasis import small_auxbasis

_RATIO = 1.8  # of neighbouring exponents


def force_auxbasis(mol: Any, exchange: bool) -> dict[str, Any]:
    """Where def2 has none, the even-tempered one puts SnO's force 2e-3 hartree per bohr off."""
    auxbasis = small_auxbasis(mol, exchange, forces=True)
    for label, (atom, z) in atoms_by_label(mol).items():
        lacks_def2 = z > 86 or (z > 36 and mol.atom_nelec_core(atom) < (28 if z <= 71 else 60))
        if lacks_def2 and label in auxbasis:
            auxbasis[label] = _denser(auxbasis[label])
    return auxbasis


def _denser(shells: list[Any]) -> list[Any]:
    """And more diffuse, for the bonds."""
    series = []
    for ell in sorted({shell[0] for shell in shells}):
        exponents = [shell[1][0] for shell in shells if shell[0] == ell]
        steps = np.log(max(exponents) / min(exponents)) / np.log(_RATIO)
        series.append((ell, int(steps) + 4, min(exponents) / _RATIO**2, _RATIO))
    return gto.expand_etbs(series)
