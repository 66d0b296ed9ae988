"""Spin states, and the notes on them and on the method."""

import pytest
from systems import LIBXC, frame, molecule

from pyscf_chachiyo import solve, thermochemistry
from pyscf_chachiyo._workflow import pipeline

OUT = ("--out", "out.jsonl")
SMALL = ("--basis", "sto-3g")
H2, NH = "H 0 0 0; H 0 0 0.74", "N 0 0 0; H 0 0 1.04"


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


@pytest.mark.parametrize(
    ("atom", "spin", "words"),
    [
        ("O 0 0 0; O 0 0 1.208", 2, "kcal/mol below multiplicity 1"),
        ("C 0 0 0; H 0 0.99 0.42; H 0 -0.99 0.42", 2, "multiplicity 3 is the lowest"),
        ("N 0 0 0", 3, "Hund's rule"),
        ("N 0 0 0; He 0 0 3", 3, "below multiplicity 2"),
        ("H 0 0 0; H 0 0 3", 0, "too close to call"),
        ("O 0 0 0; H 0 0 0.97", 1, None),
        ("F 0 0 0", 1, None),
    ],
)
def test_an_unstated_spin_is_the_ground_states(program, atom, spin, words):
    status, (record,), err = program(frame(atom, "charge=0 units=angstrom"), *SMALL)
    expected = molecule(atom, "sto-3g", spin=spin).KS(xc=LIBXC).kernel()
    assert (status, record["spin"], record["e_dft"]) == (0, spin, pytest.approx(expected, abs=5e-5))
    assert words in err if words else not err


def test_an_ordinary_molecule_pays_one_scf(program, monkeypatch):
    spins, solved = [], pipeline.solved
    monkeypatch.setattr(
        pipeline, "solved", lambda mf, x: spins.append(mf.mol.spin) or solved(mf, x)
    )
    assert program(frame(H2), *SMALL)[2] == "" and spins == [0]


def test_a_stated_spin_stands_and_answers_no_search(program):
    assert program(frame(NH), *SMALL, *OUT, "--spin", "0")[1][0]["spin"] == 0
    _, (found,), err = program(frame(NH), *SMALL, *OUT, "--save-xyz", "best.xyz")
    assert (found["spin"], program.calls) == (2, 1) and "none was stated" in err
    for flags in [], ["--multiplicity", "3"]:
        assert (program(frame(NH), *SMALL, *OUT, *flags)[1], program.calls) == ([found], 0)
    with open("best.xyz") as saved:
        assert "multiplicity=3" in saved.read()
    assert solve(molecule(NH, "sto-3g")).mol.spin == 0


def test_run_and_python_give_the_same_numbers_and_notes(program):
    hydride = "Li 0 0 0; H 0 0 1.6"
    (record,) = program(frame(hydride, "charge=-1"), "--basis", "6-31g", "--frequencies")[1]
    gas = thermochemistry(molecule(hydride, charge=-1, spin=1))
    for field in "frequencies", "enthalpy", "gibbs", "entropy", "heat_capacity":
        assert record[field] == pytest.approx(getattr(gas, field), rel=1e-6)
    assert record["notes"] == gas.mf.scf_summary["notes"] and "diffuse" in record["notes"][0]


def test_the_search_relaxes_the_ground_state(program):
    (record,) = program(frame(NH), *SMALL, "--frequencies")[1]
    expected = thermochemistry(molecule(NH, "sto-3g", spin=2))
    assert (record["spin"], record["gibbs"]) == (2, pytest.approx(expected.gibbs, abs=1e-6))
