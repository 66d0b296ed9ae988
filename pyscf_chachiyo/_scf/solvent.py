"""PCM and SMD at one geometry. PySCF computes all their integrals, and factorises their matrix,
twice in each cycle.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from pyscf import df, gto, lib
from pyscf.dft.gen_grid import LEBEDEV_ORDER
from scipy.linalg import lu_factor, lu_solve

from .._engine import Array
from .._integrals.fitting import AUXILIARY_BLOCK
from .solvent_derivatives import METHODS, Derivatives

# Matrices of the cavity's size. PySCF takes the first while it builds them, and keeps a third.
_TO_BUILD, _OF_OTHER_GEOMETRIES = 14, 5
_PYSCFS_DERIVATIVES = 0, 26, 56  # by their order


class _StoredIntegrals:
    """A mixin for PCM and SMD."""

    def _get_vind(self: Any, dms: Array) -> tuple[float, Array]:
        """The solvent's energy and potential. The derivatives read the intermediates."""
        dm = dms.reshape(-1, *dms.shape[-2:]).sum(axis=0, keepdims=True)
        factors = self._factors()
        v = self.v_grids_n - self._get_v(dm)[0]
        q, q_sym = _charges(factors, self._intermediates["R"], v)
        self._intermediates.update(q=q, q_sym=q_sym, v_grids=v, dm=dm)
        return q_sym @ v / 2, self._get_vmat(q_sym)[0]

    def _B_dot_x(self: Any, dms: Array) -> Array:
        """The potential's response to changes of the density."""
        factors = self._factors()
        v = -self._get_v(dms.reshape(-1, *dms.shape[-2:]))
        q_sym = _charges(factors, self._intermediates["R"], v.T)[1]
        return self._get_vmat(q_sym.T).reshape(dms.shape)

    def _factors(self: Any) -> Any:
        if not self._intermediates:
            self.build()
        if "LU" not in self._intermediates:
            self._intermediates["LU"] = lu_factor(self._intermediates["K"], check_finite=False)
        return self._intermediates["LU"]

    def _get_v(self, dms: Array) -> Array:
        """The electrons' potential on the cavity's charges."""
        weights = 1 - np.eye(dms.shape[-1]) / 2
        packed = lib.pack_tril((dms + dms.transpose(0, 2, 1)) * weights)
        return np.hstack([packed @ integrals for _, integrals in self._blocks()])

    def _get_vmat(self: Any, q: Array) -> Array:
        q = q.reshape(-1, len(self.surface["charge_exp"]))
        return -lib.unpack_tril(sum(q[:, at] @ integrals.T for at, integrals in self._blocks()))

    def _blocks(self: Any) -> Iterator[tuple[slice, Array]]:
        coords, exponents = self.surface["grid_coords"], self.surface["charge_exp"] ** 2
        blocks, megabytes = self._store
        for start, end in lib.prange(0, len(coords), AUXILIARY_BLOCK):
            if (block := blocks.get(start)) is None:
                charges = gto.fakemol_for_charges(coords[start:end], exponents[start:end])
                block = df.incore.aux_e2(self.mol, charges.set(cart=self.mol.cart), aosym="s2ij")
                if end * len(block) * 8e-6 < megabytes:
                    blocks[start] = block
            yield slice(start, end), block


def _charges(factors: Any, r: Array, v: Array) -> tuple[Array, Array]:
    """The solution of K q = R v, and the mean of that and its adjoint's."""
    q = lu_solve(factors, r @ v, check_finite=False)
    return q, (q + r.T @ lu_solve(factors, v, trans=1, check_finite=False)) / 2


def stored_solvent(mf: Any, megabytes: float) -> dict[str, Any]:
    """As attributes for views of `mf`. It keeps as many integrals as there is room for."""
    from pyscf.solvent import pcm, smd  # slow to import

    if type(solvent := vars(mf).get("with_solvent")) not in (pcm.PCM, smd.SMD):
        return {}
    mixins = (Derivatives,) if solvent.method.upper() in METHODS else ()
    view = solvent.view(lib.make_class((*mixins, _StoredIntegrals, type(solvent))))
    return {"with_solvent": view.set(_store=({}, megabytes), max_memory=mf.max_memory / 2)}


def with_stored_solvent(mf: Any, megabytes: float) -> AbstractContextManager[Any]:
    return lib.temporary_env(mf, **stored_solvent(mf, megabytes))


def solvent_doubles(mf: Any, order: int) -> int:
    """The numbers that a solvent holds at once, for the energy or a derivative of this order."""
    from pyscf.solvent import ddcosmo, pcm

    solvent, atoms, n = vars(mf).get("with_solvent"), mf.mol.natm, int(mf.mol.nao)
    if isinstance(solvent, ddcosmo.ddCOSMO):
        matrix = (atoms * (solvent.lmax + 1) ** 2) ** 2
        points = max(len(w) for _, w in solvent.grids.gen_atomic_grids(mf.mol).values())
        on_points = 4 * (solvent.lmax + 1) ** 2 + 12 * atoms
        if order:  # the basis on one atom's grid, and the weights' derivatives
            on_points += 7 * n + 8 * atoms**2
        return int((3 + 3 * atoms * bool(order)) * matrix + points * on_points)
    if not isinstance(solvent, pcm.PCM):
        return 0
    points = _cavity_points(solvent)
    matrices = _TO_BUILD + _OF_OTHER_GEOMETRIES * bool(order)
    if solvent.method.upper() not in METHODS:
        matrices = max(matrices, _PYSCFS_DERIVATIVES[order])
    return int(points * max(matrices * points, (order == 2) * (10 * points + 30 * atoms**2)))


def _cavity_points(solvent: Any) -> int:
    """Without its matrices. PySCF tells the spheres' radii only of a cavity that it has built."""
    from pyscf.solvent.pcm import gen_surface

    tiny = solvent.copy().set(verbose=0)
    tiny.build(ng=6)
    surface = tiny.surface
    radii = surface["R_J"] if "R_J" in surface else surface["R_sw_J"] / np.sqrt(14 / 6)
    table = dict(zip(map(gto.charge, solvent.mol.elements), radii, strict=True))
    method = {"surface_discretization_method": "ISWIG"} if "R_J" in surface else {}
    points = LEBEDEV_ORDER[solvent.lebedev_order]
    return len(gen_surface(solvent.mol, points, table, **method)["area"])
