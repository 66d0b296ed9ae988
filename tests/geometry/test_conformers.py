"""From a SMILES string or a geometry to the conformers that chemists know."""

import subprocess
import sys

import numpy as np
import pytest
from pyscf.data.nist import BOHR
from scipy.spatial.distance import pdist

from pyscf_chachiyo._geometry import conformers
from pyscf_chachiyo._geometry.conformers import parse_smiles, search
from pyscf_chachiyo._geometry.moves import HalfTurn
from pyscf_chachiyo._postprocess.fragments import bond_matrix


@pytest.mark.parametrize(
    "spellings",
    [
        ["CCO", "OCC", " [CH3:1]C([H])([H])O\n"],
        ["c1ccccc1", "C1=CC=CC=C1"],
        ["CC=CC", "C/C=C/C", r"C(\C)=C/C"],
        ["CC(O)CC", "CCC(C)O", "OC(C)CC"],
    ],
    ids=lambda spellings: spellings[0],
)
def test_spellings_give_one_substance(spellings):
    assert len({parse_smiles(text)[:4] for text in spellings}) == 1
    first, second = (search(text).candidates for text in spellings[:2])
    assert np.array_equal(first, second)


def test_what_a_string_says():
    assert parse_smiles("[2H][OH2+]")[1:] == (("H", "O", "H", "H"), 1, (2, None, None, None), ())
    assert "taken as the isomer C/C=C/C" in parse_smiles("CC=CC").notes[0]
    assert parse_smiles(r"C/C=C\C").notes == parse_smiles("FS(F)(F)(F)(F)F").notes == ()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not a SMILES"),
        ("C(", "not a SMILES"),
        ("CC O", "not a SMILES"),
        ("Cé", "not a SMILES"),
        ("CC(C)(C)(C)C", "valence"),
        ("*C", "wildcard"),
        ("O.O", "2 fragments"),
        ("Cl[Pt](Cl)(N)N", "metal Pt"),
        ("C" * 27, "up to 80 atoms"),
        ("C" * 10**6, "up to 80 atoms"),
        ("C1C[C@H]2C[C@H]1C2", "no structure"),
        ("CCCS(F)(F)(F)(F)F", "lack an atom type"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, words, capfd):
    with pytest.raises(ValueError, match=words):
        search(text)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("text", "length"),
    [
        ("[H][H]", 0.74),
        ("O=O", 1.21),
        ("[CH]", 1.12),
        ("[OH]", 0.97),
        ("[C-]#[O+]", 1.13),
        ("[N]=O", 1.15),
        ("[C]#N", 1.17),
        ("O=[N][O]", 1.19),
        ("[Na]Cl", 2.36),
        ("c1ccccc#1", 1.08),
        ("FP(F)(F)(F)F", 1.58),
    ],
)
def test_a_small_molecule_starts_near_its_measured_bond(text, length):
    (coords,) = search(text).candidates
    assert pdist(coords).min() * BOHR == pytest.approx(length, abs=0.1)


@pytest.mark.parametrize("text", ["[H+]", "[Fe]"])
def test_an_atom(text):
    assert np.shape(search(text).candidates) == (1, 1, 3)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("OC=O", 2),
        ("CCCC", 2),
        ("CCCO", 5),
        ("CCN", 2),
        ("CCC(C)C", 2),
        ("C1CCCCC1", 2),
        ("C[C@H](F)[C@H](C)F", 3),
        ("C[C@H](F)[C@@H](C)F", 2),
        ("CCC(C)(C)C", 0),
        ("c1ccccc1[N+](=O)[O-]", 0),
    ],
)
def test_the_number_of_conformers(text, count):
    assert len(search(text).conformers) == count


@pytest.mark.parametrize(
    ("text", "bonds"),
    [
        ("CON=O", ["NO"]),
        ("O=[C]O", ["CO"]),
        ("O=CC=O", ["CC"]),
        ("O=NON=O", ["NO", "NO"]),
        ("COC(C)=O", []),
        ("C=CC=C", []),
        ("c1ccccc1[N+](=O)[O-]", []),
    ],
)
def test_a_flat_bond_with_one_minimum_is_left_to_our_own_surface(text, bonds):
    """From a geometry, whose atoms are in another order than RDKit's."""
    named = search(text)
    found = search(named.elements[::-1], named.candidates[0][::-1])
    start, elements = found.candidates[0], np.array(found.elements)
    assert ["".join(sorted(elements[turn.dihedral[1:3]])) for turn in found.missed] == bonds
    for turn in found.missed:
        assert turn.separates(start, turned := turn(start))
        bonded = bond_matrix(elements, start * BOHR).astype(bool)[np.triu_indices(len(start), 1)]
        assert pdist(turned)[bonded] == pytest.approx(pdist(start)[bonded])


@pytest.mark.parametrize("degrees", [10, 50, 88, 92, 130])
def test_a_twisted_mirror_image_is_no_other_form(degrees):
    end = np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 1
    twisted = np.array([(1, 0, 0), (0, 0, 0), (0, 0, 1), end])
    turn = HalfTurn([0, 1, 2, 3], [3])
    assert not turn.separates(twisted, -twisted)
    assert turn.separates(twisted, turn(twisted)) == (degrees == 10)


def test_moves_alone_flip_a_ring_and_invert_an_amine(monkeypatch):
    """Piperidine's chair has its hydrogen equatorial or axial."""
    monkeypatch.setattr(conformers, "_SEEDS", 1)
    assert len(search("C1CCCCC1").conformers) == 2
    assert len(search("C1CCNCC1").candidates) == 2


@pytest.mark.parametrize("text", ["OC=O", "CC[C@@H](C)F", "CC[C@H](C)F", "CCO[O]", "CCC[NH3+]"])
def test_a_geometry_gives_the_conformers_of_its_string_in_its_own_order(text):
    named = search(text)
    order = np.random.default_rng(1).permutation(len(named.elements))
    elements, coords = [named.elements[i] for i in order], named.conformers[-1].coords[order]
    found = search(elements, coords, parse_smiles(text).charge)
    assert [each.energy for each in found.conformers] == [each.energy for each in named.conformers]
    assert found.elements == tuple(elements)
    lowest = found.conformers[0]
    assert (
        bond_matrix(elements, lowest.coords * BOHR) == bond_matrix(elements, coords * BOHR)
    ).all()
    rotation = np.cross([1, 2, 3], lowest.coords).ravel()
    assert abs(lowest.hessian @ rotation).max() < 1e-3
    assert bool(found.notes) == (text == "CCO[O]")
    if "@" in text:
        bonds = bond_matrix(elements, coords * BOHR).astype(bool)
        arms = bonds[bonds[elements.index("F")].argmax()]
        hands = [np.linalg.det(np.diff(x[arms], axis=0)) for x in (coords, lowest.coords)]
        assert hands[0] * hands[1] > 0


@pytest.mark.parametrize("text", ["P12P3P1P23", "C1C2CC3CC1CC(C2)C3", "ClC=C=O"])
def test_a_rigid_geometry_is_its_own_substance(text):
    """RDKit misjudges the bonds of P4, and the corners of adamantane."""
    named = search(text)
    found = search(named.elements, named.candidates[0])
    assert not found.conformers
    lengths = (np.sort(pdist(each.candidates[0])) for each in (found, named))
    assert next(lengths) == pytest.approx(next(lengths), abs=0.01)


def test_a_chain_without_bond_orders_has_one_conformer():
    coords = np.outer([0, 2.0, 4.3, 6.8], [0, 0, 1])
    assert np.array_equal(search(["H", "C", "C", "C"], coords).candidates, [coords])


def test_a_geometry_in_pieces_is_refused():
    with pytest.raises(ValueError, match="2 fragments"):
        search(["He", "He"], [[0, 0, 0], [0, 0, 6]])


def test_importing_loads_no_rdkit():
    code = "import sys, pyscf_chachiyo._thermo.mixture; sys.exit('rdkit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
