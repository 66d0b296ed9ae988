"""What the comment line of an XYZ frame says about its molecule."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from pyscf.data.nist import HARTREE2WAVENUMBER

from .molecule import InputError, References
from .text import number, quoted

_FIELD = re.compile(
    r"(?<![\w-])([\w-]+)\s*=\s*"
    r"""("[^"]*"|'[^']*'|\[[^=]*\]|"""  # the value: in quotes or brackets,
    r"(?![\w-]+\s*=)(?:[^\s,;=]|,(?=\d))*)"  # or one word that is not the next key
)
_PROSE_FIELD = re.compile(  # "charge -1" or "spin: 2"
    r"\b(charge|mult|multiplicity|spin)[\s:]+([+-]?\d+)(?:\.0*)?(?![\w.])", re.IGNORECASE
)
_PROSE_REFERENCE = re.compile(r"\b((?:e|dipole|zpe)_ref)\s*:\s*(\S*[^\s,;])", re.IGNORECASE)
_CHARGE_AND_MULTIPLICITY = re.compile(r"\s*([+-]?\d)[\s,]+([1-9])\s*")
_PAIR_AND_WORDS = re.compile(r"\s*([+-]?\d\s+[1-9])\s+[^\W\d]")  # "1 2 dichloroethane"
_BOHR = re.compile(r"(?<![/\w])bohrs?\b", re.IGNORECASE)  # but not a force in hartree/bohr
_SYNONYMS = {
    **dict.fromkeys(["chrg", "formal_charge", "net_charge", "total_charge"], "charge"),
    **dict.fromkeys(["mult", "spin_multiplicity"], "multiplicity"),
    "uhf": "spin",
    "unit": "units",
}
_MEANINGFUL = {
    *("name", "charge", "multiplicity", "spin", "units", "properties", "lattice", "pbc"),
    *("e_ref", "dipole_ref", "zpe_ref"),
}


@dataclass(frozen=True)
class Comment:
    name: str | None = None
    charge: int | None = None
    spin: int | None = None  # unpaired electrons
    spin_is_ambiguous: bool = False
    columns: tuple[int, int] | None = None  # of the element and of x, if declared
    references: References = field(default_factory=References)


def read_comment(line: str) -> Comment:
    fields = _fields(line)
    pbc = fields.get("pbc", "T" if "lattice" in fields else "F")
    if re.search("[Tt1]", pbc):
        raise InputError("the frame is a periodic cell, and run takes molecules only")
    units = fields.get("units", "bohr" if _BOHR.search(line) else "angstrom")
    if not re.fullmatch("[aå]|[aå]ng.*", units.lower()):
        raise InputError(
            f"the comment speaks of {quoted(units)}, but XYZ coordinates are in angstrom. "
            "Convert them, or write units=angstrom"
        )
    multiplicity = _whole_number(fields, "multiplicity")
    if multiplicity is not None and multiplicity < 1:
        raise InputError(f"multiplicity={multiplicity} is impossible: a singlet is 1")
    return Comment(
        name=fields.get("name"),
        charge=_whole_number(fields, "charge"),
        spin=None if multiplicity is None else multiplicity - 1,
        spin_is_ambiguous="spin" in fields and multiplicity is None and fields["spin"] != "0",
        columns=_columns(fields["properties"]) if "properties" in fields else None,
        references=References(
            energy=_reference(fields, "e_ref"),
            dipole=_reference(fields, "dipole_ref"),
            zpe=_reference(fields, "zpe_ref", unit=1 / HARTREE2WAVENUMBER),
        ),
    )


def _fields(line: str) -> dict[str, str]:
    if bare := _CHARGE_AND_MULTIPLICITY.fullmatch(line):
        return {"charge": bare[1], "multiplicity": bare[2]}
    fields: dict[str, str] = {}
    prose = _FIELD.sub(";", line)
    pairs = _FIELD.findall(line) + _PROSE_FIELD.findall(prose) + _PROSE_REFERENCE.findall(prose)
    for spelling, text in pairs:
        key, value = _SYNONYMS.get(spelling.lower(), spelling.lower()), text.strip("\"'")
        if key in _MEANINGFUL and fields.setdefault(key, value) != value:
            raise InputError(f"the comment gives two values for {key}")
    pair = _PAIR_AND_WORDS.match(line)
    if pair and pair[1].split() != ["0", "1"] and "charge" not in fields:
        raise InputError(
            f"is {quoted(pair[1])} a charge and a multiplicity? Write charge= and multiplicity="
        )
    return fields


def _whole_number(fields: dict[str, str], key: str) -> int | None:
    if key not in fields:
        return None
    try:
        if (value := number(fields[key])).is_integer():
            return int(value)
    except InputError:
        pass
    raise InputError(f"{key} must be a whole number, not {quoted(fields[key])}")


def _reference(fields: dict[str, str], key: str, unit: float = 1) -> float | None:
    if key not in fields:
        return None
    try:
        value = number(fields[key])
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if math.isinf(value):
        raise InputError(f"{key}: {quoted(fields[key])} is too large")
    if value < 0 and key != "e_ref":
        raise InputError(f"{key} is a magnitude, and cannot be {quoted(fields[key])}")
    return value * unit


def _columns(properties: str) -> tuple[int, int]:
    """Read extended XYZ's list of name:type:width, as in species:S:1:pos:R:3."""
    starts, column = {}, 0
    for name, width in re.findall(r"([^:]+):[SRIL]:(\d{1,3})", properties, re.IGNORECASE):
        starts[name.lower()] = column
        column += int(width)
    element = starts.get("species", starts.get("z"))
    if element is None or "pos" not in starts:
        raise InputError(f"Properties={quoted(properties)} lacks the column species or pos")
    return element, starts["pos"]
