"""Cut vector operations into stages.

One loop with all of them would mostly wait, since a formula is a long chain in which each
operation needs the one before. A stage is short enough for the CPU to overlap many points, and a
small block of points passes through one stage after another. That is nearly twice as fast.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import count

from .vector import Vector

STAGE_CYCLES = 35  # about the longest chain in a stage

Stage = list[Vector]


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
