"""`run --dry-run`: what the files were taken to mean, and what computing them would take."""

import json
from collections.abc import Sequence
from typing import Any

from ..._postprocess.fragments import formula
from ..batch.calculation import planned
from ..batch.job import Job
from ..terminal import Table, say, tell


def dry_run(jobs: Sequence[Job], as_json: bool) -> None:
    rows = list(map(_fields, jobs))
    styles = {key: "" for key in rows[0] if key not in ("name", "source")}
    for line in map(json.dumps, rows) if as_json else Table.fitted("name", rows, styles):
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
        "formula": formula(element for element, _ in molecule.atoms),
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
