"""The basis that each molecule gets, for anions and heavy elements too."""

import json
from pathlib import Path

import pytest
from pyscf import dft
from systems import LIBXC, frame, molecule

from pyscf_chachiyo._app.cli.main import main

OUT = ("--out", "out.jsonl")
H2 = "H 0 0 0; H 0 0 0.74"
BRCL = "Br 0 0 0; Cl 0 0 2.136"


def lines():
    return [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()]


def store(*records):
    Path("out.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))


def test_only_a_multiply_charged_anion_is_called_unbound(program):
    frames = frame("O 0 0 0", "name=oxide charge=-2") + frame("F 0 0 0", "name=fluoride charge=-1")
    _, records, err = program(frames, "--basis", "6-31+g")
    assert min(record["homo"] for record in records) > 0
    assert "oxide: this ion is unbound" in err and "fluoride" not in err


def test_an_ions_dipole_is_about_the_centre_of_all_protons(program):
    atom = "Na 0 0 0; H 0 0 2.5"
    _, (record,), _ = program(frame(atom, "charge=1"), "--basis", "lanl2dz")
    shifted = molecule(
        f"Na 0 0 {-2.5 / 12}; H 0 0 {2.5 * 11 / 12}",
        "lanl2dz",
        ecp={"Na": "lanl2dz"},
        charge=1,
        spin=1,
    )
    expected = dft.UKS(shifted, xc=LIBXC).run().dip_moment(verbose=0)[2]
    assert record["dipole"] == pytest.approx(abs(expected), abs=1e-4)


def test_bases_by_their_names(program):
    assert (
        program(frame("O 0 0 0"), "--dry-run", "--basis", "aug-qzp-g@3s2p")[1][0]["functions"] == 9
    )
    status, _, err = program(frame("Au 0 0 0"), "--basis", "ano-rcc")
    assert status == 2 and "relativistic Hamiltonian" in err


def test_reproduce_gives_an_anion_the_basis_of_run(program, capsys):
    Path("set.xyz").write_text(frame("H 0 0 0", "charge=-1 e_ref=-0.5277"))
    assert main(["reproduce", "molecules", "--set", "set.xyz", *OUT]) == 0
    assert "aug-qzp-g" in capsys.readouterr().out
    assert json.loads(Path("out.jsonl").read_text().splitlines()[-1])["basis"] == "aug-qzp-g"


def test_each_molecule_gets_a_basis_that_suits_it(program):
    frames = frame(H2) + frame("F 0 0 0", "charge=-1") + frame(BRCL) + frame("I 0 0 0", "charge=-1")
    _, rows, err = program(frames, "--dry-run")
    names = ["qzp-g", "aug-qzp-g", "qzp-g+def2-qzvp", "aug-qzp-g+def2-qzvpd"]
    assert ([row["basis"] for row in rows], err) == (names, "")
    for row, atom in zip(rows, [H2, "F", BRCL, "I"], strict=True):
        assert row["functions"] == molecule(atom, row["basis"], charge=row["charge"]).nao
        assert program(frame(H2), "--dry-run", "--basis", row["basis"])[0] == 0


def test_an_anion_in_the_default_basis_and_in_the_papers(program):
    hydride = frame("H 0 0 0", "charge=-1")
    _, (paper,), err = program(hydride, "--basis", "qzp-g", *OUT)
    assert "no diffuse functions" in err and "aug-qzp-g" in err
    _, (default,), err = program(hydride, *OUT)
    expected = dft.RKS(molecule("H", "aug-qzp-g", charge=-1), xc=LIBXC).kernel()
    assert (
        default["e_tot"] == pytest.approx(expected, abs=1e-8) and expected < paper["e_tot"] - 1e-3
    )
    assert lines() == [paper, default] and "differs in basis" in err and "diffuse" not in err


def test_an_element_that_nothing_covers_fails_alone_and_the_table_names_each_basis(program, capsys):
    Path("in.xyz").write_text(frame("U 0 0 0", "multiplicity=5") + frame("He 0 0 0"))
    assert main(["run", "in.xyz"]) == 1
    out, err = capsys.readouterr()
    uranium, helium = (line.split() for line in out.splitlines()[2:])
    assert uranium[-1] == "FAILED" and helium[-1] == "qzp-g" and "for U:" in err


def test_a_basis_brings_its_pseudopotential_and_the_other_atoms_keep_their_correction(program):
    atom = "I 0 0 0; Cl 0 0 2.32"
    _, (record,), err = program(frame(atom), "--basis", "def2-svp", *OUT)
    expected = dft.RKS(molecule(atom, "def2-svp", ecp={"I": "def2-svp"}), xc=LIBXC).kernel()
    assert (record["ecp"], record["e_dft"]) == (["I"], pytest.approx(expected, abs=1e-7))
    assert record["e_core"] == pytest.approx(-39.05 / 627.5095, abs=1e-5)
    assert "differences only" in err
    store({key: value for key, value in record.items() if key != "ecp"})  # as of all electrons
    assert "differs in pseudopotentials" in program(frame(atom), "--basis", "def2-svp", *OUT)[2]
