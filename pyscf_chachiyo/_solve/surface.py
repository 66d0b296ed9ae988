"""The potential energy surface of one basis: energies, gradients and Hessians by the nuclei."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyscf import df, lib

from .._engine import Array
from .numint import NumInt
from .plan import plan_for
from .progress import report, within
from .scf import lowest_state
from .two_level import Levels, coarse_grids, converge

_ROUGH_GRID = 2  # PySCF's level; on a coarser one, rotating a methyl group changes the energy
_FEW_ATOMS = 12  # up to here, sorting a grid costs more than it saves


class Surface:
    """Each SCF starts from the orbitals of the one before, and so stays in its electronic state."""

    def __init__(
        self, mol: Any, xc: str, exact: bool, broken_symmetry: bool = False, rough: bool = False
    ) -> None:
        self.mol, self.broken_symmetry = mol, broken_symmetry
        self.plan = plan_for(mol, xc, exact, gradients=True)
        self.rough = rough and self.plan.fitted
        self.mf: Any = None
        self._known: list[tuple[Array, float, Array]] = []

    def __call__(self, coords: Array) -> tuple[float, Array]:
        """The energy and its gradient, in hartree and bohr."""
        for known, energy, gradient in self._known:
            if abs(coords - known).max() < 1e-7:  # geomeTRIC converts to angstrom and back
                return energy, gradient
        with within(f"step {(step := len(self._known) + 1)}"):
            mf = self.scf(coords)
            if not mf.converged:
                raise RuntimeError(f"the SCF did not converge in step {step} of the optimisation")
            self._known.append((np.array(coords), float(mf.e_tot), self._gradient(mf)))
        return self._known[-1][1:]

    def scf(self, coords: Array, final: bool = False) -> Any:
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
            if self.rough:
                mf.grids.level, mf._numint = _ROUGH_GRID, NumInt(self.plan.cache)
            if not final:  # the forces need the orbital gradient small, and no cycle more
                mf.set(conv_tol=1e-7, conv_tol_grad=3e-5, conv_check=False)
                mf.grids.build(with_non0tab=True, sort_grids=mol.natm > _FEW_ATOMS)
            return mf

        mf = (converge if self.rough else levels.converge)(make(unrestricted), dm)
        self.mf = lowest_state(levels, mf, self.broken_symmetry, make) if is_first or final else mf
        return self.mf

    def hessian(self, coords: Array) -> Array:
        """In PySCF's shape, (atoms, atoms, 3, 3)."""
        mf = self.scf(coords)
        if not mf.converged:
            raise RuntimeError("the SCF did not converge at the optimised geometry")
        report("the Hessian")
        hessian = mf.set(_numint=NumInt()).Hessian().set(max_memory=self._for_hessian(mf))
        if self.rough:  # the orbitals' response is most of the work, and needs the least of a grid
            response = mf.copy().set(grids=coarse_grids(mf.mol)).Hessian()
            hessian.solve_mo1, hessian._keys = response.solve_mo1, {"solve_mo1"}
        return hessian.kernel()

    def moved(self, coords: Array) -> Any:
        return self.mol.copy().set(unit="bohr").set_geom_(np.array(coords))

    def _for_hessian(self, mf: Any) -> float:
        """In MB. PySCF's fitted Hessian takes five times what it is given, as it overlooks that
        two blocks of integrals live at once, with nine components each. But it asks for room
        for exact exchange, in PySCF 2.10 even where there is none.
        """
        if not self.plan.fitted:
            return float(mf.mol.max_memory / 2)
        n_occupied, n_auxiliary = max(mf.mol.nelec), df.make_auxmol(mf.mol, self.plan.auxbasis).nao
        exchange = 8e-6 * n_auxiliary * n_occupied * (n_occupied + mf.mol.nao)
        return float(max(mf.mol.max_memory / 16, exchange * (2.6 if mf.istype("UHF") else 1.3)))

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

    def _gradient(self, mf: Any) -> Array:
        report("forces")
        numint, dm = NumInt(), mf.make_rdm1()
        gradients = mf.set(_numint=numint).nuc_grad_method().set(max_memory=mf.mol.max_memory / 2)
        if self.plan.exact or not numint.serves(mf.xc, dm):
            return gradients.kernel()
        with lib.temporary_env(numint, _xc_type=lambda _: "HF"):  # PySCF then skips the grid
            rest = gradients.kernel()
        return rest + numint.gradient(mf.mol, mf.grids, mf.xc, dm)
