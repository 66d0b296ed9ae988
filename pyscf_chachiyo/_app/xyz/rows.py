"""The rows of a frame: elements, isotopes, positions, and the columns of extended XYZ."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from pyscf.data.elements import ELEMENTS, MASSES

from .molecule import ATOMIC_NUMBERS, HEAVY_HYDROGEN, Atom, InputError
from .prose import PERIODIC
from .statements import DOUBT, FIRM, HINT, Statement
from .text import LineError, number, number_or_none, quoted

FARTHEST = 1e6  # beyond it, rounding shows in the energy
_ROUNDING = 0.05  # of a column's sum

_LABEL = re.compile(  # C, C1, C_1, ORCA's fragment C(1), and Gaussian's C(Fragment=1) and C(Iso=13)
    r"([a-z]{1,2})(?:[_-]?(\d{1,9}))?(?:\((?:iso=([1-9]\d{0,2}|\d+\.\d+)|(?:fragment=)?\d+)\))?",
    re.IGNORECASE | re.ASCII,
)
_QUOTED_CELL = re.compile(r'(?<!\S)"([^\s"]+)"(?!\S)')  # as R and spreadsheets write them
_CELL_ROW = re.compile(r"(?i)\s*(tv|vec|lattice|cell|periodic)")  # Gaussian's, ADF's and their like
_SUMMED = re.compile(r"(?:\w+_)?(?:(charges?)|magmoms?|magnetic_moments?)|(q|mulliken)")


class Rows(NamedTuple):
    atoms: tuple[Atom, ...]  # in the file's unit
    labels: list[str]  # the elements as they were written
    statements: list[Statement]
    isotopes: tuple[float | None, ...]


def read_rows(lines: list[str], rows: range, properties: str | None) -> Rows:
    columns = _columns("species:S:1:pos:R:3" if properties is None else properties)
    label, x = columns.get("species", columns.get("z", range(1)))[0], columns["pos"][0]
    mass = columns.get("masses", range(0))
    table = [_QUOTED_CELL.sub(r"\1", lines[row]).split() for row in rows]
    atoms, isotopes = [], []
    for row, words in zip(rows, table, strict=True):
        try:
            atoms.append(_atom(words, label, x))
            isotopes.append(_isotope(words[label], "".join(words[mass.start : mass.stop])))
        except InputError as error:
            raise LineError(row, PERIODIC if _CELL_ROW.match(words[0]) else str(error)) from None
    if properties is None and all(map(_may_start_with_atomic_number, table, atoms)):
        raise LineError(rows.start, "column 2 looks like an atomic number: XYZ has x there")
    labels, sums = [words[label] for words in table], list(_sums(table, columns))
    return Rows(tuple(atoms), labels, sums, tuple(isotopes) if any(isotopes) else ())


def unexpected(line: str, expected: str) -> str:
    is_csv = re.match(r"[^\s,;]+ ?([,;])[^;]*\d[^;]*\1.*\d.*\1", line[:200])
    advice = " (put spaces between columns, not commas or semicolons)" if is_csv else ""
    message = f"expected {expected}, found {quoted(line)}{advice}"
    return PERIODIC if _CELL_ROW.match(line) else message


@lru_cache
def _columns(properties: str) -> dict[str, range]:
    """Read extended XYZ's list of name:type:width, as in species:S:1:pos:R:3."""
    columns, start = {}, 0
    for name, width in re.findall(r"(?<![^:])([^:]+):[SRIL]:(\d{1,3})", properties, re.IGNORECASE):
        columns[name.lower()] = range(start, start + max(1, int(width)))
        start += int(width)
    if not (columns.keys() & {"species", "z"} and "pos" in columns):
        raise InputError(f"Properties={quoted(properties)} lacks the column species or pos")
    return columns


def _atom(words: list[str], label: int, x_column: int) -> Atom:
    if len(words) < max(label + 1, x_column + 3):
        raise InputError(unexpected(" ".join(words), "an element and x y z"))
    element = _element(words[label])
    x, y, z = map(number, words[x_column : x_column + 3])
    if max(abs(x), abs(y), abs(z)) > FARTHEST:
        raise InputError(f"a coordinate lies beyond {FARTHEST:g} angstrom")
    return element, (x, y, z)


@lru_cache(maxsize=4096)
def _element(word: str) -> str:
    if word.isdecimal() and len(word) < 19 and 1 <= int(word) < len(ELEMENTS):
        return str(ELEMENTS[int(word)])
    if (label := _LABEL.fullmatch(word)) and label[1].capitalize() in ATOMIC_NUMBERS:
        return label[1].capitalize()
    if label and label[1].upper() in HEAVY_HYDROGEN:
        return "H"
    raise InputError(
        f"unknown element {quoted(word)}. Isotopes are written D, T or, say, C(iso=13), "
        "and run takes no ghost or dummy atoms"
    )


@lru_cache(maxsize=4096)
def _isotope(word: str, mass: str) -> float | None:
    """A mass number, or None for the element's average. A mass that is neither stays as it is."""
    element, label = _element(word), _LABEL.fullmatch(word)
    if label and label[3] and "." in label[3]:
        return _isotope(element, label[3])
    named = label and (int(label[3]) if label[3] else HEAVY_HYDROGEN.get(label[1].upper()))
    if not mass:
        return named
    if not 1e-4 < (value := number(mass)) < 1e4:
        raise InputError(f"{quoted(mass)} is no atom's mass in dalton")
    whole, rounding = round(value), min(0.1, value / 100)  # which covers the mass defect too
    if abs(value - MASSES[ATOMIC_NUMBERS[element]]) <= rounding:
        return named
    return (named or whole) if abs(value - whole) <= rounding else value


def isotope_notes(labels: list[str]) -> Iterator[str]:
    """Among atoms without numbers, C13 or O-18 is more likely an isotope than the 13th or 18th."""
    numbered = [label for word in labels if (label := _LABEL.fullmatch(word)) and label[2]]
    for label in numbered if len(numbered) < len(labels) else ():
        element, n = _element(label[0]), int(label[2])
        if n > len(labels) and abs(n - MASSES[ATOMIC_NUMBERS[element]]) < 3:
            yield f"{label[0]} is read as a numbered atom. An isotope is written {element}(iso={n})"


def _may_start_with_atomic_number(words: list[str], atom: Atom) -> bool:
    """GAMESS writes "O 8.0 x y z" and Gaussian "1 8 0 x y z". Both would pass for XYZ."""
    element, (x, _, _) = atom
    gaussian = words[0].isdigit() and words[1].isdigit() and x > 0
    return len(words) > 4 and (x == ATOMIC_NUMBERS[element] or gaussian)


def _sums(table: list[list[str]], columns: dict[str, range]) -> Iterator[Statement]:
    for name, span in columns.items():
        if not (summed := _SUMMED.fullmatch(name)):
            continue
        quantity, origin = "charge" if summed.lastindex else "spin", f"column {name}"
        cells = [[number_or_none("".join(words[i : i + 1])) for words in table] for i in span]
        parts = [[x for x in part if x is not None and abs(x) < FARTHEST] for part in cells]
        sums = list(map(math.fsum, parts))  # a magnetic moment may be a vector
        total = sums[0] if quantity == "charge" else math.hypot(*sums)
        text, whole = f"a sum of {total:.4g}", round(total)
        if parts != cells:
            yield Statement(quantity, (), DOUBT, name, f"the {origin} lacks a number.", origin)
        elif not any(map(any, parts)):  # all zeros: the column was never filled in
            readings = (0, 1, None) if quantity == "spin" else (0,)
            yield Statement(quantity, readings, HINT, text, origin=origin)
        elif abs(total - whole) <= _ROUNDING:
            yield Statement(quantity, (whole,), FIRM, text, origin=origin)
        else:  # computed values are rough, and given ones should not be
            near = (math.floor(total), math.ceil(total)) if "initial" in name else (whole,)
            yield Statement(quantity, near, DOUBT, text, f"the {origin} has {text}.", origin)
