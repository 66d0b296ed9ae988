"""The left side of Eq. (16) from a spline: the path that SCF runs.

With x = s / (8 + s) and y = b / (1 + b), which both run from 0 to 1, it is

    (1 - y)^2 [uniform(y) + (F_x^PBE(s) - 1) (1 - y)^2 weight(x, y)].

The factors carry the limits of small and large s and b, so `uniform` and `weight` neither vanish
nor diverge, and derivatives keep their relative accuracy. Both are quintic splines, which have
four continuous derivatives. scripts/hse/make_table.py computes their values at the knots.
"""

from collections.abc import Sequence
from functools import cache
from math import factorial
from typing import NamedTuple

import numpy as np

from ..._data import FOLDER
from ..._engine import Array
from ..._engine.formula import primitive
from ..._engine.tape import look_up
from ..._engine.taylor import Coefficient, Taylor, at_least, reduced, saturation
from .hole import pbe_excess

FILE = FOLDER / "hse_table.npz"
DEGREE = 5
S_HALF = 8  # the s at which x = 1/2
# Each knot is (k / BUCKETS)^2 for a whole k, so a point's cell is found without a search.
BUCKETS = 2**14
SMALLEST_S2 = 1e-40  # keeps the derivatives of the square root finite


class Axis:
    """The knots along x or y, from their k."""

    def __init__(self, k: Array) -> None:
        self.knots: Array = (k / BUCKETS) ** 2
        self.n_cells = len(k) - 1
        cells = np.searchsorted(k[1:-1], np.arange(BUCKETS + 1), "right")
        self._of_bucket = np.column_stack([cells, self.knots[cells]])

    def locate(self, x: Taylor) -> tuple[Coefficient, Taylor]:
        """The cell that holds x, and how far x lies into it."""
        cell, knot = look_up(self._of_bucket, np.sqrt(x.value) * BUCKETS)
        return cell, x.at(x.value - knot)


class Table(NamedTuple):
    """A cell's coefficients lie side by side, so that a point reads few lines of the cache."""

    x: Axis
    y: Axis
    uniform: Array  # [cell, power of y]
    weight: Array  # [cell, power of x and then of y]


@primitive
@reduced
def enhancement(s2: Taylor, b: Taylor) -> Taylor:
    x, y = saturation(at_least(s2, SMALLEST_S2) ** (1 / 2), S_HALF), saturation(b, 1)
    uniform, weight = _splines(x, y)
    decay = (1 + b) ** -2
    return decay * (uniform + pbe_excess(s2) * decay * weight)


def _splines(x: Taylor, y: Taylor) -> tuple[Taylor, Taylor]:
    table = _load()
    (i, dx), (j, dy) = table.x.locate(x), table.y.locate(y)
    cell = j * table.x.n_cells + i

    @reduced
    def uniform(dy: Taylor) -> Taylor:
        return _horner(look_up(table.uniform, j), dy)

    @reduced
    def weight(dx: Taylor, dy: Taylor) -> Taylor:
        c, n = look_up(table.weight, cell), DEGREE + 1
        return _horner([_horner(c[n * k : n * (k + 1)], dy) for k in range(n)], dx)

    return uniform(dy), weight(dx, dy)


def _horner(coefficients: Sequence[Coefficient], x: Taylor) -> Taylor:
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = x * total + coefficient
    return total


@cache
def _load() -> Table:
    with np.load(FILE) as stored:
        x, y = Axis(stored["x_buckets"]), Axis(stored["y_buckets"])
        uniform = _cell_polynomials(y, stored["uniform"])
        rows = _cell_polynomials(x, stored["weight"])
    weight = np.empty((y.n_cells, x.n_cells, DEGREE + 1, DEGREE + 1))
    for power, row in enumerate(rows):
        np.stack(_cell_polynomials(y, row.T), axis=-1, out=weight[:, :, power])
    return Table(x, y, np.column_stack(uniform), weight.reshape(y.n_cells * x.n_cells, -1))


def _cell_polynomials(axis: Axis, values: Array) -> list[Array]:
    """The Taylor coefficients, at the start of each cell, of the spline along the first axis."""
    from scipy.interpolate import make_interp_spline  # slow to import

    spline = make_interp_spline(axis.knots, values, DEGREE)
    coefficients = [spline(axis.knots[:-1])]
    for n in range(1, DEGREE + 1):
        # Unlike spline(x, n), this rounds each derivative to its own size, so the cells still meet.
        spline = spline.derivative()
        coefficients.append(spline(axis.knots[:-1]) / factorial(n))
    return coefficients
