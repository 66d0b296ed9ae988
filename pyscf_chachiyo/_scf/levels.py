"""An SCF on two levels, which needs the full Fock matrix about once.

The cycles run on a coarse level: a grid of a tenth the points, and a small auxiliary basis. Once
they have converged, what that level misses of the full energy, a small and smooth function of the
density, is expanded to first order and added. Converging again gives the true minimum, up to about
1% of the energy so gained.
"""

from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from pyscf import dft, lib, scf
from pyscf.lib import logger

from .._integrals.fitting import DirectExchangeFit, StoredFit
from .._integrals.numint import Cache, NumInt, OccupiedNumInt
from .._integrals.threads import one_blas_thread
from .._plugin.basis import atoms_by_label
from .objects import coarse_nlcgrids, plain
from .plan import Plan
from .progress import report
from .solvent import stored_solvent

# Radial and angular points, for H and He, up to Ne, up to Ar, and beyond.
_COARSE_GRIDS = {2: (20, 86), 10: (30, 110), 18: (40, 110), 118: (60, 194)}
_ROUGH = 1e-5  # hartree: the convergence that is worth a correction
_SMALL_GAIN = 1e-4  # hartree: a correction that gains less is the last, at PySCF's usual conv_tol
_MOST_CORRECTIONS = 5
FIT_SCREENING = 1e-10  # costs benzene 1e-8 hartree, and saves a tenth of the Coulomb matrix's time
_RESULTS = "converged", "e_tot", "mo_energy", "mo_coeff", "mo_occ"
_SMEARING_RESULTS = "entropy", "e_free", "e_zero"
_OF_THE_VIEW = "_store", "max_memory"  # a solvent's attributes that are no results


class Levels:
    """The views of a Kohn-Sham object at one geometry, which share their integrals and grids.

    With `insist`, each stage gets the object's `max_cycle`, and then PySCF's second-order solver.
    """

    def __init__(self, mf: Any, plan: Plan, insist: bool = True) -> None:
        self.mf, self.plan, self.insist, self.cycles = mf, plan, insist, 0
        self.is_meta = mf._numint._xc_type(mf.xc) == "MGGA"
        self._grids, self._cache = coarse_grids(mf.mol), Cache(plan.cache)
        self._shared = stored_solvent(mf, plan.cache)

    def own(self, mf: Any, cache: float = 0) -> Any:
        """With the object's own grid and integrals."""
        if self.plan.fitted and self.plan.final_auxbasis is self.plan.auxbasis:
            return self._view(mf, self._small_fit, cache=cache)
        return self._view(mf, getattr(mf, "with_df", None), cache=cache)

    def coarse(self, mf: Any) -> Any:
        with_df = self._small_fit if self.plan.fitted else getattr(mf, "with_df", None)
        numint = (OccupiedNumInt if self.is_meta else NumInt)(mf._numint, self._cache)
        view = self._view(mf, with_df, _Corrected).set(grids=self._grids, _numint=numint, nlc=0)
        return view.set(conv_check=bool(np.any(mf.level_shift)))  # all that the extra cycle undoes

    def converge(self, mf: Any, dm: Any = None, one_level: bool = False) -> Any:
        """Finish `mf` as if it had run, from a density matrix or else from its own orbitals."""
        dm = initial_density(mf) if dm is None else dm
        if self.plan.fitted and not one_level:
            if (coarse := self._on_two_levels(mf, dm)).converged:
                return self.take_results(mf, coarse)
            dm = coarse.make_rdm1()
        own = self.own(mf, self._cache.megabytes)  # whatever room the coarse level has left
        return self.take_results(mf, self._iterate(own, dm))

    def descend(self, level: Any, mo_coeff: Any, mo_occ: Any) -> Any:
        """Unlike DIIS, the second-order solver goes downhill, and so not back to a saddle point."""
        report("second-order SCF")
        # Its `_finalize` would announce an energy that is not the result.
        solver = level.newton().set(callback=None, _finalize=lambda: None)
        with one_blas_thread(self.plan.functions):
            solver.run(mo_coeff, mo_occ)
        return level.set(**{name: getattr(solver, name) for name in (*_RESULTS, "scf_summary")})

    def take_results(self, mf: Any, level: Any) -> Any:
        if not np.isfinite(level.e_tot):
            raise FloatingPointError(f"the energy is {level.e_tot}")
        names = vars(level).keys() & {*_RESULTS, *_SMEARING_RESULTS}
        vars(mf).update({name: getattr(level, name) for name in names}, cycles=self.cycles)
        for solvent in self._shared.values():
            vars(mf.with_solvent).update(
                x for x in vars(solvent).items() if x[0] not in _OF_THE_VIEW
            )
        return mf.set(scf_summary=level.scf_summary | {"fitted": self.plan.fitted})

    def _view(self, mf: Any, with_df: Any, *inner: type, cache: float = 0) -> Any:
        view, h_core = plain(mf, with_df, *inner), self._h_core
        # PySCF's buffers overshoot the memory that they are given.
        view.set(**self._shared, scf_summary={}, max_memory=0.75 * mf.max_memory)
        if not mf._exact:
            view.set(_numint=NumInt(mf._numint, Cache(cache)), get_hcore=lambda *_: h_core)
            view.set(
                nlcgrids=coarse_nlcgrids(mf.nlcgrids), check_sanity=lambda: None
            )  # for that override
        return view

    def _on_two_levels(self, mf: Any, dm: Any) -> Any:
        """The coarse level, which has converged only if it has the full one's energy."""
        logger.info(mf, "\nThe SCF on a coarse grid and with a small auxiliary basis")
        tight = {"conv_tol": mf.conv_tol, "conv_tol_grad": mf.conv_tol_grad}
        coarse = self.coarse(mf).set(conv_tol=_ROUGH, conv_tol_grad=None)
        self._iterate(coarse, dm).set(**tight)
        small_gain = _SMALL_GAIN * min(1, mf.conv_tol / 1e-9)
        if self.is_meta or mf.do_nlc():  # two full Fock matrices, but for a cheap one first
            between = self._view(mf, self._small_fit).set(nlcgrids=self._grids)
            between._numint = type(coarse._numint)(coarse._numint)
            self._settle(coarse, between, _SMALL_GAIN)
            # A new one builds its whole matrix, so that the empty orbitals come out right.
            coarse = self.coarse(mf).set(**{name: getattr(coarse, name) for name in _RESULTS})
            small_gain /= 10
        full, large = self.own(mf), self.plan.final_auxbasis
        if large and large is not self.plan.auxbasis:
            with_df = DirectExchangeFit(mf.mol, large).set(small_fit=self._small_fit)
            full = self._view(mf, with_df).set(direct_scf_tol=FIT_SCREENING)
        return coarse.set(converged=self._settle(coarse, full, small_gain))

    def _settle(self, coarse: Any, full: Any, small_gain: float) -> bool:
        """Correct the coarse level to `full` and converge it, until that gains little."""
        for _ in range(_MOST_CORRECTIONS):
            if not coarse.converged:
                break
            dm = coarse.make_rdm1()
            report("the full Fock matrix")
            coarse.correct_to(full.get_veff(full.mol, dm), dm)
            e_full = coarse.energy_tot(dm)
            logger.info(full, "\nCorrected to the full calculation at E = %.15g", e_full)
            if self._iterate(coarse, dm).converged and abs(e_full - coarse.e_tot) < small_gain:
                return True
        logger.info(full, "\nThat did not settle")
        return False

    def _iterate(self, level: Any, dm: Any) -> Any:
        """PySCF's own cycles."""

        def count(envs: dict[str, Any]) -> None:
            self.cycles += 1
            report(f"SCF cycle {self.cycles}")
            if callable(level.callback):
                level.callback(envs | {"cycle": self.cycles - 1})

        level.max_cycle = self.mf.max_cycle - (0 if self.insist else self.cycles)
        settings = {"dm0": dm, "callback": count, "conv_check": level.conv_check}
        with one_blas_thread(self.plan.functions):
            results = scf.hf.kernel(level, level.conv_tol, level.conv_tol_grad, **settings)
        level.set(**dict(zip(_RESULTS, results, strict=True)))
        if self.insist and not level.converged and "smearing" not in self.plan.features:
            with suppress(NotImplementedError):  # the functional has no second derivatives
                self.descend(level, level.mo_coeff, level.mo_occ)
        return level

    @cached_property
    def _h_core(self) -> Any:
        return self.mf.get_hcore(self.mf.mol)

    @cached_property
    def _small_fit(self) -> Any:
        in_memory = self.plan.stores_integrals and not self.plan.scratch
        with_df = StoredFit(self.mf.mol, self.plan.auxbasis).set(in_memory=in_memory)
        with_df.set(max_memory=self.plan.max_memory, verbose=self.mf.verbose)
        if self.plan.stores_integrals:  # else PySCF computes them twice in each cycle
            report("integrals")
            with_df.build()
        return with_df


def initial_density(mf: Any) -> Any:
    """Of its own orbitals or its chkfile. None leaves the guess to the level that starts."""
    if mf.mo_coeff is not None and mf.mo_occ is not None:
        return mf.make_rdm1()
    restarts = str(mf.init_guess).lower().startswith("chk")
    return mf.get_init_guess(mf.mol, mf.init_guess) if restarts else None


def coarse_grids(mol: Any) -> Any:
    grids = dft.Grids(mol)
    grids.atom_grid = {
        label: next(grid for last, grid in _COARSE_GRIDS.items() if z <= last)
        for label, (_, z) in atoms_by_label(mol).items()
    }
    return grids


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

    def get_veff(self, mol: Any, dm: Any, *_: Any, **__: Any) -> Any:
        own, (ecoul, exc, potential, dm_0) = self._uncorrected(dm), self._missing
        exc += own.exc + np.sum(potential * np.asarray(dm - dm_0))
        return lib.tag_array(own + potential, ecoul=own.ecoul + ecoul, exc=exc, vj=None, vk=None)

    def _uncorrected(self, dm: Any) -> Any:
        if not np.array_equal(dm, self._last[0]):
            self._last = dm, super().get_veff(self.mol, dm)  # type: ignore[misc]
        return self._last[1]
