"""Frequencies that take too long for `make test`. They are from differences of PySCF's forces."""

import json
import subprocess
import sys
from pathlib import Path

from pyscf import gto, lib
from pytest import approx

import _pyscf_chachiyo_launcher  # noqa: F401  (for speed)
from pyscf_chachiyo import thermochemistry

DATA = Path(__file__).parents[1] / "tests" / "data"


def run(file, *flags):
    command = [
        sys.executable,
        "-m",
        "pyscf_chachiyo",
        "run",
        DATA / file,
        "--json",
        "--frequencies",
    ]
    done = subprocess.run([*command, *flags], capture_output=True, text=True, check=True)
    print(done.stdout, done.stderr)
    return *map(json.loads, done.stdout.splitlines()), done.stderr


def test_nitrogen_in_its_own_basis_and_with_a_pseudopotential():
    nitrogen = {"atom": "N; N 1 1.1", "verbose": 0}
    own = thermochemistry(gto.M(basis="qzp-g", **nitrogen), hessian_basis="qzp-g")
    soft = thermochemistry(gto.M(basis="gth-tzv2p", pseudo="gth-pade", **nitrogen), "lda,vwn")
    assert own.frequencies == approx([2337], abs=2)
    assert soft.frequencies == approx([2382], abs=4)


def test_the_double_hybrid_keeps_a_bond_that_exact_exchange_stretches():
    """In FOO it is 1.65 angstrom as measured, and 1.8 with the hybrid."""
    radical = gto.M(atom="O; O 1 1.2; F 1 1.7 2 111", basis="ma-def2-tzvpp", spin=1, verbose=0)
    mf = thermochemistry(radical, double_hybrid=True, hessian_basis="def2-svp").mf
    assert gto.inter_distance(mf.mol)[0, 2] * lib.param.BOHR == approx(1.65, abs=0.03)
    assert "those of the GGA" in mf.scf_summary["notes"][-1]


def test_gcp_is_in_the_hessian():
    record, _ = run("hcn.xyz", "--xc", "b97-3c", "--basis", "def2-mtzvp")
    assert record["frequencies"] == approx([747.7, 747.7, 2149.3, 3401.9], abs=2)


def test_modes_and_rotor_are_those_of_one_shape(tmp_path):
    """It is linear in only one of def2-SVP and its own basis."""
    flags = "nearly_linear.xyz", "--basis", "6-311++g(3df,3pd)", "--out", tmp_path / "out.jsonl"
    record, _ = run(*flags, "--harmonic")
    assert record["hessian_basis"] == record["basis"] and "hessian_atoms" not in record
    stored, notes = run(*flags, "--harmonic", "--temperature", "298.1501")
    assert stored["gibbs"] == approx(record["gibbs"], abs=1e-7) and "taken from" in notes


def test_a_soft_linear_dimer_keeps_its_bends():
    *records, _ = run("hcn_dimer.xyz", "--basis", "def2-svp")
    assert [len(record["frequencies"]) for record in records] == [13, 13]
    assert records[0]["gibbs"] == approx(records[1]["gibbs"], abs=0.05 / 627.5)
