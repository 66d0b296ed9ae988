"""`run --dry-run`: what the files were taken to mean, and what computing them would take."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from ..batch.calculation import planned
from ..batch.record import Job
from ..xyz.molecule import formula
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
    molecule, plan = job.molecule, None
    try:
        plan = planned(job)[0]
        plan.require_memory()
    except (ValueError, MemoryError, NotImplementedError) as error:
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
