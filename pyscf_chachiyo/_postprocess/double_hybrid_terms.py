"""The double hybrid's formula, and the energies in which it is linear. The fit uses both."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._engine import Array
from .._functionals.definition import user_defined
from .._functionals.double_hybrid import weighted_c, weighted_x
from .._functionals.spin import Correlation, Exchange
from .._integrals.fitting import OccupiedIntegrals
from .parameter_gradient import parameter_integrals
from .rings import Rings

EXCHANGE_AUXBASIS = "def2-universal-jkfit"
KS, SHIFTS = (1 / 8, 1 / 2, 2), (0.05, 0.15)  # of the rings; the latter in hartree


class Terms(NamedTuple):
    """In hartree, on the orbitals of a finished calculation."""

    exact_exchange: float
    x: Array  # Chachiyo's exchange, weighted with each power of w, u and v. The first is unweighted
    c: Array  # the same of the correlation
    r: Array  # R_k of rings.py, for each shift and k
    s: Array
    amplitude: float


def terms_of(mf: Any) -> Terms:
    (x, c), exchange, rings = semilocal(mf), exact_exchange(mf), Rings(mf)
    r, s = np.hstack([rings.energies(KS, shift) for shift in SHIFTS])
    return Terms(exchange, x, c, r, s, rings.amplitude())


def parts(terms: Terms, elements: Sequence[str], fit: Mapping[str, Any]) -> dict[str, float]:
    """What the method adds to Chachiyo's energy. An element past Ar has no constant."""
    return {
        "e_exchange": float(fit["a"] * (terms.exact_exchange - terms.x[0])),
        "e_second_order": float(terms.r @ fit["r"] + terms.s @ fit["s"]),
        "e_semilocal": float(terms.x @ fit["x"] + terms.c @ fit["c"]),
        "e_atoms": math.fsum(k * elements.count(e) for e, k in fit["constants"].items()),
    }


def semilocal(mf: Any) -> Array:
    weighted = user_defined(Exchange, weighted_x, "x"), user_defined(Correlation, weighted_c, "c")
    return np.array(parameter_integrals(mf, weighted))


def exact_exchange(mf: Any) -> float:
    dm = mf.make_rdm1()
    vk = OccupiedIntegrals(mf.mol, EXCHANGE_AUXBASIS, dm, omega=0).exchange()
    return -float(np.sum(vk * np.asarray(dm))) / (2 if dm.ndim == 3 else 4)
