"""Where a user's formula must count as 0, found by trying it out. LibXC sets this by hand."""

from functools import lru_cache
from typing import Any

import numpy as np

from .._engine import Array
from .._engine.taylor import Taylor
from .spin import Correlation, Functional, Limits
from .uniform_gas import fermi_wavevector

# In electrons/bohr^3, and off the round numbers at which a formula may have a seam.
_TAIL = 1.234 * np.logspace(-15, -7, 33)
_DECAYS = np.array([0.3, 1.1, 3.7])  # |grad rho| / rho there, per bohr
_NOISE = 1e-8  # hartree


def limits(f: Functional) -> Limits:
    return _limits(f, f.values)  # functionals that differ only in those are equal


@lru_cache(maxsize=64)
def _limits(f: Functional, values: tuple[float, ...]) -> Limits:
    with np.errstate(all="ignore"):
        vanishes = isinstance(f, Correlation) and _vanishes_as_a_root(f)
        return Limits(max(f.threshold, _noisy_tail(f)), 0 if vanishes else 1)


def _noisy_tail(f: Functional) -> float:
    """The highest density at which the formula is lost in rounding.

    So is the attenuation of short-range exchange, which tends to 1/(36 a^2) from terms of size a^4.
    Over steps this small, the third differences of a smooth function are nothing but its noise.
    """
    rho = _TAIL[:, None, None] * (1 + 1e-6 * np.arange(7)) * np.ones((len(_DECAYS), 1))
    gradient = rho * _DECAYS[:, None]
    epsilon = _per_electron(f, (0.6 * rho, 0.6 * gradient), (0.4 * rho, 0.4 * gradient))
    noise = abs(np.diff(epsilon, 3)).max(axis=-1) / 8
    is_noisy = (noise > _NOISE * np.maximum(1, abs(epsilon[..., 0]))).any(axis=1)
    return float(_TAIL[is_noisy].max(initial=0))


def _vanishes_as_a_root(f: Functional) -> bool:
    """Whether correlation goes to 0 with one spin's density, but more slowly than that does.

    OP goes as its cube root, so the trace of density that an empty channel keeps is not negligible.
    """
    rho = np.array([0.01, 0.1, 1])
    less, more = (_per_electron(f, (rho, rho), (x * rho, 0 * rho)) for x in (1e-12, 1e-6))
    return bool(((less / more > 1e-5) & (less / more < 0.2)).all())


def _per_electron(f: Functional, *spins: tuple[Array, Array]) -> Any:
    """From each spin's density and gradient, with an ordinary tau."""
    v = {"sigma_ab": spins[0][1] * spins[1][1], "sigma": (spins[0][1] + spins[1][1]) ** 2}
    for s, (rho, gradient) in zip("ab", spins, strict=True):
        tau = gradient**2 / (7 * rho) + 0.2 * rho * fermi_wavevector(2 * rho) ** 2
        v |= {f"rho_{s}": rho, f"sigma_{s}{s}": gradient**2, f"tau_{s}": tau}
    v["tau"] = v["tau_a"] + v["tau_b"]
    variables, parameters = (
        {k: Taylor({(): x}, 0) for k, x in d.items()} for d in (v, f.parameters)
    )
    return f.polarised(1.0, Limits(f.threshold, 1), parameters, variables).per_electron
