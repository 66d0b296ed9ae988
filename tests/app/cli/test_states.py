"""Spin states, and the notes on them and on the method."""

from systems import frame

from pyscf_chachiyo._app.batch.notes import hunds_rule

OUT = ("--out", "out.jsonl")
SMALL = ("--basis", "sto-3g")
H2 = "H 0 0 0; H 0 0 0.74"


def test_a_molecule_that_falls_apart_gets_a_note_also_from_its_stored_line(program):
    for _ in range(2):
        err = program(frame("H 0 0 0; H 0 0 0.74", "multiplicity=3"), *SMALL, "--optimize", *OUT)[2]
        assert err.count("H1-H2 broke (0.74 to") == 1


def test_another_functional_is_called_uncorrected_once(program):
    assert (
        program(frame(H2) + frame("He 0 0 0"), *SMALL, "--xc", "pbe")[2].count("not corrected") == 1
    )


def test_broken_symmetry_is_another_kind_of_record(program):
    stretched = frame("H 0 0 0; H 0 0 3", "multiplicity=1 units=angstrom")
    _, (restricted,), err = program(stretched, *SMALL, *OUT)
    assert "--broken-symmetry" in err and restricted["s_squared"] == 0
    _, (parted,), _ = program(stretched, *SMALL, *OUT, "--broken-symmetry")
    assert parted["s_squared"] > 0.9 and parted["e_tot"] < restricted["e_tot"] - 0.05
    assert program(stretched, *SMALL, *OUT)[1] == [restricted]
    assert (program(stretched, *SMALL, *OUT, "--broken-symmetry")[1], program.calls) == (
        [parted],
        0,
    )


def test_a_lone_atom_without_a_spin(program):
    assert "--multiplicity 4" in program(frame("N 0 0 0"), *SMALL)[2]
    assert program(frame("N 0 0 0", "multiplicity=4") + frame("F 0 0 0"), *SMALL)[2] == ""


def test_hunds_rule_gives_the_known_ground_states():
    multiplicities = {
        0: {"H": 2, "Be": 1, "C": 3, "N": 4, "O": 3, "Cr": 7, "Fe": 5, "Pd": 1, "Gd": 9, "Au": 2},
        1: {"H": 1, "O": 4, "Ne": 2, "Na": 1, "Fe": 6, "Co": 3, "Cu": 1, "Pb": 2},
        2: {"Na": 2, "Fe": 5, "Mn": 6, "Cu": 2, "Zn": 1, "Pb": 1},
        3: {"Fe": 6, "Cr": 4, "Eu": 7, "Gd": 8, "Al": 1},
        -1: {"H": 1, "C": 4, "N": 3, "Cl": 1, "Au": 1},
    }
    for charge, known in multiplicities.items():
        assert {element: hunds_rule(element, charge) + 1 for element in known} == known
