"""Electronic levels, against measured terms and entropies."""

import numpy as np
import pytest
from pyscf import dft, gto
from pyscf.data import nist
from pyscf.data.elements import MASSES

from pyscf_chachiyo._data import stored
from pyscf_chachiyo._postprocess.degeneracy import electronic_levels, ground_spin
from pyscf_chachiyo._thermo.gas import gas

J = nist.HARTREE2J * nist.AVOGADRO
METHOXY = "C 0 0 0; O 0 0 1.37; H 1.06 0 -.28; H -.48 .92 -.42; H -.48 -.92 -.42"


def levels(atoms, spin, kind=dft.UKS, basis="sto-3g", **options):
    """A few cycles settle which orbitals are filled."""
    mol = gto.M(atom=atoms, spin=spin, basis=basis, verbose=0, **options)
    mf = kind(mol, xc="hf").set(max_cycle=6)
    mf.grids.level = 0
    return electronic_levels(mf.run())


def test_the_spins_of_ground_states():
    multiplicities = {
        0: {"H": 2, "Be": 1, "C": 3, "N": 4, "O": 3, "Cr": 7, "Fe": 5, "Pd": 1, "Gd": 9, "Au": 2},
        1: {"H": 1, "O": 4, "Ne": 2, "Na": 1, "Fe": 6, "Co": 3, "Cu": 1, "Pb": 2},
        2: {"Na": 2, "Fe": 5, "Mn": 6, "Cu": 2, "Zn": 1, "Pb": 1},
        3: {"Fe": 6, "Cr": 4, "Eu": 7, "Gd": 8, "Al": 1},
        -1: {"H": 1, "C": 4, "N": 3, "Cl": 1, "Au": 1},
    }
    for charge, known in multiplicities.items():
        assert {element: ground_spin(element, charge) + 1 for element in known} == known


def test_each_row_of_the_table_holds_whole_terms_of_the_ground_spin():
    for ion, row in stored("atomic_levels")["levels"].items():
        multiplicity = ground_spin(ion.rstrip("+-"), ion.count("+") - ion.count("-")) + 1
        orbital = sum(g for g, _ in row) / multiplicity
        assert orbital in {"Ni": [7 + 5], "Ti+": [7 + 7]}.get(ion, [3, 5, 7]), ion
        assert [energy for _, energy in row] == sorted({0, *(energy for _, energy in row)}), ion


@pytest.mark.parametrize(
    ("element", "spin", "entropy", "lowering"),
    [("C", 2, 158.0, 0.085), ("O", 2, 161.0, 0.223), ("Cl", 1, 165.1, 0.84), ("N", 3, 153.2, 0)],
)
def test_an_atom_has_janafs_entropy_and_lies_below_its_mean(element, spin, entropy, lowering):
    found, notes = levels(f"{element} 0 0 0", spin)
    atom = gas([element], [MASSES[gto.charge(element)]], [[0, 0, 0]], [], np.zeros((3, 3)), found)
    assert atom.terms(298.15).entropy * J == pytest.approx(entropy, abs=0.06)
    assert atom.terms(1).enthalpy * J / 4184 - 0.005 == pytest.approx(-lowering, abs=2e-3)
    assert not notes


@pytest.mark.parametrize(
    ("atoms", "options", "measured"),
    [
        ("C 0 0 0; H 0 0 1.12", {}, 28),
        ("O 0 0 0; H .56 .56 .56", {"kind": dft.ROKS}, 139),
        ("N 0 0 0; O 0 0 1.15", {}, 123),
        ("S 0 0 0; H 0 1.34 0", {"basis": "lanl2dz", "ecp": {"S": "lanl2dz"}}, 377),
    ],
)
def test_a_pi_state_is_split_as_measured(atoms, options, measured):
    assert levels(atoms, 1, **options) == (((2, 0), (2, pytest.approx(measured, rel=0.15))), [])


def test_a_triplet_pi_state_has_three_components():
    (first, second, third), _ = levels("C 0 0 0; H 0 0 1.13", 2, charge=1)
    assert (first, second[0], third) == ((2, 0), 2, (2, 2 * second[1]))
    assert third[1] == pytest.approx(28, rel=0.2)  # the span is the open orbital's, as in CH


def test_an_electron_and_a_hole_nearly_cancel():
    """The triplet Delta state of N2 is split by far less than N2+, which has 75 per cm."""
    mf = dft.UKS(gto.M(atom="N 0 0 0; N 0 0 1.1", verbose=0), xc="hf").run()
    pi = np.flatnonzero(np.diff(mf.mo_energy[0]) < 1e-6)
    mf.mo_occ[1, pi[0]], mf.mo_occ[0, pi[1]], mf.nelec = 0, 1, (8, 6)
    (_, second, _), _ = electronic_levels(mf)
    assert 0 < second[1] < 30


@pytest.mark.parametrize(
    ("atoms", "spin", "options", "degeneracy", "has_note"),
    [
        ("O 0 0 0; O 0 0 1.21", 2, {}, 3, False),
        ("O 0 0 0; O 0 0 1.21", 0, {"kind": dft.RKS}, 2, False),
        ("H 0 0 0; F 0 0 0.92", 0, {"kind": dft.RKS}, 1, False),
        ("C 0 0 0", 0, {"kind": dft.RKS}, 5, False),
        ("O 0 0 0", 2, {"charge": 2}, 9, True),
        ("N 0 0 0; H 0 .8 .6; H 0 -.8 .6", 1, {}, 2, False),
        ("C 0 0 0; H 1.08 0 0; H -.54 .935 0; H -.54 -.935 0", 1, {}, 2, False),
        (METHOXY, 1, {}, 4, True),
    ],
)
def test_the_full_degeneracy(atoms, spin, options, degeneracy, has_note):
    found, notes = levels(atoms, spin, **options)
    assert (found, bool(notes)) == (((degeneracy, 0),), has_note)
