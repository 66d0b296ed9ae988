import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from pyscf import dft, scf
from systems import HCL, LIBXC, molecule

from pyscf_chachiyo._app.cli.main import main

FIELDS = "format name xc basis converged e_dft e_core e_tot dipole charge spin atoms"
FIELDS += " fitted e_disp s_squared homo lumo version revision notes spin_searched"
H2 = "H 0 0 0; H 0 0 0.74"


@pytest.fixture
def xyz(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, atom):
        lines = atom.split("; ")
        (tmp_path / f"{name}.xyz").write_text("\n".join([str(len(lines)), "", *lines]))
        return f"{name}.xyz"

    return write


@pytest.fixture
def run(command):
    return partial(command, "--json", "--basis", "sto-3g")


def test_the_program_prints_the_corrected_energy_of_hcl(xyz):
    command = [sys.executable, "-m", "pyscf_chachiyo", "run", xyz("HCl", HCL)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    _, titles, cells = done.stdout.splitlines()
    row = dict(zip(titles.split(), cells.split(), strict=True))
    assert row["name"] == "HCl"
    assert float(row["e_dft"]) == pytest.approx(-460.7565, abs=5e-5)
    assert float(row["e_tot"]) == pytest.approx(-460.8188, abs=5e-5)
    assert done.stderr == ""


def test_the_record(xyz, run):
    status, (hcl, h2), _ = run(xyz("HCl", HCL), xyz("H2", H2))
    mf = dft.RKS(molecule(HCL, "sto-3g"), xc=LIBXC).run()
    assert status == 0
    assert list(hcl) == FIELDS.split()
    assert list(hcl.values())[:5] == [1, "HCl", "chachiyo", "sto-3g", True]
    assert hcl["e_dft"] == pytest.approx(mf.e_tot, abs=1e-8)
    assert hcl["e_tot"] == hcl["e_dft"] + hcl["e_core"]
    assert hcl["dipole"] == pytest.approx(np.linalg.norm(mf.dip_moment(verbose=0)), abs=1e-5)
    assert hcl["atoms"] == [["Cl", 0, 0, 0], ["H", 0, 0, 1.2746]]
    assert h2["e_core"] == 0


def test_charge_and_spin_and_the_dipole_of_a_moved_ion(xyz, run):
    atom = "O 5 5 5; H 5 5 6"
    _, (here, there), _ = run(
        xyz("a", "O 0 0 0; H 0 0 1"), xyz("b", atom), "--charge", "1", "--spin", "2"
    )
    mf = dft.UKS(molecule(atom, "sto-3g", charge=1, spin=2), xc=LIBXC).run()
    assert there["e_dft"] == pytest.approx(mf.e_tot, abs=1e-8)
    assert there["dipole"] == pytest.approx(here["dipole"], abs=1e-5)


@pytest.mark.parametrize(
    ("atom", "flags", "reason"),
    [(HCL, ["--xc", "pbe"], "'pbe'"), ("Si 0 0 0", ["--charge", "12"], "stripped")],
)
def test_where_the_correction_does_not_apply(xyz, run, atom, flags, reason):
    status, (record,), err = run(xyz("a", atom), *flags)
    assert (status, record["e_core"], record["e_tot"]) == (0, None, record["e_dft"])
    assert "not corrected" in err and reason in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.xyz"], "missing.xyz: No such file"),
        (["."], "directory"),
        (["--xc", "chachyo"], "CHACHYO"),
        (["--xc", "chachiyo-d3bj"], "dispersion"),
        (["--xc", ""], "names no functional"),
        (["--xc", "wb97x-d"], "not supported"),
        (["--xc", "mgga_x_br89,"], "laplacian"),
        (["--xc", "a*b*c"], "--xc"),
        (["--xc", "berrondo,"], "atom"),
        (["--basis", "nonsense"], "a.xyz:1: PySCF has no basis 'nonsense' for Cl"),
        (["--basis", "6-31nonsense"], "no basis"),
        (["--basis", "gth-dzvp"], "pseudopotential"),
        (["--basis", "H S\n1+1 1"], "name of a basis"),
        (["--basis", "a.xyz"], "name of a basis"),
        (["--spin", "1"], "impossible"),
        (["--spin", "-2"], "impossible"),
        (["--charge", "-4"], "too small"),
    ],
)
def test_bad_input_stops_before_any_calculation(xyz, run, arguments, words):
    status, records, err = run(xyz("a", HCL), *arguments)
    assert (status, records) == (2, [])
    assert words in err and err.count("\n") == 1


@pytest.mark.parametrize("basis", ["mine", "uncmine"])
def test_a_basis_is_never_read_from_a_file(xyz, run, tmp_path, basis):
    (tmp_path / "mine").write_text("H S\n1+1 1\n")
    status, _, err = run(xyz("a", H2), "--basis", basis)
    assert status == 2 and "not a file" in err


def test_the_table_marks_what_went_wrong(xyz, monkeypatch, capsys):
    monkeypatch.setattr(dft, "UKS", None)
    monkeypatch.setattr(scf.hf.SCF, "conv_tol", 0)
    assert main(["run", xyz("H", "H 0 0 0"), xyz("H2", H2), "--basis", "sto-3g"]) == 1
    failed, unconverged = capsys.readouterr().out.splitlines()[2:]
    assert failed.split() == ["H", "0", "1", "-", "-", "-", "-", "FAILED"]
    assert unconverged.endswith("NOT CONVERGED")


def test_an_unconverged_scf_is_retried_then_marked(xyz, run, monkeypatch):
    expected = dft.RKS(molecule(HCL, "sto-3g"), xc=LIBXC).kernel()
    monkeypatch.setattr(scf.hf.SCF, "max_cycle", 3)
    status, (record,), _ = run(xyz("a", HCL))
    assert (status, record["e_dft"]) == (0, pytest.approx(expected, abs=1e-8))
    monkeypatch.setattr(scf.hf.SCF, "conv_tol", 0)
    status, (record,), err = run("a.xyz")
    assert (status, record["converged"]) == (1, False)
    assert err == "pyscf-chachiyo: a: the SCF did not converge\n"


def test_an_scf_that_cannot_be_retried_is_marked_and_keeps_its_energy(xyz, run, monkeypatch):
    monkeypatch.setattr(scf.hf.SCF, "max_cycle", 1)
    status, (record,), err = run(xyz("a", "Be 0 0 0"), "--xc", "berrondo,", "--basis", "6-31g")
    assert (status, record["converged"]) == (1, False)
    assert record["e_dft"] == pytest.approx(-14.6, abs=0.2)
    assert "did not converge" in err


def test_one_failure_does_not_stop_the_rest(xyz, run, monkeypatch):
    def out_of_memory(*args, **kwargs):
        raise MemoryError

    monkeypatch.setattr(dft, "UKS", out_of_memory)
    status, (failed, done), err = run(xyz("H", "H 0 0 0"), xyz("H2", H2))
    assert (status, failed["e_tot"], failed["converged"], done["converged"]) == (
        1,
        None,
        False,
        True,
    )
    assert "H: the calculation failed: MemoryError" in err
