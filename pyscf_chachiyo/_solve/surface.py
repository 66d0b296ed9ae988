"""The potential energy surface of one basis: energies, gradients and Hessians by the nuclei."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from .._engine import Array
from .forces import nuclear_gradient
from .hessian import analytic_hessian, numerical_hessian
from .numint import NumInt
from .plan import hessian_buffers, plan_for
from .progress import report, within
from .scf import lowest_state
from .two_level import Levels, converge

ROUGH_GRID = 2  # PySCF's level; on a coarser one, rotating a methyl group changes the energy
_FEW_ATOMS = 12  # up to here, sorting a grid costs more than it saves
# Of the orbital gradient, which a force's error follows. Differences of forces need the smaller.
_CONVERGED, _WELL_CONVERGED = 3e-5, 5e-6


class Surface:
    """Each SCF starts from the orbitals of the one before, and so stays in its electronic state."""

    def __init__(
        self, mol: Any, xc: str, exact: bool, broken_symmetry: bool = False, grid: int | None = None
    ) -> None:
        """`grid` is PySCF's level, for one other than its default."""
        self.mol, self.broken_symmetry, self.grid = mol, broken_symmetry, grid
        self.plan = plan_for(mol, xc, exact, gradients=True)
        self.mf: Any = None
        self._known: list[tuple[Array, float, Array]] = []

    def on_grid(self, level: int, exact: bool = False) -> Surface:
        """In the same electronic state."""
        other = Surface(
            self.mol, self.plan.xc, exact or self.plan.exact, self.broken_symmetry, level
        )
        other.mf = self.mf
        return other

    def __call__(self, coords: Array) -> tuple[float, Array]:
        """The energy and its gradient, in hartree and bohr."""
        for known, energy, gradient in self._known:
            if abs(coords - known).max() < 1e-7:  # geomeTRIC converts to angstrom and back
                return energy, gradient
        with within(f"step {(step := len(self._known) + 1)}"):
            mf = self.scf(coords)
            if not mf.converged:
                raise RuntimeError(f"the SCF did not converge in step {step} of the optimisation")
            report("forces")
            self._known.append((np.array(coords), float(mf.e_tot), nuclear_gradient(mf)))
        return self._known[-1][1:]

    def scf(self, coords: Array, final: bool = False, conv_tol_grad: float = _CONVERGED) -> Any:
        """The first and the final one are also checked for a lower state."""
        mol = self.moved(coords)
        dm, is_first = self._guess(mol), self.mf is None
        unrestricted = bool(mol.spin) if is_first else self.mf.istype("UHF")
        self.mf = None  # which frees its integrals
        if final:  # which may find another state
            self._known.clear()
        levels = Levels(mol, self.plan)

        def make(unrestricted: bool) -> Any:
            mf = (levels.full if final else levels.fitted)(unrestricted)
            if self.grid is not None:
                mf.grids.level, mf._numint = self.grid, NumInt(self.plan.cache)
            if not final:  # the forces need the orbital gradient small, and no cycle more
                mf.set(conv_tol=1e-7, conv_tol_grad=conv_tol_grad, conv_check=False)
                mf.grids.build(with_non0tab=True, sort_grids=mol.natm > _FEW_ATOMS)
            return mf

        # In the small basis, the coarse level would save less than it costs.
        mf = (levels.converge if self.grid is None else converge)(make(unrestricted), dm)
        self.mf = lowest_state(levels, mf, self.broken_symmetry, make) if is_first or final else mf
        return self.mf

    def hessian(self, coords: Array) -> Array:
        """Differences are quicker for a diatomic, and PySCF's own fails without a beta electron."""
        with within("the Hessian"):
            if self.mol.natm > 2 and min(self.mol.nelec):
                mf, memory = self._converged(coords), hessian_buffers(self.mol, self.plan)
                with suppress(NotImplementedError):  # the functional has no second derivatives
                    return analytic_hessian(mf, memory, coarse_response=self.grid == ROUGH_GRID)
            return numerical_hessian(self.precise_gradient, coords)

    def precise_gradient(self, coords: Array) -> Array:
        return nuclear_gradient(self._converged(coords))

    def moved(self, coords: Array) -> Any:
        return self.mol.copy().set(unit="bohr").set_geom_(np.array(coords))

    def _converged(self, coords: Array) -> Any:
        # An open pi shell, turning on the grid, may not meet the tighter threshold.
        for threshold in _WELL_CONVERGED, _CONVERGED:
            if (mf := self.scf(coords, conv_tol_grad=threshold)).converged:
                return mf
        raise RuntimeError("the SCF did not converge at the optimised geometry")

    def _guess(self, mol: Any) -> Any:
        """The last orbitals move with their atoms, and are made orthonormal again."""
        if self.mf is None:
            return None
        mo_occ, overlap = np.asarray(self.mf.mo_occ), mol.intor_symmetric("int1e_ovlp")
        mo_coeff = np.array(self.mf.mo_coeff)
        for c, n in zip(
            mo_coeff.reshape(-1, *mo_coeff.shape[-2:]), np.atleast_2d(mo_occ), strict=True
        ):
            size, vectors = np.linalg.eigh(c[:, n > 0].T @ overlap @ c[:, n > 0])
            c[:, n > 0] = c[:, n > 0] @ (vectors / np.sqrt(size)) @ vectors.T
        return self.mf.make_rdm1(mo_coeff, mo_occ)
