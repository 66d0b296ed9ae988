"""The potential energy surface of one object: energies, gradients and Hessians by the nuclei."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from pyscf import df

from .._engine import Array
from .._scf.converge import solved
from .._scf.hessian import WELL_CONVERGED, difference, is_analytic
from .._scf.levels import Levels
from .._scf.objects import detached, plain, unlisted
from .._scf.plan import plan_for
from .._scf.progress import report, within
from .._scf.two_level import two_level
from .modes import internal_motions

SAME_PLACE = 1e-7  # bohr; geomeTRIC converts to angstrom and back
_CONVERGED = 3e-5  # of the orbital gradient, which a force's error follows
_TIGHT = WELL_CONVERGED, _CONVERGED  # an open pi shell, turning on the grid, may miss the first


class Surface:
    """Each SCF starts from the orbitals of the one before, and so stays in its electronic state.

    With `one_level` it does without the coarse level, whose errors would show in tight forces.
    """

    def __init__(self, mf: Any, broken_symmetry: bool = False, one_level: bool = False) -> None:
        self.given, self.mol = mf, mf.mol
        self.broken_symmetry, self.one_level = broken_symmetry, one_level
        plan = plan_for(mf, gradients=True)
        self.plan = replace(plan, final_auxbasis=plan.auxbasis)  # which is enough for forces
        self.mf, self._is_first = self._for_steps(mf), True
        self.path: list[tuple[Array, float, Array]] = []  # coordinates, energies and gradients

    def __call__(self, coords: Array) -> tuple[float, Array]:
        """The energy and its gradient, in hartree and bohr."""
        for known, energy, gradient in self.path:
            if abs(coords - known).max() < SAME_PLACE:
                return energy, gradient
        with within(step := f"step {len(self.path) + 1}"):
            mf = self._converged(coords, [_CONVERGED], f"{step} of the optimisation")
            report("forces")
            energy = getattr(mf, "e_free", None) or mf.e_tot  # smearing's forces are the former's
            self.path.append((np.array(coords), float(energy), _gradient(mf)))
        return self.path[-1][1:]

    def finished(self, coords: Array) -> Any:
        """The given object, as `solve` would finish it. The steps go on in the state it finds."""
        last = self._moved(self.mf, coords)
        mf = self._moved(self.given.to_uks() if last.istype("UHF") else self.given, coords)
        mf = solved(mf.set(mo_coeff=last.mo_coeff, mo_occ=last.mo_occ), self.broken_symmetry)
        self.mf, self.path = self._for_steps(mf), []
        return mf

    def first_scf(self) -> Any:
        """At the given geometry, whether or not it converges."""
        return self._scf(self.mol.atom_coords(), _CONVERGED)

    def fork(self) -> "Surface":
        """For another walk from the present orbitals."""
        other = copy(self)
        other.path = []
        return other

    def hessian(self, coords: Array) -> Array:
        """As a square matrix. Differences need two gradients a mode, and a diatomic has one."""
        with within("the Hessian"):
            if self.mol.natm > 2 and is_analytic(self.mf):
                blocks = self._converged(coords).Hessian().kernel()
                return blocks.transpose(0, 2, 1, 3).reshape(coords.size, -1)
            internal = internal_motions(coords)
            curvatures = np.array([self.curvature(coords, x) for x in internal.T]) @ internal
            return internal @ (curvatures + curvatures.T) / 2 @ internal.T

    def curvature(self, coords: Array, direction: Array) -> Array:
        return difference(lambda moved: _gradient(self._converged(moved)), coords, direction)

    def _for_steps(self, mf: Any) -> Any:
        if self.plan.fitted:
            mf = two_level(plain(mf, df.DF(mf.mol, self.plan.auxbasis)))
        return mf.copy().set(conv_tol=1e-7, conv_check=False)  # and no cycle more

    def _moved(self, mf: Any, coords: Array) -> Any:
        return detached(mf).reset(self.mol.copy().set(unit="bohr").set_geom_(np.array(coords)))

    def _scf(self, coords: Array, conv_tol_grad: float) -> Any:
        """The first one is also checked for a lower state."""
        mf = self.mf = self._moved(self.mf, coords).set(conv_tol_grad=conv_tol_grad)
        one_level = self.one_level or conv_tol_grad < _CONVERGED
        if self._is_first or unlisted(mf):
            self.mf = solved(mf, self.broken_symmetry, self.plan, one_level)
        else:
            Levels(mf, self.plan).converge(mf, one_level=one_level)
        self._is_first = False
        return self.mf

    def _converged(self, coords: Array, thresholds: Any = _TIGHT, task: str = "the Hessian") -> Any:
        for threshold in thresholds:
            if (mf := self._scf(coords, threshold)).converged:
                return mf
        raise RuntimeError(f"the SCF did not converge for {task}")


def _gradient(mf: Any) -> Array:
    return mf.nuc_grad_method().set(grid_response=True, verbose=0).kernel()
