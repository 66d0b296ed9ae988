"""Exact laws, on seeded random densities, for every registered functional."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyscf import dft
from systems import assert_same_tensor, random_density

from pyscf_chachiyo._functionals.spin import Exchange
from pyscf_chachiyo._plugin.names import FUNCTIONALS, SCREENED_HYBRIDS

PAPERS = {name: f for name, f in FUNCTIONALS.items() if f.built_in}
# Long-range exchange is PBE less the short range, so its rounding is a share of those two, not of
# itself. It is tested through that sum.
every_functional = pytest.mark.parametrize(
    "name", [name for name in (*PAPERS, *SCREENED_HYBRIDS) if name != "wpbeh_lr_ms"]
)
every_exchange = pytest.mark.parametrize(
    "name",
    [name for name, f in PAPERS.items() if isinstance(f, Exchange) and name != "wpbeh_lr_ms"],
)
WIDE = {"rho": (1e-6, 1e3), "s": (1e-4, 10)}


def tensors(name, rho, omega=None):
    """The energy per volume and its derivatives by the rows of rho, to third order."""
    exc, *derivatives = dft.numint.NumInt().eval_xc_eff(name, rho, deriv=3, omega=omega)
    return [exc * rho[..., 0, :].reshape(-1, len(exc)).sum(axis=0), *derivatives]


@every_functional
def test_swapping_the_spins_swaps_the_derivatives(name):
    rho = random_density(1, **WIDE)
    for order, (found, swapped) in enumerate(
        zip(tensors(name, rho), tensors(name, rho[::-1]), strict=True)
    ):
        assert_same_tensor(found, np.flip(swapped, tuple(range(0, 2 * order, 2))), 1e-11)


@every_functional
def test_equal_spins_give_the_restricted_result(name):
    rho = random_density(0, **WIDE)
    for order, (restricted, polarised) in enumerate(
        zip(tensors(name, rho), tensors(name, np.array([rho, rho]) / 2), strict=True)
    ):
        assert_same_tensor(polarised.mean(axis=tuple(range(0, 2 * order, 2))), restricted, 1e-11)


@every_exchange
def test_exchange_spin_scaling(name):
    a, b = rho = random_density(1, **WIDE)
    expected = (tensors(name, 2 * a)[0] + tensors(name, 2 * b)[0]) / 2
    assert_allclose(tensors(name, rho)[0], expected, rtol=1e-13)


@every_exchange
@pytest.mark.parametrize("spin", [0, 1])
def test_exchange_coordinate_scaling(name, spin):
    """rho(r) -> k^3 rho(k r), omega -> k omega multiplies Ex by k, and its density by k^4."""
    rho = random_density(spin, **WIDE)
    unscaled = tensors(name, rho, 0.11)[0]
    for k in np.random.default_rng(1).uniform(0.1, 10, 3):
        scaled = rho * np.array([[k**3], [k**4], [k**4], [k**4]])
        assert_allclose(tensors(name, scaled, k * 0.11)[0], k**4 * unscaled, rtol=1e-13)


@every_functional
@pytest.mark.parametrize("spin", [0, 1])
def test_each_order_is_the_derivative_of_the_one_below(name, spin):
    rho = random_density(spin, rho=(0.05, 5), s=(0.01, 3))
    step = 1e-5 * rho * np.random.default_rng(2).uniform(0.5, 1, rho.shape)
    above, below, here = (tensors(name, x) for x in (rho + step, rho - step, rho))
    for order in range(3):
        predicted = (here[order + 1] * step).sum(axis=tuple(range(-rho.ndim, -1)))
        assert_same_tensor((above[order] - below[order]) / 2, predicted, 1e-6)
