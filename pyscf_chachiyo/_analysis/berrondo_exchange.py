"""The exchange energy of a finished atomic calculation, after J. Chem. Phys. 72, 6299 (1980)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscf.lib import logger

from .._functionals.atomic_shells import Shell, average_estimates, average_exact
from .._plugin.atom import only_atom, p_share
from .determinant import exact_exchange, spin_density_matrices
from .spheres import Spheres


@dataclass(frozen=True)
class BerrondoExchange:
    """Exchange energies in hartree, all negative."""

    e_x: float  # Eq. (3.4)
    e_crude: float  # Eq. (2.7)
    e_dirac: float  # Eq. (2.14)
    e_exact: float  # Eq. (2.2), or (3.3) for the average


def berrondo_exchange(mf: Any, average: bool = False) -> BerrondoExchange:
    """Estimate the exchange of one atom or ion from a finished calculation, which stays unchanged.

    Each spin is taken on its own. With `average`, all four energies are the paper's averages over
    the configuration, Eqs. (3.3) and (3.5).

    Raises ValueError for several atoms, d or f electrons, a pseudopotential, or a functional or
    molecule that has changed since `mf` was run. Warns if it has not converged.
    """
    dms = spin_density_matrices(mf)
    mol = mf.mol
    atom = only_atom(mol)
    shares = [p_share(mol, atom, dm) for dm in dms]  # which also refuses d and f electrons
    if average:
        result = configuration_average(Spheres(mol, atom, 2 * dms.mean(axis=0)).shells())
    else:
        per_spin = [
            [*Spheres(mol, atom, dm).estimates(share), exact]
            for dm, share, exact in zip(dms, shares, exact_exchange(mol, dms), strict=True)
        ]
        result = BerrondoExchange(*(2 * np.mean(per_spin, axis=0)).tolist())
    logger.info(mf, "Berrondo exchange = %.12g  exact = %.12g", result.e_x, result.e_exact)
    return result


def configuration_average(shells: Sequence[Shell]) -> BerrondoExchange:
    e_x, e_crude, e_dirac = average_estimates(shells).tolist()
    return BerrondoExchange(e_x, e_crude, e_dirac, average_exact(shells))
