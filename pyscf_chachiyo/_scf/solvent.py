"""PySCF's PCM computes all its integrals twice in each cycle, and without their symmetry."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscf import df, gto, lib

from .._engine import Array
from .._integrals.fitting import AUXILIARY_BLOCK


class _StoredIntegrals:
    """A mixin for PCM and SMD, at one geometry."""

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


def with_stored_integrals(solvent: Any, megabytes: float) -> Any:
    """A view that keeps as many as there is room for."""
    view = solvent.view(lib.make_class((_StoredIntegrals, type(solvent))))
    return view.set(_store=({}, megabytes))
