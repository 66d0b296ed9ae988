"""The one place that changes PySCF."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

from pyscf import gto
from pyscf.dft import libxc, numint, rks
from pyscf.scf import dispersion, hf

from . import answers, stand_ins
from .basis import QzpG
from .berrondo import with_berrondo
from .names import Mixture, split

Function = Callable[..., Any]

# The module's other public functions, such as is_gga and eval_xc_eff, go through these.
_ANSWERED_BY_US = (
    answers.eval_xc,
    answers.eval_xc1,
    answers.max_deriv_order,
    answers.parse_xc,
    answers.rsh_coeff,
    answers.test_deriv_order,
    answers.xc_reference,
    answers.xc_type,
)
# Our terms add nothing to these, so LibXC answers for the rest of the string.
_ANSWERED_BY_LIBXC = (
    "hybrid_coeff",
    "is_hybrid_xc",
    "is_nlc",
    "needs_laplacian",
    "nlc_coeff",
)
_STAND_INS = (
    (numint.LibXCMixin, "is_hybrid_xc", stand_ins.is_hybrid_xc),
    (hf.SCF, "dump_flags", stand_ins.dump_flags),
    (hf.SCF, "__setstate__", stand_ins.setstate),
    (dispersion, "parse_disp", stand_ins.parse_disp),
    (libxc, "define_xc_", stand_ins.define_xc_on_numint),
    (rks.KohnShamDFT, "to_gks", stand_ins.to_gks),
    (rks.KohnShamDFT, "define_xc_", stand_ins.define_xc_),
)

_BASIS_ALIAS = "qzpg"  # PySCF drops the dash
_BASIS_MODULE = f"{gto.basis.__name__}.{_BASIS_ALIAS}"

_hooks: list[tuple[Any, str, Function]] = []  # a module or class, a name in it, the stock function


def register() -> None:
    """Teach PySCF our xc names and the basis `qzp-g`. Importing the package does this."""
    if _hooks:
        return
    for answer in _ANSWERED_BY_US:
        _hook(libxc, answer.__name__, _route(getattr(libxc, answer.__name__), answer))
    for name in _ANSWERED_BY_LIBXC:
        stock = getattr(libxc, name)
        _hook(libxc, name, _route(stock, _on_the_rest(stock)))
    for name, n_spins in ("nr_rks", 1), ("nr_uks", 2):
        _hook(numint.NumInt, name, with_berrondo(getattr(numint.NumInt, name), n_spins))
    for owner, name, stand_in in _STAND_INS:
        if hasattr(owner, name):  # older PySCF has no NumInt.is_hybrid_xc
            _hook(owner, name, _with_stock(getattr(owner, name), stand_in))
    gto.basis.ALIAS[_BASIS_ALIAS] = _BASIS_ALIAS
    sys.modules[_BASIS_MODULE] = QzpG(_BASIS_MODULE)


def unregister() -> None:
    """Leave PySCF as it was before `register`."""
    if not _hooks:
        return
    while _hooks:
        _replace(*_hooks.pop())
    del gto.basis.ALIAS[_BASIS_ALIAS]
    del sys.modules[_BASIS_MODULE]


def _hook(owner: Any, name: str, ours: Function) -> None:
    _hooks.append((owner, name, getattr(owner, name)))
    _replace(owner, name, ours)


def _replace(owner: Any, name: str, new: Function) -> None:
    """In its owner, and in the PySCF modules (such as MC-PDFT's) that import it by name."""
    old = getattr(owner, name)
    modules = [module for key, module in list(sys.modules.items()) if key.startswith("pyscf.")]
    for place in owner, *modules:
        if getattr(place, "__dict__", {}).get(name) is old:
            setattr(place, name, new)


def _with_stock(stock: Function, stand_in: Function) -> Function:
    return wraps(stock)(lambda *args, **kwargs: stand_in(stock, *args, **kwargs))


def _route(stock: Function, answer: Function) -> Function:
    """Send strings with our names to `answer`, and every other call to `stock`, untouched."""
    keyword = next(iter(inspect.signature(stock).parameters))

    @wraps(stock)
    def routed(*args: Any, **kwargs: Any) -> Any:
        mixture = split(args[0] if args else kwargs.get(keyword))
        if mixture is None:
            return stock(*args, **kwargs)
        kwargs.pop(keyword, None)
        return answer(mixture, *args[1:], **kwargs)

    return routed


def _on_the_rest(stock: Function) -> Function:
    def answer(mixture: Mixture, *args: Any, **kwargs: Any) -> Any:
        return stock(mixture.rest, *args, **kwargs)

    return answer
