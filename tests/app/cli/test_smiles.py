"""Substances: `--smiles`, `.smi` files and `--conformers`."""

from pathlib import Path

import pytest
from pytest import approx
from systems import frame

from pyscf_chachiyo import thermochemistry
from pyscf_chachiyo._app.cli.main import main
from pyscf_chachiyo._postprocess.atomization import JOULES, KCAL

FLAGS = "--json", "--out", "out.jsonl", "--basis", "sto-3g"


def test_a_file_of_strings_resumes_in_any_spelling(command):
    Path("set.smi").write_text(
        "\ufeffSMILES Name\r\n\r\n[H][H]\thydrogen gas\r\n# a remark\r\n[NH]"
    )
    status, records, _ = command("set.smi", *FLAGS)
    assert (status, [(r["name"], r["spin"]) for r in records]) == (
        0,
        [("hydrogen gas", 0), ("[NH]", 2)],
    )
    (again,) = command("--smiles", "[H][N]", *FLAGS)[1]
    assert (again, command.calls) == (records[1] | {"name": "[H][N]"}, 0)


def test_a_string_in_python_is_that_of_the_program(command):
    (record,) = command("--smiles", "[35Cl]", "--frequencies", "--json")[1]
    gas = thermochemistry("[35Cl]")
    assert (gas.mf.mol.basis, gas.mf.mol.spin, gas.gibbs) == ("qzp-g", 1, approx(record["gibbs"]))
    janaf = 165.190 - 0.109 + 1.5 * 8.3145 * -0.01374  # at 1 atm, and for this mass
    assert JOULES * gas.entropy == approx(janaf, abs=0.03)


@pytest.mark.slow
def test_the_lowest_conformer_is_found_from_another(program, monkeypatch):
    """Of nitrous acid."""
    monkeypatch.setattr("pyscf.dft.Grids.level", 1)
    trans, cis = (
        frame(f"O 0 0 0; N 0 0 1.45; O 1.15 0 1.9; H {x} 0 -0.25", "multiplicity=1")
        for x in (-1, 1)
    )
    flags = "--basis", "sto-3g", "--xc", "lda,"
    own = [record["e_tot"] for record in program(trans + cis, *flags, "--optimize")[1]]
    (best,) = program(trans if own[0] > own[1] else cis, *flags, "--conformers")[1]
    assert abs(own[0] - own[1]) > 0.5 / KCAL and best["e_tot"] == approx(min(own), abs=2e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["C("], "not a SMILES string"),
        (["C.C"], "2 fragments"),
        (["Cl[Fe]Cl"], "the metal Fe"),
        (["[OH-]", "--charge", "0"], "has the charge -1"),
        (["O", "--multiplicity", "2"], "impossible"),
        (["O", "--transition-state"], "takes a geometry"),
    ],
)
def test_what_cannot_be_a_substance_is_refused(command, arguments, words):
    status, _, err = command("--smiles", *arguments)
    assert (status, command.calls) == (2, 0) and words in err


def test_open_stereochemistry_is_told(command):
    assert "taken as the isomer C/C=C/C" in command("--smiles", "CC=CC", "--dry-run")[2]


def test_a_proton_affinity_is_one_command(command, capsys):
    assert main(["reaction", "[HeH+] -> [He] + [H+]", "--smiles"]) == 0
    out = capsys.readouterr().out
    assert "empirical" in out and float(out.split()[-4]) == approx(42.5, abs=2)  # as measured
