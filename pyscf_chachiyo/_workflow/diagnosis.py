"""What a finished calculation says about its own state."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

_NEARLY_DEGENERATE = 0.04  # hartree
_HEAVY_CONTAMINATION = 0.1  # of S(S + 1), the usual rule of thumb


def frontier_orbitals(mf: Any) -> tuple[float, float | None]:
    """The highest occupied and the lowest empty energy, of either spin."""
    energies, occupied = np.asarray(mf.mo_energy), np.asarray(mf.mo_occ) > 0
    empty = energies[~occupied]
    return float(energies[occupied].max()), float(empty.min()) if empty.size else None


def spin_notes(mf: Any, spin_is_default: bool) -> Iterator[str]:
    spin = mf.mol.spin
    if spin_is_default and _spin_flip_gap(mf) < _NEARLY_DEGENERATE:
        yield (
            f"spin {spin} was only a default, and the highest occupied and lowest empty orbitals "
            "are nearly degenerate: the ground state probably has a higher spin. "
            f"Try --multiplicity {spin + 3}"
        )
    pure, found = spin / 2 * (spin / 2 + 1), mf.spin_square()[0]
    if spin and found > (1 + _HEAVY_CONTAMINATION) * pure:
        yield (
            f"heavy spin contamination: <S^2> is {found:.3f} where a pure state has {pure:g}, "
            "so the energy is less reliable"
        )


def _spin_flip_gap(mf: Any) -> float:
    """From occupied beta to empty alpha. A degenerate hole, as in OH, asks for no higher spin."""
    energies, occupied = np.atleast_2d(mf.mo_energy, np.asarray(mf.mo_occ) > 0)
    alpha, beta = energies[0][~occupied[0]], energies[-1][occupied[-1]]
    return float(alpha.min(initial=np.inf) - beta.max(initial=-np.inf))
