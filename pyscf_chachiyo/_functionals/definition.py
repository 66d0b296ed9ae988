"""How a function becomes a functional, whether it is a user's or a paper's."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from .._engine.formula import flattened, grouped, traced, traced_with
from .spin import Correlation, Functional

Function = TypeVar("Function", bound=Callable[..., Any])

FUNCTIONALS: dict[str, Functional] = {}  # those that an xc string can name, in lower case


def paper(kind: type[Functional], citation: str) -> Callable[[Function], Function]:
    """Give one of ours its function's name, for good."""

    def register(function: Function) -> Function:
        FUNCTIONALS[function.__name__] = built_in(kind, function, citation)
        return function

    return register


def built_in(
    kind: type[Functional], function: Callable[..., Any], citation: str, threshold: float = 0
) -> Functional:
    """It gets no floors, and it may ask for omega."""
    formula = traced(function, list(inspect.signature(function).parameters))
    threshold = threshold or kind.THRESHOLD
    return kind(function.__name__, formula, (), True, threshold, citation, function, ())


def user_defined(kind: type[Functional], function: Callable[..., Any], name: str) -> Functional:
    try:
        variables, defaults = _arguments(kind, function)
        formula = traced(function, [*variables, *defaults], len(variables))
    except (TypeError, AttributeError) as error:
        raise TypeError(f"{name}: {error}") from error
    except NameError as error:
        raise NameError(
            f"{name} runs as it is defined, so put its helpers above it: {error}"
        ) from error
    summary = (function.__doc__ or "").strip().partition("\n")[0]
    words = f"{kind.__name__.lower()} defined in {function.__module__}. {summary}".strip()
    values = tuple(defaults.values())
    return kind(
        name, formula, tuple(defaults.items()), False, kind.THRESHOLD, words, function, values
    )


def require_unchanged(f: Functional) -> None:
    """The kernels hold the numbers that the function read when it was defined."""
    try:
        then, declared = dict(f.defaults), inspect.signature(f.function).parameters
        now = flattened({name: declared[name].default for name in grouped(then)})
        formula = traced_with(f.function, f.formula.arguments, f.formula.n_arrays)
        if formula == f.formula and repr(now) == repr(then):  # as text, NaN equals itself
            return
        cause = None
    except Exception as error:  # whatever has become of its globals
        cause = error
    raise RuntimeError(
        f"a global, closure, default or helper of {f.name} has changed since its definition. "
        f"Define it again, or make the number a parameter and set it in xc, as in '{f.name}(a=0.5)'"
    ) from cause


def holds_numbers(x: object) -> bool:
    """Whether it is a number, or a tuple, a list or an array of them, to any depth."""
    if isinstance(x := x.tolist() if isinstance(x, np.ndarray) else x, tuple | list):
        return bool(x) and all(map(holds_numbers, x))
    return isinstance(x, Real) and not isinstance(x, bool)


def _arguments(
    kind: type[Functional], function: Callable[..., Any]
) -> tuple[list[str], dict[str, float]]:
    """The variables, and the parameters with their defaults. Other keywords keep theirs."""
    variables: list[str] = []
    defaults: dict[str, Any] = {}
    for name, argument in inspect.signature(function).parameters.items():
        x = argument.default
        if name in kind.VARIABLES:
            variables.append(name)
        elif x is argument.empty or name in Correlation.VARIABLES:
            raise TypeError(
                f"{kind.__name__.lower()} has no argument {name!r}. Ask for any of "
                f"{', '.join(kind.VARIABLES)}, and give a parameter a number as its default"
            )
        elif holds_numbers(x):
            defaults[name] = x
    if not variables:
        raise TypeError(f"it must ask for at least one of {', '.join(kind.VARIABLES)}")
    free = {name: x for name, x in defaults.items() if isinstance(x, Real)}
    if len({name.casefold() for name in free}) < len(free):
        raise TypeError("xc strings ignore case, so its parameters must differ by more than that")
    # Where names clash, a tuple goes before an array.
    for name in sorted(defaults, key=lambda name: not isinstance(defaults[name], tuple)):
        is_new = name.casefold() not in map(str.casefold, free)
        if is_new and _can_vary(function, variables, free | {name: defaults[name]}):
            free[name] = defaults[name]
    return variables, flattened({name: x for name, x in defaults.items() if name in free})


def _can_vary(function: Callable[..., Any], variables: list[str], named: dict[str, Any]) -> bool:
    """An array that the function counts with or decides on, as in range(n[0]), stays a constant."""
    with suppress(Exception):  # a true mistake shows again, with the array as a constant
        traced(function, [*variables, *flattened(named)], len(variables))
        return True
    return False
