"""`run --frequencies`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pyscf import dft
from systems import LIBXC, WATER, frame, molecule

OUT = ("--out", "out.jsonl")
SMALL = ("--basis", "sto-3g")
SVP = ("--basis", "def2-svp")
H2 = "H 0 0 0; H 0 0 0.74"


def lines():
    return [json.loads(line) for line in Path("out.jsonl").read_text().splitlines()]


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


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(
    ("name", "flag", "call"), [("C6H6", "--optimize", ""), ("CH3OH", "--frequencies", ".hessian")]
)
@pytest.mark.slow
def test_forces_and_hessians_keep_within_the_estimate_of_memory(program, name, flag, call):
    from ase.build import molecule as from_g2

    from_g2(name).write("g2.xyz", format="xyz")
    estimate = program(Path("g2.xyz").read_text(), *SVP, flag, "--dry-run")[1][0]["memory_mb"]
    code = f"""
from pathlib import Path
from pyscf import gto
from pyscf_chachiyo._geometry.route import route_for
from pyscf_chachiyo._scf.converge import as_object
mol = gto.M(atom="g2.xyz", basis="def2-svp", max_memory={estimate + 1}, verbose=0)
route = route_for(as_object(mol, "chachiyo", exact=False), frequencies={bool(call)})
route.surfaces(False)[0]{call}(mol.atom_coords())
print(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, check=True, env=environment
    )
    assert int(done.stdout) * 1024e-6 < estimate < 400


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


@pytest.mark.parametrize("temperature", ["0", "1e-300", "1e300", "-5", "nan", "inf", "warm"])
def test_a_bad_temperature_is_refused(program, capsys, temperature):
    with pytest.raises(SystemExit, match="2"):
        program(frame(H2), "--frequencies", f"--temperature={temperature}")
    assert "from 1 to 10000 kelvin" in capsys.readouterr().err


def test_a_temperature_alone_is_refused(program):
    status, _, err = program(frame(H2), "--temperature", "300")
    assert status == 2 and "--frequencies" in err


def test_the_hessians_basis_is_named_chosen_and_kept_apart(program, command):
    flags = "--basis", "cc-pvtz", "--frequencies", *OUT
    (usual,) = program(frame(H2), *flags)[1]
    (own,) = program(frame(H2), *flags, "--hessian-basis", "cc-pvtz")[1]
    assert (usual["hessian_basis"], own["hessian_basis"], program.calls) == (
        "def2-svp",
        "cc-pvtz",
        1,
    )
    r, h = own["atoms"][1][3] - own["atoms"][0][3], 0.005
    energies = [
        molecule(f"H; H 1 {r + k * h}", "cc-pvtz").RKS(xc=LIBXC).kernel() for k in (-1, 0, 1)
    ]
    curvature = np.diff(energies, 2) / (h / 0.52917721) ** 2
    assert own["frequencies"] == pytest.approx(5140.487 * np.sqrt(curvature / 0.504), abs=2)
    assert "with frequencies in def2-svp\n" in command("in.xyz", *flags)[1] and not command.calls
    assert program(frame(H2), "--hessian-basis", "6-31g")[0] == 2
