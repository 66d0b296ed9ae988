"""Our functionals as callables for `mf.define_xc_`."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike
from pyscf.dft import libxc

from . import answers
from .layout import EvalXcResult
from .names import split


class EvalXc:
    """One xc string as a callable. Like any `eval_xc` for `define_xc_`, it ignores `xc_code`."""

    def __init__(self, name: str) -> None:
        mixture = split(name)
        if mixture is None:
            raise KeyError(f"{name!r} holds none of pyscf-chachiyo's names, such as 'chachiyo'")
        answers.refuse_berrondo(mixture)
        self._name = name
        self._mixture = mixture
        self.xctype = answers.xc_type(mixture)
        self._hybrid = libxc.is_hybrid_xc(mixture.rest)
        # PySCF takes these from mf.xc and would drop them in silence; only screened functionals
        # have a hook against that. Up to 2.10 at least, define_xc_ also scrambles a meta-GGA's
        # second derivatives.
        dropped = (self._hybrid and mixture.omega is None) or libxc.is_nlc(mixture.rest)
        if dropped or self.xctype != "GGA":
            raise ValueError(
                f"define_xc_ cannot carry the exact exchange, VV10 or meta-GGA part of {name!r}. "
                f"Set mf.xc = {name!r} instead"
            )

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
        return answers.eval_xc(self._mixture, rho, spin, relativity, deriv, omega, verbose)

    def __reduce__(self) -> tuple[Any, ...]:
        return get_functional, (self._name,)

    def __repr__(self) -> str:
        return f"get_functional({self._name!r})"


def get_functional(name: str) -> EvalXc:
    """A picklable callable `f` with PySCF's `eval_xc` signature, for `mf.define_xc_(f, f.xctype)`.

    `name` is an xc string with one of our names. It may add LibXC's LDA and GGA functionals.
    The callable gives the semilocal part, and `define_xc_` adds exact exchange and dispersion.
    """
    return EvalXc(name)


def xc_of(mf: Any) -> Any:
    """The xc code that a Kohn-Sham object evaluates, or None if `define_xc_` has hidden it."""
    override = vars(mf._numint).get("eval_xc")
    if override is None:
        return mf.xc
    return override._name if isinstance(override, EvalXc) else None
