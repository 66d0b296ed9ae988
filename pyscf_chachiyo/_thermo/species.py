"""A molecule, its energy and its gas: all that its free energy and its reactions need."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._engine import Array
from .._postprocess.degeneracy import Levels
from .gas import Gas
from .units import PER_CM


@dataclass(frozen=True, eq=False)
class Species:
    energy: float  # hartree: the total, with any relativity
    gas: Gas
    elements: tuple[str, ...]
    mass_numbers: tuple[int, ...]  # 0 for an element's natural mixture
    charge: int
    coords: Array  # angstrom
    # Of a transition state: the size of its imaginary wavenumber, and the geometries below it.
    imaginary: float = 0
    ends: tuple[Array, ...] = ()

    @property
    def at_zero_kelvin(self) -> float:
        return self.energy + self.gas.e_zpe - depth(self.gas.levels)

    def at(self, temperature: float) -> dict[str, Any]:
        """The fields of `Thermochemistry` and of a record that `gas` gives."""
        enthalpy, entropy, heat_capacity = self.gas.terms(temperature)
        return {
            "e_zpe": self.gas.e_zpe,
            "enthalpy": self.energy + enthalpy,
            "gibbs": self.energy + enthalpy - temperature * entropy,
            "entropy": entropy,
            "heat_capacity": heat_capacity,
            "temperature": temperature,
            "symmetry_number": self.gas.symmetry_number,
        }


def depth(levels: Levels) -> float:
    """Of the lowest below their mean, which is what a total energy stands for. In hartree."""
    g, wavenumbers = np.transpose(levels)
    return float(g @ wavenumbers / g.sum()) * PER_CM
