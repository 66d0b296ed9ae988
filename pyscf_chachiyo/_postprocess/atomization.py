"""From a total energy to what is measured: Eq. (5) of Molecules 25, 3485 (2020), and beyond."""

from collections.abc import Sequence
from typing import Any

from pyscf import gto

from .._data import stored, table
from .._plugin.basis import atoms_by_label, has_basis
from .._scf.objects import features

KCAL = 627.509474  # kcal/mol in a hartree
_NEWTON = (f"the class _SecondOrder{kind}" for kind in ("RHF", "UHF", "ROHF"))
ONLY_CONVERGENCE = {"nelec", "a DIIS object", *_NEWTON}  # and not the energy


def is_in_basis(mol: Any, name: str) -> bool:
    return not mol.cart and all(has_basis(mol, label, name) for label in atoms_by_label(mol))


def atomization_energy(mf: Any, e_tot: float) -> float | None:
    """Eq. (5), with the exact atoms, of a neutral molecule of H to Ar that is alone in a vacuum."""
    mol, exact = mf.mol, table("exact_atoms")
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
    atoms = [table("atomic_enthalpies")[element] for element in elements]
    kcal = sum(atom["formation"] - atom["thermal"] + atom["spin_orbit"] for atom in atoms)
    if double_hybrid:
        fit = stored("formation_enthalpy")
        kcal += sum(fit["constants"].get(element, 0) for element in elements)
        thermal += (fit["zpe_scale"] - 1) * e_zpe
    return kcal / KCAL - atomization + thermal
