"""What the user sees: results and tables on standard output, remarks and progress on stderr."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from tqdm import tqdm

from .xyz.molecule import NO_FLAGS, Flags, Molecule
from .xyz.reader import read_files
from .xyz.smiles import from_smiles

PROGRAM = "pyscf-chachiyo"

_FORMAT = "{bar:10} {n_fmt}/{total_fmt} [{elapsed}<{remaining}]{postfix}"

sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115 (it is None under `2>&-`)


def printable(text: str) -> str:
    """With control characters spelt out, so that a name cannot command the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(line: str) -> None:
    """A result, on standard output."""
    with tqdm.external_write_mode():
        print(printable(line), flush=True)


def tell(message: str) -> None:
    """A remark, on standard error."""
    tqdm.write(f"{PROGRAM}: {printable(message)}", file=sys.stderr)


def progress_bar(total: int) -> Any:
    return tqdm(total=total, bar_format=_FORMAT, disable=None, leave=False)


def read_molecules(paths: Sequence[str], flags: Flags = NO_FLAGS) -> list[Molecule]:
    with tqdm(desc="reading", unit=" frames", delay=0.5, disable=None, leave=False) as bar:
        molecules = read_files(paths, flags, bar.update)
    _tell_notes(molecules)
    return molecules


def read_smiles(strings: Iterable[str], flags: Flags = NO_FLAGS) -> list[Molecule]:
    molecules = [from_smiles(text, text, "--smiles", flags) for text in strings]
    for molecule in molecules:
        _tell_notes([molecule])
    return molecules


def _tell_notes(molecules: Sequence[Molecule]) -> None:
    """A note that holds for many frames of one file is told once."""
    alike: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for molecule in molecules:
        for note in molecule.notes:
            kind = molecule.source.rpartition(":")[0], re.sub(r"[\d.+-]+", "", note)
            alike.setdefault(kind, []).append((molecule.source, note))
    for (source, note), *others in alike.values():
        more = f" (and so for {len(others)} more of its frames)" if others else ""
        tell(f"{source}: {note}{more}")


class Table:
    """Its widths are fixed beforehand, so that a row can be printed as soon as it is known."""

    def __init__(
        self, title: str, names: Iterable[str], columns: Mapping[str, tuple[int, str]]
    ) -> None:
        """`columns` gives each one's width and number format."""
        self._name_width = max(len(printable(name)) for name in [title, *names])
        self._columns = columns
        self.header = self._line(title, columns)

    @classmethod
    def fitted(
        cls, title: str, rows: Sequence[Mapping[str, Any]], styles: Mapping[str, str]
    ) -> Iterator[str]:
        """The lines of a table whose rows are all known, each with its name under `title`."""
        columns = {}
        for key, style in styles.items():
            cells = [key, *(_cell(value, style) for value in {row[key] for row in rows})]
            columns[key] = max(map(len, cells)), style
        table = cls(title, (row[title] for row in rows), columns)
        yield table.header
        yield from (table.row(row[title], map(row.get, styles)) for row in rows)

    def row(self, name: str, values: Iterable[float | str | None]) -> str:
        cells = [
            _cell(value, style)
            for value, (_, style) in zip(values, self._columns.values(), strict=True)
        ]
        return self._line(name, cells)

    def _line(self, name: str, cells: Iterable[str]) -> str:
        widths = (width for width, _ in self._columns.values())
        name = printable(name).ljust(self._name_width)
        return "  ".join([name, *map(str.rjust, cells, widths)])


def _cell(value: float | str | None, style: str) -> str:
    return "-" if value is None else format(value, style)
