"""When the double hybrid is not to be trusted."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscf import gto

from .._data import stored
from .._scf.basis import real_elements
from .._scf.objects import charge_and_spin
from .finished import frontier_energies
from .fragments import fragments
from .properties import is_contaminated

_FRACTION = 0.1  # of an electron, by which a fragment's charge misses a whole number
_NARROW = 0.1  # hartree; with a wider gap the fragments overlap, and the fit holds


def doubts(mf: Any, amplitude: float) -> Iterator[str]:
    (charge, spin), charges = charge_and_spin(mf), _charges_of_fragments(mf)
    homos, lumos = frontier_energies(mf)
    s_squared = mf.spin_square()[0]
    if abs(charges - charges.round()).max() > _FRACTION and (lumos - homos).min() < _NARROW:
        listed = ", ".join(f"{each:+.2f}" for each in charges)
        yield (
            f"the double hybrid may be too low by several kcal/mol, by its delocalisation error: "
            f"separate fragments share an electron, and have the charges {listed}"
        )
    elif has_static_correlation(amplitude, s_squared, spin):
        yield (
            f"the double hybrid may be far off, as an amplitude of {amplitude:.2g} with <S^2> = "
            f"{s_squared:.2f} tells of static correlation, as in B2, C2 or a half-broken bond"
        )
    if abs(charge) > 2:
        yield "the double hybrid was fitted to ions of one or two charges only, and may be far off"
    constants = stored("double_hybrid")["constants"]
    if heavy := ", ".join(sorted(filter(gto.charge, {*mf.mol.elements} - constants.keys()))):
        yield f"e_tot has no constant for {heavy}, so it is good for energy differences only"


def has_static_correlation(amplitude: float, s_squared: float, spin: int) -> bool:
    """It shows in an amplitude, or else UKS has made spin contamination of it."""
    trusted = stored("double_hybrid")["trusted_amplitude"]
    return not amplitude < trusted or is_contaminated(s_squared, spin)


def _charges_of_fragments(mf: Any) -> Any:
    """By Mulliken. A ghost's electrons are those of the nearest atom."""
    mol, real = mf.mol, np.flatnonzero(mf.mol.atom_charges())
    numbers = fragments(real_elements(mol), mol.atom_coords(unit="angstrom")[real])
    nearest = gto.inter_distance(mol)[:, real].argmin(axis=1)
    return np.bincount(numbers[nearest], mf.mulliken_pop(verbose=0)[1])
