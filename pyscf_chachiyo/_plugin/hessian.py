"""PySCF's analytic Hessian, without the false force constants of a grid that stands still."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from .._engine import Array
from .define_xc import xc_of
from .xc_code import split


def translationally_invariant(blocks: Array) -> Array:
    """An atom's core feels a spring to where its grid was, which in Br2 is as strong as the bond.

    It lies in the blocks of an atom with itself. The other blocks determine those, since moving all
    atoms together causes no force.
    """
    mended, atoms = blocks.copy(), np.arange(len(blocks))
    mended[atoms, atoms] -= blocks.sum(axis=1)
    return (mended + mended.transpose(1, 0, 3, 2)) / 2


def of_atoms(blocks: Array, atmlst: Any) -> Array:
    return blocks if atmlst is None else blocks[np.ix_(atmlst, atmlst)]


def hess_elec(original: Callable[..., Array], hessian: Any, *args: Any, **kwargs: Any) -> Array:
    """Mended for our names. That takes all atoms, whichever are asked for."""
    if not split(xc_of(hessian.base)):
        return original(hessian, *args, **kwargs)
    call = inspect.signature(original).bind(hessian, *args, **kwargs)
    atmlst = call.arguments.pop("atmlst", None)
    if atmlst is not None and len(atmlst) < hessian.mol.natm:
        call.arguments.update(mo1=None, mo_e1=None, h1ao=None)  # if given, they lack the others
    return of_atoms(translationally_invariant(original(*call.args, **call.kwargs)), atmlst)
