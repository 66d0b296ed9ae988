"""This project's empirical double hybrid on Chachiyo's orbitals. It is not the Chachiyos' method.

`double_hybrid_terms.py` has its formula. This file makes sure of its orbitals.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyscf import dft, gto, scf
from pyscf.data.elements import ELEMENTS
from pyscf.lib import logger

from .._data import stored
from .._integrals.auxbasis import large_auxbasis
from .._plugin.basis import atoms_by_label
from .._scf.basis import real_elements
from .._scf.converge import as_object
from .._scf.levels import Levels
from .._scf.objects import SOLVENTS, charge_and_spin, features, plain, without_symmetry
from .._scf.plan import Plan, plan_for
from .._scf.progress import report, warn
from .._scf.two_level import two_level
from .atomization import ONLY_CONVERGENCE, atomization_energy, exact_atoms, is_in_basis
from .core_correction import is_chachiyo
from .double_hybrid_terms import parts, terms_of
from .doubts import doubts
from .finished import frontier_energies, require_orbitals, require_own_results
from .rings import least_memory

BASIS = "ma-def2-tzvpp"
_COVERED = {*range(1, 19), *range(31, 37)}  # atomic numbers
_CARRIED = {*SOLVENTS, *ONLY_CONVERGENCE}
_INVERTED = 0.02  # hartree; an empty orbital further below a filled one means an excited state
_NARROW = 0.01  # across such a gap, DIIS may leave even a converged state
_SAME_ENERGY = 1e-5
_GRID_OPTIONS = "atom_grid", "prune", "radi_method", "becke_scheme", "radii_adjust"


@dataclass(frozen=True)
class DoubleHybrid:
    """The result of `double_hybrid`, in hartree. The method is this project's, and empirical.

    Attributes
    ----------
    e_dft : float
        `mf.e_tot`.
    e_scf : float
        What that lacks of the energy on PySCF's default grid, without a small fit.
    e_exchange : float
        A share of exact exchange, less that share of Chachiyo's.
    e_second_order : float
        The correlation from the empty orbitals, which is a sum of ring terms.
    e_semilocal : float
        Chachiyo's exchange and correlation, weighted point by point.
    e_atoms : float
        The atoms' constants. Ga to Kr have none.
    amplitude : float
        The largest singular value of the amplitudes, which tells of static correlation.
    notes : tuple of str
        Any reasons not to trust the result. PySCF's log warns of each.
    atomization_energy : float or None
        The atoms less `e_tot`: the exact ones, and past Ar the method's own. It is None for an ion,
        in a solvent and with ghost atoms.
    e_double_hybrid : float
        The sum of the five parts above.
    e_tot : float
        `e_dft + e_double_hybrid`, which for H to Ar estimates the exact non-relativistic energy.
    """

    e_dft: float
    e_scf: float
    e_exchange: float
    e_second_order: float
    e_semilocal: float
    e_atoms: float
    amplitude: float
    notes: tuple[str, ...] = ()
    atomization_energy: float | None = None

    @property
    def e_double_hybrid(self) -> float:
        return self.e_scf + self.e_exchange + self.e_second_order + self.e_semilocal + self.e_atoms

    @property
    def e_tot(self) -> float:
        return self.e_dft + self.e_double_hybrid


def double_hybrid(mf: Any) -> DoubleHybrid:
    """Give a total energy within about half a kcal/mol, in place of `core_correction`.

    This is an empirical method of this project's, and not the Chachiyos'. Its coefficients were
    fitted to accurate energies, and docs/errors.md gives its errors.

    Parameters
    ----------
    mf : pyscf.dft.rks.KohnShamDFT
        A converged RKS or UKS calculation with "chachiyo" in "ma-def2-tzvpp", of a molecule or ion
        of H to Ar and Ga to Kr. It may have a solvent or ghost atoms, and it stays unchanged.

    Returns
    -------
    DoubleHybrid
        The energies, in hartree.

    Raises
    ------
    ValueError
        For anything that the method was not fitted for, and if `mf` has not converged or has
        changed since it was run.
    MemoryError
        Before any work, if the molecule cannot fit in `mf.max_memory`.
    """
    require_double_hybrid(mf).require_memory()
    require_orbitals(mf)
    _require_ground_state(mf)
    standard = _converged_as_in_the_fit(mf)
    if not abs(standard.e_tot - mf.e_tot) < _SAME_ENERGY:  # by its settings, or it is stale
        require_own_results(mf, stacklevel=2, strict=True)
    result = _evaluated(mf, standard)
    for note in result.notes:
        warn(mf, note)
    return result


def of_fresh_result(mf: Any) -> DoubleHybrid:
    """For an object that nobody can have edited since its SCF."""
    if not mf.converged:
        raise RuntimeError("the SCF did not converge")
    return _evaluated(mf, mf if _has_the_fits_settings(mf) else _converged_as_in_the_fit(mf))


def require_double_hybrid(mf: Any) -> Plan:
    """The plan of its SCF, with the memory that all of it needs."""
    if not isinstance(mf, scf.hf.KohnShamDFT) or not isinstance(mf.mol, gto.Mole):
        raise ValueError(f"this takes a molecule's RKS or UKS, not {type(mf).__name__}")
    mol = mf.mol
    lacking = sorted({z for _, z in atoms_by_label(mol).values() if z} - _COVERED)
    is_hydride = charge_and_spin(mf)[0] < 0 and {*real_elements(mol)} == {"H"}
    causes = {
        f"another functional than 'chachiyo' without disp or nlc: {mf.xc!r}": not is_chachiyo(mf),
        f"{', '.join(ELEMENTS[z] for z in lacking)}, but only for H to Ar and Ga to Kr. Take "
        "'chachiyo' or another functional without it, as by --xc chachiyo": lacking,
        "a pseudopotential": mol.has_ecp(),
        "complex orbitals": np.iscomplexobj(mf.mo_coeff),
        "an anion of H alone: its basis is too tight": is_hydride,
        f"another basis than {BASIS!r}, with spherical functions": not is_in_basis(mol, BASIS),
        **dict.fromkeys(sorted(features(mf) - _CARRIED), True),
    }
    if cause := next((cause for cause, applies in causes.items() if applies), None):
        raise ValueError(f"the double hybrid was not fitted for {cause}")
    plan = plan_for(two_level(mf))
    return replace(plan, memory=max(plan.memory, least_memory(mf)))


def _evaluated(mf: Any, standard: Any) -> DoubleHybrid:
    _require_ground_state(standard)
    report("the double hybrid")
    fit = stored("double_hybrid")
    terms = terms_of(standard)
    has_electrons = np.any(standard.mo_occ)  # a bare nucleus has no energy
    result = DoubleHybrid(
        e_dft=float(mf.e_tot),
        e_scf=float(standard.e_tot - mf.e_tot),
        **parts(terms, mf.mol.elements if has_electrons else [], fit),
        amplitude=terms.amplitude,
        notes=tuple(doubts(standard, terms.amplitude)),
    )
    logger.info(mf, "pyscf-chachiyo's own empirical double hybrid: E = %.15g", result.e_tot)
    atoms = exact_atoms() | fit["heavy_atoms"]
    return replace(result, atomization_energy=atomization_energy(mf, result.e_tot, atoms))


def _require_ground_state(mf: Any) -> None:
    if np.subtract(*frontier_energies(mf)).max() > _INVERTED:
        raise ValueError("the double hybrid was not fitted for an excited state")


def _has_the_fits_settings(mf: Any) -> bool:
    with_df, default = getattr(mf, "with_df", None), dft.Grids(mf.mol)
    return (
        (with_df is None or with_df.auxbasis == large_auxbasis(mf.mol))
        and all(getattr(mf.grids, name) == getattr(default, name) for name in _GRID_OPTIONS)
        and (mf.grids.level, mf.conv_tol_grad) == (3, None)
        and mf.conv_tol <= 1e-9
        and not np.any(mf.level_shift)
    )


def _converged_as_in_the_fit(mf: Any) -> Any:
    """A copy, from the density of `mf`. The energy is not stationary in the orbitals, so their
    errors from a coarse grid, a small fit or a loose tolerance would count in full.
    """
    copy = two_level(plain(without_symmetry(as_object(mf, None, exact=False)), None))
    copy.set(grids=dft.Grids(copy.mol).set(level=3), callback=None, diis=True, level_shift=0)
    copy.set(conv_tol=1e-9, conv_tol_grad=None, max_cycle=50)
    levels = Levels(copy, plan_for(copy))
    if np.subtract(*frontier_energies(mf)).max() > -_NARROW:
        levels.take_results(copy, levels.descend(levels.own(copy), mf.mo_coeff, mf.mo_occ))
    else:
        levels.converge(copy, mf.make_rdm1())
    if not copy.converged:
        raise ValueError("the SCF has not converged on the default grid, which the method needs")
    return copy
