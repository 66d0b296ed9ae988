"""The rows of a frame: elements, positions, and the further columns of extended XYZ."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from pyscf.data.elements import ELEMENTS

from .frames import refuse_cell_row
from .molecule import ATOMIC_NUMBERS, Atom, InputError
from .spellings import COLUMNS
from .statements import DOUBT, FIRM, HINT, Statement
from .text import CommentError, LineError, number, number_or_none, quoted
from .units import named

FARTHEST = 1e6  # beyond it, rounding shows in the energy
_ROUNDING = 0.05  # of a column's sum

_LABEL = re.compile(  # C, C1, C_1, ORCA's fragment C(1), and Gaussian's C(Fragment=1)
    r"([a-z]{1,2})(?:[_-]?\d+)?(?:\((?:fragment=|iso=)?\d+\))?", re.IGNORECASE | re.ASCII
)
_LOOSE_FRAGMENT = re.compile(r"\s*\(\s*(\d+)\s*\)\s*")


class Rows(NamedTuple):
    atoms: tuple[Atom, ...]  # in the file's unit
    labels: list[str]  # the elements as they were written
    statements: list[Statement]


def read_rows(lines: list[str], rows: range, properties: str | None) -> Rows:
    columns = _columns("species:S:1:pos:R:3" if properties is None else properties)
    label, x = columns.get("species", columns.get("z", range(1)))[0], columns["pos"][0]
    table, atoms = [], []
    for row in rows:
        line = lines[row]
        table.append(
            (_LOOSE_FRAGMENT.sub(r"(\1) ", " ".join(line.split())) if "(" in line else line).split()
        )
        try:
            atoms.append(_atom(table[-1], label, x))
        except InputError as error:
            refuse_cell_row(lines, row)
            raise LineError(row, str(error)) from None
    statements: list[Statement] = []
    if properties is not None:
        statements += _sums(table, rows, columns)
    elif len(table[0]) > 4:
        if all(map(_may_start_with_atomic_number, table, atoms)):
            raise LineError(
                rows.start, "column 2 looks like an atomic number, where XYZ has x: remove it"
            )
        if all(words[4:] == table[0][4:5] for words in table) and len(table[0][4]) > 2:
            statements += [s._replace(origin="column 5") for s in named(table[0][4])]
    return Rows(tuple(atoms), [words[label] for words in table], statements)


@lru_cache
def _columns(properties: str) -> dict[str, range]:
    """Read extended XYZ's list of name:type:width, as in species:S:1:pos:R:3."""
    columns, start = {}, 0
    for name, width in re.findall(r"(?<![^:])([^:]+):[SRIL]:(\d{1,3})", properties, re.IGNORECASE):
        columns[name.lower()] = range(start, start + max(1, int(width)))
        start += int(width)
    if not (columns.keys() & {"species", "z"} and "pos" in columns):
        raise CommentError(f"Properties={quoted(properties)} lacks the column species or pos")
    return columns


def _atom(words: list[str], label: int, x_column: int) -> Atom:
    if len(words) < max(label + 1, x_column + 3):
        raise InputError(f"expected an element and x y z, found {quoted(' '.join(words))}")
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
    if label and label[1].upper() == "D":  # deuterium has hydrogen's electronic energy
        return "H"
    is_ghost = re.fullmatch(r"(?i)[a-z]{1,2}:|@.*|gh[(o].*|bq|xx?|da", word)
    raise InputError(
        f"unknown element {quoted(word)}" + ": run takes no ghost or dummy atoms" * bool(is_ghost)
    )


def _may_start_with_atomic_number(words: list[str], atom: Atom) -> bool:
    """GAMESS writes "O 8.0 x y z" and Gaussian "1 8 0 x y z". Both would pass for XYZ."""
    element, (x, _, _) = atom
    gamess = x == ATOMIC_NUMBERS[element]
    gaussian = words[0].isdigit() and words[1].isdigit() and x > 0
    return len(words) > 4 and (gamess or gaussian)


def _sums(table: list[list[str]], rows: range, columns: dict[str, range]) -> Iterator[Statement]:
    for name, span in columns.items():
        if not (quantity := COLUMNS.get(name)):
            continue
        origin = f"column {name}"
        cells = [[number_or_none("".join(words[i : i + 1])) for words in table] for i in span]
        parts = [[x for x in part if x is not None and abs(x) < FARTHEST] for part in cells]
        if any(len(part) < len(rows) for part in parts):
            yield Statement(quantity, (), DOUBT, name, f"the {origin} lacks a number.", origin)
            continue
        sums = list(map(math.fsum, parts))  # a magnetic moment may be a vector
        total = sums[0] if quantity == "charge" else math.hypot(*sums)
        text, whole = f"a sum of {total:.4g}", round(total)
        if not any(map(any, parts)):  # all zeros: the column was never filled in
            yield Statement(
                quantity, (0, 1) if quantity == "spin" else (0,), HINT, text, "", origin
            )
        elif abs(total - whole) <= _ROUNDING:
            yield Statement(quantity, (whole,), FIRM, text, origin=origin)
        else:  # computed values are rough, and given ones should not be
            readings = (math.floor(total), math.ceil(total)) if "initial" in name else (whole,)
            doubt = f"the {origin} has {text}, which is no whole number."
            yield Statement(quantity, readings, DOUBT, text, doubt, origin)
