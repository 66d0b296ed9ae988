"""How `run` computes a molecule, and what it lets the user see."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pyscf import dft, gto
from scipy.optimize import minimize_scalar
from systems import LIBXC, frame

from pyscf_chachiyo import core_correction
from pyscf_chachiyo._geometry import optimizer
from pyscf_chachiyo._scf import plan

WATER = "O 0 0 0.12; H 0 0.76 -0.47; H 0 -0.76 -0.47"
H2 = "H 0 0 0; H 0 0 0.9"
USUAL = "--basis", "sto-3g"
OUT = ("--out", "out.jsonl")


def libxc(atom, basis="sto-3g", **state):
    return dft.KS(gto.M(atom=atom, basis=basis, verbose=0, **state), xc=LIBXC).run()


def test_exact_never_reuses_a_fitted_record_and_the_default_reuses_either(program, monkeypatch):
    monkeypatch.setattr(plan, "_SMALL", 0)
    seen = []
    for flags in [], [], ["--exact"], ["--exact"], []:
        _, (record,), _ = program(frame(WATER), *OUT, *flags)
        seen.append((program.calls, record["fitted"]))
    assert seen == [(1, True), (0, True), (1, False), (0, False), (0, False)]
    assert len(Path("out.jsonl").read_text().splitlines()) == 2
    assert record["e_dft"] == pytest.approx(libxc(WATER).e_tot, abs=1e-10)


def test_orbitals_and_spin_in_the_record(program):
    atom = "N 0 0 0.14; H 0 0.8 -0.5; H 0 -0.8 -0.5"
    _, (radical, helium), err = program(frame(atom, "charge=0") + frame("He 0 0 0"))
    mf = libxc(atom, spin=1)
    alpha, beta = mf.mo_energy
    expected = [mf.spin_square()[0], max(alpha[4], beta[3]), min(alpha[5], beta[4]), 0]
    found = [radical[field] for field in ("s_squared", "homo", "lumo", "e_disp")]
    assert found == pytest.approx(expected, abs=1e-6)
    assert (helium["s_squared"], helium["lumo"], err) == (0, None, "")


def test_heavy_spin_contamination(program):
    _, (record,), err = program(frame("H 0 0 0; H 0 0 2; H 0 0 4", "multiplicity=2"))
    assert record["s_squared"] > 1 and "where a pure state has 0.75," in err


def test_cores(program):
    bromide = "Br 0 0 0; H 0 0 1.41"
    frames = frame(bromide) + frame(H2)
    _, (plain, _), err = program(frames, *OUT)
    assert plain["e_core"] == 0 and "no core correction for Br" in err
    _, (record, _), _ = program(frames, *OUT, "--cores", "br=10,Cl=2")
    assert program.calls == 1
    expected = core_correction(libxc(bromide), {"Br": 10}).e_tot
    assert (record["cores"], record["e_tot"]) == ({"Br": 10}, pytest.approx(expected, abs=1e-7))
    assert (program(frames, *OUT, "--cores", "Br=10")[1][0], program.calls) == (record, 0)
    assert (program(frames, *OUT)[1][0], program.calls) == (plain, 0)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--cores", "Br=27"], "no closed-shell core"),
        (["--cores", "Xx=2"], "Xx"),
        (["--cores", "Br=28", "--cores", "Br=18"], "two sizes"),
        (["--log", "in.xyz"], "not a folder"),
        (["--save-xyz", "./in.xyz"], "something else"),
        (["--save-xyz", "out.jsonl", *OUT], "something else"),
        (["--save-xyz", "mine.xyz"], "not written by this flag"),
        (["--save-xyz", "no/such.xyz"], "No such file"),
    ],
)
def test_bad_flags_stop_before_any_calculation(program, flags, words):
    Path("mine.xyz").write_text(frame(WATER))
    status, _, err = program(frame(H2), *flags)
    assert (status, program.calls, err.count("\n")) == (2, 0, 1) and words in err
    assert (Path("mine.xyz").read_text(), Path("in.xyz").read_text()) == (frame(WATER), frame(H2))


def test_a_molecule_too_large_is_refused_and_the_others_go_on(program):
    frames = frame("; ".join(f"He 0 0 {2 * i}" for i in range(200))) + frame("He 0 0 0")
    _, (large, small), err = program(frames, "--basis", "qzp-g", "--dry-run")
    assert (large["functions"], small["functions"]) == (6000, 30) and "would be refused" in err
    status, records, err = program(frames, "--basis", "qzp-g")
    assert (status, program.calls, [r["converged"] for r in records]) == (1, 2, [False, True])
    assert f"need about {large['memory_mb']} MB" in err


@pytest.mark.slow
def test_optimize_finds_the_minimum_resumes_and_gives_the_geometry_back(program):
    ion = frame("H 0 0 0; H 0 0 1.4", 'name="H2+ ion" charge=1')
    flags = "--basis", "cc-pvtz", *OUT
    status, (record,), _ = program(ion, *flags, "--optimize", "--save-xyz", "best.xyz")
    best = minimize_scalar(
        lambda r: libxc(f"H 0 0 0; H 0 0 {r}", "cc-pvtz", charge=1, spin=1).e_tot,
        (1.1, 1.15),
        tol=1e-3,
    )
    assert (status, record["e_tot"]) == (0, pytest.approx(best.fun, abs=1e-6))
    assert record["start"] == [["H", 0, 0, 0], ["H", 0, 0, 1.4]]
    saved = Path("best.xyz").read_text()
    assert program(ion, *flags, "--optimize", "--save-xyz", "best.xyz")[1] == [record]
    assert Path("best.xyz").read_text() == saved and not program.calls

    assert program(ion, *flags)[1][0]["e_tot"] > record["e_tot"] + 1e-3
    _, (again,), _ = program(saved, *flags)
    assert all(again[key] == record[key] for key in ("name", "charge", "spin", "atoms"))
    assert again["e_tot"] == pytest.approx(record["e_tot"], abs=1e-9)


def test_optimize_leaves_a_symmetric_saddle_point(program, monkeypatch):
    monkeypatch.setattr(plan, "_SMALL", 0)
    _, (record,), _ = program(frame("O 0 0 0; H 0 0 1; H 0 0 -1"), "--optimize")
    mf = libxc([(element, xyz) for element, *xyz in record["atoms"]])
    assert record["fitted"] and record["e_dft"] == pytest.approx(mf.e_tot, abs=1e-6)
    assert np.abs(mf.Gradients().kernel()).max() < 1e-3 and record["dipole"] > 1


def test_a_failed_optimisation_is_marked(program, monkeypatch):
    monkeypatch.setattr(optimizer, "_MOST_STEPS", 1)
    status, (failed, atom), err = program(frame(H2) + frame("He 0 0 0"), "--optimize")
    assert (status, failed["converged"], failed["e_tot"]) == (1, False, None)
    assert atom["converged"] and "the geometry did not converge" in err


@pytest.mark.parametrize("flags", [[], ["--jobs", "1"]])
def test_logs_and_the_cycle_on_a_terminal(program, monkeypatch, flags):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    frames = frame(H2, "name=../a/b") + frame("He 0 0 0", "name=../a/b")
    _, records, err = program(frames, "--log", "logs", *flags)
    logs = [path.read_text() for path in Path("logs").glob("a_b-*.log")]
    assert len(logs) == 2 and "SCF cycle 1" in err
    for record in records:
        assert any(f"converged SCF energy = {record['e_dft']:.15g}" in log for log in logs)


def test_dispersion_is_advised_once(program):
    dimer = frame(f"{H2}; H 0 3 0; H 0 3 0.74")
    assert program(dimer * 2)[2].count("--xc chachiyo-d4") == 1
    assert program(frame(H2))[2] == ""
    assert "--xc chachiyo-d4" not in program(dimer, "--xc", "lda")[2]


def test_the_dispersion_energy_is_part_of_e_dft(program):
    atom = "Ne 0 0 0; Ne 0 0 3"
    _, (record,), err = program(frame(atom), "--xc", "chachiyo-d4")
    assert record["e_disp"] < 0 and record["e_core"] < 0 and err == ""
    assert record["e_dft"] - record["e_disp"] == pytest.approx(libxc(atom).e_tot, abs=1e-8)


def test_the_users_pyscf_settings_change_no_number(program):
    _, expected, _ = program(frame("Cl 0 0 0; H 0 0 1.27"), "--basis", "6-31g*")
    Path(".pyscf_conf.py").write_text(
        "UNIT = 'bohr'\ngto_mole_Mole_cart = True\nscf_hf_SCF_conv_tol = 1e-2\n"
        "dft_rks_RKS_grids_level = dft_gen_grid_Grids_level = 0\n"
        "ATOM_SPECIFIC_TREUTLER_GRIDS = False\ndft_rks_RKS_small_rho_cutoff = 1e-2\n"
    )
    command = [sys.executable, "-m", "pyscf_chachiyo", "run", "in.xyz", "--json", "--basis=6-31g*"]
    environment = {k: v for k, v in os.environ.items() if k != "PYSCF_CONFIG_FILE"}
    done = subprocess.run(command, capture_output=True, check=True, env=environment)
    assert json.loads(done.stdout)["e_tot"] == pytest.approx(expected[0]["e_tot"], abs=1e-8)
