"""How a function becomes a functional with a name, whether it is a user's or a paper's."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from .._engine import Array
from .._engine.formula import traced
from .._engine.taylor import Taylor
from .spin import Correlation, Exchange, Functional
from .uniform_gas import fermi_wavevector, s_squared

Function = TypeVar("Function", bound=Callable[..., Any])

FUNCTIONALS: dict[str, Functional] = {}  # by their names in lower case
# Each is told a user's name before it is defined, and may refuse it, as one of PySCF's.
GATES: list[Callable[[str], None]] = []
_PAPERS: dict[Callable[..., Any], tuple[str, float]] = {}
_THRESHOLD = 1e-14  # of correlation, in electrons/bohr^3


def exchange(function: Function) -> Function:
    """Make an exchange functional of `function`, which `mf.xc` then knows by that name.

    Parameters
    ----------
    function : callable
        Returns the energy per electron of an unpolarised density, in hartree, by ordinary NumPy.
        Spin scaling and derivatives to third order follow from it. It may ask by name for `rho`,
        `sigma` = |grad rho|^2 and `tau` = sum of |grad phi|^2 / 2, all in atomic units, and so is
        an LDA, a GGA or a meta-GGA. A keyword whose default is a number is a parameter, which the
        xc string can set: "name(kappa=0.9), pbe".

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

    Examples
    --------
    >>> @pyscf_chachiyo.exchange
    ... def x_alpha(rho, alpha=0.7):
    ...     return -9 / 8 * alpha * np.cbrt(3 * rho / np.pi)
    >>> mf = mol.RKS(xc="x_alpha(alpha=0.75),").run()
    """
    return _register(Exchange, function)


def correlation(function: Function) -> Function:
    """Make a correlation functional of `function`, which `mf.xc` then knows by that name.

    Parameters
    ----------
    function : callable
        Returns the energy per electron, in hartree, as for `exchange`. It may ask by name for the
        totals `rho`, `sigma` and `tau`, for `zeta` = (rho_a - rho_b) / rho, and for `rho_a`,
        `rho_b`, `sigma_aa`, `sigma_ab`, `sigma_bb`, `tau_a` and `tau_b`, all in atomic units.
        A keyword whose default is a number is a parameter.

    Returns
    -------
    callable
        `function` itself. An earlier definition of its name is replaced everywhere.

    Raises
    ------
    TypeError, ValueError, NameError
        As for `exchange`.

    Examples
    --------
    >>> @pyscf_chachiyo.correlation
    ... def my_wigner(rho, zeta, a=0.44, b=7.8):
    ...     return -a * (1 - zeta**2) / (b + np.cbrt(3 / (4 * np.pi * rho)))
    >>> mf = mol.UKS(xc="b88, my_wigner(b=8)").run()
    """
    return _register(Correlation, function)


def paper(citation: str, threshold: float = _THRESHOLD) -> Callable[[Function], Function]:
    """Mark one of ours. Its name is taken for good, it gets no floors, and it may ask for omega."""

    def mark(function: Function) -> Function:
        _PAPERS[function] = citation, threshold
        return function

    return mark


def defined(kind: type[Functional], function: Callable[..., Any]) -> Functional:
    name = getattr(function, "__name__", repr(function))
    if not re.fullmatch(r"[a-z]\w*", name, re.ASCII | re.IGNORECASE):
        raise ValueError(
            f"{name} cannot stand in an xc string. Use `def`, and a name of ASCII letters, digits "
            "and _ that starts with a letter"
        )
    citation, threshold = _PAPERS.get(function, (None, _THRESHOLD))
    try:
        variables, defaults = _arguments(kind, function, bool(citation))
        formula = traced(function, [*variables, *defaults])
    except (TypeError, AttributeError) as error:
        raise TypeError(f"{name}: {error}") from error
    except NameError as error:
        raise NameError(
            f"{name} runs as it is defined, so put its helpers above it: {error}"
        ) from error
    values = tuple(defaults.values())
    return kind(name, formula, tuple(defaults.items()), citation, threshold, function, values)


def require_unchanged(f: Functional) -> None:
    """The kernels hold the numbers that the function read when it was defined."""
    try:
        if traced(f.function, f.formula.arguments) == f.formula:
            return
        cause = None
    except Exception as error:  # whatever has become of its globals
        cause = error
    raise RuntimeError(
        f"a global, a closure or a helper of {f.name} has changed since its definition. Define it "
        f"again, or make the number a parameter and set it in xc, as in '{f.name}(a=0.5)'"
    ) from cause


def _register(kind: type[Functional], function: Function) -> Function:
    f = defined(kind, function)
    if not f.citation:
        _try_out(f)
        for gate in GATES:
            gate(f.name)
    FUNCTIONALS[f.name.lower()] = f
    return function


def _arguments(
    kind: type[Functional], function: Callable[..., Any], ours: bool
) -> tuple[list[str], dict[str, float]]:
    """The variables, and the parameters with their defaults. Other keywords keep theirs."""
    variables, defaults = [], {}
    for name, argument in inspect.signature(function).parameters.items():
        if name in kind.VARIABLES or (ours and name == "omega"):
            variables.append(name)
        elif argument.default is argument.empty or name in Correlation.VARIABLES:
            raise TypeError(
                f"{kind.__name__.lower()} has no argument {name!r}. Ask for any of "
                f"{', '.join(kind.VARIABLES)}, and give a parameter a number as its default"
            )
        elif isinstance(argument.default, Real) and not isinstance(argument.default, bool):
            defaults[name] = float(argument.default)
    if not variables:
        raise TypeError(f"it must ask for at least one of {', '.join(kind.VARIABLES)}")
    if len({name.casefold() for name in defaults}) < len(defaults):
        raise TypeError("xc strings ignore case, so its parameters must differ by more than that")
    return variables, defaults


def _try_out(f: Functional) -> None:
    """Hold the formula against what the function itself makes of arrays."""
    given: dict[str, Any] = _ordinary_densities() | f.parameters
    given = {name: given[name] for name in f.formula.arguments}
    with np.errstate(all="ignore"):
        found = f.epsilon({name: Taylor({(): x}, 0) for name, x in given.items()}).value
        expected = f.function(**{name: 1 * x for name, x in given.items()})  # 1 * copies
    if not (finite := np.isfinite(expected)).all():
        point = {name: x[finite.argmin()] for name, x in given.items() if np.ndim(x)}
        raise ValueError(
            f"{f} is not finite at {', '.join(f'{name} = {x:.3g}' for name, x in point.items())}. "
            "Look for 0/0, or the logarithm or a root of a negative number, and keep it out with "
            "np.where or np.maximum"
        )
    if np.iscomplexobj(expected) or not np.allclose(found, expected, rtol=1e-6, atol=1e-10):
        raise TypeError(
            f"{f.name} gives another result on arrays than point by point. After `y = x`, the "
            "statement `y *= 2` changes an array x too: write `y = 2 * x`. Keep no state, and do "
            "not add conditions to each other or ask for a variable's type"
        )


def _ordinary_densities() -> dict[str, Array]:
    random = np.random.default_rng(0).uniform
    rho = 10 ** random(-3, 2, (2, 64))
    sigma = 10 ** random(-2, 1.5, rho.shape) / s_squared(2 * rho, 4)
    tau = (
        sigma / (8 * rho) + random(0.05, 3, rho.shape) * 0.3 * rho * fermi_wavevector(2 * rho) ** 2
    )
    ab = random(-1, 1, 64) * np.sqrt(sigma.prod(axis=0))
    totals = rho.sum(axis=0), sigma.sum(axis=0) + 2 * ab, tau.sum(axis=0)
    values = *totals, (rho[0] - rho[1]) / totals[0], *rho, sigma[0], ab, sigma[1], *tau
    return dict(zip(Correlation.VARIABLES, values, strict=True))
