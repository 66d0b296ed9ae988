"""The exchange energy of an atom, from its density and the distance r to its nucleus.

Equation numbers are those of M. Berrondo and A. Flores-Riveros, J. Chem. Phys. 72, 6299 (1980).
As there, rho is the density of one spin and sigma its squared gradient. The paper's integrals are
minus the energy of two such spins, so each spin has -1/2 of them.
"""

from __future__ import annotations

from math import pi

import numpy as np

from .._engine import Array
from .._engine.taylor import Taylor, at_least, exp
from .radial import RADIAL_WEIGHTS, RADII, integral_with_kinks
from .spin import EXCHANGE_THRESHOLD

REFERENCE = (
    "exchange of one atom, Eq. (3.4) of "
    "M. Berrondo and A. Flores-Riveros, J. Chem. Phys. 72, 6299 (1980)"
)

# The integrand is linear in |grad rho|, so its slope by sigma is infinite where that vanishes.
SMALLEST_ETA2 = 1e-40
_NEGLIGIBLE_RISE = 1e-8  # electrons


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
