"""Berrondo exchange of finished calculations, and the paper's tables."""

import pickle
from dataclasses import astuple
from math import pi

import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal
from pyscf import dft, gto, scf
from pyscf.pbc import gto as pbc_gto
from systems import HCL, molecule, solved

from pyscf_chachiyo import berrondo_core_exchange, berrondo_exchange
from pyscf_chachiyo._app.reproduce import berrondo as tables

N2 = "N 0 0 0; N 0 0 1.0977"
SILANE = "Si 0 0 0; H .854 .854 .854; H -.854 -.854 .854; H -.854 .854 -.854; H .854 -.854 -.854"


def hartree_fock(atom, basis="cc-pvdz", method=scf.HF, **settings):
    return solved(method(molecule(atom, basis, **settings)))


def quadrature(mol, dm, p_share, grid=(200, 194)):
    """One spin's Eq. (3.4), Eq. (2.7) and LibXC's Dirac exchange, on a grid of PySCF's."""
    grids = dft.Grids(mol).set(atom_grid=grid, prune=None).build(sort_grids=False)
    ao = dft.numint.eval_ao(mol, grids.coords, deriv=1)
    rho, *gradient = dft.numint.eval_rho(mol, ao, dm, xctype="GGA") + 1e-100
    r = np.linalg.norm(grids.coords - mol.atom_coord(0), axis=1)
    x = r * np.linalg.norm(gradient, axis=0) / (2 * abs(rho))
    present = -(1 + 0.4 * p_share) / (2 * r) * (1 - (1 + x) * np.exp(-2 * x))
    dirac = dft.libxc.eval_xc("lda_x", 2 * rho)[0]
    return np.array([present, -1 / (2 * r), dirac]) @ (grids.weights * rho)


def test_tables_agree_with_the_paper_but_for_sodium():
    paper, ours = tables.compute()
    assert list(ours) == list(paper) == gto.elements.ELEMENTS[2:19]
    for atom in ours:
        expected = astuple(paper[atom])
        if atom == "Na":
            assert expected[0] == -14.0308
            expected = (-14.2517, *expected[1:])
        assert_allclose(astuple(ours[atom]), expected, atol=5e-4, rtol=0, err_msg=atom)


def test_reproduce_shows_both_figures_and_names_the_misprint(capsys):
    tables.show(tables.compute())
    output = capsys.readouterr().out
    assert "14.0308  14.2517" in output
    assert [line[:2] for line in output.splitlines() if "differs" in line] == ["Na"]


def test_reproduce_labels_its_axes():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    tables.draw(figure, tables.compute())
    assert [axes.get_ylabel().split()[-1] for axes in figure.axes] == ["(hartree)", "(%)"]


@pytest.mark.parametrize(("element", "z"), [("H", 1), ("Ar", 18)])
def test_one_electron_is_exact(element, z):
    basis = {element: gto.etbs([(0, 24, 0.02 * z**2, 2)])}
    result = berrondo_exchange(hartree_fock(element, basis, charge=z - 1, spin=1))
    dirac = -81 / 256 * (6 / pi**2) ** (1 / 3)
    assert_allclose(np.divide(astuple(result), z), [-5 / 16, -1 / 2, dirac, -5 / 16], atol=1e-6)


@pytest.mark.parametrize(
    ("atom", "method", "settings", "p_electrons"),
    [
        ("Li 1 -2 3", scf.ROHF, {"spin": 1}, (0, 0)),
        ("B", scf.UHF, {"spin": 1, "cart": True}, (1, 0)),
        ("O", dft.UKS, {"spin": 2, "symmetry": "D2h"}, (3, 1)),
        ("F", scf.RHF, {"charge": -1}, (3, 3)),
        ("Na", dft.RKS, {"charge": 1}, (3, 3)),
        ("Be", scf.UHF, {"spin": 2}, (1, 0)),
        ("Si", scf.UHF, {"spin": 2}, (5, 3)),
    ],
)
def test_atoms_and_ions_match_another_quadrature(atom, method, settings, p_electrons):
    mf = hartree_fock(atom, method=method, **settings)
    mol, dm = mf.mol, mf.make_rdm1()
    dms = np.array([dm / 2] * 2) if dm.ndim == 2 else dm
    expected = sum(map(quadrature, [mol] * 2, dms, np.divide(p_electrons, mol.nelec)))
    exact = -np.einsum("ijkl,sjk,sli", mol.intor("int2e"), dms, dms, optimize=True) / 2
    assert_allclose(astuple(berrondo_exchange(mf)), [*expected, exact], atol=2e-5, rtol=0)


def test_a_density_with_a_maximum_is_integrated_as_well():
    mf = hartree_fock("Ne", charge=9, spin=1)
    mf.mo_occ = np.roll(mf.mo_occ, 1)  # 2s, which cc-pVDZ puts below 2p
    expected = quadrature(mf.mol, mf.make_rdm1()[0], 0, grid=(5000, 14))[0]
    assert berrondo_exchange(mf).e_x == pytest.approx(expected, abs=2e-5)


def test_fractional_p_electrons_count_as_they_are():
    mf = hartree_fock("Ne")
    mf.mo_occ[2:5] = 1.8
    expected = 2 * quadrature(mf.mol, mf.make_rdm1() / 2, 2.7 / 4.7, grid=(200, 14))[0]
    assert berrondo_exchange(mf).e_x == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("average", [False, True])
def test_a_ghost_and_density_fitting_hardly_matter(average):
    alone = berrondo_exchange(hartree_fock("Ne"), average)
    mf = solved(scf.RHF(molecule("ghost-H 0 1 4; Ne 0 1 0", "cc-pvdz")).density_fit())
    assert_allclose(astuple(berrondo_exchange(mf, average)), astuple(alone), atol=2e-4)


def test_the_average_of_closed_shells_changes_nothing():
    mf = hartree_fock("Ar 1 2 3", cart=True)
    assert_allclose(*(astuple(berrondo_exchange(mf, each)) for each in (False, True)), atol=1e-7)


def test_the_average_of_an_open_shell_follows_the_paper():
    """Carbon's 2p^2 has a third of each p spin orbital: Eq. (3.5) squares that share."""
    mf = hartree_fock("C", "6-31g", scf.ROHF, spin=2)
    s, p = mf.mo_coeff[:, :2], mf.mo_coeff[:, 2]
    p = np.vstack([np.zeros((3, 3)), np.kron(p[3:].reshape(2, 3).sum(1, keepdims=True), np.eye(3))])
    p /= np.sqrt(np.diag(p.T @ mf.get_ovlp() @ p))
    expected = 2 * quadrature(mf.mol, s @ s.T + p @ p.T / 9, (1 / 3) / (2 + 1 / 3), (200, 14))
    dm = s @ s.T + p @ p.T / 3
    exact = -np.vdot(dm, mf.get_k(dm=dm))
    assert_allclose(astuple(berrondo_exchange(mf, average=True)), [*expected, exact], atol=1e-6)


@pytest.mark.parametrize("average", [False, True])
def test_a_bare_nucleus_has_no_exchange(average):
    mf = hartree_fock("He", charge=2)
    assert astuple(berrondo_exchange(mf, average)) == (0, 0, 0, 0)


@pytest.mark.parametrize(
    ("atoms", "n_electrons"),
    [(N2, (2, 2)), (HCL, (10, 0)), (SILANE, (10, 0, 0, 0, 0)), ("Na 0 0 0; F 0 0 1.926", (10, 2))],
)
def test_molecular_cores_are_close_to_exact_and_to_the_free_atoms(atoms, n_electrons):
    mf = hartree_fock(atoms)
    result = berrondo_core_exchange(mf)
    assert result.n_electrons == n_electrons
    assert_allclose(result.e_x, result.e_exact, rtol=0.03)

    free = hartree_fock(mf.mol.elements[0], method=scf.ROHF, spin={N2: 3, SILANE: 2}.get(atoms, 1))
    core = free.mo_coeff[:, : n_electrons[0] // 2]
    dm = core @ core.T
    assert result.e_exact[0] == pytest.approx(-np.vdot(dm, free.get_k(dm=dm)), rel=2e-3)
    estimate = 2 * quadrature(free.mol, dm, {2: 0, 10: 0.6}[n_electrons[0]], (100, 50))[0]
    assert result.e_x[0] == pytest.approx(estimate, rel=2e-3)


def test_a_bare_core_is_the_whole_ion():
    mf = hartree_fock("Mg", charge=2, cart=True)
    core, ion = berrondo_core_exchange(mf), berrondo_exchange(mf)
    assert_allclose([*core.e_x, *core.e_exact], [ion.e_x, ion.e_exact], atol=1e-9)


def test_cores_depend_on_neither_the_orbitals_order_nor_their_mixing():
    mf = hartree_fock("O 0 0 0; O 0 0 1.21; ghost-O 0 3 0", "6-31g", spin=2)
    before = berrondo_core_exchange(mf)
    assert before.e_x[0] == pytest.approx(before.e_x[1], abs=1e-4)
    assert before.e_x[2] == before.e_exact[2] == 0
    angles = np.random.default_rng(0).normal(size=(7, 7))
    for orbitals in mf.mo_coeff:
        orbitals[:, :7] = orbitals[:, :7] @ scipy.linalg.expm(angles - angles.T)
    assert_allclose(astuple(berrondo_core_exchange(mf)), astuple(before), atol=1e-9)


def test_hydrogen_has_no_core():
    result = berrondo_core_exchange(hartree_fock("H 0 0 0; H 0 0 0.74"))
    assert astuple(result) == ((0, 0), (0, 0), (0, 0))


both = pytest.mark.parametrize("analyse", [berrondo_exchange, berrondo_core_exchange])


@both
def test_results_pickle_and_leave_mf_alone(analyse):
    mf = hartree_fock("Be", "6-31g")
    orbitals, environment = mf.mo_coeff.copy(), mf.mol._env.copy()
    result = analyse(mf)
    assert pickle.loads(pickle.dumps(result)) == result
    assert_array_equal(mf.mo_coeff, orbitals)
    assert_array_equal(mf.mol._env, environment)


@both
def test_unfinished_and_unsuitable_calculations(analyse):
    mol = molecule("Be")
    with pytest.raises(ValueError, match="not been run"):
        analyse(scf.RHF(mol))
    with pytest.raises(ValueError, match="GHF"):
        analyse(scf.GHF(mol).run())
    with pytest.raises(ValueError, match="pseudopotential"):
        analyse(hartree_fock("Ar", "lanl2dz", ecp="lanl2dz"))
    cell = pbc_gto.M(atom="Be", a=5 * np.eye(3), basis="sto-3g", verbose=0)
    with pytest.raises(ValueError, match="periodic"):
        analyse(cell.RHF().set(mo_coeff=np.eye(5), mo_occ=np.zeros(5), converged=True))
    with pytest.warns(RuntimeWarning, match="not converged"):
        analyse(scf.RHF(mol).run(max_cycle=1))


@pytest.mark.parametrize("average", [False, True])
@pytest.mark.parametrize(("cart", "occupation"), [(False, 2), (True, 2), (False, 0.1)])
def test_d_electrons_are_refused(average, cart, occupation):
    mf = hartree_fock("Mg", cart=cart)
    d_orbital = abs(mf.mo_coeff[mf.mol.search_ao_label("3dxy")[0]]).argmax()
    mf.mo_occ[[5, d_orbital]] = 2 - occupation, occupation
    with pytest.raises(ValueError, match="d or f shell"):
        berrondo_exchange(mf, average)


def test_a_molecule_is_no_atom():
    with pytest.raises(ValueError, match="one atom"):
        berrondo_exchange(hartree_fock(N2, "sto-3g"))


def test_cores_that_are_not_the_papers_are_refused():
    with pytest.raises(ValueError, match="Br lies past Ar"):
        berrondo_core_exchange(hartree_fock("Br 0 0 0; H 0 0 1.41", "sto-3g"))
    with pytest.raises(ValueError, match="Na, is not filled"):
        berrondo_core_exchange(hartree_fock("Na", "6-31g", charge=2, spin=1))
