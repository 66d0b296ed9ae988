"""The PBE within our HSE, point by point against LibXC's."""

import pytest
from numpy.testing import assert_allclose
from pyscf.dft import libxc
from systems import assert_matches_libxc, random_density

from pyscf_chachiyo._functionals import pbe
from pyscf_chachiyo._functionals.evaluate import evaluate


@pytest.mark.parametrize("spin", [0, 1])
@pytest.mark.parametrize(("ours", "theirs"), [(pbe.EXCHANGE, "pbe,"), (pbe.CORRELATION, ",pbe")])
def test_our_pbe_is_libxcs(spin, ours, theirs):
    rho = random_density(spin)
    found = evaluate(((1, ours),), rho.reshape(-1, 4, rho.shape[-1]), 3)
    assert_matches_libxc(found, libxc.eval_xc1(theirs, rho, spin, 3), rtol=1e-9)


def test_our_pbe_correlation_is_libxcs_in_an_empty_channel():
    """LibXC rounds 1 - zeta, which is about 1e-11 here, and the slope holds its cube root."""
    rho = random_density(1, rho=(0.01, 0.1)) * [[[1]], [[0]]]
    found, expected = evaluate(((1, pbe.CORRELATION),), rho, 1), libxc.eval_xc1(",pbe", rho, 1)
    assert_allclose(found[:2], expected[:2], rtol=1e-9)
    assert_allclose(found[2], expected[2], rtol=1e-5)
