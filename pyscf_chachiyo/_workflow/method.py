"""Which method is meant, and what is asked of it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from .._data import FOLDER
from .._scf.basis import default_basis
from .._scf.converge import as_object
from .._thermo.gas import TEMPERATURES
from .corrections import Correction

# Each stage's number, and the files that it reads. Raise the number with any change to the code
# that changes its results: stored lines are then computed again.
STAGES = {
    "energy": (1, ("qzp-g.dat", "d4_parameters.json", "hse_table.npz")),
    "geometry": (3, ()),
    "gas": (
        1,
        (
            "exact_atoms.csv",
            "atomic_enthalpies.csv",
            "atomic_levels.json",
            "formation_constants.json",
        ),
    ),
}


@dataclass(frozen=True)
class Task:
    relax: bool = False
    temperature: float | None = None  # in kelvin, if the ideal gas is asked for
    transition_state: bool = False
    conformers: bool = False  # the substance, of which the geometry is one conformer
    smiles: str | None = None  # of that substance, in place of the geometry
    find_spin: bool = False  # the ground state's, in place of the molecule's

    def __post_init__(self) -> None:
        if self.temperature is not None:
            require_temperature(self.temperature)
        if (self.transition_state or self.conformers) and not self.relax:
            raise ValueError("a search for a transition state or for conformers needs relax=True")
        if self.transition_state and self.conformers:
            raise ValueError("the search for conformers does not go with a transition state")


@dataclass(frozen=True)
class Method:
    """A user's own object overrules the functional and the basis."""

    xc: str = "chachiyo"
    basis: str | None = None  # by default the correction's, and else by the molecule
    correction: Correction | None = None
    hessian_basis: Any = None
    exact: bool = False
    broken_symmetry: bool = False
    harmonic: bool = False

    def basis_for(self, elements: Iterable[str], charge: int) -> str:
        own = self.correction and self.correction.basis
        return own or self.basis or default_basis(elements, charge)

    def object_for(self, mol: Any) -> Any:
        return as_object(mol, self.xc, self.exact)

    def revision(self, task: Task) -> str:
        """It changes with the procedure and the data that a task's result depends on."""
        used = {"energy": True, "geometry": task.relax, "gas": task.temperature}
        stages = [stage for name, stage in STAGES.items() if used[name]]
        numbers, files = [n for n, _ in stages], [file for _, files in stages for file in files]
        name, data = (self.correction.name, self.correction.data) if self.correction else ("", ())
        contents = [_digest(file) for file in (*files, *data)]
        return hashlib.sha256(repr((numbers, name, contents)).encode()).hexdigest()[:12]


def require_temperature(kelvin: float) -> None:
    lowest, highest = TEMPERATURES
    if not lowest <= kelvin <= highest:
        raise ValueError(
            f"the temperature must be from {lowest:g} to {highest:g} kelvin, not {kelvin}"
        )


@cache
def _digest(file: str) -> str:
    return hashlib.sha256((FOLDER / file).read_bytes()).hexdigest()
