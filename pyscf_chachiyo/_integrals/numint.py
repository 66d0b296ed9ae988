"""A faster NumInt for our own calculations, with the same results as PySCF's.

PySCF fills the memory with one block of grid points. Here each thread takes small blocks of its
own, with only the shells that reach them, and densities come from the occupied orbitals.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pyscf import lib
from pyscf.dft import gen_grid, numint

from .._engine import Array
from .._functionals.evaluate import N_ROWS
from .threads import blas_teams, one_blas_thread

BLOCK = 32 * gen_grid.BLKSIZE  # grid points
# PySCF's rows for the x, y and z derivatives of a function and of its gradient.
DERIVATIVES = [1, 4, 5, 6], [2, 5, 7, 8], [3, 6, 8, 9]
_NEGLIGIBLE = 1e-8  # a shell's value on a block
_MOVED = 0.3  # the norm of a density matrix's change, in an orthonormal basis


class Block(NamedTuple):
    points: Any  # their indices in the grid
    functions: Any  # the indices of those that reach them
    ao: Array  # [derivative, function, point]
    weights: Array
    dot: Callable[..., Array]  # the product of two matrices

    def values(self, orbitals: Array) -> Array:
        """Of orbitals and their gradients, as [derivative, orbital, point]."""
        values = np.empty((4, orbitals.shape[1], len(self.weights)), self.ao.dtype)
        coefficients = orbitals[self.functions].T.astype(self.ao.dtype, copy=False)
        for row, out in zip(self.ao, values, strict=False):
            self.dot(coefficients, row, out=out)
        return values

    def action(self, v: Array, psi: Array) -> Array:
        """<mu|v|psi> of a weighted potential and the `values` of orbitals."""
        return np.sum(list(map(self.dot, self.ao, applied(v, psi).transpose(0, 2, 1))), axis=0)

    def single(self) -> "Block":
        """In single precision, whose products take half the time. Subnormal numbers would not."""
        ao = self.ao[:4].astype(np.float32)
        return self._replace(ao=np.where(abs(ao) < _NEGLIGIBLE, 0, ao), dot=np.dot)


class Cache(dict[int, Block]):
    """The basis's values on one grid, by each block's first point, as far as there is room."""

    def __init__(self, megabytes: float = 0) -> None:
        self.megabytes = megabytes


class NumInt(numint.NumInt):  # type: ignore[misc]
    """With all that the user has set on theirs, such as `omega` or a functional."""

    def __init__(self, theirs: Any, cache: Cache | None = None) -> None:
        self.__dict__.update(vars(theirs), _cache=Cache() if cache is None else cache)

    def block_loop(self, *args: Any, **kwargs: Any) -> Any:
        """Gradients and Hessians would take 2,000 MB, whatever `max_memory` says."""
        return super().block_loop(*args, **{"blksize": BLOCK, **kwargs})

    def nr_rks(self, mol: Any, grids: Any, xc_code: str, dms: Any, *args: Any, **kw: Any) -> Any:
        if not (self._serves(xc_code, dms) and dms.ndim == 2):
            return super().nr_rks(mol, grids, xc_code, dms, *args, **kw)
        n, energy, matrix = self._potential(mol, grids, xc_code, dms)
        return n[0], energy, matrix[0]

    def nr_uks(self, mol: Any, grids: Any, xc_code: str, dms: Any, *args: Any, **kw: Any) -> Any:
        if not (self._serves(xc_code, dms) and dms.ndim == 3):
            return super().nr_uks(mol, grids, xc_code, dms, *args, **kw)
        return self._potential(mol, grids, xc_code, dms)

    def _serves(self, xc_code: str, dm: Any) -> bool:
        has_orbitals = np.ndim(getattr(dm, "mo_coeff", 0)) == np.ndim(dm)
        return self._xc_type(xc_code) in N_ROWS and has_orbitals

    def _potential(self, mol: Any, grids: Any, xc_code: str, dm: Any) -> tuple[Array, float, Array]:
        def add(matrix: Array, block: Block, v: Array, _: Array) -> None:
            matrix[np.ix_(block.functions, block.functions)] += _half_matrix(block, v)

        n_electrons, energy, halves = self._integrate(mol, grids, xc_code, dm, add)
        return n_electrons, energy, halves + halves.transpose(0, 2, 1)

    def _integrate(
        self, mol: Any, grids: Any, xc_code: str, dm: Any, add: Callable[..., None]
    ) -> list[Any]:
        """The electrons, the energy, and each spin's matrix, to which `add` adds a block's part."""
        orbitals, xctype = occupied_orbitals(dm), self._xc_type(xc_code)

        def share(blocks: Iterator[Block]) -> list[Any]:
            n_electrons, energy = np.zeros(len(orbitals)), 0.0
            matrices = np.zeros((len(orbitals), mol.nao, mol.nao))
            for block in blocks:
                values = [block.values(c) for c in orbitals]
                rho = np.array([density(psi, xctype) for psi in values])
                energy_density, vxc = self.energy_and_potential(xc_code, rho)
                n_electrons += rho[:, 0] @ block.weights
                energy += float(energy_density @ block.weights)
                for matrix, v, psi in zip(matrices, vxc * block.weights, values, strict=True):
                    add(matrix, block, v, psi)
            return [n_electrons, energy, matrices]

        return self.summed(share, mol, grids)

    def energy_and_potential(self, xc_code: str, rho: Array) -> tuple[Array, Array]:
        """Per volume. `rho` and the potential are [spin, row, point], with one spin for RKS."""
        xctype = self._xc_type(xc_code)
        exc, vxc = self.eval_xc_eff(xc_code, _for_pyscf(rho), deriv=1, xctype=xctype)[:2]
        return exc * rho[:, 0].sum(axis=0), vxc.reshape(rho.shape)

    def spin_kernel(self, xc_code: str, rho: Array) -> Array:
        """The second derivatives, as [spin, row, spin, row, point]."""
        xctype = self._xc_type(xc_code)
        fxc = self.eval_xc_eff(xc_code, _for_pyscf(rho), deriv=2, xctype=xctype)[2]
        return fxc.reshape(*rho.shape[:2], *rho.shape)

    @one_blas_thread()
    def summed(
        self,
        share: Callable[[Iterator[Block]], list[Any]],
        mol: Any,
        grids: Any,
        deriv: int = 1,
        pieces: Sequence[Any] | None = None,
    ) -> list[Any]:
        """The sums of what `share` makes of each thread's blocks. `pieces` are their points."""
        if grids.coords is None:
            grids.build(with_non0tab=True)
        if pieces is None:
            pieces = np.split(np.arange(n := len(grids.weights)), range(gen_grid.BLKSIZE, n, BLOCK))
        n_threads = lib.num_threads()
        # NumPy's product is twice as fast as PySCF's, but any threads of its own hinder ours.
        is_alone = n_threads == 1 or blas_teams()
        dot = np.dot if is_alone else lambda a, b, out=None: lib.dot(a, b, c=out)
        blocks = partial(self._blocks, mol, grids, deriv, dot)
        if n_threads == 1:  # another thread would only move the work to a core with a cold cache
            return share(blocks(pieces))
        # What is done once, such as compiling the functional, is not safe to do side by side.
        parts = [share(blocks(pieces[:1]))]
        shares = [blocks(pieces[1 + i :: n_threads]) for i in range(n_threads)]
        with ThreadPoolExecutor(n_threads, initializer=lib.num_threads, initargs=(1,)) as threads:
            parts += threads.map(share, shares)
        return [sum(part) for part in zip(*parts, strict=True)]

    def _blocks(
        self, mol: Any, grids: Any, deriv: int, dot: Any, pieces: Sequence[Any]
    ) -> Iterator[Block]:
        sizes, part = np.diff(mol.ao_loc), mol.copy(deep=False)
        for points in pieces:
            if deriv == 1 and points[0] in self._cache:
                yield self._cache[points[0]]
                continue
            coords = grids.coords[points]
            mask = gen_grid.make_mask(mol, coords, cutoff=_NEGLIGIBLE)
            reaches = mask.any(axis=0)
            reaches[0] = True  # so that no block is empty
            part._bas = mol._bas[reaches]
            ao = numint.eval_ao(part, coords, deriv, non0tab=mask[:, reaches].copy()).swapaxes(1, 2)
            functions = np.flatnonzero(np.repeat(reaches, sizes))
            block = Block(points, functions, ao, grids.weights[points], dot)
            if deriv == 1 and ao.nbytes / 1e6 < self._cache.megabytes:
                self._cache[points[0]] = block
                self._cache.megabytes -= ao.nbytes / 1e6
            yield block


class OccupiedNumInt(NumInt):
    """For a meta-GGA's cycles, where the whole matrix of the potential is most of the work.

    The energy and its gradient need only the potential's action on the occupied orbitals. Among the
    empty ones an earlier matrix serves, until the density has moved away from it.
    """

    earlier: Any = None  # a density matrix, and the whole matrices of its potential

    def _potential(self, mol: Any, grids: Any, xc_code: str, dm: Any) -> tuple[Array, float, Array]:
        overlap = mol.intor_symmetric("int1e_ovlp")
        if self._has_moved(dm, overlap):
            whole = super()._potential(mol, grids, xc_code, dm)
            self.earlier = np.array(dm), whole[2].copy()
            return whole

        def add(matrix: Array, block: Block, v: Array, psi: Array) -> None:
            matrix[block.functions, : psi.shape[1]] += block.action(v, psi)

        n_electrons, energy, actions = self._integrate(mol, grids, xc_code, dm, add)
        spins = zip(self.earlier[1], occupied_orbitals(dm), actions, strict=True)
        matrices = [with_action(m, c, action[:, : c.shape[1]], overlap) for m, c, action in spins]
        return n_electrons, energy, np.array(matrices)

    def _has_moved(self, dm: Any, overlap: Array) -> bool:
        if self.earlier is None or self.earlier[0].shape != dm.shape:
            return True
        change = np.asarray(dm - self.earlier[0]) @ overlap
        return bool(np.sum(change * change.swapaxes(-1, -2)) > _MOVED**2)


def with_action(matrix: Array, c: Array, action: Array, overlap: Array) -> Array:
    """A symmetric matrix, changed as little as it takes for its product with `c` to be `action`."""
    dual = overlap @ c @ np.linalg.pinv(c.T @ overlap @ c, 1e-10, hermitian=True)
    lack = action - matrix @ c
    half = (lack - dual @ (c.T @ lack) / 2) @ dual.T
    return matrix + half + half.T


def density(psi: Array, xctype: str, other: Array | None = None) -> Array:
    """Rho, its gradient and tau, of the orbitals' squares or of their products with others."""
    rho = np.empty((5, psi.shape[-1]))
    rho[:4] = np.einsum("ip,xip->xp", psi[0], psi if other is None else other)
    rho[1:4] += rho[1:4] if other is None else np.einsum("ip,xip->xp", other[0], psi[1:])
    if xctype == "MGGA":
        rho[4] = np.einsum("xip,xip->p", psi[1:], (psi if other is None else other)[1:]) / 2
    return rho[: N_ROWS[xctype]]


def applied(v: Array, psi: Array) -> Array:
    """A potential on orbitals: what multiplies a basis function and its gradient in <mu|v|psi>."""
    result, v = np.empty_like(psi), v.astype(psi.dtype, copy=False)
    np.einsum("xp,xip->ip", v[:4], psi[: len(v)], out=result[0])
    result[1:] = v[1:4, None] * psi[0] if len(v) > 1 else 0
    if len(v) == 5:
        result[1:] += v[4] / 2 * psi[1:]
    return result


def _half_matrix(block: Block, v: Array) -> Array:
    """With its transpose added, this is the matrix of a weighted potential."""
    ao, v[0] = block.ao, v[0] / 2
    matrix = block.dot(ao[0], numint._scale_ao(ao[: len(v)].transpose(0, 2, 1), v[:4]))
    for gradient in ao[1:] if len(v) == 5 else ():
        matrix += block.dot(gradient, (gradient * (v[4] / 4)).T)
    return matrix


def _for_pyscf(rho: Array) -> Array:
    rho = rho[:, 0] if rho.shape[1] == 1 else rho
    return rho if len(rho) == 2 else rho[0]


def weightless_grid(mol: Any) -> Any:
    """With it PySCF's derivatives leave out the semilocal part, which we compute."""
    return gen_grid.Grids(mol).set(coords=np.zeros((8, 3)), weights=np.zeros(8))


def occupied_orbitals(dm: Any) -> list[Array]:
    """For each spin, or for both together, functions whose squares sum to the density."""
    spins = zip(dm.mo_coeff, dm.mo_occ, strict=True) if dm.ndim == 3 else [(dm.mo_coeff, dm.mo_occ)]
    return [np.asarray(c)[:, n > 0] * np.sqrt(n[n > 0]) for c, n in spins]
