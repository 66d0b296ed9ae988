"""The kinds of functional. Spin scaling and density thresholds stand here, once for all.

A term's `factor` goes in with its threshold, where it costs one product, not one a derivative.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._engine.taylor import Coefficient, Taylor, at_least, reduced

# In electrons/bohr^3. This and each correlation's threshold are LibXC's, so the two agree in the
# far tail and in the potential of an empty spin channel.
EXCHANGE_THRESHOLD = 1e-15  # of one spin


class Energy(NamedTuple):
    per_electron: Coefficient
    per_volume: Taylor


@dataclass(frozen=True, eq=False)
class Exchange:
    """`epsilon(rho, sigma)` is the energy per electron of an unpolarised density."""

    epsilon: Callable[[Taylor, Taylor], Taylor]
    reference: str

    def restricted(self, factor: Coefficient, rho: Taylor, sigma: Taylor) -> Energy:
        return _above(2 * EXCHANGE_THRESHOLD, factor, rho, lambda rho: self.epsilon(rho, sigma))

    def polarised(
        self,
        factor: Coefficient,
        rho_a: Taylor,
        rho_b: Taylor,
        sigma_aa: Taylor,
        sigma_bb: Taylor,
        sigma: Taylor,
    ) -> Energy:
        """Ex[a, b] = (Ex[2a] + Ex[2b]) / 2."""
        a = self.restricted(factor, 2 * rho_a, 4 * sigma_aa).per_volume
        b = self.restricted(factor, 2 * rho_b, 4 * sigma_bb).per_volume
        per_volume = (a + b) / 2
        rho = np.maximum(rho_a.value, 0) + np.maximum(rho_b.value, 0)
        return Energy(per_volume.value / np.maximum(rho, EXCHANGE_THRESHOLD), per_volume)


@dataclass(frozen=True, eq=False)
class Correlation:
    """`epsilon(rho, sigma, 1 + zeta, 1 - zeta)` is the energy per electron.

    It gets 1 + zeta and 1 - zeta apart, because zeta itself rounds a small spin density away.
    """

    epsilon: Callable[[Taylor, Taylor, Taylor | float, Taylor | float], Taylor]
    reference: str
    threshold: float = 1e-14

    def restricted(self, factor: Coefficient, rho: Taylor, sigma: Taylor) -> Energy:
        return _above(self.threshold, factor, rho, lambda rho: self.epsilon(rho, sigma, 1, 1))

    def polarised(
        self,
        factor: Coefficient,
        rho_a: Taylor,
        rho_b: Taylor,
        sigma_aa: Taylor,
        sigma_bb: Taylor,
        sigma: Taylor,
    ) -> Energy:
        weight = factor * np.greater(rho_a.value + rho_b.value, self.threshold)

        @reduced
        def per_volume(rho_a: Taylor, rho_b: Taylor, sigma: Taylor) -> Taylor:
            rho = rho_a + rho_b
            return rho * weight * self.epsilon(rho, sigma, 2 * rho_a / rho, 2 * rho_b / rho)

        # The slope in an empty channel is infinite, so each channel keeps a trace of density.
        rho_a = at_least(rho_a, self.threshold)
        rho_b = at_least(rho_b, self.threshold)
        energy = per_volume(rho_a, rho_b, sigma)
        return Energy(energy.value / (rho_a.value + rho_b.value), energy)


@dataclass(frozen=True, eq=False)
class Screened:
    """Exchange with `epsilon(rho, sigma, omega)`, for a Coulomb interaction split at omega."""

    epsilon: Callable[[Taylor, Taylor, Coefficient], Taylor]
    reference: str

    def at(self, omega: Coefficient) -> Exchange:
        omega = np.fmin(omega, 1e30)  # the short range is long gone, and powers would overflow
        return Exchange(lambda rho, sigma: self.epsilon(rho, sigma, omega), self.reference)


Functional = Exchange | Correlation | Screened


def _above(
    threshold: float, factor: Coefficient, rho: Taylor, epsilon: Callable[[Taylor], Taylor]
) -> Energy:
    """`factor` times the energy where rho exceeds the threshold, and zero elsewhere."""
    weight = factor * np.greater(rho.value, threshold)
    # One floor under every threshold, so that all functionals share the powers of rho.
    rho = at_least(rho, EXCHANGE_THRESHOLD)
    per_electron = epsilon(rho)
    return Energy(per_electron.value * weight, rho * weight * per_electron)
