"""Write a molecule as an XYZ frame that the reader takes for the same molecule."""

from __future__ import annotations

import json
import math
import re

from pyscf.data.nist import HARTREE2WAVENUMBER

from .molecule import Molecule


def frame(molecule: Molecule) -> str:
    """In angstrom, and in ASCII, with its last line end."""
    references = molecule.references
    fields = {
        "charge": molecule.charge,
        "multiplicity": molecule.spin + 1,
        "units": "angstrom",
        "e_ref": references.energy,
        "dipole_ref": references.dipole,
        "zpe_ref": references.zpe and _wavenumber(references.zpe),
    }
    comment = [_name(molecule.name), *(f"{k}={v}" for k, v in fields.items() if v is not None)]
    rows = [
        " ".join([element.ljust(2), *(f"{float(x)!r:>22}" for x in position)])
        for element, position in molecule.atoms
    ]
    return "\n".join([str(len(rows)), " ".join(comment), *rows, ""])


def _wavenumber(hartree: float) -> float:
    """The one that converts back to the last bit, if any does."""
    near = hartree * HARTREE2WAVENUMBER
    tries = float(f"{near:.14g}"), near, math.nextafter(near, 0), math.nextafter(near, math.inf)
    return next((x for x in tries if x * (1 / HARTREE2WAVENUMBER) == hartree), near)


def _name(name: str) -> str:
    if re.fullmatch(r"[\w#+./-]+", name, re.ASCII):
        return f"name={name}"
    if re.fullmatch(r"[ -~]*", name) and not re.search(r'["\\]', name):
        return f'name="{name}"'
    return f"name_json={json.dumps(name)}"
