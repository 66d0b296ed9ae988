"""Every registered functional against its printed formula in mpmath, and at the extremes."""

import itertools

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from pyscf import dft
from pyscf.dft import libxc
from systems import density, random_density

from pyscf_chachiyo._plugin.names import FUNCTIONALS, SCREENED_HYBRIDS

PAPERS = {name: f for name, f in FUNCTIONALS.items() if f.built_in}
every_functional = pytest.mark.parametrize("name", [*PAPERS, *SCREENED_HYBRIDS])
# Screened exchange has no closed form. test_hse_hole.py holds it against quadratures.
every_formula = pytest.mark.parametrize(
    "name", [name for name, f in PAPERS.items() if not f.screened]
)
both_spins = pytest.mark.parametrize("spin", [0, 1])


def assert_matches_mpmath(name, rho):
    expected = np.array([reference.rows(name, point) for point in np.moveaxis(rho, -1, 0)]).T
    for order in range(4):
        found = libxc.eval_xc1(name, rho, rho.ndim - 2, order)
        # Correlation dies off exponentially, to below the smallest double.
        assert_allclose(found, expected[: len(found)], rtol=1e-9, atol=1e-250)


@every_formula
def test_restricted_over_the_whole_range(name):
    rho, s = np.meshgrid(np.logspace(-10, 3, 6), np.logspace(-10, 3, 27))
    assert_matches_mpmath(name, density(rho.ravel(), s.ravel(), np.random.default_rng(1)))


@every_formula
def test_polarised_over_the_whole_range(name):
    assert_matches_mpmath(name, random_density(1, n=40, rho=(1e-10, 1e3), s=(1e-10, 1e3)))


@every_formula
def test_polarised_corners(name):
    """They include a minority density 1e-13 of the majority, with hardly any gradient."""
    corners = list(itertools.product([1e-10, 1e3], [1e-10, 1e3]))
    rho_a, s_a, rho_b, s_b = np.array([a + b for a in corners for b in corners]).T
    rng = np.random.default_rng(2)
    assert_matches_mpmath(name, np.array([density(rho_a, s_a, rng), density(rho_b, s_b, rng)]))


@pytest.mark.parametrize("seam", [0.01, 0.2])
def test_exchange_on_both_sides_of_the_series_seam(seam):
    x = seam + np.array([-1e-3, -1e-12, 0, 1e-12, 1e-3])
    assert_matches_mpmath("chachiyo_x", density(0.3, x * 9 / (4 * np.pi), np.random.default_rng(3)))


@pytest.mark.parametrize("gradient", [0, 1e-200, 1e-15])
def test_exchange_tends_to_dirac_with_mu_of_eq_19(gradient):
    rho = 0.5
    dirac = -3 / 4 * (3 / np.pi * rho) ** (1 / 3)
    s2_per_sigma = 1 / (4 * (3 * np.pi**2) ** (2 / 3) * rho ** (8 / 3))
    found = libxc.eval_xc1("chachiyo_x", [[rho], [gradient], [0], [0]])[:, 0]
    assert_allclose(found, [dirac, 4 / 3 * dirac, rho * dirac * 8 / 27 * s2_per_sigma], rtol=1e-13)


@every_functional
@both_spins
def test_tensors_at_zero_gradient_are_the_limit(name, spin):
    nearly = random_density(spin, s=(1e-12, 1e-12))
    flat = nearly.copy()
    flat[..., 1:, :] = 0
    found, limit = (dft.numint.NumInt().eval_xc_eff(name, rho, 2)[2] for rho in (flat, nearly))
    assert_allclose(found, limit, rtol=1e-9, atol=1e-9)


@every_functional
@both_spins
@pytest.mark.filterwarnings("error")
def test_extremes_are_finite_and_silent(name, spin):
    densities = [-1, -1e-20, 0, 5e-324, 1e-100, 1e-15, 3e-15, 2e-14, 1e-8, 1, 1e10, 1e30, 1e100]
    gradients = [-1, 0, 5e-324, 1e-160, 1e-30, 1e-10, 1, 1e10, 1e20]
    channel = [[rho, g, 0, 0] for rho in densities for g in gradients]
    rho = np.moveaxis(list(itertools.product(channel, repeat=spin + 1)), 0, -1)
    for order in range(4):
        with np.errstate(all="raise"):
            assert np.isfinite(libxc.eval_xc1(name, rho, spin, order)).all()
    for tensor in dft.numint.NumInt().eval_xc_eff(name, rho if spin else rho[0], deriv=3):
        assert np.isfinite(tensor).all()


@every_functional
@both_spins
def test_no_density_gives_zero(name, spin):
    rho = random_density(spin, n=3)
    rho[..., 0, :] = [-1e-3, 0, 1e-20]
    assert not libxc.eval_xc1(name, rho, spin, 3).any()


@every_functional
def test_a_negative_channel_counts_as_empty(name):
    negative = random_density(1)
    negative[1] = [[-1e-9], [0], [0], [0]]
    empty = negative * [[[1]], [[0]]]
    assert_array_equal(libxc.eval_xc1(name, negative, 1, 3), libxc.eval_xc1(name, empty, 1, 3))


@every_functional
@both_spins
def test_nan_is_not_hidden(name, spin):
    rho = random_density(spin, n=3)
    rho[..., 0, 0] = rho[..., 1, 1] = np.nan
    assert np.isnan(libxc.eval_xc1(name, rho, spin)[0]).tolist() == [True, True, False]


@every_functional
@pytest.mark.parametrize(("spin", "n_rows"), [(0, 10), (1, 56)])
def test_no_points(name, spin, n_rows):
    assert libxc.eval_xc1(name, random_density(spin, n=0), spin, 3).shape == (n_rows, 0)


@every_functional
@both_spins
def test_any_array_layout_gives_the_same_and_is_left_alone(name, spin):
    rho = random_density(spin).astype(np.float32).astype(float)
    rho.flags.writeable = False
    expected = libxc.eval_xc1(name, rho, spin, 2)
    strided = np.repeat(rho, 3, axis=-1)[..., ::3]
    backwards = rho[..., ::-1].copy()[..., ::-1]
    for same in strided, backwards, np.asfortranarray(rho), rho.astype(np.float32), tuple(rho):
        assert_array_equal(libxc.eval_xc1(name, same, spin, 2), expected)
