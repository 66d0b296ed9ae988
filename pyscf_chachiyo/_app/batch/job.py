"""One molecule's calculation, and how its record begins."""

from collections.abc import Generator
from dataclasses import dataclass

from ... import __version__
from ..._scf.basis import pseudopotentials
from ..._workflow.method import Method, Task
from ..xyz.molecule import Molecule
from .record import FORMAT, Record

Finished = Generator[tuple[int, Record], None, None]  # jobs by their index, as they finish

_OF_THE_GAS = ["frequencies", "hessian_basis", "e_zpe", "enthalpy", "gibbs", "entropy"]
_OF_THE_GAS += ["heat_capacity", "symmetry_number", "formation_enthalpy"]


@dataclass(frozen=True)
class Job:
    molecule: Molecule
    method: Method
    task: Task
    zpe: bool = False  # for `reproduce`: the zero-point energy alone, in Cartesian functions
    log: str | None = None  # a file for PySCF's log

    @property
    def basis(self) -> str:
        return self.method.basis_for((e for e, _ in self.molecule.atoms), self.molecule.charge)

    def blank_record(self) -> Record:
        molecule, method, task = self.molecule, self.method, self.task
        assert method.correction
        atoms = [[element, *position] for element, position in molecule.atoms]
        record = {
            "format": FORMAT,
            "name": molecule.name,
            "xc": method.xc,
            "basis": self.basis,
            "converged": False,
            **dict.fromkeys(["e_dft", "e_core", f"e_{method.correction.name}", "e_tot", "dipole"]),
            "charge": molecule.charge,
            "spin": molecule.spin,
            "atoms": atoms,
            "fitted": False,
            **dict.fromkeys(["e_disp", "s_squared", "homo", "lumo"]),
            "version": __version__,
            "revision": method.revision(task),
            "notes": [],
        }
        if self.zpe:
            return record | {"zpe": None}
        if task.temperature:
            record |= dict.fromkeys(_OF_THE_GAS) | {"temperature": task.temperature}
        where_they_apply = {
            "isotopes": list(molecule.isotopes),
            "start": task.relax and not task.smiles and atoms,
            "cores": dict(getattr(method.correction, "cores", ())),
            "ecp": list(pseudopotentials(self.basis, (element for element, _ in molecule.atoms))),
            "broken_symmetry": method.broken_symmetry,
            "chosen_hessian_basis": method.hessian_basis,
            "harmonic": method.harmonic,
            "transition_state": task.transition_state,
            "conformers": task.conformers,
            "smiles": task.smiles,
            "spin_searched": task.find_spin,
        }
        return record | {key: value for key, value in where_they_apply.items() if value}

    def failure(self, cause: str) -> Record:
        return self.blank_record() | {"notes": [f"the calculation failed: {cause}"]}
