"""An ideal gas at 1 atm, as the few numbers that give its terms at any temperature."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf, log, pi, prod
from typing import Any, NamedTuple

import numpy as np

from .._engine import Array
from .._geometry.modes import straightened
from .symmetry import symmetry_number
from .units import BOLTZMANN, DALTON, PER_CM, PRESSURE

TEMPERATURES = 1.0, 10_000.0  # the lowest and the highest, in kelvin


class Terms(NamedTuple):
    enthalpy: float  # hartree above the total energy, with the zero-point energy
    entropy: float  # hartree/K
    heat_capacity: float  # hartree/K, at constant pressure


@dataclass(frozen=True)
class Gas:
    mass: float  # dalton
    moments: tuple[float, ...]  # of inertia, in dalton bohr^2: none, two like ones, or three
    symmetry_number: int
    wavenumbers: tuple[float, ...]  # the real ones
    levels: tuple[tuple[int, float], ...]  # electronic: the degeneracy, and 1/cm above the lowest

    @property
    def e_zpe(self) -> float:
        return sum(self.wavenumbers) / 2 * PER_CM

    def terms(self, temperature: float) -> Terms:
        kt = BOLTZMANN * temperature
        ln_q, h, c = map(float, np.sum([*self._factors(kt)], axis=0))
        return Terms(kt * h, BOLTZMANN * (ln_q + h), BOLTZMANN * c)

    def _factors(self, kt: float) -> Iterator[tuple[float, float, float]]:
        """Of the partition function, each as ln q, H/kT and Cp/k."""
        yield log((self.mass * DALTON * kt / (2 * pi)) ** 1.5 * kt / PRESSURE), 2.5, 2.5
        n = len(self.moments)
        squared = prod(2 * moment * DALTON * kt for moment in self.moments) * (pi if n == 3 else 1)
        yield log(squared**0.5 / self.symmetry_number), n / 2, n / 2
        u = np.array(self.wavenumbers) * PER_CM / kt
        quanta = np.exp(-u) / -np.expm1(-u)
        yield np.sum(np.log1p(quanta) - u / 2), u @ (quanta + 0.5), u**2 @ (quanta + quanta**2)
        g, energies = np.transpose(self.levels)
        x = (energies - g @ energies / g.sum()) * PER_CM / kt  # the total energy is their mean
        weights = g * np.exp(x.min() - x)
        mean = np.average(x, weights=weights)
        yield log(weights.sum()) - x.min(), mean, np.average((x - mean) ** 2, weights=weights)

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Gas":
        """The inverse of `dataclasses.asdict`, also by way of JSON."""
        gas = cls(**{name: _frozen(value) for name, value in dict(fields).items()})
        sizes = gas.mass, gas.symmetry_number, *gas.moments, *gas.wavenumbers
        if min(*sizes, *(g for g, _ in gas.levels)) <= 0 or len(gas.moments) not in (0, 2, 3):
            raise ValueError("these numbers describe no gas")
        gas.terms(TEMPERATURES[1])  # refuses any other shape
        return gas


def _frozen(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(map(_frozen, value))
    if not -inf < value < inf:
        raise ValueError(f"a gas has only finite numbers, not {value}")
    return value


def harmonic_gas(
    elements: Sequence[str], masses: Array, coords: Array, wavenumbers: Sequence[float], spin: int
) -> Gas:
    """A rigid rotor and harmonic oscillators. An imaginary mode adds nothing."""
    masses, coords = np.asarray(masses, dtype=float), np.asarray(coords, dtype=float)
    if linear := len(wavenumbers) == coords.size - 5:
        coords = straightened(coords, inf)
    r = coords - masses @ coords / masses.sum()
    spread = np.linalg.eigvalsh(r.T * masses @ r)
    moments = (spread.sum() - spread)[: 2 if linear else 3 if len(masses) > 1 else 0]
    return Gas(
        mass=float(masses.sum()),
        moments=tuple(moments.tolist()),
        symmetry_number=symmetry_number(list(zip(elements, masses, strict=True)), coords),
        wavenumbers=tuple(float(each) for each in wavenumbers if each > 0),
        levels=((abs(int(spin)) + 1, 0.0),),
    )
