"""NumPy's idle threads spin on the cores that PySCF's need, so two can take longer than one."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_LARGE = 500  # basis functions; from here on, a call to BLAS outlasts the spinning


@cache
def blas_teams() -> list[Any]:
    """Those that are not OpenMP's."""
    from threadpoolctl import ThreadpoolController  # which a script that only sets `xc` never needs

    return ThreadpoolController().select(threading_layer="pthreads").lib_controllers


@contextmanager
def one_blas_thread(functions: int = 0) -> Iterator[None]:
    """It restores only what it changed, so calculations in several threads may end in any order."""
    with ExitStack() as stack:
        for team in blas_teams():
            if functions < _LARGE and (before := team.num_threads) > 1:
                stack.callback(team.set_num_threads, before)
                team.set_num_threads(1)
        yield
