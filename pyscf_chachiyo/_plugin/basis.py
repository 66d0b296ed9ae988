"""Our basis names. QZP-g, the basis of Chachiyo's paper, is Jorge's QZP without its g functions."""

from __future__ import annotations

import re
from collections.abc import Callable
from importlib.resources import files
from typing import Any

from pyscf import gto

# An entry for PySCF's table of basis files, whose keys have no dash.
ALIAS = {"qzpg": str(files("pyscf_chachiyo") / "_data" / "qzp-g.dat")}

# A name with a plus means its first part up to Ar, and its second from there on.
_COMPOSED = {"augqzpg", "qzpg+def2qzvp", "augqzpg+def2qzvpd"}
_ARGON = 18
_DIFFUSE_RATIO = 3  # of the smallest exponent to the one that is added


def qzp(symbol: str, highest_l: int) -> list[Any]:
    """The shells of PySCF's QZP up to one angular momentum."""
    return [shell for shell in gto.basis.load("qzp", symbol) if shell[0] <= highest_l]


def key_of(name: str) -> str:
    """A basis name as PySCF looks it up."""
    return re.sub("[-_ ]", "", name).lower()


def load(
    original: Callable[..., Any], filename_or_basisname: Any, symb: str, *args: Any, **kw: Any
) -> Any:
    """`gto.basis.load`, whose table of files cannot choose a file by the element."""
    part, truncation = _part(filename_or_basisname, symb)
    if part != "augqzpg":
        return original(part + truncation if truncation else part, symb, *args, **kw)
    shells = original("qzpg", symb, *args, **kw)
    diffuse = [
        [ell, [smallest_exponent(shells, ell) / _DIFFUSE_RATIO, 1.0]]
        for ell in ([0] if gto.charge(symb) == 1 else [0, 1])
    ]
    shells = sorted(shells + diffuse, key=lambda shell: shell[0])
    if not truncation:
        return shells
    kept = gto.basis._convert_contraction(truncation[1:].lower())
    return gto.basis._truncate(shells, kept, symb, [part, truncation[1:]])


def load_ecp(original: Callable[..., Any], filename_or_basisname: Any, symb: str) -> Any:
    part = _part(filename_or_basisname, symb)[0]
    return [] if part == "augqzpg" else original(part, symb)


def smallest_exponent(shells: list[Any], ell: int) -> float:
    rows = (row for shell in shells if shell[0] == ell for row in shell[1:])
    return min((row[0] for row in rows if not isinstance(row, int)), default=float("inf"))


def _part(name: Any, symbol: str) -> tuple[Any, str]:
    """The part of one of our names that holds for an element, and its ending, such as "@3s2p"."""
    stem, at, ending = name.partition("@") if isinstance(name, str) else ("", "", "")
    if key_of(stem) not in _COMPOSED:
        return name, ""
    return key_of(stem).split("+")[-1 if gto.charge(symbol) > _ARGON else 0], at + ending
