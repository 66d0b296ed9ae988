"""Which basis suits a molecule, and the pseudopotential that a basis was made for."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import scipy.linalg
from pyscf import gto

from .._plugin import basis as bases
from .._plugin.berrondo import has_pseudopotential

# By whether there is an element past Ar, and whether the molecule is an anion.
_DEFAULTS = {
    (False, False): "qzp-g",
    (False, True): "aug-qzp-g",
    (True, False): "qzp-g+def2-qzvp",
    (True, True): "aug-qzp-g+def2-qzvpd",
}
_DIFFUSE = 0.7  # times the smallest s or p exponent of the default basis
# Bases whose pseudopotentials PySCF keeps under another name.
_ECP_NAMES = {
    r".*def2.*": "def2svp",
    r"(aug)?ccp(wc)?v.zpp": "ccpvdzpp",
    r"(ccecp(he|reg|28|36)?)(aug)?ccpv.z": r"\1",
    r"bfdv.z": "bfd",
    r"qavgvszps": "ecpqvszp",
}
# A basis for all electrons binds one electron to the bare nucleus with nearly the exact energy,
# -Z^2/2. One that was made for a pseudopotential has no 1s function, and falls well short.
_LEAST_1S_FRACTION = 0.9
_ALL_OF_1S = 0.999  # which the primitives of a relativistic basis still reach


def default_basis(elements: Iterable[str], charge: int) -> str:
    return _DEFAULTS[max(map(gto.charge, elements)) > bases.ARGON, charge < 0]


def build(atoms: Iterable[Any], basis: str, **attributes: Any) -> Any:
    """With the basis's pseudopotentials. Unless told otherwise: neutral, of low spin, silent."""
    atoms = list(atoms)
    ecp = pseudopotentials(basis, (element for element, _ in atoms))
    defaults = {"unit": "angstrom", "cart": False, "spin": None, "verbose": 0}
    mol = gto.Mole().set(atom=atoms, basis=basis, ecp=ecp, **defaults | attributes)
    return mol.build(dump_input=bool(mol.verbose), parse_arg=False)


def real_elements(mol: Any) -> list[str]:
    """Without the ghosts."""
    return [element for element in mol.elements if gto.charge(element)]


def has_diffuse_functions(mol: Any) -> bool:
    """On the element with the most compact valence shell, which is where an extra electron goes."""

    def smallest(shells: list[Any]) -> float:
        return min(bases.smallest_exponent(shells, 0), bases.smallest_exponent(shells, 1))

    labels = {mol.elements[atom]: label for label, (atom, _) in bases.atoms_by_label(mol).items()}
    elements = set(real_elements(mol)) - {"H"} or {"H"}
    defaults = {e: bases.named_shells(default_basis([e], 0), gto.charge(e)) for e in elements}
    usual = {element: smallest(shells) for element, shells in defaults.items() if shells}
    element = max(sorted(usual), key=usual.__getitem__, default=None)
    return (
        element is None
        or smallest(bases.shells_of(mol, labels[element])) < _DIFFUSE * usual[element]
    )


def pseudopotentials(basis: str, elements: Iterable[str]) -> dict[str, str]:
    """The `ecp` that a basis was made for. PySCF never adds one by itself."""
    return {e: name for e in sorted(set(elements)) if (name := _pseudopotential(basis, e))}


@cache
def _pseudopotential(basis: str, element: str) -> str | None:
    key = bases.key_of(basis).removeprefix("unc").partition("@")[0]
    renamed = (
        m.expand(name) for form, name in _ECP_NAMES.items() if (m := re.fullmatch(form, key))
    )
    name = next(renamed, key)
    with suppress(OSError, RuntimeError):  # a basis in a Python file, or one without any
        if isinstance(gto.basis.ALIAS.get(name), str) and gto.basis.load_ecp(name, element):
            return name
    return None


def require_cores(mol: Any, relativistic: bool = False) -> None:
    """Refuse an atom that has all its electrons, and a basis that does not suit the inner ones."""
    for label, atom in {mol.atom_symbol(atom): atom for atom in range(mol.natm)}.items():
        element, shells = mol.atom_pure_symbol(atom), bases.shells_of(mol, label)
        if mol.atom_charge(atom) <= 2 or not shells or has_pseudopotential(mol, atom):
            continue
        ecp = _pseudopotential(bases.name_of(mol, atom), element)
        has_core = _share_of_1s(element, shells) >= _LEAST_1S_FRACTION
        if ecp or not (has_core or _share_of_1s(element, gto.uncontract(shells)) > _ALL_OF_1S):
            advice = f". Give gto.M ecp={{{element!r}: {ecp!r}}}" if ecp else ""
            raise ValueError(
                f"the basis lacks the core of {element}, as if made for a pseudopotential, and "
                f"{element} has none{advice}"
            )
        if not (has_core or relativistic):
            raise ValueError(
                f"the basis has {element} contracted for a relativistic Hamiltonian, such as X2C, "
                "and this calculation has none. Take a basis with a pseudopotential, such as def2"
            )


def _share_of_1s(element: str, shells: list[Any]) -> float:
    atom = bases.lone_atom(element, [shell for shell in shells if shell[0] == 0] or shells)
    h_core = atom.intor("int1e_kin") + atom.intor("int1e_nuc")
    size, vectors = scipy.linalg.eigh(atom.intor("int1e_ovlp"))
    x = vectors[:, size > 1e-10] / np.sqrt(size[size > 1e-10])
    return float(scipy.linalg.eigvalsh(x.T @ h_core @ x)[0] / (-(gto.charge(element) ** 2) / 2))
