"""The one place that changes PySCF."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

from pyscf import gto
from pyscf.dft import libxc, numint

from . import answers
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
    "rsh_coeff",
)

_BASIS_ALIAS = "qzpg"  # PySCF drops the dash
_BASIS_MODULE = f"{gto.basis.__name__}.{_BASIS_ALIAS}"

_hooks: list[tuple[str, Function, Function]] = []  # the name, the stock function, and ours
_integrators: dict[str, Function] = {}  # NumInt's stock methods


def register() -> None:
    """Teach PySCF our xc names and the basis `qzp-g`. Importing the package does this."""
    if _hooks:
        return
    ours: dict[str, Function] = {function.__name__: function for function in _ANSWERED_BY_US}
    for name in (*ours, *_ANSWERED_BY_LIBXC):
        stock = getattr(libxc, name)
        routed = _route(stock, ours.get(name) or _on_the_rest(stock))
        _replace(name, stock, routed)
        _hooks.append((name, stock, routed))
    for name, n_spins in ("nr_rks", 1), ("nr_uks", 2):
        _integrators[name] = getattr(numint.NumInt, name)
        setattr(numint.NumInt, name, with_berrondo(_integrators[name], n_spins))
    gto.basis.ALIAS[_BASIS_ALIAS] = _BASIS_ALIAS
    sys.modules[_BASIS_MODULE] = QzpG(_BASIS_MODULE)


def unregister() -> None:
    """Leave PySCF as it was before `register`."""
    if not _hooks:
        return
    while _hooks:
        name, stock, routed = _hooks.pop()
        _replace(name, routed, stock)
    while _integrators:
        setattr(numint.NumInt, *_integrators.popitem())
    del gto.basis.ALIAS[_BASIS_ALIAS]
    del sys.modules[_BASIS_MODULE]


def _replace(name: str, old: Function, new: Function) -> None:
    """In pyscf.dft.libxc, and in the PySCF modules (MC-PDFT's) that import from it by name."""
    for module_name, module in list(sys.modules.items()):
        if module_name.startswith("pyscf.") and getattr(module, "__dict__", {}).get(name) is old:
            setattr(module, name, new)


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
