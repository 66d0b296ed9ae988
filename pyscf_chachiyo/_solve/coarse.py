"""Converge an SCF with one evaluation of its Fock matrix, by doing the cycles on a cheap draft.

The draft has a coarse grid and a small auxiliary basis. Once it has converged, it is anchored: what
it misses of the true energy, a small and smooth function of the density, is expanded to first order
and added. Converging it again gives the true minimum, up to about 1% of the energy so gained.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from functools import partial
from typing import Any

import numpy as np
from pyscf import df, dft, gto, lib
from pyscf.lib import logger

from .progress import report

# Radial and angular points, for H and He, up to Ne, up to Ar, and beyond.
_GRIDS = {2: (20, 86), 10: (30, 110), 18: (40, 110), 118: (60, 194)}
_LAST_FITTED = 36  # from Rb on, def2's auxiliary bases are made for pseudopotentials
_ROUGH = 1e-5  # hartree: the convergence that is worth an anchor
_SMALL_GAIN = {"MGGA": 3e-6}  # a coarse grid serves a meta-GGA less well
_USUAL_SMALL_GAIN = 1e-4
_MOST_ANCHORS = 5
# Grid points at a time. PySCF would fill the memory, which is slower.
_BLOCK = 32 * dft.gen_grid.BLKSIZE


def small_auxbasis(mol: Any, exchange: bool) -> dict[str, Any]:
    name = "def2-universal-jkfit" if exchange else "def2-universal-jfit"
    heavy = [label for label, z in _atomic_numbers(mol).items() if z > _LAST_FITTED]
    generated = df.autoaux(mol) if heavy else {}
    return dict.fromkeys(_atomic_numbers(mol), name) | {label: generated[label] for label in heavy}


def converge_through(rough: Any, mf: Any, dm: Any = None) -> None:
    """Finish `mf` as if it had run, or leave it unconverged. `rough` is it with a small fit."""
    draft = _coarse_copy(rough)
    small_gain = _SMALL_GAIN.get(mf._numint._xc_type(mf.xc), _USUAL_SMALL_GAIN)
    logger.info(mf, "\nA draft of the SCF, on a coarse grid and with a small auxiliary basis")
    draft.run(dm, conv_tol=_ROUGH)
    for _ in range(_MOST_ANCHORS):
        if not draft.converged:
            break
        dm = draft.make_rdm1()
        report("the full Fock matrix")
        with _anchored(draft, mf, dm):
            e_anchor = draft.energy_tot(dm)
            logger.info(mf, "\nAnchored to the full calculation at E = %.15g", e_anchor)
            draft.run(dm, conv_tol=mf.conv_tol)
        if draft.converged and abs(e_anchor - draft.e_tot) < small_gain:
            for name in "mo_coeff", "mo_occ", "mo_energy", "e_tot", "scf_summary", "converged":
                setattr(mf, name, getattr(draft, name))
            logger.note(mf, "converged SCF energy = %.15g", mf.e_tot)
            return
    logger.info(mf, "\nThe draft did not settle, so the full calculation does its own cycles")


def _coarse_copy(mf: Any) -> Any:
    grids = dft.Grids(mf.mol)
    grids.atom_grid = {
        label: next(grid for last, grid in _GRIDS.items() if z <= last)
        for label, z in _atomic_numbers(mf.mol).items()
    }
    draft = mf.copy().set(grids=grids, nlcgrids=grids, scf_summary={})
    draft._numint = copy(mf._numint)
    draft._numint.block_loop = partial(mf._numint.block_loop, blksize=_BLOCK)
    draft.conv_check = False  # the extra cycle only undoes a level shift
    if mf.verbose == logger.NOTE:  # where PySCF prints one energy, which must be the true one
        draft.verbose = logger.WARN

    # Each run starts from the density at which the one before ended.
    last: list[Any] = [None, None]
    unremembered = draft.copy().get_veff  # the draft's own would keep it from being freed

    def get_veff(mol: Any, dm: Any, *_: Any) -> Any:
        if not np.array_equal(dm, last[0]):
            last[:] = dm, unremembered(mol, dm)
        return last[1]

    draft.get_veff, draft._keys = get_veff, {"get_veff"}  # else PySCF reports a slip
    return draft


@contextmanager
def _anchored(draft: Any, mf: Any, anchor: Any) -> Iterator[None]:
    """Give the draft the energy and the potential of `mf` at one density matrix."""
    unanchored: Callable[..., Any] = draft.get_veff
    with lib.temporary_env(mf, _numint=draft._numint):
        full, rough = mf.get_veff(mf.mol, anchor), unanchored(mf.mol, anchor)
    slope = np.asarray(full) - np.asarray(rough)

    def get_veff(mol: Any, dm: Any, *_: Any) -> Any:
        v = unanchored(mol, dm)
        ecoul = v.ecoul + full.ecoul - rough.ecoul
        exc = v.exc + full.exc - rough.exc + np.vdot(slope, dm - anchor)
        return lib.tag_array(v + slope, ecoul=ecoul, exc=exc, vj=None, vk=None)

    with lib.temporary_env(draft, get_veff=get_veff):
        yield


def _atomic_numbers(mol: Any) -> dict[str, int]:
    """By label. A ghost has that of its element."""
    atoms = range(mol.natm)
    elements = (mol.atom_pure_symbol(atom).rpartition("-")[2] for atom in atoms)
    return dict(zip(map(mol.atom_symbol, atoms), map(gto.charge, elements), strict=True))
