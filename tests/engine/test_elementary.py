"""The compiled elementary functions against mpmath, over all doubles."""

import math
from functools import cache

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pyscf_chachiyo._engine.tape import recorded

EXACT = {
    np.log: mp.log,
    np.log1p: mp.log1p,
    np.exp: lambda x: mp.exp(max(x, -1e4)),  # mpmath is slow beyond
    np.expm1: lambda x: mp.expm1(max(x, -1e4)),
    np.cbrt: lambda x: mp.sign(x) * mp.cbrt(abs(x)),
}
COMPOSED = {np.arcsinh: mp.asinh, np.tanh: lambda x: mp.tanh(max(-50, min(x, 50)))}


def arguments(n):
    """Every size, the ranges that each function is reduced to, and the doubles around each seam."""
    rng = np.random.default_rng(0)
    seams = [0, 1, 8, 40, math.inf, 2**0.5 - 1, 1 - 0.5**0.5]
    seams += [2.0**k for k in (-1022, -54, -0.5, 0.5, 53, 1022, 1023, 1023.5)]
    seams += [k * math.log(2) for k in (0.5, 1.5, 53.5, 1022, 1023.5, 1024, 1074, 1075)]
    bits = (np.array(seams).view(np.int64)[:, None] + np.arange(-2, 3)).ravel().clip(min=0)
    patterns = bits, rng.integers(2**63, size=n), rng.integers(2**52, size=n // 10)
    sizes = [pattern.view(np.float64) for pattern in patterns]
    sizes += [rng.uniform(low, high, n) for low, high in ((0, 1), (0, 8), (700, 750))]
    sizes += [2 ** rng.uniform(-60, 10, n)]
    return np.concatenate([*sizes, *(-size for size in sizes)])


@cache
def reference(function, n):
    """NumPy says where the result is not finite. mpmath gives the rest, and its error in ulp."""
    x = arguments(n)
    with np.errstate(all="ignore"):
        rounded = function(x)
    finite = np.isfinite(rounded)
    with mp.workprec(100):
        errors = [
            float((y - (EXACT | COMPOSED)[function](mp.mpf(a))) / math.ulp(y))
            for a, y in zip(x[finite].tolist(), rounded[finite].tolist(), strict=True)
        ]
    return x, rounded, finite, np.array(errors)


def largest_error(compile_tape, function, n):
    x, rounded, finite, rounding = reference(function, n)
    (found,) = compile_tape(recorded(lambda rows, _: [function(rows[0])], (1,)))(x[None])
    assert_array_equal(found[~finite], rounded[~finite])
    ulp = np.array([math.ulp(y) for y in rounded[finite]])
    return abs((found[finite] - rounded[finite]) / ulp + rounding).max()


@pytest.mark.parametrize("function", EXACT, ids=lambda function: function.__name__)
def test_within_two_ulp(compile_for_each_target, function):
    assert largest_error(compile_for_each_target, function, 400) <= 2


@pytest.mark.parametrize("function", COMPOSED, ids=lambda function: function.__name__)
def test_those_made_of_the_others_are_within_four(compile_for_each_target, function):
    assert largest_error(compile_for_each_target, function, 400) <= 4
