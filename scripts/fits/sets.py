"""The reference sets of the fits. Their geometries and values are third-party.

They are read in place, from the folder that the variable FIT_DATA names. docs/errors.md says where
they come from. The XYZ files have `name`, `charge` and `multiplicity` on each comment line, and:

- w4_17.xyz and molecules_56.xyz: `e_ref` in hartree, and `multireference=yes` where that applies;
- reactions.xyz, more_reactions.xyz and broad_reactions.xyz: the species of the CSV files of those
  names, whose columns are set, reference and terms, as in "-1 A +2 B";
- electron_affinities.xyz: each anion after its parent, with `affinity_ref`;
- dimers_fit.xyz: `first_monomer` (its number of atoms) and `interaction_ref`;
- formation_enthalpies.xyz: `formation_ref`, and the values of `g4`, `cbs_qb3` and `wb97m_v`.

All values but `e_ref` are in kcal/mol.
"""

from __future__ import annotations

import csv
import os
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import ase.io
import numpy as np
from ase import Atoms, units
from ase.data import s22 as s22_data

from pyscf_chachiyo._postprocess.atomization import KCAL, exact_atoms
from pyscf_chachiyo._postprocess.degeneracy import ground_spin
from pyscf_chachiyo._scf.basis import build

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("FIT_DATA", ROOT.parent / "shared" / "data"))


@dataclass(frozen=True)
class Species:
    key: str  # its file and its name
    atoms: Atoms = field(compare=False)
    ghosts: Container[int] = field(default=(), compare=False)

    @property
    def name(self) -> str:
        return self.key.partition(":")[2]

    @property
    def charge(self) -> int:
        return int(self.atoms.info.get("charge", 0))

    @property
    def spin(self) -> int:
        return int(self.atoms.info.get("multiplicity", 1)) - 1

    @property
    def elements(self) -> list[str]:
        return [atom.symbol for atom in self.atoms if atom.index not in self.ghosts]

    @property
    def heavy_atoms(self) -> int:
        return sum(element != "H" for element in self.elements)

    def without_ghosts(self) -> Species:
        return Species(
            self.key, self.atoms[[a.index for a in self.atoms if a.index not in self.ghosts]]
        )

    def mole(self, basis: str = "sto-3g") -> Any:
        atoms = [
            (f"ghost-{a.symbol}" if a.index in self.ghosts else a.symbol, tuple(a.position))
            for a in self.atoms
        ]
        return build(atoms, basis, charge=self.charge, spin=self.spin)


class Datum(NamedTuple):
    """A sum of species' energies, such as a total or a reaction, and its reference in kcal/mol."""

    name: str
    terms: tuple[tuple[float, Species], ...]
    reference: float

    @property
    def first(self) -> Species:
        return self.terms[0][1]

    @property
    def key(self) -> str:
        return self.first.key

    def of(self, hartrees: Mapping[Species, Any]) -> Any:
        """In kcal/mol."""
        return KCAL * sum(n * np.asarray(hartrees[species]) for n, species in self.terms)


def species_of(data: Iterable[Datum]) -> list[Species]:
    return list(dict.fromkeys(species for datum in data for _, species in datum.terms))


def errors(data: Iterable[Datum], hartrees: Mapping[Species, Any]) -> np.ndarray:
    return np.array([datum.of(hartrees) - datum.reference for datum in data])


@cache
def read(file: str) -> list[Species]:
    return [Species(f"{file}:{a.info['name']}", a) for a in ase.io.read(DATA / f"{file}.xyz", ":")]


def totals(file: str) -> list[Datum]:
    return [Datum(s.name, ((1, s),), KCAL * s.atoms.info["e_ref"]) for s in read(file)]


def w4_17() -> tuple[list[Datum], list[Datum], list[Datum]]:
    """The split of all three fits: the first, third and so on of the single-reference molecules,
    which they see, and the others and the multireference ones, which they do not.
    """
    multi = [d for d in totals("w4_17") if "multireference" in d.first.atoms.info]
    single = [d for d in totals("w4_17") if d not in multi]
    return single[::2], single[1::2], multi


def atom(symbol: str) -> Species:
    info = {"multiplicity": ground_spin(symbol, 0) + 1}
    return Species(f"atoms:{symbol}", Atoms(symbol, info=info))


def atoms() -> list[Datum]:
    return [Datum(e, ((1, atom(e)),), KCAL * e_ref) for e, e_ref in exact_atoms().items()]


def heavy_atoms() -> list[Species]:
    return [atom(symbol) for symbol in ("Ga", "Ge", "As", "Se", "Br", "Kr")]


def reactions(name: str) -> list[Datum]:
    """G2RC24, DBH22, TMD10, G21IP, MB08-165 or G21EA."""
    if name == "G21EA":
        species = read("electron_affinities")
        return [
            Datum(parent.name, ((1, parent), (-1, anion)), anion.atoms.info["affinity_ref"])
            for parent, anion in zip(species[::2], species[1::2], strict=True)
        ]
    return (_by_set("reactions") | _by_set("more_reactions"))[name]


def broad_reactions() -> dict[str, list[Datum]]:
    return _by_set("broad_reactions")


def _by_set(file: str) -> dict[str, list[Datum]]:
    by_name, found = {species.name: species for species in read(file)}, {}
    for row in csv.DictReader((DATA / f"{file}.csv").read_text().splitlines()):
        words = row["terms"].split()
        terms = zip(map(float, words[::2]), map(by_name.get, words[1::2]), strict=True)
        datum = Datum(row["terms"], tuple(terms), float(row["reference"]))
        found.setdefault(row["set"], []).append(datum)
    return found


def a24_and_s66() -> list[Datum]:
    return [
        _counterpoise(s, s.atoms.info["first_monomer"], s.atoms.info["interaction_ref"])
        for s in read("dimers_fit")
    ]


def s22() -> list[Datum]:
    """Less the pairs of molecules that A24 or S66 has in any arrangement."""
    dimers = [
        _counterpoise(
            Species(f"s22:S22_{number}", s22_data.create_s22_system(name)),
            s22_data.get_number_of_dimer_atoms(name)[0],
            s22_data.get_interaction_energy_cc(name) / (units.kcal / units.mol),
        )
        for number, name in enumerate(s22_data.s22, start=1)
    ]
    seen = set(map(_formulas, a24_and_s66()))
    return [dimer for dimer in dimers if _formulas(dimer) not in seen]


def _counterpoise(dimer: Species, n_first: int, reference: float) -> Datum:
    """The dimer, less each monomer among the ghosts of the other."""
    ghosts = range(n_first, len(dimer.atoms)), range(n_first)
    monomers = [replace(dimer, key=f"{dimer.key}/{i}", ghosts=g) for i, g in enumerate(ghosts, 1)]
    return Datum(dimer.name, ((1, dimer), *((-1, monomer) for monomer in monomers)), reference)


def _formulas(dimer: Datum) -> frozenset[str]:
    return frozenset(Atoms(m.elements).get_chemical_formula() for _, m in dimer.terms[1:])


def formation_enthalpies() -> list[Species]:
    """A seeded sample, with a quota for each size so that they take hours and not days."""
    # By the most atoms, and the most heavy ones.
    quota = {(4, 4): 47, (6, 6): 30, (10, 4): 18, (10, 6): 6, (15, 6): 6, (20, 8): 6, (99, 99): 2}
    everything, chosen = read("formation_enthalpies"), {size: [] for size in quota}
    for i in np.random.default_rng(0).permutation(len(everything)):
        size = len(everything[i].atoms), everything[i].heavy_atoms
        chosen[next(most for most in quota if all(np.less_equal(size, most)))].append(everything[i])
    return [species for size in quota for species in chosen[size][: quota[size]]]
