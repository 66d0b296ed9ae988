"""Run native code on PySCF's own OpenMP threads.

Threads of our own would gain nothing. After each of PySCF's parallel steps its idle threads spin
for some milliseconds, and so hold the other cores for longer than we need them.
"""

import os
import threading
from functools import cache
from pathlib import Path
from typing import Any

from pyscf import lib

# What a compiler makes of `#pragma omp parallel`. It is missing from a PySCF without OpenMP.
_parallel = getattr(lib.load_library("libnp_helper"), "GOMP_parallel", None)
_IMPORTING_PROCESS = os.getpid()
_PF_FORKNOEXEC = 0x40  # Linux's flag for a process that was forked and has run no new program


def parallel(function: Any, job: Any) -> None:
    """Call the C function with its argument on each of PySCF's threads."""
    # A smaller team than PySCF's would make OpenMP end the other threads, and start them anew.
    n_threads = lib.num_threads()
    if n_threads == 1 or not _parallel:
        function(job)
    elif os.getpid() == _IMPORTING_PROCESS and not _forked_before_import():
        _parallel(function, job, n_threads, 0)
    else:
        # OpenMP would wait for this thread's team, which the fork did not copy. A new thread
        # gets a new team.
        leader = threading.Thread(target=_parallel, args=(function, job, n_threads, 0))
        leader.start()
        leader.join()


@cache
def _forked_before_import() -> bool:
    try:
        flags = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]
    except OSError:  # not Linux, and LLVM's OpenMP, as on macOS, starts afresh after a fork
        return False
    return bool(int(flags) & _PF_FORKNOEXEC)
