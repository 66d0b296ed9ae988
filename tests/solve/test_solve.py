"""`solve`, against PySCF's plain SCF."""

import sys

import numpy as np
import pytest
from pyscf import dft, gto, lib
from pyscf.pbc import gto as pbc
from systems import LIBXC

from pyscf_chachiyo import core_correction, solve
from pyscf_chachiyo._solve import plan, two_level
from pyscf_chachiyo._solve.plan import plan_for

WATER = "O 0 0 0.12; H 0 0.76 -0.47; H 0.1 -0.76 -0.48"
AMINO = "N 0 0 0.14; H 0 0.80 -0.50; H 0 -0.81 -0.49"
SULFIDE = "S 0 0 0.10; H 0 0.97 -0.82; H 0 -0.97 -0.82"


def build(atom, basis="6-31g*", **state):
    return gto.M(atom=atom, basis=basis, verbose=0, **state)


@pytest.fixture
def always_fitted(monkeypatch):
    monkeypatch.setattr(plan, "_SMALL", 0)


def assert_same(mf, plain, hartree=1e-6):
    assert mf.converged and plain.converged
    assert mf.e_tot == pytest.approx(plain.e_tot, abs=hartree)
    assert mf.dip_moment(verbose=0) == pytest.approx(plain.dip_moment(verbose=0), abs=1e-3)
    occupied = np.asarray(plain.mo_occ) > 0
    energies = [np.asarray(each.mo_energy)[occupied] for each in (mf, plain)]
    assert energies[0] == pytest.approx(energies[1], abs=2e-4)


def test_the_default_basis_gives_an_ordinary_object(monkeypatch):
    mol = build(SULFIDE, "qzp-g")
    full_builds = []
    corrected = two_level._corrected
    monkeypatch.setattr(two_level, "_corrected", lambda *a: full_builds.append(1) or corrected(*a))
    mf, plain = solve(mol), dft.RKS(mol, xc=LIBXC).run()
    assert hasattr(mf, "with_df") and len(full_builds) == 1
    assert_same(mf, plain)
    assert mf.energy_tot() == pytest.approx(mf.e_tot, abs=2e-7)
    assert core_correction(mf).e_tot == pytest.approx(core_correction(plain).e_tot, abs=1e-6)
    assert mf.Gradients().kernel() == pytest.approx(plain.Gradients().kernel(), abs=2e-5)


@pytest.mark.usefixtures("always_fitted")
@pytest.mark.parametrize(
    ("atom", "xc", "state"),
    [
        (AMINO, "chachiyo", {"spin": 1}),
        (AMINO, "chachiyo", {"charge": -1}),
        (WATER, "chachiyo", {"symmetry": True, "cart": True}),
        (f"{WATER}; ghost-Ne 0 0 3", "chachiyo", {}),
        ("I 0 0 0; H 0 0 1.6", "pbe", {"basis": "def2-svp", "ecp": "def2-svp"}),
        ("H 0 0 0; H 0 0 1", "chachiyo", {"charge": 1, "spin": 1}),
        (AMINO, "hse06_ms", {"spin": 1}),
        (WATER, "cam-b3lyp", {}),
        (WATER, "pbe-d3bj", {}),
        (WATER, "m06-2x", {}),
    ],
)
def test_any_molecule_and_functional(atom, xc, state):
    mol = build(atom, **state)
    mf = solve(mol, xc)
    assert not mf.cycles  # the coarse level did them all
    assert_same(mf, dft.KS(mol, xc=LIBXC if xc == "chachiyo" else xc).run())


@pytest.mark.usefixtures("always_fitted")
def test_a_coarse_level_that_does_not_settle_gives_way(monkeypatch):
    monkeypatch.setattr(two_level, "_USUAL_SMALL_GAIN", 0)
    mol = build(WATER)
    assert_same(solve(mol), dft.RKS(mol, xc=LIBXC).run(), hartree=1e-9)


@pytest.mark.usefixtures("always_fitted")
def test_only_the_true_energy_is_printed(capsys):
    mf = solve(build(WATER).set(verbose=3, stdout=sys.stdout))
    assert capsys.readouterr() == (f"converged SCF energy = {mf.e_tot:.15g}\n", "")


@pytest.mark.usefixtures("always_fitted")
def test_exact_is_the_plain_scf():
    mol = build(WATER)
    assert solve(mol, exact=True).e_tot == dft.RKS(mol, xc="chachiyo").kernel()


@pytest.mark.usefixtures("always_fitted")
def test_integrals_go_to_scratch_space_or_are_not_stored(monkeypatch):
    mol = build(WATER, max_memory=400)
    expected = dft.RKS(mol, xc=LIBXC).run()
    assert plan_for(mol, "chachiyo").scratch > 0
    assert_same(solve(mol), expected)
    monkeypatch.setattr(plan, "_free_scratch", lambda: 0)
    assert plan_for(mol, "chachiyo").scratch == 0
    assert_same(solve(mol), expected)
    assert not plan_for(mol, "pbe0").fitted


def test_what_cannot_be_solved_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(dft.numint.NumInt, "nr_rks", None)
    chain = build([("He", (0, 0, 2 * i)) for i in range(200)], "qzp-g")
    with pytest.raises(MemoryError, match=rf"6000 basis functions.* {lib.param.MAX_MEMORY}"):
        solve(chain)
    with pytest.raises(TypeError, match="not Cell"):
        solve(pbc.M(atom="He", a=np.eye(3) * 4, verbose=0))
