"""Slater, VWN5, B88, LYP, PBE, TPSS and r2SCAN, as a user would write them, point by point."""

import itertools

import numpy as np
import pytest
import reference
from functionals import IN_LIBXC, my_pbe_x
from numpy.testing import assert_allclose
from pyscf import dft
from pyscf.dft import libxc
from systems import assert_same_tensor, random_density

from pyscf_chachiyo._engine import kernel
from pyscf_chachiyo._functionals.evaluate import N_ROWS

every_example = pytest.mark.parametrize("name", IN_LIBXC)
both_spins = pytest.mark.parametrize("spin", [0, 1])


@pytest.fixture(autouse=True)
def on_numpy(monkeypatch):
    """Third orders take seconds to compile. One test holds the back ends against each other."""
    monkeypatch.setenv(kernel.VARIABLE, "numpy")


def for_type(name, rho):
    return rho[..., : N_ROWS[libxc.xc_type(name)], :]


def ordinary(name, spin, n=200):
    return for_type(name, reference.with_tau(random_density(spin, n)))


@every_example
@both_spins
def test_the_back_ends_agree(name, spin, monkeypatch):
    rho = ordinary(name, spin)
    replayed = libxc.eval_xc1(name, rho, spin, 2 - spin)
    monkeypatch.delenv(kernel.VARIABLE)
    assert_same_tensor(libxc.eval_xc1(name, rho, spin, 2 - spin), replayed, atol=1e-11)


@every_example
@both_spins
@pytest.mark.filterwarnings("error")
def test_finite_at_zero_gradient_in_an_empty_channel_and_in_the_tails(name, spin):
    densities = [-1e-9, 0, 1e-100, 3e-15, 2e-14, 1e-12, 1e-8, 1, 1e6]
    channel = list(itertools.product(densities, [0, 1e-160, 1e-10, 1e3], [0], [0], [0, 1e-9, 1e3]))
    rho = np.moveaxis(list(itertools.product(channel, repeat=spin + 1)), 0, -1)
    assert np.isfinite(libxc.eval_xc1(name, for_type(name, rho), spin, 3)).all()


@every_example
@both_spins
def test_zero_gradient_is_the_limit(name, spin):
    nearly = reference.with_tau(random_density(spin, s=(1e-4, 1e-4)))
    flat = nearly * [[1], [0], [0], [0], [1]]
    found, limit = (libxc.eval_xc1(name, for_type(name, rho), spin) for rho in (flat, nearly))
    assert_same_tensor(found, limit, atol=1e-5)


@every_example
def test_equal_spins_give_the_restricted_result(name):
    """There the gradient of zeta vanishes, of which TPSS takes the length."""
    rho = ordinary(name, 0)
    restricted = dft.numint.NumInt().eval_xc_eff(name, rho, deriv=3)
    polarised = dft.numint.NumInt().eval_xc_eff(name, np.array([rho, rho]) / 2, deriv=3)
    for order, (one, two) in enumerate(zip(restricted, polarised, strict=True)):
        assert_same_tensor(two.mean(axis=tuple(range(0, 2 * order, 2))), one, 1e-10)


def test_tpss_where_there_is_one_orbital():
    """LibXC caps tau_W / tau at 1, and by rounding drops its derivatives at some such points."""
    rho = random_density(0, 3)
    rho = np.vstack([rho, (rho[1:] ** 2).sum(axis=0) / (8 * rho[0])])
    exact = [reference.rows(reference.examples()["my_tpss_c"], x, 80, order=2) for x in rho.T]
    assert_same_tensor(libxc.eval_xc1("my_tpss_c", rho, deriv=2), np.transpose(exact), 1e-11)


def test_the_function_still_takes_arrays():
    rho = random_density(0)
    found = my_pbe_x(rho[0], (rho[1:] ** 2).sum(axis=0), kappa=1.245)
    assert_allclose(found, libxc.eval_xc1("gga_x_pbe_r", rho, deriv=0)[0], rtol=1e-13)
