"""An SCF on two levels, which needs the full Fock matrix about once.

The cycles run on a coarse level: a grid of a tenth the points, and a small auxiliary basis. Once
they have converged, what that level misses of the full energy, a small and smooth function of the
density, is expanded to first order and added. Converging again gives the true minimum, up to about
1% of the energy so gained.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from pyscf import dft, lib
from pyscf.dft import libxc
from pyscf.lib import logger

from .basis import atoms_by_label
from .fitting import CoulombFit, DirectExchangeFit, StoredFit
from .numint import NumInt, OccupiedNumInt
from .plan import Plan
from .progress import report

# Radial and angular points, for H and He, up to Ne, up to Ar, and beyond.
_COARSE_GRIDS = {2: (20, 86), 10: (30, 110), 18: (40, 110), 118: (60, 194)}
_ROUGH = 1e-5  # hartree: the convergence that is worth a correction
_SMALL_GAIN = 1e-4  # hartree: a correction that gains less is the last
_SMALL_META_GAIN = 1e-5  # a coarse grid serves a meta-GGA less well
_MOST_CORRECTIONS = 5
_FIT_SCREENING = 1e-10  # costs benzene 1e-8 hartree, and saves a tenth of the Coulomb matrix's time
# PySCF's buffers overshoot the memory that they are given.
_MEMORY_SHARE = 0.75
_RESULTS = "mo_coeff", "mo_occ", "mo_energy", "e_tot", "scf_summary", "converged"


class Levels:
    """The Kohn-Sham objects of one geometry, which share their integrals and grids."""

    def __init__(self, mol: Any, plan: Plan) -> None:
        plan.require_feasible()
        self.mol, self.plan, self._cycles = mol, plan, count(1)
        self._is_meta = libxc.is_meta_gga(plan.xc)
        self._coarse_grids = coarse_grids(mol)
        self._coarse_numint = (OccupiedNumInt if self._is_meta else NumInt)(plan.cache)

    def plain(self, unrestricted: bool) -> Any:
        mf = (dft.UKS if unrestricted else dft.RKS)(self.mol, xc=self.plan.xc)
        if not self.plan.exact:
            mf._numint = NumInt(0 if self.plan.fitted else self.plan.cache)
        cycles = self._cycles
        return mf.set(
            chkfile=None,
            max_memory=_MEMORY_SHARE * self.mol.max_memory,
            callback=lambda _: report(f"SCF cycle {next(cycles)}"),
        )

    def full(self, unrestricted: bool) -> Any:
        """A hybrid is left unfitted. It would store the large basis's integrals at its next use."""
        mf, auxbasis = self.plain(unrestricted), self.plan.final_auxbasis
        if not auxbasis or self.plan.hybrid:
            return mf
        with_df = CoulombFit(self.mol, auxbasis).set(max_memory=mf.max_memory)
        return mf.density_fit(with_df=with_df).set(direct_scf_tol=_FIT_SCREENING)

    def fitted(self, unrestricted: bool) -> Any:
        """With the small auxiliary basis, which is enough for forces."""
        mf = self.plain(unrestricted)
        return mf.density_fit(with_df=self._with_df) if self.plan.fitted else mf

    def coarse(self, unrestricted: bool) -> Any:
        mf = self.fitted(unrestricted).set(grids=self._coarse_grids, nlcgrids=self._coarse_grids)
        mf._numint = self._coarse_numint
        mf.conv_check = bool(np.any(mf.level_shift))  # that is all which the extra cycle undoes
        if mf.verbose == logger.NOTE:  # where PySCF prints one energy, which must be the true one
            mf.verbose = logger.WARN
        return mf

    def converge(self, mf: Any, dm: Any = None) -> Any:
        """Finish one of the objects above as if it had run, from a density matrix if given."""
        if self.plan.fitted:
            self._converge_on_two_levels(mf, dm)
        if not mf.converged:
            converge(mf, dm)
        if not np.isfinite(mf.e_tot):
            raise FloatingPointError(f"the energy is {mf.e_tot}")
        return mf

    def _converge_on_two_levels(self, mf: Any, dm: Any) -> None:
        """Finish `mf`, or leave it unconverged."""
        logger.info(mf, "\nThe SCF on a coarse grid and with a small auxiliary basis")
        coarse = self.coarse(mf.istype("UHF"))
        coarse = lib.set_class(coarse, (_Corrected, type(coarse)))
        converge(coarse.set(conv_tol=_ROUGH), dm)
        coarse.set(conv_tol=mf.conv_tol, conv_tol_grad=mf.conv_tol_grad)
        small_gain = _SMALL_GAIN
        if self._is_meta:  # which would need two full Fock matrices, but for a cheap one first
            on_full_grid = self.fitted(mf.istype("UHF")).set(grids=mf.grids, nlcgrids=mf.nlcgrids)
            on_full_grid._numint = OccupiedNumInt(earlier=coarse._numint.earlier)
            _settle(coarse, on_full_grid, small_gain)
            coarse.forget()  # so that the empty orbitals' energies come out right
            coarse._numint.forget()
            small_gain = _SMALL_META_GAIN
        if _settle(coarse, self._with_fast_exchange(mf), small_gain):
            logger.note(_take_results(mf, coarse), "converged SCF energy = %.15g", mf.e_tot)
        else:
            logger.info(mf, "\nThat did not settle, so the full calculation does its own cycles")

    def _with_fast_exchange(self, mf: Any) -> Any:
        if hasattr(mf, "with_df") or not self.plan.final_auxbasis:
            return mf
        with_df = DirectExchangeFit(self.mol, self.plan.final_auxbasis, self._with_df)
        return mf.density_fit(with_df=with_df).set(direct_scf_tol=_FIT_SCREENING)

    @cached_property
    def _with_df(self) -> Any:
        in_memory = self.plan.stores_integrals and not self.plan.scratch
        with_df = StoredFit(self.mol, self.plan.auxbasis, in_memory)
        if self.plan.stores_integrals:  # else PySCF computes them twice in each cycle
            report("integrals")
            with_df.build()
        return with_df


def coarse_grids(mol: Any) -> Any:
    grids = dft.Grids(mol)
    grids.atom_grid = {
        label: next(grid for last, grid in _COARSE_GRIDS.items() if z <= last)
        for label, (_, z) in atoms_by_label(mol).items()
    }
    return grids


def converge(mf: Any, dm: Any = None) -> Any:
    """PySCF's own cycles, and then its second-order solver if they fail."""
    if not mf.run(dm).converged:
        with suppress(NotImplementedError):  # the functional has no second derivatives
            descend(mf, mf.mo_coeff, mf.mo_occ)
    return mf


def descend(mf: Any, mo_coeff: Any, mo_occ: Any) -> Any:
    """Unlike DIIS, the second-order solver goes downhill, and so not back to a saddle point."""
    report("second-order SCF")
    return _take_results(mf, mf.newton().set(callback=None).run(mo_coeff, mo_occ))


def _take_results(mf: Any, source: Any) -> Any:
    return mf.set(**{name: getattr(source, name) for name in _RESULTS})


def _settle(coarse: Any, full: Any, small_gain: float) -> bool:
    """Correct the coarse level to `full` and converge it, until that gains little."""
    for _ in range(_MOST_CORRECTIONS):
        if not coarse.converged:
            break
        dm = coarse.make_rdm1()
        report("the full Fock matrix")
        coarse.correct_to(full.get_veff(full.mol, dm), dm)
        e_full = coarse.energy_tot(dm)
        logger.info(full, "\nCorrected to the full calculation at E = %.15g", e_full)
        converge(coarse, dm)
        if coarse.converged and abs(e_full - coarse.e_tot) < small_gain:
            return True
    return False


class _Corrected:
    """A mixin for the coarse level, which adds what that misses of the full one."""

    mol: Any
    _last: Any = None, None  # a density matrix and its potential, as each run starts at the last
    _missing: Any = 0, 0, 0, 0  # the Coulomb and xc energies, the potential, and where they hold

    def correct_to(self, full: Any, dm: Any) -> None:
        """Have the potential `full`, and its energies, at this density matrix."""
        own = self._uncorrected(dm)
        potential = np.asarray(full) - np.asarray(own)
        self._missing = full.ecoul - own.ecoul, full.exc - own.exc, potential, dm

    def forget(self) -> None:
        """Build the next potential anew."""
        self._last = None, None

    def get_veff(self, mol: Any, dm: Any, *_: Any, **__: Any) -> Any:
        own, (ecoul, exc, potential, dm_0) = self._uncorrected(dm), self._missing
        exc += own.exc + np.sum(potential * np.asarray(dm - dm_0))
        return lib.tag_array(own + potential, ecoul=own.ecoul + ecoul, exc=exc, vj=None, vk=None)

    def _uncorrected(self, dm: Any) -> Any:
        if not np.array_equal(dm, self._last[0]):
            self._last = dm, super().get_veff(self.mol, dm)  # type: ignore[misc]
        return self._last[1]
