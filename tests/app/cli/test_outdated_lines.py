"""Stored lines that an earlier version got wrong."""

import json
from pathlib import Path

import pytest
from systems import frame

from pyscf_chachiyo import __version__
from pyscf_chachiyo._app.batch import outdated
from pyscf_chachiyo._app.batch.outdated import fault_of

BROMINE = (Path(__file__).parents[2] / "data" / "bromine-0.2.0.jsonl").read_text()
OUT = ("--out", "out.jsonl")
SMALL = ("--basis", "sto-3g")
SVP = ("--basis", "def2-svp")
H2 = "H 0 0 0; H 0 0 0.74"
BRCL = "Br 0 0 0; Cl 0 0 2.136"


def store_without_version(*records):
    lines = [json.dumps({k: x for k, x in r.items() if k != "version"}) + "\n" for r in records]
    Path("out.jsonl").write_text("".join(lines))


def lines():
    return [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()]


def store(*records):
    Path("out.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))


def test_a_wrong_line_stays_and_is_never_served(program):
    Path("out.jsonl").write_text(BROMINE)
    bromine, flags = frame("Br 0 0 0; Br 0 0 2.33", "name=Br2"), (*SVP, "--frequencies", *OUT)
    _, (record,), err = program(bromine, *flags)
    assert record["frequencies"] == pytest.approx([297.0], abs=1) and record["fitted"]
    assert record["version"] == __version__ and "before version 0.3.0, when frequencies" in err
    assert (program(bromine, *flags)[1], program.calls) == ([record], 0)
    assert Path("out.jsonl").read_text() == BROMINE + json.dumps(record) + "\n"


def test_a_poorly_fitted_line_of_hydrogen_is_outdated():
    record = {"converged": True, "fitted": True, "basis": "qzp-g", "xc": "pbe", "charge": 0}
    record |= {"spin": 3, "version": "0.3.0", "atoms": [["H", 0, 0, z] for z in range(3)]}
    assert "before version 0.3.1" in fault_of(record)
    assert not fault_of(record | {"fitted": False}) and not fault_of(record | {"version": "0.3.1"})


@pytest.mark.parametrize(
    ("spin", "homo", "is_outdated"),
    [(2, 0.0, True), (2, -0.2, False), (0, 0, False), (0, 0.2, True)],
)
def test_a_fitted_line_with_a_hardly_bound_electron_is_outdated(spin, homo, is_outdated):
    record = {"converged": True, "fitted": True, "basis": "qzp-g", "spin": spin, "homo": homo}
    record |= {"xc": "pbe", "atoms": [["Ne", 0, 0, 0]]}
    assert bool(fault_of(record | {"version": "0.3.1"})) == is_outdated
    assert not fault_of(record | {"version": "0.3.2"})


@pytest.mark.parametrize(
    ("atom", "flags", "change", "calls"),
    [
        (H2, [], {}, 0),
        (H2, ["--optimize"], {}, 0),
        (H2, ["--optimize", "--xc", "tpss"], {}, 1),
        ("He 0 0 0", ["--frequencies"], {}, 0),
        ("H 0 0 0", [], {"lumo": -1031}, 1),
        ("Li 0 0 0", [], {"lumo": -1}, 0),
        ("Na 0 0 0; H 0 0 2", ["--basis", "lanl2dz"], {}, 0),
        ("Na 0 0 0; H 0 0 2", ["--basis", "lanl2dz", "--charge", "1"], {}, 1),
    ],
)
def test_only_what_a_fault_touched_is_computed_anew(program, atom, flags, change, calls):
    store_without_version(program(frame(atom), *SMALL, *flags)[1][0] | change)
    status, _, err = program(frame(atom), *SMALL, *flags, *OUT)
    assert (status, program.calls, "before version" in err) == (0, calls, bool(calls))


def test_corrections_cancel_in_a_reaction_and_an_unbalanced_line_is_mended(program):
    frames = frame(BRCL) + frame("Br 0 0 0; Br 0 0 2.281") + frame("Cl 0 0 0; Cl 0 0 1.988")
    _, records, _ = program(frames, *SMALL)
    total, plain = (
        sum(n * r[key] for n, r in zip([-2, 1, 1], records, strict=True))
        for key in ("e_tot", "e_dft")
    )
    assert total == pytest.approx(plain, abs=1e-10) and records[2]["e_core"] < -0.1

    old = [r | {"e_core": None, "e_tot": r["e_dft"]} for r in records[:2]] + records[2:]
    store(*old)
    for _ in range(2):
        _, again, _ = program(frames, *SMALL, *OUT)
        assert (program.calls, again, lines()) == (0, [records[0], *old[1:]], [*old, records[0]])


WATER_LINE = {
    **{"converged": True, "fitted": False, "version": "0.3.2", "charge": 0, "spin": 0},
    **{"xc": "pbe", "basis": "qzp-g", "hessian_basis": "def2-svp", "homo": -0.25, "lumo": 0},
    "atoms": [["O", 0, 0, 0], ["H", 0, 0.76, 0.6], ["H", 0, -0.76, 0.6]],
    "frequencies": [1600, 3700, 3800],
}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, None),
        ({"xc": "tpss"}, None),
        ({"xc": "no such thing"}, None),
        ({"atoms": [["Xx", 0, 0, 0]]}, None),
        ({"xc": "b97-3c"}, "gCP"),
        ({"frequencies": [1, 1, 2, 3]}, "two shapes"),
        ({"atoms": [["O", 0, 0, 0], ["H", 0, 1, 0.05], ["H", 0, -1, 0.05]]}, "two shapes"),
        ({"basis": "ccecp-cc-pvtz", "ecp": ["O"]}, "def2's pseudopotentials"),
        ({"xc": "tpss", "atoms": [["H", 0, 0, 0], ["H", 0, 0, 1.6]], "frequencies": []}, "lower"),
    ],
)
def test_only_what_the_faults_of_0_3_2_touched_is_outdated(change, words):
    fault = fault_of(WATER_LINE | change)
    assert words in fault if words else fault is None
    assert fault_of(WATER_LINE | change | {"version": "0.4.1"}) is None


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, None),
        ({"atoms": [["H", 0, 0, 0], ["H", 0, 0, 3.4]]}, "lower state"),
        ({"atoms": [["H", 0, 0, 0], ["H", 0, 0, 3.4]], "fitted": True, "xc": "tpss"}, None),
        ({"start": [], "broken_symmetry": True, "s_squared": 0.7}, "restricted state's"),
        ({"start": [], "broken_symmetry": True, "s_squared": 0}, None),
    ],
)
def test_only_what_the_faults_of_0_4_0_touched_is_outdated(change, words):
    fault = fault_of(WATER_LINE | change | {"version": "0.4.0"})
    assert words in fault if words else fault is None


def test_a_slip_in_a_rule_is_not_swallowed(monkeypatch):
    monkeypatch.setattr(outdated, "_FAULTS", [((9,), lambda record: record["tpyo"], "")])
    with pytest.raises(KeyError):
        fault_of(WATER_LINE)


def test_a_fitted_hessian_is_outdated_with_a_pyscf_that_got_it_wrong(monkeypatch):
    monkeypatch.setattr(outdated, "HAS_WHOLE_FITTED_HESSIAN", False)
    water = WATER_LINE | {"fitted": True}  # too small in def2-SVP for its Hessian to be fitted
    hof = water | {"atoms": [*water["atoms"][:2], ["F", 0, -1.2, 0.8]]}
    assert fault_of(water) is None and "55 per cm" in fault_of(hof)
