"""Scalar relativity, which our total energies leave out and measured enthalpies hold."""

from typing import Any

import numpy as np
from pyscf import scf


def first_order_energy(mf: Any) -> float:
    """Of PySCF's spin-free X2C Hamiltonian, at the non-relativistic density."""
    from pyscf.x2c.sfx2c1e import SpinFreeX2CHelper  # slow to import

    change = SpinFreeX2CHelper(mf.mol).get_hcore() - scf.hf.get_hcore(mf.mol)
    return float(np.sum(change * np.asarray(mf.make_rdm1())))
