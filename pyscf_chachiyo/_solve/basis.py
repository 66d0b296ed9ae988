"""Which basis suits a molecule, and the pseudopotentials and auxiliary bases that go with one."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import scipy.linalg
from pyscf import df, gto

from .._plugin.basis import key_of, smallest_exponent
from .._plugin.berrondo import has_pseudopotential

_ARGON, _KRYPTON = 18, 36

# By whether there is an element past Ar, and whether the molecule is an anion.
_DEFAULTS = {
    (False, False): "qzp-g",
    (False, True): "aug-qzp-g",
    (True, False): "qzp-g+def2-qzvp",
    (True, True): "aug-qzp-g+def2-qzvpd",
}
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
_NEARLY_AS_SMALL = 1.5  # times the small basis's functions
_DIFFUSE = 0.7  # times the smallest s or p exponent of the default basis
_COMPACT = {"He", "O", "F", "Ne", "Cl", "Ar"}  # their bases have least room for an excited electron


def default_basis(elements: Iterable[str], charge: int) -> str:
    return _DEFAULTS[max(map(gto.charge, elements)) > _ARGON, charge < 0]


def in_small_basis(mol: Any) -> Any:
    """For the early steps of an optimisation, and for the Hessian.

    It is `mol` itself where its own basis is about as small, or the other lacks an element.
    """
    basis = "def2-svpd" if mol.charge < 0 else "def2-svp"
    small = mol.copy().set(basis=basis, ecp=pseudopotentials(basis, mol.elements), _ecp={})
    with suppress(RuntimeError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PySCF's advice on a missing basis
        if _NEARLY_AS_SMALL * small.build(dump_input=False, parse_arg=False).nao < mol.nao:
            return small
    return mol


def pseudopotentials(basis: str, elements: Iterable[str]) -> dict[str, str]:
    """The `ecp` that a basis was made for. PySCF never adds one by itself."""
    return {e: name for e in sorted(set(elements)) if (name := _pseudopotential(basis, e))}


@cache
def _pseudopotential(basis: str, element: str) -> str | None:
    key = key_of(basis).removeprefix("unc").partition("@")[0]
    renamed = (
        m.expand(name) for form, name in _ECP_NAMES.items() if (m := re.fullmatch(form, key))
    )
    name = next(renamed, key)
    if name in gto.basis.ALIAS and isinstance(gto.basis.ALIAS[name], str):
        with suppress(OSError, RuntimeError):  # a basis in a Python file, or one without any
            return name if gto.basis.load_ecp(name, element) else None
    return None


def require_cores(mol: Any) -> None:
    """Refuse an atom that has all its electrons, and a basis that does not suit the inner ones."""
    for label, atom in {mol.atom_symbol(atom): atom for atom in range(mol.natm)}.items():
        element, shells = mol.atom_pure_symbol(atom), shells_of(mol, label)
        if mol.atom_charge(atom) <= 2 or not shells or has_pseudopotential(mol, atom):
            continue
        name = mol.basis
        if isinstance(name, dict):
            name = name.get(label, name.get(element, name.get("default")))
        ecp = _pseudopotential(name, element) if isinstance(name, str) else None
        if not ecp and _share_of_1s(element, shells) >= _LEAST_1S_FRACTION:
            continue
        if not ecp and _share_of_1s(element, gto.uncontract(shells)) > _ALL_OF_1S:
            raise ValueError(
                f"the basis has {element} contracted for a relativistic Hamiltonian, such as X2C, "
                "and this calculation has none. Take a basis with a pseudopotential, such as def2"
            )
        raise ValueError(
            f"the basis lacks the core of {element}, as if made for a pseudopotential, and "
            f"{element} has none" + f". Give gto.M ecp={{{element!r}: {ecp!r}}}" * bool(ecp)
        )


def shells_of(mol: Any, label: str) -> list[Any]:
    """An atom such as I1 has the basis of I, unless it was given its own."""
    return mol._basis.get(label) or mol._basis.get(re.sub("[^A-Za-z-]", "", label), [])


def _share_of_1s(element: str, shells: list[Any]) -> float:
    atom = _lone_atom(element, [shell for shell in shells if shell[0] == 0] or shells)
    h_core = atom.intor("int1e_kin") + atom.intor("int1e_nuc")
    size, vectors = scipy.linalg.eigh(atom.intor("int1e_ovlp"))
    x = vectors[:, size > 1e-10] / np.sqrt(size[size > 1e-10])
    return float(scipy.linalg.eigvalsh(x.T @ h_core @ x)[0] / (-(gto.charge(element) ** 2) / 2))


def has_diffuse_functions(mol: Any) -> bool:
    """On the element with the most compact valence shell, which is where an extra electron goes."""

    def smallest(shells: list[Any]) -> float:
        return min(smallest_exponent(shells, 0), smallest_exponent(shells, 1))

    usual = {}
    for element in set(mol.elements) - {"H"} or {"H"}:
        with warnings.catch_warnings(), suppress(gto.basis.BasisNotFoundError):
            warnings.simplefilter("ignore")
            usual[element] = smallest(gto.basis.load(default_basis([element], 0), element))
    element = max(sorted(usual), key=usual.__getitem__, default=None)
    return element is None or smallest(mol._basis[element]) < _DIFFUSE * usual[element]


def small_auxbasis(mol: Any, exchange: bool, forces: bool) -> dict[str, Any]:
    """def2's universal one. From Rb on it is made for def2's pseudopotentials, and ends at Rn.

    Past Ar, forces need the larger of its two sizes: the other puts YH's frequency 7 per cm off.
    """
    auxbasis: dict[str, Any] = {}
    for label, (atom, z) in atoms_by_label(mol).items():
        as_in_def2 = _KRYPTON < z <= 86 and mol.atom_nelec_core(atom) >= (28 if z <= 71 else 60)
        if 0 < z <= _KRYPTON or as_in_def2:
            is_larger = exchange or (forces and z > _ARGON)
            auxbasis[label] = "def2-universal-jkfit" if is_larger else "def2-universal-jfit"
        elif shells := shells_of(mol, label):
            auxbasis[label] = _even_tempered(shells)
    return auxbasis


def large_auxbasis(mol: Any) -> dict[str, Any] | None:
    """`autoaux`, in the default bases. It is off by 1e-6 hartree there, but by 3e-4 in def2-SVP."""
    is_default = isinstance(mol.basis, str) and key_of(mol.basis) in map(key_of, _DEFAULTS.values())
    if mol.cart or not is_default:
        return None
    auxbasis = {}
    for label, (_, z) in atoms_by_label(mol).items():
        element = gto.elements.ELEMENTS[z]
        try:  # one atom at a time, as `autoaux` stumbles over labels
            auxbasis[label] = df.autoaux(_lone_atom(element, shells_of(mol, label)))[element]
        except (IndexError, KeyError, ValueError):  # too few angular momenta for that element
            return None
        if z > _ARGON:
            auxbasis[label] = _more_s_functions(auxbasis[label]) + auxbasis[label]
        auxbasis[label] += _more_diffuse_functions(element, auxbasis[label], abs(mol.spin) > 1)
    return auxbasis


def _more_diffuse_functions(element: str, shells: list[Any], high_spin: bool) -> list[Any]:
    """For an electron that is hardly bound, and so sits in the basis's outermost functions.

    Without them, `autoaux` misses triplet Ne3 by 3e-4 hartree, and NH4 by 1e-5.
    """
    ells = sorted({shell[0] for shell in shells if high_spin or shell[0] <= 2})
    steps = (1, 2, 3) if high_spin and element in _COMPACT else (1,)
    least = 0.05 if element in _COMPACT else 0.1  # smaller exponents add only linear dependence
    more = [(ell, smallest_exponent(shells, ell) / 2.2**step) for ell in ells for step in steps]
    return [[ell, [exponent, 1.0]] for ell, exponent in more if exponent > least]


def _more_s_functions(shells: list[Any]) -> list[Any]:
    """Between and above those of `autoaux`, which misses a heavy core's energy by 3e-5 hartree."""
    s = np.sort([shell[1][0] for shell in shells if shell[0] == 0])
    return [[0, [a, 1.0]] for a in [*np.sqrt(s[1:] * s[:-1]), *s[-1] * np.array([2, 4, 8])]]


def enlarged_for_exchange(auxbasis: dict[str, Any]) -> dict[str, Any]:
    """`autoaux` ends at g functions from Li to Ar, and misses a hybrid's energy of SO2 by 2e-5
    hartree. An h function beside each outer g function leaves a tenth of that.
    """
    enlarged = dict(auxbasis)
    for label, shells in auxbasis.items():
        if gto.charge(label) > 2 and max(shell[0] for shell in shells) == 4:
            g = sorted(shell[1][0] for shell in shells if shell[0] == 4)
            valence = g[:-1] if gto.charge(label) <= 10 else g[:-3]
            enlarged[label] = shells + [[5, [exponent, 1.0]] for exponent in valence]
    return enlarged


def _even_tempered(shells: list[Any]) -> list[Any]:
    """Functions that span the products of any basis, if only roughly."""
    ells = range(min(4, 2 * max(shell[0] for shell in shells)) + 1)
    etbs = []
    for ell in ells:
        rows = (row for shell in shells if 2 * shell[0] >= ell for row in shell[1:])
        exponents = [row[0] for row in rows if not isinstance(row, int)]
        span = np.log(max(exponents) / min(exponents)) / np.log(2.5)
        etbs.append((ell, int(span) + 2, 1.5 * min(exponents), 2.5))
    return gto.expand_etbs(etbs)


def auxbasis_size(mol: Any, auxbasis: Any) -> int:
    return int(df.make_auxmol(mol.copy(deep=False).set(verbose=0), auxbasis).nao)


def atoms_by_label(mol: Any) -> dict[str, tuple[int, int]]:
    """An atom with each label, and its atomic number. A ghost has its element's, a dummy 0."""
    return {
        mol.atom_symbol(atom): (atom, gto.charge(mol.atom_pure_symbol(atom).rpartition("-")[2]))
        for atom in range(mol.natm)
    }


def _lone_atom(element: str, shells: list[Any]) -> Any:
    atom = gto.Mole(atom=[(element, (0, 0, 0))], basis={element: shells}, spin=None, verbose=0)
    return atom.build(dump_input=False, parse_arg=False)
