import os
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest

# For speed, the libraries load with the program's settings. The launcher explains them, but
# importing it would load the whole program, and the tests are to see what a script sees.
CPU = Path("/proc/cpuinfo")
with patch.dict(os.environ):
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    os.environ.setdefault("GOMP_SPINCOUNT", "1000")
    import scipy.linalg  # noqa: F401

    if CPU.exists() and {"avx2", "fma"} <= {*CPU.read_text().split()}:
        os.environ.setdefault("OPENBLAS_CORETYPE", "Haswell")
    from pyscf import lib, scf
    from pyscf.gto.basis import parse_nwchem

import pyscf_chachiyo  # noqa: E402, F401  (registers our names)

# PySCF writes a file in each cycle, and searches its largest basis file for each initial guess.
scf.hf.MUTE_CHKFILE = True
parse_nwchem.search_seg = cache(parse_nwchem.search_seg)


def pytest_addoption(parser):
    parser.addoption(
        "--generic-cpu", action="store_true", help="compile without the CPU's extensions, FMA too"
    )


def pytest_configure(config):
    # Or a fault in the compiled back end would pass, on NumPy's answers.
    config.addinivalue_line("filterwarnings", "error:pyscf-chachiyo uses NumPy")
    if config.getoption("--generic-cpu", False):
        from pyscf_chachiyo._engine.jit import compiled

        compiled.cpu = lambda: ("generic", "")


@pytest.fixture(autouse=True, scope="session")
def one_thread():
    """These systems are too small to gain from threads, and one thread repeats to the last bit."""
    lib.num_threads(1)
