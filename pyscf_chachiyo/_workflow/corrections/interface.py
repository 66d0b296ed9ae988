"""What the pipeline asks of a correction of the total."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from ..._geometry.route import Functionals


class Total(NamedTuple):
    """In hartree."""

    e_tot: float
    correction: float | None = None  # what it adds to the SCF's energy, if it applies
    atomization_energy: float | None = None
    notes: Sequence[str] = ()
    diagnostics: Mapping[str, float] = {}  # further fields of a record
    second_opinion: "Correction | None" = None  # whose minimum may be lower, by the same energy


class Correction(ABC):
    name: ClassVar[str]
    title: ClassVar[str]  # for a table's heading and the program's help
    data: ClassVar[tuple[str, ...]] = ()  # the files of `_data/` that it reads
    basis: ClassVar[str | None] = None  # if it has one of its own
    functionals: ClassVar[Functionals | None] = None  # for geometries, if not the SCF's

    @abstractmethod
    def total(self, mf: Any) -> Total:
        """Of a calculation that the pipeline has just finished."""

    def memory(self, mf: Any) -> float:
        """The least that will do, in MB. It raises ValueError for what it cannot correct."""
        return 0

    def relativity(self, mf: Any) -> float:
        """What that adds to an enthalpy, beyond what it adds to the free atoms'."""
        return 0

    def frequency_scale(self) -> float:
        """From the harmonic frequencies of its `functionals` to those of the thermal terms."""
        return 1

    def formation_constant(self, elements: Sequence[str]) -> float:
        """What it adds to an enthalpy of formation. A sum over the atoms keeps Hess's law."""
        return 0
