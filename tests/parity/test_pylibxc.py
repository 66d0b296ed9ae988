"""Parity with pylibxc, a LibXC that is built apart from PySCF's."""

import os

import numpy as np
import pytest
from systems import assert_matches_libxc, random_density

from pyscf_chachiyo import get_functional

if os.environ.get("REQUIRE_PYLIBXC"):
    import pylibxc
else:
    pylibxc = pytest.importorskip("pylibxc", reason="pylibxc needs a compiler: see make parity")


@pytest.mark.parametrize("spin", [0, 1])
@pytest.mark.parametrize("kind", ["x", "c"])
def test_values_to_second_order(kind, spin):
    rho = random_density(spin, n=500, rho=(1e-3, 1e2), s=(0.1, 10))
    channels = rho.reshape(spin + 1, 4, -1)
    pairs = [(0, 0), (0, 1), (1, 1)] if spin else [(0, 0)]
    sigma = np.array([(channels[i, 1:] * channels[j, 1:]).sum(axis=0) for i, j in pairs])
    expected = pylibxc.LibXCFunctional(f"gga_{kind}_chachiyo", spin + 1).compute(
        {"rho": channels[:, 0].T.copy(), "sigma": sigma.T.copy()}, do_fxc=True
    )
    exc, vxc, fxc, _ = get_functional(f"chachiyo_{kind}")(None, rho, spin, deriv=2)
    keys = ["zk", "vrho", "vsigma", "v2rho2", "v2rhosigma", "v2sigma2"]
    for key, found in zip(keys, [exc, *vxc, *fxc], strict=True):
        assert_matches_libxc(found.T, expected[key].squeeze().T, rtol=1e-9)
