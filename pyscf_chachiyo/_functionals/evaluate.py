"""A weighted sum of functionals and its derivatives, on a grid."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from .._engine import Array, Parallel
from .._engine.kernel import Kernel
from .._engine.tape import recorded
from .._engine.taylor import Coefficient, Taylor, monomials
from .definition import require_unchanged
from .spin import Functional, Named

MAX_ORDER = 3
# The rows of one spin's density: rho, its gradient, and tau.
N_ROWS = {"LDA": 1, "GGA": 4, "MGGA": 5}
NEGLIGIBLE = 1e-10  # electrons/bohr^3; a formula that overflows further out counts as 0 there

Terms = tuple[tuple[float, Functional], ...]


def widest(xctypes: Sequence[str]) -> str:
    return "MGGA" if "MGGA" in xctypes else "GGA" if "GGA" in xctypes else "LDA"


def evaluate(
    terms: Terms, density: Array, order: int, omega: float = 0, parallel: Parallel | None = None
) -> Array:
    """The energy per electron, then the derivatives of the energy per volume, a row each.

    `density` has the shape (1 or 2 spins, `N_ROWS`, points). The variables are (rho, sigma, tau) or
    (rho_a, rho_b, sigma_aa, sigma_ab, sigma_bb, tau_a, tau_b), as far as its rows go, and the
    result is in the order of `taylor.monomials`. Screened terms need `omega`.
    """
    functionals, numbers, users = [], [omega], []
    for factor, functional in terms:
        functionals.append(functional)
        numbers += factor, *functional.values
        if not functional.citation:
            require_unchanged(functional)
            users.append(functional)
    rows = _kernel(tuple(functionals), density.shape[:2], order)(density, numbers, parallel)
    return _checked(rows[:-1], rows[-1], density, users) if users else rows


def _checked(rows: Array, total: Array, density: Array, users: Sequence[Functional]) -> Array:
    if np.isfinite(total).all():
        return rows
    failed = ~np.isfinite(rows).all(axis=0) & np.isfinite(density).all(axis=(0, 1))
    rho = np.where(failed, density[:, 0].clip(min=0).sum(axis=0), 0)
    if rho.max() > NEGLIGIBLE:
        raise ValueError(
            f"{' or '.join(map(str, users))}, or a derivative of it, is not finite where rho, its "
            f"gradient and tau are {density[..., rho.argmax()].tolist()}, a list for each spin. "
            "Look for 0/0, a root of 0 or less, or an exp that overflows, and keep it out with "
            "np.where, np.minimum or np.maximum"
        )
    rows[:, failed] = 0
    return rows


@lru_cache(maxsize=128)
def _kernel(functionals: tuple[Functional, ...], shape: tuple[int, int], order: int) -> Kernel:
    """Omega, the factors and the parameters are left open, so that a scan needs one kernel."""
    n_numbers = 1 + sum(1 + len(functional.values) for functional in functionals)
    with np.errstate(all="ignore"):  # of constants, in branches that are never used
        return Kernel(recorded(partial(_derivatives, functionals, shape, order), shape, n_numbers))


def _derivatives(
    functionals: Sequence[Functional],
    shape: tuple[int, int],
    order: int,
    rows: Sequence[Coefficient],
    numbers: Sequence[Coefficient],
) -> list[Coefficient]:
    n_spins, n_rows = shape
    # What a narrower type lacks is 0, and no derivative by it is asked for.
    spins = [[*rows[i : i + n_rows], 0, 0, 0, 0][:5] for i in range(0, len(rows), n_rows)]
    n_variables = {1: (1, 2), 4: (2, 5), 5: (3, 7)}[n_rows][n_spins - 1]

    remaining = iter(numbers)
    # Past this omega the short range is long gone, and powers would overflow.
    omega = Taylor({(): np.fmin(next(remaining), 1e30)}, order)
    energies = []
    for f in functionals:
        factor = next(remaining)
        parameters = {name: Taylor({(): next(remaining)}, order) for name, _ in f.defaults}
        parameters.setdefault("omega", omega)
        if n_spins == 1:
            energies.append(f.restricted(factor, parameters, *_restricted(spins[0], order)))
        else:
            energies.append(f.polarised(factor, parameters, _polarised(spins[0], spins[1], order)))
    per_electron = sum(energy.per_electron for energy in energies)
    per_volume = sum((energy.per_volume for energy in energies), Taylor({}, order))
    outputs = [per_electron, *map(per_volume.derivative, monomials(range(n_variables), order)[1:])]
    # One more row tells at a glance whether a user's formula has stayed finite.
    return outputs if all(f.citation for f in functionals) else [*outputs, sum(outputs)]


def _restricted(density: Sequence[Coefficient], order: int) -> list[Taylor]:
    values = density[0], _dot(density, density), density[4]
    return [Taylor.variable(i, value, order) for i, value in enumerate(values)]


def _polarised(a: Sequence[Coefficient], b: Sequence[Coefficient], order: int) -> Named:
    values = {"rho_a": a[0], "rho_b": b[0]}
    values |= {"sigma_aa": _dot(a, a), "sigma_ab": _dot(a, b), "sigma_bb": _dot(b, b)}
    values |= {"tau_a": a[4], "tau_b": b[4]}
    v = {name: Taylor.variable(i, value, order) for i, (name, value) in enumerate(values.items())}
    # Its value comes from the summed gradient: aa + 2 ab + bb can round to less than zero.
    total = [x + y for x, y in zip(a, b, strict=True)]
    sigma = (v["sigma_aa"] + 2 * v["sigma_ab"] + v["sigma_bb"]).at(_dot(total, total))
    return v | {"sigma": sigma, "tau": v["tau_a"] + v["tau_b"]}


def _dot(a: Sequence[Coefficient], b: Sequence[Coefficient]) -> Coefficient:
    """Of two densities' gradients."""
    return sum(x * y for x, y in zip(a[1:4], b[1:4], strict=True))
