"""The library's changes to PySCF. docs/development.md gives the reason for each change."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any

from pyscf import gto
from pyscf.dft import libxc, numint, rks
from pyscf.scf import dispersion, hf

from . import basis, define_xc, eval_xc, kohn_sham, xc_code
from .berrondo import integrate
from .dispersion import do_disp, parse_disp, uses_our_fit

Function = Callable[..., Any]

# The module's other public functions, such as is_gga and eval_xc_eff, go through these.
_OURS = (
    eval_xc.eval_xc,
    eval_xc.eval_xc1,
    eval_xc.max_deriv_order,
    eval_xc.parse_xc,
    eval_xc.rsh_coeff,
    eval_xc.test_deriv_order,
    eval_xc.xc_reference,
    eval_xc.xc_type,
)
# Our terms add nothing to these, so LibXC answers for the rest of the string.
_LEFT_TO_LIBXC = (
    "hybrid_coeff",
    "is_hybrid_xc",
    "is_nlc",
    "needs_laplacian",
    "nlc_coeff",
)
# PySCF's tables of names, and our entries.
_ENTRIES = ((gto.basis.ALIAS, basis.ALIAS), (libxc.XC_CODES, xc_code.XC_CODES))

_hooks: list[tuple[Any, str, Any, Any]] = []  # a module or class, a name in it, ours, PySCF's


def register() -> None:
    """Teach PySCF our xc names and the basis `qzp-g`. Importing the package does this.

    See Also
    --------
    unregister : Undoes it.

    Notes
    -----
    It wraps some of PySCF's functions, in this process. Other functionals keep their results, and
    a second call does nothing. As a pool's initializer, it prepares workers that get only a name.
    """
    if _hooks:
        return
    for table, entries in _ENTRIES:
        table.update(entries)
    libxc.XC_KEYS.update(xc_code.XC_CODES)

    for function in _OURS:
        _route(function.__name__, function)
    for name in _LEFT_TO_LIBXC:
        _route(name, partial(_on_the_rest, getattr(libxc, name)))
    _wrap(gto.basis, "load", basis.load)
    _wrap(gto.basis, "load_ecp", basis.load_ecp)
    _wrap(libxc, "define_xc_", define_xc.on_numint)
    _wrap(rks.KohnShamDFT, "define_xc_", define_xc.on_kohn_sham)
    _wrap(rks.KohnShamDFT, "to_gks", kohn_sham.to_gks)
    _wrap(numint.NumInt, "nr_rks", partial(integrate, 1))
    _wrap(numint.NumInt, "nr_uks", partial(integrate, 2))
    if hasattr(numint.LibXCMixin, "is_hybrid_xc"):  # older PySCF asks libxc
        _wrap(numint.LibXCMixin, "is_hybrid_xc", kohn_sham.is_hybrid_xc)
    _wrap(rks.KohnShamDFT, "dump_flags", kohn_sham.dump_flags)
    _override("do_disp", do_disp)
    _override("__getstate__", kohn_sham.getstate)
    _override("__setstate__", kohn_sham.setstate)
    # Cells have a `dump_flags` of their own, in a module that is slow to import.
    for subclass in rks.KohnShamDFT.__subclasses__():
        _wrap_if_periodic(subclass)
    _hook(rks.KohnShamDFT, "__init_subclass__", classmethod(_init_subclass))
    _wrap(dispersion, "parse_disp", parse_disp)
    _wrap(dispersion, "check_disp", _check_disp)


def unregister() -> None:
    """Leave PySCF as it was before `register`, without our xc names and the basis `qzp-g`.

    See Also
    --------
    register : Brings them back, with any functionals that you have defined.

    Notes
    -----
    A second call does nothing. `core_correction` and the Berrondo functions still take a finished
    calculation, and `get_functional` works but for a screened hybrid or dispersion.
    """
    if not _hooks:
        return
    while _hooks:
        _replace(*_hooks.pop())
    for table, entries in _ENTRIES:
        for key in entries:
            del table[key]
    libxc.XC_KEYS.difference_update(xc_code.XC_CODES)


@contextmanager
def registered() -> Iterator[None]:
    """For our own calculations, which work after `unregister` too."""
    was_registered = bool(_hooks)
    register()
    try:
        yield
    finally:
        if not was_registered:
            unregister()


def _check_disp(original: Function, mf: Any, disp: Any = None) -> Any:
    """PySCF calls this before each use of D4, which is an extra that we must not import sooner."""
    applies = original(mf, disp)
    if applies and uses_our_fit(mf, disp):
        from .d4 import Model

        dftd4 = sys.modules["pyscf.dispersion.dftd4"]
        if not issubclass(dftd4.DFTD4Dispersion, Model):
            _hook(dftd4, "DFTD4Dispersion", Model)
    return applies


def _init_subclass(cls: type, /, **kwargs: Any) -> None:
    super(rks.KohnShamDFT, cls).__init_subclass__(**kwargs)
    _wrap_if_periodic(cls)


def _wrap_if_periodic(cls: type) -> None:
    if (cls.__module__, cls.__name__) == ("pyscf.pbc.dft.rks", "KohnShamDFT"):
        _wrap(cls, "dump_flags", kohn_sham.dump_flags)


def _override(name: str, hook: Function) -> None:
    """Override a method of `SCF` for Kohn-Sham objects alone, so Hartree-Fock never meets it."""

    def inherited(mf: Any, *args: Any, **kwargs: Any) -> Any:
        return getattr(super(rks.KohnShamDFT, mf), name)(*args, **kwargs)

    ours = wraps(getattr(hf.SCF, name))(lambda *args, **kwargs: hook(inherited, *args, **kwargs))
    _hook(rks.KohnShamDFT, name, ours)


def _route(name: str, function: Function) -> None:
    """Send strings with our names to `function`, and every other call to LibXC, untouched."""
    keyword = next(iter(inspect.signature(getattr(libxc, name)).parameters))

    def routed(original: Function, *args: Any, **kwargs: Any) -> Any:
        mixture = xc_code.split(args[0] if args else kwargs.get(keyword))
        if mixture is None:
            return original(*args, **kwargs)
        kwargs.pop(keyword, None)
        return function(mixture, *args[1:], **kwargs)

    _wrap(libxc, name, routed)


def _on_the_rest(original: Function, mixture: xc_code.Mixture, *args: Any, **kwargs: Any) -> Any:
    return original(mixture.rest, *args, **kwargs)


def _wrap(owner: Any, name: str, hook: Function) -> None:
    """`hook` gets PySCF's function, and then the arguments. Outwardly nothing changes."""
    original = getattr(owner, name)
    ours = wraps(original)(lambda *args, **kwargs: hook(original, *args, **kwargs))
    for method in "cache_clear", "cache_info", "cache_parameters":  # which `wraps` leaves out
        if hasattr(original, method):
            setattr(ours, method, getattr(original, method))
    _hook(owner, name, ours)


def _hook(owner: Any, name: str, ours: Any) -> None:
    original = vars(owner).get(name)  # None for a method that the class only inherits
    _hooks.append((owner, name, ours, original))
    _replace(owner, name, original, ours)


def _replace(owner: Any, name: str, old: Any, new: Any) -> None:
    """In its owner, and in the PySCF modules that import it by name. Others' later hooks stay."""
    modules = [module for key, module in list(sys.modules.items()) if key.startswith("pyscf.")]
    for place in [owner] if isinstance(owner, type) else [owner, *modules]:
        if getattr(place, "__dict__", {}).get(name) is not old:
            continue
        if new is None:
            delattr(place, name)
        else:
            setattr(place, name, new)
