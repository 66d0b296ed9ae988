"""From one conformer to the substance.

The difference between the two is a cheap level's, as in Pracht and Grimme, Chem. Sci. 12, 6551
(2021).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._engine import Array
from .._geometry.conformers import Search
from .._geometry.modes import vibrations
from .formation import ROOM_TEMPERATURE
from .gas import Gas, gas
from .units import BOLTZMANN, PER_CM

# In 1/cm. Conformers differ at any temperature by their enthalpy and entropy at this one.
_KT = BOLTZMANN * ROOM_TEMPERATURE / PER_CM
_GRAIN = 10  # conformers are pooled between the enthalpies n^2 times this, to keep a gas small


def mixture(
    lowest: Gas,
    masses: Array,
    search: Search,
    energies: Sequence[float] = (),
    gaps: Sequence[float] = (),
) -> Gas:
    """The substance's gas, from that of its lowest conformer.

    `energies` are ours for the first candidates, in hartree, and the least is that conformer's.
    `gaps` are ours up to the forms that the force field missed. Each doubles the conformers.
    """
    weights, enthalpies = _by_force_field(masses, search, energies)
    for gap in gaps:
        doubled = np.concatenate([enthalpies, enthalpies + gap / PER_CM])
        weights, enthalpies = _pooled(np.tile(weights, 2), doubled)
    pairs = zip(weights.tolist(), enthalpies.tolist(), strict=True)
    return replace(lowest, conformers=tuple((float(f"{w:.6g}"), round(h, 3)) for w, h in pairs))


def _by_force_field(
    masses: Array, search: Search, energies: Sequence[float]
) -> tuple[Array, Array]:
    """The conformers' weights and enthalpies, relative to our lowest."""
    if not search.conformers:
        return np.ones(1), np.zeros(1)
    energy = np.array([each.energy for each in search.conformers])
    if n := len(energies):
        energy = np.concatenate([energies, energy[n:] + np.mean(energies - energy[:n])])
    terms = []
    for _, coords, hessian, _ in search.conformers:
        wavenumbers = vibrations(np.asarray(masses), coords, hessian)[0]
        cheap = gas(search.elements, masses, coords, wavenumbers.tolist(), hessian, ((1, 0),))
        terms.append(cheap.terms(ROOM_TEMPERATURE))
    thermal, entropy, _ = np.transpose(terms)
    enthalpy = (energy + thermal - (energy + thermal)[search.reference]) / PER_CM
    weight = np.exp((entropy - entropy[search.reference]) / BOLTZMANN)

    # Groups of joints are independent, so each multiplies the reference's partition function by
    # the sum over its own conformers. That sum is for labelled atoms, whence the images.
    ours = np.argmin(energies) if n else 0
    weights, enthalpies = np.array([1 / search.images / weight[ours]]), -enthalpy[[ours]]
    for shares in np.transpose([each.shares for each in search.conformers]):
        weights, enthalpies = _pooled(
            np.outer(weights, search.images * shares * weight).ravel(),
            np.add.outer(enthalpies, enthalpy).ravel(),
        )
    return weights, enthalpies


def _pooled(weights: Array, enthalpies: Array) -> tuple[Array, Array]:
    """Fewer, with the same free energy and enthalpy at room temperature."""
    weights, enthalpies = weights[weights > 0], enthalpies[weights > 0]
    grains = np.floor(np.sqrt((enthalpies - enthalpies.min()) / _GRAIN))
    pools = np.unique(grains, return_inverse=True)[1]
    q = weights * np.exp(-enthalpies / _KT)
    totals = np.bincount(pools, q).astype(float)
    means = np.bincount(pools, q * enthalpies) / totals
    return np.exp(means / _KT) * totals, means
