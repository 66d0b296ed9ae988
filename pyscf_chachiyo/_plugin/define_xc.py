"""`define_xc_` with one of our functionals. Each function gets its namesake as `stock`."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscf.dft import libxc
from pyscf.scf.dispersion import parse_dft

from . import answers
from .functional import EvalXc
from .names import split

Function = Callable[..., Any]

_DEFINED = ("eval_xc", "eval_xc1", "hybrid_coeff", "rsh_coeff", "_xc_type")  # by stock, on a NumInt


def on_kohn_sham(
    stock: Function,
    ks: Any,
    description: Any,
    xctype: str = "LDA",
    hyb: float = 0,
    rsh: Any = (0, 0, 0),
) -> Any:
    """Set `ks.xc` instead. PySCF takes VV10, dispersion and more from it, whatever was defined."""
    if ks._numint.libxc is not libxc:  # XCFun, which does not know our names
        return stock(ks, description, xctype, hyb, rsh)
    if isinstance(description, EvalXc):
        name = _with_exact_exchange(description, hyb, rsh)
    elif isinstance(description, str) and split(description):
        name = description
    else:
        return stock(ks, description, xctype, hyb, rsh)

    numint = ks._numint
    if "eval_xc" in vars(numint):
        numint = copy.copy(numint)  # other objects may share it
        for method in _DEFINED:
            vars(numint).pop(method, None)
    for each in ks, vars(ks).get("_scf", ks):  # newton() leaves the energy to the object it wraps
        each.xc, each._numint = name, numint
    return ks


def on_numint(
    stock: Function,
    ni: Any,
    description: Any,
    xctype: str = "LDA",
    hyb: float = 0,
    rsh: Any = (0, 0, 0),
) -> Any:
    """A bare NumInt has no `xc` to set, so it refuses one that would change the result."""
    if not isinstance(description, EvalXc):
        return stock(ni, description, xctype, hyb, rsh)
    name = _with_exact_exchange(description, hyb, rsh)
    if description._mixture.omega is not None:
        hyb, rsh = libxc.hybrid_coeff(name), libxc.rsh_coeff(name)
    ni = stock(ni, description, xctype, hyb, rsh)
    defined = ni.eval_xc1

    def eval_xc1(xc_code: Any, *args: Any, **kwargs: Any) -> Any:
        if xc_code is not None and _left_to_the_name(ni, xc_code) != _left_to_the_name(ni, name):
            raise ValueError(
                f"PySCF takes VV10, dispersion and the need for exact exchange from xc = "
                f"{xc_code!r}, and there it differs from {description!r}. Set mf.xc = {name!r}"
            )
        return defined(xc_code, *args, **kwargs)

    ni.eval_xc1 = eval_xc1
    return ni


def _left_to_the_name(ni: Any, xc_code: Any) -> tuple[object, ...]:
    try:
        xc, nlc, suffix = parse_dft(xc_code)
        has_vv10 = nlc is not False and bool(libxc.is_nlc(xc))
        # Only older PySCF asks the name whether there is any exact exchange to build.
        wanted = any(ni.rsh_coeff(xc)[1:]) or ni.hybrid_coeff(xc)
        lost = bool(wanted) and not getattr(ni, "is_hybrid_xc", libxc.is_hybrid_xc)(xc)
    except KeyError:  # a mere label, from a caller that is no SCF
        return False, None, False
    return has_vv10, suffix and xc_code.lower(), lost


def _with_exact_exchange(f: EvalXc, hyb: float, rsh: Any) -> str:
    """The xc string that says the same as these arguments of `define_xc_`."""
    if f._mixture.omega is not None:
        own_hyb, own_rsh = libxc.hybrid_coeff(f._mixture.rest), answers.rsh_coeff(f._mixture)
        if hyb not in (0, own_hyb) or (any(rsh) and tuple(rsh) != own_rsh):
            raise ValueError(
                f"{f!r} has hyb={own_hyb} and rsh={own_rsh}. For other exact exchange, "
                "write it into the name; for another omega, set mf.omega"
            )
        return f._name
    number = np.format_float_positional  # PySCF cannot read every exponent
    omega, alpha, beta = map(float, rsh)
    if omega:
        short, long = (f"{kind}_HF({number(omega)})" for kind in ("SR", "LR"))
        return f"{number(alpha + beta)}*{short} + {number(alpha)}*{long} + {f._name}"
    return f"{number(float(hyb))}*HF + {f._name}" if hyb else f._name
