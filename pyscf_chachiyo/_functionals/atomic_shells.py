"""An atom's configuration average, from the radial functions of its shells.

Equation numbers are those of M. Berrondo and A. Flores-Riveros, J. Chem. Phys. 72, 6299 (1980).
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from math import factorial, pi
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from .._engine import Array
from .berrondo import estimates
from .radial import RADIAL_WEIGHTS, RADII, integral_within


class Shell(NamedTuple):
    ell: int
    occupation: float
    radial: Array  # R(r) at RADII, normalised
    slope: Array  # dR/dr


def slater_shell(
    ell: int, occupation: float, basis: Sequence[tuple[int, float]], coefficients: Sequence[float]
) -> Shell:
    """From normalised Slater functions, each given by its n and zeta."""
    radial, slope = np.zeros((2, len(RADII)))
    for (n, zeta), coefficient in zip(basis, coefficients, strict=True):
        norm = (2 * zeta) ** (n + 1 / 2) / factorial(2 * n) ** (1 / 2)
        term = coefficient * norm * RADII ** (n - 1) * np.exp(-zeta * RADII)
        radial += term
        slope += term * ((n - 1) / RADII - zeta)
    return Shell(ell, occupation, radial, slope)


def average_estimates(shells: Sequence[Shell]) -> Array:
    """The `estimates` for both spins of the average density."""
    rho, slope = np.zeros((2, len(RADII)))
    n = n_p = 0.0
    for shell in shells:
        electrons = shell.occupation**2 / (4 * shell.ell + 2)  # Eq. (3.5c)
        n += electrons
        n_p += electrons * (shell.ell == 1)
        weight = electrons / 2 / (4 * pi)  # Eq. (3.5a), which is printed without the 4 pi
        rho += weight * shell.radial**2
        slope += weight * 2 * shell.radial * shell.slope
    density = np.stack([rho, slope], axis=-1)[:, None]  # one direction stands for all
    return 2 * estimates(density, np.array([4 * pi]), n_p / n if n else 0)


def average_exact(shells: Sequence[Shell]) -> float:
    """Eq. (3.3), as a negative energy."""
    total = 0.0
    for i, j in product(shells, repeat=2):
        # c^k(l_i 0; l_j 0) / sqrt((2 l_i + 1)(2 l_j + 1)) is the mean of P_li P_lj P_k.
        series = (Legendre.basis(i.ell) * Legendre.basis(j.ell)).coef
        for k in range(abs(i.ell - j.ell), i.ell + j.ell + 1, 2):
            angular = series[k] / (2 * k + 1)
            total += i.occupation * j.occupation / 2 * angular * _slater_integral(k, i, j)
    return float(-total / 2)


def _slater_integral(k: int, i: Shell, j: Shell) -> float:
    """G^k(i, j): twice its part with r2 < r1."""
    charge = i.radial * j.radial
    potential = integral_within(charge * RADII**k) / RADII ** (k + 1)
    return 2 * np.dot(RADIAL_WEIGHTS, charge * potential)
