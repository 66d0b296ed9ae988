"""Density fitting: with stored integrals for the cycles, and without for the last Fock matrix."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.linalg
from pyscf import df, gto, lib
from pyscf.ao2mo.outcore import balance_partition

from .._engine import Array
from .auxbasis import auxbasis_size, enlarged_for_exchange, large_auxbasis
from .numint import occupied_orbitals, with_action
from .threads import one_blas_thread

AUXILIARY_BLOCK = 48  # functions whose integrals are held at once
_NEGLIGIBLE = 1e-14  # an integral over primitives; libcint's own limit is 1e-26
_SMOOTH = 0.5  # per bohr: up to this omega, the small fit is enough for the long range
_BUFFER_SHARE = 1 / 8  # of the memory, while integrals are computed


class StoredFit(df.DF):  # type: ignore[misc]
    """It keeps its integrals where the plan has them, in memory or in scratch space.

    PySCF goes by the memory that is still free. It would fill that with the first of a screened
    hybrid's two sets, and write the second in so many pieces that each cycle takes minutes.
    """

    _keys = frozenset({"in_memory"})
    blockdim = AUXILIARY_BLOCK
    in_memory = True

    def build(self) -> Any:
        room = lib.current_memory()[0] + _BUFFER_SHARE * self.max_memory
        if self.in_memory:  # PySCF lets them fill nine tenths of their room
            room += stored_megabytes(self.mol, self.auxbasis) / 0.9
        with lib.temporary_env(self, max_memory=room), self.mol.with_integral_screen(_NEGLIGIBLE):
            return super().build()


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

    small_fit: Any  # a `StoredFit`, for the terms that need no more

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
        if with_k and omega and 0 < omega <= _SMOOTH:
            vk = self.small_fit.get_jk(dm, with_j=False, omega=omega)[1]
        elif with_k and omega and omega > 0:  # the long range's own metric is singular
            vk = self._integrals(dm, 0).exchange() - self._integrals(dm, -omega).exchange()
        elif with_k:
            integrals = self._integrals(dm, omega or 0)
            vk = integrals.exchange()
            if with_j and not omega:  # between empty orbitals, the small fit is enough
                vj = integrals.coulomb(self.small_fit.get_jk(dm, with_k=False)[0])
        if with_j and vj is None:
            vj = super().get_jk(dm, hermi, True, False, direct_scf_tol, omega)[0]
        return vj, vk

    def _integrals(self, dm: Any, omega: float) -> OccupiedIntegrals:
        return OccupiedIntegrals(self.mol, enlarged_for_exchange(self.auxbasis), dm, omega)


class OccupiedIntegrals:
    """(P|mu i) as [i, P, mu], for each spin's occupied orbitals i, and the fit's metric."""

    def __init__(self, mol: Any, auxbasis: Any, dm: Any, omega: float) -> None:
        self.mol, self.shape, self.orbitals = mol, dm.shape, occupied_orbitals(dm)
        mol, auxmol = mol.copy(), df.make_auxmol(mol, auxbasis)
        mol.omega = auxmol.omega = omega
        self.halves = [np.empty((c.shape[1], auxmol.nao, mol.nao)) for c in self.orbitals]
        matrix = np.empty((mol.nao, mol.nao))  # one at a time, which stays in the CPU's cache
        with one_blas_thread():
            for p, packed in enumerate(three_index_integrals(mol, auxmol)):
                lib.unpack_tril(packed, out=matrix)
                for half, c in zip(self.halves, self.orbitals, strict=True):
                    half[:, p] = c.T @ matrix
        self.metric = Metric(auxmol)

    def exchange(self) -> Array:
        vk = np.zeros((len(self.halves), self.mol.nao, self.mol.nao))
        for matrix, half in zip(vk, self.halves, strict=True):
            for of_orbital in half:
                fitted = self.metric.orthonormal(of_orbital)
                matrix += fitted.T @ fitted
        return vk.reshape(self.shape)

    def coulomb(self, rough: Array) -> Array:
        """Each spin's `rough` matrix, made right for the occupied orbitals of both."""
        occupied, overlap = np.hstack(self.orbitals), self.mol.intor_symmetric("int1e_ovlp")
        vj = rough.reshape(-1, *overlap.shape).copy()
        for matrix, own, c in zip(vj, self.halves, self.orbitals, strict=True):
            fit = self.metric.fit(np.einsum("ipm,mi->p", own, c))
            action = np.vstack([fit @ half for half in self.halves]).T
            matrix[:] = with_action(matrix, occupied, action, overlap)
        return vj.reshape(self.shape)


def integrator(mol: Any, auxmol: Any, name: str, aosym: str) -> Callable[..., Array]:
    """PySCF's `aux_e2`, which would prepare libcint anew for each `shls_slice`."""
    both = mol + auxmol
    cintopt = gto.moleintor.make_cintopt(both._atm, both._bas, both._env, f"{name}_sph")
    return partial(df.incore.aux_e2, mol, auxmol, name, aosym, cintopt=cintopt)


def three_index_integrals(mol: Any, auxmol: Any) -> Iterator[Array]:
    """The lower triangle of (P|mu nu), for each P in turn."""
    with mol.with_integral_screen(_NEGLIGIBLE):
        integrals = integrator(mol, auxmol, "int3c2e", "s2ij")
        for first, last, _ in balance_partition(auxmol.ao_loc, AUXILIARY_BLOCK):
            yield from integrals(shls_slice=(0, mol.nbas, 0, mol.nbas, first, last)).T


def stored_megabytes(mol: Any, auxbasis: Any) -> float:
    return 8e-6 * auxbasis_size(mol, auxbasis) * int(mol.nao) * (int(mol.nao) + 1) / 2


class Metric:
    """The Cholesky factor of (P|Q), for the functions that are not linearly dependent."""

    def __init__(self, auxmol: Any) -> None:
        metric = auxmol.intor("int2c2e", hermi=1).T
        factor, order, rank, _ = scipy.linalg.lapack.dpstrf(metric, lower=True, overwrite_a=True)
        self.kept, self.factor = order[:rank] - 1, np.asfortranarray(factor[:rank, :rank])

    def orthonormal(self, integrals: Array) -> Array:
        kept = integrals[self.kept]
        return scipy.linalg.solve_triangular(self.factor, kept, check_finite=False, lower=True)

    def fit(self, integrals: Array) -> Array:
        coefficients = np.zeros_like(integrals)
        factor, kept = (self.factor, True), integrals[self.kept]
        coefficients[self.kept] = scipy.linalg.cho_solve(factor, kept, check_finite=False)
        return coefficients


def exact_exchange(mf: Any) -> list[tuple[float, float | None]]:
    """Each term's share and its `omega` for `get_k`, in the terms that PySCF's SCF uses."""
    omega, long_range, short_range = mf._numint.rsh_and_hybrid_coeff(mf.xc)
    if omega and not long_range:
        terms = [(short_range, -omega)]
    else:
        terms = [(short_range, None), (long_range - short_range if omega else 0, omega)]
    return [term for term in terms if term[0]]
