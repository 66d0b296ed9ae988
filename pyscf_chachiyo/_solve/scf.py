"""The SCF that every calculation of the program uses."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyscf import dft, gto
from pyscf.lib import logger

from .._plugin.settings import vouch_for
from .basis import require_cores
from .plan import plan_for
from .stability import LOWER, may_be_unstable, stable
from .two_level import Levels

# Keys of `scf_summary`, in hartree, which are there only if a lower solution was found.
FELL, WOULD_FALL = "instability", "broken_symmetry"
NOTES = "notes"  # another, for the doubts about an optimisation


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
        Let a singlet break spin symmetry, where that is lower. Without it, PySCF's log warns of
        such a solution.

    Returns
    -------
    pyscf.dft.rks.RKS or pyscf.dft.uks.UKS
        An ordinary finished object, with energies in hartree. It is UKS for an open shell, or where
        spin symmetry is broken. Check its `converged`.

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
    require_molecule(mol)
    require_cores(mol)
    levels = Levels(mol, plan_for(mol, xc, exact))
    mf = levels.converge(levels.full(bool(mol.spin)))
    if mol.symmetry:  # which a lower solution need not have, nor a partly filled shell, as NO's
        levels = Levels(mol.copy().set(symmetry=False), levels.plan)
        mf = mf if mf.converged else levels.converge(levels.full(bool(mol.spin)))
    return handed_over(lowest_state(levels, mf, broken_symmetry, levels.full))


def require_molecule(mol: Any) -> None:
    if not isinstance(mol, gto.Mole):
        raise TypeError(f"this takes a molecule from gto.M, not {type(mol).__name__}")


def lowest_state(
    levels: Levels, mf: Any, broken_symmetry: bool, make: Callable[[bool], Any]
) -> Any:
    """Follow `mf` down within its own kind, RKS or UKS, and then across spin symmetry."""
    if not may_be_unstable(levels, mf):
        return mf
    first = mf
    broken = mf = stable(levels, mf, True, make)  # what is stable as UKS is stable as RKS too
    if not first.istype("UHF") and broken is not first:
        mf = stable(levels, first, False, make)
        if mf.e_tot < broken.e_tot + LOWER:
            broken = stable(levels, mf, True, make)
    if mf is not first:
        mf.scf_summary[FELL] = broken.scf_summary[FELL] = first.e_tot - mf.e_tot
        logger.note(mf, "That SCF was unstable. The stable energy = %.15g", mf.e_tot)
    if broken is mf:
        return mf
    if broken_symmetry:
        logger.note(mf, "With broken spin symmetry, the energy = %.15g", broken.e_tot)
        return broken
    mf.scf_summary[WOULD_FALL] = fall = mf.e_tot - broken.e_tot
    warn(mf, f"This singlet is {fall:.2g} hartree lower with broken_symmetry=True")
    return mf


def warn(mf: Any, message: str) -> None:
    """PySCF repeats a log file's warnings on the terminal, where the program has its own notes."""
    (logger.warn if mf.verbose < logger.INFO else logger.info)(mf, "%s", message)


def handed_over(mf: Any) -> Any:
    """As an ordinary object, with no private class of ours that a pickle would name."""
    mf._numint = dft.numint.NumInt()
    return vouch_for(mf.set(callback=None, max_memory=mf.mol.max_memory))
