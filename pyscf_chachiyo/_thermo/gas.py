"""An ideal gas at 1 atm, as the few numbers that give its terms at any temperature."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf, log, pi, prod
from typing import Any, NamedTuple

import numpy as np
from scipy.special import i0e, i1e

from .._engine import Array
from .._geometry.modes import SOFT, WAVENUMBER, straightened, vibrations
from .._postprocess.degeneracy import Levels
from .._postprocess.rotations import NEARLY_SYMMETRIC
from .rotors import hindered_rotors
from .symmetry import symmetry_number
from .units import BOLTZMANN, DALTON, PER_CM, PRESSURE

TEMPERATURES = 1.0, 10_000.0  # the lowest and the highest, in kelvin

_SOFTEST = 20.0  # 1/cm; a softer mode counts as this, since no mode's amplitude is without bounds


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
    levels: Levels  # electronic: each a degeneracy, and 1/cm above the lowest
    rotor_barriers: tuple[float, ...] = ()  # 1/cm
    like_minima: float = 1.0  # that count with this one, such as its mirror image
    # Each a weight, and an enthalpy in 1/cm, beside this conformer's 1 and 0.
    conformers: tuple[tuple[float, float], ...] = ((1.0, 0.0),)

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
        yield log(squared**0.5 * self.like_minima / self.symmetry_number), n / 2, n / 2
        u = np.array(self.wavenumbers) * PER_CM / kt
        quanta = np.exp(-u) / -np.expm1(-u)
        yield np.sum(np.log1p(quanta) - u / 2), u @ (quanta + 0.5), u**2 @ (quanta + quanta**2)
        # Pitzer and Gwinn's ratio of a classical rotor to a classical oscillator.
        b = np.array(self.rotor_barriers) / 2 * PER_CM / kt
        cosine = i1e(b) / i0e(b)  # its mean
        yield (
            np.sum(np.log(np.sqrt(2 * pi * b) * i0e(b))),
            np.sum(b * (1 - cosine) - 0.5),
            np.sum(b**2 * (1 - cosine**2) - b * cosine - 0.5),
        )
        g, energies = np.transpose(self.levels)
        yield _sum_over_states(g, energies - g @ energies / g.sum(), kt)  # the total is their mean
        weights, enthalpies = np.transpose(self.conformers)
        yield _sum_over_states(weights, enthalpies, kt)

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Gas":
        """The inverse of `dataclasses.asdict`, also by way of JSON."""
        found = cls(**{name: _frozen(value) for name, value in dict(fields).items()})
        sizes = [
            found.mass,
            found.symmetry_number,
            found.like_minima,
            *found.moments,
            *found.wavenumbers,
        ]
        sizes += [*found.rotor_barriers, *(g for g, _ in found.levels + found.conformers)]
        if min(sizes) <= 0 or len(found.moments) not in (0, 2, 3):
            raise ValueError("these numbers describe no gas")
        found.terms(TEMPERATURES[1])  # refuses any other shape
        return found


def _sum_over_states(g: Array, wavenumbers: Array, kt: float) -> tuple[float, float, float]:
    x = wavenumbers * PER_CM / kt
    weights = g * np.exp(x.min() - x)
    mean = np.average(x, weights=weights)
    return log(weights.sum()) - x.min(), mean, np.average((x - mean) ** 2, weights=weights)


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


def gas(
    elements: Sequence[str],
    masses: Array,
    coords: Array,
    wavenumbers: Sequence[float],
    hessian: Array,
    levels: Levels,
    transition_state: bool = False,
) -> Gas:
    """With electronic levels, hindered rotors, and the mirror image if it is the same substance.

    A transition state's lowest mode adds nothing, nor does any other that is clearly imaginary.
    A slightly imaginary one counts as real.
    """
    masses, coords = np.asarray(masses, dtype=float), np.asarray(coords, dtype=float)
    rigid = harmonic_gas(elements, masses, coords, wavenumbers, 0)
    rigid = replace(rigid, levels=tuple((int(g), float(energy)) for g, energy in levels))
    if len(masses) == 1:
        return rigid
    given = np.sort(wavenumbers)
    n_imaginary = max(int(transition_state), np.sum(given < -SOFT))
    real = np.sort(abs(given[n_imaginary:])).clip(min=_SOFTEST)
    rigid = replace(rigid, wavenumbers=tuple(real.tolist()))
    if len(rigid.moments) == 2:
        return rigid
    own, modes = vibrations(masses, coords, hessian)
    # The rotors must see the very wavenumbers that the oscillators have, for a soft one to cancel.
    bound = modes[-len(real) :][abs(own[-len(real) :]).argsort()] / real[:, None] * WAVENUMBER
    kinds = list(zip(elements, masses.tolist(), strict=True))
    reaction = modes[0] if transition_state else None
    barriers, count = hindered_rotors(kinds, coords, bound.T @ bound, reaction)
    sigma = symmetry_number(kinds, coords, NEARLY_SYMMETRIC)
    return replace(
        rigid,
        symmetry_number=sigma,
        rotor_barriers=tuple((barriers / PER_CM).tolist()),
        like_minima=round(count * sigma, 12),
    )
