"""The minimax fit of erfc by Gaussians, Eqs. (18) and (19) of Moussa and Schultz."""

import mpmath as mp
import numpy as np
import pytest
import remez
from numpy.testing import assert_allclose
from remez import fit_erfc
from scipy.optimize import minimize
from scipy.special import erfc

from pyscf_chachiyo._functionals.hse.integration import TABLE_I


def residual_on(x, w, a):
    return erfc(x) - np.exp(-np.outer(x**2, a)) @ w


def extreme_residuals(fit):
    """The residual at x = 0 and at every turning point: found on a grid, refined by mpmath."""

    def residual(x):
        terms = zip(fit.weights.tolist(), fit.exponents.tolist(), strict=True)
        return mp.erfc(x) - sum(w * mp.exp(-a * x**2) for w, a in terms)

    grid = np.geomspace(1e-8, 8, 2000)
    rises = np.diff(residual_on(grid, fit.weights, fit.exponents)) > 0
    brackets = [(grid[i], grid[i + 2]) for i in np.flatnonzero(rises[:-1] != rises[1:])]
    with mp.workdps(30):
        turns = [
            mp.findroot(lambda x: mp.diff(residual, x), b, solver="anderson") for b in brackets
        ]
        return [float(residual(x)) for x in [mp.mpf(0), *turns]]


@pytest.mark.parametrize("n", [1, 2, 3, 6])
def test_the_error_is_reached_with_alternating_sign_at_2n_plus_1_points(n):
    fit = fit_erfc(n)
    extremes = extreme_residuals(fit)
    assert_allclose(extremes, fit.error * (-1) ** np.arange(2 * n + 1), rtol=1e-6)
    assert_allclose(np.abs(extremes).max(), fit.error, rtol=1e-11)


@pytest.mark.parametrize("n", [1, 2])
def test_a_general_optimiser_finds_the_same_fit(n):
    x = np.linspace(0, 2, 2000) ** 2

    def slack(p):
        residual = residual_on(x, p[:n], np.exp(p[n:-1]))
        return np.concatenate([p[-1] - residual, p[-1] + residual])

    start = np.concatenate([np.full(n, 1 / n), 1 + 2 * np.arange(n), [1]])  # w, ln a, error
    best = minimize(
        lambda p: p[-1],
        start,
        method="SLSQP",
        constraints={"type": "ineq", "fun": slack},
        tol=1e-12,
    ).x
    fit = fit_erfc(n)
    # The grid misses the tops of the peaks by about 1e-5 of their height.
    assert_allclose(fit.weights, best[:n], rtol=1e-4)
    assert_allclose(fit.exponents, np.exp(best[n:-1]), rtol=1e-4)
    assert_allclose(fit.error, best[-1], rtol=1e-4)


def test_26_gaussians_give_table_i():
    fit = fit_erfc(26)
    x = np.append(0, np.geomspace(1e-9, 8, 20000))
    assert np.abs(residual_on(x, fit.weights, fit.exponents)).max() <= 1.2e-7
    assert fit.error <= 1.2e-7
    # The fit is converged to 1e-6; the table is rounded to 5e-8.
    assert_allclose(np.column_stack([fit.weights, fit.exponents]), TABLE_I, rtol=1e-6)


@pytest.mark.parametrize("n", [0, -1, 41])
def test_n_out_of_range_is_refused(n):
    with pytest.raises(ValueError, match="from 1 to 40"):
        fit_erfc(n)


@pytest.mark.parametrize("n", [2.0, "2", None, True])
def test_n_that_is_no_integer_is_refused(n):
    with pytest.raises(TypeError, match="must be an integer"):
        fit_erfc(n)


def test_n_may_be_a_numpy_integer():
    assert len(fit_erfc(np.int64(2)).weights) == 2


def test_an_unconverged_fit_is_not_returned(monkeypatch):
    monkeypatch.setattr(remez, "TOLERANCE", 0.0)
    with pytest.raises(RuntimeError, match="did not converge"):
        fit_erfc(2)
