"""Record array arithmetic once, then replay it in place over cache-sized blocks.

Taylor arithmetic is full of repeated, trivial and unused steps. Recording drops them, and the
replay needs neither its bookkeeping nor temporary arrays.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

Array = NDArray[np.float64]
# Where an array is found: ("input", 2), ("step", 17), ("constant", 0.5) and so on.
_Place = tuple[str, float]
_Call = tuple[np.ufunc, tuple[_Place, ...]]
_Step = tuple[_Call, _Place]

# Points per block: enough to hide the cost of a NumPy call, few enough to stay in the cache.
BLOCK = 16384


class Symbol(NDArrayOperatorsMixin):
    """Stands for an array, and writes down each NumPy ufunc that is applied to it."""

    def __init__(self, record: dict[_Call, _Place], place: _Place) -> None:
        self.record = record
        self.place = place

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **kwargs: Any) -> Any:
        if method != "__call__" or kwargs:
            return NotImplemented
        operands = [_place(arg) for arg in args]
        if ufunc is np.multiply and ("constant", 0) in operands:
            return 0
        if ufunc is np.multiply or ufunc is np.add:
            if ("constant", ufunc.identity) in operands:
                return self
            operands.sort()  # so that a*b and b*a are one step
        call = (ufunc, tuple(operands))
        return Symbol(self.record, self.record.setdefault(call, ("step", len(self.record))))


class Tape:
    """A pointwise `function` from rows of inputs to rows of outputs, ready to replay."""

    def __init__(self, function: Callable[[list[Symbol]], Sequence[Any]], n_inputs: int) -> None:
        record: dict[_Call, _Place] = {}
        inputs = [Symbol(record, ("input", i)) for i in range(n_inputs)]
        outputs = function(inputs)
        stores: list[_Step] = [
            ((np.positive, (_place(output),)), ("output", i)) for i, output in enumerate(outputs)
        ]
        steps, self._n_scratch = _schedule([*record.items(), *stores])
        self._n_outputs = len(outputs)

        # Number the places in the order in which __call__ lines the arrays up.
        constants = sorted({p for (_, ps), _ in steps for p in ps if p[0] == "constant"})
        self._constants = [np.array(value) for _, value in constants]
        sizes = {"input": n_inputs, "output": self._n_outputs, "scratch": self._n_scratch}
        places = constants + [(kind, i) for kind, size in sizes.items() for i in range(size)]
        index = {place: i for i, place in enumerate(places)}
        self._steps = [(f, [index[p] for p in ps], index[result]) for (f, ps), result in steps]

    def __call__(self, inputs: Sequence[Array]) -> Array:
        n_points = len(inputs[0])
        outputs = np.empty((self._n_outputs, n_points))
        scratch = _aligned(self._n_scratch, min(BLOCK, n_points))
        for start in range(0, n_points, BLOCK):
            stop = min(start + BLOCK, n_points)
            arrays = [
                *self._constants,
                *(row[start:stop] for row in inputs),
                *outputs[:, start:stop],
                *scratch[:, : stop - start],
            ]
            for ufunc, operands, result in self._steps:
                # Spelt out, because unpacking with * doubles the cost of a call.
                if len(operands) == 2:
                    ufunc(arrays[operands[0]], arrays[operands[1]], out=arrays[result])
                else:
                    ufunc(arrays[operands[0]], out=arrays[result])
        return outputs


def _place(operand: Symbol | float) -> _Place:
    return operand.place if isinstance(operand, Symbol) else ("constant", float(operand))


def _aligned(n_rows: int, n_points: int) -> Array:
    """Empty rows that each start on a 64-byte cache line, which speeds up vector stores."""
    width = -(-n_points // 8) * 8
    memory = np.empty(n_rows * width + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + n_rows * width].reshape(n_rows, width)


def _schedule(steps: Sequence[_Step]) -> tuple[list[_Step], int]:
    """Keep the steps that an output needs, and give their results scratch rows to share.

    Walking backwards, a result takes a row at its last use and frees it where it is computed.
    """
    free: list[_Place] = []
    rows: dict[_Place, _Place] = defaultdict(lambda: free.pop() if free else ("scratch", len(rows)))
    scheduled: list[_Step] = []
    for (ufunc, operands), result in reversed(steps):
        if result[0] == "step":
            if result not in rows:
                continue
            result = rows.pop(result)
            free.append(result)
        operands = tuple(rows[p] if p[0] == "step" else p for p in operands)
        scheduled.append(((ufunc, operands), result))
    return scheduled[::-1], len(free)
