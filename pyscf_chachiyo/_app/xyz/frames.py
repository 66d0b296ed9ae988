"""The frames of an XYZ file: where each begins and ends, and the atoms in its rows."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from pyscf.data.elements import ELEMENTS, MASSES

from .molecule import ATOMIC_NUMBERS, HEAVY_HYDROGEN, ISOTOPE_MASSES, Atom, InputError
from .prose import unit_named
from .statements import DOUBT, FIRM, HINT, PERIODIC, Statement
from .text import CommentError, LineError, number, number_or_none, quoted
from .words import CELL_ROWS, COLUMNS

MAX_ATOMS = 2000
FARTHEST = 1e6  # beyond it, rounding shows in the energy
_ROUNDING = 0.05  # of a column's sum

_LABEL = re.compile(  # C, C1, C_1, ORCA's fragment C(1), and Gaussian's C(Fragment=1) and C(Iso=13)
    r"([a-z]{1,2})(?:[_-]?(\d+))?(?:\((?:iso=([1-9]\d{0,2}|\d+\.\d+)|(?:fragment=)?\d+)\))?",
    re.IGNORECASE | re.ASCII,
)
_LOOSE_FRAGMENT = re.compile(r"\s*\(\s*(\d+)\s*\)\s*")
_QUOTED_CELL = re.compile(r'(?<!\S)"([^\s"]+)"(?!\S)')  # as R and spreadsheets write them
_SEPARATORS = ("", ">")  # ORCA's .allxyz


class Frame(NamedTuple):
    """Lines count from 0."""

    start: int
    after_count: str
    comment: str
    rows: range
    inchi: str = ""


def frames(lines: list[str]) -> Iterator[Frame]:
    start = _next_filled(lines, 0)
    words = lines[start].split()
    if len(words) >= 4 and not (_count(lines[start]) and number_or_none(words[3]) is None):
        yield _bare_frame(lines, start)
        return
    while start < len(lines):
        frame = _counted_frame(lines, start)
        end = frame.rows.stop
        if trailer := _qm9_trailer(lines[end : end + 3], frame.comment):
            frame, end = frame._replace(inchi=(trailer[-1].split() or [""])[0]), end + len(trailer)
        yield frame
        start = _next_filled(lines, end)


def _refuse_cell_row(lines: list[str], row: int) -> None:
    """Gaussian's `Tv`, ADF's `VEC1` and their like."""
    if next(CELL_ROWS.find(lines[row].split()[0]), None):
        raise LineError(row, PERIODIC)


def _next_filled(lines: list[str], row: int) -> int:
    while row < len(lines) and lines[row].strip() in _SEPARATORS[: 2 if row else 1]:
        row += 1
    return row


def _count(line: str) -> tuple[int, str] | None:
    """The number of atoms, and the words that follow it: Psi4 writes "2 au"."""
    count, *words = line.split() or [""]
    if not count.isdecimal() or len(count) > 18 or (words and words[0][0] in "+-.0123456789"):
        return None
    return int(count), " ".join(words)


def _bare_frame(lines: list[str], start: int) -> Frame:
    end = next(row for row in range(len(lines), 0, -1) if lines[row - 1].strip())
    rows = range(start, start + _checked(end - start, start))
    for row in rows:
        if not lines[row].strip():
            raise LineError(row, "a blank line in a file with no atom counts: one molecule or two?")
    return Frame(start, "", "", rows)


def _counted_frame(lines: list[str], start: int) -> Frame:
    count = _count(lines[start])
    if not count:
        _refuse_cell_row(lines, start)
        found = quoted(lines[start]) + _separator_advice(lines[start])
        raise LineError(start, f"expected the atom count of a new frame, found {found}")
    rows = range(start + 2, start + 2 + _checked(count[0], start))
    for n_found, row in enumerate(rows):
        line = lines[row].strip() if row < len(lines) else ""
        if line in _SEPARATORS or line.isdecimal():
            raise LineError(
                start,
                f"short frame: {len(rows)} atoms are announced, "
                f"but {n_found} follow the comment line",
            )
    return Frame(start, count[1], lines[start + 1], rows)


def _qm9_trailer(lines: list[str], comment: str) -> list[str]:
    """QM9 follows the atoms with a line each of frequencies, SMILES and InChIs."""
    if not lines or (_count(lines[0]) and not comment.startswith("gdb")):
        return []
    for n_lines, line in enumerate(lines, start=1):
        if line.lstrip().startswith("InChI="):
            is_numbers = all(number_or_none(word) is not None for word in lines[0].split())
            return lines[:n_lines] if lines[0].strip() and (is_numbers or n_lines == 1) else []
    return []


def _checked(count: int, row: int) -> int:
    if not 1 <= count <= MAX_ATOMS:
        raise LineError(row, f"a frame takes 1 to {MAX_ATOMS} atoms, not {count}")
    return count


class Rows(NamedTuple):
    atoms: tuple[Atom, ...]  # in the file's unit
    labels: list[str]  # the elements as they were written
    statements: list[Statement]
    isotopes: tuple[float | None, ...]


def read_rows(lines: list[str], rows: range, properties: str | None) -> Rows:
    columns = _columns("species:S:1:pos:R:3" if properties is None else properties)
    label, x = columns.get("species", columns.get("z", range(1)))[0], columns["pos"][0]
    mass = columns.get("masses", range(0))
    table, atoms, isotopes = [], [], []
    for row in rows:
        table.append(_cells(lines[row]))
        try:
            atoms.append(_atom(table[-1], label, x))
            isotopes.append(_isotope(table[-1][label], "".join(table[-1][mass.start : mass.stop])))
        except InputError as error:
            _refuse_cell_row(lines, row)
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
            statements += [s._replace(origin="column 5") for s in unit_named(table[0][4])]
    labels = [words[label] for words in table]
    return Rows(tuple(atoms), labels, statements, tuple(isotopes) if any(isotopes) else ())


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
    whole, rounding = round(value), min(0.1, value / 100)
    if abs(value - MASSES[ATOMIC_NUMBERS[element]]) <= rounding:
        return named
    is_isotope = abs(value - ISOTOPE_MASSES.get((element, whole), whole)) <= rounding
    return (named or whole) if is_isotope else value


def isotope_notes(labels: list[str]) -> Iterator[str]:
    """Among atoms without numbers, C13 or O-18 is more likely an isotope than the 13th or 18th."""
    numbered = [label for word in labels if (label := _LABEL.fullmatch(word)) and label[2]]
    for label in numbered if len(numbered) < len(labels) else ():
        element, n = _element(label[0]), int(label[2][:9])
        if n > len(labels) and abs(n - MASSES[ATOMIC_NUMBERS[element]]) < 3:
            yield f"{label[0]} is read as a numbered atom. An isotope is written {element}(iso={n})"


def _cells(line: str) -> list[str]:
    if "(" in line:
        line = _LOOSE_FRAGMENT.sub(r"(\1) ", " ".join(line.split()))
    return (_QUOTED_CELL.sub(r"\1", line) if '"' in line else line).split()


def _separator_advice(line: str) -> str:
    is_csv = re.match(r"[^\s,;]+ ?([,;])[^;]*\d[^;]*\1.*\d.*\1", line[:200])
    return " (put spaces between columns, not commas or semicolons)" if is_csv else ""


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
        line = " ".join(words)
        found = quoted(line) + _separator_advice(line)
        raise InputError(f"expected an element and x y z, found {found}")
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
    if re.fullmatch(r"(?i)[\[^]?\d{1,3}-?[a-z]{1,2}]?|.*iso=.*", word):
        raise InputError(f"cannot read the isotope {quoted(word)}: write D, T or, say, C(iso=13)")
    is_ghost = re.fullmatch(r"(?i)[a-z]{1,2}:|@.*|gh[(o].*|bq|xx?|da", word)
    reason = ": run takes no ghost or dummy atoms" if is_ghost else ""
    raise InputError(f"unknown element {quoted(word)}{reason}")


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
