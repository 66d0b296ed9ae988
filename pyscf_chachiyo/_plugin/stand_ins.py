"""What PySCF must learn about screened exchange, beyond the answers of `pyscf.dft.libxc`.

Each function stands in for its namesake, which it gets as `stock`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyscf.dft import libxc
from pyscf.lib import logger

from . import answers
from .functional import EvalXc, xc_of
from .names import Mixture, holds_our_names, split

Function = Callable[..., Any]


def is_hybrid_xc(stock: Function, ni: Any, xc_code: Any) -> bool:
    """NumInt takes an omega for exact exchange, and would build it only to multiply it by 0."""
    if not _screened(xc_code):
        return stock(ni, xc_code)
    return any(ni.rsh_coeff(xc_code)[1:]) or ni.hybrid_coeff(xc_code) != 0


def dump_flags(stock: Function, mf: Any, *args: Any, **kwargs: Any) -> Any:
    """Log the omega in force, which `xc_reference` is not told. Cells never ask that at all."""
    result = stock(mf, *args, **kwargs)
    if "_numint" in vars(mf) and "xc" in vars(mf) and (xc := _screened(xc_of(mf))):
        omega = xc.omega if mf._numint.omega is None else mf._numint.omega
        log = logger.new_logger(mf, *args, **kwargs)
        log.info("%s", "\n".join(answers.definition(xc, f"{omega:g}/bohr")))
    return result


def setstate(stock: Function, mf: Any, state: dict[str, Any]) -> None:
    """Unpickling drops the store of integral optimisers, and screened exchange then crashes."""
    stock(mf, state)
    if holds_our_names(str(state.get("xc"))):
        mf._opt = {None: None}


def to_gks(stock: Function, ks: Any, *args: Any, **kwargs: Any) -> Any:
    """The new object gets a new NumInt, and `omega` is kept in the old one."""
    general = stock(ks, *args, **kwargs)
    if _screened(general.xc):
        general._numint.omega = ks._numint.omega
    return general


def parse_disp(stock: Function, *args: Any, **kwargs: Any) -> Any:
    """hse06_ms takes HSE06's dispersion parameters."""
    method, *others = stock(*args, **kwargs)
    return ("hse06" if "".join(str(method).split()) == "hse06_ms" else method, *others)


def define_xc_on_numint(
    stock: Function,
    ni: Any,
    description: Any,
    xctype: str = "LDA",
    hyb: float = 0,
    rsh: Any = (0, 0, 0),
) -> Any:
    """A screened functional of ours brings its omega and its exact exchange along."""
    if isinstance(description, EvalXc) and (xc := _screened(description._name)):
        own_hyb, own_rsh = libxc.hybrid_coeff(xc.rest), answers.rsh_coeff(xc)
        if hyb not in (0, own_hyb) or (any(rsh) and tuple(rsh) != own_rsh):
            raise ValueError(
                f"{description!r} has hyb={own_hyb} and rsh={own_rsh}. For other exact exchange, "
                "write it into the name; for another omega, set mf.omega"
            )
        hyb, rsh = own_hyb, own_rsh
    return stock(ni, description, xctype, hyb, rsh)


def define_xc_(stock: Function, ks: Any, description: Any, *args: Any, **kwargs: Any) -> Any:
    """Parts of PySCF ask `ks.xc` whether there is exact exchange, whatever was defined."""
    result = stock(ks, description, *args, **kwargs)
    if isinstance(description, EvalXc) and _screened(description._name):
        ks.xc = description._name
    return result


def _screened(xc_code: object) -> Mixture | None:
    xc = split(xc_code)
    return xc if xc and xc.omega is not None else None
