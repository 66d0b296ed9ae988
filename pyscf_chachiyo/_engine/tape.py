"""A tape: the list of pointwise steps that a formula takes, which both back ends run.

It is recorded by running the formula on symbols, which stand for arrays and write down what is done
to them. Taylor arithmetic is full of repeated and trivial steps, and of constant factors. The tape
holds each step once, and a factor rides along with its symbol until a step needs it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from . import Array

# Where an array is found: ("input", 2), ("parameter", 0), ("step", 17) or ("constant", 0.5).
Place = tuple[str, float]
# A function, which takes its output array last, and its operands.
Call = tuple[Callable[..., Any], tuple[Place, ...]]
# A product of powers of arrays.
_Powers = frozenset[tuple[Place, Fraction]]
_ROOTS: dict[np.ufunc, Fraction] = {np.sqrt: Fraction(1, 2), np.cbrt: Fraction(1, 3)}


class Recorder:
    """The steps, in order. Equal products are one step, however they were multiplied out."""

    def __init__(self) -> None:
        self.steps: dict[Call, Place] = {}
        self._powers: dict[Place, _Powers] = {}
        self._products: dict[_Powers, Place] = {}
        # The roots and quotients on the way to a product. x^2 by way of sqrt(x) or of 1/x fails
        # for some x, and must not stand in for x * x, which another branch may need just there.
        self._singularities: dict[Place, frozenset[tuple[Any, Place]]] = defaultdict(frozenset)

    def add(self, call: Call) -> Place:
        return self.steps.setdefault(call, ("step", len(self.steps)))

    def add_product(self, call: Call, *exponents: Fraction | int) -> Place:
        """A call that multiplies its operands, each raised to an exponent."""
        if call[0] is np.sqrt and call[1][0] in self._powers:  # the root of x^2 need not be x
            return self.add(call)
        total: dict[Place, Fraction] = defaultdict(Fraction)
        for operand, exponent in zip(call[1], exponents, strict=True):
            for base, power in self._powers.get(operand, [(operand, Fraction(1))]):
                total[base] += power * exponent
        powers = frozenset((base, power) for base, power in total.items() if power)
        if not powers:
            return constant(1)
        if len(powers) == 1 and next(iter(powers))[1] == 1:
            return next(iter(powers))[0]
        singularities = self._singularities[call[1][0]] | self._singularities[call[1][-1]]
        if call[0] in (np.sqrt, np.divide):
            last = self._powers.get(call[1][-1], [(call[1][-1], 1)])
            singularities |= {(call[0], base) for base, _ in last}
        if (
            powers not in self._products
            or not self._singularities[self._products[powers]] <= singularities
        ):
            self._products[powers] = place = self.add(call)
            self._powers[place], self._singularities[place] = powers, singularities
        return self._products[powers]


class Symbol(NDArrayOperatorsMixin):
    """`factor` times the array at `place`."""

    def __init__(self, recorder: Recorder, place: Place, factor: float = 1.0) -> None:
        self.recorder = recorder
        self.place = place
        self.factor = factor

    def __bool__(self) -> bool:
        raise TypeError("a recorded value stands for many, and `if` cannot decide on it")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **kwargs: Any) -> Any:
        if method != "__call__" or kwargs:
            return NotImplemented
        match ufunc.__name__, args:
            case "negative", _:
                return self._times(-1)
            case "subtract", (a, b):
                return a + b * -1
            case "multiply", (Symbol() as a, Symbol() as b):
                return self._product(a.factor * b.factor, ufunc, (a.place, 1), (b.place, 1))
            case "multiply", (a, b):
                return self._times(b if a is self else a)
            case "add", (Symbol() as a, Symbol() as b):
                return a._plus(b)
            case "add", (a, b):
                term = b if a is self else a
                return self._against(ufunc, term)._times(self.factor) if term else self
            case "divide", (Symbol() as a, Symbol() as b):
                return self._product(a.factor / b.factor, ufunc, (a.place, 1), (b.place, -1))
            case "divide", (a, Symbol()):
                return self._product(a / self.factor, ufunc, (constant(1), 0), (self.place, -1))
            case "sqrt" | "cbrt", _ if self.factor > 0:
                return self._product(ufunc(self.factor), ufunc, (self.place, _ROOTS[ufunc]))
            case "maximum", (Symbol(), float() | int() as floor) if self.factor > 0:
                # Against a number, clip is twice as fast.
                return self._against(np.ndarray.clip, floor, np.inf)._times(self.factor)
            case "less" | "greater", (Symbol(), float() | int() as seam) if self.factor > 0:
                return self._against(ufunc, seam)
        return self.step(ufunc, *map(place_of, args))

    def step(self, function: Callable[..., Any], *operands: Place) -> Symbol:
        return Symbol(self.recorder, self.recorder.add((function, operands)))

    def _against(self, function: Callable[..., Any], *numbers: float) -> Symbol:
        """A step with the factor divided out of this symbol and the numbers alike."""
        return self.step(function, self.place, *(constant(n / self.factor) for n in numbers))

    def _product(
        self, factor: float, ufunc: np.ufunc, *powers: tuple[Place, Fraction | int]
    ) -> Symbol | float:
        operands, exponents = zip(*powers, strict=True)
        place = self.recorder.add_product((ufunc, operands), *exponents)
        return factor if place == constant(1) else Symbol(self.recorder, place)._times(factor)

    def _times(self, number: float) -> Symbol | float:
        if number == 0:
            return 0
        product = Symbol(self.recorder, self.place, self.factor * float(number))
        if 1e-30 < abs(product.factor) < 1e30:
            return product
        return Symbol(self.recorder, place_of(product))  # or the factor alone could overflow

    def _plus(self, other: Symbol) -> Symbol | float:
        if self.place == other.place:
            return Symbol(self.recorder, self.place)._times(self.factor + other.factor)
        if self.factor == -other.factor:
            a, b = (self, other) if self.factor > 0 else (other, self)
            return self.step(np.subtract, a.place, b.place)._times(a.factor)
        a, b = (other, self) if other.factor == 1 else (self, other)
        scaled = place_of(Symbol(self.recorder, b.place, b.factor / a.factor))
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


def select(condition: Any, yes: Any, no: Any) -> Any:
    """np.where, for symbols too."""
    if isinstance(condition, Symbol):
        a, b = place_of(yes), place_of(no)
        return yes if a == b else condition.step(choose, place_of(condition), a, b)
    return np.where(condition, yes, no) if np.ndim(condition) else yes if condition else no


def choose(condition: Array, yes: Array, no: Array, out: Array) -> None:
    out[:] = np.where(condition, yes, no)


def look_up(table: Array, position: Any) -> list[Any]:
    """The entries of the row `table[int(position)]`, at each point."""
    if not isinstance(position, Symbol):
        rows = table[np.fmax(position, 0).clip(max=len(table) - 1).astype(np.intp)]
        return list(np.moveaxis(rows, -1, 0))
    table = np.ascontiguousarray(table, np.float64)
    row = position.step(FindRow(table), place_of(position))
    return [row.step(Entry(table, column), row.place) for column in range(table.shape[1])]


class FindRow:
    """Where a row starts in the flat table. A position outside it gets the nearest row."""

    def __init__(self, table: Array) -> None:
        self.table = table

    def __call__(self, position: Array, out: Array) -> None:
        n_rows, n_columns = self.table.shape
        np.fmax(position, 0, out)  # NaN too
        out.clip(0, n_rows - 1, out)
        start = out.view(np.int64)  # the integers share the rows of the floats, as raw bits
        np.copyto(start, out, "unsafe")
        start *= n_columns


class Entry:
    """One entry of the row that was found."""

    def __init__(self, table: Array, column: int) -> None:
        self.table, self.column = table, column
        self._from_column = table.ravel()[column:]

    def __call__(self, start: Array, out: Array) -> None:
        self._from_column.take(start.view(np.int64), None, out, "clip")  # "raise" would buffer


PointwiseFunction = Callable[[list[Symbol], list[Symbol]], Sequence[Any]]


class Tape(NamedTuple):
    """Pointwise arithmetic, from rows of inputs and some plain numbers to rows of outputs."""

    shape: tuple[int, ...]  # of the inputs at one point
    n_parameters: int
    steps: dict[Place, Call]  # in order, by where each result is found
    outputs: list[Place]


def recorded(formula: PointwiseFunction, shape: tuple[int, ...], n_parameters: int = 0) -> Tape:
    """Run `formula(rows, parameters)` on symbols, and keep the steps that an output needs."""
    recorder = Recorder()
    rows = [Symbol(recorder, ("input", i)) for i in range(prod(shape))]
    parameters = [Symbol(recorder, ("parameter", i)) for i in range(n_parameters)]
    outputs = [place_of(output) for output in formula(rows, parameters)]

    needed = set(outputs)
    for (_, operands), place in reversed(recorder.steps.items()):
        if place in needed:
            needed.update(operands)
    steps = {place: call for call, place in recorder.steps.items() if place in needed}
    return Tape(shape, n_parameters, steps, outputs)
