"""Numbers as a table for people."""

from __future__ import annotations

from collections.abc import Iterable, Mapping


class Table:
    """Its widths are fixed beforehand, so that a row can be printed as soon as it is known."""

    def __init__(
        self, title: str, names: Iterable[str], columns: Mapping[str, tuple[int, str]]
    ) -> None:
        """`columns` gives each one's width and number format."""
        self._name_width = max(map(len, [title, *names]))
        self._columns = columns
        self.header = self._line(title, columns)

    def row(self, name: str, values: Iterable[float | None]) -> str:
        cells = [
            "-" if value is None else format(value, style)
            for value, (_, style) in zip(values, self._columns.values(), strict=True)
        ]
        return self._line(name, cells)

    def _line(self, name: str, cells: Iterable[str]) -> str:
        widths = (width for width, _ in self._columns.values())
        return "  ".join([name.ljust(self._name_width), *map(str.rjust, cells, widths)])
