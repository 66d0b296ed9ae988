"""A formula: what a function in ordinary NumPy does to its arguments, written down once.

The function runs on nodes, which stand for arrays. Whatever they cannot follow raises an error.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import wraps
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .expansion import RULES, Operand, Step

_SUPPORTED = (
    "Use arithmetic, **, comparisons, np.where, sqrt, cbrt, exp, log, log1p, expm1, arctan, "
    "arcsinh, tanh, abs, minimum and maximum, and SciPy's erf and erfc"
)
_SYNONYMS: dict[Any, Callable[..., Any]] = {
    np.positive: lambda x: x,
    np.negative: lambda x: -1 * x,
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: 1 / x,
    np.sqrt: lambda x: x**0.5,
    np.fabs: np.absolute,
    np.float_power: np.power,
    np.bitwise_and: np.logical_and,
    np.bitwise_or: np.logical_or,
    np.invert: lambda x: x == 0,
    np.logical_not: lambda x: x == 0,
    np.clip: lambda x, low, high: np.minimum(
        np.maximum(x, -np.inf if low is None else low), np.inf if high is None else high
    ),
    np.zeros_like: lambda x: 0.0,
    np.ones_like: lambda x: 1.0,
}


class Formula(NamedTuple):
    arguments: tuple[str, ...]
    steps: tuple[Step, ...]  # numbered on from the arguments
    result: Operand


def traced(function: Callable[..., Any], arguments: Sequence[str]) -> Formula:
    trace = _Trace(len(arguments))
    result = function(**{name: Node(trace, i) for i, name in enumerate(arguments)})
    if not isinstance(result, Node | Real):
        raise TypeError(f"it must return one value for each point, not {type(result).__name__}")
    return Formula(tuple(arguments), tuple(trace.numbers), trace.operand(result))


def primitive(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let a formula call a function of Taylor polynomials, such as a series for a hard limit."""

    @wraps(function)
    def step(*args: Any) -> Any:
        node = next((arg for arg in args if isinstance(arg, Node)), None)
        return function(*args) if node is None else node._trace.step(function, *args)

    return step


class _Trace:
    def __init__(self, n_arguments: int) -> None:
        self.numbers: dict[Step, int] = {}
        self._steps: list[Step] = [(None, ())] * n_arguments

    def operand(self, x: Any) -> Operand:
        if isinstance(x, Node) and x._trace is self:
            return x._number
        if isinstance(x, float | int) or (np.ndim(x) == 0 and np.isrealobj(x)):
            return (float(x),)
        raise TypeError(f"only real numbers can enter a formula, one at a time, and not {x!r}")

    def step(self, function: Any, *args: Any) -> Node:
        operands = tuple(map(self.operand, args))
        # The square of a root has derivatives at zero, though the root has none.
        if function is np.multiply and operands[0] == operands[1]:
            return args[0] ** 2
        even = function is np.power and isinstance(p := operands[1], tuple) and p[0] % 2 == 0
        if even and (square := self._rootless_square(operands[0])) is not None:
            return square ** (args[1] / 2)
        number = self.numbers.setdefault((function, operands), len(self._steps))
        if number == len(self._steps):
            self._steps.append((function, operands))
        return Node(self, number)

    def _rootless_square(self, x: Operand) -> Any:
        """x^2 if x has a square root among its factors, and None otherwise."""
        function, operands = (None, ()) if isinstance(x, tuple) else self._steps[x]
        if function not in (np.power, np.multiply, np.divide):
            return None
        args = [o[0] if isinstance(o, tuple) else Node(self, o) for o in operands]
        if function is np.power:
            return args[0] if operands[1] == (0.5,) else None
        a, b = map(self._rootless_square, operands)
        if a is None and b is None:
            return None
        return function(args[0] ** 2 if a is None else a, args[1] ** 2 if b is None else b)


def _operator(ufunc: np.ufunc, reflected: bool = False) -> Callable[[Node, Any], Any]:
    if reflected:
        return lambda self, other: self._trace.step(ufunc, other, self)
    return lambda self, other: self._trace.step(ufunc, self, other)


def _refusal(message: str) -> Callable[..., NoReturn]:
    def refuse(*_: Any, **__: Any) -> NoReturn:
        raise TypeError(message)

    return refuse


class Node:
    """An argument, or the result of a step. It never changes: `x += y` makes a new one."""

    __slots__ = "_number", "_trace"

    def __init__(self, trace: _Trace, number: int) -> None:
        self._trace, self._number = trace, number

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)
    __eq__, __ne__ = _operator(np.equal), _operator(np.not_equal)
    __and__ = __rand__ = _operator(np.logical_and)
    __or__ = __ror__ = _operator(np.logical_or)
    __pos__, __neg__ = _SYNONYMS[np.positive], _SYNONYMS[np.negative]
    __invert__ = _SYNONYMS[np.invert]

    def __abs__(self) -> Node:
        return self._trace.step(np.absolute, self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **kwargs: Any) -> Any:
        if method != "__call__":
            raise TypeError(f"{ufunc.__name__}.{method} is not supported. {_SUPPORTED}")
        return self.__array_function__(ufunc, (), args, kwargs)

    def __array_function__(self, function: Any, _: Any, args: Any, kwargs: Any) -> Any:
        if function not in RULES and function not in _SYNONYMS:
            raise TypeError(f"{function.__name__} is not supported. {_SUPPORTED}")
        if kwargs or (function is np.where and len(args) != 3):
            raise TypeError(f"give {function.__name__} all its operands by position, and no more")
        if function in _SYNONYMS:
            return _SYNONYMS[function](*args)
        return self._trace.step(function, *args)

    __bool__ = _refusal(
        "`if`, `and`, `or`, `not`, min() and max() cannot decide on a variable or a parameter, "
        "which stands for many values. Use np.where(condition, a, b), with & and | between "
        "conditions, or np.minimum and np.maximum"
    )
    __float__ = __int__ = __index__ = __round__ = _refusal(
        "a variable or a parameter stands for many values, and float(), range() and the math "
        "module take only one. Use NumPy's functions: np.sqrt for math.sqrt, and so on"
    )
    __array__ = __len__ = __getitem__ = __setitem__ = _refusal(
        "a formula works point by point, and cannot index a variable or make an array of it. "
        "Use it as it is, and np.where(condition, a, b) for a mask"
    )
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __xor__ = __rxor__ = _refusal(
        f"%, // and ^ are not supported. {_SUPPORTED}"
    )

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f".{name} is not supported. {_SUPPORTED}")
