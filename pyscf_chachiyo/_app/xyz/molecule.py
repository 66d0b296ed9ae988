"""A molecule as the program reads and writes it, and the error for input that it cannot use."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from pyscf.data.elements import ELEMENTS
from pyscf.data.nist import HARTREE2WAVENUMBER

from ..._geometry import modes

ATOMIC_NUMBERS = {symbol: z for z, symbol in enumerate(ELEMENTS) if z}
HEAVY_HYDROGEN = {"D": 2, "T": 3}

Atom = tuple[str, tuple[float, float, float]]  # element, position in angstrom


class InputError(ValueError):
    """Bad input. The message is one line that names the place and the cause."""


@dataclass(frozen=True)
class References:
    """What the results are to be compared with."""

    energy: float | None = None  # hartree
    dipole: float | None = None  # debye
    zpe: float | None = None  # hartree


class Flags(NamedTuple):
    """What the command line says of all molecules. It goes before what the files say."""

    charge: int | None = None
    spin: int | None = None
    multiplicity: int | None = None
    units: str | None = None


NO_FLAGS = Flags()


class Origins(NamedTuple):
    """Where each was stated: a flag, a file's name, "comment", and so on."""

    charge: str = "default"
    spin: str = "default"
    unit: str = "default"


@dataclass(frozen=True)
class Molecule:
    name: str
    atoms: tuple[Atom, ...]
    charge: int
    spin: int  # unpaired electrons, as in PySCF
    source: str  # "file:line", for messages
    references: References = References()
    spin_is_default: bool = False  # nothing stated it, and `spin` is just 0 or 1
    unit: str = "angstrom"  # of the file's coordinates; `atoms` are converted
    origins: Origins = field(default=Origins(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)  # the reader's doubts
    isotopes: tuple[float | None, ...] = ()  # mass numbers, or masses that are no isotope's
    smiles: str | None = None  # canonical, if it stands for the substance


def protons(atoms: Iterable[Atom]) -> int:
    return sum(ATOMIC_NUMBERS[element] for element, _ in atoms)


def label(element: str, isotope: float | None) -> str:
    heavy = (symbol for symbol, n in HEAVY_HYDROGEN.items() if (element, isotope) == ("H", n))
    return next(heavy, f"{element}(iso={isotope})") if isotope else element


def isotope_masses(molecule: Molecule) -> dict[int, dict[str, float]]:
    """As PySCF's `nucprop`."""
    try:
        return modes.isotope_masses([element for element, _ in molecule.atoms], molecule.isotopes)
    except ValueError as error:
        raise InputError(f"{molecule.source}: {error}") from None


def frame(molecule: Molecule) -> str:
    """An XYZ frame that reads back as the same molecule: in angstrom, in ASCII, with a line end."""
    references = molecule.references
    fields = {
        "charge": molecule.charge,
        "multiplicity": molecule.spin + 1,
        "units": "angstrom",
        "e_ref": references.energy,
        "dipole_ref": references.dipole,
        "zpe_ref": references.zpe and f"{references.zpe * HARTREE2WAVENUMBER:.14g}",
    }
    comment = [_name(molecule.name), *(f"{k}={v}" for k, v in fields.items() if v is not None)]
    rows = [
        " ".join([label(element, isotope).ljust(2), *(f"{float(x)!r:>22}" for x in position)])
        for (element, position), isotope in zip_longest(molecule.atoms, molecule.isotopes)
    ]
    return "\n".join([str(len(rows)), " ".join(comment), *rows, ""])


def _name(name: str) -> str:
    if re.fullmatch(r"[\w#+./-]+", name, re.ASCII):
        return f"name={name}"
    if re.fullmatch(r"[ -~]*", name) and not re.search(r'["\\]', name):
        return f'name="{name}"'
    return f"name_json={json.dumps(name)}"
