"""Read molecules from XYZ files. PySCF's parser can `eval` text, so it only gets our numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pyscf.data.elements import ELEMENTS
from scipy.spatial import KDTree

from .comment import Comment, read_comment
from .molecule import Atom, Flags, InputError, Molecule
from .text import number, quoted, read_lines

MAX_ATOMS = 2000
CLOSEST = 0.1  # angstrom; no bond is near this short, so such atoms are one atom typed twice
FARTHEST = 1e6  # angstrom; beyond it, rounding shows in the energy

_COUNT = re.compile(r"\s*(\d{1,18})\s*")
_LABEL = re.compile(r"([A-Za-z]{1,2})(?:[_-]?\d+)?")
_NUMBER_OF = {symbol: z for z, symbol in enumerate(ELEMENTS) if z}

# A frame: its first line, its comment, and its atoms' lines. Lines count from 0.
_Frame = tuple[int, Comment, range]


def read_files(paths: Sequence[str], flags: Flags) -> Iterator[Molecule]:
    spin = flags.spin if flags.multiplicity is None else flags.multiplicity - 1
    if flags.units == "bohr":
        raise InputError("--units bohr is not read yet")
    for path in paths:
        yield from read_xyz(path, flags.charge, spin)


def read_xyz(path: str, charge: int | None = None, spin: int | None = None) -> list[Molecule]:
    """Every frame of a file. `charge` and `spin` go before what the comment lines say."""
    file = _XyzFile(path)
    molecules = [file.molecule(frame, charge, spin) for frame in file.frames()]
    stem = Path(path).stem
    return [
        replace(molecule, name=molecule.name or (f"{stem}#{i}" if len(molecules) > 1 else stem))
        for i, molecule in enumerate(molecules, start=1)
    ]


class _XyzFile:
    def __init__(self, path: str) -> None:
        self.path = path
        self.lines = read_lines(path)

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Give an error its place."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.path}:{line + 1}: {error}") from None

    def frames(self) -> Iterator[_Frame]:
        filled = [i for i, line in enumerate(self.lines) if line.strip()]
        if not filled:
            raise InputError(f"{self.path}: the file is empty")
        if len(self.lines[filled[0]].split()) >= 4:  # bare coordinates
            yield filled[0], Comment(), self.bare_rows(range(filled[0], filled[-1] + 1))
            return
        end = 0
        for start in filled:
            if start >= end:
                rows = self.counted_rows(start)
                with self.at(start + 1):
                    comment = read_comment(self.lines[start + 1])
                yield start, comment, rows
                end = rows.stop

    def bare_rows(self, rows: range) -> range:
        with self.at(rows.start):
            _check_count(len(rows))
        for row in rows:
            with self.at(row):
                if not self.lines[row].strip():
                    raise InputError(
                        "a blank line in a file with no atom counts: one molecule or two?"
                    )
        return rows

    def counted_rows(self, start: int) -> range:
        with self.at(start):
            count = _COUNT.fullmatch(self.lines[start])
            if not count:
                raise InputError(
                    f"expected the atom count of a new frame, found {quoted(self.lines[start])}"
                )
            rows = range(start + 2, start + 2 + _check_count(int(count[1])))
            for found, row in enumerate(rows):
                line = self.lines[row] if row < len(self.lines) else ""
                if not line.strip() or _COUNT.fullmatch(line):
                    raise InputError(
                        f"short frame: {len(rows)} atoms are announced, "
                        f"but {found} follow the comment line"
                    )
        return rows

    def molecule(self, frame: _Frame, charge: int | None, spin: int | None) -> Molecule:
        start, comment, rows = frame
        atoms = self.atoms(rows, comment.columns)
        is_default = spin is None and comment.spin is None
        with self.at(start):
            charge, spin = _charge_and_spin(atoms, comment, charge, spin)
        source = f"{self.path}:{start + 1}"
        return Molecule(
            comment.name or "", atoms, charge, spin, source, comment.references, is_default
        )

    def atoms(self, rows: range, columns: tuple[int, int] | None) -> tuple[Atom, ...]:
        table = [self.lines[row].split() for row in rows]
        atoms = []
        for row, words in zip(rows, table, strict=True):
            with self.at(row):
                atoms.append(_atom(words, *(columns or (0, 1))))
        if columns is None and all(map(_may_start_with_atomic_number, table, atoms)):
            with self.at(rows.start):
                raise InputError("column 2 looks like an atomic number, where XYZ has x: remove it")
        if pairs := KDTree([position for _, position in atoms]).query_pairs(CLOSEST):
            first, second = min(pairs)
            with self.at(rows[second]):
                raise InputError(f"this atom coincides with the one on line {rows[first] + 1}")
        return tuple(atoms)


def _check_count(count: int) -> int:
    if not 1 <= count <= MAX_ATOMS:
        raise InputError(f"a frame takes 1 to {MAX_ATOMS} atoms, not {count}")
    return count


def _atom(words: list[str], element_column: int, x_column: int) -> Atom:
    if len(words) < max(element_column + 1, x_column + 3):
        raise InputError(f"expected an element and x y z, found {quoted(' '.join(words))}")
    element = _element(words[element_column])
    x, y, z = map(number, words[x_column : x_column + 3])
    if max(abs(x), abs(y), abs(z)) > FARTHEST:
        raise InputError(f"a coordinate lies beyond {FARTHEST:g} angstrom")
    return element, (x, y, z)


def _element(word: str) -> str:
    if _COUNT.fullmatch(word) and 1 <= int(word) < len(ELEMENTS):
        return str(ELEMENTS[int(word)])
    if (label := _LABEL.fullmatch(word)) and label[1].capitalize() in _NUMBER_OF:
        return label[1].capitalize()
    if label and label[1].upper() == "D":  # deuterium has hydrogen's electronic energy
        return "H"
    raise InputError(f"unknown element {quoted(word)}")


def _may_start_with_atomic_number(words: list[str], atom: Atom) -> bool:
    """GAMESS writes "O 8.0 x y z" and Gaussian "1 8 0 x y z". Both would pass for XYZ."""
    element, (x, _, _) = atom
    gamess = x == _NUMBER_OF[element]
    gaussian = words[0].isdigit() and words[1].isdigit() and x > 0
    return len(words) > 4 and (gamess or gaussian)


def _charge_and_spin(
    atoms: tuple[Atom, ...], comment: Comment, charge: int | None, spin: int | None
) -> tuple[int, int]:
    if charge is None:
        charge = comment.charge or 0
    electrons = sum(_NUMBER_OF[element] for element, _ in atoms) - charge
    if electrons < 1:
        raise InputError(f"charge {charge} leaves no electrons")
    if spin is None and comment.spin_is_ambiguous:
        raise InputError("a spin is 2S to some and 2S+1 to others: write multiplicity=")
    if spin is None:
        spin = electrons % 2 if comment.spin is None else comment.spin
    if not 0 <= spin <= electrons or (electrons - spin) % 2:
        raise InputError(
            f"spin {spin} (multiplicity {spin + 1}) is impossible with {electrons} electrons"
        )
    return charge, spin
