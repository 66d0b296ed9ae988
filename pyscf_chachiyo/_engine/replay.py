"""The NumPy back end: replay a tape in place, over cache-sized blocks, on one thread."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from operator import itemgetter

import numpy as np

from . import Array
from .tape import Call, Place, Tape

_Step = tuple[Call, Place]

# Points per block: enough to hide the cost of a NumPy call, few enough to stay in the cache.
BLOCK = 16384
SCRATCH_BYTES = 60 * 10**6

_spare: dict[str, Array] = {}  # the last scratch memory, as fresh pages are slow to touch
# NumPy has deprecated a third operand by position for these.
_BY_KEYWORD: dict[object, Callable[..., object]] = {
    np.minimum: lambda a, b, out: np.minimum(a, b, out=out),
    np.maximum: lambda a, b, out: np.maximum(a, b, out=out),
}


class Replay:
    def __init__(self, tape: Tape) -> None:
        steps, self._n_scratch = _schedule(tape)
        self._longest = min(BLOCK, SCRATCH_BYTES // (8 * max(1, self._n_scratch)))
        self._n_outputs = len(tape.outputs)
        self._rows = list(np.ndindex(tape.shape))

        # Number the places in the order in which __call__ lines the arrays up.
        constants = sorted({p for (_, ps), _ in steps for p in ps if p[0] == "constant"})
        self._constants = [np.array(value) for _, value in constants]
        sizes = {
            "parameter": tape.n_parameters,
            "input": len(self._rows),
            "output": self._n_outputs,
            "scratch": self._n_scratch,
        }
        places = constants + [(kind, i) for kind, size in sizes.items() for i in range(size)]
        index = {place: i for i, place in enumerate(places)}
        self._steps = [
            (_BY_KEYWORD.get(f, f), itemgetter(*(index[p] for p in (*ps, out))))
            for (f, ps), out in steps
        ]

    def __call__(
        self, inputs: Array, parameters: Sequence[float] = (), parallel: object = None
    ) -> Array:
        """It ignores `parallel`: threads would mostly queue for the interpreter."""
        n_points = inputs.shape[-1]
        outputs = np.empty((self._n_outputs, n_points))
        numbers = [*self._constants, *(np.array(value, float) for value in parameters)]
        length = ceil(n_points / ceil(n_points / self._longest)) if n_points else 1
        # Formulas die off in their tails, and overflow in branches that are not used.
        with np.errstate(all="ignore"), _scratch(self._n_scratch, length) as scratch:
            for start in range(0, n_points, length):
                block = inputs[..., start : start + length]
                arrays = [
                    *numbers,
                    *(block[row] for row in self._rows),
                    *outputs[:, start : start + length],
                    *scratch[:, : block.shape[-1]],
                ]
                for function, arguments in self._steps:
                    function(*arguments(arrays))
        return outputs


@contextmanager
def _scratch(n_rows: int, n_points: int) -> Iterator[Array]:
    """Empty rows that each start on a 64-byte cache line, which speeds up vector stores.

    A gap follows each. Some NumPy releases take rows that touch for overlapping, and then use
    scalar code, which rounds differently.
    """
    width = n_points // 8 * 8 + 8
    size = n_rows * width
    memory = _spare.pop("memory", np.empty(0))  # taken out, so that no other call shares it
    if len(memory) < size + 8:
        del memory
        memory = np.empty(size + 8)
    start = -memory.ctypes.data % 64 // 8
    yield memory[start : start + size].reshape(n_rows, width)
    _spare["memory"] = memory


def _schedule(tape: Tape) -> tuple[list[_Step], int]:
    """The steps with a row for each result, and how many scratch rows they share."""
    rows: dict[Place, Place] = {}  # where each result is kept
    copies: list[_Step] = []  # for an output that is an input, a constant or another output
    for i, place in enumerate(tape.outputs):
        if place in tape.steps and place not in rows:
            rows[place] = "output", i
        else:
            copies.append(((_copy, (rows.get(place, place),)), ("output", i)))

    last_use = {p: place for place, (_, operands) in tape.steps.items() for p in operands}
    steps: list[_Step] = []
    free: list[Place] = []
    n_scratch = 0
    for place, (function, operands) in tape.steps.items():
        found = tuple(rows.get(operand, operand) for operand in operands)
        # A row is free after its last use, and the step that frees it may write over it.
        for operand, row in dict(zip(operands, found, strict=True)).items():
            if row[0] == "scratch" and last_use[operand] == place:
                free.append(row)
        if place not in rows:
            rows[place] = free.pop() if free else ("scratch", n_scratch)
            n_scratch = max(n_scratch, int(rows[place][1]) + 1)
        steps.append(((function, found), rows[place]))
    return steps + copies, n_scratch


def _copy(source: Array, out: Array) -> None:
    out[:] = source
