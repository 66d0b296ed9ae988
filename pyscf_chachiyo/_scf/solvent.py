"""A solvent at one geometry, and the room that it takes.

PySCF's PCM computes all its integrals, and factorises its matrix, twice in each cycle.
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
from .solvent_derivatives import CONDUCTORS, METHODS, Derivatives, radial

# Matrices of the cavity's size, for the energy, the forces and the Hessian. A moving molecule's
# earlier results hold five.
_MATRICES, _PYSCFS_MATRICES = (7, 12, 12), (14, 26, 56)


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
            build = _build if self.method.upper() in METHODS else type(self).build
            build(self)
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


def _build(solvent: Any) -> None:
    """What PySCF's `build` gives, in half its time and memory."""
    solvent.surface, f = _surface(solvent)
    coords, zeta = solvent.surface["grid_coords"].T, solvent.surface["charge_exp"]
    S, D = (np.empty((len(zeta), len(zeta))) for _ in range(2))
    for i in (slice(*ends) for ends in lib.prange(0, len(zeta), AUXILIARY_BLOCK)):
        d = coords[:, i, None] - coords[:, None]
        np.fill_diagonal(d[0, :, i], 1)  # anything but 0
        g = radial(d, 1 / (zeta[i, None] ** -2 + zeta**-2), 1)
        S[i], D[i] = g[0], -g[1] * np.einsum("xij,jx->ij", d, solvent.surface["norm_vec"])
    np.fill_diagonal(S, np.sqrt(2 / np.pi) * zeta / solvent.surface["switch_fun"])
    np.fill_diagonal(D, -np.sqrt(2 / np.pi) * zeta / (2 * solvent.surface["R_vdw"]))

    A, is_conductor = solvent.surface["area"], solvent.method.upper() in CONDUCTORS
    R = D * (0 if is_conductor else f / (2 * np.pi) * A)
    K = S if is_conductor else S - R @ S
    R[np.diag_indices_from(R)] -= f
    solvent._intermediates = {"S": S, "D": D, "A": A, "K": K, "R": R, "f_epsilon": f}
    offsets = solvent.mol.atom_coords().T[:, :, None] - coords[:, None]
    solvent.v_grids_n = solvent.mol.atom_charges() @ radial(offsets, zeta**2, 0)[0]


def _surface(solvent: Any) -> tuple[dict[str, Any], float]:
    """With the factor f. PySCF tells that, and the spheres' radii, only of a built cavity."""
    from pyscf.solvent.pcm import gen_surface

    tiny = solvent.copy().set(verbose=0)
    tiny.build(ng=6)
    is_iswig = "R_J" in tiny.surface
    radii = tiny.surface["R_J"] if is_iswig else tiny.surface["R_sw_J"] / np.sqrt(14 / 6)
    table = dict(zip(map(gto.charge, solvent.mol.elements), radii, strict=True))
    points, switching = LEBEDEV_ORDER[solvent.lebedev_order], ["ISWIG"] if is_iswig else []
    return gen_surface(solvent.mol, points, table, *switching), tiny._intermediates["f_epsilon"]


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
    points = len(_surface(solvent)[0]["area"])
    matrices = (_MATRICES if solvent.method.upper() in METHODS else _PYSCFS_MATRICES)[order]
    of_derivatives = (
        bool(order) * 6 * AUXILIARY_BLOCK * n**2 + (order == 2) * 30 * points * atoms**2
    )
    return int(matrices * points**2 + of_derivatives)
