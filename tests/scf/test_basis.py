"""The default bases, pseudopotentials, and molecules that PySCF's auxiliary bases stumble over."""

import numpy as np
import pytest
from pyscf import df, dft, gto
from systems import LIBXC, molecule

from pyscf_chachiyo import solve
from pyscf_chachiyo._integrals.auxbasis import large_auxbasis
from pyscf_chachiyo._scf import plan
from pyscf_chachiyo._scf.basis import has_diffuse_functions, pseudopotentials, require_cores

HI = "I 0 0 0; H 0 0 1.609"


@pytest.mark.parametrize(("element", "ells"), [("H", [0]), ("O", [0, 1]), ("Cl", [0, 1])])
def test_the_diffuse_functions_have_a_third_of_the_smallest_exponent(element, ells):
    plain = gto.load("qzp-g", element)
    added = [shell for shell in gto.load("Aug-QZP-g", element) if shell not in plain]
    smallest = [min(row[0] for s in plain if s[0] == ell for row in s[1:]) for ell in ells]
    assert added == [[ell, [a / 3, 1]] for ell, a in zip(ells, smallest, strict=True)]


@pytest.mark.parametrize("name", ["qzp-g+def2-qzvp", "aug-qzp-g+def2-qzvpd"])
def test_a_name_with_a_plus_changes_past_argon(name):
    light, heavy = name.split("+")
    atom = "Ar1 0 0 0; K 0 0 3; I 0 0 6; ghost-H 0 3 0"
    expected = molecule(atom, {"default": light, "K": heavy, "I": heavy}, ecp={"I": heavy})
    found = molecule(atom, name, ecp=name)
    assert found.nelectron == 18 + 19 + 25
    assert np.array_equal(found.intor("ECPscalar"), expected.intor("ECPscalar"))


@pytest.mark.parametrize(
    ("basis", "element", "core"),
    [
        ("def2-TZVP", "I", 28),
        ("unc-def2-svp", "Au", 60),
        ("def2-mtzvp", "I", 28),
        ("lanl2dz", "Cl", 10),
        ("aug-cc-pvdz-pp", "Cu", 10),
        ("ccecp-cc-pvdz", "O", 2),
        ("bfd-vdz", "O", 2),
        ("def2-svp", "Kr", 0),
        ("lanl2dz", "F", 0),
        ("6-31g(d)", "Cl", 0),
        ("minao", "Cl", 0),
        ("cc-pcvdz", "O", 0),
    ],
)
def test_a_basis_brings_the_pseudopotential_that_it_was_made_for(basis, element, core):
    mol = molecule(element, basis, spin=None, ecp=pseudopotentials(basis, [element]))
    assert mol.atom_nelec_core(0) == core


@pytest.mark.parametrize(
    "basis",
    [
        "def2-tzvp",
        "qzp-g+def2-qzvp",
        {"default": "lanl2dz"},
        {"I": gto.load("lanl2dz", "I"), "H": "sto-3g"},
    ],
)
def test_solve_refuses_a_valence_basis_without_its_pseudopotential(basis):
    with pytest.raises(ValueError, match=r"core of I\b.*pseudopotential"):
        solve(molecule(HI, basis))


@pytest.mark.parametrize("basis", ["def2-svp", {"I": "def2-svp", "H": "sto-3g"}])
def test_a_label_does_not_hide_the_lack_of_a_pseudopotential(basis):
    with pytest.raises(ValueError, match=r"core of I\b.*pseudopotential"):
        solve(molecule(HI.replace("I", "I1"), basis))


@pytest.mark.parametrize("basis", ["ano-rcc", "cc-pvtz-dk"])
def test_a_relativistic_basis_is_refused_as_such(basis):
    with pytest.raises(ValueError, match="Au contracted for a relativistic Hamiltonian"):
        solve(molecule("Au", basis, spin=1))


def test_a_relativistic_basis_goes_with_x2c():
    mf = molecule("Kr", "cc-pvdz-dk").RKS(xc="lda").x2c()
    assert solve(mf).e_tot == pytest.approx(mf.kernel(), abs=1e-7)
    require_cores(molecule("Au", "cc-pvtz-dk", spin=1), relativistic=True)


def test_the_same_basis_as_a_dictionary_gets_the_same_fit():
    spelt = {element: gto.load("qzp-g", element) for element in "OH"}
    assert large_auxbasis(molecule(basis=spelt)) == large_auxbasis(molecule(basis="qzp-g")) != None  # noqa: E711
    assert large_auxbasis(molecule(basis=spelt | {"H": "sto-3g"})) is None


def test_our_bases_can_be_truncated():
    assert molecule("O", "aug-qzp-g@3s2p").nao == 9
    assert gto.load("qzp-g+def2-qzvp@3s2p", "Br") == gto.load("def2-qzvp@3s2p", "Br")


@pytest.mark.parametrize(
    "atom", ["O 0 0 0; H 0 0 1", "Cl", "H", "C 0 0 0; N 0 0 1.2", "S 0 0 0; Li 0 0 2"]
)
def test_diffuse_bases_are_told_from_the_others(atom):
    for basis in "aug-qzp-g", "6-31++g", "aug-cc-pvdz":
        assert has_diffuse_functions(molecule(atom, basis, spin=None)), basis
    for basis in "qzp-g", "6-311g**", "cc-pvqz", "def2-qzvp", "sto-3g":
        assert not has_diffuse_functions(molecule(atom, basis, spin=None)), basis


@pytest.mark.parametrize(
    ("atom", "basis", "ecp"),
    [
        ("Pb 0 0 0; O 0 0 1.92", "def2-svp", {"Pb": "def2-svp"}),
        (HI, "lanl2dz", {"I": "lanl2dz"}),
        ("I 0 0 0; F1 0 0 1.9", {"I": "def2-svp", "F": "6-31g"}, {"I": "def2-svp"}),
        (HI, "3-21g", {}),
        ("Li 0 0 0; H 0 0 1.6; X 0 0 0.8", {"default": "6-31g", "X": [[0, [0.5, 1]]]}, {}),
        ("H1 0 0 0; H2 0 0 0.74; ghost-He 0 2 0", "qzp-g", {}),
    ],
)
def test_whatever_plain_pyscf_computes_solve_computes(monkeypatch, atom, basis, ecp):
    monkeypatch.setattr(plan, "_SMALL", 0)
    mol = molecule(atom, basis, ecp=ecp)
    mf = solve(mol)
    assert mf.converged and mf.scf_summary["fitted"]
    # PySCF 2.10 drops the grid points where its initial guess is thin, and LANL2DZ's guess is poor.
    plain = dft.RKS(mol, xc=LIBXC).run(small_rho_cutoff=0)
    assert mf.e_tot == pytest.approx(plain.e_tot, abs=1e-6)


@pytest.mark.parametrize("element", ["Kr", "Pb"])
def test_the_large_auxiliary_basis_fits_a_heavy_core(element):
    mol = molecule(element, "qzp-g+def2-qzvp", spin=None, ecp="qzp-g+def2-qzvp")
    mf = dft.RKS(mol)
    dm = mf.get_init_guess()
    fitted = df.DF(mol, large_auxbasis(mol)).get_jk(dm, with_k=False)[0]
    assert np.vdot(fitted - mf.get_j(mol, dm), dm) / 2 == pytest.approx(0, abs=5e-7)
