"""Berrondo and Flores-Riveros's exchange of a finished calculation: an atom, or a molecule's cores.

Equation numbers are those of J. Chem. Phys. 72, 6299 (1980). The cores are its Sec. IV.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi
from typing import Any

import numpy as np
from pyscf import gto, scf
from pyscf.dft.LebedevGrid import MakeAngularGrid
from pyscf.dft.numint import eval_ao
from pyscf.lib import logger
from pyscf.symm.sph import real_sph_vec

from .._engine import Array
from .._functionals import berrondo
from .._functionals.berrondo import RADIAL_WEIGHTS, RADII, Shell, estimates
from .._plugin.berrondo import only_atom, p_share, real_atoms, require_all_electrons
from .finished import require_own_results
from .ion_core import free_core

# By the last atomic number of each row: the core's s shells and p shells.
_CORES = {2: (0, 0), 10: (1, 0), 18: (2, 1)}
_LEAST_FILLING = 0.9  # of each of the free atom's core orbitals, in each spin
_N_DIRECTIONS = 302
_HIGHEST_L = 3  # an open p shell polarises s orbitals into d, and p orbitals into f
_NEGLIGIBLE = 1e-10  # electrons


@dataclass(frozen=True)
class BerrondoExchange:
    """The result of `berrondo_exchange`: exchange energies in hartree, all negative.

    Attributes
    ----------
    e_x : float
        The estimate, Eq. (3.4) of J. Chem. Phys. 72, 6299 (1980).
    e_crude : float
        Its first term alone, without the factor for p electrons: Eq. (2.7).
    e_dirac : float
        Dirac's local formula, Eq. (2.14).
    e_exact : float
        The Fock exchange of the same orbitals: Eq. (2.2), or (3.3) for the average.
    """

    e_x: float
    e_crude: float
    e_dirac: float
    e_exact: float


def berrondo_exchange(mf: Any, average: bool = False) -> BerrondoExchange:
    """Estimate the exchange of one atom or ion from a finished calculation, which stays unchanged.

    Parameters
    ----------
    mf : pyscf.scf.hf.SCF
        Hartree-Fock or Kohn-Sham, restricted or unrestricted. Ghost atoms are allowed.
    average : bool
        Give the paper's averages over the configuration, Eqs. (3.3) and (3.5), as in its Table II.
        By default each spin is taken on its own.

    Returns
    -------
    BerrondoExchange
        Three estimates and the exact exchange, in hartree.

    Raises
    ------
    ValueError
        For several atoms, d or f electrons, a pseudopotential, a cell or generalised orbitals.
        Also if `mf` has not been run, or has changed since.

    Warns
    -----
    RuntimeWarning
        If `mf` has not converged.

    References
    ----------
    M. Berrondo and A. Flores-Riveros, J. Chem. Phys. 72, 6299 (1980), Eq. (3.4).
    """
    dms = spin_density_matrices(mf)
    mol = mf.mol
    atom = only_atom(mol)
    shares = [p_share(mol, atom, dm) for dm in dms]  # which also refuses d and f electrons
    if average:
        result = configuration_average(Spheres(mol, atom, 2 * dms.mean(axis=0)).shells())
    else:
        per_spin = [
            [*Spheres(mol, atom, dm).estimates(share), exact]
            for dm, share, exact in zip(dms, shares, exact_exchange(mol, dms), strict=True)
        ]
        result = BerrondoExchange(*(2 * np.mean(per_spin, axis=0)).tolist())
    logger.info(mf, "Berrondo exchange = %.12g  exact = %.12g", result.e_x, result.e_exact)
    return result


def configuration_average(shells: Sequence[Shell]) -> BerrondoExchange:
    e_x, e_crude, e_dirac = berrondo.average_estimates(shells).tolist()
    return BerrondoExchange(e_x, e_crude, e_dirac, berrondo.average_exact(shells))


@dataclass(frozen=True)
class BerrondoCoreExchange:
    """The result of `berrondo_core_exchange`, with an entry for each atom: 0 for H, He and ghosts.

    Attributes
    ----------
    e_x : tuple of float
        Each core's exchange by Eq. (3.4) of J. Chem. Phys. 72, 6299 (1980), in hartree.
    e_exact : tuple of float
        The Fock exchange of the same core orbitals, Eq. (2.2), in hartree.
    n_electrons : tuple of int
        The electrons in each core.
    """

    e_x: tuple[float, ...]
    e_exact: tuple[float, ...]
    n_electrons: tuple[int, ...]


def berrondo_core_exchange(mf: Any) -> BerrondoCoreExchange:
    """The estimated and exact exchange of each core, from the orbitals of a finished calculation.

    The core is 1s from Li to Ne, and 1s 2s 2p from Na to Ar. `mf` stays unchanged.

    Parameters
    ----------
    mf : pyscf.scf.hf.SCF
        Hartree-Fock or Kohn-Sham of a molecule or an atom, restricted or unrestricted.

    Returns
    -------
    BerrondoCoreExchange
        The energies of each atom's core, in hartree.

    Raises
    ------
    ValueError
        For an element past Ar, a pseudopotential, a core hole, a cell or generalised orbitals.
        Also if `mf` has not been run, or has changed since.

    Warns
    -----
    RuntimeWarning
        If `mf` has not converged.

    References
    ----------
    M. Berrondo and A. Flores-Riveros, J. Chem. Phys. 72, 6299 (1980), Sec. IV.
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
        figures = atom, e_x[atom], e_exact[atom]
        logger.info(mf, "Atom %d: Berrondo core exchange = %.12g  exact = %.12g", *figures)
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


def spin_density_matrices(mf: Any) -> Array:
    """Alpha's and beta's, or one for both if `mf` is restricted."""
    if hasattr(mf, "cell"):
        raise ValueError("Berrondo exchange is for atoms and molecules, not a periodic cell")
    if not isinstance(mf, scf.hf.RHF | scf.uhf.UHF):
        raise ValueError(
            "Berrondo exchange needs a restricted or unrestricted Hartree-Fock or Kohn-Sham "
            f"object, not {type(mf).__name__}"
        )
    require_own_results(mf, stacklevel=3)
    dm = np.asarray(mf.make_rdm1())
    return dm[None] / 2 if dm.ndim == 2 else dm


def exact_exchange(mol: Any, dms: Array) -> Array:
    """Eq. (2.2) for each density matrix of one spin, never by density fitting."""
    return -np.einsum("sij,sji->s", dms, scf.hf.SCF(mol).get_k(mol, dms)).real / 2


class Spheres:
    """A density matrix on concentric spheres about one nucleus.

    PySCF's own grids end near 20 bohr, which cuts into anions and Rydberg states.
    """

    def __init__(self, mol: Any, atom: int, dm: Array) -> None:
        lebedev = MakeAngularGrid(_N_DIRECTIONS)
        self._directions, self._solid_angles = lebedev[:, :3], 4 * pi * lebedev[:, 3]

        # A few functions whose squares sum to the density.
        weights, vectors = np.linalg.eigh(dm.real)
        kept = weights > _NEGLIGIBLE
        orbitals = vectors[:, kept] * np.sqrt(weights[kept])
        spheres = mol.atom_coord(atom) + RADII[:, None, None] * self._directions
        # The axes: value and gradient, radius, direction, orbital.
        self._orbitals = np.stack(
            [eval_ao(mol, sphere, deriv=1) @ orbitals for sphere in spheres], axis=1
        )

    def estimates(self, p_share: float) -> Array:
        """The `estimates` of a density of one spin."""
        density = np.einsum("rdi,xrdi->rdx", self._orbitals[0], self._orbitals) * [1, 2, 2, 2]
        return estimates(density, self._solid_angles, p_share)

    def shells(self) -> list[Shell]:
        """The natural orbitals of the spherically averaged density matrix."""
        outwards = np.einsum("xrdi,dx->rdi", self._orbitals[1:], self._directions)
        shells = []
        for ell, harmonics in enumerate(real_sph_vec(self._directions, _HIGHEST_L)):
            radial, slope = (
                ((harmonics * self._solid_angles) @ values).reshape(len(RADII), -1).T
                for values in (self._orbitals[0], outwards)
            )
            occupations, mixtures = np.linalg.eigh(radial * RADIAL_WEIGHTS @ radial.T)
            shells += [
                Shell(ell, n, mixture @ radial / n**0.5, mixture @ slope / n**0.5)
                for n, mixture in zip(occupations, mixtures.T, strict=True)
                if n > _NEGLIGIBLE
            ]
        return shells
