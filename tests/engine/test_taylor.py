"""The derivative arithmetic, apart from any functional."""

import mpmath as mp
from numpy.testing import assert_allclose

from pyscf_chachiyo._engine import taylor

MONOMIALS = taylor.monomials(range(2), 3)


def derivatives(rows):
    x, y = (taylor.Taylor.variable(i, row, 3) for i, row in enumerate(rows))
    inner = taylor.reduced(lambda u, v: taylor.scaled_exp(u, v**2) / v)
    f = inner(x + y, 2 - x * y) + taylor.log1p(x ** (-4 / 3)) * y**0.7
    f = f - taylor.polynomial([1, -2, 0, 5], 1 / x * y ** (1 / 2))
    return [f.derivative(monomial) for monomial in MONOMIALS]


def test_taylor_arithmetic_against_mpmath():
    def f(x, y):
        u, v, w = x + y, 2 - x * y, mp.sqrt(y) / x
        return (
            u * mp.exp(v**2 / u) / v + mp.log(1 + mp.cbrt(x) ** -4) * y**0.7 - 1 + 2 * w - 5 * w**3
        )

    with mp.workdps(40):
        expected = [float(mp.diff(f, (0.6, 1.3), (m.count(0), m.count(1)))) for m in MONOMIALS]
    assert_allclose(derivatives([0.6, 1.3]), expected, rtol=1e-13)
