"""The derivative machinery, apart from any functional."""

import mpmath as mp
import numpy as np
from numpy.testing import assert_allclose
from systems import assert_same_tensor

from pyscf_chachiyo._functionals import taylor
from pyscf_chachiyo._functionals.tape import BLOCK, Tape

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


def test_replay_equals_plain_numpy_across_blocks():
    rows = list(np.random.default_rng(0).uniform(0.5, 1.2, (2, 2 * BLOCK + 7)))
    # The tape multiplies by constants in another order, and so rounds differently.
    assert_same_tensor(Tape(derivatives, 2)(rows), np.array(derivatives(rows)), atol=1e-13)


def test_outputs_may_be_inputs_constants_or_repeats():
    def function(rows):
        square = rows[0] * rows[0]
        return [rows[0], 0 * square, 2.5, square, square + 0, square * square]

    assert Tape(function, 1)([np.array([3.0])]).ravel().tolist() == [3, 0, 2.5, 9, 9, 81]
