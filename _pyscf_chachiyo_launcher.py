"""The entry point of the program `pyscf-chachiyo`. Only the program imports this.

OpenBLAS and OpenMP read their settings as they load, and importing the package loads them. So this
module stands outside the package, and acts as it is imported, in the workers of `--jobs` too.
"""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def _leaving_at_ctrl_c() -> Iterator[None]:
    """Until the program can catch it. An exception could be lost within an import."""

    def leave(*_: object) -> None:
        os.write(2, b"pyscf-chachiyo: interrupted\n")
        os._exit(130)

    before = signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, leave if before is signal.default_int_handler else before)
    yield
    signal.signal(signal.SIGINT, before)


@contextmanager
def _by_default(**variables: str) -> Iterator[None]:
    """Set those that the user has not, and hide them again from any child process."""
    ours = {name: value for name, value in variables.items() if name not in os.environ}
    os.environ.update(ours)
    yield
    for name in ours:
        del os.environ[name]


def _has_avx2() -> bool:
    with suppress(OSError), open("/proc/cpuinfo", encoding="ascii", errors="replace") as lines:
        return {"avx2", "fma"} <= {*next((x for x in lines if x.startswith("flags")), "").split()}
    return False


# NumPy's idle threads would otherwise spin, and keep the cores from PySCF's, and the reverse.
with _leaving_at_ctrl_c(), _by_default(OPENBLAS_THREAD_TIMEOUT="4", GOMP_SPINCOUNT="1000"):
    # The OpenBLAS in PySCF's wheels is older than today's CPUs, and takes them for ones without
    # AVX. NumPy's and SciPy's choose well, so they are loaded before it is told.
    import scipy.linalg  # noqa: F401

    with _by_default(**{"OPENBLAS_CORETYPE": "Haswell"} if _has_avx2() else {}):
        from pyscf_chachiyo._app.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
