"""A formula: what a function in ordinary NumPy does to its arguments, written down once.

The function runs on nodes, which stand for arrays. Whatever they cannot follow raises an error.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial, wraps
from numbers import Real
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .expansion import CONDITIONS, TAYLOR_RULES, Operand, Step
from .layers import layered, on_each, without_conversions
from .synonyms import SYNONYMS

_SUPPORTED = (
    "Use arithmetic, **, comparisons, NumPy's elementary functions, where, select, clip, minimum, "
    "maximum, polyval and dot, and SciPy's erf and erfc"
)


class Formula(NamedTuple):
    arguments: tuple[str, ...]  # a vector has one for each element: "c[0]", "c[1]" and so on
    steps: tuple[Step, ...]  # numbered on from the arguments
    result: Operand
    n_arrays: int  # so many of the first arguments were given as arrays of one point

    def only_in_conditions(self) -> list[str]:
        """The arguments that reach the result through comparisons alone."""
        used, smooth = {self.result}, {self.result}
        for i, (function, operands) in reversed([*enumerate(self.steps, len(self.arguments))]):
            used.update(operands if i in used else ())
            smooth.update(operands if i in smooth and function not in CONDITIONS else ())
        return [name for i, name in enumerate(self.arguments) if i in used and i not in smooth]


def traced(function: Callable[..., Any], arguments: Sequence[str], n_variables: int = 0) -> Formula:
    """A function may count on the variables' axis of points, as in `w @ stack + b[:, None]`."""
    try:
        return traced_with(function, arguments, 0)
    except (TypeError, ValueError, IndexError):
        with suppress(TypeError, ValueError, IndexError, AttributeError):
            return traced_with(function, arguments, n_variables)
        raise  # bare nodes explain a mistake best


def traced_with(function: Callable[..., Any], arguments: Sequence[str], n_arrays: int) -> Formula:
    def run(body: Callable[..., Any]) -> Formula:
        trace = _Trace(len(arguments))
        nodes = [Node(trace, i) for i in range(len(arguments))]
        nodes[:n_arrays] = [layered(np.array([node])) for node in nodes[:n_arrays]]
        result = body(**keywords(function, dict(zip(arguments, nodes, strict=True))))
        result = result.item() if isinstance(result, np.ndarray) and result.size == 1 else result
        if not isinstance(result, Node | Real):
            raise TypeError(f"it must return one value for each point, not {type(result).__name__}")
        return Formula(tuple(arguments), tuple(trace.numbers), trace.operand(result), n_arrays)

    try:
        return run(function)
    except (TypeError, ValueError):
        return run(without_conversions(function))


def flattened(named: Mapping[str, Any]) -> dict[str, float]:
    """With each element of a tuple, a list or an array under a name of its own, like "w[0][1]"."""
    flat: dict[str, float] = {}
    for name, x in named.items():
        if isinstance(x := x.tolist() if isinstance(x, np.ndarray) else x, tuple | list):
            flat |= flattened({f"{name}[{i}]": y for i, y in enumerate(x)})
        else:
            flat[name] = float(x)
    return flat


def grouped(flat: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `flattened`, in nested tuples."""
    named: dict[str, Any] = {}
    for key, x in flat.items():
        name, _, indices = key.partition("[")
        named.setdefault(name, {})[indices] = x
    return {name: x[""] if "" in x else tuple(grouped(x).values()) for name, x in named.items()}


def keywords(function: Callable[..., Any], flat: Mapping[str, Any]) -> dict[str, Any]:
    """Grouped into tuples, lists and arrays, as the function's defaults are."""

    def like(default: Any, x: Any) -> Any:
        if isinstance(default, np.ndarray):
            return layered(np.array(x))
        kind = list if isinstance(default, list) else tuple
        return kind(map(like, default, x)) if isinstance(x, tuple) else x

    declared = inspect.signature(function).parameters
    return {name: like(declared[name].default, x) for name, x in grouped(flat).items()}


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
        if isinstance(x := layered(x), Node) and x._trace is self:
            return x._number
        if isinstance(x, float | int | Real | np.bool_):
            return (float(x),)
        raise TypeError(f"only real numbers can enter a formula, and not {x!r}")

    def step(self, function: Any, *args: Any) -> Node:
        if any(isinstance(arg, np.ndarray) and arg.ndim for arg in args):
            return on_each(partial(self.step, function), *args)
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
    __pos__, __neg__ = SYNONYMS[np.positive], SYNONYMS[np.negative]
    __invert__ = SYNONYMS[np.invert]

    def __abs__(self) -> Node:
        return self._trace.step(np.absolute, self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **kwargs: Any) -> Any:
        if method != "__call__":
            raise TypeError(f"{ufunc.__name__}.{method} is not supported. {_SUPPORTED}")
        return self.__array_function__(ufunc, (), args, kwargs)

    def __array_function__(self, function: Any, _: Any, args: Any, kwargs: Any) -> Any:
        if function in SYNONYMS and not (kwargs and isinstance(function, np.ufunc)):
            return SYNONYMS[function](*args, **kwargs)
        if function not in TAYLOR_RULES and function not in SYNONYMS:
            raise TypeError(f"{function.__name__} is not supported. {_SUPPORTED}")
        if kwargs or (function is np.where and len(args) != 3):
            raise TypeError(f"give {function.__name__} all its operands by position, and no more")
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
    __len__ = __getitem__ = __setitem__ = _refusal(
        "a formula works point by point, and cannot index a variable. "
        "Use it as it is, and np.where(condition, a, b) for a mask"
    )
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __xor__ = __rxor__ = _refusal(
        f"%, // and ^ are not supported. {_SUPPORTED}"
    )

    def __getattr__(self, name: str) -> Any:
        """An array's `clip` and `copy`. And on an array of nodes, np.exp calls each one's `exp`."""
        if name in ("clip", "copy") or isinstance(vars(np).get(name), np.ufunc):
            return partial(getattr(np, name), self)
        raise AttributeError(f".{name} is not supported. {_SUPPORTED}")
