"""Two more ways to integrate the hole, which Figure 1 compares. No SCF runs them.

`gaussians` is the paper's, with erfc as a sum of Gaussians. `quadrature` is the reference: Eq. (5)
by brute force, with f too from a quadrature, of Eq. (8). It shares only the definition of the hole
with the others.
"""

from collections.abc import Callable
from math import pi

import numpy as np

from ..._data import table
from ..._engine import Array
from ..._engine.taylor import Taylor, erfc, exp, monomials
from .functional import short_range
from .hole import C_1, C_2, hole_integral, polynomial_part, regularised, solve_for_u

TABLE_I = [(row["w"], row["a"]) for row in table("erfc_gaussians").values()]  # of Eq. (15)


def gaussians(s2: Taylor, b: Taylor) -> Taylor:
    """The sum in Eq. (20), with b = omega / kF."""
    s2_tilde, u = regularised(s2), solve_for_u(s2)
    terms = (w_i * hole_integral(s2_tilde, u, a_i * b**2) for w_i, a_i in TABLE_I)
    return sum(terms, Taylor({}, s2.order))


# In ln y the integrand is analytic and dies off at both ends, so the trapezoidal rule converges
# exponentially. This step and range are past the last digit for b up to 1e6.
STEP = 1 / 10
Y = np.exp(STEP * np.arange(-330, 200))


def quadrature(s2: Taylor, b: Taylor) -> Taylor:
    """The left side of Eq. (16). The arrays end in an axis of length 1, for y to run along."""
    u = solve_for_u(s2, lambda s2, u: _integrate(_hole(s2, u)))
    return _integrate(_hole(regularised(s2), u) * erfc(b * Y))


def _hole(s2: Taylor, u: Taylor) -> Taylor:
    """-(8/9) y J(s, y), the integrand of Eq. (9) at a = 0."""
    # 1/(1 + c_1 y^2) - exp(-c_2 y^2), in the form that does not cancel on each side of y = 1.
    near = -np.expm1(-C_2 * Y**2) - C_1 * Y**2 / (1 + C_1 * Y**2)
    tail = np.where(Y < 1, near, 1 / (1 + C_1 * Y**2) - np.exp(-C_2 * Y**2))
    p_1, p_3, p_5 = polynomial_part(s2, u)
    core = (p_1 * Y + p_3 * Y**3 + p_5 * Y**5) * np.exp(-C_2 * Y**2)
    return exp(u**2 * -(Y**2)) * (2 * C_1 * tail / Y + core)


def _integrate(integrand: Taylor) -> Taylor:
    return (integrand * (STEP * Y)).sum()


def sigma_of(rho: Array | float, s: Array) -> Array:
    """The squared gradient of one spin's density."""
    return (2 * (6 * pi**2 * rho) ** (1 / 3) * rho * s) ** 2


def one_spin(
    enhancement: Callable[[Taylor, Taylor], Taylor],
    rho: Array | float,
    sigma: Array,
    omega: Array | float,
    order: int = 1,
) -> Array:
    """epsilon of Eq. (5), then the derivatives of rho epsilon by rho and sigma, a row each."""
    # The quadratures run along the last axis.
    rho, sigma, omega = (x[:, None] for x in np.broadcast_arrays(rho, sigma, omega))
    density, gradient = Taylor.variable(0, rho, order), Taylor.variable(1, sigma, order)
    epsilon = short_range(2 * density, 4 * gradient, omega, enhancement)
    derivatives = map((density * epsilon).derivative, monomials(range(2), order)[1:])
    return np.array([epsilon.value, *derivatives])[..., 0]


def relative_error(exact: Array, approximate: Array) -> Array:
    """The measure of Figure 1."""
    return abs(exact - approximate) / (abs(exact) + abs(approximate))
