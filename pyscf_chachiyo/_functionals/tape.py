"""Record array arithmetic once, then replay it in place over cache-sized blocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from operator import itemgetter
from typing import Any

import numpy as np

from .symbol import Array as Array
from .symbol import Call, Place, Record, Symbol, constant

_Step = tuple[Call, Place]

# Points per block: enough to hide the cost of a NumPy call, few enough to stay in the cache.
BLOCK = 16384

_spare_memory: list[Array] = []


class Tape:
    """A pointwise `function` from rows of inputs to rows of outputs, ready to replay."""

    def __init__(self, function: Callable[[list[Symbol]], Sequence[Any]], n_inputs: int) -> None:
        record: Record = {}
        outputs = function([Symbol(record, ("input", i)) for i in range(n_inputs)])
        steps, self._n_scratch = _schedule(_with_stores(record, outputs))
        self._n_outputs = len(outputs)

        # Number the places in the order in which _replay lines the arrays up.
        constants = sorted({p for (_, ps), _ in steps for p in ps if p[0] == "constant"})
        self._constants = [np.array(value) for _, value in constants]
        sizes = {"input": n_inputs, "output": self._n_outputs, "scratch": self._n_scratch}
        places = constants + [(kind, i) for kind, size in sizes.items() for i in range(size)]
        index = {place: i for i, place in enumerate(places)}
        self._steps = [(f, itemgetter(*(index[p] for p in (*ps, out)))) for (f, ps), out in steps]

    def __call__(self, inputs: Sequence[Array], n_threads: int = 1) -> Array:
        n_points = len(inputs[0])
        outputs = np.empty((self._n_outputs, n_points))
        n_blocks = -(-n_points // BLOCK)
        n_threads = max(1, min(n_threads, n_blocks))
        n_blocks = -(-n_blocks // n_threads) * n_threads
        size = -(-n_points // max(n_blocks, 1) // 8) * 8
        starts = iter(range(0, n_points, size or 1))
        if n_threads == 1:
            self._replay(inputs, outputs, starts, size)
            return outputs
        with ThreadPoolExecutor(n_threads - 1) as pool:
            helpers = [
                pool.submit(self._replay, inputs, outputs, starts, size)
                for _ in range(n_threads - 1)
            ]
            self._replay(inputs, outputs, starts, size)
        for helper in helpers:
            helper.result()
        return outputs

    def _replay(
        self, inputs: Sequence[Array], outputs: Array, starts: Iterator[int], size: int
    ) -> None:
        try:
            memory = _spare_memory.pop()
        except IndexError:
            memory = np.empty(0)
        if len(memory) < self._n_scratch * size + 8:
            memory = np.empty(self._n_scratch * size + 8)
        first = -memory.ctypes.data % 64 // 8
        scratch = memory[first : first + self._n_scratch * size].reshape(self._n_scratch, size)
        with np.errstate(under="ignore"):
            for start in starts:
                block = outputs[:, start : start + size]
                arrays = [
                    *self._constants,
                    *(row[start : start + size] for row in inputs),
                    *block,
                    *scratch[:, : block.shape[1]],
                ]
                for function, arguments in self._steps:
                    function(*arguments(arrays))
        _spare_memory.append(memory)


def _with_stores(record: Record, outputs: Sequence[Any]) -> list[_Step]:
    """The recorded steps, then those that write the outputs."""
    stores: list[_Step] = []
    for i, output in enumerate(outputs):
        if isinstance(output, Symbol):
            operands = output.place, constant(output.factor)
        else:
            operands = constant(output), constant(1)
        stores.append(((np.multiply, operands), ("output", i)))
    return [*record.items(), *stores]


def _schedule(steps: Sequence[_Step]) -> tuple[list[_Step], int]:
    """Keep the steps that an output needs, and give their results scratch rows to share.

    Walking backwards, a result takes a row at its last use and frees it where it is computed.
    """
    free: list[Place] = []
    rows: dict[Place, Place] = defaultdict(lambda: free.pop() if free else ("scratch", len(rows)))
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
