"""The reference: Eq. (5) by brute force, with f too from a quadrature, of Eq. (8).

It shares only the definition of the hole with the other methods.
"""

import numpy as np

from ..._engine.taylor import Taylor, erfc, exp
from .hole import C_1, C_2, polynomial_part, regularised, solve_for_u

# In ln y the integrand is analytic and dies off at both ends, so the trapezoidal rule converges
# exponentially. This step and range are past the last digit for b up to 1e6.
STEP = 1 / 10
Y = np.exp(STEP * np.arange(-330, 200))


def enhancement(s2: Taylor, b: Taylor) -> Taylor:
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
