"""Density fitting with the large auxiliary basis, for the few Fock matrices that need it."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.linalg
from pyscf import df, gto, lib
from pyscf.ao2mo.outcore import balance_partition

from .._engine import Array
from .basis import enlarged_for_exchange, large_auxbasis
from .numint import occupied_orbitals, with_action

AUXILIARY_BLOCK = 48  # functions whose integrals are held at once


class CoulombFit(df.DF):  # type: ignore[misc]
    """Its auxiliary basis follows the molecule, as PySCF's does when it is given by name."""

    def __init__(self, mol: Any, auxbasis: Any) -> None:
        super().__init__(mol, auxbasis)
        self._chosen = auxbasis

    def reset(self, mol: Any = None) -> Any:
        if mol is not None and self.auxbasis is self._chosen:
            self._auxbasis = self._chosen = large_auxbasis(mol)  # None leaves the choice to PySCF
        return super().reset(mol)


class DirectExchangeFit(df.DF):  # type: ignore[misc]
    """PySCF stores and transforms the integrals of all pairs of functions before its first
    exchange matrix. For one matrix, it is far less work to keep only the occupied orbitals'.
    """

    def __init__(self, mol: Any, auxbasis: Any, small_fit: Any) -> None:
        super().__init__(mol, auxbasis)
        self.small_fit = small_fit

    def get_jk(
        self,
        dm: Any,
        hermi: int = 1,
        with_j: bool = True,
        with_k: bool = True,
        direct_scf_tol: float = 1e-13,
        omega: float | None = None,
    ) -> tuple[Any, Any]:
        vj = vk = None
        if with_k and omega and omega > 0:  # the long range's own metric is singular
            vk = self._integrals(dm, 0).exchange() - self._integrals(dm, -omega).exchange()
        elif with_k:
            integrals = self._integrals(dm, omega or 0)
            vk = integrals.exchange()
            if with_j and not omega:  # between empty orbitals, the small fit is enough
                vj = integrals.coulomb(self.small_fit.get_jk(dm, with_k=False)[0])
        if with_j and vj is None:
            vj = super().get_jk(dm, hermi, True, False, direct_scf_tol, omega)[0]
        return vj, vk

    def _integrals(self, dm: Any, omega: float) -> _OccupiedIntegrals:
        return _OccupiedIntegrals(self.mol, enlarged_for_exchange(self.auxbasis), dm, omega)


class _OccupiedIntegrals:
    """(P|mu i) for each spin's occupied orbitals i, and the fit's metric."""

    def __init__(self, mol: Any, auxbasis: Any, dm: Any, omega: float) -> None:
        self.mol, self.shape, self.orbitals = mol, dm.shape, occupied_orbitals(dm)
        mol, auxmol = mol.copy(), df.make_auxmol(mol, auxbasis)
        mol.omega = auxmol.omega = omega
        self.halves = [np.empty((auxmol.nao, mol.nao, c.shape[1])) for c in self.orbitals]
        both = mol + auxmol
        cintopt = gto.moleintor.make_cintopt(both._atm, both._bas, both._env, "int3c2e_sph")
        for first, last, _ in balance_partition(auxmol.ao_loc, AUXILIARY_BLOCK):
            shells = 0, mol.nbas, 0, mol.nbas, first, last
            packed = df.incore.aux_e2(mol, auxmol, aosym="s2ij", cintopt=cintopt, shls_slice=shells)
            integrals = lib.unpack_tril(packed.T)
            for half, c in zip(self.halves, self.orbitals, strict=True):
                np.matmul(integrals, c, out=half[auxmol.ao_loc[first] : auxmol.ao_loc[last]])
        self.kept, self.factor = _pivoted_cholesky(auxmol.intor("int2c2e", hermi=1))

    def exchange(self) -> Array:
        vk = np.zeros((len(self.halves), self.mol.nao, self.mol.nao))
        for matrix, half in zip(vk, self.halves, strict=True):
            for i in range(half.shape[2]):
                fitted = scipy.linalg.solve_triangular(
                    self.factor, half[self.kept, :, i], check_finite=False, lower=True
                )
                matrix += fitted.T @ fitted
        return vk.reshape(self.shape)

    def coulomb(self, rough: Array) -> Array:
        """Each spin's `rough` matrix, made right for the occupied orbitals of both."""
        occupied, overlap = np.hstack(self.orbitals), self.mol.intor_symmetric("int1e_ovlp")
        vj = rough.reshape(-1, *overlap.shape).copy()
        for matrix, own, c in zip(vj, self.halves, self.orbitals, strict=True):
            rho, fit = np.tensordot(own, c, 2), np.zeros(len(own))
            fit[self.kept] = scipy.linalg.cho_solve((self.factor, True), rho[self.kept])
            action = np.hstack([np.tensordot(fit, half, 1) for half in self.halves])
            matrix[:] = with_action(matrix, occupied, action, overlap)
        return vj.reshape(self.shape)


def _pivoted_cholesky(metric: Array) -> tuple[Any, Array]:
    """The functions that are not linearly dependent, and their metric's lower factor."""
    factor, order, rank, _ = scipy.linalg.lapack.dpstrf(metric.T, lower=True, overwrite_a=True)
    return order[:rank] - 1, np.asfortranarray(factor[:rank, :rank])


def exact_exchange(mf: Any) -> list[tuple[float, float | None]]:
    """Each term's share and its `omega` for `get_k`, in the terms that PySCF's SCF uses."""
    omega, long_range, short_range = mf._numint.rsh_and_hybrid_coeff(mf.xc)
    if omega and not long_range:
        terms = [(short_range, -omega)]
    else:
        terms = [(short_range, None), (long_range - short_range if omega else 0, omega)]
    return [term for term in terms if term[0]]
