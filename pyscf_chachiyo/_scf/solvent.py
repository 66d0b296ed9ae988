"""PySCF's PCM computes all its integrals, and factorises its matrix, twice in each cycle."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from pyscf import df, gto, lib
from scipy.linalg import lu_factor, lu_solve

from .._engine import Array
from .._integrals.fitting import AUXILIARY_BLOCK


class _StoredIntegrals:
    """A mixin for PCM and SMD, at one geometry."""

    def _get_vind(self: Any, dms: Array) -> tuple[float, Array]:
        """The solvent's energy and potential. PySCF's derivatives read the intermediates."""
        dms = dms.reshape(-1, *dms.shape[-2:]).sum(axis=0, keepdims=True)
        factors, r = self._factors, self._intermediates["R"]
        v = self.v_grids_n - self._get_v(dms)[0]
        q = lu_solve(factors, r @ v)
        q_sym = (q + lu_solve(factors, v, trans=1) @ r) / 2
        self._intermediates.update(q=q, q_sym=q_sym, v_grids=v, dm=dms)
        return q_sym @ v / 2, self._get_vmat(q_sym)[0]

    @cached_property
    def _factors(self: Any) -> Any:
        if not self._intermediates:
            self.build()
        return lu_factor(self._intermediates["K"])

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


def stored_solvent(mf: Any, megabytes: float) -> dict[str, Any]:
    """As attributes for views of `mf`. It keeps as many integrals as there is room for."""
    from pyscf.solvent import pcm, smd  # slow to import

    if type(vars(mf).get("with_solvent")) not in (pcm.PCM, smd.SMD):
        return {}
    view = mf.with_solvent.view(lib.make_class((_StoredIntegrals, type(mf.with_solvent))))
    return {"with_solvent": view.set(_store=({}, megabytes))}
