"""A molecule as the program reads it, and the error for input that it cannot use."""

from __future__ import annotations

from dataclasses import dataclass

Atom = tuple[str, tuple[float, float, float]]  # element, position in angstrom


class InputError(ValueError):
    """Bad input. The message is one line that names the place and the cause."""


@dataclass(frozen=True)
class References:
    """What the results are to be compared with."""

    energy: float | None = None  # hartree
    dipole: float | None = None  # debye
    zpe: float | None = None  # hartree


@dataclass(frozen=True)
class Molecule:
    name: str
    atoms: tuple[Atom, ...]
    charge: int
    spin: int  # unpaired electrons, as in PySCF
    source: str  # "file:line", for messages
    references: References = References()
