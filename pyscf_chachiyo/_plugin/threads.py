"""Run Python functions on PySCF's own OpenMP threads.

Threads of our own would gain nothing. After each of PySCF's parallel steps its idle threads spin
for some milliseconds, and so hold the other cores for about as long as we need them.
"""

from __future__ import annotations

import ctypes
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pyscf import lib

from .._engine.tape import ALONE, Team

_TASK = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
# What a compiler makes of `#pragma omp parallel`. It is missing from a PySCF without OpenMP.
_parallel = getattr(lib.load_library("libnp_helper"), "GOMP_parallel", None)
_IMPORTING_PROCESS = os.getpid()


def team() -> Team:
    """A forked process works alone: OpenMP would wait there for threads that were not copied."""
    usable = _parallel and os.getpid() == _IMPORTING_PROCESS
    return Team(lib.num_threads(), _together) if usable else ALONE


def _together(tasks: Sequence[Callable[[], None]]) -> None:
    """Run the tasks at once, and raise here what they raise."""
    waiting = iter(tasks)
    errors: list[BaseException] = []

    def work(_: object) -> None:
        try:
            for task in waiting:
                task()
        except BaseException as error:  # ctypes would print it and carry on
            errors.append(error)

    if _parallel and len(tasks) > 1:
        # A smaller team than PySCF's would make OpenMP end the other threads, and start them anew.
        with _interrupt_deferred():
            _parallel(_TASK(work), None, lib.num_threads(), 0)
    if errors:
        raise errors[0]
    for task in waiting:
        task()


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Ctrl-C would be lost if it came as the callback starts, before any `try` of ours."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    arrivals: list[Any] = []
    signal.signal(signal.SIGINT, lambda *arrival: arrivals.append(arrival))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if arrivals:
        handler(*arrivals[0])
