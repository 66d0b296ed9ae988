"""Arrays of a formula's nodes, such as a network's weights or one of its layers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .synonyms import SYNONYMS


class Layer(np.ndarray[Any, Any]):
    """In a plain array of objects, NumPy would decide a comparison, and SciPy would refuse."""

    clip = SYNONYMS[np.clip]

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *args: Any, **kwargs: Any) -> Any:
        kwargs.pop("out", None)  # as with a node, `x += y` makes a new one
        if kwargs.get("where", True) is not True:
            return NotImplemented
        if method == "__call__" and ufunc is not np.matmul:
            return on_each(ufunc, *args)
        if ufunc not in (np.add, np.multiply, np.matmul):  # np.max would pass for just one point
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
