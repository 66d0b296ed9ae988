"""The files beside an XYZ file in which xtb and GMTKN55 keep the charge and the spin."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

from .molecule import InputError
from .statements import DOUBT, FIRM, Statement
from .text import number_or_none, quoted, read_lines

_SUFFIXES = {".CHRG": "charge", ".UHF": "spin"}  # the spin as unpaired electrons


def sidecars(path: str) -> Iterator[Statement]:
    """`.CHRG` holds for the whole folder, and `water.CHRG` for water.xyz."""
    for suffix, quantity in _SUFFIXES.items():
        for stem in "", Path(path).stem:
            for name in stem + suffix, stem + suffix.lower():
                if os.path.lexists(sidecar := os.path.join(os.path.dirname(path), name)):
                    yield _read(sidecar, quantity)._replace(origin=name)


def _read(path: str, quantity: str) -> Statement:
    try:
        if not os.path.isfile(path):  # a pipe would never end
            raise InputError(f"{path}: not a regular file")
        lines = [text for line in read_lines(path) if (text := line.partition("#")[0].strip())]
    except InputError as error:  # no matter, if a flag is given
        return Statement(quantity, (), DOUBT, "", f"{error}.")
    text = " ".join(lines)
    value = number_or_none(text)
    if value is None or not value.is_integer():
        doubt = f"{path} must hold one whole number, not {quoted(text)}."
        return Statement(quantity, (), DOUBT, text, doubt)
    return Statement(quantity, (int(value),), FIRM, text)
