"""What each energy was computed for, which PySCF does not record.

An object keeps its `e_tot` and its dispersion energy when its functional or molecule changes. So
we note the origin of recent energies under their own value. That leaves no trace on the object,
and follows an energy into copies, scanners and second-order solvers.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pyscf import gto
from pyscf.scf import hf

from .names import holds_our_names

_REMEMBERED = 4096  # energies; an SCF makes one in each cycle


class Origin(NamedTuple):
    xc: str
    settings: tuple[object, ...]  # the rest of the functional
    molecule: int  # a hash


_origins: OrderedDict[float, Origin] = OrderedDict()


def origin_of(energy: float) -> Origin | None:
    """None for an energy from another process, from before our import, or from long ago."""
    return _origins.get(float(energy))


def present_origin(mf: Any) -> Origin:
    """The origin that an energy would have if `mf` computed it now."""
    mol = mf.mol
    arrays = mol._atm, mol._bas, mol._ecpbas, mol._env[gto.PTR_ENV_START :]
    periodic = (str(mol.a), mol.dimension) if hasattr(mol, "lattice_vectors") else None
    shape = mol.nelectron, mol.spin, mol.cart, periodic
    molecule = hash((*(np.asarray(array).tobytes() for array in arrays), shape))
    if not isinstance(mf, hf.KohnShamDFT):
        return Origin("hf", (mf.disp,), molecule)
    # What define_xc_ has put in place cannot be told apart, so it never equals anything.
    defined = object() if "eval_xc" in vars(mf._numint) else None
    omega = getattr(mf._numint, "omega", None)  # other extensions bring their own NumInt
    return Origin(str(mf.xc), (mf.disp, mf.nlc, omega, defined), molecule)


def energy_tot(stock: Callable[..., Any], mf: Any, *args: Any, **kwargs: Any) -> Any:
    """Note the origin. And where our names take part, use no dispersion of another origin."""
    present, summary = present_origin(mf), mf.scf_summary
    if "dispersion" in summary:
        past = origin_of(summary["dispersion"])
        if past != present and any(holds_our_names(each.xc) for each in (past, present) if each):
            del summary["dispersion"]
    inherited = "dispersion" in summary

    e_tot = stock(mf, *args, **kwargs)
    if isinstance(e_tot, float):  # other extensions have energies on GPUs, or with derivatives
        _note(e_tot, present)
        if "dispersion" in summary and not inherited:
            _note(summary["dispersion"], present)
    return e_tot


def _note(energy: float, origin: Origin) -> None:
    _origins.pop(float(energy), None)
    _origins[float(energy)] = origin
    if len(_origins) > _REMEMBERED:
        _origins.popitem(last=False)
