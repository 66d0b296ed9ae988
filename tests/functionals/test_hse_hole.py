"""Each way of integrating HSE's exchange hole, against 40-digit values and the quadrature."""

from pathlib import Path

import make_table
import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyscf.dft import libxc
from systems import density, random_density

from pyscf_chachiyo._app.reproduce import hse as figure_1
from pyscf_chachiyo._engine.taylor import Taylor
from pyscf_chachiyo._functionals.hse import hole, table
from pyscf_chachiyo._functionals.hse.integration import (
    gaussians,
    one_spin,
    quadrature,
    relative_error,
    sigma_of,
)

HERE = Path(__file__).parents[1]
both_spins = pytest.mark.parametrize("spin", [0, 1])


def reference_values():
    """From a 40-digit quadrature of Eq. (5), made for this project apart from the package."""
    rho, sigma, omega, _, *rows = np.loadtxt(
        HERE / "data" / "hse_reference.csv", delimiter=",", skiprows=1, unpack=True
    )
    return rho, sigma, omega, np.array(rows)


def scf_path(rho, sigma, omega):
    """The rows of `one_spin`, through PySCF, with the other spin channel empty."""
    spins = np.zeros((2, 4, len(rho)))
    spins[0, :2] = rho, np.sqrt(sigma)
    return libxc.eval_xc1("wpbeh_ms,", spins, spin=1, omega=omega)[[0, 1, 3]]


def assert_errors_below(found, expected, energy, derivatives):
    errors = relative_error(expected, found)
    assert errors[0].max() < energy
    assert errors[1:].max() < derivatives


@pytest.mark.parametrize(
    ("method", "energy", "derivatives"),
    [(quadrature, 1e-14, 1e-13), (make_table.exact, 1e-14, 1e-11)],
)
def test_exact_methods_against_40_digits(method, energy, derivatives):
    *point, expected = reference_values()
    assert_errors_below(one_spin(method, *point), expected, energy, derivatives)


def test_scf_path_against_40_digits():
    rho, sigma, omegas, expected = reference_values()
    for omega in set(omegas):
        at = omegas == omega
        assert_errors_below(scf_path(rho[at], sigma[at], omega), expected[:, at], 1e-11, 1e-9)


@pytest.mark.parametrize("omega", [0, 1e-4, 0.01, 0.11, 0.4, 1])
def test_scf_path_on_random_points(omega):
    rng = np.random.default_rng(int(1e4 * omega))
    rho = 10 ** rng.uniform(-9, 4, 300)
    sigma = sigma_of(rho, np.r_[rng.uniform(0, 12, 150), 10 ** rng.uniform(-6, 2, 150)])
    expected = one_spin(quadrature, rho, sigma, omega)
    assert_errors_below(scf_path(rho, sigma, omega), expected, 1e-11, 1e-9)


def test_the_papers_method_has_the_errors_of_figure_1():
    rng = np.random.default_rng(0)
    point = 0.01, sigma_of(0.01, rng.uniform(0, 8, 300)), rng.uniform(0, 1, 300)
    found, expected = (one_spin(m, *point) for m in (gaussians, quadrature))
    assert_errors_below(found, expected, 1e-7, 1e-6)


def test_g_on_both_sides_of_its_seam():
    x = np.array([1e-30, 1e-8, 0.3, 1.999, 2, 2.001, 7, 1e3, 1e9])
    found = hole.g(Taylor.variable(0, x, 1))
    with mp.workdps(60):
        c = mp.mpf(hole.C_2) / hole.C_1
        eq_10 = [mp.log(1 + c / v) - mp.exp(v) * mp.e1(v) for v in map(mp.mpf, x)]
        eq_21 = [g - mp.log(1 + c / v) + 1 / (c + v) for g, v in zip(eq_10, x, strict=True)]
    assert_allclose(found.value, np.array(eq_10, float), rtol=1e-12)
    assert_allclose(found.derivative((0,)), np.array(eq_21, float), rtol=1e-11)


def test_newton_stays_on_the_branch_of_small_s():
    """Past s = 8.26, the next root lies over 0.1 lower in u."""
    s = np.r_[np.linspace(0, 20, 2001), np.geomspace(20, 1e10, 500)]
    u = hole.solve_for_u(Taylor.variable(0, s**2, 0)).value
    assert abs(u[0]) < 1e-14
    assert abs(np.diff(u)).max() < 0.01


def test_the_table_is_what_its_script_makes():
    assert table.FILE.stat().st_size < 2e6
    with np.load(table.FILE) as stored:
        assert_array_equal(stored["x_buckets"], make_table.buckets(make_table.X_SPACING))
        assert_array_equal(stored["y_buckets"], make_table.buckets(make_table.Y_SPACING))
        x, y = table.Axis(stored["x_buckets"]).knots, table.Axis(stored["y_buckets"]).knots
        some = np.linspace(0, len(y) - 1, 8).astype(int)
        uniform, weight = make_table.values(x, y[some])
        assert_allclose(stored["uniform"][some], uniform, rtol=1e-13)
        assert_allclose(stored["weight"][:, some], weight, rtol=1e-11)


def knots_and_seams():
    """Points (s, b) that lie on knots of both axes, with s = 8 among them."""
    splines = table._load()
    x, y = splines.x.knots, splines.y.knots
    s, b = table.S_HALF * x[1:-1] / (1 - x[1:-1]), y[1:-1] / (1 - y[1:-1])
    s, b = np.r_[s[(s > 0.01) & (s < 100)], [8] * 20], b[(b > 1e-3) & (b < 30)]
    return s, np.resize(b, len(s))


@pytest.mark.parametrize("variable", [0, 1])
def test_higher_derivatives_by_finite_differences_across_the_knots(variable):
    s, b = knots_and_seams()
    rho = (0.11 / b) ** 3 / (3 * np.pi**2)
    point = density(rho, s, np.random.default_rng(0))
    sigma, step = (point[1:] ** 2).sum(axis=0), 2e-6

    def rows(sign):
        factor = 1 + sign * step
        scale = [[factor], [1], [1], [1]] if variable == 0 else [[1], *[[factor**0.5]] * 3]
        return libxc.eval_xc1("wpbeh_ms,", point * scale, deriv=3)

    # Each row times its variables, so that all are of one size, and a zero crossing does no harm.
    powers = [(i - j, j) for i in (1, 2, 3) for j in range(i + 1)]
    here, slope = rows(0)[1:], (rows(1) - rows(-1))[1:] / (2 * step)
    for lower, (i, j) in enumerate(powers[:5]):
        higher = powers.index((i + 1, j) if variable == 0 else (i, j + 1))
        predicted = here[higher] * (rho, sigma)[variable]
        size = abs(predicted) + abs(here[lower])
        assert (abs(slope[lower] - predicted) / size).max() < 1e-6


def test_higher_derivatives_against_the_exact_form():
    rng = np.random.default_rng(1)
    rho = 10 ** rng.uniform(-6, 3, 200)
    point = rho, sigma_of(rho, rng.uniform(0.05, 12, 200)), 0.11
    scales = [rho ** (i - j) * point[1] ** j for i in (1, 2, 3) for j in range(i + 1)]
    found, expected = (
        one_spin(m, *point, order=3)[1:] * scales for m in (table.enhancement, make_table.exact)
    )
    errors = abs(found - expected) / abs(expected).max(axis=0)
    assert errors[2:5].max() < 1e-6
    assert errors[5:].max() < 1e-3


@pytest.mark.parametrize("name", ["wpbeh_ms", "wpbeh_lr_ms", "hse06_ms"])
@pytest.mark.parametrize("omega", [0, 1e-300, 1e-12, 0.11, 1e3, 1e300])
@pytest.mark.filterwarnings("error")
def test_any_s_and_omega_are_finite_and_silent(name, omega):
    rho, s = np.meshgrid(np.logspace(-16, 8, 13), [0, 8, *np.logspace(-30, 10, 41)])
    spin = density(rho.ravel(), s.ravel(), np.random.default_rng(0))
    with np.errstate(all="raise"):
        assert np.isfinite(libxc.eval_xc1(name, spin, 0, 3, omega)).all()
        assert np.isfinite(libxc.eval_xc1(name, [spin, 0 * spin], 1, 3, omega)).all()


@both_spins
@pytest.mark.parametrize("omega", [0, 0.11, 5])
def test_short_plus_long_range_is_pbe_exchange(spin, omega):
    """Eq. (7) rounds mu by 1.1e-8 of itself."""
    rho = random_density(spin)
    found = libxc.eval_xc1("wpbeh_ms + wpbeh_lr_ms,", rho, spin, 1, omega)
    assert_allclose(found, libxc.eval_xc1("pbe,", rho, spin, 1), rtol=1.2e-8, atol=1e-14)


def test_no_screening_leaves_no_long_range():
    assert_allclose(libxc.eval_xc1("wpbeh_lr_ms,", random_density(0), omega=0), 0, atol=1e-13)


def test_strong_screening_sees_only_the_depth_of_the_hole():
    """J(s, 0) = -1/2 in Eq. (5), and the c_i give that to 1e-8."""
    rho = random_density(0)
    found = libxc.eval_xc1("wpbeh_ms,", rho, deriv=0, omega=1e6)[0]
    assert_allclose(found, -np.pi * rho[0] / (4 * 1e12), rtol=1e-7)


def test_reproduce_finds_the_errors_that_the_paper_states(monkeypatch, capsys):
    monkeypatch.setattr(figure_1, "OMEGA", np.array([0.1, 1]))
    result = figure_1.compute()
    assert 1e-8 < result[figure_1.PAPER].max() < 1e-6
    assert result[figure_1.OURS].max() < 1e-9
    assert 5e-3 < result[figure_1.LIBXC][0].max() < 1e-2  # "up to 1e-2"
    assert result[figure_1.LIBXC][2].max() == pytest.approx(0.25, rel=0.1)
    figure_1.show(result)
    assert f"{result[figure_1.PAPER][0].max():.1e}     1e-7" in capsys.readouterr().out
