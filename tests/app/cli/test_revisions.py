"""Stored lines of other releases and other data: all are read and kept, and only some serve."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from systems import frame, molecule

from pyscf_chachiyo import thermochemistry
from pyscf_chachiyo._data import FOLDER
from pyscf_chachiyo._workflow import method
from pyscf_chachiyo._workflow.corrections import CORRECTIONS, Core, Correction, Total

DATA = Path(__file__).parents[2] / "data"
OUT, SMALL = ("--out", "out.jsonl"), ("--basis", "sto-3g")
H2 = frame("H 0 0 0; H 0 0 0.74", "name=H2 multiplicity=1")


@pytest.mark.parametrize(
    ("file", "flags", "words"),
    [
        ("format-1", SMALL, "from before version 0.4.1"),
        ("bromine-0.2.0", SMALL, ""),
        ("0.4.1", (*SMALL, "--frequencies"), "another revision"),
        ("0.4.1", ["--double-hybrid"], "computed anew"),
    ],
)
def test_a_line_that_may_be_wrong_stays_and_is_computed_again(program, file, flags, words):
    """The file of 0.4.1 also has an infinity, from a temperature of 1e-300."""
    old = Path(shutil.copy(DATA / f"{file}.jsonl", "out.jsonl")).read_text()
    status, (record,), err = program(H2, *flags, *OUT)
    assert (status, program.calls) == (0, 1) and words in err
    assert (program(H2, *flags, *OUT)[1], program.calls) == ([record], 0)
    assert Path("out.jsonl").read_text() == f"{old}{json.dumps(record)}\n"


def test_the_papers_energies_of_0_4_1_serve_a_stated_spin(program):
    line = Path(shutil.copy(DATA / "0.4.1.jsonl", "out.jsonl")).read_text().splitlines()[0]
    assert (program(H2, *SMALL, *OUT)[1], program.calls) == ([json.loads(line)], 0)
    assert program(H2, *SMALL)[1][0]["e_tot"] == pytest.approx(json.loads(line)["e_tot"], abs=1e-9)


@pytest.mark.parametrize(
    ("file", "flags"),
    [
        ("double_hybrid.json", ["--double-hybrid"]),
        ("d4_parameters.json", SMALL),
        ("atomic_enthalpies.csv", [*SMALL, "--frequencies"]),
    ],
)
def test_no_line_serves_once_its_data_have_changed(program, monkeypatch, file, flags):
    helium = frame("He 0 0 0")
    program(helium, *flags, *OUT)
    monkeypatch.setattr(method, "FOLDER", Path(shutil.copytree(FOLDER, "data")))
    monkeypatch.setattr(method, "_digest", method._digest.__wrapped__)
    assert program(helium, *flags, *OUT) and not program.calls
    Path("data", file).write_text(Path("data", file).read_text().replace("1", "2", 1))
    assert "another revision" in program(helium, *flags, *OUT)[2] and program.calls == 1


def test_each_file_of_data_is_in_a_revision_or_in_no_result():
    in_no_result = {"berrondo_table_2.csv", "double_zeta_orbitals.json", "erfc_gaussians.csv"}
    read = {file for _, files in method.STAGES.values() for file in files}
    read |= {file for each in (Core(), *CORRECTIONS.values()) for file in each.data}
    assert {path.name for path in FOLDER.glob("[!_]*")} - read == in_no_result


@dataclass(frozen=True)
class Dummy(Correction):
    name, title = "one_less", "a hartree less"

    def total(self, mf):
        return Total(mf.e_tot - 1, -1.0, notes=["a dummy"])


def test_a_new_correction_is_one_class_and_one_row(program, command, monkeypatch):
    monkeypatch.setitem(CORRECTIONS, Dummy.name, Dummy())
    helium, flags = frame("He 0 0 0"), (*SMALL, "--frequencies", *OUT)
    (usual,), (ours,) = (program(helium, *flags, *more)[1] for more in ([], ["--one-less"]))
    assert (ours["e_one_less"], ours["notes"], program.calls) == (-1, ["a dummy"], 1)
    gas = thermochemistry(molecule("He", "sto-3g"), one_less=True)
    assert [gas.gibbs, ours["gibbs"]] == pytest.approx([usual["gibbs"] - 1] * 2, abs=1e-9)
    assert "a hartree less" in command("in.xyz", *flags, "--one-less")[1] and not command.calls
