"""Choose a tape's back end: compiled code where that can be had, and NumPy otherwise."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING

from . import Array, Parallel
from .replay import Replay
from .tape import Tape, recorded

if TYPE_CHECKING:
    from .jit.compiled import Compiled

VARIABLE = "PYSCF_CHACHIYO_KERNEL"

_failures: list[str] = []


class Kernel:
    """Call it with inputs of the tape's shape and one more axis, which runs over the points."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        self._back_ends: dict[bool, Compiled | Replay] = {}  # by whether NumPy was asked for

    def __call__(
        self, inputs: Array, parameters: Sequence[float] = (), parallel: Parallel | None = None
    ) -> Array:
        asked = _numpy_asked_for()
        if asked not in self._back_ends:
            self._back_ends[asked] = (not asked and _compiled(self.tape)) or Replay(self.tape)
        return self._back_ends[asked](inputs, parameters, parallel)


def back_end() -> str:
    """The back end in use, in words, and the reason if it is the slow one."""
    if _numpy_asked_for():
        reason = f"{VARIABLE} asks for it"
    elif (trial := _trial()) and not _failures:
        return trial.description
    elif _failures:
        reason = f"compiling failed ({_failures[-1]})"
    else:
        reason = "llvmlite is missing (in a clone of pyscf-chachiyo, pip install '.[fast]')"
    return f"replayed by NumPy on one thread, since {reason}"


def _numpy_asked_for() -> bool:
    value = os.environ.get(VARIABLE, "")
    if value and value.strip().lower() != "numpy":
        raise ValueError(
            f"{VARIABLE} is {value!r}. Set it to 'numpy', or unset it for compiled code"
        )
    return bool(value)


@cache
def _trial() -> Compiled | None:
    return _compiled(recorded(lambda rows, _: rows, (1,)))


def _compiled(tape: Tape) -> Compiled | None:
    try:
        if not find_spec("llvmlite"):
            return None
        from .jit.compiled import Compiled  # slow to import

        return Compiled(tape)
    except Exception as error:  # whatever is wrong with LLVM, NumPy has the answer
        _failures.append(f"{type(error).__name__}: {error}")
        message = f"pyscf-chachiyo uses NumPy, since compiling failed ({_failures[-1]})"
        warnings.warn(message, RuntimeWarning, stacklevel=1)
        return None
