"""Record array arithmetic once, then replay it in place over cache-sized blocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from math import ceil
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from . import Array
from .symbol import Call, Place, Record, Symbol, constant

_Step = tuple[Call, Place]

# Points per block: enough to hide the cost of a NumPy call, few enough to stay in the cache.
BLOCK = 16384
# Threads take turns at the interpreter between calls. Longer blocks make them meet there less
# often, and more than a few threads would mostly queue.
SHARED_BLOCK = 40960
MOST_THREADS = 4
SCRATCH_BYTES = 64 * 10**6

_spare: dict[str, Array] = {}  # the last scratch memory, as fresh pages are slow to touch


class Team(NamedTuple):
    """Threads, and a function that runs up to `size` tasks on them at once."""

    size: int
    run: Callable[[Sequence[Callable[[], None]]], None]


ALONE = Team(1, lambda tasks: tasks[0]())


class Tape:
    """A pointwise `function` from rows of inputs to rows of outputs, ready to replay."""

    def __init__(self, function: Callable[[list[Symbol]], Sequence[Any]], n_inputs: int) -> None:
        record = Record()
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

    def __call__(self, inputs: Sequence[Array], team: Team = ALONE) -> Array:
        """The blocks are pointwise, so the result does not depend on how they are cut."""
        outputs = np.empty((self._n_outputs, len(inputs[0])))
        n_threads, blocks = self._plan(len(inputs[0]), team.size)
        waiting = iter(blocks)
        # Correlation dies off exponentially in the tail. Other threads do not inherit the rest.
        errors = np.geterr() | {"under": "ignore"}

        def replay(rows: Array) -> None:
            with np.errstate(**errors):
                for start in waiting:
                    block = slice(start, start + blocks.step)
                    self._replay([row[block] for row in inputs], outputs[:, block], rows)

        with _scratch(n_threads, self._n_scratch, blocks.step) as scratch:
            team.run([partial(replay, rows) for rows in scratch])
        return outputs

    def _plan(self, n_points: int, n_threads: int) -> tuple[int, range]:
        """The threads worth using, and the starts of equal blocks, as many for each thread."""
        n_threads = max(1, min(n_threads, MOST_THREADS, n_points // BLOCK))
        affordable = SCRATCH_BYTES // (8 * n_threads * max(1, self._n_scratch))
        longest = min(BLOCK if n_threads == 1 else SHARED_BLOCK, affordable)
        n_blocks = n_threads * max(1, ceil(n_points / (n_threads * longest)))
        return n_threads, range(0, n_points, max(1, ceil(n_points / n_blocks)))

    def _replay(self, inputs: Sequence[Array], outputs: Array, scratch: Array) -> None:
        arrays = [*self._constants, *inputs, *outputs, *scratch[:, : outputs.shape[1]]]
        for function, arguments in self._steps:
            function(*arguments(arrays))


@contextmanager
def _scratch(n_threads: int, n_rows: int, n_points: int) -> Iterator[Array]:
    """Empty rows that each start on a 64-byte cache line, which speeds up vector stores.

    A gap follows each. Some NumPy releases take rows that touch for overlapping, and then use
    scalar code, which rounds differently.
    """
    width = n_points // 8 * 8 + 8
    size = n_threads * n_rows * width
    memory = _spare.pop("memory", np.empty(0))  # taken out, so that no other call shares it
    if len(memory) < size + 8:
        del memory
        memory = np.empty(size + 8)
    start = -memory.ctypes.data % 64 // 8
    yield memory[start : start + size].reshape(n_threads, n_rows, width)
    _spare["memory"] = memory


def _with_stores(record: Record, outputs: Sequence[Any]) -> list[_Step]:
    """The recorded steps, then those that write the outputs."""
    stores: list[_Step] = []
    for i, output in enumerate(outputs):
        if isinstance(output, Symbol):
            operands = output.place, constant(output.factor)
        else:
            operands = constant(output), constant(1)
        stores.append(((np.multiply, operands), ("output", i)))
    return [*record.steps.items(), *stores]


def _schedule(steps: Sequence[_Step]) -> tuple[list[_Step], int]:
    """Keep the steps that an output needs, and give their results scratch rows to share.

    Walking backwards, a result takes a row at its last use and frees it where it is computed.
    """
    free: list[Place] = []
    rows: dict[Place, Place] = defaultdict(lambda: free.pop() if free else ("scratch", len(rows)))
    scheduled: list[_Step] = []
    for (function, operands), result in reversed(steps):
        if result[0] == "step":
            if result not in rows:
                continue
            result = rows.pop(result)
            free.append(result)
        operands = tuple(rows[p] if p[0] == "step" else p for p in operands)
        scheduled.append(((function, operands), result))
    return scheduled[::-1], len(free)
