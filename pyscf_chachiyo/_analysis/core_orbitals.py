"""The core orbitals of free atoms, and whether a calculation has filled them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, reduce
from itertools import cycle, pairwise
from typing import Any

import numpy as np
import scipy.linalg
from pyscf import gto
from pyscf.dft import dks

from .._engine import Array
from .finished import orbital_sets
from .ion_core import CLOSED_CORES
from .scope import NotApplicableError

_LEAST_FILLING = 0.9  # of an orbital that lies mostly in the cores


def free_core(mol: Any, atom: int, n_electrons: int) -> Any:
    """A lone atom in that atom's place, whose basis functions are its core orbitals."""
    element = mol.atom_pure_symbol(atom)
    return gto.M(
        atom=[(element, mol.atom_coord(atom))],
        unit="Bohr",
        basis={element: _core_basis(element, n_electrons)},
        spin=None,
        cart=mol.cart,
        verbose=0,
        parse_arg=False,
    )


def require_filled_cores(mf: Any, sizes: Sequence[int]) -> None:
    """Refuse a state with a hole in one of the cores, which `sizes` gives for each atom."""
    if not any(sizes) or isinstance(mf, dks.KohnShamDFT):  # spinors need other overlaps
        return
    cores = {atom: free_core(mf.mol, atom, size) for atom, size in enumerate(sizes) if size}
    labels = [(atom, label[2]) for atom, core in cores.items() for label in core.sph_labels(False)]
    joined = reduce(gto.conc_mol, cores.values())
    to_spherical = joined.cart2sph_coeff() if joined.cart else np.eye(joined.nao)
    overlaps = cycle(overlap @ to_spherical for overlap in _overlaps(mf, joined))

    for orbitals, occupations in orbital_sets(mf.mo_coeff, mf.mo_occ):
        overlap = next(overlaps)
        if len(orbitals) == 2 * len(overlap):  # each orbital has both spins
            overlap = scipy.linalg.block_diag(overlap, overlap)
        full = 2 if occupations.max() > 1.5 else 1
        shares = abs(overlap.T.conj() @ orbitals[:, occupations < _LEAST_FILLING * full]) ** 2
        for hole in shares.T[shares.sum(axis=0) > 1 / 2]:
            atom, shell = labels[hole.argmax() % len(labels)]
            raise NotApplicableError(
                f"this state has a hole in the {shell} shell of atom {atom}, "
                f"{mf.mol.atom_pure_symbol(atom)}, and the correction is for a filled core"
            )


@cache
def _core_basis(element: str, n_electrons: int) -> list[Any]:
    # A subshell holds 4 l + 2 electrons.
    ells = [(b - a) // 4 for a, b in pairwise([0, *CLOSED_CORES]) if b <= n_electrons]
    shells = "".join(f"{ells.count(ell)}{'spd'[ell]}" for ell in sorted(set(ells)))
    name = "minao" if gto.charge(element) <= 18 else "ano"  # minao lacks heavier cores
    return gto.basis.load(f"{name}@{shells}", element)


def _overlaps(mf: Any, cores: Any) -> Sequence[Array]:
    """Of the basis with the core orbitals, at each k-point."""
    if not hasattr(mf, "cell"):
        return [gto.intor_cross("int1e_ovlp", mf.mol, cores)]
    from pyscf.pbc.gto import intor_cross

    lattice = mf.cell.copy(deep=False)
    lattice._atm, lattice._bas, lattice._env = cores._atm, cores._bas, cores._env
    kpts = np.reshape(getattr(mf.kpts, "kpts_ibz", mf.kpts), (-1, 3))
    return intor_cross("int1e_ovlp", mf.cell, lattice, kpts=kpts)
