"""What check.py asks of each PySCF. Frequencies are from differences of plain PySCF's forces."""

import numpy as np
import pytest
from pyscf import gto
from pytest import approx

from pyscf_chachiyo import double_hybrid, optimize, solve, thermochemistry, two_level
from pyscf_chachiyo._scf.plan import plan_for

LIBXC = "gga_x_chachiyo,gga_c_chachiyo"
WATER = "O 0 0 0.119; H 0 0.763 -0.477; H 0 -0.763 -0.477"
AMMONIA = "N 0 0 0.1; H 0 0.95 -0.3; H 0.8 -0.5 -0.3; H -0.8 -0.5 -0.25"


def molecule(atom, basis="def2-svp", **state):
    return gto.M(atom=atom, basis=basis, verbose=0, **state)


def test_the_energy_and_forces_in_a_solvent():
    mol = molecule(AMMONIA, "cc-pvtz")
    ours, theirs = two_level(mol.RKS(xc="chachiyo").PCM()), mol.RKS(xc=LIBXC).PCM()
    for mf in ours, theirs:
        mf.grids.level, mf.with_solvent.lebedev_order = 1, 11
    assert ours.kernel() == approx(theirs.kernel(), abs=1e-6)
    assert plan_for(ours).fitted
    expected = theirs.Gradients().set(grid_response=True).kernel()
    assert ours.Gradients().kernel() == approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("atom", "spin", "expected", "bound"),
    [
        ("O; H 1 0.98; F 1 1.43 2 98", 0, [923.9, 1353.1, 3609.4], 4),
        ("C; H 1 1.14; O 1 1.18 2 124", 1, [1079.8, 1894.0, 2550.5], 2),
    ],
    ids=["closed", "open"],
)
def test_fitted_frequencies(atom, spin, expected, bound):
    """Fitting and the optimiser's last force each cost the stretch of OH about 1 per cm."""
    gas = thermochemistry(molecule(atom, spin=spin))
    assert gas.mf.scf_summary["fitted"] and gas.frequencies == approx(expected, abs=bound)


def test_unfitted_frequencies():
    gas = thermochemistry(molecule("O; H 1 0.98; F 1 1.43 2 98"), exact=True)
    assert gas.frequencies == approx([923.9, 1353.1, 3609.4], abs=2)


def test_a_pseudopotential_that_is_not_def2s():
    gas = thermochemistry(molecule("F; H 1 0.93", "ccecp-cc-pvtz", ecp="ccecp"), "pbe")
    assert gas.frequencies == approx([3994.2], abs=2)


def test_the_double_hybrid_of_a_closed_shell():
    """Within 1.5 kcal/mol of the non-relativistic energy."""
    found = double_hybrid(solve(molecule(WATER, "ma-def2-tzvpp")))
    assert found.e_tot == approx(-76.4383, abs=2.4e-3)


def test_the_double_hybrid_of_an_open_shell():
    """The value is from the terms that the fit's script has stored, with PySCF 2.15."""
    found = double_hybrid(solve(molecule("N", "ma-def2-tzvpp", spin=3)))
    assert found.e_tot == approx(-54.588887, abs=3e-5)


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "2.4.0", reason="this NumPy serves")
def test_fitted_forces_are_refused_where_einsum_fails():
    with pytest.raises(NotImplementedError, match=r"PySCF 2\.12 or later"):
        optimize(molecule(AMMONIA, "cc-pvtz"))
