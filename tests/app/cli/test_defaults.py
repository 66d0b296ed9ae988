"""The right number by default: anions, heavy elements, the lowest state, and stored lines."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from pyscf import dft, scf
from systems import LIBXC, WATER, frame, molecule

from pyscf_chachiyo._app.batch.notes import hunds_rule
from pyscf_chachiyo._app.cli.main import main

OUT = ("--out", "out.jsonl")
SMALL = ("--basis", "sto-3g")
BRCL, H2 = "Br 0 0 0; Cl 0 0 2.136", "H 0 0 0; H 0 0 0.74"


def lines():
    return [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()]


def store(*records):
    Path("out.jsonl").write_text("".join(json.dumps(record) + "\n" for record in records))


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


def test_a_file_that_has_been_through_a_table_resumes(program):
    _, (record,), _ = program(frame(H2), *SMALL)
    store(
        record
        | {"format": 1.0, "charge": 0.0, "spin": 0.0}
        | dict.fromkeys(["start", "zpe", "cores"])
    )
    _, (again,), _ = program(frame(H2), *SMALL, *OUT)
    assert (json.dumps(again), program.calls, len(lines())) == (json.dumps(record), 0, 1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"charge": 0.5}, "'charge' is 0.5"),
        ({"e_tot": None}, "'e_tot' is None"),
        ({"atoms": "H2"}, "'atoms' is 'H2'"),
    ],
)
def test_a_damaged_line_says_why(program, change, words):
    store(program(frame(H2), *SMALL)[1][0] | change)
    status, _, err = program(frame(H2), *SMALL, *OUT)
    assert status == 2 and "out.jsonl:1" in err and words in err


def test_d4_recommendations_in_pyscfs_settings_change_no_number(program):
    flags = *SMALL, "--xc", "wb97x-d4"
    if not hasattr(scf.dispersion, "DFTD4_RECOMMENDATIONS"):
        pytest.skip("older PySCF lacks this setting")
    status, expected, _ = program(frame(H2), *flags)
    assert status == 0
    Path(".pyscf_conf.py").write_text("DFTD4_RECOMMENDATIONS = True\n")
    command = [sys.executable, "-m", "pyscf_chachiyo", "run", "in.xyz", "--json", *flags]
    environment = {k: v for k, v in os.environ.items() if k != "PYSCF_CONFIG_FILE"}
    done = subprocess.run(command, capture_output=True, check=True, env=environment)
    assert json.loads(done.stdout)["e_tot"] == pytest.approx(expected[0]["e_tot"], abs=1e-8)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_forces_keep_within_the_estimate_of_memory(program):
    """One step of benzene's optimisation, which took 1,180 MB."""
    from ase.build import molecule as from_g2

    from_g2("C6H6").write("benzene.xyz", format="xyz")
    flags = "--basis", "def2-svp", "--optimize", "--dry-run"
    estimate = program(Path("benzene.xyz").read_text(), *flags)[1][0]["memory_mb"]
    code = """
from pathlib import Path
from pyscf import gto
import pyscf_chachiyo._solve.geometry as geometry
mol = gto.M(atom="benzene.xyz", basis="def2-svp", max_memory=350, verbose=0)
geometry.Surface(mol, "chachiyo", exact=False)(mol.atom_coords())
print(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, check=True, env=environment
    )
    assert int(done.stdout) * 1024e-6 < estimate <= 350


def test_frequencies_resume_and_another_temperature_needs_no_new_hessian(program):
    frames, flags = frame(WATER) + frame("Ar 0 0 0"), (*SMALL, "--frequencies", *OUT)
    status, (water, argon), _ = program(frames, *flags)
    assert status == 0 and (water["temperature"], water["hessian_basis"]) == (298.15, "sto-3g")
    assert len(water["frequencies"]) == 3 and water["symmetry_number"] == 2
    assert (argon["frequencies"], argon["e_zpe"]) == ([], 0)
    kt = 298.15 * 3.1668116e-6
    assert argon["enthalpy"] - argon["e_tot"] == pytest.approx(2.5 * kt, rel=1e-5)
    entropy = (argon["enthalpy"] - argon["gibbs"]) / kt * 8.314463
    assert entropy == pytest.approx(154.846 - 0.109, abs=0.01)  # CODATA's, at 1 bar

    _, (hot, _), _ = program(frames, *flags, "--temperature", "500")
    assert program.calls == 0 and hot["gibbs"] < water["gibbs"] and len(lines()) == 4
    fresh = program(frame(WATER), *SMALL, "--frequencies", "--temperature", "500")[1][0]
    assert hot["gibbs"] == pytest.approx(fresh["gibbs"], abs=1e-9)
    assert (program(frames, *flags)[1], program.calls, len(lines())) == ([water, argon], 0, 4)


@pytest.mark.parametrize("temperature", ["0", "-5", "nan", "inf", "warm"])
def test_a_bad_temperature_is_refused(program, capsys, temperature):
    with pytest.raises(SystemExit, match="2"):
        program(frame(H2), "--frequencies", f"--temperature={temperature}")
    assert "positive number" in capsys.readouterr().err


def test_a_temperature_alone_is_refused(program):
    status, _, err = program(frame(H2), "--temperature", "300")
    assert status == 2 and "--frequencies" in err
