"""Each back end against plain NumPy, apart from any functional."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from systems import assert_same_tensor

from pyscf_chachiyo._engine import replay, taylor
from pyscf_chachiyo._engine.jit import loops
from pyscf_chachiyo._engine.tape import look_up, recorded


@pytest.fixture
def results(compile_for_each_target):
    """What each back end makes of a formula."""

    def run(formula, rows, parameters=()):
        rows = np.asarray(rows, float)
        tape = recorded(formula, rows.shape[:-1], len(parameters))
        return [b(tape)(rows, parameters) for b in (replay.Replay, compile_for_each_target)]

    return run


def test_every_function_of_taylor_arithmetic_across_blocks(results):
    def formula(rows, parameters):
        x, y = (taylor.Taylor.variable(i, row, 2) for i, row in enumerate(rows))
        f = taylor.scaled_exp(x + y, 2 - x * y) + taylor.log1p(x ** (-4 / 3)) * y**0.7
        f = f + taylor.where(x.value < 0.8, taylor.erfc(y), taylor.log(y) * taylor.expm1(x))
        f = f + taylor.at_least(x, 0.7) ** (1 / 2) * parameters[0]
        return [f.derivative(monomial) for monomial in taylor.monomials(range(2), 2)]

    rows = np.random.default_rng(0).uniform(0.5, 1.2, (2, 2 * replay.BLOCK + 7))
    for found in results(formula, rows, [1.5]):
        # The tape multiplies by constants in another order, and so rounds differently.
        assert_same_tensor(found, np.array(formula(rows, [1.5])), atol=1e-13)


def test_outputs_may_be_inputs_parameters_constants_or_repeats(results):
    def formula(rows, parameters):
        square = rows[0] * rows[0]
        return [rows[0], 0 * square, 2.5, square, square + 0, square * square, *parameters]

    for found in results(formula, [[3]], [7]):
        assert found.ravel().tolist() == [3, 0, 2.5, 9, 9, 81, 7]


def test_the_tapes_algebra_keeps_signs_and_factors(results):
    def formula(rows, _):
        x, y = rows
        return [
            np.sqrt(4 * x * x),
            np.cbrt(-8 * x) * np.cbrt(x * x),
            (3 * x) / (2 * y) * y,
            x * (2 / x),
            2 * x - 2 * y + (5 - x),
            np.maximum(3 * x, -4) + np.less(-2 * x, 3) + np.greater(2 * y, 3) + np.fmin(x, 1),
            1e-200 * (1e-200 * x + 1) * 1e200,
        ]

    rows = np.array([[-2, -1, 3], [0.6, 1.1, 1.7]])
    for found in results(formula, rows):
        assert_allclose(found, np.broadcast_arrays(*formula(rows, ())), rtol=1e-14)


@pytest.mark.parametrize("shape", [(5, 1), (40_000, 5)])
def test_no_position_reads_outside_a_table(results, shape):
    table = np.random.default_rng(0).random(shape)
    rows = {0.9: 0, 1: 1, 2.5: 2, 3.999: 3, np.nan: 0, -0.5: 0, -1e300: 0, -np.inf: 0}
    rows |= dict.fromkeys([len(table), 2.0**31, 2.0**63, 1e300, np.inf], -1)
    expected = table[list(rows.values())].T
    assert_array_equal(look_up(table, np.array(list(rows))), expected)
    for found in results(lambda x, _: look_up(table, x[0]), [list(rows)]):
        assert_array_equal(found, expected)


def test_any_number_of_points(compile_for_each_target):
    double = compile_for_each_target(recorded(lambda rows, _: [2 * x for x in rows], (2,)))
    rows = np.random.default_rng(0).random((2, 2 * loops.SHARE))
    for n in *range(2 * loops.BLOCK + 2), *range(loops.SHARE - 1, loops.SHARE + loops.BLOCK + 2):
        assert_array_equal(double(rows[::-1, :n]), 2 * rows[::-1, :n])
    with pytest.raises(ValueError, match="shape"):
        double(rows[:1])
