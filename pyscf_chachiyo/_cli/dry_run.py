"""`run --dry-run`: what the files were taken to mean."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from .._xyz.molecule import Molecule, formula
from .console import say
from .table import Table

_COLUMNS = {  # the fields that the table shows after the name, and their formats
    "formula": "s",
    "charge": "d",
    "spin": "d",
    "unit": "s",
    "charge_from": "s",
    "spin_from": "s",
    "unit_from": "s",
}


def dry_run(molecules: Sequence[Molecule], as_json: bool) -> None:
    rows = map(_fields, molecules)
    for line in map(json.dumps, rows) if as_json else Table.fitted("name", list(rows), _COLUMNS):
        say(line)


def _fields(molecule: Molecule) -> dict[str, Any]:
    return {
        "name": molecule.name,
        "formula": formula(molecule.atoms),
        "charge": molecule.charge,
        "spin": molecule.spin,
        "unit": molecule.unit,
        "charge_from": molecule.origins.charge,
        "spin_from": molecule.origins.spin,
        "unit_from": molecule.origins.unit,
        "source": molecule.source,
    }
