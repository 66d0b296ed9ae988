"""The fit behind Table I: the best approximation of erfc(x) by a sum of n Gaussians.

Equation numbers are those of section IV of Moussa and Schultz. `fit_erfc(26)` solves Eq. (19) anew,
and gives all 52 coefficients of Table I within their rounding.

erfc(x) is itself a positive mixture of Gaussians, so by Descartes' rule of signs neither the
residual of Eq. (19) nor its slope has more than 2n zeros at x > 0. A residual that alternates in
sign at 2n + 1 points thus has one extremum at x = 0, one after each zero, and no other.
"""

from collections.abc import Callable
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfc

Array = NDArray[np.float64]

# No fit has a smaller error than the lowest of 2n + 1 alternating extrema (de la Vallee Poussin).
# With extrema equal to this fraction, the error is within this fraction of the least possible.
TOLERANCE = 1e-6
# Here the error is 2e-9, and TOLERANCE of it is ten times the rounding error of erfc(x) near 1.
LARGEST_N = 40
MAX_ITERATIONS = 50
BISECTIONS = 40  # the whole range of x shrinks to 1 part in 1e10
# The ends of the search for zeros and extrema, which runs on a logarithmic scale.
SMALLEST_X, LARGEST_X = 1e-20, 10.0


class Fit(NamedTuple):
    """The w_i and a_i of Eq. (15), by increasing a_i, and the epsilon of Eq. (18)."""

    weights: Array
    exponents: Array
    error: float


class Residual(NamedTuple):
    """The function between the bars of Eq. (19). With v = 0 it is that of Eq. (18)."""

    w: Array
    v: Array
    a: Array

    def value(self, x: Array) -> Array:
        x2 = x[:, None] ** 2
        return erfc(x) - np.sum((self.w - self.v * x2) * np.exp(-self.a * x2), axis=1)

    def slope(self, x: Array) -> Array:
        x2 = x[:, None] ** 2
        terms = (self.v + self.a * (self.w - self.v * x2)) * np.exp(-self.a * x2)
        return -2 / np.sqrt(np.pi) * np.exp(-(x**2)) + 2 * x * np.sum(terms, axis=1)


def fit_erfc(n: int) -> Fit:
    """The n Gaussians that minimise Eq. (18), reached through the fits with 1, ..., n - 1."""
    if isinstance(n, bool) or not isinstance(n, Integral):
        raise TypeError(f"the number of Gaussians must be an integer, not {n!r}")
    if not 1 <= n <= LARGEST_N:
        raise ValueError(
            f"the number of Gaussians must be from 1 to {LARGEST_N}, "
            f"not {n}: larger fits run into the rounding of double precision"
        )
    fit, x = evolve_exponents(a=np.array([2.0]), x=np.array([0.0, 0.5, 1.0]))
    for _ in range(n - 1):
        fit, x = evolve_exponents(*guess_with_one_more_gaussian(fit.exponents, x))
    return fit


def guess_with_one_more_gaussian(a: Array, x: Array) -> tuple[Array, Array]:
    """Exponents and extrema for n + 1 Gaussians, from those for n.

    The ratios of neighbours at either end change little with n, so the new ones go in the middle.
    The smallest exponent tends to 1, that of the tail of erfc, with ln a_1 roughly as 1/n.
    """

    def repeat_middle(ratios: Array, times: int) -> Array:
        middle = len(ratios) // 2
        return np.insert(ratios, middle, [ratios[middle]] * times)

    n = len(a)
    # A single Gaussian has no ratio to repeat, so the second starts a decade above it.
    a_ratios = repeat_middle(a[1:] / a[:-1], times=1) if n > 1 else np.array([10.0])
    x_ratios = repeat_middle(x[1:-1] / x[2:], times=2)
    new_a = a[0] ** (n / (n + 1)) * np.cumprod(np.append(1.0, a_ratios))
    descending_x = np.cumprod(np.append(x[-1], x_ratios[::-1]))
    return new_a, np.append(0.0, descending_x[::-1])


def evolve_exponents(a: Array, x: Array) -> tuple[Fit, Array]:
    """The minimum of Eq. (18) and its extrema, from a guess at the exponents and the extrema."""
    for _ in range(MAX_ITERATIONS):
        linearised, x = remez(a, x)
        w, v = linearised.w, linearised.v
        # The paper's delta a = v/w, taken in ln a so that the exponents stay positive.
        a = a * np.exp(v / w / a)
        residual = Residual(w, np.zeros_like(v), a)
        # The extrema of Eq. (18) can be bracketed only once its residual alternates.
        if equioscillates(residual.value(x)):
            x = extrema(residual, x)
            peaks = residual.value(x)
            if equioscillates(peaks):
                return Fit(w, a, float(np.abs(peaks).max())), x
    raise RuntimeError(f"the fit of erfc by {len(a)} Gaussians did not converge")


def remez(a: Array, x: Array) -> tuple[Residual, Array]:
    """Eq. (19) at fixed exponents, by exchanging the 2n + 1 points x for the extrema."""
    n = len(a)
    for _ in range(MAX_ITERATIONS):
        ax2 = a * x[:, None] ** 2
        # The unknowns are w, v/a and the level: v itself would scale the columns by 1/a.
        matrix = np.column_stack([np.exp(-ax2), -ax2 * np.exp(-ax2), alternating_signs(len(x))])
        solution = np.linalg.solve(matrix, erfc(x))
        residual = Residual(w=solution[:n], v=a * solution[n:-1], a=a)
        x = extrema(residual, x)
        if equioscillates(residual.value(x)):
            return residual, x
    raise RuntimeError(f"the Remez exchange for {n} Gaussians did not converge")


def extrema(residual: Residual, x: Array) -> Array:
    """All 2n + 1 extrema of a residual that alternates in sign at the points x."""
    signs = np.sign(residual.value(x))
    zeros = bisect(residual.value, np.maximum(x[:-1], SMALLEST_X), x[1:], signs[:-1])
    peaks = bisect(residual.slope, zeros, np.append(zeros[1:], LARGEST_X), signs[1:])
    return np.append(0.0, peaks)


def bisect(f: Callable[[Array], Array], left: Array, right: Array, left_sign: Array) -> Array:
    """The zero of f in each interval, all at once."""
    for _ in range(BISECTIONS):
        middle = np.sqrt(left * right)
        before_zero = f(middle) * left_sign > 0
        left, right = np.where(before_zero, middle, left), np.where(before_zero, right, middle)
    return np.sqrt(left * right)


def equioscillates(values: Array) -> bool:
    """Whether the values alternate in sign, and are equal in size to within TOLERANCE."""
    heights = np.sign(values[0]) * alternating_signs(len(values)) * values
    return bool(heights.min() > (1 - TOLERANCE) * heights.max())


def alternating_signs(count: int) -> Array:
    return np.where(np.arange(count) % 2, -1.0, 1.0)
