"""Stand-ins for arrays, which write down the arithmetic that is done on them.

Taylor arithmetic is full of repeated and trivial steps, and of constant factors. The record holds
each step once, and a factor rides along with its symbol until a step needs it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

Array = NDArray[np.float64]
# Where an array is found: ("input", 2), ("step", 17), ("constant", 0.5) and so on.
Place = tuple[str, float]
# A function, which takes its output array last, and its operands.
Call = tuple[Callable[..., Any], tuple[Place, ...]]
Record = dict[Call, Place]


class Symbol(NDArrayOperatorsMixin):
    """`factor` times the array at `place`."""

    def __init__(self, record: Record, place: Place, factor: float = 1.0) -> None:
        self.record = record
        self.place = place
        self.factor = factor

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **kwargs: Any) -> Any:
        if method != "__call__" or kwargs:
            return NotImplemented
        match ufunc.__name__, args:
            case "negative", _:
                return self._times(-1)
            case "subtract", (a, b):
                return a + b * -1
            case "multiply", (Symbol() as a, Symbol() as b):
                return self.step(ufunc, *sorted([a.place, b.place]))._times(a.factor * b.factor)
            case "multiply", (a, b):
                return self._times(b if a is self else a)
            case "add", (Symbol() as a, Symbol() as b):
                return a._plus(b)
            case "add", (a, b):
                term = (b if a is self else a) / self.factor
                return (
                    self.step(ufunc, self.place, constant(term))._times(self.factor)
                    if term
                    else self
                )
            case "divide", (Symbol() as a, Symbol() as b):
                return self.step(ufunc, a.place, b.place)._times(a.factor / b.factor)
            case "divide", (a, Symbol()):
                return self.step(ufunc, constant(1), self.place)._times(a / self.factor)
            case "sqrt" | "cbrt", _ if self.factor > 0:
                return self.step(ufunc, self.place)._times(ufunc(self.factor))
            case "maximum", (Symbol(), float() | int() as floor) if self.factor > 0:
                bound = constant(floor / self.factor)
                return self.step(_maximum, self.place, bound)._times(self.factor)
            case "less" | "greater", (Symbol(), float() | int() as seam) if self.factor > 0:
                return self.step(ufunc, self.place, constant(seam / self.factor))
        return self.step(_maximum if ufunc is np.maximum else ufunc, *map(place_of, args))

    def step(self, function: Callable[..., Any], *operands: Place) -> Symbol:
        call = (function, operands)
        return Symbol(self.record, self.record.setdefault(call, ("step", len(self.record))))

    def _times(self, number: float) -> Symbol | float:
        if number == 0:
            return 0
        product = Symbol(self.record, self.place, self.factor * float(number))
        # A factor far from 1 could overflow by itself, where the whole product does not.
        return (
            product
            if 1e-30 < abs(product.factor) < 1e30
            else Symbol(self.record, place_of(product))
        )

    def _plus(self, other: Symbol) -> Symbol | float:
        if self.place == other.place:
            return Symbol(self.record, self.place)._times(self.factor + other.factor)
        if self.factor == -other.factor:
            a, b = (self, other) if self.factor > 0 else (other, self)
            return self.step(np.subtract, a.place, b.place)._times(a.factor)
        a, b = (other, self) if other.factor == 1 else (self, other)
        scaled = place_of(Symbol(self.record, b.place, b.factor / a.factor))
        return self.step(np.add, *sorted([a.place, scaled]))._times(a.factor)


def constant(value: float) -> Place:
    return "constant", float(value)


def place_of(operand: Symbol | float) -> Place:
    """Where the operand is found with its factor applied."""
    if not isinstance(operand, Symbol):
        return constant(operand)
    if operand.factor == 1:
        return operand.place
    return operand.step(np.multiply, operand.place, constant(operand.factor)).place


def look_up(table: Array, position: Any) -> Any:
    """`table[int(position)]` at each point."""
    if not isinstance(position, Symbol):
        return table[np.asarray(position).astype(np.intp)]
    return position.step(_Take(table), position.step(_truncate, place_of(position)).place)


@dataclass(frozen=True, eq=False)
class _Take:
    table: Array

    def __call__(self, index: Array, out: Array) -> None:
        self.table.take(index.view(np.int64), None, out, "clip")  # "raise" would buffer

    def __hash__(self) -> int:
        return id(self.table)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Take) and other.table is self.table


def _truncate(position: Array, out: Array) -> None:
    """The integers share the rows of the floats, as raw bits."""
    np.copyto(out.view(np.int64), position, "unsafe")


def _maximum(a: Array, b: Array, out: Array) -> None:
    np.maximum(a, b, out=out)  # the one ufunc that wants `out` by keyword
