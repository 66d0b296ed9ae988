"""The lowest state. The expected energies are plain PySCF's, with LibXC's Chachiyo in def2-SVP."""

import pickle

import numpy as np
import pytest
from pyscf import dft, scf
from systems import AMINO, LIBXC, WATER, molecule

from pyscf_chachiyo import core_correction, solve, two_level
from pyscf_chachiyo._scf import plan, stability
from pyscf_chachiyo._scf.levels import Levels
from pyscf_chachiyo._scf.orbital_hessian import OrbitalHessian

SQUARE = "H 0 0 0; H 1.34 0 0; H 1.34 1.34 0; H 0 1.34 0"


@pytest.mark.parametrize(
    ("atom", "small", "restricted", "unrestricted", "s_squared"),
    [
        (SQUARE, 0, -2.075861, -2.128977, 1.05),
        ("H 0 0 0; H 0 0 3", 250, -0.949420, -1.005485, 0.98),
        ("F 0 0 0; F 0 0 2.2", 0, -199.182149, -199.208740, 0.92),
        ("C 0 0 0; C 0 0 1.243", 0, -75.801506, -75.819154, 0.87),
    ],
)
def test_unstable_singlets(monkeypatch, atom, small, restricted, unrestricted, s_squared):
    monkeypatch.setattr(plan, "_SMALL", small)
    mol = molecule(atom, "def2-svp")
    mf, broken = solve(mol), solve(mol, broken_symmetry=True)
    assert mf.converged and mf.istype("RKS") and broken.converged and broken.istype("UKS")
    assert [mf.e_tot, broken.e_tot] == pytest.approx([restricted, unrestricted], abs=1e-5)
    assert mf.scf_summary["broken_symmetry"] == pytest.approx(restricted - unrestricted, abs=1e-5)
    assert broken.spin_square()[0] == pytest.approx(s_squared, abs=0.01)
    assert core_correction(pickle.loads(pickle.dumps(broken))).e_dft == broken.e_tot


@pytest.mark.parametrize(("xc", "distance"), [(LIBXC, 1.8), ("pbe0", 1.6), ("hf", 1.4)])
def test_a_wide_gap_can_be_unstable_too(xc, distance):
    mol = molecule(f"H 0 0 0; H 0 0 {distance}")
    expected = dft.UKS(mol, xc=xc).kernel(
        np.array([np.diag([0, 1.0, 0, 0]), np.diag([0, 0, 0, 1.0])])
    )
    assert expected < dft.RKS(mol, xc=xc).kernel() - 1e-3
    assert solve(mol, xc, broken_symmetry=True).e_tot == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("basis", ["sto-3g", "6-31g"])
@pytest.mark.parametrize("distance", [2.6, 3.4, 3.8, 4.6])
def test_a_descent_among_few_orbitals_does_not_leap_over_the_minimum(basis, distance, capsys):
    mol = molecule(f"H 0 0 0; H 0 0 {distance}", basis)
    apart = np.zeros((2, mol.nao, mol.nao))
    apart[0, 0, 0] = apart[1, mol.nao // 2, mol.nao // 2] = 1
    for xc in LIBXC, "pbe0":
        plain, found = dft.UKS(mol, xc=xc), solve(mol.copy().set(verbose=3), xc, False, True)
        assert found.e_tot == pytest.approx(plain.energy_tot(found.make_rdm1()), abs=1e-7)
        assert found.e_tot < plain.newton().kernel(dm0=apart) + 1e-7
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("atom", "spin", "xc"),
    [(WATER, 0, "hse06_ms"), (AMINO, 1, "cam-b3lyp"), (AMINO, 1, "r2scan"), (WATER, 0, "lda")],
)
def test_the_orbital_hessian_is_pyscfs(atom, spin, xc, monkeypatch):
    monkeypatch.setattr(plan, "_SMALL", 0)
    mol = molecule(atom, spin=spin)
    given = two_level(dft.KS(mol, xc=xc))
    levels = Levels(given, plan.plan_for(given))
    mf = levels.coarse(given).run(conv_tol=1e-12)
    mf = levels.coarse(given).run(mf.make_rdm1(), conv_tol=1e-12)  # for a meta-GGA's empty orbitals
    for triplet in [False] if spin else [False, True]:
        hessian = OrbitalHessian(mf, triplet)
        x = np.random.default_rng(0).normal(size=hessian.diagonal.size)
        orbitals = np.array(mf.mo_coeff), np.array(mf.mo_occ)
        if triplet:
            orbitals = np.array([mf.mo_coeff] * 2), np.array([mf.mo_occ / 2] * 2)
        theirs = (
            levels.coarse(given.to_uks() if triplet else given).newton().gen_g_hop(*orbitals)[1]
        )
        expected = theirs(hessian.rotation(x)) / (1 if triplet or spin else 2)
        found = hessian.rotation(hessian([x])[0])
        # Ours leaves the 1s orbital, the first of the occupied ones, as it is.
        spins = zip(*np.atleast_2d(orbitals[1] > 0, orbitals[1] == 0), strict=True)
        valence = np.concatenate([np.tile(np.arange(i.sum()) > 0, a.sum()) for i, a in spins])
        assert found == pytest.approx(expected * valence, abs=1e-4)


def test_the_summary_says_how_far_an_unstable_solution_fell():
    """From equal spins, UKS converges to the restricted solution."""
    mf = molecule("H 0 0 0; H 0 0 3", "def2-svp").UKS(xc="chachiyo").set(init_guess_breaksym=False)
    assert solve(mf).scf_summary["instability"] == pytest.approx(1.005485 - 0.949420, abs=1e-5)


def test_a_far_lower_state_that_does_not_converge_is_not_passed_over(monkeypatch):
    tries = stability._tries
    monkeypatch.setattr(stability, "_tries", lambda *x: (y.set(converged=False) for y in tries(*x)))
    mol = molecule("H 0 0 0; H 0 0 3", "def2-svp")
    mf, broken = solve(mol), solve(mol, broken_symmetry=True)
    assert mf.converged and mf.scf_summary["broken_symmetry"] == pytest.approx(0.056065, abs=1e-5)
    assert not broken.converged


def test_a_grid_point_in_the_middle_of_a_bond_hides_no_lower_state_of_a_meta_gga():
    mf = solve(molecule("H 0 0 0; H 0 0 1.6"), "tpss", broken_symmetry=True)
    assert mf.e_tot == pytest.approx(-1.049464, abs=2e-6)


def test_a_molecule_with_symmetry_may_leave_it():
    mol = molecule("H 0 0 0; H 0 0 3", "def2-svp", symmetry=True)
    assert solve(mol, broken_symmetry=True).e_tot == pytest.approx(-1.005485, abs=1e-5)


def test_an_ordinary_molecule_costs_no_check_and_stays_restricted(monkeypatch):
    monkeypatch.setattr(stability, "_lowest_mode", None)
    assert solve(molecule(WATER), broken_symmetry=True).istype("RKS")


def test_an_open_pi_shell_is_no_alarm():
    mf = solve(molecule("O 0 0 0; H 0 0 0.97", spin=1))
    assert "instability" not in mf.scf_summary


def test_a_level_shift_is_not_left_in_the_orbital_energies(monkeypatch):
    monkeypatch.setattr(plan, "_SMALL", 0)
    monkeypatch.setattr(scf.hf.SCF, "level_shift", 0.3)
    fast, plain = (solve(molecule(WATER), exact=exact) for exact in (False, True))
    assert fast.scf_summary["fitted"] and fast.mo_energy == pytest.approx(plain.mo_energy, abs=2e-4)
