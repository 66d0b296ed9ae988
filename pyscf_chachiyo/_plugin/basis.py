"""Our basis names. QZP-g, the basis of Chachiyo's paper, is Jorge's QZP without its g functions."""

import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from pyscf import gto
from pyscf.data.elements import ELEMENTS, _atom_symbol

from .._data import FOLDER

# An entry for PySCF's table of basis files, whose keys have no dash.
ALIAS = {"qzpg": str(FOLDER / "qzp-g.dat")}

# A name with a plus means its first part up to Ar, and its second from there on.
_COMPOSED = {"augqzpg", "qzpg+def2qzvp", "augqzpg+def2qzvpd"}
ARGON = 18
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


def atoms_by_label(mol: Any) -> dict[str, tuple[int, int]]:
    """An atom with each label, and its atomic number. A ghost has its element's, a dummy 0."""
    return {
        mol.atom_symbol(atom): (atom, gto.charge(mol.atom_pure_symbol(atom).rpartition("-")[2]))
        for atom in range(mol.natm)
    }


def shells_of(mol: Any, label: str) -> list[Any]:
    """An atom such as I1 has the basis of I, unless it was given its own."""
    return mol._basis.get(label) or mol._basis.get(re.sub("[^A-Za-z-]", "", label), [])


def name_of(mol: Any, atom: int) -> str:
    """Of an atom's basis, or nothing if that was given by its functions."""
    given = mol.basis if isinstance(mol.basis, dict) else {"default": mol.basis}
    names = {key if key == "default" else _atom_symbol(key): x for key, x in given.items()}
    keys = mol.atom_symbol(atom), mol.atom_pure_symbol(atom), "default"
    name = next((names[key] for key in keys if key in names), None)
    return name if isinstance(name, str) else ""


def has_basis(mol: Any, label: str, name: str) -> bool:
    """Whether the atoms with a label have the functions of a basis, by whatever name."""
    shells = shells_of(mol, label)
    return bool(shells) and shells == named_shells(name, atoms_by_label(mol)[label][1])


@cache
def named_shells(name: str, z: int) -> list[Any] | None:
    """PySCF would read its file again each time."""
    with suppress(RuntimeError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # PySCF's advice on a missing basis
        return gto.format_basis({ELEMENTS[z]: name})[ELEMENTS[z]]
    return None


def lone_atom(element: str, shells: list[Any], at: Any = (0, 0, 0), **attributes: Any) -> Any:
    """Its position is in bohr."""
    atom = gto.Mole(atom=[(element, at)], unit="bohr", basis={element: shells}, verbose=0)
    return atom.set(**attributes).build(dump_input=False, parse_arg=False, spin=None)


def per_function(mol: Any, slot: int, cart: bool | None = None) -> Any:
    """One property of the shells, repeated for each of their functions."""
    return mol._bas[:, slot].repeat(np.diff(mol.ao_loc_nr(cart=cart)))


def _part(name: Any, symbol: str) -> tuple[Any, str]:
    """The part of one of our names that holds for an element, and its ending, such as "@3s2p"."""
    stem, at, ending = name.partition("@") if isinstance(name, str) else ("", "", "")
    if key_of(stem) not in _COMPOSED:
        return name, ""
    return key_of(stem).split("+")[-1 if gto.charge(symbol) > ARGON else 0], at + ending
