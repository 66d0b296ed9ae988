"""The core exchange correction of a finished calculation: Eq. (4) of Molecules 25, 3485 (2020)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pyscf.lib import logger

from .core_orbitals import require_filled_cores
from .finished import require_own_results
from .ion_core import core_exchange_correction
from .scope import core_sizes, require_chachiyo_exchange


@dataclass(frozen=True)
class CoreCorrection:
    """Energies in hartree. `per_atom` has an entry for each atom of the molecule."""

    e_dft: float
    per_atom: tuple[float, ...]

    @property
    def e_core(self) -> float:
        return math.fsum(self.per_atom)

    @property
    def e_tot(self) -> float:
        """Eq. (4)."""
        return self.e_dft + self.e_core


def core_correction(mf: Any, cores: Mapping[str, int] | None = None) -> CoreCorrection:
    """Add the core exchange correction to a finished calculation, which stays unchanged.

    `cores` gives the electrons in the core of an element or a labelled atom, as in {"Br": 28},
    where the paper has none or in its place. Zero means no correction.

    Raises ValueError where the correction does not apply, or if the functional or the molecule
    has changed since `mf` was run. Warns if it has not converged.
    """
    require_chachiyo_exchange(mf)
    if mf.mo_coeff is None or not mf.e_tot:
        raise ValueError(f"this {mf.xc!r} calculation has not been run: call mf.run() first")
    mol = mf.mol
    sizes = core_sizes(mol, cores or {})
    require_own_results(mf, stacklevel=2)
    require_filled_cores(mf, sizes)
    per_atom = tuple(
        core_exchange_correction(mol.atom_pure_symbol(atom), size) if size else 0.0
        for atom, size in enumerate(sizes)
    )
    result = CoreCorrection(float(mf.e_tot), per_atom)
    logger.info(
        mf, "Core exchange correction = %.12g  corrected E = %.15g", result.e_core, result.e_tot
    )
    return result
