"""A weighted sum of functionals and its derivatives, on a grid."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial

from .._engine import Array
from .._engine.tape import ALONE, Tape, Team
from .._engine.taylor import Coefficient, Taylor, monomials
from .spin import Correlation, Exchange, Functional, Screened

MAX_ORDER = 3

Terms = tuple[tuple[float, Functional], ...]


def evaluate(
    terms: Terms, density: Array, order: int, omega: float = 0, team: Team = ALONE
) -> Array:
    """The energy per electron, then the derivatives of the energy per volume, a row each.

    `density` has the shape (1 or 2 spins, 4, points): rho and its gradient. The variables are
    (rho, sigma) or (rho_a, rho_b, sigma_aa, sigma_ab, sigma_bb), with the rows in the order of
    `taylor.monomials`. Screened terms need `omega`.
    """
    rows = [row for channel in density for row in channel]
    return _tape(terms, len(rows), order, omega)(rows, team)


@lru_cache(maxsize=128)
def _tape(terms: Terms, n_rows: int, order: int, omega: float) -> Tape:
    ready = [(factor, f.at(omega) if isinstance(f, Screened) else f) for factor, f in terms]
    return Tape(partial(_derivatives, ready, order), n_rows)


def _derivatives(
    terms: Sequence[tuple[float, Exchange | Correlation]], order: int, rows: Sequence[Coefficient]
) -> list[Coefficient]:
    if len(rows) == 4:
        variables = _restricted_variables(rows, order)
        energies = [(factor, functional.restricted(*variables)) for factor, functional in terms]
    else:
        variables = _polarised_variables(rows[:4], rows[4:], order)
        energies = [(factor, functional.polarised(*variables)) for factor, functional in terms]
    per_electron = sum(factor * energy.per_electron for factor, energy in energies)
    per_volume = sum((factor * energy.per_volume for factor, energy in energies), Taylor({}, order))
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
