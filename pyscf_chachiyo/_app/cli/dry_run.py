"""`run --dry-run`: what the files were taken to mean, and what computing them would take."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ..._solve.plan import Plan, plan_for
from ..batch.checks import count_in_basis
from ..batch.record import Job
from ..batch.settings import build
from ..xyz.molecule import InputError, formula
from .terminal import Table, say, tell

_COLUMNS = {  # the fields that the table shows after the name, and their formats
    "formula": "s",
    "charge": "d",
    "spin": "d",
    "unit": "s",
    "charge_from": "s",
    "spin_from": "s",
    "unit_from": "s",
    "basis": "s",
    "functions": "d",
    "memory_mb": "d",
    "scratch_mb": "d",
}


def dry_run(jobs: Sequence[Job], as_json: bool) -> None:
    rows = map(_fields, jobs)
    for line in map(json.dumps, rows) if as_json else Table.fitted("name", list(rows), _COLUMNS):
        say(line)


def _fields(job: Job) -> dict[str, Any]:
    molecule = job.molecule
    elements = tuple(sorted(element for element, _ in molecule.atoms))
    plan = None
    try:
        count_in_basis(job.basis, molecule)
        task = job.xc, job.exact, job.optimize, bool(job.temperature)
        plan = _plan(elements, job.basis, molecule.charge, molecule.spin, task)
        plan.require_feasible()
    except (InputError, MemoryError, NotImplementedError) as error:
        tell(f"{molecule.name} would be refused: {error}")
    return {
        "name": molecule.name,
        "formula": formula(molecule.atoms),
        "charge": molecule.charge,
        "spin": molecule.spin,
        "unit": molecule.unit,
        "charge_from": molecule.origins.charge,
        "spin_from": molecule.origins.spin,
        "unit_from": molecule.origins.unit,
        "basis": job.basis,
        "functions": plan and plan.functions,
        "memory_mb": plan and round(plan.memory),
        "scratch_mb": plan and round(plan.scratch),
        "source": molecule.source,
    }


@lru_cache(maxsize=1000)
def _plan(
    elements: tuple[str, ...],
    basis: str,
    charge: int,
    spin: int,
    task: tuple[str, bool, bool, bool],
) -> Plan:
    """It does not depend on the geometry, so a trajectory needs just one."""
    atoms = ((element, (0, 0, z)) for z, element in enumerate(elements))
    return plan_for(build(atoms, basis, charge=charge, spin=spin), *task)
