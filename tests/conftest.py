# Before PySCF loads, for the program's faster OpenBLAS. It also registers our names.
import _pyscf_chachiyo_launcher  # noqa: F401

# isort: split
from functools import cache

import pytest
from pyscf import lib, scf
from pyscf.gto.basis import parse_nwchem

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
