"""The Taylor polynomial of a formula, from those of its arguments."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import special

from . import taylor
from .tape import select
from .taylor import Taylor, where

Operand = int | tuple[float]  # the number of an argument or an earlier step, or else a constant
Step = tuple[Any, tuple[Operand, ...]]


def expanded(steps: Sequence[Step], result: Operand, arguments: Sequence[Taylor]) -> Taylor:
    """A run of steps that hangs on one quantity is expanded in that alone, as by `reduced`."""
    order = arguments[0].order
    values = [_Value(argument) for argument in arguments]
    for function, operands in steps:
        used = [values[o] for o in operands if isinstance(o, int)]
        bases = {value.base for value in used} - {None}
        base = bases.pop() if len(bases) == 1 else None
        args: list[Any] = [
            o[0] if isinstance(o, tuple) else values[o].own if base else values[o].whole
            for o in operands
        ]
        chosen = function in _CHOICES or any(value.chosen for value in used)
        is_root = function in (np.power, np.cbrt)
        if function is np.power and isinstance(p := args[1], float):
            is_root = not p.is_integer()
            found = args[0] ** (p if is_root or abs(p) > 100 else int(p))
        elif function in RULES:
            found = RULES[function](*(_polynomial(arg, order) for arg in args))
        else:
            found = function(*args)
        if chosen and is_root:
            found = _flat_at_zero(found, _polynomial(args[0], order))
        values.append(_Value(found, base, chosen))
    return values[result].whole if isinstance(result, int) else _polynomial(result[0], order)


class _Value:
    """`own` is a polynomial in the change of `base`. If none is given, it is its own base."""

    def __init__(self, found: Taylor, base: _Value | None = None, chosen: bool = False) -> None:
        self.chosen = chosen  # it comes of a choice, and so may be exactly 0 over a whole region
        self.base: _Value | None
        if not found.change.terms:
            self.base, self.own = None, _polynomial(found.value, found.order)
            self.whole = self.own
        elif base:
            self.base, self.own = base, found
        else:
            self.base, self.own, self.whole = self, taylor.own(found), found

    @cached_property
    def whole(self) -> Taylor:
        assert self.base
        return taylor.substitute(self.own.terms, [self.base.whole])


def _polynomial(x: Any, order: int) -> Taylor:
    # Python's own numbers would raise, or turn complex, in a branch that is never used.
    x = np.float64(x) if isinstance(x, float | int) else x
    return x if isinstance(x, Taylor) else Taylor({(): x}, order)


def _flat_at_zero(power: Taylor, x: Taylor) -> Taylor:
    """For the likes of sqrt(maximum(x, 0)), whose derivatives would be 0 times infinity."""
    finite = {m: select(np.less(abs(c), np.inf), c, 0) for m, c in power.change.terms.items()}
    return where(x.value == 0, Taylor(finite, x.order), power).at(power.value)


def _condition(ufunc: np.ufunc, *args: Taylor) -> Taylor:
    return Taylor({(): 1.0 * ufunc(*(arg.value for arg in args))}, args[0].order)


_CONDITIONS = np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal
_CHOICES: dict[Any, Callable[..., Taylor]] = {
    **{f: partial(_condition, f) for f in (*_CONDITIONS, np.logical_and, np.logical_or)},
    np.where: lambda condition, yes, no: where(condition.value, yes, no),
    np.absolute: abs,
    np.minimum: lambda a, b: where(b.value < a.value, b, a).at(np.minimum(a.value, b.value)),
    np.maximum: lambda a, b: where(b.value > a.value, b, a).at(np.maximum(a.value, b.value)),
}
RULES: dict[Any, Callable[..., Taylor]] = {
    **_CHOICES,
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.power: taylor.power,
    np.cbrt: taylor.cbrt,
    np.exp: taylor.exp,
    np.expm1: taylor.expm1,
    np.log: taylor.log,
    np.log1p: taylor.log1p,
    np.arctan: taylor.arctan,
    np.arcsinh: taylor.arcsinh,
    np.tanh: taylor.tanh,
    special.erf: taylor.erf,
    special.erfc: taylor.erfc,
}
