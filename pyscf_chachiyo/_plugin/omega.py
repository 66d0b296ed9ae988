"""Omega, the inverse screening length. It comes from `mf.omega`, else the string, else HSE06."""

from __future__ import annotations

import math
import re

import numpy as np
from pyscf.dft import libxc

from .._functionals.hse.functional import OMEGA

# Exact exchange with a range: SR_HF(omega), LR_HF(omega), RSH(omega, alpha, beta), or bare.
_RANGED = re.compile(r"(?:[SL]R[_-]HF|RSH)(?:\(([^,)]*)[^)]*\))?", re.IGNORECASE)


def checked(omega: float) -> float:
    if not 0 <= omega < math.inf:
        raise ValueError(f"omega must be finite and not negative, and {omega} is not")
    return float(omega)


def only_omega(xc_code: str, rest: str) -> float:
    """The one omega of a string with screened exchange."""
    omegas = {_number(term[1]) for term in _RANGED.finditer(rest) if term[1] is not None}
    if 0 in omegas:
        raise ValueError(
            f"xc = {xc_code!r}: PySCF takes an omega of 0 in a string for none. Set mf.omega = 0"
        )
    omegas |= {libxc.rsh_coeff(_RANGED.sub("HF", rest))[0]} - {0}  # of LibXC's functionals
    if len(omegas) > 1:
        raise ValueError(
            f"xc = {xc_code!r} has different values of omega, {sorted(omegas)}. "
            "There can be only one, and mf.omega changes it for all terms"
        )
    return omegas.pop() if omegas else OMEGA


def spelt_out(rest: str, omega: float, bare_too: bool) -> str:
    """`rest` with omega as PySCF can read it, which is without a negative exponent."""
    number = np.format_float_positional(omega)

    def spelling(term: re.Match[str]) -> str:
        if term[1] is None:
            return f"{term[0]}({number})" if bare_too else term[0]
        return term[0].replace(term[1], number, 1)

    return _RANGED.sub(spelling, rest)


def _number(text: str) -> float:
    try:
        omega = float(text)
    except ValueError:
        raise ValueError(f"omega must be a number, and {text!r} is not") from None
    return checked(omega)
