"""Auxiliary bases: a small one for any molecule, and a large one where its error was measured."""

from functools import cache
from typing import Any

import numpy as np
from pyscf import df, gto

from .._plugin import basis as bases

_KRYPTON = 36
_RATIO = 1.8  # of neighbouring exponents, in a fit for forces
_COMPACT = {"He", "O", "F", "Ne", "Cl", "Ar"}  # their bases have least room for an excited electron
# Up to Ar and past it: each basis that a large fit serves, and the one whose `autoaux` that is. The
# own `autoaux` of ma-def2-TZVPP is 1e-5 hartree off, and def2-SVP's 3e-4.
_LIGHT = {"qzp-g": "qzp-g", "aug-qzp-g": "aug-qzp-g", "ma-def2-tzvpp": "aug-qzp-g"}
_HEAVY = {name: name for name in ("def2-qzvp", "def2-qzvpd", "qzp-g")}
_GA_TO_KR = _HEAVY | {"ma-def2-tzvpp": "def2-qzvpd"}


def small_auxbasis(mol: Any, exchange: bool, forces: bool = False) -> dict[str, Any]:
    """def2's universal one. From Rb on it is made for def2's pseudopotentials, and ends at Rn.

    Past Ar, forces need the larger of its two sizes: the other puts YH's frequency 7 per cm off.
    """
    auxbasis: dict[str, Any] = {}
    for label, (atom, z) in bases.atoms_by_label(mol).items():
        if _has_def2s_fit(mol, atom, z):
            size = "jkfit" if exchange or (forces and z > bases.ARGON) else "jfit"
            auxbasis[label] = bases.named_shells(f"def2-universal-{size}", z)
        elif shells := bases.shells_of(mol, label):
            auxbasis[label] = _even_tempered(shells)
    return auxbasis


def force_auxbasis(mol: Any, exchange: bool) -> dict[str, Any]:
    """Where def2 has none, the even-tempered one puts SnO's force 2e-3 hartree per bohr off."""
    auxbasis = small_auxbasis(mol, exchange, forces=True)
    for label, (atom, z) in bases.atoms_by_label(mol).items():
        if z and not _has_def2s_fit(mol, atom, z) and label in auxbasis:
            auxbasis[label] = _denser(auxbasis[label])
    return auxbasis


def _denser(shells: list[Any]) -> list[Any]:
    """And more diffuse, for the bonds."""
    series = []
    for ell in sorted({shell[0] for shell in shells}):
        exponents = [shell[1][0] for shell in shells if shell[0] == ell]
        steps = np.log(max(exponents) / min(exponents)) / np.log(_RATIO)
        series.append((ell, int(steps) + 4, min(exponents) / _RATIO**2, _RATIO))
    return gto.expand_etbs(series)


def _has_def2s_fit(mol: Any, atom: int, z: int) -> bool:
    has_its_core = z <= 86 and mol.atom_nelec_core(atom) >= (28 if z <= 71 else 60)
    return 0 < z <= _KRYPTON or has_its_core


def large_auxbasis(mol: Any) -> dict[str, Any] | None:
    """It is good to about 1e-6 hartree. A basis counts by its functions, however it is spelt."""
    auxbasis = {}
    for label, (_, z) in bases.atoms_by_label(mol).items():
        known = (
            _LIGHT if z <= bases.ARGON else _GA_TO_KR if 30 < z <= _KRYPTON else _HEAVY
        ).items()
        source = next((x for name, x in known if bases.has_basis(mol, label, name)), None)
        if mol.cart or not source or not (shells := _autoaux(z, source)):
            return None
        element, high_spin = gto.elements.ELEMENTS[z], abs(mol.spin) > 1
        auxbasis[label] = shells + _more_diffuse_functions(element, shells, high_spin)
    return auxbasis


@cache
def _autoaux(z: int, basis: str) -> list[Any]:
    """One atom at a time, as `autoaux` stumbles over labels."""
    element = gto.elements.ELEMENTS[z]
    try:
        shells = df.autoaux(bases.lone_atom(element, gto.basis.load(basis, element)))[element]
    except (IndexError, KeyError, ValueError):  # too few angular momenta for that element
        return []
    return _more_s_functions(shells) + shells if z > bases.ARGON else shells


def _more_diffuse_functions(element: str, shells: list[Any], high_spin: bool) -> list[Any]:
    """For an electron that is hardly bound, and so sits in the basis's outermost functions.

    Without them, `autoaux` misses triplet Ne3 by 3e-4 hartree, and NH4 by 1e-5.
    """
    ells = sorted({shell[0] for shell in shells if high_spin or shell[0] <= 2})
    steps = (1, 2, 3) if high_spin and element in _COMPACT else (1,)
    least = 0.05 if element in _COMPACT else 0.1  # smaller exponents add only linear dependence
    more = [(ell, bases.smallest_exponent(shells, ell) / 2.2**k) for ell in ells for k in steps]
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
