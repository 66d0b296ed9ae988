"""A job, and the record of its result: what `--json` prints and `--out` keeps."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

from .._xyz.molecule import Molecule

FORMAT = 1

Record = dict[str, Any]
Outcome = tuple[Record, list[str]]  # with what the user should be told about it
Finished = Generator[tuple[int, Outcome], None, None]  # jobs by their index, as they finish

_RESULTS = ("e_dft", "e_core", "e_tot", "dipole")
_TYPES = {"name": str, "xc": str, "basis": str, "converged": bool, "charge": int, "spin": int}


@dataclass(frozen=True)
class Job:
    molecule: Molecule
    xc: str
    basis: str
    zpe: bool = False  # the zero-point energy, in place of the total energy and the dipole

    def blank_record(self) -> Record:
        return {
            "format": FORMAT,
            "name": self.molecule.name,
            "xc": self.xc,
            "basis": self.basis,
            "converged": False,
            **dict.fromkeys(_RESULTS),
            "charge": self.molecule.charge,
            "spin": self.molecule.spin,
            "atoms": [[element, *position] for element, position in self.molecule.atoms],
            **({"zpe": None} if self.zpe else {}),
        }

    def failure(self, cause: str) -> Outcome:
        return self.blank_record(), [f"the calculation failed: {cause}"]


def fingerprint(record: Record) -> bytes:
    """Equal for two records if the same calculation gives both, whatever their names."""
    atoms = [(element, x + 0.0, y + 0.0, z + 0.0) for element, x, y, z in record["atoms"]]  # no -0
    settings = [record[key] for key in ("xc", "basis", "charge", "spin")]
    return hashlib.sha256(ascii((settings, atoms, "zpe" in record)).encode()).digest()


def is_record(value: Any) -> bool:
    """Whether parsed JSON is a record of ours, with every number that it promises."""
    try:
        fingerprint(value)
        promised = ["zpe"] if "zpe" in value else ["e_dft", "e_tot", "dipole"]
        return (
            value["format"] == FORMAT
            and all(type(value[key]) is kind for key, kind in _TYPES.items())
            and all(value[key] is None or math.isfinite(value[key]) for key in _RESULTS)
            and (not value["converged"] or all(math.isfinite(value[key]) for key in promised))
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        return False
