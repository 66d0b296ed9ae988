"""The exchange within each atomic core of a molecule: Sec. IV of J. Chem. Phys. 72, 6299 (1980)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscf import gto
from pyscf.lib import logger

from .._engine import Array
from .._plugin.atom import real_atoms, require_all_electrons
from .core_orbitals import free_core
from .determinant import exact_exchange, spin_density_matrices
from .spheres import Spheres

# By the last atomic number of each row: the core's s shells and p shells.
_CORES = {2: (0, 0), 10: (1, 0), 18: (2, 1)}
_LEAST_FILLING = 0.9  # of each of the free atom's core orbitals, in each spin


@dataclass(frozen=True)
class BerrondoCoreExchange:
    """Each has an entry for every atom of the molecule, which is zero for H, He and ghosts."""

    e_x: tuple[float, ...]  # Eq. (3.4), hartree
    e_exact: tuple[float, ...]  # Eq. (2.2), hartree
    n_electrons: tuple[int, ...]


def berrondo_core_exchange(mf: Any) -> BerrondoCoreExchange:
    """The estimated and exact exchange of each core, from the orbitals of a finished calculation.

    The core is 1s from Li to Ne, and 1s 2s 2p from Na to Ar. `mf` stays unchanged.

    Raises ValueError for an element past Ar, a pseudopotential, a core hole, or a functional or
    molecule that has changed since `mf` was run. Warns if it has not converged.
    """
    dms = spin_density_matrices(mf)
    mol = mf.mol
    shells = {atom: _core_shells(mol, atom) for atom in real_atoms(mol)}
    cores = {atom: _core(mol, atom, dms, *shells[atom]) for atom in shells if any(shells[atom])}

    e_x, e_exact, n_electrons = [0.0] * mol.natm, [0.0] * mol.natm, [0] * mol.natm
    # All cores at once, so that the integrals are computed once.
    exact = exact_exchange(mol, np.concatenate(list(cores.values()))) if cores else np.empty(0)
    for (atom, core), exact_by_spin in zip(cores.items(), exact.reshape(-1, len(dms)), strict=True):
        n_s, n_p = shells[atom][0], 3 * shells[atom][1]
        by_spin = [Spheres(mol, atom, dm).estimates(n_p / (n_s + n_p))[0] for dm in core]
        e_x[atom], e_exact[atom] = 2 * float(np.mean(by_spin)), 2 * float(exact_by_spin.mean())
        n_electrons[atom] = 2 * (n_s + n_p)
        logger.info(
            mf,
            "Atom %d: Berrondo core exchange = %.12g  exact = %.12g",
            atom,
            e_x[atom],
            e_exact[atom],
        )
    return BerrondoCoreExchange(tuple(e_x), tuple(e_exact), tuple(n_electrons))


def _core_shells(mol: Any, atom: int) -> tuple[int, int]:
    require_all_electrons(mol, atom)
    element = mol.atom_pure_symbol(atom)
    for last, shells in _CORES.items():
        if gto.charge(element) <= last:
            return shells
    raise ValueError(f"Berrondo core exchange covers Li to Ar, and {element} lies past Ar")


def _core(mol: Any, atom: int, dms: Array, s_shells: int, p_shells: int) -> Array:
    """For each spin, the density matrix of the occupied orbitals most like the free atom's core.

    Orbital energies would not do: equal atoms share their canonical orbitals, and sodium's 2p lies
    as high as fluorine's 2s.
    """
    element = mol.atom_pure_symbol(atom)
    free = free_core(mol, atom, 2 * (s_shells + 3 * p_shells))
    overlap = gto.intor_cross("int1e_ovlp", mol, free)
    projected = dms @ overlap
    filling = overlap.T @ projected
    if np.linalg.eigvalsh(filling).min() < _LEAST_FILLING:
        raise ValueError(
            f"the core of atom {atom}, {element}, is not filled: it has a hole, or the basis "
            "lacks core functions"
        )
    return projected @ np.linalg.solve(filling, projected.conj().swapaxes(1, 2))
