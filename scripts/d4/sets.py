"""The systems on which D4 is fitted and tested, and our energies of them without dispersion.

Geometries and reference values are third-party, and are read in place from a folder that holds
two extended XYZ files. docs/errors.md says where they come from.

- w4_17.xyz has `name`, `multiplicity`, `e_ref` and, where it applies, `multireference=yes`.
- dimers_fit.xyz has `name`, `first_monomer` (its number of atoms) and `interaction_ref` (kcal/mol).

energies.csv keeps our energies in hartree: a molecule's corrected total, and a dimer's interaction
energy. compute.py adds any that it lacks, which takes two CPU hours for all dimers.
"""

from __future__ import annotations

import csv
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ase.io
from ase import Atoms, units
from ase.data import s22

from pyscf_chachiyo._app.batch.settings import build

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
TABLE = Path(__file__).with_name("energies.csv")


@dataclass(frozen=True)
class Dimer:
    name: str
    atoms: Atoms
    n_first: int  # atoms of the first monomer
    reference: float  # kcal/mol

    @property
    def monomers(self) -> tuple[Atoms, Atoms]:
        return self.atoms[: self.n_first], self.atoms[self.n_first :]

    @property
    def formulas(self) -> frozenset[str]:
        return frozenset(monomer.get_chemical_formula() for monomer in self.monomers)

    def counterpoise(self, basis: str) -> list[Any]:
        """The dimer, and each monomer among the ghosts of the other."""
        everything = range(len(self.atoms))
        ghosts = (), everything[self.n_first :], everything[: self.n_first]
        return [as_mole(self.atoms, basis, each) for each in ghosts]


def as_mole(atoms: Atoms, basis: str = "sto-3g", ghosts: Container[int] = ()) -> Any:
    """All systems here are neutral. D4 asks for neither the basis nor the spin."""
    labelled = [("ghost-" * (a.index in ghosts) + a.symbol, tuple(a.position)) for a in atoms]
    return build(labelled, basis)


def fitting_dimers(data: Path) -> list[Dimer]:
    """A24 and S66."""
    return [
        Dimer(a.info["name"], a, a.info["first_monomer"], a.info["interaction_ref"])
        for a in ase.io.read(data / "dimers_fit.xyz", ":")
    ]


def test_dimers(data: Path) -> list[Dimer]:
    """S22, less the pairs of molecules that A24 or S66 has in any arrangement."""
    fitted = {dimer.formulas for dimer in fitting_dimers(data)}
    return [dimer for dimer in _s22() if dimer.formulas not in fitted]


def _s22() -> list[Dimer]:
    return [
        Dimer(
            f"S22_{number}",
            s22.create_s22_system(name),
            s22.get_number_of_dimer_atoms(name)[0],
            s22.get_interaction_energy_cc(name) / (units.kcal / units.mol),
        )
        for number, name in enumerate(s22.s22, start=1)
    ]


def stored_energies(table: Path = TABLE) -> dict[str, float]:
    """In hartree: a molecule's corrected total energy, and a dimer's interaction energy."""
    if not table.exists():
        return {}
    with table.open(newline="") as file:
        return {name: float(energy) for name, energy in csv.reader(file)}
