"""`solve`, against PySCF's plain SCF."""

import os
import pickle
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from pyscf import df, dft, gto, lib, scf
from pyscf.pbc import gto as pbc
from systems import LIBXC

from pyscf_chachiyo import core_correction, solve, two_level
from pyscf_chachiyo._integrals.fitting import StoredFit
from pyscf_chachiyo._scf import levels, plan

WATER = "O 0 0 0.12; H 0 0.76 -0.47; H 0.1 -0.76 -0.48"
AMINO = "N 0 0 0.14; H 0 0.80 -0.50; H 0 -0.81 -0.49"


def build(atom, basis="6-31g*", **state):
    return gto.M(atom=atom, basis=basis, verbose=0, **state)


def plan_for(mol, xc):
    return plan.plan_for(two_level(dft.KS(mol, xc=xc)))


@pytest.fixture
def no_own_cycles(monkeypatch, always_fitted):
    """The coarse level must do them all."""
    iterate = levels.Levels._iterate

    def only_coarse(self, level, dm):
        assert isinstance(level, levels._Corrected)
        return iterate(self, level, dm)

    monkeypatch.setattr(levels.Levels, "_iterate", only_coarse)


def assert_same(mf, plain, hartree=1e-6):
    assert mf.converged and plain.converged
    assert mf.e_tot == pytest.approx(plain.e_tot, abs=hartree)
    assert mf.dip_moment(verbose=0) == pytest.approx(plain.dip_moment(verbose=0), abs=1e-3)
    occupied = np.asarray(plain.mo_occ) > 0
    energies = [np.asarray(each.mo_energy)[occupied] for each in (mf, plain)]
    assert energies[0] == pytest.approx(energies[1], abs=2e-4)


@pytest.mark.usefixtures("always_fitted")
def test_the_default_basis_gives_an_ordinary_object(monkeypatch):
    mol = build("Cl 0 0 0; H 0 0 1.3", "qzp-g")
    full_builds = []
    correct_to = levels._Corrected.correct_to
    monkeypatch.setattr(
        levels._Corrected, "correct_to", lambda *a: full_builds.append(1) or correct_to(*a)
    )
    mf, plain = solve(mol), dft.RKS(mol, xc=LIBXC).run()
    assert hasattr(mf, "with_df") and len(full_builds) == 1
    assert_same(mf, plain)
    assert mf.energy_tot() == pytest.approx(mf.e_tot, abs=2e-7)
    assert core_correction(mf).e_tot == pytest.approx(core_correction(plain).e_tot, abs=1e-6)
    assert mf.Gradients().kernel() == pytest.approx(
        plain.Gradients().set(grid_response=True).kernel(), abs=2e-5
    )


@pytest.mark.usefixtures("no_own_cycles")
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
    assert_same(mf, dft.KS(mol, xc=LIBXC if xc == "chachiyo" else xc).run())


@pytest.mark.usefixtures("no_own_cycles")
@pytest.mark.parametrize(("atom", "spin"), [(WATER, 0), (AMINO, 1)])
def test_a_meta_gga_has_its_empty_orbitals_right_too(atom, spin, monkeypatch):
    mol, kind, full_builds = build(atom, spin=spin), scf.uhf.UHF if spin else scf.hf.RHF, []
    get_jk = kind.get_jk  # by four-index integrals
    monkeypatch.setattr(kind, "get_jk", lambda *a, **k: full_builds.append(1) or get_jk(*a, **k))
    mf = solve(mol, "scan")
    assert len(full_builds) == 1
    plain = dft.KS(mol, xc="scan").run()
    assert_same(mf, plain)
    assert np.ravel(mf.mo_energy) == pytest.approx(np.ravel(plain.mo_energy), abs=1e-4)


@pytest.mark.usefixtures("always_fitted")
def test_a_coarse_level_that_does_not_settle_gives_way(monkeypatch):
    monkeypatch.setattr(levels, "_SMALL_GAIN", 0)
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
    monkeypatch.setattr(plan, "disk_usage", lambda _: SimpleNamespace(free=0))
    assert plan_for(mol, "chachiyo").scratch == 0
    assert_same(solve(mol), expected)
    assert not plan_for(mol, "pbe0").fitted


@pytest.mark.parametrize("in_memory", [True, False])
def test_both_sets_of_a_screened_hybrids_integrals_go_where_the_plan_says(in_memory):
    """Even if the process has filled its memory, where PySCF would write them in many pieces."""
    mol = build(WATER, "cc-pvtz", max_memory=8)
    fit, dm = StoredFit(mol, "def2-universal-jkfit").set(in_memory=in_memory), np.eye(mol.nao)
    plain = df.DF(mol, fit.auxbasis).set(max_memory=1e5)
    for omega in None, -0.11:
        assert fit.get_jk(dm, omega=omega)[1] == pytest.approx(plain.get_jk(dm, omega=omega)[1])
    for each in fit, *fit._rsh_df.values():
        assert isinstance(each._cderi, np.ndarray) == in_memory
        if not in_memory:
            with df.addons.load(each._cderi, each._dataname) as pieces:
                assert len(pieces) < 10


@pytest.mark.usefixtures("always_fitted")
@pytest.mark.parametrize(("xc", "spin"), [("hse06_ms", 1), ("pbe0", 0), ("cam-b3lyp", 0)])
def test_a_hybrids_last_fock_matrix_is_fitted_and_it_still_pickles(xc, spin, monkeypatch):
    mol = build("Be 0 0 0; H 0 0 1.34", "qzp-g", spin=spin, charge=1 - spin)
    with monkeypatch.context() as patch:
        patch.setattr(scf.hf.SCF, "get_jk", None)  # four-index integrals
        mf = pickle.loads(pickle.dumps(solve(mol, xc)))
    assert not hasattr(mf, "with_df") and mf.energy_tot() == pytest.approx(mf.e_tot, abs=1e-6)
    assert abs(mf.get_grad(mf.mo_coeff, mf.mo_occ)).max() < 2e-4


@pytest.mark.usefixtures("no_own_cycles")
@pytest.mark.parametrize(
    ("atom", "spin", "xc"), [("H; H 1 1; H 2 1 1 150", 3, "pbe0"), ("Ne; Ne 1 1.75", 2, "pbe")]
)
def test_an_electron_that_is_hardly_bound_is_fitted_well(atom, spin, xc):
    mol = build(atom, "qzp-g", spin=spin)
    mf = solve(mol, xc)
    assert mf.e_tot == pytest.approx(dft.UKS(mol, xc=xc).energy_tot(mf.make_rdm1()), abs=1e-5)


def test_a_hybrid_that_is_too_large_to_fit_takes_four_index_integrals():
    mol = build([("Ne", (0, 0, 3 * i)) for i in range(8)], "qzp-g")
    fast, slow = (plan_for(mol.set(max_memory=mb), "pbe0") for mb in (4000, 600))
    assert fast.final_auxbasis and fast.memory > 600
    assert slow.fitted and not slow.final_auxbasis and slow.memory < 600


@pytest.mark.usefixtures("always_fitted")
def test_the_object_serves_another_molecule():
    first, other = build("H 0 0 0; H 0 0 0.74", "qzp-g"), build("Li 0 0 0; H 0 0 1.6", "qzp-g")
    expected = dft.RKS(other, xc=LIBXC).kernel()
    assert solve(first).as_scanner()(other) == pytest.approx(expected, abs=2e-6)
    assert solve(first).reset(other).set(mo_coeff=None).kernel() == pytest.approx(
        expected, abs=2e-6
    )


@pytest.mark.parametrize("change", [lambda mf: mf.x2c(), lambda mf: mf.PCM()])
def test_another_hamiltonian_is_stale_until_it_has_run(change):
    mf = change(solve(build("Li 0 0 0; H 0 0 1.6", "sto-3g")))
    with pytest.raises(ValueError, match="do not belong"):
        core_correction(mf)
    assert core_correction(mf.run()).e_dft == mf.e_tot


def test_a_partly_filled_shell_converges_though_the_molecule_has_symmetry(monkeypatch):
    monkeypatch.setattr(scf.hf.SCF, "max_cycle", 15)  # with symmetry, no number is enough
    mf, plain = (
        solve(build("N 0 0 0; O 0 0 1.15", "6-31g", spin=1, symmetry=s)) for s in (True, False)
    )
    assert mf.converged and mf.e_tot == pytest.approx(plain.e_tot, abs=1e-5)


def test_what_cannot_be_solved_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(dft.numint.NumInt, "nr_rks", None)
    chain = build([("He", (0, 0, 2 * i)) for i in range(200)], "qzp-g")
    with pytest.raises(MemoryError, match=rf"6000 basis functions.* {lib.param.MAX_MEMORY}"):
        solve(chain)
    with pytest.raises(TypeError, match="not Cell"):
        solve(pbc.M(atom="He", a=np.eye(3) * 4, verbose=0))


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_fitted_hessian_keeps_within_the_memory_setting():
    """Given all of this setting, PySCF's would take more."""
    code = """
from pathlib import Path
from pyscf import gto
from pyscf_chachiyo import two_level
mol = gto.M(atom="O; O 1 1.28; O 1 1.28 2 117", basis="def2-tzvp", max_memory=450, verbose=0)
mf = two_level(mol.RKS(xc="lda"))
mf.grids.level = 0
mf.run().Hessian().kernel()
print(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    assert int(subprocess.check_output([sys.executable, "-c", code], env=environment)) < 450e3


def test_odd_input_gets_the_answer_or_its_cause():
    assert solve(build("H", charge=1)).e_tot == 0
    unbuilt = gto.Mole(atom="He", basis="6-31g", verbose=0)
    assert solve(unbuilt).e_tot == pytest.approx(
        build("He", "6-31g").RKS(xc=LIBXC).kernel(), abs=1e-8
    )
    with pytest.raises(TypeError, match=r"xc must be text.* not 298"):
        solve(unbuilt, 298)
    with pytest.raises(TypeError, match="its own xc, 'pbe'"):
        solve(build("He").RKS(xc="pbe"), "pbe")
    with pytest.raises(ValueError, match="no atoms"):
        solve(gto.Mole(verbose=0))
