"""The SCF that every calculation of the program uses."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyscf import dft, gto
from pyscf.lib import logger

from .._postprocess.finished import vouch_for
from .basis import require_cores
from .plan import plan_for
from .stability import LOWER, may_be_unstable, stable
from .two_level import Levels

# Keys of `scf_summary`, in hartree, which are there only if a lower solution was found.
FELL, WOULD_FALL = "instability", "broken_symmetry"


def solve(
    mol: Any, xc: str = "chachiyo", exact: bool = False, broken_symmetry: bool = False
) -> Any:
    """Converge a molecule's Kohn-Sham calculation quickly, and down to a stable solution.

    Parameters
    ----------
    mol : pyscf.gto.Mole
        The molecule, with its basis and any `ecp`.
    xc : str
        Any xc code: ours, PySCF's or your own.
    exact : bool
        Use PySCF's plain SCF. By default, density fitting and a coarse grid do most of the work,
        and the energy is within 1e-5 hartree of the plain one.
    broken_symmetry : bool
        Let a singlet's spins part, where that is lower. Without it, PySCF's log warns of such a
        solution.

    Returns
    -------
    pyscf.dft.rks.RKS or pyscf.dft.uks.UKS
        An ordinary finished object, with energies in hartree. It is UKS for an open shell, or where
        the spins have parted. Check its `converged`.

    Raises
    ------
    ValueError
        If an element's basis was made for a pseudopotential that `mol` lacks.
    MemoryError
        Before any work, if the molecule cannot fit in `mol.max_memory`.
    TypeError
        For a periodic cell.

    Notes
    -----
    The method is this project's own, and is described in docs/method.md.
    """
    if not isinstance(mol, gto.Mole):
        raise TypeError(f"solve takes a molecule from gto.M, not {type(mol).__name__}")
    require_cores(mol)
    levels = Levels(mol, plan_for(mol, xc, exact))
    mf = levels.converge(levels.full(bool(mol.spin)))
    if mol.symmetry:  # which a lower solution need not have
        levels = Levels(mol.copy().set(symmetry=False), levels.plan)
    return handed_over(lowest_state(levels, mf, broken_symmetry, levels.full))


def lowest_state(
    levels: Levels, mf: Any, broken_symmetry: bool, make: Callable[[bool], Any]
) -> Any:
    """Follow `mf` down within its own kind, RKS or UKS, and then see if its spins would part."""
    if not may_be_unstable(levels, mf):
        return mf
    first = mf
    parted = mf = stable(levels, mf, True, make)  # what is stable as UKS is stable as RKS too
    if not first.istype("UHF") and parted is not first:
        mf = stable(levels, first, False, make)
        if mf.e_tot < parted.e_tot + LOWER:
            parted = stable(levels, mf, True, make)
    if mf is not first:
        mf.scf_summary[FELL] = parted.scf_summary[FELL] = first.e_tot - mf.e_tot
        logger.note(mf, "That SCF was unstable. The stable energy = %.15g", mf.e_tot)
    if parted is mf:
        return mf
    if broken_symmetry:
        logger.note(mf, "With its spins parted, the energy = %.15g", parted.e_tot)
        return parted
    mf.scf_summary[WOULD_FALL] = fall = mf.e_tot - parted.e_tot
    if mf.verbose < logger.INFO:  # a log file would repeat a warning on the terminal
        logger.warn(mf, "This singlet is %.2g hartree lower with broken_symmetry=True", fall)
    else:
        logger.info(mf, "This singlet is %.2g hartree lower with its spins parted", fall)
    return mf


def handed_over(mf: Any) -> Any:
    """As an ordinary object, with no private class of ours that a pickle would name."""
    mf._numint = dft.numint.NumInt()
    return vouch_for(mf.set(callback=None, max_memory=mf.mol.max_memory))
