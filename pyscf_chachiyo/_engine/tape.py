"""A recorded formula, in the form that both back ends take."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import Any, NamedTuple

from .symbol import Call, Place, Record, Symbol, place_of

Formula = Callable[[list[Symbol], list[Symbol]], Sequence[Any]]


class Tape(NamedTuple):
    """Pointwise arithmetic, from rows of inputs and some plain numbers to rows of outputs."""

    shape: tuple[int, ...]  # of the inputs at one point
    n_parameters: int
    steps: dict[Place, Call]  # in order, by where each result is found
    outputs: list[Place]


def recorded(formula: Formula, shape: tuple[int, ...], n_parameters: int = 0) -> Tape:
    """Run `formula(rows, parameters)` on symbols, and keep the steps that an output needs."""
    record = Record()
    rows = [Symbol(record, ("input", i)) for i in range(prod(shape))]
    parameters = [Symbol(record, ("parameter", i)) for i in range(n_parameters)]
    outputs = [place_of(output) for output in formula(rows, parameters)]

    needed = set(outputs)
    for (_, operands), place in reversed(record.steps.items()):
        if place in needed:
            needed.update(operands)
    steps = {place: call for call, place in record.steps.items() if place in needed}
    return Tape(shape, n_parameters, steps, outputs)
