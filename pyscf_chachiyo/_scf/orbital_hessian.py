"""The energy's second derivatives by real rotations of occupied orbitals into empty ones.

This is the matrix A + B of response theory. PySCF's products with it treat the change of the
density as a full matrix. It has only the rank of the occupied orbitals, which makes each product
about as cheap as a cycle of the SCF.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyscf import lib

from .._engine import Array
from .._functionals.evaluate import N_ROWS
from .._integrals.fitting import exact_exchange
from .._integrals.numint import Block, density
from .plan import megabytes

_CORE = 3.0  # hartree below the highest occupied orbital; deeper ones are left as they are
_STEP = 1e-5  # of the difference quotient of the exchange matrix


class Channel(NamedTuple):
    """The orbitals of one spin."""

    occupied: Array
    valence: Array
    empty: Array
    gaps: Array  # [empty, valence]
    places: Any  # of `gaps`, among all pairs of an empty and an occupied orbital


class OrbitalHessian:
    """At the orbitals of `mf`. With `triplet`, a closed shell's spins rotate in opposite senses."""

    def __init__(self, mf: Any, triplet: bool, core: float = _CORE) -> None:
        self.mf, self.triplet = mf, triplet
        energies, occupations = np.atleast_2d(mf.mo_energy, mf.mo_occ)
        orbitals = np.reshape(mf.mo_coeff, (len(energies), mf.mol.nao, -1))
        lowest = energies[occupations > 0].max() - core
        self.channels = []
        for c, e, n in zip(orbitals, energies, occupations, strict=True):
            valence, empty = (n > 0) & (e > lowest), n == 0
            gaps, places = e[empty, None] - e[valence], np.outer(empty[empty], valence[n > 0])
            self.channels.append(Channel(c[:, n > 0], c[:, valence], c[:, empty], gaps, places))
        self.diagonal = np.concatenate([channel.gaps.ravel() for channel in self.channels])
        self._kernels: dict[int, tuple[list[Array], Array]] = {}  # by a block's first point
        self._stored: list[Array] = []
        self._unrotated = [self._exchange(channel.valence) for channel in self.channels]

    def __call__(self, vectors: Sequence[Array]) -> list[Array]:
        # Of each spin's valence orbitals, as [vector, function, orbital].
        changes = [
            channel.empty @ np.array([self._parts(x)[spin] for x in vectors])
            for spin, channel in enumerate(self.channels)
        ]
        products = [
            (channel.empty.T @ potential).reshape(len(vectors), channel.gaps.size)
            for channel, potential in zip(self.channels, self.response(changes), strict=True)
        ]
        return list(np.hstack(products) + self.diagonal * vectors)

    def response(self, changes: Sequence[Array], single: bool = False) -> list[Array]:
        """The potential's, to changes of each spin's valence orbitals, and applied to those."""
        potentials = self._semilocal(changes, single)
        if not self.triplet:
            coulomb = self._coulomb(changes)
            for potential, channel in zip(potentials, self.channels, strict=True):
                potential += coulomb @ channel.valence
        return [v - self._of_exchange(spin, changes[spin]) for spin, v in enumerate(potentials)]

    def _of_exchange(self, spin: int, changes: Array) -> Array:
        if self._stored:
            return (changes.reshape(len(changes), -1) @ self._stored[spin]).reshape(changes.shape)
        valence = self.channels[spin].valence
        rotated = np.array([self._exchange(valence + _STEP * each) for each in changes])
        return (rotated - self._unrotated[spin]) @ valence / _STEP

    def store_exchange(self, room: float) -> None:
        """As the matrix (mu nu|i j) + (mu j|nu i), if it fits. For many changes that is quicker."""
        terms, n = exact_exchange(self.mf), self.mf.mol.nao
        sizes = [channel.valence.size**2 for channel in self.channels]
        if [omega for _, omega in terms] != [None] or megabytes(sum(sizes) + max(sizes)) > room:
            return
        fit, basis = self.mf.with_df, np.eye(n)
        for c in (channel.valence for channel in self.channels):
            matrix = fit.ao2mo((basis, c, basis, c), compact=False).reshape(*c.shape, *c.shape)
            for row in matrix:
                row[:] = row.transpose(2, 1, 0).copy()
            matrix += (
                fit.ao2mo((basis, basis, c, c), compact=False)
                .reshape(n, n, -1, c.shape[1])
                .swapaxes(1, 2)
            )
            matrix *= terms[0][0]
            self._stored.append(matrix.reshape(c.size, -1))

    def rotation(self, vector: Array) -> Array:
        """A vector in the layout of PySCF's second-order solver, which is UKS's for a triplet."""
        spins = [np.zeros(channel.places.shape) for channel in self.channels]
        for whole, channel, part in zip(spins, self.channels, self._parts(vector), strict=True):
            whole[channel.places] = part.ravel()
        rotation = np.concatenate([whole.ravel() for whole in spins])
        return np.concatenate([rotation, -rotation]) / np.sqrt(2) if self.triplet else rotation

    def _parts(self, vector: Array) -> list[Array]:
        parts = np.split(vector, [self.channels[0].gaps.size])
        return [
            x.reshape(channel.gaps.shape) for x, channel in zip(parts, self.channels, strict=False)
        ]

    def _coulomb(self, changes: Sequence[Array]) -> Array:
        dms: Any = sum(x @ spin.valence.T for x, spin in zip(changes, self.channels, strict=True))
        dms = 2 / len(changes) * (dms + dms.transpose(0, 2, 1))
        solvent = vars(self.mf).get("with_solvent")  # which follows the nuclei in their Hessian
        screening = solvent._B_dot_x(dms) if solvent and solvent.equilibrium_solvation else 0
        return self.mf.get_j(self.mf.mol, dms) + screening

    def _exchange(self, orbitals: Array) -> Array:
        """PySCF's fitted exchange is quick only for a density matrix that carries its orbitals."""
        mf, occupations = self.mf, np.ones(orbitals.shape[1])
        dm = lib.tag_array(orbitals @ orbitals.T, mo_coeff=orbitals, mo_occ=occupations)
        terms = exact_exchange(mf) if occupations.size else []
        return sum((x * mf.get_k(mf.mol, dm, omega=w) for x, w in terms), np.zeros(dm.shape))

    def _semilocal(self, changes: Sequence[Array], single: bool) -> list[Array]:
        """Its part of `response`, in `single` precision or double. VV10 has too little."""
        mf = self.mf
        xctype = mf._numint._xc_type(mf.xc)

        def share(blocks: Iterator[Block]) -> list[Array]:
            results = [np.zeros(x.shape) for x in changes]
            for block in blocks:
                valence, kernel = self._kernel(block, xctype)
                if single:
                    block, valence = block.single(), [psi.astype(np.float32) for psi in valence]
                for k in range(len(changes[0])):
                    spins = zip(valence, changes, strict=True)
                    rho = [2 * density(psi, xctype, block.values(x[k])) for psi, x in spins]
                    potentials = np.einsum("sxtyp,typ->sxp", kernel, rho)
                    for result, psi, v in zip(results, valence, potentials, strict=True):
                        result[k, block.functions] += block.action(v, psi)
            return results

        return mf._numint.summed(share, mf.mol, mf.grids) if xctype in N_ROWS else share(iter([]))

    def _kernel(self, block: Block, xctype: str) -> tuple[list[Array], Array]:
        """The valence orbitals on a block, and the functional's weighted second derivatives."""
        if block.points[0] not in self._kernels:
            rho = [density(block.values(channel.occupied), xctype) for channel in self.channels]
            kernel = self.mf._numint.spin_kernel(self.mf.xc, np.array((rho * 2)[:2]))
            if len(rho) == 1:
                kernel = kernel[:1, :, :1] + (-1 if self.triplet else 1) * kernel[:1, :, 1:]
            valence = [block.values(channel.valence) for channel in self.channels]
            self._kernels[block.points[0]] = valence, kernel * block.weights
        return self._kernels[block.points[0]]
