"""Derivatives and response agree with the same script run with LibXC's Chachiyo."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyscf import dft
from pyscf.geomopt.geometric_solver import optimize
from systems import LIBXC, C, X, kohn_sham, molecule, radical, solved

DIRECT, ITERATIVE = 1e-6, 1e-5
HYBRID = "0.25*HF + 0.75*{x}, {c}"
RANGE_SEPARATED = "0.3*LR_HF(0.2) + 0.3*ityh + 0.7*{x}, {c}"

both_systems = pytest.mark.parametrize("system", [molecule, radical])


def assert_same(script, tolerance, template="{x},{c}"):
    found = script(template.format(x="chachiyo", c="chachiyo"))
    assert np.isfinite(found).all()
    assert_allclose(found, script(template.format(x=X, c=C)), rtol=0, atol=tolerance)


def between_atoms(hessian):
    """With our names, the blocks of an atom with itself are mended."""
    return hessian[~np.eye(len(hessian), dtype=bool)]


def excitations(td):
    """The energies, then the gradient of the lowest state."""
    td.run(nstates=3, conv_tol=1e-6)
    assert all(td.converged)
    return np.append(td.e, td.nuc_grad_method().kernel(state=1))


@pytest.mark.parametrize("grid_response", [False, True])
@pytest.mark.parametrize(
    ("system", "method"), [(molecule, dft.RKS), (radical, dft.UKS), (radical, dft.ROKS)]
)
def test_gradients(system, method, grid_response):
    def script(xc):
        mf = solved(kohn_sham(system(), xc, method))
        return mf.nuc_grad_method().set(grid_response=grid_response).kernel()

    assert_same(script, DIRECT)


@both_systems
@pytest.mark.parametrize("density_fit", [False, True])
def test_hessians(system, density_fit):
    def script(xc):
        mf = kohn_sham(system(), xc)
        return between_atoms(solved(mf.density_fit() if density_fit else mf).Hessian().kernel())

    assert_same(script, DIRECT)


def test_scanners():
    def script(xc):
        scanner = kohn_sham(molecule("Li 0 0 0; H 0 0 1.6"), xc).nuc_grad_method().as_scanner()
        return [np.append(*scanner(f"Li 0 0 0; H 0 0 {z}")) for z in (1.5, 1.8)]

    assert_same(script, DIRECT)


def test_geometry_optimisation():
    start = "H 0 0 0; F 0 0 1"
    assert_same(lambda xc: optimize(kohn_sham(molecule(start), xc)).atom_coords(), ITERATIVE)


@pytest.mark.parametrize(("length", "stable"), [(0.74, True), (2.5, False)])
def test_stability_finds_where_h2_breaks_spin_symmetry(length, stable):
    for xc in "chachiyo", LIBXC:
        mf = solved(kohn_sham(molecule(f"H 0 0 0; H 0 0 {length}"), xc))
        assert mf.stability(external=True, return_status=True)[2:] == (True, stable)


@pytest.mark.parametrize("solver", ["TDA", "TDDFT"])
@pytest.mark.parametrize(
    ("system", "singlet"), [(molecule, True), (molecule, False), (radical, None)]
)
def test_excitations_and_their_gradients(solver, system, singlet):
    def script(xc):
        return excitations(getattr(solved(kohn_sham(system(), xc)), solver)().set(singlet=singlet))

    assert_same(script, ITERATIVE)


def test_excitations_of_one_electron():
    mol = molecule("H 0 0 0; H 0 0 1.06", "cc-pvdz", charge=1, spin=1)
    assert_same(lambda xc: solved(kohn_sham(mol, xc, dft.uks.UKS)).TDA().run().e, ITERATIVE)


def test_a_hybrid_gets_its_exact_exchange_in_tddft():
    assert_same(
        lambda xc: excitations(solved(kohn_sham(molecule(), xc)).TDDFT()), ITERATIVE, HYBRID
    )


def test_omega_moves_both_parts_in_scf_gradient_and_tddft():
    def script(xc):
        mf = solved(kohn_sham(molecule(), xc).set(omega=0.4))
        return [mf.e_tot, *mf.nuc_grad_method().kernel().ravel(), *mf.TDDFT().run().e]

    assert_same(script, ITERATIVE, RANGE_SEPARATED)
