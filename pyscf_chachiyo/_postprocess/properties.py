"""What a record tells of a finished calculation, beside its energy."""

from typing import Any

import numpy as np
from pyscf import gto

from .finished import frontier_energies

_CONTAMINATED = 0.1  # of S(S + 1), or of 1 if that is less: the usual rule of thumb


def properties(mf: Any) -> dict[str, Any]:
    homos, lumos = frontier_energies(mf)
    has_electron = np.isfinite(homos)  # an empty spin's potential is infinite
    homo, lumo = homos.max(), lumos[has_electron].min(initial=np.inf)
    return {
        "converged": bool(mf.converged),
        "fitted": mf.scf_summary.get("fitted", False),
        "e_dft": float(mf.e_tot),
        "e_disp": float(mf.scf_summary.get("dispersion", 0)),
        "dipole": dipole(mf),
        "s_squared": float(mf.spin_square()[0]),
        "homo": float(homo) if np.isfinite(homo) else None,
        "lumo": float(lumo) if np.isfinite(lumo) else None,
    }


def dipole(mf: Any) -> float:
    """In debye, about the centre of nuclear charge, so that an ion's moves with the ion."""
    protons = [gto.charge(element) for element in mf.mol.elements]  # whatever the pseudopotential
    centre = np.average(mf.mol.atom_coords(), weights=protons, axis=0)
    return float(np.linalg.norm(mf.dip_moment(origin=centre, verbose=0)))


def pure_s_squared(spin: int) -> float:
    return spin / 2 * (spin / 2 + 1)


def is_contaminated(s_squared: float, spin: int) -> bool:
    pure = pure_s_squared(spin)
    return bool(s_squared - pure >= _CONTAMINATED * max(pure, 1))
