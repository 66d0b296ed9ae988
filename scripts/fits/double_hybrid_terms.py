"""The terms among which the double hybrid's fit chooses, for each species."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from pyscf import gto
from sets import Species
from store import Result, results, solved

from pyscf_chachiyo._postprocess.double_hybrid import BASIS
from pyscf_chachiyo._postprocess.double_hybrid_terms import SecondOrder, exact_exchange, semilocal

SHIFTS = 0.1, 0.2, 0.3, 0.45  # hartree


def calculate(species: Species, shifts: Iterable[float] = SHIFTS, tight_d: bool = False) -> Result:
    mol = species.mole(BASIS)
    if tight_d:  # for Al to Ar
        basis = {element: list(shells) for element, shells in mol._basis.items()}
        for shells in (basis[element] for element in basis if gto.charge(element) > 12):
            shells.append([2, [4 * max(shell[1][0] for shell in shells if shell[0] == 2), 1.0]])
        mol.build(basis=basis)
    return terms_of(solved(mol), shifts)


def terms_of(mf: Any, shifts: Iterable[float]) -> Result:
    second_order = SecondOrder(mf)
    x, c = semilocal(mf).round(7).tolist()
    return {
        "e_dft": round(mf.e_tot, 7),
        "exact_exchange": round(exact_exchange(mf), 7),
        "x": x,
        "c": c,
        "second_order": {
            str(shift): np.round(second_order.energies_with(shift), 7).tolist() for shift in shifts
        },
        "amplitude": round(second_order.amplitude(), 4),
    }


def energy(c: dict[str, Any], species: Species, result: Result) -> float:
    """The total with these coefficients."""
    exchange = c["a"] * (result["exact_exchange"] - result["x"][0])
    second_order = c["b"] * result["second_order"][str(c["shift"])][0]
    weighted = np.dot(c["x"], result["x"]) + np.dot(c["c"], result["c"])
    constants = sum(c["constants"][element] for element in species.elements)
    return result["e_dft"] + exchange + second_order + weighted + constants


def terms(species: Iterable[Species], shifts: Iterable[float] = SHIFTS) -> dict[Species, Result]:
    return results("double_hybrid", species, partial(calculate, shifts=shifts))


def s_squared(species: Species) -> Result:
    mol = species.mole(BASIS)
    return {
        "s_squared": round(solved(mol).spin_square()[0], 3) if mol.spin else 0,
        "spin": mol.spin,
    }


def spins(species: Iterable[Species]) -> dict[Species, Result]:
    return results("double_hybrid_spins", species, s_squared)


def with_tight_d(species: Iterable[Species]) -> dict[Species, Result]:
    return results("double_hybrid_tight_d", species, partial(calculate, tight_d=True))
