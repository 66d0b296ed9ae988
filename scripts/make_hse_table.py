"""Compute the table that `_functionals/hse/table.py` describes: `make table`."""

from __future__ import annotations

import numpy as np

from pyscf_chachiyo._engine import Array
from pyscf_chachiyo._engine.taylor import Taylor
from pyscf_chachiyo._functionals.hse import exact, table
from pyscf_chachiyo._functionals.hse.hole import pbe_excess

# The distance between knots at a few places, both in buckets, chosen to level the spline's error.
# Knots crowd where f(s) bends (s = 1.1), where Eq. (11) sets in (s = 8), and towards b = 0.
X_SPACING = {
    0: 28, 200: 28, 700: 56, 2000: 80, 4200: 56, 4900: 30, 5700: 18, 6500: 28, 7400: 64,
    10400: 72, 11100: 36, 11560: 14, 11620: 4, 11730: 4, 11900: 8, 12400: 17, 12600: 28,
    13400: 44, 14500: 34, 16384: 34,
}  # fmt: skip
Y_SPACING = {
    0: 1, 36: 4, 160: 17, 320: 34, 700: 66, 1900: 130, 5000: 180, 8000: 115, 12000: 72,
    15000: 60, 16384: 60,
}  # fmt: skip


def buckets(spacing: dict[int, int]) -> Array:
    """The k of each knot."""
    k = [table.BUCKETS]
    while k[-1] > 0:
        k.append(max(0, k[-1] - round(np.interp(k[-1], list(spacing), list(spacing.values())))))
    return np.array(k[::-1])


def values(x: Array, y: Array) -> tuple[Array, Array]:
    """`uniform` and `weight` at the knots, where x starts at 0."""
    x, y = x.clip(1e-20, 1 - 1e-15), y.clip(1e-20, 1 - 1e-15)  # the ends are limits
    b = (y / (1 - y))[:, None]

    def s2(x: Array, order: int) -> Taylor:
        variable = Taylor.variable(0, x[:, None, None], order)
        return (table.S_HALF * variable / (1 - variable)) ** 2

    def enhancement(x: Array, order: int) -> Taylor:
        return exact.enhancement(s2(x, order), Taylor({(): b}, order))

    # F(s) - F(0) cancels at small s and at large b. The integral of its slope does not.
    width = np.diff(x, prepend=0)
    rise = sum(
        share / 2 * width[:, None, None] * enhancement(x - width * (1 + node) / 2, 1).terms[0,]
        for node, share in zip(*np.polynomial.legendre.leggauss(4), strict=True)
    ).cumsum(axis=0)
    uniform = enhancement(x[:1], 0).value * (1 + b) ** 2
    weight = rise * (1 + b) ** 4 / pbe_excess(s2(x, 0)).value
    return uniform[0, :, 0], weight[:, :, 0]


def main() -> None:
    x_buckets, y_buckets = buckets(X_SPACING), buckets(Y_SPACING)
    x, y = table.Axis(x_buckets).knots, table.Axis(y_buckets).knots
    uniform, weight = zip(*(values(x, part) for part in np.array_split(y, 20)), strict=True)
    np.savez(
        table.FILE,
        x_buckets=x_buckets,
        y_buckets=y_buckets,
        uniform=np.hstack(uniform),
        weight=np.hstack(weight),
    )
    print(f"{table.FILE.name}: {len(x)} x {len(y)} knots, {table.FILE.stat().st_size} bytes")


if __name__ == "__main__":
    main()
