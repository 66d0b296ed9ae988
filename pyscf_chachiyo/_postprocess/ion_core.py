"""Ion cores: their error by Eq. (3) of Molecules 25, 3485 (2020), and their orbitals."""

from collections.abc import Sequence
from functools import cache, reduce
from itertools import accumulate, cycle
from typing import Any

import numpy as np
import scipy.linalg
from pyscf import dft, gto, lib, scf
from pyscf.dft import dks

from .._engine import Array
from .._plugin.basis import lone_atom, qzp
from .._plugin.define_xc import get_functional
from .finished import orbital_sets

# The angular momenta of 1s 2s 2p 3s 3p 3d 4s 4p 4d 5s 5p: the order in which a cation fills.
_SUBSHELLS = (0, 0, 1, 0, 1, 2, 0, 1, 2, 0, 1)
CLOSED_CORES = tuple(accumulate(4 * ell + 2 for ell in _SUBSHELLS))
LAST_ELEMENT = "Xe"  # of the QZP basis

_GRID = (300, 14)  # radial and angular points; the density is spherical

# PySCF's own, which a .pyscf_conf.py may have changed. The correction is a constant of the ion.
DEFAULT_SCF = {
    "conv_tol": 1e-9,
    "conv_tol_grad": None,
    "conv_check": True,
    "init_guess": "minao",
    "diis": True,
    "diis_space": 8,
    "diis_damp": 0,
    "diis_start_cycle": 1,
    "damp": 0,
    "level_shift": 0,
    "direct_scf": True,
    "direct_scf_tol": 1e-13,
}

_LEAST_FILLING = 0.9  # of an orbital that lies mostly in the cores


class NotApplicableError(ValueError):
    """The calculation is sound, but the paper's correction is not defined for it."""


@cache
def core_exchange_correction(symbol: str, n_electrons: int) -> float:
    """Eq. (3), -(DFTx - HFx), in hartree, for the element's ion with `n_electrons` left."""
    with lib.temporary_env(gto.Mole, cart=False):  # PySCF's first guess builds its own molecule
        hf = _hartree_fock(symbol, n_electrons)
    dm = hf.make_rdm1()
    hf_x = -np.vdot(dm, hf.get_k(dm=dm)) / 4

    grids = dft.Grids(hf.mol).set(atom_grid=_GRID, radi_method=dft.radi.treutler, prune=None)
    ao = dft.numint.eval_ao(hf.mol, grids.build().coords, deriv=1)
    rho = dft.numint.eval_rho(hf.mol, ao, dm, xctype="GGA")
    epsilon = get_functional("chachiyo_x")(None, rho, deriv=0)[0]
    dft_x = np.dot(grids.weights, rho[0] * epsilon)
    return float(-(dft_x - hf_x))


def _hartree_fock(symbol: str, n_electrons: int) -> scf.hf.RHF:
    filled = _SUBSHELLS[: CLOSED_CORES.index(n_electrons) + 1]
    # In a spherical ion, shells of a higher l stay empty: this is QZP-g's result.
    shells = qzp(symbol, highest_l=max(filled))
    ion = lone_atom(symbol, shells, charge=gto.charge(symbol) - n_electrons, symmetry="SO3")
    hf = scf.RHF(ion).set(**DEFAULT_SCF).set(conv_tol=1e-10, max_cycle=50, chkfile=None)
    # Orbital energies alone could put 4s before 3d. An irrep's name starts with its l: "p-1".
    hf.irrep_nelec = {irrep: 2 * filled.count("spd".index(irrep[0])) for irrep in ion.irrep_name}
    if not hf.run().converged:
        raise RuntimeError(
            f"Hartree-Fock did not converge for the {n_electrons}-electron core of {symbol}"
        )
    return hf


def free_core(mol: Any, atom: int, n_electrons: int) -> Any:
    """A lone atom in that atom's place, whose basis functions are its core orbitals."""
    element, position = mol.atom_pure_symbol(atom), mol.atom_coord(atom)
    return lone_atom(element, _core_basis(element, n_electrons), position, cart=mol.cart)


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
    ells = _SUBSHELLS[: CLOSED_CORES.index(n_electrons) + 1]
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
