"""Try a user's new functional on ordinary densities, for the mistakes that show there."""

from typing import Any

import numpy as np

from .._engine import Array
from .._engine.formula import keywords
from .._engine.taylor import Taylor
from .spin import Correlation, Functional
from .uniform_gas import fermi_wavevector, s_squared

# As all lengths shrink by a factor k, each kind of variable grows by this power of k.
_SCALING = {"rho": 3, "sigma": 8, "tau": 5, "zeta": 0}


def try_out(f: Functional) -> None:
    """Hold the formula against what the function itself makes of arrays."""
    given: dict[str, Any] = _ordinary_densities() | f.parameters
    given = {name: given[name] for name in f.formula.arguments}
    with np.errstate(all="ignore"):
        found = f.epsilon({name: Taylor({(): x}, 0) for name, x in given.items()}).value
        copies = {name: 1 * x for name, x in given.items()}
        expected = f.function(**keywords(f.function, copies))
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
            "not index or sum over the points, add conditions to each other or ask for a type"
        )


def looks_per_volume(f: Functional) -> bool:
    """Per electron, exchange grows as k, and at most as k^3 if it is screened. Correlation grows
    more slowly. Per volume, each has a factor k^3 more.
    """

    def at_scale(k: float) -> Any:
        scaled = {n: x * k ** _SCALING[n.split("_")[0]] for n, x in _ordinary_densities().items()}
        return f.epsilon({n: Taylor({(): x}, 0) for n, x in (scaled | f.parameters).items()}).value

    with np.errstate(all="ignore"):
        return bool(np.median(np.nan_to_num(np.log2(abs(at_scale(2) / at_scale(1))))) > 3.01)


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
