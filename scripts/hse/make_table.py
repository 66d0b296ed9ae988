"""Compute the table that `_functionals/hse/table.py` describes: `make table`.

It holds the left side of Eq. (16), with the integral over y done exactly. With 1/(1 + c_1 y^2)
written as the integral of exp(-t (1 + c_1 y^2)) over t, the whole hole is made of Gaussians, whose
moments against erfc(b y) are elementary. Only t is left.
"""

from __future__ import annotations

import numpy as np

from pyscf_chachiyo._engine import Array
from pyscf_chachiyo._engine.taylor import Taylor, log1p
from pyscf_chachiyo._functionals.hse import table
from pyscf_chachiyo._functionals.hse.hole import (
    C_1,
    C_2,
    pbe_excess,
    polynomial_part,
    regularised,
    solve_for_u,
)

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
# The trapezoidal rule in ln t.
STEP = 1 / 4
T = np.exp(STEP * np.arange(-168, 16))


def exact(s2: Taylor, b: Taylor) -> Taylor:
    """The arrays end in an axis of length 1, for t to run along."""
    u = solve_for_u(s2)
    p_1, p_3, p_5 = polynomial_part(regularised(s2), u)
    r = (b**2 + u**2 + C_2) ** (1 / 2)
    # The integrals of y^n exp(-(c_2 + f) y^2) erfc(b y).
    m_1 = 1 / (2 * r * (r + b))
    m_3 = (2 * r + b) / (4 * r**3 * (r + b) ** 2)
    m_5 = (8 * r**2 + 9 * r * b + 3 * b**2) / (8 * r**5 * (r + b) ** 3)

    q = (b**2 + u**2 + C_1 * T) ** (1 / 2)
    logarithm = log1p((C_2 - C_1 * T) / (r + q) / (b + q))  # ln[(b + r) / (b + q)]
    tail = (logarithm * (STEP * T * np.exp(-T))).sum()
    return p_1 * m_1 + p_3 * m_3 + p_5 * m_5 + 2 * C_1 * tail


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
        return exact(s2(x, order), Taylor({(): b}, order))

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
