"""The library's changes to PySCF. A hook's reason stands in the table, or in its docstring."""

import inspect
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial, wraps
from importlib.machinery import PathFinder
from typing import Any

from pyscf import gto
from pyscf.dft import libxc, numint, rks
from pyscf.scf import dispersion, hf

from . import basis, define_xc, eval_xc, hessian, kohn_sham, versions, xc_code
from .berrondo import integrate
from .dispersion import energy_tot, parse_disp, uses_our_fit

Function = Callable[..., Any]


def _routed(function: Function) -> Function:
    """A hook that sends strings with our names to `function`, and all else to LibXC, untouched."""

    def hook(original: Function, *args: Any, **kwargs: Any) -> Any:
        keyword = None if args else next(iter(inspect.signature(original).parameters))
        mixture = xc_code.split(args[0] if keyword is None else kwargs.get(keyword))
        if mixture is None:
            return original(*args, **kwargs)
        return function(mixture, *args[1:], **{k: x for k, x in kwargs.items() if k != keyword})

    return hook


def _left_to_libxc(name: str) -> Function:
    """Our terms add nothing to this, so LibXC answers for the rest of the string."""
    return _routed(lambda xc, *args, **kwargs: getattr(libxc, name)(xc.rest, *args, **kwargs))


def _check_disp(original: Function, mf: Any, disp: Any = None) -> Any:
    """PySCF calls this before each use of D4, which is an extra that we must not import sooner."""
    applies = original(mf, disp)
    if applies and uses_our_fit(mf, disp):
        from .d4 import Model

        dftd4 = sys.modules["pyscf.dispersion.dftd4"]
        if not issubclass(dftd4.DFTD4Dispersion, Model):
            _install(dftd4, "DFTD4Dispersion", Model)
    return applies


def _hook_hessians() -> None:
    for module in "pyscf.hessian.rks", "pyscf.hessian.uks":  # the fitted ones are subclasses
        owner = sys.modules[module].Hessian
        _install(owner, "hess_elec", _wrapped(owner.hess_elec, hessian.hess_elec))


class _OnImportOfHessians:
    """For `sys.meta_path`. PySCF imports its Hessians on demand, as that takes long."""

    @staticmethod
    def find_spec(name: str, path: Any, target: Any = None) -> Any:
        if name != "pyscf.hessian":
            return None
        spec: Any = PathFinder.find_spec(name, path)
        run = spec.loader.exec_module

        def exec_module(module: Any) -> None:
            run(module)
            sys.meta_path.remove(_OnImportOfHessians)
            _hook_hessians()

        spec.loader.exec_module = exec_module
        return spec


# A module or class of PySCF, a name in it, and the hook, which gets PySCF's own function first.
_HOOKS: tuple[tuple[Any, str, Function], ...] = (
    # PySCF has no registry of Python functionals: `register_custom_functional_` varies LibXC's.
    # The module's other public functions, such as is_gga and eval_xc_eff, go through these.
    (libxc, "eval_xc", _routed(eval_xc.eval_xc)),
    (libxc, "eval_xc1", _routed(eval_xc.eval_xc1)),
    (libxc, "max_deriv_order", _routed(eval_xc.max_deriv_order)),
    (libxc, "parse_xc", _routed(eval_xc.parse_xc)),
    (libxc, "rsh_coeff", _routed(eval_xc.rsh_coeff)),
    (libxc, "test_deriv_order", _routed(eval_xc.test_deriv_order)),
    (libxc, "xc_reference", _routed(eval_xc.xc_reference)),
    (libxc, "xc_type", _routed(eval_xc.xc_type)),
    (libxc, "hybrid_coeff", _left_to_libxc("hybrid_coeff")),
    (libxc, "is_hybrid_xc", _left_to_libxc("is_hybrid_xc")),
    (libxc, "is_nlc", _left_to_libxc("is_nlc")),
    (libxc, "needs_laplacian", _left_to_libxc("needs_laplacian")),
    (libxc, "nlc_coeff", _left_to_libxc("nlc_coeff")),
    (libxc, "register_custom_functional_", define_xc.register_custom),
    # PySCF would go on taking VV10, dispersion and exact exchange from the old `mf.xc`.
    (libxc, "define_xc_", define_xc.on_numint),
    (rks.KohnShamDFT, "define_xc_", define_xc.on_kohn_sham),
    # Berrondo exchange needs the grid's coordinates and the density matrix.
    (numint.NumInt, "nr_rks", partial(integrate, 1)),
    (numint.NumInt, "nr_uks", partial(integrate, 2)),
    # These mind the omega of our screened exchange.
    (numint.LibXCMixin, "is_hybrid_xc", kohn_sham.is_hybrid_xc),
    (rks.KohnShamDFT, "to_gks", kohn_sham.to_gks),
    (rks.KohnShamDFT, "dump_flags", kohn_sham.dump_flags),
    # `SCF` has these three. They are overridden here, so that Hartree-Fock never meets them.
    (rks.KohnShamDFT, "energy_tot", energy_tot),
    (rks.KohnShamDFT, "__getstate__", kohn_sham.getstate),
    (rks.KohnShamDFT, "__setstate__", kohn_sham.setstate),
    # PySCF asks for the parameters of dispersion by name only.
    (dispersion, "parse_disp", parse_disp),
    (dispersion, "check_disp", _check_disp),
    # An alias is one fixed file, and three of our bases are composed by element.
    (gto.basis, "load", basis.load),
    (gto.basis, "load_ecp", basis.load_ecp),
)
# The modules that import some of those by name, and so have references of their own.
_IMPORTERS = (
    "pyscf.grad.dispersion",
    "pyscf.gto",
    "pyscf.hessian.dispersion",
    "pyscf.mcpdft._libxc",
    "pyscf.pbc.gto",
    "pyscf.pbc.gto.basis",
)
# PySCF's tables of names, and our entries.
_ENTRIES = ((gto.basis.ALIAS, basis.ALIAS), (libxc.XC_CODES, xc_code.XC_CODES))

_hooks: list[tuple[Any, str, Any, Any]] = []  # those in place: the owner, the name, ours, PySCF's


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

    for owner, name, hook in _HOOKS:
        if name in vars(owner):
            _install(owner, name, _wrapped(getattr(owner, name), hook))
        elif owner is rks.KohnShamDFT and hasattr(hf.SCF, name):
            _install(owner, name, _wrapped(_inherited(name), hook))
        elif (owner, name) not in versions.NOT_IN_OLDER_PYSCF:
            message = f"PySCF has no {owner.__name__}.{name}, so pyscf-chachiyo cannot extend it"
            warnings.warn(f"{message}. {__file__} says what needs it", stacklevel=2)
    if "pyscf.hessian" in sys.modules:
        _hook_hessians()
    else:
        sys.meta_path.insert(0, _OnImportOfHessians)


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
    with suppress(ValueError):
        sys.meta_path.remove(_OnImportOfHessians)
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


def _inherited(name: str) -> Function:
    @wraps(getattr(hf.SCF, name))
    def method(mf: Any, *args: Any, **kwargs: Any) -> Any:
        return getattr(super(rks.KohnShamDFT, mf), name)(*args, **kwargs)

    return method


def _wrapped(original: Function, hook: Function) -> Function:
    """Outwardly it is like the original."""
    ours = wraps(original)(lambda *args, **kwargs: hook(original, *args, **kwargs))
    for method in "cache_clear", "cache_info", "cache_parameters":  # which `wraps` leaves out
        if hasattr(original, method):
            setattr(ours, method, getattr(original, method))
    return ours


def _install(owner: Any, name: str, ours: Any) -> None:
    original = vars(owner).get(name)  # None for a method that the class only inherits
    _hooks.append((owner, name, ours, original))
    _replace(owner, name, original, ours)


def _replace(owner: Any, name: str, old: Any, new: Any) -> None:
    """In its owner and its importers. A hook that someone else has put on top stays."""
    importers = [sys.modules[module] for module in _IMPORTERS if module in sys.modules]
    for place in [owner] if isinstance(owner, type) else [owner, *importers]:
        if vars(place).get(name) is not old:
            continue
        if new is None:
            delattr(place, name)
        else:
            setattr(place, name, new)
