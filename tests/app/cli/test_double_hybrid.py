"""`run --double-hybrid`, and enthalpies of formation."""

import json
from pathlib import Path

import pytest
from pyscf import gto
from systems import frame, molecule

from pyscf_chachiyo import double_hybrid, solve, thermochemistry
from pyscf_chachiyo._app.cli.main import main

H2, BASIS = "H 0 0 0; H 0 0 0.7414", "ma-def2-tzvpp"
FLAGS = "--double-hybrid", "--out", "out.jsonl"


def test_no_line_of_one_method_serves_the_other(program):
    (ours,) = program(frame(H2), *FLAGS)[1]
    assert ours["e_tot"] == pytest.approx(double_hybrid(solve(molecule(H2, BASIS))).e_tot, abs=1e-8)
    assert ours["e_tot"] == ours["e_dft"] + ours["e_double_hybrid"] and ours["e_core"] is None
    _, (plain,), err = program(frame(H2), "--basis", BASIS, *FLAGS[1:])
    assert "e_double_hybrid" not in plain and "differs in --double-hybrid" in err
    assert (program(frame(H2), *FLAGS)[1], program.calls) == ([ours], 0)


def test_a_stored_line_keeps_its_note_and_a_heavy_element_fails_alone(program):
    frames = frame("H 0 0 0; H 0 0 2.5", "units=angstrom multiplicity=1") + frame("Zn 0 0 0")
    for _ in range(2):
        status, records, err = program(frames, *FLAGS)
        assert (status, [record["converged"] for record in records]) == (1, [True, False])
        assert "static correlation" in err and "not fitted for Zn" in err


@pytest.mark.parametrize("flags", [["--xc", "pbe"], ["--basis", "qzp-g"], ["--cores", "Ne=0"]])
def test_flags_that_contradict_it_are_refused(program, flags):
    status, _, err = program(frame(H2), *FLAGS, *flags)
    assert status == 2 and "--double-hybrid" in err


def test_a_dry_run_counts_its_memory(program):
    chain = frame("; ".join(f"Ne 0 0 {3 * i}" for i in range(25)))
    (ours,), (scf,) = (program(chain, "--dry-run", *x)[1] for x in (FLAGS, ["--basis", BASIS]))
    assert ours["functions"] == scf["functions"] and ours["memory_mb"] > scf["memory_mb"] + 500


def test_the_enthalpy_of_formation_is_in_the_record_and_the_table(program, command):
    (record,) = program(frame(H2), *FLAGS, "--frequencies")[1]
    expected = thermochemistry(molecule(H2, BASIS), double_hybrid=True)
    assert record["gibbs"] == pytest.approx(expected.gibbs, abs=1e-8)
    assert record["formation_enthalpy"] == pytest.approx(expected.formation_enthalpy, abs=1e-8)
    table = command("in.xyz", *FLAGS, "--frequencies", "--temperature", "500")[1]
    entropy, heat_capacity, formation = map(float, table.split()[-3:])
    assert (entropy, heat_capacity) == pytest.approx((145.6, 29.3), abs=0.5)  # JANAF's, at 500 K
    assert formation == pytest.approx(0, abs=1) and max(map(len, table.splitlines())) <= 100
    assert "empirical" in table and not command.calls


def test_a_triplet_is_found_before_the_double_hybrid_sees_an_excited_state(program):
    status, (record,), _ = program(frame("N 0 0 0; H 0 0 1.04"), *FLAGS)
    assert (status, record["spin"]) == (0, 2)


def test_too_little_memory_fails_the_molecule_with_a_message(program, monkeypatch):
    monkeypatch.setattr(gto.Mole, "max_memory", 400)
    status, _, err = program(frame(H2), *FLAGS)
    assert status == 1 and "PYSCF_MAX_MEMORY allows 400" in err


def test_reproduce(program, capsys):
    Path("set.xyz").write_text(frame(H2, "e_ref=-1.174476"))
    assert main(["reproduce", "molecules", "--set", "set.xyz", *FLAGS]) == 0
    assert "double hybrid" in capsys.readouterr().out
    line = json.loads(Path("out.jsonl").read_text().splitlines()[-1])
    assert line["e_tot"] == pytest.approx(-1.174476, abs=2e-3) and line["basis"] == BASIS
