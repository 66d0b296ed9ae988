"""The PBE exchange hole, as Moussa and Schultz regularise it: their sections II and III.

The functions take s^2, in which the hole is smooth at s = 0, and u = sqrt(f).
"""

from collections.abc import Callable
from math import factorial, pi, sqrt

import numpy as np

from ..._engine import taylor
from ..._engine.taylor import Taylor, at_least, erfc, exp, expm1, log, log1p, reduced, where
from .. import pbe

C_1, C_2, C_3 = 0.4516064, 0.57786348, 0.16520372
# The printed 0.0068635965 gives I(0, 0) = 1 + 4e-9, and Eq. (12) no root below s = 1e-4.
# These further digits make the uniform gas exact.
C_4 = 0.006863595068247798
S_1, S_2 = 8, 11


def pbe_excess(s2: Taylor) -> Taylor:
    """F_x^PBE - 1, by Eq. (7), which rounds mu in the eighth digit."""
    return pbe.excess(s2, mu=pbe.KAPPA * 0.27302857)


def regularised(s2: Taylor) -> Taylor:
    """The square of Eq. (11), which keeps s below s_2."""
    beyond = at_least(at_least(s2, S_1**2) ** (1 / 2) - S_1, 1e-10)
    s_tilde = S_1 - beyond * expm1(-(S_2 - S_1) / beyond)
    return where(s2.value < S_1**2, s2, s_tilde**2)


def hole_integral(s2: Taylor, u: Taylor, a: Taylor | float) -> Taylor:
    """I(s, a) of Eq. (9)."""
    f = u**2
    width = C_2 + f
    return (
        C_1 * g((f + a) / C_1)
        + curvature(s2, u) * (width + 5 * a) / (width + a) ** 3
        + C_3 / (width + a)
        + normaliser(u) / (width + a) ** 3
    )


def curvature(s2: Taylor, u: Taylor) -> Taylor:
    """The bracket in the second term of Eq. (9)."""
    return C_4 + 2 / 45 * u**2 + 4 / 1215 * s2


def normaliser(u: Taylor) -> Taylor:
    """The numerators of the last two terms of Eq. (9), which enforce Eq. (6)."""
    f = u**2
    bracket = 2 / 3 - sqrt(C_1) * exp(f / C_1) * erfc(u / sqrt(C_1))
    return (
        16 / 15 * C_1 * (C_2 + f) ** 3
        - 8 / 15 * C_3 * (C_2 + f) ** 2
        + 16 * sqrt(pi) / 15 * bracket * (C_2 + f) ** 3.5
    )


def polynomial_part(s2: Taylor, u: Taylor) -> tuple[float, Taylor, Taylor]:
    """The coefficients of y, y^3 and y^5 times exp(-(c_2 + f) y^2) in the integrand of Eq. (9)."""
    k = curvature(s2, u)
    return 2 * C_3, 10 * k, normaliser(u) - 4 * k * (C_2 + u**2)


@reduced
def g(x: Taylor) -> Taylor:
    """Eq. (10), with enough terms for double precision."""
    small = x.at(np.clip(x.value, 1e-80, 2))
    series = taylor.polynomial([0, *((-1) ** i / (factorial(i) * i) for i in range(1, 25))], small)
    eq_13 = (
        expm1(small) * log(small) + log(small + C_2 / C_1) + exp(small) * (np.euler_gamma + series)
    )

    large = at_least(x, 2)
    fraction = large + 1 + 2 * 60
    for i in range(60, 0, -1):
        fraction = (large + 1 + 2 * (i - 1)) - i**2 / fraction  # b_(i-1) - a_i / (b_i - ...)
    eq_14 = log1p(C_2 / C_1 / large) - 1 / fraction
    return where(x.value < 2, eq_13, eq_14)


def unscreened(s2: Taylor, u: Taylor) -> Taylor:
    return hole_integral(s2, u, 0)


def solve_for_u(s2: Taylor, integral: Callable[[Taylor, Taylor], Taylor] = unscreened) -> Taylor:
    """sqrt(f) from Eq. (12) by Newton's method. `integral(s^2, u)` is I(s, 0).

    Unlike f, u is nearly linear in s^2 at small s. Past s = 8.26 there are several roots, and
    the first guess leads to the largest, which continues the branch of small s.
    """
    s2_tilde, target = regularised(s2), 1 + pbe_excess(s2)
    u = np.sqrt(_rational_f(np.sqrt(s2_tilde.value)))
    for _ in range(30):
        found = integral(Taylor({(): s2_tilde.value}, 1), Taylor.variable(0, u, 1))
        residual, slope = found.value - target.value, found.derivative((0,))
        u = u - residual / slope
        if np.all(abs(residual) < 1e-12):  # the step just taken has squared this
            break
    else:
        raise ArithmeticError("Newton's method found no root of Eq. (12)")

    # In Taylor arithmetic each further step adds one order of derivatives: Eq. (22) and beyond.
    root = Taylor({(): u}, s2.order)
    for _ in range(s2.order):
        root = root - (integral(s2_tilde, root) - target).change / slope
    return root


def _rational_f(s: taylor.Coefficient) -> taylor.Coefficient:
    """The fit of M. Ernzerhof and J. P. Perdew, J. Chem. Phys. 109, 3313 (1998)."""
    numerator = 0.00979681 * s**4 + 0.0410834 * s**6
    return numerator / (1 + 0.187440 * s**4 + 0.00120824 * s**5 + 0.0347188 * s**6)
