"""QZP-g, the basis of Chachiyo's paper: Jorge's QZP without its g functions."""

from __future__ import annotations

from types import ModuleType
from typing import Any

from pyscf import gto
from pyscf.data.elements import ELEMENTS

PAPER_ELEMENTS = ELEMENTS[1:19]  # H to Ar


def qzp(symbol: str, highest_l: int) -> list[Any]:
    """The shells of PySCF's QZP up to one angular momentum."""
    return [shell for shell in gto.basis.load("qzp", symbol) if shell[0] <= highest_l]


class QzpG(ModuleType):
    """A basis module, the kind that PySCF asks for an attribute per element."""

    def __getattribute__(self, name: str) -> Any:
        # PySCF calls this method by name, so __getattr__ would not be reached.
        if name in PAPER_ELEMENTS:
            return qzp(name, highest_l=3)
        if name in ELEMENTS:
            raise gto.basis.BasisNotFoundError(f"qzp-g covers H to Ar, not {name}")
        return super().__getattribute__(name)
