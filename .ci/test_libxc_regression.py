"""Our values against LibXC's regression suite, which is third-party and read in place."""

import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyscf_chachiyo import get_functional

TABLE = Path(__file__).resolve().parents[2] / "shared/data/libxc_chachiyo_regression.csv"
NAMES = {"gga_x_chachiyo": "chachiyo_x", "gga_c_chachiyo": "chachiyo_c"}
OUTPUTS = ["zk", "vrho_a", "vrho_b", "vsigma_aa", "vsigma_ab", "vsigma_bb"]


def rows(functional):
    with TABLE.open() as file:
        found = [row for row in csv.DictReader(file) if row.pop("functional") == functional]
    assert len(found) == 12
    return [{key: float(value) for key, value in row.items() if key != "system"} for row in found]


def density(row):
    """Two gradients with the row's three sigmas."""
    a_x = np.sqrt(row["sigma_aa"])
    b_x = row["sigma_ab"] / a_x
    b_y = np.sqrt(max(row["sigma_bb"] - b_x**2, 0))
    return np.array([[row["rho_a"], a_x, 0, 0], [row["rho_b"], b_x, b_y, 0]])[..., None]


@pytest.mark.parametrize("functional", NAMES)
def test_values_and_first_derivatives(functional):
    for row in rows(functional):
        exc, (vrho, vsigma), _, _ = get_functional(NAMES[functional])(None, density(row), spin=1)
        found = dict(zip(OUTPUTS, [exc[0], *vrho[0], *vsigma[0]], strict=True))
        if row["rho_b"] == 0 and functional == "gga_x_chachiyo":
            # LibXC divides by a density with 1e-15 in the empty channel, whose potential is 0
            # plus rounding.
            row["zk"] *= 1 + 1e-15 / row["rho_a"]
            assert found.pop("vrho_b") == 0 == round(row["vrho_b"], 15)
        elif row["rho_b"] == 0:
            # LibXC takes 1 - zeta, here 2e-14 / rho, from a zeta that is rounded to 1e-16.
            rounding = np.finfo(float).eps * row["rho_a"] / 2e-14
            assert_allclose(found.pop("vrho_b"), row["vrho_b"], rtol=1e-9 + rounding)
        assert_allclose(list(found.values()), [row[key] for key in found], rtol=1e-9)
