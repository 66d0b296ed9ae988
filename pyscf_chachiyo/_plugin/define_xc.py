"""Our functionals as callables, and `define_xc_` with one of them.

A hook gets PySCF's function as `original`.
"""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyscf.dft import libxc
from pyscf.scf.dispersion import parse_dft

from .eval_xc import eval_xc, refuse_berrondo, rsh_coeff, xc_type
from .layout import EvalXcResult
from .names import Alias, resolved
from .xc_code import Mixture, split

Function = Callable[..., Any]
_DEFINED = ("eval_xc", "eval_xc1", "hybrid_coeff", "rsh_coeff", "_xc_type")  # by PySCF, on a NumInt


class EvalXc:
    """One xc string as a callable. Like any `eval_xc` for `define_xc_`, it ignores `xc_code`."""

    def __init__(self, name: str) -> None:
        mixture = split(name)
        if mixture is None:
            raise KeyError(f"{name!r} holds none of pyscf-chachiyo's names, such as 'chachiyo'")
        refuse_berrondo(mixture)
        self._name = name
        self.xctype = xc_type(mixture)
        self._hybrid = libxc.is_hybrid_xc(mixture.rest)
        # PySCF takes these from mf.xc and would drop them in silence; only screened functionals
        # have a hook against that. Up to 2.10 at least, define_xc_ also scrambles a meta-GGA's
        # second derivatives.
        dropped = (self._hybrid and mixture.omega is None) or libxc.is_nlc(mixture.rest)
        if dropped or self.xctype == "MGGA":
            raise ValueError(
                f"define_xc_ cannot carry the exact exchange, VV10 or meta-GGA part of {name!r}. "
                f"Set mf.xc = {name!r} instead"
            )

    @property
    def _mixture(self) -> Mixture:
        """Not kept, since a name in it may be defined again."""
        mixture = split(self._name)
        assert mixture
        return mixture

    def __call__(
        self,
        xc_code: object,
        rho: ArrayLike,
        spin: int = 0,
        relativity: int = 0,
        deriv: int = 1,
        omega: float | None = None,
        verbose: object = None,
    ) -> EvalXcResult:
        if (self._hybrid or self._mixture.suffix) and not hasattr(libxc.define_xc_, "__wrapped__"):
            raise RuntimeError(
                f"{self!r} loses its exact exchange or dispersion until register() is called"
            )
        if (xctype := xc_type(self._mixture)) != self.xctype:
            raise RuntimeError(f"{self!r} is now a {xctype}, not a {self.xctype}: get it again")
        return eval_xc(self._mixture, rho, spin, relativity, deriv, omega, verbose)

    def __reduce__(self) -> tuple[Any, ...]:
        return get_functional, (self._name,)

    def __repr__(self) -> str:
        return f"get_functional({self._name!r})"


def get_functional(name: str) -> EvalXc:
    """Give a functional as a callable, for `mf.define_xc_` or for densities of your own.

    Parameters
    ----------
    name : str
        An xc string with one of our names or yours. It may add LibXC's LDA and GGA functionals.

    Returns
    -------
    callable
        `f(xc_code, rho, spin=0, relativity=0, deriv=1, omega=None, verbose=None)`, which ignores
        `xc_code`. Like PySCF's `eval_xc` it returns `exc, vxc, fxc, kxc` in atomic units, with
        `exc` in hartree per electron. That is the semilocal part: `define_xc_` adds HSE's exact
        exchange and any dispersion. It can be pickled, and `f.xctype` is "LDA" or "GGA".

    Raises
    ------
    KeyError
        If `name` is misspelt, or holds only PySCF's functionals.
    ValueError
        For a malformed string. Also for a meta-GGA, VV10 or exact exchange without one of HSE's
        names: set `mf.xc` for those.
    NotImplementedError
        For Berrondo exchange, which needs the grid's coordinates: set `mf.xc`.
    """
    return EvalXc(name)


# The pickle of every object with one of our names holds this path, so it is the public one.
get_functional.__module__ = "pyscf_chachiyo"


def xc_of(mf: Any) -> Any:
    """The xc code that a Kohn-Sham object evaluates, or None if `define_xc_` has hidden it."""
    override = vars(mf._numint).get("eval_xc")
    if override is None:
        return mf.xc
    return override._name if isinstance(override, EvalXc) else None


def register_custom(
    original: Function, new_xc_code: str, based_on_xc_code: Any, *args: Any, **kwargs: Any
) -> None:
    """What LibXC cannot build becomes a second name for the string."""
    try:
        original(new_xc_code, based_on_xc_code, *args, **kwargs)
    except NotImplementedError:
        if not isinstance(based_on_xc_code, str) or (xc := split(based_on_xc_code)) is None:
            raise
        if xc.suffix or any(x is not None and x is not True for x in (*args, *kwargs.values())):
            raise NotImplementedError(
                f"{based_on_xc_code!r} can get a name, but no other arguments and no suffix. Write "
                "factors and parameters into the string, and set mf.omega and mf.disp"
            ) from None
        alias = Alias(resolved(based_on_xc_code))
        libxc._CUSTOM_FUNC_R[new_xc_code] = libxc._CUSTOM_FUNC_U[new_xc_code] = alias


def on_kohn_sham(
    original: Function,
    ks: Any,
    description: Any,
    xctype: str = "LDA",
    hyb: float = 0,
    rsh: Any = (0, 0, 0),
) -> Any:
    """Set `ks.xc` instead. PySCF takes VV10, dispersion and more from it, whatever was defined."""
    if ks._numint.libxc is not libxc:  # XCFun, which does not know our names
        return original(ks, description, xctype, hyb, rsh)
    if isinstance(description, EvalXc):
        name = _with_exact_exchange(description, hyb, rsh)
    elif isinstance(description, str) and split(description):
        name = description
    else:
        return original(ks, description, xctype, hyb, rsh)

    numint = ks._numint
    if "eval_xc" in vars(numint):
        numint = copy.copy(numint)  # other objects may share it
        for method in _DEFINED:
            vars(numint).pop(method, None)
    for each in ks, vars(ks).get("_scf", ks):  # newton() leaves the energy to the object it wraps
        each.xc, each._numint = name, numint
    return ks


def on_numint(
    original: Function,
    ni: Any,
    description: Any,
    xctype: str = "LDA",
    hyb: float = 0,
    rsh: Any = (0, 0, 0),
) -> Any:
    """A bare NumInt has no `xc` to set, so it refuses one that would change the result."""
    if not isinstance(description, EvalXc):
        return original(ni, description, xctype, hyb, rsh)
    name = _with_exact_exchange(description, hyb, rsh)
    if description._mixture.omega is not None:
        hyb, rsh = libxc.hybrid_coeff(name), libxc.rsh_coeff(name)
    ni = original(ni, description, xctype, hyb, rsh)
    defined = ni.eval_xc1

    def eval_xc1(xc_code: Any, *args: Any, **kwargs: Any) -> Any:
        if xc_code is not None and _read_from_xc(ni, xc_code) != _read_from_xc(ni, name):
            raise ValueError(
                f"PySCF takes VV10, dispersion and the need for exact exchange from xc = "
                f"{xc_code!r}, and there it differs from {description!r}. Set mf.xc = {name!r}"
            )
        return defined(xc_code, *args, **kwargs)

    ni.eval_xc1 = eval_xc1
    return ni


def _read_from_xc(ni: Any, xc_code: Any) -> dict[str, object]:
    """What PySCF still reads from `mf.xc` after `define_xc_`. It is empty for a plain GGA."""
    try:
        xc, nlc, suffix = parse_dft(xc_code)
        needs_exact_exchange = any(ni.rsh_coeff(xc)[1:]) or ni.hybrid_coeff(xc)
        # Only older PySCF asks the name whether there is any exact exchange to build.
        builds_exact_exchange = getattr(ni, "is_hybrid_xc", libxc.is_hybrid_xc)(xc)
        effects = {
            "adds VV10": nlc is not False and bool(libxc.is_nlc(xc)),
            "adds the dispersion of": suffix and xc_code.lower(),
            "omits exact exchange": bool(needs_exact_exchange) and not builds_exact_exchange,
        }
    except KeyError:  # a mere label, from a caller that is no SCF
        return {}
    return {effect: value for effect, value in effects.items() if value}


def _with_exact_exchange(f: EvalXc, hyb: float, rsh: Any) -> str:
    """The xc string that says the same as these arguments of `define_xc_`."""
    if f._mixture.omega is not None:
        own_hyb, own_rsh = libxc.hybrid_coeff(f._mixture.rest), rsh_coeff(f._mixture)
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
