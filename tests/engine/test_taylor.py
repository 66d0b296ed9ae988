"""The derivative machinery, apart from any functional."""

import mpmath as mp
import numpy as np
from numpy.testing import assert_allclose
from systems import assert_same_tensor

from pyscf_chachiyo._engine import taylor
from pyscf_chachiyo._engine.symbol import look_up
from pyscf_chachiyo._engine.tape import BLOCK, Tape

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


def test_the_tapes_algebra_keeps_signs_and_factors():
    table = np.array([5.0, 7.0, 11.0])

    def function(rows):
        x, y = rows
        return [
            np.sqrt(4 * x * x),
            np.cbrt(-8 * x) * np.cbrt(x * x),
            (3 * x) / (2 * y) * y,
            x * (2 / x),
            2 * x - 2 * y + (5 - x),
            np.maximum(3 * x, -4) + np.less(-2 * x, 3) + np.greater(2 * y, 3),
            1e-200 * (1e-200 * x + 1) * 1e200,
            look_up(table, 2 * y - 1),
        ]

    rows = [np.array([-2.0, -1.0, 3.0]), np.array([0.6, 1.1, 1.7])]
    assert_allclose(Tape(function, 2)(rows), function(rows), rtol=1e-14)
