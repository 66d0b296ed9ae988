"""A weighted sum of functionals and its derivatives, on a grid."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np

from .._engine import Array, Parallel
from .._engine.kernel import Kernel
from .._engine.tape import recorded
from .._engine.taylor import Coefficient, Taylor, monomials
from .definition import require_unchanged
from .limits import limits
from .spin import Energy, Functional, Limits, Named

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
        if not functional.built_in:
            require_unchanged(functional)
            numbers += limits(functional)
            users.append(functional)
    rows = _kernel(tuple(functionals), density.shape[:2], order)(density, numbers, parallel)
    return _checked(rows[:-1], rows[-1], density, users) if users else rows


def by_parameters(f: Functional, density: Array) -> Array:
    """The derivatives of a user's energy per volume by its parameters, a row each.

    One that does not exist, as by the exponent of a negative number, is NaN.
    """
    require_unchanged(f)

    def rows(varied: range) -> Array:
        kernel = _parameter_kernel(f, density.shape[:2], varied)
        found = kernel(density, [*f.values, *limits(f)])
        found = np.where(np.isfinite(found) | (density[:, 0].sum(axis=0) > NEGLIGIBLE), found, 0)
        if len(varied) == 1 or np.isfinite(found).all():
            return found
        half = len(varied) // 2  # one spoils them all, so close in on it
        return np.vstack([rows(varied[:half]), rows(varied[half:])])

    return rows(range(len(f.values)))


@lru_cache(maxsize=128)
def _parameter_kernel(f: Functional, shape: tuple[int, int], varied: range) -> Kernel:
    def derivatives(
        rows: Sequence[Coefficient], numbers: Sequence[Coefficient]
    ) -> list[Coefficient]:
        parameters = {
            name: Taylor.variable(i, numbers[i], 1) if i in varied else Taylor({(): numbers[i]}, 1)
            for i, name in enumerate(f.parameters)
        }
        density = _variables(rows, shape, lambda _, value: Taylor({(): value}, 1))
        energy = _energy(f, 1.0, Limits(*numbers[-2:]), parameters, density)
        return [energy.per_volume.derivative((i,)) for i in varied]

    with np.errstate(all="ignore"):
        return Kernel(recorded(derivatives, shape, len(f.values) + 2))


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
    """Omega, factors, parameters and limits are left open, so that a scan needs one kernel."""
    n_numbers = 1 + sum(1 + len(f.values) + (0 if f.built_in else 2) for f in functionals)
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
    n_variables = {1: (1, 2), 4: (2, 5), 5: (3, 7)}[n_rows][n_spins - 1]

    remaining = iter(numbers)
    # Past this omega the short range is long gone, and powers would overflow.
    omega = Taylor({(): np.fmin(next(remaining), 1e30)}, order)
    density = _variables(rows, shape, partial(Taylor.variable, order=order))
    energies = []
    for f in functionals:
        factor = next(remaining)
        parameters = {name: Taylor({(): next(remaining)}, order) for name, _ in f.defaults}
        parameters.setdefault("omega", omega)
        bounds = Limits(f.threshold, 1) if f.built_in else Limits(next(remaining), next(remaining))
        energies.append(_energy(f, factor, bounds, parameters, density))
    per_electron = sum(energy.per_electron for energy in energies)
    per_volume = sum((energy.per_volume for energy in energies), Taylor({}, order))
    outputs = [per_electron, *map(per_volume.derivative, monomials(range(n_variables), order)[1:])]
    # One more row tells at a glance whether a user's formula has stayed finite.
    return outputs if all(f.built_in for f in functionals) else [*outputs, sum(outputs)]


def _energy(
    f: Functional, factor: Coefficient, bounds: Limits, parameters: Named, density: Named
) -> Energy:
    if "rho_a" in density:
        return f.polarised(factor, bounds, parameters, density)
    return f.restricted(factor, bounds, parameters, *density.values())


def _variables(
    rows: Sequence[Coefficient],
    shape: tuple[int, int],
    variable: Callable[[int, Coefficient], Taylor],
) -> Named:
    # What a narrower type lacks is 0, and no derivative by it is asked for.
    spins = [[*rows[i : i + shape[1]], 0, 0, 0, 0][:5] for i in range(0, len(rows), shape[1])]
    a, b = spins[0], spins[-1]
    if len(spins) == 1:
        return {
            "rho": variable(0, a[0]),
            "sigma": variable(1, _dot(a, a)),
            "tau": variable(2, a[4]),
        }
    values = {"rho_a": a[0], "rho_b": b[0]}
    values |= {"sigma_aa": _dot(a, a), "sigma_ab": _dot(a, b), "sigma_bb": _dot(b, b)}
    values |= {"tau_a": a[4], "tau_b": b[4]}
    v = {name: variable(i, value) for i, (name, value) in enumerate(values.items())}
    # Its value comes from the summed gradient: aa + 2 ab + bb can round to less than zero.
    total = [x + y for x, y in zip(a, b, strict=True)]
    sigma = (v["sigma_aa"] + 2 * v["sigma_ab"] + v["sigma_bb"]).at(_dot(total, total))
    return v | {"sigma": sigma, "tau": v["tau_a"] + v["tau_b"]}


def _dot(a: Sequence[Coefficient], b: Sequence[Coefficient]) -> Coefficient:
    """Of two densities' gradients."""
    return sum(x * y for x, y in zip(a[1:4], b[1:4], strict=True))
