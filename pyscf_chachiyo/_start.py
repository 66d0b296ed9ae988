"""What the program must settle before it imports PySCF. A user's script is left alone."""

from __future__ import annotations

import os
import signal
import sys
from pathlib import PurePath

_PROGRAM = "pyscf-chachiyo"
_STARTED_AS = (_PROGRAM, f"{_PROGRAM}.exe", "pyscf_chachiyo", "-mpyscf_chachiyo")


def _leave(*_: object) -> None:
    """Ctrl-C before `main` can catch it. An exception could be lost within an import."""
    os.write(2, f"{_PROGRAM}: interrupted\n".encode())
    os._exit(130)


def hand_over() -> None:
    """From here on, Ctrl-C raises KeyboardInterrupt as usual."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _is_the_program() -> bool:
    """Python's own command line has the script or the module just before the arguments."""
    started = sys.orig_argv[1:][-len(sys.argv) :][:1]
    return any(PurePath(word).name in _STARTED_AS for word in started)


if _is_the_program():
    # NumPy's idle threads would otherwise spin, and keep the cores from PySCF's.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _leave)
