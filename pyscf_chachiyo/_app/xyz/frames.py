"""Where the frames of an XYZ file begin and end."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from .cell import PERIODIC
from .spellings import CELL_ROWS
from .text import LineError, number_or_none, quoted

MAX_ATOMS = 2000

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


def refuse_cell_row(lines: list[str], row: int) -> None:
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
        refuse_cell_row(lines, start)
        found = quoted(lines[start])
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
