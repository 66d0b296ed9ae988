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
    """Steps that depend on just one quantity, their base, are expanded in that alone, for speed."""
    order = arguments[0].order
    values = [_Value(argument) for argument in arguments]
    for function, operands in steps:
        inputs = [values[o] if isinstance(o, int) else o[0] for o in operands]
        values.append(_step(function, inputs, order))
    return values[result].in_variables if isinstance(result, int) else _polynomial(result[0], order)


def _step(function: Any, inputs: Sequence[Any], order: int) -> _Value:
    used = [x for x in inputs if isinstance(x, _Value)]
    bases = {x.base for x in used} - {None}
    base = bases.pop() if len(bases) == 1 else None
    args: list[Any] = [
        (x.in_base if base else x.in_variables) if isinstance(x, _Value) else x for x in inputs
    ]
    exponential = [isinstance(x, _Value) and x.is_exponential for x in inputs]
    p = args[1] if function is np.power and isinstance(args[1], float) else None

    if function is np.divide and exponential[1]:
        found = _polynomial(args[0], order) * _negative_power(args[1], -1)
    elif p is not None:
        p = int(p) if p.is_integer() and abs(p) < 100 else p
        found = _negative_power(args[0], p) if exponential[0] and p < 0 else args[0] ** p
    elif function in TAYLOR_RULES:
        found = TAYLOR_RULES[function](*(_polynomial(arg, order) for arg in args))
    else:
        found = function(*args)

    is_piecewise = function in _PIECEWISE or any(x.is_piecewise for x in used)
    if is_piecewise and function in (np.power, np.cbrt) and not isinstance(p, int):
        # As in sqrt(maximum(x, 0)), whose derivatives would be 0 times infinity.
        found = _with_finite_derivatives(_polynomial(args[0], order).value == 0, found)
    value = _Value(found, base)
    value.is_piecewise = is_piecewise
    value.is_exponential = function in (np.exp, np.expm1) or (
        any(exponential[:1] if function is np.divide else exponential)
        and function in _STAY_EXPONENTIAL
    )
    return value


class _Value:
    """`in_base` is a polynomial in the change of `base`. If none is given, it is its own base."""

    is_piecewise = False  # as of `where` or `maximum`, so it may be exactly 0 over a whole region
    is_exponential = False  # it may grow exponentially

    def __init__(self, found: Taylor, base: _Value | None = None) -> None:
        self.base: _Value | None
        if not found.change.terms:
            self.base, self.in_base = None, _polynomial(found.value, found.order)
            self.in_variables = self.in_base
        elif base:
            self.base, self.in_base = base, found
        else:
            self.base, self.in_base, self.in_variables = self, taylor.own(found), found

    @cached_property
    def in_variables(self) -> Taylor:
        assert self.base
        return taylor.substitute(self.in_base.terms, [self.base.in_variables])


def _polynomial(x: Any, order: int) -> Taylor:
    # Python's own numbers would raise, or turn complex, in a branch that is never used.
    x = np.float64(x) if isinstance(x, float | int) else x
    return x if isinstance(x, Taylor) else Taylor({(): x}, order)


def _negative_power(x: Taylor, p: float) -> Taylor:
    """As in 1 / (1 + exp(y)), where x^-2 would underflow and x itself may overflow."""
    relative = (1 + x.change * (1 / x.value)) ** p
    return _with_finite_derivatives(
        abs(x.value) > 1e200, relative * (Taylor({(): x.value}, 0) ** p).value
    )


def _with_finite_derivatives(condition: Any, x: Taylor) -> Taylor:
    """x with 0 for each derivative that is not finite, where the condition holds."""
    terms = x.change.terms.items()
    kept = {m: select(condition, select(abs(c) < np.inf, c, 0), c) for m, c in terms}
    return Taylor(kept, x.order).at(x.value)


def _condition(ufunc: np.ufunc, *args: Taylor) -> Taylor:
    return Taylor({(): 1.0 * ufunc(*(arg.value for arg in args))}, args[0].order)


_STAY_EXPONENTIAL = np.add, np.subtract, np.multiply, np.divide, np.power, np.where
CONDITIONS = np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal
_PIECEWISE: dict[Any, Callable[..., Taylor]] = {
    **{f: partial(_condition, f) for f in (*CONDITIONS, np.logical_and, np.logical_or)},
    np.where: lambda condition, yes, no: where(condition.value, yes, no),
    np.absolute: abs,
    np.minimum: lambda a, b: where(b.value < a.value, b, a).at(np.minimum(a.value, b.value)),
    np.maximum: lambda a, b: where(b.value > a.value, b, a).at(np.maximum(a.value, b.value)),
}
TAYLOR_RULES: dict[Any, Callable[..., Taylor]] = {
    **_PIECEWISE,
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
    np.sin: taylor.sin,
    np.cos: taylor.cos,
    np.arctan: taylor.arctan,
    np.arcsinh: taylor.arcsinh,
    np.tanh: taylor.tanh,
    special.erf: taylor.erf,
    special.erfc: taylor.erfc,
}
