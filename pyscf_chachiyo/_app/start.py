"""What the program must settle before PySCF is imported."""

from __future__ import annotations

import os
import signal
from contextlib import suppress
from importlib import import_module


def _leave(*_: object) -> None:
    """Ctrl-C before `main` can catch it. An exception could be lost within an import."""
    os.write(2, b"pyscf-chachiyo: interrupted\n")
    os._exit(130)


def prepare() -> None:
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _leave)
    # NumPy's idle threads would otherwise spin, and keep the cores from PySCF's, and the reverse.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    os.environ.setdefault("GOMP_SPINCOUNT", "1000")
    # The OpenBLAS in PySCF's wheels is older than today's CPUs, and takes them for ones without
    # AVX. NumPy's and SciPy's choose well, so they are loaded before this is set.
    if {"avx2", "fma"} <= _cpu_flags():
        import_module("scipy.linalg")
        os.environ.setdefault("OPENBLAS_CORETYPE", "Haswell")


def _cpu_flags() -> set[str]:
    with suppress(OSError), open("/proc/cpuinfo", encoding="ascii", errors="replace") as lines:
        return set(next((line for line in lines if line.startswith("flags")), "").split())
    return set()


def hand_over() -> None:
    """From here on, Ctrl-C raises KeyboardInterrupt as usual."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)
