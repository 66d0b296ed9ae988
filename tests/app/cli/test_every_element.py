"""Isotopes, stored lines that were wrong, and what `run` once got wrong beside its examples."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pyscf import dft
from systems import LIBXC, frame, molecule

from pyscf_chachiyo import __version__, thermochemistry
from pyscf_chachiyo._app.batch.outdated import fault_of
from pyscf_chachiyo._app.cli.main import main
from pyscf_chachiyo._app.xyz.reader import read_xyz

BROMINE = (Path(__file__).parents[2] / "data" / "bromine-0.2.0.jsonl").read_text()
OUT, SMALL, SVP = ("--out", "out.jsonl"), ("--basis", "sto-3g"), ("--basis", "def2-svp")
HDO = "O 0 0 0.119; H 0 0.763 -0.477; D 0 -0.763 -0.477"
H2 = "H 0 0 0; H 0 0 0.74"


def store_without_version(*records):
    lines = [json.dumps({k: x for k, x in r.items() if k != "version"}) + "\n" for r in records]
    Path("out.jsonl").write_text("".join(lines))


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


def test_heavy_water(program):
    _, (record,), _ = program(frame(HDO), *SVP, "--frequencies", "--save-xyz", "saved.xyz")
    assert record["frequencies"] == pytest.approx([1417.7, 2715.8, 3740.3], abs=1)
    assert (record["isotopes"], record["symmetry_number"]) == ([None, None, 2], 1)
    assert read_xyz("saved.xyz")[0].isotopes == (None, None, 2)
    assert [row.split()[0] for row in Path("saved.xyz").read_text().splitlines()[2:]] == [*"OHD"]


def test_isotopes_share_an_energy_but_not_their_frequencies(program):
    frames = "".join(
        frame(f"{a} 0 0 0; {b} 0 0 0.74", f"name={a}{b}") for a, b in ("HH", "DD", "HT")
    )
    _, records, _ = program(frames, *SMALL, *OUT)
    assert program.calls == 1 and [r.get("isotopes") for r in records] == [None, [2, 2], [None, 3]]
    _, (hh, dd, ht), _ = program(frames, *SMALL, *OUT, "--frequencies")
    assert program.calls == 3 and [r["symmetry_number"] for r in (hh, dd, ht)] == [2, 2, 1]
    ratios = [r["frequencies"][0] / hh["frequencies"][0] for r in (dd, ht)]
    assert ratios == pytest.approx(np.sqrt([1.008 / 2.0141, (1 + 1.008 / 3.01605) / 2]), rel=1e-5)

    _, (*_, hot), _ = program(frames, *SMALL, *OUT, "--frequencies", "--temperature", "500")
    gas = thermochemistry(
        molecule(H2, "sto-3g").set(nucprop={2: {"mass": 3.01604928}}), temperature=500
    )
    assert program.calls == 0 and hot["gibbs"] == pytest.approx(gas.gibbs, abs=1e-9)


@pytest.mark.parametrize(
    ("atom", "comment", "isotopes"),
    [
        ("h(ISO=2) 0 0 0; t1 0 0 0.74", "", (2, 3)),
        ("C(iso=13) 0 0 0; O2 0 0 1.1", "", (13, None)),
        (
            "H 0 0 0 2.0141; H 0 0 0.74 1.008",
            "Properties=species:S:1:pos:R:3:masses:R:1",
            (2, None),
        ),
        ("H1 0 0 0; H2 0 0 0.74", "", ()),
    ],
)
def test_other_ways_to_write_an_isotope(program, atom, comment, isotopes):
    assert program(frame(atom, comment), "--dry-run")[::2] == (0, "")
    assert read_xyz("in.xyz")[0].isotopes == isotopes


@pytest.mark.parametrize(
    ("label", "status", "words"),
    [
        ("C(iso=13)", 2, "no mass for the isotope C(iso=13)"),
        ("13C", 2, "cannot read the isotope '13C'"),
        ("C-13", 0, "An isotope is written C(iso=13)"),
    ],
)
def test_an_isotope_without_a_mass_is_named(program, label, status, words):
    found, _, err = program(frame(f"{label} 0 0 0; O 0 0 1.1"), "--frequencies", "--dry-run")
    assert found == status and words in err


def test_no_beta_electron(program):
    frames = frame("H 0 0 0") + frame("H 0 0 0; H 0 0 1.06", "charge=1")
    status, (atom, ion), _ = program(frames, *SVP, "--frequencies")
    assert status == 0
    assert atom["lumo"] == pytest.approx(
        molecule("H", "def2-svp", spin=1).UKS(xc=LIBXC).run().mo_energy[0][1], abs=1e-5
    )
    r, h = ion["atoms"][1][3] - ion["atoms"][0][3], 0.01
    ions = (molecule(f"H; H 1 {r + k * h}", "def2-svp", charge=1, spin=1) for k in (-1, 0, 1))
    curvature = np.diff([dft.UKS(m, xc=LIBXC).kernel() for m in ions], 2) / (h / 0.52917721) ** 2
    assert ion["frequencies"] == pytest.approx(5140.487 * np.sqrt(curvature / 0.504), abs=2)


def test_a_molecule_that_falls_apart_gets_a_note_also_from_its_stored_line(program):
    for _ in range(2):
        err = program(frame("H 0 0 0; H 0 0 0.74", "multiplicity=3"), *SMALL, "--optimize", *OUT)[2]
        assert err.count("H1-H2 broke (0.74 to") == 1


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


def test_a_dry_run_knows_what_frequencies_need(program):
    radical = frame("N 0 0 0; H 0 0.8 0.6; H 0 -0.8 0.6", "multiplicity=2")
    assert (
        "would be refused" in program(radical, "--dry-run", "--frequencies", "--xc", "wb97m-v")[2]
    )
    with_hessian, without = (
        program(radical, "--dry-run", *SVP, x)[1][0] for x in ("--frequencies", "--optimize")
    )
    assert with_hessian["memory_mb"] - without["memory_mb"] == pytest.approx(16e-3 * 24**2, abs=1)


def test_another_functional_is_called_uncorrected_once(program):
    assert (
        program(frame(H2) + frame("He 0 0 0"), *SMALL, "--xc", "pbe")[2].count("not corrected") == 1
    )


def test_pyscfs_settings_for_the_hessian_change_no_number(program):
    flags = "--basis", "6-31g", "--frequencies", "--xc", "lda"
    code = "import _pyscf_chachiyo_launcher as program, pyscf_chachiyo._solve.plan as plan\n"
    code += "plan._SMALL = 0; program.main()"
    command = [sys.executable, "-c", code, "run", "in.xyz", "--json", *flags]
    environment = {k: v for k, v in os.environ.items() if k != "PYSCF_CONFIG_FILE"}
    Path("in.xyz").write_text(frame("H 0 0 -1.3; Be 0 0 0; H 0 0 1.3"))
    found = []
    names = "scf_hf_SCF_conv_tol_cpscf", "df_df_DF_lindep", "grad_rks_Gradients_grid_response"
    for settings in "", " = ".join([*names, "lib_linalg_helper_dsolve_lindep", "1"]):
        Path(".pyscf_conf.py").write_text(settings)
        output = subprocess.check_output(command, env=environment | {"OMP_NUM_THREADS": "1"})
        found.append(json.loads(output)["frequencies"])
    assert found[1] == pytest.approx(found[0], abs=1e-3)


def test_reproduce_gives_an_anion_the_basis_of_run(program, capsys):
    Path("set.xyz").write_text(frame("H 0 0 0", "charge=-1 e_ref=-0.5277"))
    assert main(["reproduce", "molecules", "--set", "set.xyz", *OUT]) == 0
    assert "aug-qzp-g" in capsys.readouterr().out
    assert json.loads(Path("out.jsonl").read_text().splitlines()[-1])["basis"] == "aug-qzp-g"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"[{BROMINE}]", "a JSON array"),
        (f"[\n{BROMINE},\n", "a JSON array"),
        (f"# mine\n{BROMINE}", "no comment lines"),
        (f"{BROMINE.strip()},\n{BROMINE}", "a comma follows the object"),
        (BROMINE.replace("2}", "2,}"), "trailing comma"),
        (BROMINE.replace('"', "'"), "not one JSON object (Expecting property name"),
    ],
)
def test_a_line_that_is_not_one_object_says_why(program, text, words):
    Path("out.jsonl").write_text(text)
    status, _, err = program(frame(H2), *OUT)
    assert (status, Path("out.jsonl").read_text()) == (2, text) and words in err


def test_the_launcher_sets_its_variables_only_while_pyscf_loads():
    code = """
import os, signal, sys
seen = {}
def note(event, arguments):
    if event == "import" and arguments[0] == "pyscf":
        seen.update(os.environ, handler=signal.getsignal(signal.SIGINT))
sys.addaudithook(note)
signal.signal(signal.SIGINT, signal.default_int_handler)
import _pyscf_chachiyo_launcher as launcher
assert (seen["OPENBLAS_THREAD_TIMEOUT"], seen["GOMP_SPINCOUNT"]) == ("4", "7")
assert ("OPENBLAS_CORETYPE" in seen) == launcher._has_avx2()
assert seen["handler"] is not signal.default_int_handler is signal.getsignal(signal.SIGINT)
assert os.environ["GOMP_SPINCOUNT"] == "7" and not any("OPENBLAS" in x for x in os.environ)
"""
    environment = {k: v for k, v in os.environ.items() if "OPENBLAS" not in k}
    subprocess.run(
        [sys.executable, "-c", code], env=environment | {"GOMP_SPINCOUNT": "7"}, check=True
    )
