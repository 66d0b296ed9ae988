"""Check that `solve` finds each lower state that PySCF's own stability analysis finds.

That analysis runs for every molecule, in the default basis, with PySCF's orbital Hessian on our
coarse level. The results are kept in the file that you name, so the command can be resumed.
"""

from __future__ import annotations

import argparse
import sys
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from cases import CASES, Case
from pyscf.scf import stability
from sweep import OTHER_STATE, kept

import pyscf_chachiyo
from pyscf_chachiyo._scf.basis import build, default_basis
from pyscf_chachiyo._scf.converge import as_object
from pyscf_chachiyo._scf.levels import Levels
from pyscf_chachiyo._scf.objects import detached
from pyscf_chachiyo._scf.plan import plan_for

FROM_THE_SWEEP = """BeH CH NH OH SiH SH NO O2 CH3 OH- SH- NO+ CuH+ BeO
LiH BH MgH AlH PH ScH TiH VH CrH MnH FeH CoH NiH CuH PtH"""
# The atoms, the charge and the unpaired electrons.
OTHERS = {
    "square H4": ("H 0 0 0; H 1.34 0 0; H 1.34 1.34 0; H 0 1.34 0", 0, 0),
    "H2 at 3": ("H; H 1 3", 0, 0),
    "F2 at 2.2": ("F; F 1 2.2", 0, 0),
    "C2": ("C; C 1 1.243", 0, 0),
    "twisted C2H4": (
        "C 0 0 .7; C 0 0 -.7; H .925 0 1.265; H -.925 0 1.265; H .1606 .9109 -1.265; "
        "H -.1606 -.9109 -1.265",
        0,
        0,
    ),
    "H2 at 1.4": ("H; H 1 1.4", 0, 0),
    "H2 at 1.6": ("H; H 1 1.6", 0, 0),
    "F2 at 1.7": ("F; F 1 1.7", 0, 0),
    "LiH at 3.5": ("Li; H 1 3.5", 0, 0),
    "N2 at 1.6": ("N; N 1 1.6", 0, 0),
    "FH at 1.8": ("F; H 1 1.8", 0, 0),
    "singlet O2": ("O; O 1 1.21", 0, 0),
    "singlet CH2": ("C; H 1 1.11; H 1 1.11 2 102", 0, 0),
    "singlet NO-": ("N; O 1 1.26", -1, 0),
    "O2-": ("O; O 1 1.35", -1, 1),
    "OH- at 1.9": ("O; H 1 1.9", -1, 0),
}
MOLECULES = {c.name: c for c in CASES if c.name in FROM_THE_SWEEP.split()}
MOLECULES |= {name: Case(name, *state, symmetry_number=1) for name, state in OTHERS.items()}
OPTIONS = {"with_symmetry": False, "return_status": True, "nroots": 2}


def followed_down(levels: Levels, mf: Any, analysis: Any) -> Any:
    """The solution that one of PySCF's analyses leads to, in the full calculation."""
    orbitals, is_stable = analysis(levels.coarse(mf), **OPTIONS)
    if is_stable:
        return mf
    lower = detached(mf.to_uks() if analysis is stability.rhf_external else mf)
    coarse = levels.descend(levels.coarse(lower).set(conv_tol=1e-7), orbitals, lower.mo_occ)
    levels.converge(lower, coarse.make_rdm1())
    if not (lower.converged and lower.e_tot < mf.e_tot - OTHER_STATE):
        return mf
    internal = stability.uhf_internal if lower.istype("UHF") else stability.rhf_internal
    return followed_down(levels, lower, internal)


def falls(case: Case, xc: str) -> dict[str, list[float]]:
    """In hartree: within RKS or UKS, and then across spin symmetry."""
    basis = default_basis((element for element, _ in case.geometry()), case.charge)
    mol = build(case.geometry(), basis, charge=case.charge, spin=case.spin)
    ours = pyscf_chachiyo.solve(mol, xc)
    first = as_object(mol, xc, exact=False)
    levels = Levels(first, plan_for(first))
    levels.converge(first)
    if not (ours.converged and first.converged):
        raise RuntimeError("not converged")
    internal = stability.uhf_internal if mol.spin else stability.rhf_internal
    mf = followed_down(levels, first, internal)
    broken = mf if mol.spin else followed_down(levels, mf, stability.rhf_external)
    return {
        "ours": [first.e_tot - ours.e_tot, ours.scf_summary.get("broken_symmetry", 0.0)],
        "PySCF": [first.e_tot - mf.e_tot, mf.e_tot - broken.e_tot],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--only", nargs="+", choices=MOLECULES, default=MOLECULES)
    parser.add_argument("--xc", nargs="+", default=["chachiyo", "hse06_ms"])
    args = parser.parse_args()
    print("The falls in millihartree: ours, and then PySCF's")
    is_well = True
    for xc, name in product(args.xc, args.only):
        found = kept(args.results, f"{name} {xc}", partial(falls, MOLECULES[name], xc))
        if "error" in found:
            is_well = False
            print(f"{found['key']:24} {found['error']}", flush=True)
            continue
        ours, theirs = found["ours"], found["PySCF"]
        missed = bool(max(theirs[0] - ours[0], sum(theirs) - sum(ours)) > OTHER_STATE)
        is_well &= not missed
        figures = (f"{1000 * x:7.2f}" for x in ours + theirs)
        print(f"{found['key']:24}", *figures, "MISSED" if missed else "", flush=True)
    sys.exit(not is_well)


if __name__ == "__main__":
    main()
