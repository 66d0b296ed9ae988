"""The file of `--save-xyz`."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..batch.record import Record, geometry
from ..xyz.molecule import InputError, Molecule, frame

_SIGNATURE = " by=pyscf-chachiyo"


def geometry_saver(path: str | None, in_use: Sequence[str]) -> Callable[[Molecule, Record], None]:
    """A function that saves one. An earlier run's file stays until there is a first."""
    if path is not None:
        _check(path, in_use)
    mode = "w"

    def save(molecule: Molecule, record: Record) -> None:
        nonlocal mode
        if path is not None and record["converged"]:
            final = replace(molecule, atoms=geometry(record), spin=record["spin"])
            count, comment, rows = frame(final).split("\n", 2)
            with open(path, mode, encoding="ascii") as file:
                file.write(f"{count}\n{comment}{_SIGNATURE}\n{rows}")
            mode = "a"

    return save


def _check(path: str, in_use: Sequence[str]) -> None:
    """Only a file that this flag wrote may be written over."""
    if os.path.realpath(path) in map(os.path.realpath, in_use):
        raise InputError(f"--save-xyz {path}: this run uses that file for something else")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"--save-xyz {path}: a directory, device or pipe, not a regular file")
    try:
        with open(path, "ab+") as file:
            file.seek(0)
            count, comment = file.readline(100), file.readline(10**6)
    except OSError as error:
        raise InputError(f"--save-xyz {path}: {error.strerror}") from None
    if count and _SIGNATURE.encode() not in comment:
        raise InputError(f"--save-xyz {path}: the file exists, and was not written by this flag")
