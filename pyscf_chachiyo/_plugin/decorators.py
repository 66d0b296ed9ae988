"""`@exchange` and `@correlation`, which make a user's function a name for xc strings."""

import inspect
import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from .._engine.formula import flattened
from .._functionals.definition import FUNCTIONALS, holds_numbers, user_defined
from .._functionals.spin import Correlation, Exchange, Functional
from .._functionals.trials import looks_per_volume, try_out
from .names import require_free
from .xc_code import forget_parsed_strings


def exchange(function: Callable[..., Any] | None = None, *, name: str | None = None) -> Any:
    """Make an exchange functional of `function`, which `mf.xc` then knows by that name.

    Parameters
    ----------
    function : callable
        Returns the energy per electron of an unpolarised density, in hartree, by ordinary NumPy.
        Spin scaling and derivatives to third order follow from it. It may ask by name for `rho`,
        `sigma` = (grad rho)^2 and `tau` = sum of (grad phi)^2 / 2, all in atomic units, and so is
        an LDA, a GGA or a meta-GGA. A keyword whose default is a number, or a tuple, list or array
        of them, is a parameter, which the xc string can set: "name(kappa=0.9, c=[1, 0.5]), pbe".
    name : str, optional
        A name in place of the function's, as a lambda or a factory needs. With it alone, as in
        `@exchange(name="my_x")`, the result is a decorator.

    Returns
    -------
    callable
        `function` itself. An earlier definition of its name is replaced everywhere.

    Raises
    ------
    TypeError
        For an unknown argument, or what has no derivatives here: `if` on a variable or a
        parameter, the math module, or an unsupported function.
    ValueError
        For a name that is taken, or a result that is not finite at ordinary densities.
    NameError
        If it calls a helper that is not yet defined.

    Warns
    -----
    UserWarning
        If the result looks like an energy per volume, if a variable has a number as its default,
        if an array of fractions must stay constant, or if one `def` gives two functionals one name.
    """
    return partial(exchange, name=name) if function is None else _define(Exchange, function, name)


def correlation(function: Callable[..., Any] | None = None, *, name: str | None = None) -> Any:
    """Make a correlation functional of `function`, which `mf.xc` then knows by that name.

    Parameters
    ----------
    function : callable
        Returns the energy per electron, in hartree, as for `exchange`. It may ask by name for the
        totals `rho`, `sigma` and `tau`, for `zeta` = (rho_a - rho_b) / rho, and for `rho_a`,
        `rho_b`, `sigma_aa`, `sigma_ab`, `sigma_bb`, `tau_a` and `tau_b`, all in atomic units.
        A keyword whose default is a number, or a tuple, list or array of them, is a parameter.
    name : str, optional
        As for `exchange`.

    Returns
    -------
    callable
        `function` itself. An earlier definition of its name is replaced everywhere.

    Raises
    ------
    TypeError, ValueError, NameError
        As for `exchange`.
    """
    if function is None:
        return partial(correlation, name=name)
    return _define(Correlation, function, name)


def _define(kind: type[Functional], function: Callable[..., Any], name: str | None) -> Any:
    if not callable(function):
        raise TypeError(f"this takes a function, not {function!r}. A name is given as name=")
    name = getattr(function, "__name__", repr(function)) if name is None else name
    if not re.fullmatch(r"[a-z]\w*", name, re.ASCII | re.IGNORECASE):
        raise ValueError(
            f"{name} cannot stand in an xc string. Give a name of ASCII letters, digits and _ that "
            f"starts with a letter, as in {kind.__name__.lower()}(function, name='my_name')"
        )
    f = user_defined(kind, function, name)
    try_out(f)
    require_free(name)
    for doubt in _doubts(f):
        warnings.warn(f"{name}: {doubt}", UserWarning, stacklevel=3)
    FUNCTIONALS[name.lower()] = f
    forget_parsed_strings()
    return function


def _doubts(f: Functional) -> Iterator[str]:
    if looks_per_volume(f):
        yield (
            "it grows with the density like an energy per volume, and must be the energy per "
            "electron. If so, divide it by rho"
        )
    for name, argument in inspect.signature(f.function).parameters.items():
        numbers = flattened({name: x}) if holds_numbers(x := argument.default) else {}
        if name in f.VARIABLES and numbers:
            yield (
                f"{name} is a variable of the density, so its default {x} is never used. Rename "
                "it if it is meant as a parameter, and else drop the default"
            )
        elif numbers.keys() - f.formula.arguments and any(y % 1 for y in numbers.values()):
            yield (
                f"{name} stays a constant, which no fit can move. A parameter must not meet `if`, "
                "float() or an unsupported function, and its name must differ by more than case"
            )
    earlier = FUNCTIONALS.get(f.name.lower(), f)
    differs = (earlier.formula, earlier.defaults) != (f.formula, f.defaults)
    if differs and _source(earlier) is _source(f):
        yield (
            "this replaces another functional that the same code made under this name, in earlier "
            "objects too. To keep both, give each its own name="
        )


def _source(f: Functional) -> object:
    """What all products of a factory share. A notebook's cell that runs again makes a new one."""
    function = f.function.func if isinstance(f.function, partial) else f.function
    return getattr(function, "__code__", type(function))
