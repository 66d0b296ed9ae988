"""The basis that the program gives a molecule, and whether another one suits an anion."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from pyscf import gto

from ..._plugin.basis import smallest_exponent

_ARGON = 18
# By whether there is an element past Ar, and whether the molecule is an anion.
_DEFAULTS = {
    (False, False): "qzp-g",
    (False, True): "aug-qzp-g",
    (True, False): "qzp-g+def2-qzvp",
    (True, True): "aug-qzp-g+def2-qzvpd",
}
_DIFFUSE = 0.7  # times the smallest s or p exponent of the default basis


def default_basis(elements: Iterable[str], charge: int) -> str:
    return _DEFAULTS[max(map(gto.charge, elements)) > _ARGON, charge < 0]


def has_diffuse_functions(mol: Any) -> bool:
    """On the element with the most compact valence shell, which is where an extra electron goes."""

    def smallest(shells: list[Any]) -> float:
        return min(smallest_exponent(shells, 0), smallest_exponent(shells, 1))

    usual = {}
    for element in set(mol.elements) - {"H"} or {"H"}:
        with warnings.catch_warnings(), suppress(gto.basis.BasisNotFoundError):
            warnings.simplefilter("ignore")
            usual[element] = smallest(gto.basis.load(default_basis([element], 0), element))
    element = max(sorted(usual), key=usual.__getitem__, default=None)
    return element is None or smallest(mol._basis[element]) < _DIFFUSE * usual[element]
