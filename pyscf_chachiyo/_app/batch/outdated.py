"""Stored results that an earlier version got wrong. They stay in their file, and serve nobody."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from pyscf.dft import libxc

from ..xyz.molecule import protons
from .record import Record, geometry, version_of


def _has_a_hessian(record: Record) -> bool:
    return ("frequencies" in record or "zpe" in record) and len(record["atoms"]) > 1


def _is_a_meta_ggas_minimum(record: Record) -> bool:
    return "start" in record and len(record["atoms"]) > 1 and libxc.is_meta_gga(record["xc"])


def _has_the_lumo_of_an_empty_spin(record: Record) -> bool:
    if not record["spin"] or not record.get("lumo", 0) < record.get("homo", 0):
        return False
    # A file's basis must not reach PySCF's parser, so a pseudopotential's electrons are unknown.
    return "ecp" in record or record["spin"] == protons(geometry(record)) - record["charge"]


def _is_an_ion_with_a_pseudopotential(record: Record) -> bool:
    return bool(record["charge"] and record.get("ecp")) and len(record["atoms"]) > 1


def _has_poorly_fitted_hydrogen(record: Record) -> bool:
    elements = {row[0] for row in record["atoms"]}
    is_antibonding = abs(record["spin"]) > 1 or elements <= {"H", "He"}
    has_hydrogen = len(record["atoms"]) > 2 and elements & {"H", "He"}
    return bool(_has_the_large_fit(record) and has_hydrogen and is_antibonding)


def _has_a_poorly_fitted_outer_electron(record: Record) -> bool:
    homo = record.get("homo")  # a line of format 1 may lack it
    is_hardly_bound = homo is not None and homo > (-0.1 if abs(record["spin"]) > 1 else 0.1)
    return _has_the_large_fit(record) and is_hardly_bound


def _has_the_large_fit(record: Record) -> bool:
    return bool(record.get("fitted")) and "qzp-g" in record["basis"].lower()


# The version that mended each fault, the records that it touched, and what it was.
_FAULTS: list[tuple[tuple[int, ...], Callable[[Record], bool], str]] = [
    ((0, 3, 0), _has_a_hessian, "frequencies could be far off, above all past neon"),
    ((0, 3, 0), _is_a_meta_ggas_minimum, "a meta-GGA's geometry could be far off"),
    ((0, 3, 0), _has_the_lumo_of_an_empty_spin, "lumo was wrong without a beta electron"),
    ((0, 3, 0), _is_an_ion_with_a_pseudopotential, "such an ion's dipole had the wrong origin"),
    ((0, 3, 1), _has_poorly_fitted_hydrogen, "such an energy could be 1e-4 hartree too low"),
    (
        (0, 3, 2),
        _has_a_poorly_fitted_outer_electron,
        "such an energy could be 5e-4 hartree too low",
    ),
]


def fault_of(record: Record) -> str | None:
    for mended, touches, fault in _FAULTS if record["converged"] else ():
        with suppress(Exception):  # a line whose xc or element is unknown answers no job anyway
            if version_of(record) < mended and touches(record):
                return f"is from before version {'.'.join(map(str, mended))}, when {fault}"
    return None
