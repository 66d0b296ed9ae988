"""The record of a result, which `--json` prints and `--out` keeps, and how one is read."""

import math
import reprlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..._thermo.gas import Gas
from ..._thermo.species import Species
from ..xyz.molecule import Atom

FORMAT = 1
IS_AN_ARRAY = "it opens a JSON array: each line must be one object, with no [ ] or commas"

Record = dict[str, Any]

_TYPES = {"name": str, "xc": str, "basis": str, "converged": bool, "charge": int, "spin": int}
_ENERGIES = "e_dft", "e_core", "e_tot", "dipole"
_NULLABLE = {*_ENERGIES, "e_disp", "s_squared", "homo", "lumo"}


def geometry(record: Record, field: str = "atoms") -> tuple[Atom, ...]:
    """Adding 0.0 turns -0 into 0, and refuses what is no number."""
    return tuple((element, (x + 0.0, y + 0.0, z + 0.0)) for element, x, y, z in record[field])


def species_of(record: Record) -> Species:
    def coords(rows: Any) -> Any:
        return np.array([row[1:] for row in rows], dtype=float)

    elements = tuple(row[0] for row in record["atoms"])
    return Species(
        record["e_tot"] + record.get("e_relativistic", 0),
        Gas.from_dict(record["gas"]),
        elements,
        tuple(round(a or 0) for a in record.get("isotopes") or [0] * len(elements)),
        record["charge"],
        coords(record["atoms"]),
        record.get("imaginary_wavenumber", 0),
        tuple(map(coords, record.get("ends", ()))),
    )


def as_record(value: Any) -> Record:
    """Parsed JSON as a record, with every number that it promises. Else ValueError says why not."""
    if isinstance(value, list):
        raise ValueError(f"not a result of pyscf-chachiyo, as {IS_AN_ARRAY}")
    if not isinstance(value, dict) or "format" not in value:
        raise ValueError("not a result of pyscf-chachiyo")
    record = _untabled(value)
    if type(record.get("format")) is int and record["format"] > FORMAT:
        raise ValueError(
            f"format {record['format']} is newer than this version of pyscf-chachiyo reads"
        )
    checks: dict[str, Callable[[Any], object]] = {
        "format": lambda x: x == FORMAT,
        **{key: lambda x, kind=kind: type(x) is kind for key, kind in _TYPES.items()},
        **dict.fromkeys(_ENERGIES, _is_null_or_finite),
        "atoms": lambda _: geometry(record),
    }
    optional: dict[str, Callable[[Any], object]] = {
        **dict.fromkeys(("version", "revision", "smiles"), lambda x: isinstance(x, str)),
        **dict.fromkeys(("ecp", "notes"), _is_a_list_of_text),
        **dict.fromkeys(("homo", "lumo", "formation_enthalpy"), _is_null_or_finite),
        "isotopes": lambda x: len(x) == len(record["atoms"]),
        "start": lambda _: geometry(record, "start"),
        "cores": lambda x: isinstance(x, dict),
        "frequencies": lambda x: all(map(math.isfinite, x)),
        "gas": lambda _: species_of(record),
    }
    checks |= {key: check for key, check in optional.items() if record.get(key) is not None}
    if record.get("converged"):  # the thermal terms are always worked out again, from `gas`
        promised = ["zpe"] if "zpe" in record else ["e_dft", "e_tot", "dipole"]
        checks |= dict.fromkeys(promised, math.isfinite)
        checks |= {"gas": optional["gas"]} if {"revision", "frequencies"} <= record.keys() else {}
    for key, check in checks.items():
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            if check(record[key]):
                continue
        fault = f"is {reprlib.repr(record[key])}" if key in record else "is missing"
        raise ValueError(f"not a result of pyscf-chachiyo, as its {key!r} {fault}")
    return record


def _untabled(row: Record) -> Record:
    """A table, as in pandas, makes 0.0 of 0, and fills in null for fields that others have."""
    kept = {*_NULLABLE, *(["formation_enthalpy"] if row.get("frequencies") is not None else [])}
    kept |= set() if row.get("converged") else row.keys()  # a failure's nulls say what was asked
    record = {key: x for key, x in row.items() if x is not None or key in kept}
    for key in record.keys() & {"format", "charge", "spin"}:
        record[key] = _whole(record[key])
    if isinstance(record.get("cores"), dict):
        record["cores"] = {element: _whole(n) for element, n in record["cores"].items()}
    if isinstance(record.get("isotopes"), list):
        record["isotopes"] = list(map(_whole, record["isotopes"]))
    return record


def _whole(number: Any) -> Any:
    return int(number) if isinstance(number, float) and number.is_integer() else number


def _is_null_or_finite(number: Any) -> bool:
    return number is None or math.isfinite(number)


def _is_a_list_of_text(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, str) for each in value)
