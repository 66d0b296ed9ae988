"""Records as a table for people."""

from __future__ import annotations

from .calculation import Record

_DECIMALS = {"charge": 0, "spin": 0, "e_dft": 6, "e_core": 6, "e_tot": 6, "dipole": 3}
_WIDTHS = {"charge": 6, "spin": 4, "e_dft": 13, "e_core": 10, "e_tot": 13, "dipole": 7}


def header(xc: str, basis: str, name_width: int) -> str:
    titles = _line("name", {key: key for key in _WIDTHS}, name_width)
    return f"{xc} / {basis}; energies in hartree, dipoles in debye\n{titles}"


def row(record: Record, name_width: int) -> str:
    cells = {
        key: "-" if record[key] is None else f"{record[key]:.{decimals}f}"
        for key, decimals in _DECIMALS.items()
    }
    line = _line(record["name"], cells, name_width)
    if record["converged"]:
        return line
    return line + ("  FAILED" if record["e_dft"] is None else "  NOT CONVERGED")


def _line(name: str, cells: dict[str, str], name_width: int) -> str:
    columns = [cells[key].rjust(width) for key, width in _WIDTHS.items()]
    return "  ".join([name.ljust(max(name_width, len("name"))), *columns])
