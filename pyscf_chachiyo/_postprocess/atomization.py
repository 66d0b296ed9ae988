"""The atomisation energy: Eq. (5) of Molecules 25, 3485 (2020)."""

from collections.abc import Mapping
from typing import Any

from pyscf import gto
from pyscf.data import nist
from scipy.constants import calorie

from .._data import table
from .._plugin.basis import atoms_by_label, has_basis
from .._scf.objects import charge_and_spin, features

KCAL: float = nist.HARTREE2J * nist.AVOGADRO / (1e3 * calorie)  # kcal/mol in a hartree
JOULES = 1e3 * calorie * KCAL  # J/mol
_NEWTON = (f"the class _SecondOrder{kind}" for kind in ("RHF", "UHF", "ROHF"))
ONLY_CONVERGENCE = {"nelec", "a DIIS object", *_NEWTON}  # and not the energy


def is_in_basis(mol: Any, name: str) -> bool:
    return not mol.cart and all(has_basis(mol, label, name) for label in atoms_by_label(mol))


def atomization_energy(mf: Any, e_tot: float, atoms: Mapping[str, float]) -> float | None:
    """Eq. (5), of a neutral molecule that is alone in a vacuum, and has only these atoms."""
    mol = mf.mol
    if not isinstance(mol, gto.Mole) or features(mf) - {"ROKS", "irrep_nelec", *ONLY_CONVERGENCE}:
        return None
    if atoms.keys() >= set(mol.elements) and not charge_and_spin(mf)[0] and not mol.has_ecp():
        return sum(atoms[element] for element in mol.elements) - e_tot
    return None


def exact_atoms() -> dict[str, float]:
    return {element: row["e_ref"] for element, row in table("exact_atoms").items()}
