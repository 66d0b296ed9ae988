"""The density matrices of a finished calculation, and their exact exchange."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyscf import scf

from .._engine import Array
from .finished import require_own_results


def spin_density_matrices(mf: Any) -> Array:
    """Alpha's and beta's, or one for both if `mf` is restricted."""
    if hasattr(mf, "cell"):
        raise ValueError("Berrondo exchange is for atoms and molecules, not a periodic cell")
    if not isinstance(mf, scf.hf.RHF | scf.uhf.UHF):
        raise ValueError(
            "Berrondo exchange needs a restricted or unrestricted Hartree-Fock or Kohn-Sham "
            f"object, not {type(mf).__name__}"
        )
    require_own_results(mf, stacklevel=3)
    dm = np.asarray(mf.make_rdm1())
    return dm[None] / 2 if dm.ndim == 2 else dm


def exact_exchange(mol: Any, dms: Array) -> Array:
    """Eq. (2.2) for each density matrix of one spin, never by density fitting."""
    return -np.einsum("sij,sji->s", dms, scf.hf.SCF(mol).get_k(mol, dms)).real / 2
