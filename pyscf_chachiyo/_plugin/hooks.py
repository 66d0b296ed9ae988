"""The one place that changes PySCF. docs/development.md gives the reason for each change."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from pyscf import gto
from pyscf.dft import libxc, numint, rks
from pyscf.scf import dispersion, hf

from . import answers, basis, define_xc, names, origin, stand_ins
from .berrondo import integrate
from .dispersion import parse_disp, uses_our_fit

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
# PySCF's tables of names, and our entries.
_ENTRIES = ((gto.basis.ALIAS, basis.ALIAS), (libxc.XC_CODES, names.XC_CODES))

_hooks: list[tuple[Any, str, Any, Any]] = []  # a module or class, a name in it, ours, PySCF's


def register() -> None:
    """Teach PySCF our xc names and the basis `qzp-g`. Importing the package does this."""
    if _hooks:
        return
    for table, entries in _ENTRIES:
        table.update(entries)
    libxc.XC_KEYS.update(names.XC_CODES)

    for answer in _ANSWERED_BY_US:
        _route(answer.__name__, answer)
    for name in _ANSWERED_BY_LIBXC:
        _route(name, partial(_on_the_rest, getattr(libxc, name)))
    _stand_in(libxc, "define_xc_", define_xc.on_numint)
    _stand_in(rks.KohnShamDFT, "define_xc_", define_xc.on_kohn_sham)
    _stand_in(rks.KohnShamDFT, "to_gks", stand_ins.to_gks)
    _stand_in(numint.NumInt, "nr_rks", partial(integrate, 1))
    _stand_in(numint.NumInt, "nr_uks", partial(integrate, 2))
    if hasattr(numint.LibXCMixin, "is_hybrid_xc"):  # older PySCF asks libxc
        _stand_in(numint.LibXCMixin, "is_hybrid_xc", stand_ins.is_hybrid_xc)
    _stand_in(hf.SCF, "energy_tot", origin.energy_tot)
    _stand_in(hf.SCF, "dump_flags", stand_ins.dump_flags)
    _stand_in(hf.SCF, "__getstate__", stand_ins.getstate)
    _stand_in(hf.SCF, "__setstate__", stand_ins.setstate)
    _stand_in(dispersion, "parse_disp", parse_disp)
    _stand_in(dispersion, "check_disp", _check_disp)


def unregister() -> None:
    """Leave PySCF as it was before `register`."""
    if not _hooks:
        return
    while _hooks:
        _replace(*_hooks.pop())
    for table, entries in _ENTRIES:
        for key in entries:
            del table[key]
    libxc.XC_KEYS.difference_update(names.XC_CODES)


def _check_disp(stock: Function, mf: Any, disp: Any = None) -> Any:
    """PySCF calls this before each use of D4, which is an extra that we must not import sooner."""
    applies = stock(mf, disp)
    if applies and uses_our_fit(mf, disp):
        from .d4 import Model

        dftd4 = sys.modules["pyscf.dispersion.dftd4"]
        if not issubclass(dftd4.DFTD4Dispersion, Model):
            _hook(dftd4, "DFTD4Dispersion", Model)
    return applies


def _route(name: str, answer: Function) -> None:
    """Send strings with our names to `answer`, and every other call to LibXC, untouched."""
    keyword = next(iter(inspect.signature(getattr(libxc, name)).parameters))

    def routed(stock: Function, *args: Any, **kwargs: Any) -> Any:
        mixture = names.split(args[0] if args else kwargs.get(keyword))
        if mixture is None:
            return stock(*args, **kwargs)
        kwargs.pop(keyword, None)
        return answer(mixture, *args[1:], **kwargs)

    _stand_in(libxc, name, routed)


def _on_the_rest(stock: Function, mixture: names.Mixture, *args: Any, **kwargs: Any) -> Any:
    return stock(mixture.rest, *args, **kwargs)


def _stand_in(owner: Any, name: str, stand_in: Function) -> None:
    """`stand_in` gets PySCF's function, and then the arguments. Outwardly nothing changes."""
    stock = getattr(owner, name)
    ours = wraps(stock)(lambda *args, **kwargs: stand_in(stock, *args, **kwargs))
    for method in "cache_clear", "cache_info", "cache_parameters":  # which `wraps` leaves out
        if hasattr(stock, method):
            setattr(ours, method, getattr(stock, method))
    _hook(owner, name, ours)


def _hook(owner: Any, name: str, ours: Any) -> None:
    stock = getattr(owner, name)
    _hooks.append((owner, name, ours, stock))
    _replace(owner, name, stock, ours)


def _replace(owner: Any, name: str, old: Any, new: Any) -> None:
    """In its owner, and in the PySCF modules that import it by name. Others' later hooks stay."""
    modules = [module for key, module in list(sys.modules.items()) if key.startswith("pyscf.")]
    for place in owner, *modules:
        if getattr(place, "__dict__", {}).get(name) is old:
            setattr(place, name, new)
