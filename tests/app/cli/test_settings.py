"""PySCF's settings and the launcher's, which must change no number."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from pyscf import scf
from systems import frame

SMALL = ("--basis", "sto-3g")
H2 = "H 0 0 0; H 0 0 0.74"


@pytest.mark.slow
def test_pyscfs_settings_for_the_hessian_change_no_number(program):
    flags = "--basis", "6-31g", "--frequencies", "--xc", "lda"
    code = "import _pyscf_chachiyo_launcher as program, pyscf_chachiyo._scf.plan as plan\n"
    code += "plan._SMALL = 0; program.main()"
    command = [sys.executable, "-c", code, "run", "in.xyz", "--json", *flags]
    environment = {k: v for k, v in os.environ.items() if k != "PYSCF_CONFIG_FILE"}
    Path("in.xyz").write_text(frame("H 0 0 -1.3; Be 0 0 0; H 0 0 1.3"))
    found = []
    names = "scf_hf_SCF_conv_tol_cpscf", "grad_rks_Gradients_grid_response"
    for settings in "", " = ".join([*names, "1"]):
        Path(".pyscf_conf.py").write_text(settings)
        output = subprocess.check_output(command, env=environment | {"OMP_NUM_THREADS": "1"})
        found.append(json.loads(output)["frequencies"])
    assert found[1] == pytest.approx(found[0], abs=1e-3)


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
