"""What the program must settle before PySCF is imported."""

from __future__ import annotations

import os
import signal


def _leave(*_: object) -> None:
    """Ctrl-C before `main` can catch it. An exception could be lost within an import."""
    os.write(2, b"pyscf-chachiyo: interrupted\n")
    os._exit(130)


def prepare() -> None:
    # NumPy's idle threads would otherwise spin, and keep the cores from PySCF's.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _leave)


def hand_over() -> None:
    """From here on, Ctrl-C raises KeyboardInterrupt as usual."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)
