"""Methods of Kohn-Sham objects that must know our names. Each gets PySCF's as `original`."""

from collections.abc import Callable
from typing import Any

from pyscf.lib import logger

from .._engine.kernel import back_end
from .define_xc import get_functional, xc_of
from .dispersion import uses_our_fit
from .eval_xc import definition
from .names import holds_our_names
from .xc_code import Mixture, split

Function = Callable[..., Any]

_IMPORT = "_pyscf_chachiyo"  # a key in a pickled state


def is_hybrid_xc(original: Function, ni: Any, xc_code: Any) -> bool:
    """NumInt takes an omega for exact exchange, and would build it only to multiply it by 0."""
    if not _screened(xc_code):
        return original(ni, xc_code)
    return any(ni.rsh_coeff(xc_code)[1:]) or ni.hybrid_coeff(xc_code) != 0


def dump_flags(original: Function, mf: Any, *args: Any, **kwargs: Any) -> Any:
    """Log omega and dispersion, which `xc_reference` is not told."""
    result = original(mf, *args, **kwargs)
    log = logger.new_logger(mf, *args, **kwargs)
    if log.verbose < logger.INFO or not holds_our_names(str(xc_of(mf))):
        return result
    xc = split(xc_of(mf))
    if xc and xc.omega is not None:
        omega = xc.omega if mf._numint.omega is None else mf._numint.omega
        log.info("%s", "\n".join(definition(xc, f"{omega:g}/bohr")))
    if xc and xc.ours:
        log.info("pyscf-chachiyo: kernel %s", back_end())
    if mf.do_disp() and uses_our_fit(mf):
        from . import d4  # needs an extra

        log.info("pyscf-chachiyo: %s", d4.definition())
    return result


def getstate(original: Function, mf: Any) -> dict[str, Any]:
    """Make unpickling import us. PySCF alone may read 'chachiyo,chachiyo' with LDA correlation."""
    state: dict[str, Any] = original(mf)
    if holds_our_names(str(state.get("xc"))):
        state[_IMPORT] = get_functional  # any public function: a pickle holds only its name
    return state


def setstate(original: Function, mf: Any, state: dict[str, Any]) -> None:
    """Unpickling drops the store of integral optimisers, and screened exchange then crashes."""
    original(mf, state)
    if _IMPORT in state or holds_our_names(str(state.get("xc"))):  # a user's may be defined later
        vars(mf).pop(_IMPORT, None)
        mf._opt = {None: None}


def to_gks(original: Function, ks: Any, *args: Any, **kwargs: Any) -> Any:
    """The new object gets a new NumInt, and `omega` is kept in the old one."""
    general = original(ks, *args, **kwargs)
    if _screened(general.xc):
        general._numint.omega = ks._numint.omega
    return general


def _screened(xc_code: object) -> Mixture | None:
    xc = split(xc_code)
    return xc if xc and xc.omega is not None else None
