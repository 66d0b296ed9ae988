"""The exchange energy of an atom, from its density and the distance r to its nucleus.

Equation numbers are those of M. Berrondo and A. Flores-Riveros, J. Chem. Phys. 72, 6299 (1980).
As there, rho is the density of one spin and sigma its squared gradient. The paper's integrals are
minus the energy of two such spins, so each spin has -1/2 of them.
"""

from collections.abc import Callable, Sequence
from itertools import product
from math import pi
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from .._engine import Array
from .._engine.taylor import Taylor, at_least, exp
from .spin import EXCHANGE_THRESHOLD

REFERENCE = (
    "exchange of one atom, Eq. (3.4) of "
    "M. Berrondo and A. Flores-Riveros, J. Chem. Phys. 72, 6299 (1980)"
)

# The integrand is linear in |grad rho|, so its slope by sigma is infinite where that vanishes.
SMALLEST_ETA2 = 1e-40
_NEGLIGIBLE_RISE = 1e-8  # electrons

# Even steps in ln r, in bohr, resolve a 1s cusp and a Rydberg tail alike.
_STEP = 1 / 32
RADII = np.exp(np.arange(-13, 6, _STEP))
RADIAL_WEIGHTS = RADII**3 * _STEP  # r^2 dr
_INDICES = np.arange(len(RADII))
_SUBSTEPS = 8


def monopole(r: Array, rho: Taylor, sigma: Taylor) -> Taylor:
    """The integrand of Eq. (2.12)."""
    # Eq. (2.13), without its misprinted minus sign.
    eta = at_least(sigma * rho**-2 / 4, SMALLEST_ETA2) ** (1 / 2)
    return rho * (1 / r) * (1 - (1 + eta * r) * exp(-2 * eta * r))


def exchange(r: Array, rho: Array, sigma: Array, p_share: float, order: int = 0) -> Taylor:
    """Eq. (3.4) as one spin's energy per volume, expanded in (rho, sigma). `p_share` is Np/N."""
    floored = at_least(Taylor.variable(0, rho, order), EXCHANGE_THRESHOLD)
    with np.errstate(under="ignore"):
        i_0 = monopole(r, floored, Taylor.variable(1, sigma, order))
        return -(1 + 2 / 5 * p_share) / 2 * i_0 * (rho > EXCHANGE_THRESHOLD)


def estimates(density: Array, solid_angles: Array, p_share: float) -> Array:
    """One spin's energy by Eq. (3.4), by the crude estimate and by Dirac's formula.

    The axes of `density` run over RADII, over directions, and over rho and its gradient.
    """

    def on_spheres(radii: Array, density: Array) -> Array:
        r, rho, sigma = radii[:, None], density[..., 0], (density[..., 1:] ** 2).sum(axis=-1)
        crude = rho / r  # Eq. (2.7)
        dirac = 3 / 4 * (3 / pi) ** (1 / 3) * abs(2 * rho) ** (4 / 3)  # Eq. (2.14)
        energies = exchange(r, rho, sigma, p_share).value, -crude / 2, -dirac / 2
        return np.stack(energies, axis=1) @ solid_angles

    with np.errstate(under="ignore"):
        # eta has a kink where the density turns, as it does in an excited state.
        rise = np.diff(density[..., 0] @ solid_angles).clip(min=0) @ RADIAL_WEIGHTS[1:]
        if rise > _NEGLIGIBLE_RISE:
            return integral_with_kinks(on_spheres, density)
        return RADIAL_WEIGHTS @ on_spheres(RADII, density)


class Shell(NamedTuple):
    ell: int
    occupation: float
    radial: Array  # R(r) at RADII, normalised
    slope: Array  # dR/dr


# An atom's configuration average, from the radial functions of its shells.


def average_estimates(shells: Sequence[Shell]) -> Array:
    """The `estimates` for both spins of the average density."""
    rho, slope = np.zeros((2, len(RADII)))
    n = n_p = 0.0
    for shell in shells:
        electrons = shell.occupation**2 / (4 * shell.ell + 2)  # Eq. (3.5c)
        n += electrons
        n_p += electrons if shell.ell == 1 else 0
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


# Integrals over the distance to the nucleus.


def integral_within(values: Array) -> Array:
    """The integral of values r^2 dr, from 0 to each of RADII."""
    return _spline(values * RADIAL_WEIGHTS).antiderivative()(_INDICES)


def integral_with_kinks(integrand: Callable[[Array, Array], Array], fields: Array) -> Array:
    """The integral of integrand(r, fields) r^2 dr, over the first axis of both.

    The fields are smooth, so they are interpolated to the finer steps that a kink needs.
    """
    spline = _spline(fields)
    total: Any = 0
    for shift in np.arange(_SUBSTEPS) / _SUBSTEPS:
        r = RADII[:-1] * np.exp(shift * _STEP)
        total += r**3 * _STEP / _SUBSTEPS @ integrand(r, spline(_INDICES[:-1] + shift))
    return total


def _spline(values: Array) -> Any:
    from scipy.interpolate import make_interp_spline  # slow to import

    return make_interp_spline(_INDICES, values, k=5)
