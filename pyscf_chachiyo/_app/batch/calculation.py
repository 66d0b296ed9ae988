"""One job through the pipeline, and its results into a record."""

import traceback
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

from pyscf import lib
from pyscf.lib import logger

from ..._postprocess.properties import properties
from ..._scf.basis import build
from ..._scf.plan import Plan
from ..._scf.progress import within
from ..._workflow import pipeline
from ..._workflow.ideal_gas import rotor_of
from ..xyz.molecule import InputError, Molecule, isotope_masses
from .checks import count_in_basis
from .job import Job
from .record import Record, as_record, species_of
from .settings import undo_user_settings


def calculate(job: Job) -> Record:
    undo_user_settings()
    with ExitStack() as stack, within(job.molecule.name):
        log: dict[str, Any] = {}
        try:
            if job.log is not None:
                file = stack.enter_context(open(job.log, "a", buffering=1, encoding="utf-8"))
                log = {"stdout": file, "verbose": logger.INFO}
            result = pipeline.compute(_object(job, **log), job.method, job.task)
            record = job.blank_record() | _fields(job, result)
            as_record(record)  # or the results file would no longer open
            return record
        except InputError as error:
            return job.failure(str(error))
        except Exception as error:  # one failure must not stop the other molecules
            if log:
                traceback.print_exc(file=log["stdout"])
            return job.failure(f"{type(error).__name__}: {error}")


def at_temperature(record: Record, kelvin: float | None) -> Record:
    return record | species_of(record).at(kelvin) if kelvin and "gas" in record else record


def planned(job: Job) -> tuple[Plan, Any]:
    """With the Hessian's basis. Neither depends on the geometry, so a trajectory needs one."""
    elements = sorted(element for element, _ in job.molecule.atoms)
    atoms = tuple((element, (0.0, 0.0, float(z))) for z, element in enumerate(elements))
    molecule = Molecule("", atoms, job.molecule.charge, job.molecule.spin, source="")
    return _planned(replace(job, molecule=molecule, log=None))


@lru_cache(maxsize=1000)
def _planned(job: Job) -> tuple[Plan, Any]:
    return pipeline.planned(_object(job), job.method, job.task)


def _object(job: Job, **log: Any) -> Any:
    molecule = job.molecule
    count_in_basis(job.basis, molecule)  # a default basis may lack an element
    nucprop = isotope_masses(molecule) if job.task.temperature else {}
    state = {"charge": molecule.charge, "spin": molecule.spin, "nucprop": nucprop}
    return job.method.object_for(build(molecule.atoms, job.basis, cart=job.zpe, **state, **log))


def _fields(job: Job, result: pipeline.Result) -> Record:
    (structure, total, gas, notes), mol = result, result.structure.mf.mol
    assert job.method.correction
    if job.zpe and gas:
        return {"converged": True, "zpe": gas.e_zpe}

    def rows(coords: Any) -> list[list[Any]]:
        positions = (coords * lib.param.BOHR).tolist()
        return [[element, *xyz] for element, xyz in zip(mol.elements, positions, strict=True)]

    fields = properties(structure.mf) | {"spin": mol.spin, "e_tot": total.e_tot, "notes": notes}
    fields |= {f"e_{job.method.correction.name}": total.correction, **total.diagnostics}
    if job.task.relax:
        fields["atoms"] = rows(mol.atom_coords())
    if gas and structure.vibrations:
        species, rotor = gas._species, rows(rotor_of(structure))
        fields |= species.at(gas.temperature) | {"formation_enthalpy": gas.formation_enthalpy}
        fields |= {"frequencies": gas.frequencies, "hessian_basis": structure.vibrations.basis}
        fields |= {"e_relativistic": species.energy - total.e_tot, "gas": asdict(species.gas)}
        fields |= {"hessian_atoms": rotor} if rotor != fields["atoms"] else {}
        if job.task.transition_state:
            fields |= {"imaginary_wavenumber": species.imaginary}
            fields |= {"ends": list(map(rows, structure.ends))}
    return fields
