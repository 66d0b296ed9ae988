"""Numbers as a table for people."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from .console import printable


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
