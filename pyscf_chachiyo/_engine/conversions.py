"""Let a function convert its arguments, as by `rho = np.asarray(rho, dtype=float)`.

NumPy lets an object take over nearly all of its functions, but not those that make arrays. So a
function that needs them is run as a copy, whose globals have stand-ins. Its module stays untouched.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np

from .layers import layered

_CONVERSIONS = np.asarray, np.asanyarray, np.array, np.atleast_1d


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
