"""What Berrondo exchange must know of an atom: its nucleus, and its s and p electrons."""

from __future__ import annotations

from math import pi
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray
from pyscf import gto

from .._engine import Array

# A count this close to a whole or half electron is taken for it. The rest is polarisation, as by
# a field, which makes no p electron of an s electron.
_COUNT_TOLERANCE = 0.02
_LEAST_OCCUPATION = 0.01  # of a natural orbital that counts as occupied
_SMALLEST_DISTANCE = 1e-10  # bohr, for a grid point on the nucleus


def has_pseudopotential(mol: Any, atom: int) -> bool:
    # Some remove no electron, and only soften the nucleus.
    has_ecp = any(shell[gto.ATOM_OF] == atom for shell in mol._ecpbas)
    return bool(mol.atom_nelec_core(atom) or has_ecp or mol.atom_symbol(atom) in mol._pseudo)


def real_atoms(mol: Any) -> list[int]:
    """The atoms that are no ghosts."""
    if hasattr(mol, "lattice_vectors"):
        raise ValueError("Berrondo exchange is for an isolated atom or core, not a periodic cell")
    return [atom for atom in range(mol.natm) if not gto.is_ghost_atom(mol.atom_symbol(atom))]


def require_all_electrons(mol: Any, atom: int) -> None:
    if has_pseudopotential(mol, atom):
        raise ValueError(
            f"Berrondo exchange needs all electrons, and {mol.atom_pure_symbol(atom)} has a "
            "pseudopotential"
        )


def only_atom(mol: Any) -> int:
    atoms = real_atoms(mol)
    if len(atoms) != 1:
        raise ValueError(f"Berrondo exchange is for one atom or ion, not {len(atoms)} atoms")
    require_all_electrons(mol, atoms[0])
    return atoms[0]


def distances(mol: Any, atom: int, coords: Array) -> Array:
    return np.linalg.norm(coords - mol.atom_coord(atom), axis=1).clip(min=_SMALLEST_DISTANCE)


def p_share(mol: Any, atom: int, dm: Array) -> float:
    """Np/N of one spin's density matrix. Refuses occupied d and f shells.

    In an open shell, s orbitals take on some d character and p orbitals some f. Parity survives
    that, so the p electrons are counted as the odd ones.
    """
    overlap = mol.intor_symmetric("int1e_ovlp")
    _require_s_and_p(mol, atom, dm.real, overlap)
    n = np.vdot(overlap, dm.real)
    n_p = (n - np.vdot(_inversion(mol, atom), dm.real)) / 2
    return _count(n_p) / _count(n) if _count(n) else 0.0


def _count(electrons: float) -> float:
    nearest = round(2 * electrons) / 2
    return float(nearest if abs(electrons - nearest) < _COUNT_TOLERANCE else electrons)


def _inversion(mol: Any, atom: int) -> Array:
    """The overlap of the basis with its image through the nucleus."""
    image = mol.copy().set(verbose=0, symmetry=False)
    image.set_geom_(2 * mol.atom_coord(atom) - mol.atom_coords(), unit="Bohr")
    signs = (-1) ** _per_function(mol, gto.ANG_OF, mol.cart)
    return gto.intor_cross("int1e_ovlp", mol, image) * signs


def _require_s_and_p(mol: Any, atom: int, dm: Array, overlap: Array) -> None:
    """No combination of occupied orbitals may lie mostly in the d and higher functions."""
    values, vectors = np.linalg.eigh(overlap)
    to_orthonormal = (vectors * np.sqrt(abs(values))).T
    occupations, natural = np.linalg.eigh(to_orthonormal @ dm @ to_orthonormal.T)
    occupied = natural[:, occupations > _LEAST_OCCUPATION]

    # A Cartesian d shell also holds an s function.
    spherical = to_orthonormal @ mol.cart2sph_coeff() if mol.cart else to_orthonormal
    centres, ells = (_per_function(mol, slot, cart=False) for slot in (gto.ATOM_OF, gto.ANG_OF))
    higher = spherical[:, (centres == atom) & (ells > 1)]
    if occupied.size and higher.size:
        angle = scipy.linalg.subspace_angles(occupied, higher).min()
        if angle < pi / 4:
            raise ValueError(
                "Berrondo exchange is for s and p electrons, and this "
                f"{mol.atom_pure_symbol(atom)} atom has an occupied d or f shell. If only the "
                "initial guess has, as for an ion like Ti4+, set mf.init_guess = '1e'"
            )


def _per_function(mol: Any, slot: int, cart: bool) -> NDArray[np.int32]:
    """One property of the shells, repeated for each of their functions."""
    return np.repeat(mol._bas[:, slot], np.diff(mol.ao_loc_nr(cart=cart)))
