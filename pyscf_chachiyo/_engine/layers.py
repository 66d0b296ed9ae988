"""Arrays of a formula's nodes, such as a network's weights or one of its layers.

NumPy lets an object take over nearly all of its functions, but not those that make arrays. So a
function that needs them is run as a copy, whose globals have stand-ins. Its module stays untouched.
"""

from collections.abc import Callable
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np

from .synonyms import SYNONYMS

_CONVERSIONS = np.asarray, np.asanyarray, np.array, np.atleast_1d


class Layer(np.ndarray[Any, Any]):
    """In a plain array of objects, NumPy would decide a comparison, and SciPy would refuse."""

    clip = SYNONYMS[np.clip]

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **kwargs: Any) -> Any:
        kwargs.pop("out", None)  # as with a node, `x += y` makes a new one
        if method == "__call__" and ufunc is not np.matmul and "where" not in kwargs:
            return on_each(ufunc, *args)
        # Sums and products only: np.max would pass where there is just one point.
        if ufunc not in (np.add, np.multiply, np.matmul) or kwargs.get("where", True) is not True:
            return NotImplemented
        return layered(getattr(ufunc, method)(*map(np.asarray, args), **kwargs))

    def __array_function__(self, function: Any, _: Any, args: Any, kwargs: Any) -> Any:
        if function is np.where:
            return on_each(function, *args)
        if function in (np.clip, np.select, np.polyval):
            return SYNONYMS[function](*args, **kwargs)
        return layered(super().__array_function__(function, (Layer,), args, kwargs))


def layered(x: Any) -> Any:
    """An array of nodes as a layer, or as its one node if it has no axes. All else stays."""
    if not isinstance(x, np.ndarray) or (x.ndim and x.dtype != object):
        return x
    return x.view(Layer) if x.ndim else x[()]


def on_each(function: Callable[..., Any], *args: Any) -> Any:
    return layered(np.frompyfunc(function, len(args), 1)(*map(np.asarray, args)))


def without_conversions(function: Callable[..., Any]) -> Callable[..., Any]:
    if not isinstance(function, FunctionType):
        return function
    scope = _Globals(function.__globals__)
    copy = FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


class _Globals(dict[str, Any]):
    def __init__(self, original: dict[str, Any]) -> None:
        self.original = original

    def __missing__(self, name: str) -> Any:
        value = self.original[name]
        is_helper = isinstance(value, FunctionType) and value.__globals__ is self.original
        return without_conversions(value) if is_helper else _stand_in(value)


class _NumPy:
    def __getattr__(self, name: str) -> Any:
        return _stand_in(getattr(np, name))


def _stand_in(value: Any) -> Any:
    if any(value is conversion for conversion in _CONVERSIONS):
        return partial(_converted, value)
    return _NumPy() if value is np else value


def _converted(conversion: Callable[..., Any], x: Any, *args: Any, **kwargs: Any) -> Any:
    array = np.asarray(x)
    return layered(array) if array.dtype == object else conversion(x, *args, **kwargs)
