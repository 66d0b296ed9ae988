"""Our derivatives of PCM and SMD against PySCF's, and the room that a solvent takes."""

import tracemalloc

import numpy as np
import pytest
from pyscf import solvent
from pyscf.solvent.hessian.pcm import analytical_grad_vmat
from systems import molecule

from pyscf_chachiyo import solve, two_level
from pyscf_chachiyo._plugin.versions import PYSCF
from pyscf_chachiyo._scf.plan import PROGRAM_MB, hessian_memory
from pyscf_chachiyo._scf.solvent import stored_solvent

needs_pyscfs = pytest.mark.skipif(PYSCF < (2, 11), reason="its own derivatives of SMD fail")


def solvated(mol, method, order=11):
    mf = mol.KS(xc="lda,")
    mf.grids.level = 0
    if method == "SMD":
        mf = solvent.SMD(mf)
        mf.with_solvent.solvent = "water"
    else:
        mf = solvent.PCM(mf)
        mf.with_solvent.set(method=method, eps=5)
    mf.with_solvent.lebedev_order = order
    return mf


@needs_pyscfs
@pytest.mark.parametrize(
    ("method", "switching", "cart"),
    [
        ("C-PCM", "SWIG", False),
        ("IEF-PCM", "ISWIG", True),
        ("SMD", "SWIG", False),
        ("COSMO", "ISWIG", False),
    ],
)
def test_the_derivatives_are_pyscfs(method, switching, cart):
    mol = molecule(basis={"O": "6-31g*", "H": "sto-3g"}, cart=cart)
    theirs, mf = solvated(mol, method).with_solvent, solvated(mol, method)
    theirs.surface_discretization_method = mf.with_solvent.surface_discretization_method = switching
    ours, dm = stored_solvent(mf, 100)["with_solvent"], mf.get_init_guess()
    for found, expected in zip(ours.kernel(dm), theirs.kernel(dm), strict=True):
        assert found == pytest.approx(expected, abs=1e-11)
    assert ours.grad(dm) == pytest.approx(theirs.grad(dm), abs=1e-10)
    assert ours.hess(dm) == pytest.approx(theirs.hess(dm), abs=1e-8)
    assert ours.make_h1(dm) == pytest.approx(analytical_grad_vmat(theirs, dm), abs=1e-10)
    changes = np.array([dm, dm @ dm])
    assert ours._B_dot_x(changes) == pytest.approx(theirs._B_dot_x(changes), abs=1e-10)


@needs_pyscfs
@pytest.mark.parametrize(("method", "spin"), [("SMD", 1), ("SS(V)PE", 0)])
def test_the_hessian_between_atoms_is_pyscfs(method, spin):
    mf = solvated(molecule("Li 0 0 0; H 0 0.5 1.5", "3-21g", charge=spin, spin=spin), method)
    mf.set(xc="pbe0", conv_tol=1e-12).run()
    expected = mf.Hessian().kernel()[0, 1]
    found = two_level(mf).Hessian().kernel()[0, 1]
    assert found == pytest.approx(expected, abs=1e-5)


def test_the_plan_counts_the_cavity():
    mf = two_level(solvated(molecule("H; H 1 0.74", "sto-3g"), "SMD", order=41))
    planned = hessian_memory(mf) - PROGRAM_MB
    tracemalloc.start()
    try:
        mf.run().Hessian().kernel()
        assert planned / 3 < tracemalloc.get_traced_memory()[1] / 1e6 < 1.2 * planned
    finally:
        tracemalloc.stop()


def test_a_cavity_that_cannot_fit_is_refused():
    chain = molecule([("He", (0, 0, 3 * i)) for i in range(12)], "sto-3g")
    with pytest.raises(MemoryError):
        solve(solvated(chain, "SMD", order=41).set(max_memory=1000))


def test_an_atom_may_have_no_point_on_the_cavity():
    mol = molecule("Li 0 0 0; H 0 0.3 1", "sto-3g")
    theirs, mf = solvated(mol, "IEF-PCM").with_solvent, solvated(mol, "IEF-PCM")
    theirs.radii_table = mf.with_solvent.radii_table = np.array([1, 1, 1, 6.0])
    ours, dm = stored_solvent(mf, 0)["with_solvent"], mf.get_init_guess()
    assert ours.hess(dm) == pytest.approx(theirs.hess(dm), abs=1e-8)
    assert len({*ours.surface["gslice_by_atom"][1]}) == 1
