"""The native function of a tape: loops over the threads' shares, over blocks, and over vectors.

One loop with all operations would mostly wait, since a formula is a long chain in which each needs
the one before. So the chain is cut into stages, short enough for the CPU to overlap many points,
and a small block of points passes through one stage after another. That is nearly twice as fast.
"""

from collections import defaultdict
from functools import partial, reduce
from itertools import count

import numpy as np

from ..tape import Place, Tape
from .ir import Function
from .lowering import lowered
from .vector import Vector

BLOCK = 32  # points, so few that the rows between the stages stay in the fastest cache
SHARE = 32 * BLOCK  # the points that a thread takes at a time
ROW = 8 * BLOCK  # bytes
HUGE_PAGE = 2**21  # bytes

# The eight-byte words of a job. Its two counters start at zero, and strides are in bytes. One for
# each axis of the tape's shape comes last, and then the parameters.
BYTES_TAKEN, POINTS_TAKEN, N_POINTS, OUTPUTS, OUTPUT_STRIDE, INPUTS, INPUT_STRIDES = range(7)

STAGE_CYCLES = 35  # about the longest chain in a stage
Stage = list[Vector]


def source(tape: Tape, lanes: int) -> str:
    """A module with `run(job)`, for at least a block of points. Threads that call it share them."""
    return str(_Writer(tape, lanes).f)


class _Writer:
    def __init__(self, tape: Tape, lanes: int) -> None:
        self.f = f = Function("run(i8* %job)", lanes)
        self._point = ""  # within a stage: how many bytes into the inputs and outputs
        inputs = self._row_starts(INPUTS, INPUT_STRIDES, tape.shape)
        outputs = self._row_starts(OUTPUTS, OUTPUT_STRIDE, (len(tape.outputs),))

        given: dict[Place, Vector] = {}
        for i, row in enumerate(inputs):
            given["input", i] = Vector(partial(self._read_input, row))
        for i in range(tape.n_parameters):
            value = f.splat(self._word(INPUT_STRIDES + len(tape.shape) + i, "double"))
            given["parameter", i] = Vector(lambda _, value=value: value)
        self._destinations = defaultdict(list)
        for vector, row in zip(lowered(tape, given), outputs, strict=True):
            self._destinations[vector].append(row)

        stages = staged(list(self._destinations))
        self._rows = waiting_rows(stages)
        stages[-1] += [vector for vector in self._destinations if not vector.operands]
        f.do(f"%rows = alloca i8, i64 {ROW * (1 + max(self._rows.values(), default=0))}, align 64")
        self._claim_pages(len(outputs))
        self._loops(stages, inputs + outputs)

    def _word(self, index: int, kind: str = "i64") -> str:
        return self.f.load(self.f.offset("%job", 8 * index), kind)

    def _row_starts(self, address: int, strides: int, shape: tuple[int, ...]) -> list[str]:
        f, first = self.f, self._word(address, "i8*")
        steps = [self._word(strides + axis) for axis in range(len(shape))]
        return [
            reduce(
                f.offset, [f.let(f"mul i64 {steps[k]}, {i}") for k, i in enumerate(index)], first
            )
            for index in np.ndindex(shape)
        ]

    def _read_input(self, row: str, f: Function) -> str:
        return f.load(f.offset(row, self._point), f.vector())

    def _claim_pages(self, n_outputs: int) -> None:
        """Share out the zeroing of fresh memory, or all threads would meet at every page."""
        f, first = self.f, self._word(OUTPUTS, "i8*")
        n_bytes = f.let(f"mul i64 {self._word(OUTPUT_STRIDE)}, {n_outputs}")
        with f.shared_loop(f.offset("%job", 8 * BYTES_TAKEN), n_bytes, HUGE_PAGE) as byte:
            # A write that changes nothing, since another thread may have been here already.
            f.let(f"atomicrmw volatile or i8* {f.offset(first, byte)}, i8 0 monotonic")

    def _loops(self, stages: list[Stage], streams: list[str]) -> None:
        f, n_points = self.f, self._word(N_POINTS)
        last = f.let(f"sub i64 {n_points}, {BLOCK}")
        with (
            f.shared_loop(f.offset("%job", 8 * POINTS_TAKEN), n_points, SHARE) as share,
            f.loop(share, f.least(f.let(f"add i64 {share}, {SHARE}"), n_points), BLOCK) as block,
        ):
            # The last block overlaps the one before, and writes the same bits again.
            start = f.let(f"mul i64 {f.least(block, last)}, 8")
            for i, stage in enumerate(stages):
                with f.loop(0, ROW, 8 * f.lanes) as byte:
                    self._point = f.let(f"add i64 {start}, {byte}")
                    # There are more rows than the CPU follows by itself. Each stage asks for some.
                    for row in streams[i :: len(stages)]:
                        f.prefetch(f.offset(f.offset(row, self._point), ROW))
                    self._stage(stage, f.offset("%rows", byte))

    def _stage(self, stage: Stage, rows: str) -> None:
        f = self.f
        names: dict[Vector, str] = {}

        def name(vector: Vector) -> str:
            if vector in names:
                return names[vector]
            if vector in self._rows:
                row = f.offset(rows, ROW * self._rows[vector])
                return f.load(row, f.vector(vector.element), 8 * f.lanes)
            return vector.write(f)

        for vector in stage:
            names[vector] = value = vector.write(f, *map(name, vector.operands))
            if vector in self._rows:
                row = f.offset(rows, ROW * self._rows[vector])
                f.store(row, f.vector(vector.element), value, 8 * f.lanes)
            for output in self._destinations.get(vector, ()):
                f.store(f.offset(output, self._point), f.vector(), value)


def staged(outputs: list[Vector]) -> list[Stage]:
    """Each operation comes as late as it can, so that few values wait between stages."""
    found, waiting = set(), list(outputs)
    while waiting:
        if (vector := waiting.pop()).operands and vector not in found:
            found.add(vector)
            waiting += vector.operands

    # When a value is needed: how many stages before the last, and cycles before that one's end.
    needed: dict[Vector, tuple[int, int]] = defaultdict(lambda: (0, 0))
    stages: dict[int, Stage] = defaultdict(list, {0: []})
    for vector in sorted(found, key=lambda vector: -vector.serial):
        stage, cycles = needed[vector]
        # A quick operation stays with its user, so a product can still fuse with its sum.
        if cycles + vector.cycles > STAGE_CYCLES and vector.cycles > 2:
            stage, cycles = stage + 1, 0
        stages[stage].append(vector)
        for operand in vector.operands:
            needed[operand] = max(needed[operand], (stage, cycles + vector.cycles))
    return [stages[stage][::-1] for stage in sorted(stages, reverse=True)]


def waiting_rows(stages: list[Stage]) -> dict[Vector, int]:
    """A row for each value that a later stage needs. A row that is free is used again."""
    rows: dict[Vector, int] = {}
    free: list[int] = []
    fresh = count()
    for stage in reversed(stages):
        own = set(stage)
        for operand in (operand for vector in stage for operand in vector.operands):
            if operand.operands and operand not in own and operand not in rows:
                rows[operand] = free.pop() if free else next(fresh)
        free += [rows[vector] for vector in stage if vector in rows]
    return rows
