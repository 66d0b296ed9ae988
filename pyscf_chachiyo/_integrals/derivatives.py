"""The fitted Coulomb and exchange energies' derivatives by the nuclei, at a fixed density matrix.

Moving an integral's three centres together changes nothing, so these take half the integrals of
PySCF's. With the metric M, the orbitals i and j of each spin, and the share x of exchange:

    c = M^-1 (P|D)      Z_ij = M^-1 (P|ij)
    Gamma = c D - x sum_ij Z_ij |ij)      gamma = c c^T - x sum_ij Z_ij Z_ij^T
    dE = Gamma . d(P|mu nu) - gamma . dM / 2
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from pyscf import df, lib

from .._engine import Array
from .fitting import Metric, OccupiedIntegrals, integrator, three_index_integrals
from .numint import occupied_orbitals
from .threads import one_blas_thread

_NEGLIGIBLE = 1e-10  # an integral over primitives
_PAIRS = 32  # of orbitals, whose derivatives are read back at once


def ownership(mol: Any) -> Array:
    """1 where a function is on an atom, as [atom, function]."""
    ends = mol.aoslice_by_atom()
    return np.repeat(np.eye(len(ends)), ends[:, 3] - ends[:, 2], axis=1)


class FittedInteraction:
    """Coulomb's with a share of unscreened exchange. `dm` carries its orbitals."""

    @one_blas_thread()
    def __init__(self, mol: Any, auxbasis: Any, dm: Any, exchange: float) -> None:
        self.mol, self.auxmol, self.auxbasis = mol, df.make_auxmol(mol, auxbasis), auxbasis
        self.dm, self.orbitals = dm, occupied_orbitals(dm)
        self.total = total = np.reshape(dm, (-1, mol.nao, mol.nao)).sum(axis=0)
        self.x = exchange * len(self.orbitals) / 2  # a closed shell's orbitals are for both spins
        self.exchanging = [c for c in self.orbitals if exchange and c.size]
        packed, d = lib.pack_tril(2 * total - np.diag(total.diagonal())), np.empty(self.auxmol.nao)
        pairs = [np.empty((len(d), c.shape[1], c.shape[1])) for c in self.exchanging]
        for p, integrals in enumerate(three_index_integrals(mol, self.auxmol)):
            d[p] = integrals @ packed
            for ij, c in zip(pairs, self.exchanging, strict=True):
                ij[p] = c.T @ lib.unpack_tril(integrals) @ c
        self.metric = Metric(self.auxmol)
        self.c = self.metric.fit(d)
        self.z = [self.metric.fit(ij.reshape(len(d), -1)).reshape(ij.shape) for ij in pairs]

    @one_blas_thread()
    def gradient(self) -> Array:
        gradient = self._by_atoms("int2c2e_ip1").sum(axis=1)
        with self.mol.with_integral_screen(_NEGLIGIBLE):
            first = integrator(self.mol, self.auxmol, "int3c2e_ip1", "s1")
            for a, b, shells, gamma in self._blocks():
                force = 2 * first(shls_slice=shells).swapaxes(1, 3).reshape(3, -1) @ gamma.ravel()
                gradient[[a, b]] += -force, force
        return gradient

    def hessian(self) -> tuple[Array, list[Array]]:
        """As a matrix, and each spin's Fock matrix's derivatives times its orbitals."""
        with self.mol.with_integral_screen(_NEGLIGIBLE), lib.H5TmpFile() as scratch:
            matrix, actions = self._of_first_derivatives(scratch)
            return matrix + self._of_second_derivatives(), actions

    def _of_second_derivatives(self) -> Array:
        mol, atoms, ends = self.mol, np.eye(self.mol.natm), self.mol.aoslice_by_atom()
        same, both = (
            integrator(mol, self.auxmol, f"int3c2e_{name}", "s1") for name in ("ipip1", "ipvip1")
        )
        # By the atom of P, and two that move against it.
        springs = np.zeros((mol.natm,) * 3 + (9,))
        for a, of_metric in enumerate(self._by_atoms("int2c2e_ipip1")):
            springs[:, a, a] = -of_metric / 4
        for a, b, shells, gamma in self._blocks():
            springs[b, a, a] += (
                same(shls_slice=shells).swapaxes(1, 3).reshape(9, -1) @ gamma.ravel()
            )
            block = both(shls_slice=(*shells[:3], ends[a, 1], *shells[4:])).swapaxes(1, 3)
            by_function = np.einsum("xpnm,pnm->nx", block, gamma[:, : ends[a, 3]])
            for other, (*_, i, j) in enumerate(ends[: a + 1]):
                springs[b, a, other] += (1 if other == a else 2) * by_function[i:j].sum(axis=0)
        moves = atoms - atoms[:, None]
        half = np.einsum("bak,bacx,bcl->klx", moves, springs, moves, optimize=True)
        half = half.reshape(mol.natm, -1, 3, 3).swapaxes(1, 2).reshape(3 * mol.natm, -1)
        return half + half.T

    def _of_first_derivatives(self, scratch: Any) -> tuple[Array, list[Array]]:
        """As the fit follows the nuclei: by M^-1 u for c, and by M^-1 w for Z."""
        metric, n = self.metric, 3 * self.mol.natm
        halves = OccupiedIntegrals(self.mol, self.auxbasis, self.dm, omega=0).halves
        actions, u = [np.empty((n, *c.shape)) for c in self.orbitals], np.empty((n, len(self.c)))
        stores = [
            scratch.create_dataset(str(spin), (n, len(z[0]) * (len(z[0]) + 1) // 2, len(z)), float)
            for spin, z in enumerate(self.z)
        ]
        for k, (moved, of_metric) in enumerate(self._first_derivatives()):
            spins = zip(moved, self.orbitals, strict=True)
            u[k] = sum(np.einsum("ipm,mi->p", x, c) for x, c in spins) - of_metric @ self.c
            for action, x, half in zip(actions, moved, halves, strict=True):
                action[k] = (self.c @ x + metric.fit(u[k]) @ half).T
            for spin, (z, c) in enumerate(zip(self.z, self.exchanging, strict=True)):
                w = lib.pack_tril((moved[spin] @ c).swapaxes(0, 1)) - of_metric @ lib.pack_tril(z)
                stores[spin][k, :, : len(metric.kept)] = metric.orthonormal(w).T
                dz = lib.unpack_tril(metric.fit(w))
                for j, (x, half) in enumerate(zip(moved[spin], halves[spin], strict=True)):
                    actions[spin][k] -= self.x * (x.T @ z[:, j] + half.T @ dz[:, j])
        matrix = u @ metric.fit(u.T)
        for z, store in zip(self.z, stores, strict=True):
            twice = np.sqrt(lib.pack_tril(2 - np.eye(len(z[0]))))[:, None]
            for i, j in lib.prange(0, len(twice), _PAIRS):
                w = (store[:, i:j] * twice[i:j]).reshape(n, -1)
                matrix -= self.x * (w @ w.T)
        return matrix, actions

    def _first_derivatives(self) -> Iterator[tuple[list[Array], Any]]:
        """By each coordinate: of each spin's (P|mu i) as [i, P, mu], and of the metric."""
        mol, auxmol, of_metric = self.mol, self.auxmol, self.auxmol.intor("int2c2e_ip1")
        first, third = (integrator(mol, auxmol, f"int3c2e_ip{n}", "s1") for n in (1, 2))
        ends = zip(mol.aoslice_by_atom(), auxmol.aoslice_by_atom(), strict=True)
        for (*own, i, j), (*fitting, p, q) in ends:
            by_mu = first(shls_slice=(*own, 0, mol.nbas, 0, auxmol.nbas)).swapaxes(1, 3)
            by_p = third(shls_slice=(0, mol.nbas, 0, mol.nbas, *fitting)).swapaxes(1, 3)
            for g, h, m in zip(by_mu, by_p, of_metric, strict=True):
                moved = [np.tensordot(-c[i:j], g, (0, 2)) for c in self.orbitals]
                for x, c in zip(moved, self.orbitals, strict=True):
                    x[:, :, i:j] -= (c.T @ g).swapaxes(0, 1)
                    x[:, p:q] -= (c.T @ h).swapaxes(0, 1)
                rows = np.zeros_like(m)
                rows[p:q] = -m[p:q]
                yield moved, rows + rows.T

    def _blocks(self) -> Iterator[tuple[int, int, tuple[int, ...], Array]]:
        """The atoms of mu and of P where they differ, the shells, and Gamma as [P, nu, mu]."""
        for b, (*of_b, p, q) in enumerate(self.auxmol.aoslice_by_atom()):
            halves = [-self.x * c @ z[p:q] for c, z in zip(self.exchanging, self.z, strict=True)]
            for a, (*of_a, i, j) in enumerate(self.mol.aoslice_by_atom()):
                if a != b and i < j and p < q:
                    gamma = self.c[p:q, None, None] * self.total[:, i:j]
                    for half, c in zip(halves, self.exchanging, strict=True):
                        gamma += np.tensordot(half, c[i:j], (2, 1))
                    yield a, b, (*of_a, 0, self.mol.nbas, *of_b), gamma

    def _by_atoms(self, name: str) -> Array:
        """Gamma's small namesake times derivatives of the metric, as [atom, atom, component]."""
        owns, sums = ownership(self.auxmol), []
        for *shells, p, q in self.auxmol.aoslice_by_atom():
            block = self.auxmol.intor(name, shls_slice=(*shells, 0, self.auxmol.nbas))
            sums.append(owns @ np.einsum("xpq,pq->qx", block, self._gamma[p:q]))
        return np.array(sums)

    @cached_property
    def _gamma(self) -> Array:
        flat = [z.reshape(len(z), -1) for z in self.z]
        return np.outer(self.c, self.c) - self.x * sum(z @ z.T for z in flat)
