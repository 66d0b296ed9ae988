"""What Figure 1 compares: each method's energy and first derivatives, for one spin channel."""

from collections.abc import Callable
from math import pi

import numpy as np

from ..._engine import Array
from ..._engine.taylor import Taylor, monomials
from .functional import short_range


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
