"""The SCF that every calculation of the program uses."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from pyscf import dft


def solve(mol: Any, xc: str) -> Any:
    """A finished calculation, which may not have converged."""
    mf = (dft.UKS if mol.spin else dft.RKS)(mol, xc=xc).run(chkfile=None)
    if not mf.converged:
        with suppress(NotImplementedError):  # the functional has no second derivatives
            mf = mf.newton().run()
    if not np.isfinite(mf.e_tot):
        raise FloatingPointError(f"the energy is {mf.e_tot}")
    return mf
