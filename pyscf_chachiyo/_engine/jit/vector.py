"""Expressions in the CPU's own vector operations, built with Python's operators."""

from __future__ import annotations

import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from .ir import Function


@dataclass(eq=False)
class Vector:
    """Doubles or 64-bit integers, one for each of a few points."""

    # This takes a function and the operands' names, writes the operation, and returns its name.
    write: Callable[..., str]
    operands: tuple[Vector, ...] = ()
    cycles: int = 0  # roughly how long its result takes to arrive
    element: str = "double"
    serial: int = field(default_factory=count().__next__)  # later than its operands'

    def like(self, other: Vector | float) -> Vector:
        if isinstance(other, Vector):
            return other
        return constant(other, self.element)

    def _with(self, other: Vector | float, operation: str, cycles: int = 1) -> Vector:
        def write(f: Function, a: str, b: str) -> str:
            return f.let(f"{operation} {f.vector(self.element)} {a}, {b}")

        return Vector(write, (self, self.like(other)), cycles, self.element)

    def _arithmetic(self, other: Vector | float, operation: str, cycles: int) -> Vector:
        if self.element == "i64":
            return self._with(other, operation)
        # A product may fuse with a sum, which saves a rounding. Nothing is ever reordered.
        return self._with(other, f"f{operation} contract", cycles)

    def __add__(self, other: Vector | float) -> Vector:
        return self._arithmetic(other, "add", 3)

    def __sub__(self, other: Vector | float) -> Vector:
        return self._arithmetic(other, "sub", 3)

    def __rsub__(self, other: float) -> Vector:
        return self.like(other) - self

    def __mul__(self, other: Vector | float) -> Vector:
        return self._arithmetic(other, "mul", 2)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Vector | float) -> Vector:
        return self._with(other, "fdiv", 14)

    def __and__(self, other: Vector | int) -> Vector:
        return self._with(other, "and")

    def __or__(self, other: Vector | int) -> Vector:
        return self._with(other, "or")

    def __lshift__(self, n: int) -> Vector:
        return self._with(n, "shl")

    def __rshift__(self, n: int) -> Vector:
        return self._with(n, "lshr")

    def __lt__(self, other: Vector | float) -> Comparison:
        return Comparison("olt", self, self.like(other))

    def __gt__(self, other: Vector | float) -> Comparison:
        return Comparison("olt", self.like(other), self)

    def __abs__(self) -> Vector:
        return (self.bits() & (2**63 - 1)).as_double()

    def sqrt(self) -> Vector:
        return Vector(lambda f, x: f.intrinsic("sqrt", f.vector(), x), (self,), 20)

    def bits(self) -> Vector:
        return self._as("i64")

    def as_double(self) -> Vector:
        return self._as("double")

    def _as(self, element: str) -> Vector:
        def write(f: Function, x: str) -> str:
            return f.let(f"bitcast {f.vector(self.element)} {x} to {f.vector(element)}")

        return Vector(write, (self,), 0, element)


class Comparison(NamedTuple):
    predicate: str  # of LLVM's fcmp. Where a side is NaN, "o..." is false and "u..." is true
    left: Vector
    right: Vector


def constant(value: float, element: str = "double") -> Vector:
    one = f"double 0x{bits_of(value):016X}" if element == "double" else f"{element} {value}"
    return Vector(lambda f: f"<{', '.join([one] * f.lanes)}>", element=element)


def where(condition: Comparison, yes: Vector | float, no: Vector | float) -> Vector:
    predicate, left, right = condition

    def write(f: Function, left: str, right: str, yes: str, no: str) -> str:
        mask = f.let(f"fcmp {predicate} {f.vector()} {left}, {right}")
        return f.let(f"select {f.vector('i1')} {mask}, {f.vector()} {yes}, {f.vector()} {no}")

    return Vector(write, (left, right, left.like(yes), left.like(no)), 2)


def at_least(x: Vector, floor: Vector | float) -> Vector:
    """A NaN in x stays."""
    return where(x < floor, floor, x)


def at_most(x: Vector, ceiling: Vector | float) -> Vector:
    return where(x > ceiling, ceiling, x)


def bits_of(value: float) -> int:
    return struct.unpack("Q", struct.pack("d", value))[0]
