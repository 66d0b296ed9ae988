"""A weighted sum of functionals and its derivatives, on a grid."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial

from .._engine import Array, Parallel
from .._engine.kernel import Kernel
from .._engine.tape import recorded
from .._engine.taylor import Coefficient, Taylor, monomials
from .spin import Functional, Screened

MAX_ORDER = 3

Terms = tuple[tuple[float, Functional], ...]


def evaluate(
    terms: Terms, density: Array, order: int, omega: float = 0, parallel: Parallel | None = None
) -> Array:
    """The energy per electron, then the derivatives of the energy per volume, a row each.

    `density` has the shape (1 or 2 spins, 4, points): rho and its gradient. The variables are
    (rho, sigma) or (rho_a, rho_b, sigma_aa, sigma_ab, sigma_bb), with the rows in the order of
    `taylor.monomials`. Screened terms need `omega`.
    """
    factors, functionals = zip(*terms, strict=True) if terms else ((), ())
    return _kernel(functionals, len(density), order)(density, (omega, *factors), parallel)


@lru_cache(maxsize=128)
def _kernel(functionals: tuple[Functional, ...], n_spins: int, order: int) -> Kernel:
    """Omega and the factors are left open, so that a scan over them needs one kernel."""
    formula = partial(_derivatives, functionals, order)
    return Kernel(recorded(formula, (n_spins, 4), n_parameters=1 + len(functionals)))


def _derivatives(
    functionals: Sequence[Functional],
    order: int,
    rows: Sequence[Coefficient],
    parameters: Sequence[Coefficient],
) -> list[Coefficient]:
    omega, *factors = parameters
    ready = [f.at(omega) if isinstance(f, Screened) else f for f in functionals]
    terms = zip(factors, ready, strict=True)
    if len(rows) == 4:
        variables = _restricted_variables(rows, order)
        energies = [functional.restricted(factor, *variables) for factor, functional in terms]
    else:
        variables = _polarised_variables(rows[:4], rows[4:], order)
        energies = [functional.polarised(factor, *variables) for factor, functional in terms]
    per_electron = sum(energy.per_electron for energy in energies)
    per_volume = sum((energy.per_volume for energy in energies), Taylor({}, order))
    return [per_electron, *map(per_volume.derivative, monomials(range(len(variables)), order)[1:])]


def _restricted_variables(density: Sequence[Coefficient], order: int) -> list[Taylor]:
    """rho and sigma."""
    return [Taylor.variable(0, density[0], order), Taylor.variable(1, _square(density[1:]), order)]


def _polarised_variables(
    a: Sequence[Coefficient], b: Sequence[Coefficient], order: int
) -> list[Taylor]:
    """rho_a, rho_b, sigma_aa, sigma_bb and the total sigma."""
    values = a[0], b[0], _square(a[1:]), 0, _square(b[1:])
    rho_a, rho_b, aa, ab, bb = (Taylor.variable(i, v, order) for i, v in enumerate(values))
    # Its value comes from the summed gradient: aa + 2 ab + bb can round to less than zero.
    sigma = (aa + 2 * ab + bb).at(_square([x + y for x, y in zip(a[1:], b[1:], strict=True)]))
    return [rho_a, rho_b, aa, bb, sigma]


def _square(vector: Sequence[Coefficient]) -> Coefficient:
    return sum(x * x for x in vector)
