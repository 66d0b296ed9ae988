"""The density matrices of a finished calculation, and their exact exchange."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from pyscf import scf

from .._engine import Array


def spin_density_matrices(mf: Any) -> Array:
    """Alpha's and beta's, or one for both if `mf` is restricted. Warns if it has not converged."""
    if hasattr(mf, "cell"):
        raise ValueError("Berrondo exchange is for atoms and molecules, not a periodic cell")
    if not isinstance(mf, scf.hf.RHF | scf.uhf.UHF):
        raise ValueError(
            "Berrondo exchange needs a restricted or unrestricted Hartree-Fock or Kohn-Sham "
            f"object, not {type(mf).__name__}"
        )
    if mf.mo_coeff is None or mf.mo_occ is None:
        raise ValueError("this calculation has not been run: call mf.run() first")
    if not mf.converged:
        warnings.warn(
            "the SCF has not converged, so its exchange energies are unreliable",
            RuntimeWarning,
            stacklevel=3,
        )
    dm = np.asarray(mf.make_rdm1())
    return dm[None] / 2 if dm.ndim == 2 else dm


def exact_exchange(mol: Any, dms: Array) -> Array:
    """Eq. (2.2) for each density matrix of one spin, never by density fitting."""
    return -np.einsum("sij,sji->s", dms, scf.hf.SCF(mol).get_k(mol, dms)).real / 2
