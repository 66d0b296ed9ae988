"""What PySCF's objects must learn about our names, beyond the answers of `pyscf.dft.libxc`.

Each function stands in for its namesake, which it gets as `stock`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyscf.lib import logger
from pyscf.scf import hf

from .._engine.kernel import back_end
from . import answers
from .dispersion import uses_our_fit
from .functional import get_functional, xc_of
from .names import Mixture, holds_our_names, split

Function = Callable[..., Any]

_IMPORT = "_pyscf_chachiyo"  # a key in a pickled state


def is_hybrid_xc(stock: Function, ni: Any, xc_code: Any) -> bool:
    """NumInt takes an omega for exact exchange, and would build it only to multiply it by 0."""
    if not _screened(xc_code):
        return stock(ni, xc_code)
    return any(ni.rsh_coeff(xc_code)[1:]) or ni.hybrid_coeff(xc_code) != 0


def dump_flags(stock: Function, mf: Any, *args: Any, **kwargs: Any) -> Any:
    """Log omega and dispersion, which `xc_reference` is not told. Cells never ask that at all."""
    result = stock(mf, *args, **kwargs)
    log = logger.new_logger(mf, *args, **kwargs)
    if log.verbose < logger.INFO or not isinstance(mf, hf.KohnShamDFT):
        return result
    if xc := _screened(xc_of(mf)):
        omega = xc.omega if mf._numint.omega is None else mf._numint.omega
        log.info("%s", "\n".join(answers.definition(xc, f"{omega:g}/bohr")))
    if (xc := split(xc_of(mf))) and xc.ours:
        log.info("pyscf-chachiyo: kernel %s", back_end())
    if mf.do_disp() and uses_our_fit(mf):
        from . import d4  # needs an extra

        log.info("pyscf-chachiyo: %s", d4.definition())
    return result


def getstate(stock: Function, mf: Any) -> dict[str, Any]:
    """Make unpickling import us. Stock PySCF may read 'chachiyo,chachiyo' with LDA correlation."""
    state: dict[str, Any] = stock(mf)
    if holds_our_names(str(state.get("xc"))):
        state[_IMPORT] = get_functional  # any public function: a pickle holds only its name
    return state


def setstate(stock: Function, mf: Any, state: dict[str, Any]) -> None:
    """Unpickling drops the store of integral optimisers, and screened exchange then crashes."""
    stock(mf, state)
    if holds_our_names(str(state.get("xc"))):
        vars(mf).pop(_IMPORT, None)
        mf._opt = {None: None}


def to_gks(stock: Function, ks: Any, *args: Any, **kwargs: Any) -> Any:
    """The new object gets a new NumInt, and `omega` is kept in the old one."""
    general = stock(ks, *args, **kwargs)
    if _screened(general.xc):
        general._numint.omega = ks._numint.omega
    return general


def _screened(xc_code: object) -> Mixture | None:
    xc = split(xc_code)
    return xc if xc and xc.omega is not None else None
