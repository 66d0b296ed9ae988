"""Omega, the inverse screening length. It comes from `mf.omega`, else the string, else HSE06."""

from __future__ import annotations

import math
import re

import numpy as np
from pyscf.dft import libxc

from .._functionals.hse.functional import OMEGA

# Exact exchange with a range: SR_HF(omega), LR_HF(omega), RSH(omega, alpha, beta), or bare.
_RANGED = re.compile(r"(?:[SL]R_HF|RSH)(?:\(([^,)]*)[^)]*\))?", re.IGNORECASE)


def checked(omega: float) -> float:
    if not 0 <= omega < math.inf:
        raise ValueError(f"omega must be finite and not negative, and {omega} is not")
    return float(omega)


def settle(xc_code: str, rest: str) -> tuple[str, float]:
    """The one omega of a string with screened exchange, and `rest` with it spelt out."""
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
    omega = omegas.pop() if omegas else OMEGA

    def spelt_out(term: re.Match[str]) -> str:
        # PySCF cannot read a negative exponent here.
        number = np.format_float_positional(omega)
        return f"{term[0]}({number})" if term[1] is None else term[0].replace(term[1], number, 1)

    return _RANGED.sub(spelt_out, rest), omega


def _number(text: str) -> float:
    try:
        omega = float(text)
    except ValueError:
        raise ValueError(f"omega must be a number, and {text!r} is not") from None
    return checked(omega)
