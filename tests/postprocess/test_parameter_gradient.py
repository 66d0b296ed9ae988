"""`parameter_gradient`, against differences of converged energies."""

import functionals
import more_functionals  # noqa: F401  (defines its names)
import numpy as np
import pytest
from pyscf import dft, scf
from systems import kohn_sham, molecule, solved

from pyscf_chachiyo import exchange, parameter_gradient, solve

HYDRIDE = molecule("Li 0 0 0; H 0 0 1.6", "sto-3g")
RADICAL = molecule("Be 0 0 0; H 0 0 1.3", "sto-3g", spin=1)
D_AB = "-0.56, 0.014, 0.001, -0.0036"


@pytest.mark.parametrize(
    ("mol", "xc", "at", "where", "method"),
    [
        (HYDRIDE, "my_pbe_x(kappa={}), my_pbe_c", 0.9, ("my_pbe_x", "kappa"), dft.RKS),
        (RADICAL, "my_pbe_x, 0.5*my_pbe_c(beta={})", 0.06, ("my_pbe_c", "beta"), dft.UKS),
        (RADICAL, "0.2*HF + 0.8*my_b97_x(c=[1, {}, 0.7]),", 0.5, ("my_b97_x", "c", 1), dft.ROKS),
        (HYDRIDE, "LR_HF(0.4) + my_short_b88(omega={}),", 0.3, ("my_short_b88", "omega"), dft.RKS),
        (RADICAL, f"b88, my_m06l_c(d_ab=[{{}}, {D_AB}])", 0.4, ("my_m06l_c", "d_ab", 0), dft.UKS),
        (
            HYDRIDE,
            "my_r2scan_x(k1={}), my_vwn5",
            0.1,
            ("my_r2scan_x", "k1"),
            lambda mol, xc: dft.RKS(mol, xc=xc).density_fit(),
        ),
    ],
)
def test_against_differences(mol, xc, at, where, method):
    def run(x, dm=None):
        mf = kohn_sham(mol, xc.format(x), method).set(conv_tol=1e-13, conv_tol_grad=1e-8)
        mf.grids.level = 0
        return mf.run(dm)

    mf, h = run(at), at / 200
    found = parameter_gradient(mf)
    for key in where:
        found = found[key]
    energies = [run(at + k * h, mf.make_rdm1()).e_tot for k in (-2, -1, 1, 2)]
    assert found == pytest.approx(np.dot([1, -8, 8, -1], energies) / (12 * h), rel=1e-7)


def test_a_phase_of_the_orbitals_changes_nothing():
    mf = solved(kohn_sham(HYDRIDE, "my_pbe_x, pbe"))
    expected = parameter_gradient(mf)["my_pbe_x"]
    mf.mo_coeff = mf.mo_coeff * np.exp(0.3j)
    assert parameter_gradient(mf)["my_pbe_x"] == pytest.approx(expected, abs=1e-12)


def test_the_keys_and_types():
    found = parameter_gradient(solve(HYDRIDE, "my_optx + 0*my_slater, lyp"))
    assert list(found) == ["my_optx"] and list(found["my_optx"]) == ["a", "gamma"]
    assert found["my_optx"]["a"].shape == (2,) and type(found["my_optx"]["gamma"]) is float
    assert parameter_gradient(solve(HYDRIDE)) == parameter_gradient(solve(HYDRIDE, "pbe")) == {}


def test_a_derivative_that_does_not_exist_spoils_no_other():
    @exchange
    def whole_power(rho, a=1.0, n=2):
        return a * functionals.my_slater(rho) * (1 + 0.1 * np.tanh(rho - 1) ** n)

    mf = solved(kohn_sham(HYDRIDE, "whole_power,"))
    with pytest.warns(RuntimeWarning, match="no finite derivative by n$"):
        found = parameter_gradient(mf)["whole_power"]
    assert np.isnan(found["n"]) and found["a"] == pytest.approx(mf.scf_summary["exc"], rel=1e-6)


@pytest.mark.parametrize(
    ("prepare", "error", "words"),
    [
        (lambda mf: mf, ValueError, "has not been run"),
        (lambda mf: mf.run(max_cycle=1), ValueError, "not converged"),
        (lambda mf: mf.run().set(xc="my_b88(beta=0.0043),"), ValueError, "do not belong"),
        (lambda mf: mf.run().set(xc="my_b88(beta=0.0042001),"), ValueError, "do not belong"),
        (lambda mf: mf.run(xc="my_b88 - 0.1*my_b88(beta=0),"), ValueError, "two sets of values"),
        (lambda mf: mf.run().to_gks(), NotImplementedError, "not GKS"),
        (lambda mf: scf.addons.smearing(mf, 0.01), NotImplementedError, "Smearing"),
        (lambda mf: mf.mol.RHF(), ValueError, "Kohn-Sham"),
    ],
)
def test_refusals(prepare, error, words):
    with pytest.raises(error, match=words):
        parameter_gradient(prepare(kohn_sham(HYDRIDE, "my_b88,")))
