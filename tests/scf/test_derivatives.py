"""Our fitted forces and Hessian, against PySCF's with the same fit and the same grid."""

import numpy as np
import pytest
from pyscf import dft, lib
from systems import molecule

from pyscf_chachiyo import two_level
from pyscf_chachiyo._plugin.hessian import translationally_invariant
from pyscf_chachiyo._scf import hessian, plan

BENT = "O 0 0 0.1; H 0 0.8 -0.5; H 0.1 -0.7 -0.5"
HEAVY = {"atom": "I 0 0 0; H 0 0.3 1.6", "basis": "lanl2dz", "ecp": {"I": "lanl2dz"}}


def fitted(xc, atom=BENT, basis="sto-3g", **state):
    mf = dft.KS(molecule(atom, basis, **state), xc=xc).density_fit("def2-svp-jkfit")
    mf.grids.level = 0
    return mf.set(conv_tol=1e-12, small_rho_cutoff=0)


@pytest.fixture(autouse=True)
def always_on_two_levels(monkeypatch):
    monkeypatch.setattr(plan, "_SMALL", 0)
    monkeypatch.setattr(hessian, "_RESPONSE_CONVERGED", 1e-7)


@pytest.mark.parametrize(
    ("xc", "settings"),
    [
        ("lda,", {}),
        ("hf", {"basis": "6-31g*"}),
        ("tpssh", {"charge": 1, "spin": 1}),
        ("pbe0", HEAVY),
    ],
)
def test_the_hessian_is_pyscfs(xc, settings):
    theirs = fitted(xc, **settings).run()
    ours = two_level(theirs)
    assert plan.plan_for(ours, gradients=True).fitted
    expected = translationally_invariant(theirs.Hessian().set(auxbasis_response=2).kernel())
    assert ours.Hessian().kernel() == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(
    "settings", [{}, {"charge": 1, "spin": 1}, {"atom": "H 0 0 0; H 0 0 1.5", "spin": 2}]
)
def test_a_hybrids_forces_are_pyscfs(settings):
    theirs = fitted("pbe0", **settings).run()
    expected = theirs.Gradients().set(grid_response=True).kernel()
    assert two_level(theirs).Gradients().kernel() == pytest.approx(expected, abs=1e-8)


def test_a_hybrids_force_with_a_pseudopotential_is_its_energys_slope():
    """PySCF 2.10's own is 2e-3 off on this grid."""
    ends = (HEAVY | {"atom": f"I 0 0 0; H 0 0.3 {1.6 + step}"} for step in (1e-4, -1e-4))
    slope = np.subtract(*(fitted("pbe0", **end).kernel() for end in ends)) / 2e-4 * lib.param.BOHR
    found = two_level(fitted("pbe0", **HEAVY).run()).Gradients().kernel()
    assert found[1, 2] == pytest.approx(slope, abs=1e-6)
