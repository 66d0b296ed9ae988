"""A faster NumInt for our own calculations, with the same results as PySCF's.

PySCF fills the memory with one block of grid points. Here each thread takes small blocks of its
own, with only the shells that reach them, and a GGA's potential and forces come from the occupied
orbitals. All else is inherited.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from pyscf import lib
from pyscf.dft import gen_grid, numint

from .._engine import Array
from .._plugin.xc_code import split

_BLOCK = 32 * gen_grid.BLKSIZE  # grid points
_NEGLIGIBLE = 1e-8  # a shell's value on a block
# PySCF's rows for the x, y and z derivatives of a function and of its gradient.
_DERIVATIVES = (1, 4, 5, 6), (2, 5, 7, 8), (3, 6, 8, 9)

Block = tuple[Any, Array, Array]  # which functions, their values [row, function, point], weights


class NumInt(numint.NumInt):  # type: ignore[misc]
    """It keeps up to `cache_mb` of the basis's values, so it then serves one grid."""

    def __init__(self, cache_mb: float = 0) -> None:
        self.cache_mb = cache_mb
        self._cache: dict[int, Block] = {}

    def block_loop(self, *args: Any, **kwargs: Any) -> Any:
        """Gradients and Hessians would take 2,000 MB, whatever `max_memory` says."""
        return super().block_loop(*args, **{"blksize": _BLOCK, **kwargs})

    def nr_rks(self, mol: Any, grids: Any, xc_code: str, dms: Any, *args: Any, **kw: Any) -> Any:
        if not (self.serves(xc_code, dms) and dms.ndim == 2):
            return super().nr_rks(mol, grids, xc_code, dms, *args, **kw)
        n, energy, matrix = self._potential(mol, grids, xc_code, dms)
        return n[0], energy, matrix[0]

    def nr_uks(self, mol: Any, grids: Any, xc_code: str, dms: Any, *args: Any, **kw: Any) -> Any:
        if not (self.serves(xc_code, dms) and dms.ndim == 3):
            return super().nr_uks(mol, grids, xc_code, dms, *args, **kw)
        return self._potential(mol, grids, xc_code, dms)

    def serves(self, xc_code: str, dm: Any) -> bool:
        """Whether this is a GGA, and the density matrix carries its orbitals."""
        has_orbitals = np.ndim(getattr(dm, "mo_coeff", 0)) == np.ndim(dm)
        ours = split(xc_code)  # Berrondo exchange joins in PySCF's own `nr_rks`
        return has_orbitals and self._xc_type(xc_code) == "GGA" and not (ours and ours.berrondo)

    def gradient(self, mol: Any, grids: Any, xc_code: str, dm: Any) -> Array:
        """Of the energy by the nuclei. As in PySCF by default, the grid does not move along."""
        orbitals = _occupied(dm)

        def share(blocks: Iterator[Block]) -> list[Array]:
            by_function = np.zeros((3, mol.nao))
            for kept, ao, weights in blocks:
                values = [_values(c[kept], ao) for c in orbitals]
                vxc = self._evaluate(xc_code, values, weights)[2]
                for c, psi, v in zip(orbitals, values, vxc, strict=True):
                    weighted = np.einsum("xp,xip->ip", v, psi), *(v[1:, None] * psi[0])
                    for x, rows in enumerate(_DERIVATIVES):
                        terms = (lib.dot(ao[r], w.T) for r, w in zip(rows, weighted, strict=True))
                        by_function[x, kept] -= 2 * (sum(terms) * c[kept]).sum(axis=1)
            return [by_function]

        (total,) = self.summed(share, mol, grids, deriv=2)
        return np.array([total[:, a:b].sum(axis=1) for *_, a, b in mol.aoslice_by_atom()])

    def _potential(self, mol: Any, grids: Any, xc_code: str, dm: Any) -> tuple[Array, float, Array]:
        orbitals = _occupied(dm)

        def share(blocks: Iterator[Block]) -> list[Any]:
            n_electrons, energy = np.zeros(len(orbitals)), 0.0
            matrices = np.zeros((len(orbitals), mol.nao, mol.nao))
            for kept, ao, weights in blocks:
                values = [_values(c[kept], ao) for c in orbitals]
                n, e, vxc = self._evaluate(xc_code, values, weights)
                n_electrons, energy = n_electrons + n, energy + e
                vxc[:, 0] /= 2  # as the transpose is added
                for matrix, v in zip(matrices, vxc, strict=True):
                    weighted = numint._scale_ao(ao.transpose(0, 2, 1), v)
                    matrix[np.ix_(kept, kept)] += lib.dot(ao[0], weighted)
            return [n_electrons, energy, matrices]

        n_electrons, energy, matrices = self.summed(share, mol, grids, deriv=1)
        return n_electrons, energy, matrices + matrices.transpose(0, 2, 1)

    def _evaluate(self, xc_code: str, values: list[Array], w: Array) -> tuple[Array, float, Array]:
        """On one block: each spin's electrons, the energy, and each spin's weighted potential."""
        rho = np.array([np.einsum("ip,xip->xp", psi[0], psi) for psi in values])
        rho[:, 1:] *= 2
        density = rho if len(rho) == 2 else rho[0]
        exc, vxc = self.eval_xc_eff(xc_code, density, deriv=1, xctype="GGA")[:2]
        weighted = rho[:, 0] * w
        return weighted.sum(axis=1), (weighted * exc).sum(), w * vxc.reshape(rho.shape)

    def summed(
        self, share: Callable[[Iterator[Block]], list[Any]], mol: Any, grids: Any, deriv: int
    ) -> list[Any]:
        """The sums of what `share` makes of each thread's blocks."""
        if grids.coords is None:
            grids.build(with_non0tab=True)
        starts, n_threads = range(0, len(grids.weights), _BLOCK), lib.num_threads()
        # What is done once, such as compiling the functional, is not safe to do side by side.
        parts = [share(self._blocks(mol, grids, deriv, starts[:1]))]
        shares = [
            self._blocks(mol, grids, deriv, starts[1 + i :: n_threads]) for i in range(n_threads)
        ]
        with ThreadPoolExecutor(n_threads, initializer=lib.num_threads, initargs=(1,)) as threads:
            parts += threads.map(share, shares)
        return [sum(part) for part in zip(*parts, strict=True)]

    def _blocks(self, mol: Any, grids: Any, deriv: int, starts: range) -> Iterator[Block]:
        sizes, part = np.diff(mol.ao_loc), mol.copy(deep=False)
        for start in starts:
            if deriv == 1 and start in self._cache:
                yield self._cache[start]
                continue
            coords, weights = (x[start : start + _BLOCK] for x in (grids.coords, grids.weights))
            reaches = gen_grid.make_mask(mol, coords, cutoff=_NEGLIGIBLE).any(axis=0)
            if not reaches.any():
                continue
            part._bas = mol._bas[reaches]
            ao = numint.eval_ao(part, coords, deriv=deriv).transpose(0, 2, 1)
            block = np.flatnonzero(np.repeat(reaches, sizes)), ao, weights
            if deriv == 1 and ao.nbytes / 1e6 < self.cache_mb:
                self._cache[start] = block
                self.cache_mb -= ao.nbytes / 1e6
            yield block


def _values(orbitals: Array, ao: Array) -> Array:
    """The orbitals and their gradients, as [row, orbital, point]."""
    values = np.empty((4, orbitals.shape[1], ao.shape[2]))
    for row, out in zip(ao, values, strict=False):
        lib.dot(orbitals.T, row, c=out)
    return values


def _occupied(dm: Any) -> list[Array]:
    """For each spin, or for both together, functions whose squares sum to the density."""
    spins = zip(dm.mo_coeff, dm.mo_occ, strict=True) if dm.ndim == 3 else [(dm.mo_coeff, dm.mo_occ)]
    return [np.asarray(c)[:, n > 0] * np.sqrt(n[n > 0]) for c, n in spins]
