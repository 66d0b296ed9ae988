"""From files to the terminal: flags, the dry run, notes, and the program's start."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from pyscf import __config__

from pyscf_chachiyo._postprocess.ion_core import core_exchange_correction
from pyscf_chachiyo._workflow import pipeline

INPUTS = Path(__file__).parents[1] / "xyz" / "inputs"
ANION, TRIPLET = "sidecars/anion/struc.xyz", "sidecars/triplet/struc.xyz"


@pytest.fixture
def run(command):
    shutil.copytree(INPUTS, ".", dirs_exist_ok=True)

    def run(*arguments):
        status, out, err = command(*arguments)
        return status, out if "--json" in arguments else out.splitlines(), err

    return run


def test_a_tree_like_gmtkn55_gives_the_energies_that_flags_give(run):
    usual = "--basis", "sto-3g", "--json"
    _, records, _ = run(ANION, TRIPLET, *usual, "--out", "r.jsonl")
    assert [record["name"] for record in records] == ["anion/struc", "triplet/struc"]
    flags = {ANION: ["--charge", "-1"], TRIPLET: ["--multiplicity", "3"]}
    for record, (path, its_flags) in zip(records, flags.items(), strict=True):
        _, (expected,), _ = run(shutil.copy(path, "alone.xyz"), *usual, *its_flags)
        assert record["e_tot"] == pytest.approx(expected["e_tot"], abs=1e-8)


def test_a_dry_run_computes_and_writes_nothing(run, monkeypatch):
    monkeypatch.setattr(pipeline, "_structure", None)
    status, rows, err = run(ANION, "--dry-run", "in_au.xyz", "--json", "--out", "r", "--spin", "2")
    assert (status, err, os.path.exists("r")) == (0, "", False)
    keys = "name formula charge spin unit charge_from spin_from unit_from"
    assert [[row[key] for key in keys.split()] for row in rows] == [
        ["struc", "HO", -1, 2, "angstrom", ".CHRG", "--spin", "default"],
        ["in_au", "H2", 0, 2, "bohr", "default", "--spin", "comment"],
    ]


def test_a_dry_run_needs_no_basis_but_checks_a_given_one(run):
    Path("ca.xyz").write_text("CA 0 0 0")
    status, (_, row), err = run("ca.xyz", "--dry-run")
    assert (status, row.split()[1], err) == (0, "Ca", "")
    Path("u.xyz").write_text("U 0 0 0")
    status, (_, row), err = run("u.xyz", "--dry-run")
    assert (status, row.split()[1]) == (0, "U") and "set another" in err
    assert run("ca.xyz", "--dry-run", "--basis", "nonsense")[0] == 2


def test_an_unknown_flag_is_no_file(run, capsys):
    with pytest.raises(SystemExit, match="2"):
        run(ANION, "--dry-run", "--chrage", "1")
    assert "--chrage" in capsys.readouterr().err


def test_a_note_is_told_once_for_a_file(run):
    Path("many.xyz").write_text("1\ntriplet\nHe 0 0 0\n" * 3)
    (note,) = run("many.xyz", "--dry-run")[2].splitlines()
    assert "many.xyz:1: 'triplet'" in note and "2 more" in note


@pytest.mark.parametrize("flags", [["--dry-run"], ["--basis", "sto-3g", "--xc", "pbe"]])
def test_control_characters_never_reach_the_terminal(run, flags):
    Path("a.xyz").write_text('1\nname="\x1b]0;x\x07\x9b\u202e"\nHe 0 0 0\n', encoding="utf-8")
    _, lines, err = run("a.xyz", *flags)
    assert lines[-1].startswith(r"\x1b]0;x\x07\x9b\u202e")
    assert all(line.isprintable() for line in [*lines, *err.split("\n")])


def test_a_setting_that_changes_what_b3lyp_means_is_asked_about(run, monkeypatch):
    monkeypatch.setattr(__config__, "B3LYP_WITH_VWN5", True, raising=False)
    status, _, err = run(ANION, "--dry-run", "--xc", "B3LYP")
    assert status == 2 and "b3lyp5" in err
    assert run(ANION, "--dry-run", "--xc", "b3lypg")[0] == 0


def test_without_stderr_no_remark_joins_the_results(tmp_path):
    (path := tmp_path / "he.xyz").write_text("1\ntriplet\nHe 0 0 0\n")
    command = [sys.executable, "-m", "pyscf_chachiyo", "run", path, "--basis", "sto-3g", "--json"]
    out = subprocess.check_output(command, text=True, preexec_fn=lambda: os.close(2))
    assert json.loads(out)["name"] == "he"


def test_with_odd_settings_of_pyscf(tmp_path):
    (tmp_path / "conf.py").write_text(
        "UNIT = 'bohr'; ARGPARSE = True; gto_mole_Mole_cart = True; scf_hf_SCF_max_cycle = 1\n"
        "scf_hf_SCF_conv_tol_grad = 1; scf_hf_SCF_level_shift = 5; scf_hf_SCF_init_guess = '1e'\n"
        "ATOM_SPECIFIC_TREUTLER_GRIDS = False"
    )
    script = (
        "from pyscf_chachiyo._app.cli.main import main\n"
        "from pyscf_chachiyo._postprocess.ion_core import core_exchange_correction\n"
        "assert main() == 0; print(core_exchange_correction('Cl', 10))"
    )
    command = [sys.executable, "-c", script, "run", str(INPUTS / ANION), "--dry-run"]
    env = os.environ | {"PYSCF_CONFIG_FILE": str(tmp_path / "conf.py")}
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
    expected = core_exchange_correction("Cl", 10)
    assert float(done.stdout.split()[-1]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "start", [[str(Path(sys.executable).with_name("pyscf-chachiyo"))], ["library.py"]]
)
def test_ctrl_c_during_the_imports(tmp_path, start):
    (tmp_path / "conf.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    (tmp_path / "library.py").write_text("from pyscf_chachiyo._app.cli.main import main; main()")
    done = subprocess.run(
        [sys.executable, *start, "run", "a.xyz"],
        cwd=tmp_path,
        env=os.environ | {"PYSCF_CONFIG_FILE": "conf.py"},  # PySCF runs it as it is imported
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        capture_output=True,
        text=True,
    )
    if start == ["library.py"]:
        assert done.stderr.endswith("KeyboardInterrupt\n")
    else:
        assert (done.returncode, done.stderr) == (130, "pyscf-chachiyo: interrupted\n")
