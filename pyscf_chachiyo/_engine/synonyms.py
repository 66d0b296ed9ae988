"""NumPy's and SciPy's functions that a formula may use, in terms of those with a Taylor series."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy import special


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for function, bounds in (np.maximum, (a_min, min)), (np.minimum, (a_max, max)):
        a = reduce(function, (bound for bound in bounds if bound is not None), a)
    return a


def _select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = np.where(condition, choice, default)
    return default


def _polyval(p: Sequence[Any], x: Any) -> Any:
    return reduce(lambda total, coefficient: total * x + coefficient, p, 0)


SYNONYMS: dict[Any, Callable[..., Any]] = {
    np.positive: lambda x: x,
    np.negative: lambda x: -1 * x,
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: 1 / x,
    np.sqrt: lambda x: x**0.5,
    np.hypot: lambda x, y: np.sqrt(x**2 + y**2),
    np.fabs: np.absolute,
    np.float_power: np.power,
    special.cbrt: np.cbrt,
    special.expm1: np.expm1,
    special.log1p: np.log1p,
    special.expit: lambda x: 1 / (1 + np.exp(-x)),
    np.exp2: lambda x: np.exp(np.log(2) * x),
    np.log2: lambda x: np.log(x) / np.log(2),
    np.log10: lambda x: np.log(x) / np.log(10),
    np.sinh: lambda x: (np.expm1(x) - np.expm1(-x)) / 2,
    np.cosh: lambda x: (np.exp(x) + np.exp(-x)) / 2,
    np.arctanh: lambda x: (np.log1p(x) - np.log1p(-x)) / 2,
    np.tan: lambda x: np.sin(x) / np.cos(x),
    np.sign: lambda x: np.where(x > 0, 1, np.where(x < 0, -1, 0)),
    np.heaviside: lambda x, at_zero: np.where(x == 0, at_zero, x > 0),
    np.bitwise_and: np.logical_and,
    np.bitwise_or: np.logical_or,
    np.invert: lambda x: x == 0,
    np.logical_not: lambda x: x == 0,
    np.clip: _clip,
    np.select: _select,
    np.polyval: _polyval,
    np.copy: lambda a: a,
    np.zeros_like: lambda a, dtype=None: 0.0,
    np.ones_like: lambda a, dtype=None: 1.0,
    np.full_like: lambda a, fill_value, dtype=None: fill_value,
    # A formula sees one point, so a stack has no axis for the points. NumPy can then sum over it.
    np.stack: lambda arrays, axis=0: np.array(arrays, dtype=object),
    np.vstack: lambda tup: np.array(tup, dtype=object),
}
