"""Write a molecule as an XYZ frame that the reader takes for the same molecule."""

from __future__ import annotations

import json
import re

from pyscf.data.nist import HARTREE2WAVENUMBER

from .molecule import Molecule


def frame(molecule: Molecule) -> str:
    """In angstrom, and in ASCII, with its last line end."""
    references = molecule.references
    fields = {
        "charge": molecule.charge,
        "multiplicity": molecule.spin + 1,
        "e_ref": references.energy,
        "dipole_ref": references.dipole,
        "zpe_ref": references.zpe and references.zpe * HARTREE2WAVENUMBER,
    }
    comment = [_name(molecule.name), *(f"{k}={v}" for k, v in fields.items() if v is not None)]
    rows = [
        " ".join([element.ljust(2), *(f"{float(x)!r:>22}" for x in position)])
        for element, position in molecule.atoms
    ]
    return "\n".join([str(len(rows)), " ".join(comment), *rows, ""])


def _name(name: str) -> str:
    if re.fullmatch(r"[\w#+./-]+", name, re.ASCII):
        return f"name={name}"
    if re.fullmatch(r"[ -~]*", name) and not re.search(r'["\\]', name):
        return f'name="{name}"'
    return f"name_json={json.dumps(name)}"
