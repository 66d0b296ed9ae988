"""The energy's gradient by the nuclei, on a grid that moves with them.

By default PySCF holds the grid still, which can put a meta-GGA's minimum degrees off. Its
`grid_response=True` gives the same numbers as this file, but is slower, and its memory grows
with the square of the atoms, whatever `max_memory` says.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscf import gto, lib
from pyscf.dft import gen_grid

from .._engine import Array
from .._functionals.evaluate import N_ROWS
from .._integrals import numint as on_grid
from .._integrals.derivatives import FittedInteraction
from .._integrals.numint import BLOCK, Block, NumInt, applied, density, occupied_orbitals
from .._plugin.basis import per_function
from .._plugin.versions import require_forces
from .objects import coarse_nlcgrids, plain
from .plan import Plan, plan_for
from .solvent import with_stored_solvent

_SATURATED = 1e-14  # a cell function below this is rounding, and has no slope
_PAIRS_TIMES_POINTS = 2**15  # in one array, so that the weights' derivatives stay in the cache


class Gradients:
    """A mixin for PySCF's gradient, which keeps every term but the electrons' interaction."""

    __name_mixin__ = "TwoLevel"
    grid_response = True

    def kernel(self: Any, *args: Any, **kwargs: Any) -> Array:
        with with_stored_solvent(self.base, 0):
            return super().kernel(*args, **kwargs)  # type: ignore[misc]

    def get_veff(self: Any, mol: Any = None, dm: Any = None) -> Any:
        mf, plan = self.base, plan_for(self.base, gradients=True)
        mol = self.mol if mol is None else mol
        dm = self._tag_rdm1(mf.make_rdm1(), mf.mo_coeff, mf.mo_occ) if dm is None else dm
        theirs = plain(mf, fit := plan.fit_for_forces(mf)).nuc_grad_method()
        theirs.set(grids=self.grids, nlcgrids=self.nlcgrids or coarse_nlcgrids(mf.nlcgrids))
        responds = self.grid_response and mf._numint._xc_type(mf.xc) in N_ROWS  # 'hf' has no grid
        theirs.set(max_memory=self.max_memory / 2, grid_response=responds)
        grids, forces = self.grids or mf.grids, np.zeros((mol.natm, 3))
        if responds and grids.becke_scheme is gen_grid.original_becke and grids.radii_adjust:
            forces = _semilocal_part(mf, grids if grids.coords is not None else grids.build(), dm)
            if interaction := fitted_interaction(mf, plan, dm):
                forces += interaction.gradient()
                return lib.tag_array(np.zeros((*dm.shape[:-2], 3, *dm.shape[-2:])), forces=forces)
            theirs.set(grids=on_grid.weightless_grid(mol), grid_response=False)
        require_forces(fit)
        envs = {"vhf": theirs.get_veff(mol, dm), "log": lib.logger.new_logger(self)}
        forces += [np.zeros(3) + theirs.extra_force(atom, envs) for atom in range(mol.natm)]
        return lib.tag_array(np.asarray(envs["vhf"]), forces=forces)

    def extra_force(self, atom_id: int, envs: dict[str, Any]) -> Array:
        return envs["vhf"].forces[atom_id]


def fitted_interaction(mf: Any, plan: Plan, dm: Any) -> FittedInteraction | None:
    """Screened exchange, VV10 and integrals without our fit are left to PySCF's derivatives."""
    omega, _, share = mf._numint.rsh_and_hybrid_coeff(mf.xc)
    if omega or mf.do_nlc() or not plan.fitted:
        return None
    return FittedInteraction(mf.mol, plan.force_auxbasis, dm, share)


def _semilocal_part(mf: Any, grids: Any, dm: Any) -> Array:
    mol, numint = mf.mol, NumInt(mf._numint)
    orbitals, xctype = occupied_orbitals(dm), numint._xc_type(mf.xc)
    centres, partition = per_function(mol, gto.ATOM_OF), _BeckePartition(mol, grids)

    def share(blocks: Iterator[Block]) -> list[Array]:
        gradient = np.zeros((mol.natm, 3))
        for block in blocks:
            values = [block.values(c) for c in orbitals]
            rho = np.array([density(psi, xctype) for psi in values])
            energy_density, vxc = numint.energy_and_potential(mf.xc, rho)
            owner, part = grids.atm_idx[block.points[0]], np.zeros_like(gradient)
            for c, psi, v in zip(orbitals, values, vxc * block.weights, strict=True):
                weighted = [block.dot(c[block.functions], w) for w in applied(v, psi)]
                for x, rows in enumerate(on_grid.DERIVATIVES):
                    terms = zip(rows, weighted, strict=True)
                    by_function = sum(np.einsum("fp,fp->f", block.ao[r], w) for r, w in terms)
                    np.add.at(part[:, x], centres[block.functions], -2 * by_function)
            coords, energies = grids.coords[block.points], energy_density * block.weights
            for start, end in lib.prange(0, len(coords), _PAIRS_TIMES_POINTS // mol.natm**2 + 32):
                part += partition.gradient(owner, coords[start:end], energies[start:end])
            # The points move with their atom, and moving everything together changes nothing.
            part[owner] -= part.sum(axis=0)
            gradient += part
        return [gradient]

    by_atom = (np.flatnonzero(grids.atm_idx == atom) for atom in range(mol.natm))
    pieces = [points[a:b] for points in by_atom for a, b in lib.prange(0, len(points), BLOCK)]
    return numint.summed(share, mol, grids, deriv=2, pieces=pieces)[0]


class _BeckePartition:
    """PySCF's default weights, in the symbols of A. D. Becke, J. Chem. Phys. 88, 2547 (1988)."""

    def __init__(self, mol: Any, grids: Any) -> None:
        self.nuclei, atoms = mol.atom_coords(), range(mol.natm)
        self.distances = gto.inter_distance(mol) + np.eye(mol.natm)
        adjusted = grids.radii_adjust(mol, grids.atomic_radii)
        self.a = np.array([[[adjusted(i, j, 0)] for j in atoms] for i in atoms])

    def gradient(self, owner: int, points: Array, energies: Array) -> Array:
        """Of the sum of weighted `energies`, as the nuclei move past points of the owner's grid."""
        offsets = self.nuclei[:, :, None] - points.T
        r = np.linalg.norm(offsets, axis=1)
        mu = (r[:, None] - r) / self.distances[..., None]
        f, slope = mu + self.a * (1 - mu**2), 1 - 2 * self.a * mu
        for _ in range(3):
            f, slope = f * (1.5 - 0.5 * f**2), slope * (1.5 - 1.5 * f**2)
        s = (1 - f) / 2  # 1/2 for an atom with itself, which cancels
        cells = s.prod(axis=1)

        by_log_cell = -energies * cells / cells.sum(axis=0)
        by_log_cell[owner] += energies
        s[s < _SATURATED] = np.inf
        by_mu = by_log_cell[:, None] * slope / (-2 * s * self.distances[..., None])
        by_r = by_mu.sum(axis=1) - by_mu.sum(axis=0)
        by_distance = -np.einsum("ijp,ijp->ij", by_mu, mu)
        directions = (self.nuclei[:, None] - self.nuclei) / self.distances[..., None]
        through_r = np.einsum("ip,ixp->ix", by_r / r, offsets)
        return through_r + np.einsum("ij,ijx->ix", by_distance + by_distance.T, directions)
