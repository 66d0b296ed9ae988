"""One molecule in, one record out."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from pyscf import dft, gto

from .._analysis.core_correction import core_correction
from .._analysis.scope import NotApplicableError
from .molecule import Molecule

FORMAT = 1

Record = dict[str, Any]


def calculate(molecule: Molecule, xc: str, basis: str) -> tuple[Record, list[str]]:
    """The molecule's record, and what the user should be told about it."""
    record: Record = {
        "format": FORMAT,
        "name": molecule.name,
        "xc": xc,
        "basis": basis,
        "converged": False,
        **dict.fromkeys(["e_dft", "e_core", "e_tot", "dipole"]),
        "charge": molecule.charge,
        "spin": molecule.spin,
        "atoms": [[element, *position] for element, position in molecule.atoms],
    }
    try:
        mf = _scf(molecule, xc, basis)
    except Exception as error:  # one failure must not stop the other molecules
        return record, [f"the calculation failed: {error!r}"]

    notes = [] if mf.converged else ["the SCF did not converge"]
    e_dft = float(mf.e_tot)
    record.update(converged=bool(mf.converged), e_dft=e_dft, e_tot=e_dft, dipole=_dipole(mf))
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the SCF has not converged")  # noted above
            result = core_correction(mf)
        record.update(e_core=result.e_core, e_tot=result.e_tot)
    except NotApplicableError as reason:
        notes.append(f"not corrected: {reason}")
    return record, notes


def _scf(molecule: Molecule, xc: str, basis: str) -> Any:
    mol = gto.M(
        atom=list(molecule.atoms),
        basis=basis,
        charge=molecule.charge,
        spin=molecule.spin,
        verbose=0,
    )
    mf = (dft.UKS if molecule.spin else dft.RKS)(mol, xc=xc).run(chkfile=None)
    if not mf.converged:
        mf = mf.newton().run()
    if not np.isfinite(mf.e_tot):
        raise FloatingPointError(f"the energy is {mf.e_tot}")
    return mf


def _dipole(mf: Any) -> float:
    """In debye, about the centre of nuclear charge, so that an ion's moves with the ion."""
    centre = np.average(mf.mol.atom_coords(), weights=mf.mol.atom_charges(), axis=0)
    return float(np.linalg.norm(mf.dip_moment(origin=centre, verbose=0)))
