"""The kinds of functional. Spin scaling and density thresholds stand here, once for all."""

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


@dataclass(frozen=True)
class Exchange:
    """`epsilon(rho, sigma)` is the energy per electron of an unpolarised density."""

    epsilon: Callable[[Taylor, Taylor], Taylor]
    reference: str

    def restricted(self, rho: Taylor, sigma: Taylor) -> Energy:
        return _above(2 * EXCHANGE_THRESHOLD, rho, lambda rho: self.epsilon(rho, sigma))

    def polarised(
        self, rho_a: Taylor, rho_b: Taylor, sigma_aa: Taylor, sigma_bb: Taylor, sigma: Taylor
    ) -> Energy:
        """Ex[a, b] = (Ex[2a] + Ex[2b]) / 2."""
        a = self.restricted(2 * rho_a, 4 * sigma_aa).per_volume
        b = self.restricted(2 * rho_b, 4 * sigma_bb).per_volume
        per_volume = (a + b) / 2
        rho = np.maximum(rho_a.value, 0) + np.maximum(rho_b.value, 0)
        return Energy(per_volume.value / np.maximum(rho, EXCHANGE_THRESHOLD), per_volume)


@dataclass(frozen=True)
class Correlation:
    """`epsilon(rho, sigma, 1 + zeta, 1 - zeta)` is the energy per electron.

    It gets 1 + zeta and 1 - zeta apart, because zeta itself rounds a small spin density away.
    """

    epsilon: Callable[[Taylor, Taylor, Taylor | float, Taylor | float], Taylor]
    reference: str
    threshold: float = 1e-14

    def restricted(self, rho: Taylor, sigma: Taylor) -> Energy:
        return _above(self.threshold, rho, lambda rho: self.epsilon(rho, sigma, 1, 1))

    def polarised(
        self, rho_a: Taylor, rho_b: Taylor, sigma_aa: Taylor, sigma_bb: Taylor, sigma: Taylor
    ) -> Energy:
        present = np.greater(rho_a.value + rho_b.value, self.threshold)

        @reduced
        def per_volume(rho_a: Taylor, rho_b: Taylor, sigma: Taylor) -> Taylor:
            rho = rho_a + rho_b
            return rho * present * self.epsilon(rho, sigma, 2 * rho_a / rho, 2 * rho_b / rho)

        # The slope in an empty channel is infinite, so each channel keeps a trace of density.
        rho_a = at_least(rho_a, self.threshold)
        rho_b = at_least(rho_b, self.threshold)
        energy = per_volume(rho_a, rho_b, sigma)
        return Energy(energy.value / (rho_a.value + rho_b.value), energy)


@dataclass(frozen=True)
class Screened:
    """Exchange with `epsilon(rho, sigma, omega)`, for a Coulomb interaction split at omega."""

    epsilon: Callable[[Taylor, Taylor, float], Taylor]
    reference: str

    def at(self, omega: float) -> Exchange:
        omega = min(omega, 1e30)  # the short range is gone long before, and powers would overflow
        return Exchange(lambda rho, sigma: self.epsilon(rho, sigma, omega), self.reference)


Functional = Exchange | Correlation | Screened


def _above(threshold: float, rho: Taylor, epsilon: Callable[[Taylor], Taylor]) -> Energy:
    """The energy where rho exceeds the threshold, and zero elsewhere."""
    present = np.greater(rho.value, threshold)
    # One floor under every threshold, so that all functionals share the powers of rho.
    rho = at_least(rho, EXCHANGE_THRESHOLD)
    per_electron = epsilon(rho)
    return Energy(per_electron.value * present, rho * present * per_electron)
