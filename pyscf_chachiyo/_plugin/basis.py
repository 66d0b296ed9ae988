"""QZP-g, the basis of Chachiyo's paper: Jorge's QZP without its g functions."""

from __future__ import annotations

from importlib.resources import files
from typing import Any

from pyscf import gto

# An entry for PySCF's table of basis files, whose keys have no dash.
ALIAS = {"qzpg": str(files("pyscf_chachiyo") / "_data" / "qzp-g.dat")}


def qzp(symbol: str, highest_l: int) -> list[Any]:
    """The shells of PySCF's QZP up to one angular momentum."""
    return [shell for shell in gto.basis.load("qzp", symbol) if shell[0] <= highest_l]
