"""Where each frame of an XYZ file begins and ends."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .rows import unexpected
from .text import LineError, number_or_none

MAX_ATOMS = 2000

_SEPARATORS = ("", ">")  # ORCA's .allxyz
_COUNT = re.compile(r"\s*(\d{1,18})(?:\s+([^\s\d.+-].*)?)?")  # Psi4 writes "2 au"


class Frame(NamedTuple):
    """Lines count from 0."""

    start: int
    comment: str
    rows: range
    after_count: str = ""


def frames(lines: list[str]) -> Iterator[Frame]:
    start = _next_filled(lines, 0)
    words = lines[start].split()
    if len(words) >= 4 and not (
        _COUNT.fullmatch(lines[start]) and number_or_none(words[3]) is None
    ):
        yield _bare_frame(lines, start)
        return
    while start < len(lines):
        frame = _counted_frame(lines, start)
        yield frame
        end = frame.rows.stop
        start = _next_filled(lines, end + 3 if _is_qm9_trailer(lines[end : end + 3]) else end)


def _next_filled(lines: list[str], start: int) -> int:
    filled = (row for row in range(start, len(lines)) if lines[row].strip() not in _SEPARATORS)
    return next(filled, len(lines) if start else 0)


def _bare_frame(lines: list[str], start: int) -> Frame:
    end = next(row for row in range(len(lines), 0, -1) if lines[row - 1].strip())
    rows = range(start, start + _checked(end - start, start))
    for row in rows:
        if not lines[row].strip():
            raise LineError(row, "a blank line in a file with no atom counts: one molecule or two?")
    return Frame(start, "", rows)


def _counted_frame(lines: list[str], start: int) -> Frame:
    if not (count := _COUNT.fullmatch(lines[start])):
        raise LineError(start, unexpected(lines[start], "the atom count of a new frame"))
    rows = range(start + 2, start + 2 + _checked(int(count[1]), start))
    for found, row in enumerate(rows):
        line = lines[row].strip() if row < len(lines) else ""
        if line in _SEPARATORS or line.isdecimal():
            raise LineError(start, f"short frame: {found} of {len(rows)} atoms follow the comment")
    return Frame(start, lines[start + 1], rows, count[2] or "")


def _is_qm9_trailer(lines: list[str]) -> bool:
    """QM9 follows the atoms with a line each of frequencies, SMILES and InChIs."""
    return len(lines) == 3 and "." in lines[0] and lines[2].startswith("InChI=")


def _checked(count: int, row: int) -> int:
    if not 1 <= count <= MAX_ATOMS:
        raise LineError(row, f"a frame takes 1 to {MAX_ATOMS} atoms, not {count}")
    return count
