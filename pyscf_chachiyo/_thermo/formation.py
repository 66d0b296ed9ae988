"""The enthalpy of formation, by way of the free atoms."""

from collections.abc import Sequence

from .._data import stored, table
from .._postprocess.atomization import KCAL
from .species import depth

ROOM_TEMPERATURE = 298.15  # kelvin


def formation_enthalpy(elements: Sequence[str], atomization: float, above: float) -> float:
    """At 298.15 K, where the molecule's enthalpy lies `above` its total energy.

    All that is added to that enthalpy is a sum over the atoms, so Hess's law holds. A real atom
    lies below its total energy by its spin-orbit coupling.
    """
    atoms, levels = table("atomic_enthalpies"), stored("atomic_levels")["levels"]
    kcal = sum(atoms[element]["formation"] - atoms[element]["thermal"] for element in elements)
    spin_orbit = sum(depth(levels[element]) for element in elements if element in levels)
    return kcal / KCAL + spin_orbit - atomization + above


def unmeasured(elements: Sequence[str]) -> list[str]:
    """Those whose atom has no enthalpy in our table."""
    return sorted({*elements} - table("atomic_enthalpies").keys())
