"""A script's own `mf.Hessian()`, whose grid stands still while a core like chlorine's moves."""

import numpy as np
import pytest
from pyscf import solvent
from systems import kohn_sham, molecule, solved


def in_pcm(mf):
    mf = solvent.PCM(mf)
    mf.with_solvent.lebedev_order = 11
    return mf


def whole_fit(hessian):
    """Before PySCF 2.13, the default leaves out part of the auxiliary basis's response."""
    return hessian.set(auxbasis_response=2) if hasattr(hessian, "auxbasis_response") else hessian


@pytest.mark.parametrize(
    ("xc", "change"),
    [
        ("chachiyo", lambda mf: mf),
        ("0.3*hf + 0.7*chachiyo, lyp", lambda mf: mf.to_uks().density_fit()),
        ("chachiyo-d4", in_pcm),
    ],
    ids=["RKS", "fitted UKS", "solvent and dispersion"],
)
def test_it_is_the_slope_of_the_forces(xc, change):
    mf = kohn_sham(molecule("Cl 0 0 0; H 0 0 2.5", "6-31g", unit="bohr"), xc)
    mf.grids.level = 3
    found = whole_fit(solved(mf := change(mf)).Hessian()).kernel()[0, :, 2]
    scanner = mf.nuc_grad_method().set(grid_response=True).as_scanner()
    moved = (molecule(f"Cl 0 0 {z}; H 0 0 2.5", "6-31g", unit="bohr") for z in (0.005, -0.005))
    assert found == pytest.approx(np.subtract(*(scanner(x)[1] for x in moved)) / 0.01, abs=3e-4)


def test_that_of_some_atoms_is_part_of_the_whole():
    mf = solved(kohn_sham(molecule(basis="sto-3g")))
    expected = mf.Hessian().kernel()[np.ix_([2, 0], [2, 0])]
    assert abs(mf.Hessian().hess_elec().sum(axis=1)).max() < 1e-4
    assert mf.Hessian().kernel(atmlst=[2, 0]) == pytest.approx(expected, abs=1e-8)
