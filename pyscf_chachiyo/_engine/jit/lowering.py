"""What each recorded step is in vector operations."""

import ctypes
import operator
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special

from ..tape import Entry, FindRow, Place, Tape, choose
from . import elementary
from .ir import Function
from .vector import Comparison, Vector, at_least, at_most, constant, where

CACHE_LINE = 64  # bytes
SMALL_TABLE = 10**6  # bytes, which stay in the cache without being fetched ahead


def lowered(tape: Tape, given: dict[Place, Vector]) -> list[Vector]:
    """The tape's outputs, from its inputs and parameters."""
    vectors = dict(given)
    pairs = cache(_pairs)

    def vector(place: Place) -> Vector:
        return constant(place[1]) if place[0] == "constant" else vectors[place]

    for place, (function, places) in tape.steps.items():
        operands = list(map(vector, places))
        if isinstance(function, FindRow):
            vectors[place] = _find_row(function, *operands)
        elif isinstance(function, Entry):
            vectors[place] = _entry(function, partial(pairs, *operands))
        elif function in _OPERATIONS:
            vectors[place] = _OPERATIONS[function](*operands)
        else:
            raise NotImplementedError(f"{function.__name__} has no compiled form")
    return list(map(vector, tape.outputs))


def _find_row(find: FindRow, position: Vector) -> Vector:
    """The row's address. Its index is clamped first, so no input can read outside the table."""
    table, row_bytes = find.table, find.table.strides[0]
    inside = at_most(where(position > 0, position, 0), len(table) - 1)  # NaN too

    def truncate(f: Function, x: str) -> str:
        short = f.let(f"fptosi {f.vector()} {x} to {f.vector('i32')}")  # AVX2 has no wider one
        return f.let(f"zext {f.vector('i32')} {short} to {f.vector('i64')}")

    def fetch(f: Function, addresses: str) -> str:
        if table.nbytes > SMALL_TABLE:
            for row in _pointers(f, addresses, range(f.lanes)):
                for line in range(0, row_bytes, CACHE_LINE):
                    f.prefetch(f.offset(row, line))
        return addresses

    address = Vector(truncate, (inside,), 8, "i64") * row_bytes + table.ctypes.data
    return Vector(fetch, (address,), 300, "i64")


def _entry(entry: Entry, pairs: Callable[[int], tuple[Vector, Vector]]) -> Vector:
    """Neighbouring entries are read together, which halves the loads and the shuffles."""
    first = min(entry.column // 2 * 2, entry.table.shape[1] - 2)

    def pick(f: Function, even: str, odd: str) -> str:
        picks = (i // 2 * 2 + entry.column - first + i % 2 * f.lanes for i in range(f.lanes))
        return f.shuffle(f.vector(), even, odd, picks)

    return Vector(pick, pairs(first), 1)


def _pairs(address: Vector, column: int) -> tuple[Vector, Vector]:
    """A column and the next, side by side, for the even lanes and for the odd ones."""

    def read(parity: int, f: Function, addresses: str) -> str:
        rows = _pointers(f, addresses, range(parity, f.lanes, 2))
        parts = [f.load(f.offset(row, 8 * column), "<2 x double>") for row in rows]
        while len(parts) > 1:
            n = f.lanes // len(parts)
            halves = zip(parts[::2], parts[1::2], strict=True)
            parts = [f.shuffle(f"<{n} x double>", a, b, range(2 * n)) for a, b in halves]
        return parts[0]

    return Vector(partial(read, 0), (address,), 1), Vector(partial(read, 1), (address,), 1)


def _pointers(f: Function, addresses: str, lanes: range) -> list[str]:
    return [f.let(f"inttoptr i64 {f.lane('i64', addresses, lane)} to i8*") for lane in lanes]


def _from_c_library(name: str, *operands: Vector) -> Vector:
    """One call for each lane: right, but slow."""
    address = ctypes.cast(ctypes.CDLL(None)[name], ctypes.c_void_p).value

    def write(f: Function, *args: str) -> str:
        callee = f.let(f"inttoptr i64 {address} to double ({', '.join(['double'] * len(args))})*")
        result = "undef"
        for lane in range(f.lanes):
            scalars = [f"double {f.lane('double', x, lane)}" for x in args]
            value = f.let(f"call double {callee}({', '.join(scalars)})")
            result = f.let(f"insertelement {f.vector()} {result}, double {value}, i32 {lane}")
        return result

    return Vector(write, operands, 100)


def _compared(predicate: str, a: Vector, b: Vector) -> Vector:
    return where(Comparison(predicate, a, b), 1, 0)


def _chosen(condition: Vector, yes: Vector | float, no: Vector | float) -> Vector:
    return where(Comparison("une", condition, constant(0)), yes, no)


_OPERATIONS: dict[Any, Callable[..., Vector]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.sqrt: Vector.sqrt,
    np.absolute: abs,
    np.less: partial(_compared, "olt"),
    np.less_equal: partial(_compared, "ole"),
    np.greater: partial(_compared, "ogt"),
    np.greater_equal: partial(_compared, "oge"),
    np.equal: partial(_compared, "oeq"),
    np.not_equal: partial(_compared, "une"),
    np.logical_and: lambda a, b: _chosen(a, _chosen(b, 1, 0), 0),
    np.logical_or: lambda a, b: _chosen(a, 1, _chosen(b, 1, 0)),
    choose: _chosen,
    np.minimum: lambda a, b: where(Comparison("uno", b, b), b, at_most(a, b)),
    np.maximum: lambda a, b: where(Comparison("uno", b, b), b, at_least(a, b)),
    np.fmin: lambda x, number: where(x < number, x, number),
    np.ndarray.clip: lambda x, floor, _: at_least(x, floor),  # recorded without a ceiling
    np.cbrt: elementary.cbrt,
    np.exp: elementary.exp,
    np.expm1: elementary.expm1,
    np.log: elementary.log,
    np.log1p: elementary.log1p,
    np.arcsinh: elementary.arcsinh,
    np.tanh: elementary.tanh,
    np.sin: partial(_from_c_library, "sin"),
    np.cos: partial(_from_c_library, "cos"),
    np.arctan: partial(_from_c_library, "atan"),
    special.erf: partial(_from_c_library, "erf"),
    np.power: partial(_from_c_library, "pow"),
    special.erfc: partial(_from_c_library, "erfc"),
}
