"""The numbered scripts in examples/ run as a user would run them, and print the right numbers."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pyscf import gto
from pyscf.data.nist import HARTREE2EV
from pytest import approx
from systems import LIBXC

EXAMPLES = Path(__file__).parents[1] / "examples"
WATER = "O 0 0 0.119; H 0 0.763 -0.477; H 0 -0.763 -0.477"
H2_BOND = 0.7476  # angstrom, in 6-31G**: geomeTRIC and ASE must both find it


@pytest.fixture
def printed(request, tmp_path):
    """The first number after each label, from the script that the test is named after."""
    script = EXAMPLES / f"{request.node.name.removeprefix('test_').replace('_', '-')}.py"
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    output = subprocess.check_output(
        [sys.executable, script], cwd=tmp_path, env=environment, text=True
    )
    return {label: float(x) for label, x in re.findall(r"^(.+?): (\S+)", output, re.MULTILINE)}


def with_libxc(atom, basis):
    return gto.M(atom=atom, basis=basis, verbose=0).RKS(xc=LIBXC).run()


def test_every_example_has_a_test():
    scripts = {f"test_{path.stem.replace('-', '_')}" for path in EXAMPLES.glob("[0-9]*.py")}
    assert scripts == {name for name in globals() if re.match(r"test_\d", name)}


def test_00_energy(printed):
    assert printed["Chachiyo"] == approx(with_libxc(WATER, "6-31g").e_tot, abs=2e-6)
    assert printed["With a quarter of exact exchange"] == approx(-76.34209, abs=1e-5)


def test_01_core_correction(printed):
    assert list(printed.values()) == approx([-460.7565, -0.0622, 0, -460.8188], abs=1e-4)


def test_02_lowest_state(printed):
    assert printed["Broken symmetry"] == approx(printed["Two atoms"], abs=2e-3)
    assert printed["Broken symmetry"] < printed["Restricted"] - 0.05
    assert printed["<S^2>"] == approx(1, abs=0.05)


def test_03_dispersion(printed):
    assert printed["Interaction"] == approx(-5, abs=1)  # as coupled cluster gives
    assert -2 < printed["Of which dispersion"] < -0.5


def test_04_geometry(printed):
    assert printed["Bond length"] == approx(H2_BOND, abs=1e-3)
    assert printed["Largest gradient"] < 3e-4
    assert printed["Harmonic frequency"] == approx(4401, rel=0.01)  # the measured one


def test_05_tddft(printed):
    expected = with_libxc(WATER, "6-31g").TDDFT().run(nstates=3).e * HARTREE2EV
    assert list(printed.values()) == approx(expected, abs=2e-3)


def test_06_hse(printed):
    assert [printed["hse06_ms"], printed["hse06"]] == approx([-109.3427, -109.3539], abs=1e-4)


def test_07_berrondo_atom(printed):
    table_2 = [2.6790, 2.6664, 2.3126]  # of the paper, in another basis
    assert [-printed[f"{kind} exchange"] for kind in ("Berrondo", "Exact", "Dirac")] == approx(
        table_2, abs=3e-3
    )
    assert printed["Self-consistent total energy"] == approx(-14.5911, abs=1e-3)


def test_08_own_functional(printed):
    ours, pbe, ours_revised, revpbe = printed.values()
    assert [ours, ours_revised] == approx([pbe, revpbe], abs=1e-7)
    assert revpbe < pbe - 0.01


def test_09_ase(printed):
    from pyscf.pbc.tools.pyscf_ase import PySCF

    expected = {"Energy": with_libxc("H 0 0 0; H 0 0 0.8", "6-31g**").e_tot * HARTREE2EV}
    if "forces" in PySCF.implemented_properties:
        expected["Relaxed bond length"] = H2_BOND
    assert printed == approx(expected, abs=1e-3)


def test_10_network(printed):
    lda = gto.M(atom="He", basis="6-31g", verbose=0).RKS(xc="lda,vwn").kernel()
    assert printed["Untrained"] == approx(lda, abs=2e-6)
    assert printed["After one step"] == approx(-2.9037, abs=1e-3) != lda


@pytest.mark.slow
def test_11_dask(printed):
    atoms = {"He": "He", "H2": "H 0 0 0; H 0 0 0.74", "LiH": "Li 0 0 0; H 0 0 1.6"}
    slater = {
        name: gto.M(atom=atom, basis="6-31g", verbose=0).RKS(xc="1.125*lda,").kernel()
        for name, atom in atoms.items()
    }
    assert printed == approx(slater, abs=2e-6)
