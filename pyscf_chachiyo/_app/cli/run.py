"""The `run` command."""

import argparse
import json
from collections.abc import Sequence
from contextlib import suppress
from statistics import fmean

from ..._postprocess.atomization import JOULES, KCAL
from ..._thermo.formation import ROOM_TEMPERATURE
from ..._workflow.corrections import Core
from ..._workflow.method import Task
from ..batch.calculation import planned
from ..batch.job import Job
from ..batch.question import flag
from ..batch.record import Record
from ..terminal import Table, read_molecules, read_smiles, say, tell
from ..xyz.molecule import Flags, InputError
from .advice import advice
from .dry_run import dry_run
from .jobs import finished, jobs_for, title
from .references import deviation, mean_absolute
from .save_xyz import geometry_saver

_OF_THE_GAS = "temperature", "hessian_basis", "harmonic"  # flags
_HARTREE = 13, ".6f"  # a column's width and format


def run(args: argparse.Namespace) -> bool:
    """Whether every calculation converged."""
    flags = Flags(args.charge, args.spin, args.multiplicity, args.units)
    molecules = (read_smiles if args.smiles else read_molecules)(args.files, flags)
    is_gas = args.frequencies or args.transition_state
    for name in () if is_gas else _OF_THE_GAS:
        if getattr(args, name) not in (None, False):
            raise InputError(f"{flag(name)} goes with --frequencies")
    temperature = (args.temperature or ROOM_TEMPERATURE) if is_gas else None
    if args.transition_state and (args.conformers or any(each.smiles for each in molecules)):
        raise InputError("--transition-state takes a geometry, and searches for no conformers")
    relax = args.optimize or is_gas or args.conformers
    task = Task(relax, temperature, args.transition_state, args.conformers)
    jobs = jobs_for(molecules, args, task)
    if args.dry_run:
        dry_run(jobs, args.json)
        return True
    return _compute(jobs, args)


def _compute(jobs: Sequence[Job], args: argparse.Namespace) -> bool:
    save = geometry_saver(args.save_xyz, in_use=[*args.files, args.out or ""])
    columns = _columns(jobs)
    table = Table("name", (job.molecule.name for job in jobs), columns)
    errors, all_converged = [], True
    with finished(jobs, args) as records:
        for remark in advice(jobs):
            tell(remark)
        for line in () if args.json else (*_heading(jobs, columns), table.header):
            say(line)
        for job, record in records:
            save(job.molecule, record)
            error = deviation(record, "e_tot", job.molecule.references.energy)
            row = table.row(record["name"], map(_shown(record, error).get, columns))
            say(json.dumps(record) if args.json else row + _mark(record))
            all_converged &= record["converged"]
            errors += [] if error is None else [error]
    if errors:
        (tell if args.json else say)(
            f"e_tot - e_ref over {len(errors)} of {len(jobs)} molecules: "
            f"ME {fmean(errors):.2f}, MAE {mean_absolute(errors):.2f} kcal/mol"
        )
    return all_converged


def _columns(jobs: Sequence[Job]) -> dict[str, tuple[int, str]]:
    correction, bases = jobs[0].method.correction, {job.basis for job in jobs}
    assert correction
    columns = {"charge": (6, "d"), "spin": (4, "d")}
    if jobs[0].task.temperature:
        columns |= {"enthalpy": _HARTREE, "gibbs": _HARTREE}
        columns |= {"entropy": (7, ".1f"), "heat_capacity": (13, ".1f")}
        columns |= {} if isinstance(correction, Core) else {"formation": (9, ".2f")}
    else:
        added = f"e_{correction.name}"
        columns |= {"e_dft": _HARTREE, added: (max(10, len(added)), ".6f"), "e_tot": _HARTREE}
        columns |= {"dipole": (7, ".3f")}
    if any(job.method.broken_symmetry for job in jobs):
        columns["s_squared"] = 9, ".3f"
    if any(job.molecule.references.energy is not None for job in jobs):
        columns["error"] = 8, ".2f"
    return columns | ({"basis": (max(map(len, bases)), "s")} if len(bases) > 1 else {})


def _shown(record: Record, error: float | None) -> Record:
    """In the table's units."""
    units = {"entropy": JOULES, "heat_capacity": JOULES, "formation_enthalpy": KCAL}
    shown = {key: record.get(key) and record[key] * unit for key, unit in units.items()}
    return record | shown | {"formation": shown["formation_enthalpy"], "error": error}


def _heading(jobs: Sequence[Job], columns: dict[str, tuple[int, str]]) -> list[str]:
    errors, kelvin = ", errors in kcal/mol" * ("error" in columns), jobs[0].task.temperature
    if not kelvin:
        return [f"{title(jobs)}; energies in hartree, dipoles in debye{errors}"]
    of_hessians = set()
    for job in jobs:
        with suppress(ValueError, MemoryError, NotImplementedError):  # its row will say why
            of_hessians.add(str(planned(job)[1]))
    return [
        f"{title(jobs)}, with frequencies in {', '.join(sorted(of_hessians))}",
        f"the ideal gas at {kelvin:g} K and 1 atm: hartree and J/(mol K){errors}"
        + f"; formation at {ROOM_TEMPERATURE} K in kcal/mol" * ("formation" in columns),
    ]


def _mark(record: Record) -> str:
    if record["converged"]:
        return ""
    return "  FAILED" if record["e_dft"] is None else "  NOT CONVERGED"
