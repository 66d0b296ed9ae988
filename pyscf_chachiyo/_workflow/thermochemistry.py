"""The public result for an ideal gas."""

from dataclasses import dataclass, field, replace
from typing import Any

from .._geometry.modes import mass_numbers, masses
from .._scf.objects import charge_and_spin
from .._thermo.gas import Gas, harmonic_gas
from .._thermo.species import Species
from .method import require_temperature


@dataclass(frozen=True)
class Thermochemistry:
    """The result of `thermochemistry`, for the ideal gas at 1 atm. Energies are in hartree.

    Attributes
    ----------
    frequencies : list of float
        The harmonic wavenumbers in 1/cm, ascending. An imaginary one is listed as negative.
    e_zpe : float
        The zero-point energy.
    enthalpy : float
        `mf.e_tot` with any core correction or double hybrid, and the zero-point and thermal terms.
        With the double hybrid it has scalar relativity, less that of the free atoms.
    gibbs : float
        The enthalpy less the temperature times the entropy.
    temperature : float
        In kelvin.
    symmetry_number : int
        The number of rotations that only exchange atoms of the same element and mass.
    mf : pyscf.dft.rks.KohnShamDFT
        The finished object at the minimum or the saddle.
    formation_enthalpy : float or None
        At 298.15 K, whatever `temperature` is. It is None where the result of `core_correction` or
        `double_hybrid` has no `atomization_energy`, and with isotopes, Ga, Ge, As or Se.
    entropy : float
        In hartree per kelvin.
    heat_capacity : float
        At constant pressure, in hartree per kelvin.
    """

    frequencies: list[float]
    e_zpe: float
    enthalpy: float
    gibbs: float
    temperature: float
    symmetry_number: int
    mf: Any = field(repr=False, compare=False)
    formation_enthalpy: float | None
    entropy: float
    heat_capacity: float
    _species: Species = field(repr=False, compare=False)
    _method: dict[str, Any] = field(repr=False, compare=False)  # what `mf` does not tell of it

    def at(self, temperature: float) -> "Thermochemistry":
        """The same result at another temperature, in kelvin. Nothing is computed anew."""
        require_temperature(temperature)
        return replace(self, **self._species.at(temperature))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from before 0.5 is of a harmonic gas, and lacks the later fields."""
        vars(self).update({"formation_enthalpy": None} | state)
        if "_species" not in state:
            mol, spin = self.mf.mol, charge_and_spin(self.mf)[1]
            gas = harmonic_gas(mol.elements, masses(mol), mol.atom_coords(), self.frequencies, spin)
            terms = gas.terms(self.temperature)
            vars(self).update(
                entropy=(self.enthalpy - self.gibbs) / self.temperature,
                heat_capacity=terms.heat_capacity,
                _species=species_of(self.mf, self.enthalpy - terms.enthalpy, gas),
                _method={"revision": "before 0.5"},
            )


def species_of(mf: Any, energy: float, gas: Gas) -> Species:
    mol, charge = mf.mol, charge_and_spin(mf)[0]
    coords = mol.atom_coords(unit="angstrom")
    return Species(energy, gas, tuple(mol.elements), mass_numbers(mol), charge, coords)
