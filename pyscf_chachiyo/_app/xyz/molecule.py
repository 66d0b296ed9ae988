"""A molecule as the program reads it, and the error for input that it cannot use."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pyscf.data.elements import ELEMENTS

ATOMIC_NUMBERS = {symbol: z for z, symbol in enumerate(ELEMENTS) if z}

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
    spin_is_default: bool = False  # nothing stated it, so it is the lowest possible
    unit: str = "angstrom"  # of the file's coordinates; `atoms` are converted
    origins: Origins = field(default=Origins(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)  # the reader's doubts


def protons(atoms: Iterable[Atom]) -> int:
    return sum(ATOMIC_NUMBERS[element] for element, _ in atoms)


def formula(atoms: Iterable[Atom]) -> str:
    """In Hill's order: carbon, hydrogen, then the alphabet; without carbon, the alphabet."""
    counts = Counter(element for element, _ in atoms)
    first = ("C", "H") if "C" in counts else ()
    order = sorted(counts, key=lambda element: (element not in first, element))
    return "".join(
        f"{element}{counts[element] if counts[element] > 1 else ''}" for element in order
    )
