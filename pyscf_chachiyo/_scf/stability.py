"""From a converged SCF down to a stable one. The orbital Hessian is the coarse level's."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from pyscf import lib
from pyscf.lib import logger

from .._engine import Array
from .._integrals.numint import Block
from .._integrals.threads import one_blas_thread
from .levels import Levels
from .objects import CUSTOM, SOLVENTS, detached
from .orbital_hessian import OrbitalHessian
from .progress import report

# Keys of `scf_summary`, in hartree, which are there only if a lower solution was found.
FELL, WOULD_FALL = "instability", "broken_symmetry"
# The others have no orbital Hessian here. A solvent's response is left out of it.
_CHECKED = {*SOLVENTS, *CUSTOM, "X2C", "point charges", "gCP", "pseudo", "nelec"}

_FRONTIER = 4  # orbitals on each side of the gap
_DIRAC_KERNEL = 2 / 3 * (3 / (4 * np.pi)) ** (1 / 3)  # minus its second derivative at rho = 1
_DOUBTFUL = 0.07  # hartree, for a frontier excitation
_EXACT_EXCHANGE = 0.8  # hartree, by which all of it widens an unstable gap
# A coarse grid gives the free rotation of an open p or pi shell about this much curvature.
_NEGATIVE = -2e-3
_NEGATIVE_AGAIN = -5e-4  # a descent can end on a shallow saddle point, as for stretched F2
_CLEARLY_POSITIVE = 0.025  # for a curvature that has converged only roughly
LOWER = 1e-4  # hartree; less may come from turning such a shell on the full grid
_FAR_LOWER = 1e-3  # such a state counts even unconverged, or the saddle point would pass for stable
_MOST_DESCENTS = 6
# A descent starts at the lowest. In a tiny basis, PySCF's steps from a slope can leap the minimum.
_ANGLES = 0.5, 1, 1.5


def lowest_state(levels: Levels, mf: Any, broken_symmetry: bool) -> Any:
    """Follow `mf` down within its own kind, RKS or UKS, and then across spin symmetry."""
    if not mf.converged or levels.plan.features - _CHECKED or not _may_be_unstable(levels, mf):
        return mf
    first = mf
    broken = mf = _stable(levels, mf, True)  # what is stable as UKS is stable as RKS too
    if not first.istype("UHF") and broken is not first:
        mf = _stable(levels, first, False)
        if mf.e_tot < broken.e_tot + LOWER:
            broken = _stable(levels, mf, True)
    if mf is not first:
        mf.scf_summary[FELL] = broken.scf_summary[FELL] = first.e_tot - mf.e_tot
        logger.note(mf, "That SCF was unstable. The stable energy = %.15g", mf.e_tot)
    if broken is mf:
        return mf
    if broken_symmetry:
        logger.note(mf, "With broken spin symmetry, the energy = %.15g", broken.e_tot)
        return broken
    mf.scf_summary[WOULD_FALL] = mf.e_tot - broken.e_tot
    return mf


def _may_be_unstable(levels: Levels, mf: Any) -> bool:
    """Whether some frontier excitation costs little, less what a spin flip would gain.

    The gap alone would not do: stretched H2 is unstable from a gap of 0.13 hartree on, and that of
    many large and stable molecules is smaller.
    """
    exact_exchange = max(mf._numint.rsh_and_hybrid_coeff(mf.xc)[1:])
    # For a meta-GGA, instability sets in at a cost of up to 0.08 hartree, and for a GGA below 0.
    limit = _DOUBTFUL * (2 if levels.is_meta else 1) + _EXACT_EXCHANGE * exact_exchange
    energies, occupations = np.atleast_2d(_orbital_energies(levels, mf), mf.mo_occ)
    spins, coarse = np.reshape(mf.mo_coeff, (len(energies), mf.mol.nao, -1)), levels.coarse(mf)
    for orbitals, e, n in zip(spins, energies, occupations, strict=True):
        occupied, empty = (np.flatnonzero(kind)[np.argsort(e[kind])] for kind in (n > 0, n == 0))
        i, a = occupied[-_FRONTIER:], empty[:_FRONTIER]
        share = partial(_spin_flip_gain, orbitals[:, occupied], orbitals[:, a])
        cost = e[a] - e[i, None] - coarse._numint.summed(share, mf.mol, coarse.grids)[0]
        if cost.min(initial=np.inf) < limit:
            return True
    return False


def _orbital_energies(levels: Levels, mf: Any) -> Array:
    """One grid point near a bond's middle, where tau vanishes, can lift an empty orbital of a
    meta-GGA by 0.05 hartree. That would hide an instability, so the lower of two grids counts.
    """
    if not levels.is_meta:
        return mf.mo_energy
    c, fock = np.asarray(mf.mo_coeff), levels.coarse(mf).get_fock(dm=mf.make_rdm1())
    coarse = np.sum(c * (np.asarray(fock) @ c), axis=-2)
    return np.where(np.asarray(mf.mo_occ) > 0, mf.mo_energy, np.minimum(mf.mo_energy, coarse))


def _spin_flip_gain(occupied: Array, empty: Array, blocks: Iterator[Block]) -> list[Any]:
    """By Dirac's exchange, for each pair of frontier orbitals."""
    gain: Any = 0
    for block in blocks:
        ao, functions = block.ao[0], block.functions
        below, above = (block.dot(c[functions].T, ao) ** 2 for c in (occupied, empty))
        kernel = block.weights * _DIRAC_KERNEL * (below.sum(axis=0) + 1e-12) ** (-2 / 3)
        gain += 2 * (below[-_FRONTIER:] * kernel) @ above.T
    return [gain]


def _stable(levels: Levels, mf: Any, unrestricted: bool) -> Any:
    """The stable solution below `mf`, or `mf` itself."""
    for negative in [_NEGATIVE, *[_NEGATIVE_AGAIN] * (_MOST_DESCENTS - 1)]:
        report("stability")
        triplet = unrestricted and not mf.istype("UHF")
        # A closed shell's singlet curvatures lie above its triplet ones, by their Coulomb term.
        coarse = levels.coarse(mf).set(mo_energy=_orbital_energies(levels, mf))
        hessian, empty = OrbitalHessian(coarse, triplet), np.asarray(mf.mo_occ) == 0
        # The curvature is as uncertain as the grids disagree on the lowest empty orbital.
        doubt = np.asarray(mf.mo_energy)[empty].min() - np.asarray(coarse.mo_energy)[empty].min()
        with one_blas_thread(levels.plan.functions):
            curvature, mode = _lowest_mode(hessian)
        if curvature >= negative + doubt:
            return mf
        lower = detached(mf.to_uks() if triplet else mf).set(converged=False)
        coarse, mo_occ = levels.coarse(lower), np.asarray(lower.mo_occ)
        solver, before = coarse.newton(), coarse.energy_tot(coarse.make_rdm1())
        turns = (solver.update_rotate_matrix(x * hessian.rotation(mode), mo_occ) for x in _ANGLES)
        starts = [solver.rotate_mo(np.asarray(lower.mo_coeff), turn) for turn in turns]
        start = min(starts, key=lambda c: coarse.energy_tot(coarse.make_rdm1(c, mo_occ)))
        levels.descend(coarse.set(conv_tol=1e-7, conv_tol_grad=None), start, mo_occ)
        if coarse.converged and coarse.e_tot > before - LOWER / 2:
            return mf
        found = (x.converged and x.e_tot < mf.e_tot - LOWER for x in _tries(levels, lower, coarse))
        if not any(found) and not lower.e_tot < mf.e_tot - _FAR_LOWER:
            return mf
        mf = lower
    return mf


def _tries(levels: Levels, mf: Any, coarse: Any) -> Iterator[Any]:
    """Ways to finish `mf` from a coarse solution. Two levels are quick, but DIIS may climb back."""
    if levels.plan.fitted:
        yield levels.converge(mf, coarse.make_rdm1())
    yield levels.take_results(mf, levels.descend(levels.own(mf), coarse.mo_coeff, coarse.mo_occ))
    if not mf.converged:  # the second-order solver can go in circles at a node of one spin
        yield levels.converge(mf, one_level=True)


def _lowest_mode(hessian: OrbitalHessian) -> tuple[float, Array]:
    """With its curvature, which is rough if it is clearly positive."""
    diagonal = hessian.diagonal
    # The cheapest excitations, one by one and in a mixture that has no symmetry.
    modes = [(np.arange(diagonal.size) == k) * 1.0 for k in np.argsort(diagonal)[:2]]
    signs = np.random.default_rng(0).normal(size=diagonal.size)
    modes = [*modes, signs / (diagonal - diagonal.min() + 0.1) ** 2][: diagonal.size]
    for tolerance in 3e-3, 1e-4:
        curvatures, modes = lib.davidson1(
            hessian, modes, diagonal, tol=tolerance, nroots=len(modes), max_space=30, verbose=0
        )[1:]
        if curvatures[0] > _CLEARLY_POSITIVE:
            break
    return curvatures[0], modes[0]
