"""From a total energy to what is measured: Eq. (5) of Molecules 25, 3485 (2020), and beyond."""

from __future__ import annotations

import csv
import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from pyscf import gto

from .._plugin.basis import atoms_by_label, has_basis
from .._scf.objects import features

KCAL = 627.509474  # kcal/mol in a hartree
_DATA = files("pyscf_chachiyo") / "_data"
ONLY_CONVERGENCE = {"nelec", "a DIIS object", "the class _CIAH_SOSCF"}  # and not the energy


@cache
def atomic_data(name: str) -> dict[str, dict[str, float]]:
    """A table's columns, by the element."""
    lines = (_DATA / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return {row.pop("symbol"): {key: float(x) for key, x in row.items()} for row in rows}


@cache
def fitted(name: str) -> dict[str, Any]:
    """Coefficients of this project's own, from scripts/fits/."""
    return json.loads((_DATA / f"{name}.json").read_text(encoding="utf-8"))


def is_in_basis(mol: Any, name: str) -> bool:
    return not mol.cart and all(has_basis(mol, label, name) for label in atoms_by_label(mol))


def atomization_energy(mf: Any, e_tot: float) -> float | None:
    """Eq. (5), with the exact atoms, of a neutral molecule of H to Ar that is alone in a vacuum."""
    mol, exact = mf.mol, atomic_data("exact_atoms")
    if not isinstance(mol, gto.Mole) or features(mf) - {"ROKS", "irrep_nelec", *ONLY_CONVERGENCE}:
        return None
    if exact.keys() >= set(mol.elements) and mol.nelectron == sum(map(gto.charge, mol.elements)):
        return sum(exact[element]["e_ref"] for element in mol.elements) - e_tot
    return None


def formation_enthalpy(
    elements: Sequence[str], atomization: float, thermal: float, e_zpe: float, double_hybrid: bool
) -> float:
    """At 298.15 K, where the molecule's enthalpy is `thermal` above its total energy.

    The totals are non-relativistic, and a real atom is lower by its spin-orbit coupling.
    """
    atoms = [atomic_data("atomic_enthalpies")[element] for element in elements]
    kcal = sum(atom["formation"] - atom["thermal"] + atom["spin_orbit"] for atom in atoms)
    if double_hybrid:
        fit = fitted("formation_enthalpy")
        kcal += sum(fit["constants"].get(element, 0) for element in elements)
        thermal += (fit["zpe_scale"] - 1) * e_zpe
    return kcal / KCAL - atomization + thermal
