"""`solve`, `optimize` and `thermochemistry`: Python's ways into the pipeline."""

import sys
from dataclasses import replace
from typing import Any

from pyscf.lib import logger

from .._scf.converge import as_object, with_users_chkfile
from .._thermo.formation import ROOM_TEMPERATURE
from .corrections import CORRECTIONS, Core, Correction
from .method import Method, Task
from .pipeline import NOTES, Result, compute
from .substance import molecule_of
from .thermochemistry import Thermochemistry


def solve(
    mol: Any, xc: str | None = None, exact: bool = False, broken_symmetry: bool = False
) -> Any:
    """Converge a molecule's Kohn-Sham calculation quickly, and down to a stable solution.

    Parameters
    ----------
    mol : pyscf.gto.Mole or pyscf.dft.rks.KohnShamDFT
        The molecule, with its basis and any `ecp`. Or your own object for it, with any solvent,
        grid or other setting. Either stays unchanged.
    xc : str, optional
        For a molecule, any xc code: ours, PySCF's or your own. The default is "chachiyo".
    exact : bool
        Use PySCF's plain SCF. By default, density fitting and a coarse grid do most of the work,
        and the energy is within 1e-5 hartree of the plain one.
    broken_symmetry : bool
        Let a singlet break spin symmetry, where that is lower. Without it, PySCF's log warns of
        such a solution.

    Returns
    -------
    pyscf.dft.rks.KohnShamDFT
        A finished object as from `two_level`, with energies in hartree. For a molecule it is RKS,
        or UKS for an open shell or where spin symmetry is broken. Check its `converged`.
        `scf_summary["notes"]` lists any doubts, and PySCF's log warns of each.

    Raises
    ------
    ValueError
        If an element's basis was made for a pseudopotential that the molecule lacks.
    MemoryError
        Before any work, if the molecule cannot fit in `max_memory`.
    TypeError
        For a periodic cell, or for an object together with `xc`.
    """
    method = Method(exact=exact, broken_symmetry=broken_symmetry)
    return _computed(mol, xc, method, Task()).structure.mf


def optimize(
    mol: Any, xc: str | None = None, exact: bool = False, broken_symmetry: bool = False
) -> Any:
    """Relax a molecule to the nearby minimum. It needs the extra `optimize`.

    Parameters
    ----------
    mol : pyscf.gto.Mole or pyscf.dft.rks.KohnShamDFT
        As for `solve`.
    xc : str, optional
        As for `solve`.
    exact : bool
        As for `solve`.
    broken_symmetry : bool
        As for `solve`.

    Returns
    -------
    pyscf.dft.rks.KohnShamDFT
        The finished object at the minimum, as `solve` would give it, with energies in hartree. Its
        `mol` has the geometry, and no point-group symmetry. Its notes tell of a bond that broke.

    Raises
    ------
    RuntimeError
        If no minimum is found.
    NotImplementedError
        Before any work, for a custom method such as `get_hcore`, which cannot follow the nuclei.
    ValueError, MemoryError, TypeError
        As for `solve`, and ValueError for a ghost atom.
    """
    method = Method(exact=exact, broken_symmetry=broken_symmetry)
    return _computed(mol, xc, method, Task(relax=True)).structure.mf


def thermochemistry(
    mol: Any,
    xc: str | None = None,
    temperature: float = ROOM_TEMPERATURE,
    exact: bool = False,
    broken_symmetry: bool = False,
    *,
    hessian_basis: Any = None,
    relax: bool = True,
    transition_state: bool = False,
    conformers: bool = False,
    harmonic: bool = False,
    **correction: bool,
) -> Thermochemistry:
    """Optimise a molecule, and give its frequencies and its free energy as an ideal gas.

    Parameters
    ----------
    mol : str, pyscf.gto.Mole or pyscf.dft.rks.KohnShamDFT
        A SMILES string means the substance, in its ground state and in the basis that the program
        would choose. That needs the extra `conformers`. The others are as for `solve`.
        An atom has its element's average mass, unless `mol.nucprop` gives
        another: `{2: {"mass": 2.014102}}` makes the second atom deuterium.
    xc : str, optional
        As for `solve`.
    temperature : float
        In kelvin, from 1 to 10,000.
    exact : bool
        As for `solve`.
    broken_symmetry : bool
        As for `solve`.
    hessian_basis : str or dict, optional
        The basis of the frequencies. By default it is def2-SVP, or def2-SVPD for an anion, where
        that is known to suit the molecule, and else the molecule's own.
    relax : bool
        If False, keep the geometry as it is, and by default its basis.
    transition_state : bool
        Relax to the nearby saddle of first order, in place of a minimum.
    conformers : bool
        Take the whole substance of which this geometry is one conformer. The result then has
        the lowest one's geometry and frequencies, and the mixture's thermal terms.
    harmonic : bool
        Give the textbook's terms, as PySCF's `thermo` does: a rigid rotor, harmonic oscillators,
        and the spin's degeneracy alone.
    correction : bool
        With `double_hybrid=True`, the total energy is that of `double_hybrid`, for a molecule in
        "ma-def2-tzvpp". By default it is that of `core_correction`, where that applies.

    Returns
    -------
    Thermochemistry
        The frequencies, and the energies in hartree.

    Raises
    ------
    RuntimeError, NotImplementedError, ValueError, MemoryError, TypeError
        As for `optimize` and `double_hybrid`. Point charges are refused, and so is a mass
        that is not positive.
    """
    method = Method(
        correction=_chosen(correction),
        hessian_basis=hessian_basis,
        exact=exact,
        broken_symmetry=broken_symmetry,
        harmonic=harmonic,
    )
    task = Task(relax, temperature, transition_state, conformers)
    if isinstance(mol, str):
        task = replace(task, conformers=True, smiles=mol, find_spin=True)
        mol = molecule_of(mol, method)
    gas = _computed(mol, xc, method, task).gas
    assert gas
    for note in gas.mf.scf_summary[NOTES] if task.smiles else ():  # as its molecule is silent
        logger.Logger(sys.stdout, logger.WARN).warn("%s", note)
    return gas


def _computed(given: Any, xc: str | None, method: Method, task: Task) -> Result:
    result = compute(as_object(given, xc, method.exact), method, task)
    with_users_chkfile(result.structure.mf, given)
    return result


def _chosen(keywords: dict[str, bool]) -> Correction:
    if unknown := keywords.keys() - CORRECTIONS.keys():
        raise TypeError(f"thermochemistry() got an unexpected keyword argument {min(unknown)!r}")
    return next((CORRECTIONS[name] for name, is_asked in keywords.items() if is_asked), Core())
