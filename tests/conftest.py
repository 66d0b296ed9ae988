import pytest
from pyscf import lib

import pyscf_chachiyo  # noqa: F401  (registers the names)


@pytest.fixture(autouse=True, scope="session")
def one_thread():
    """These systems are too small to gain from threads, and one thread repeats to the last bit."""
    lib.num_threads(1)
