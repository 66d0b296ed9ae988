"""This project's empirical double hybrid on Chachiyo's orbitals. It is not the Chachiyos' method.

E = E_Chachiyo + a (Ex_HF - Ex) + b E_OS + the weighted Ex and Ec + a constant for each atom
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyscf import dft, gto, scf
from pyscf.lib import logger

from .._data import stored
from .._integrals.fitting import CoulombFit
from .._plugin.basis import ARGON, atoms_by_label
from .._plugin.settings import has_result_stamp
from .._scf.levels import Levels
from .._scf.objects import SOLVENTS, features, plain, without_symmetry
from .._scf.plan import Plan, plan_for
from .._scf.progress import report, warn
from .._scf.solve import as_object
from .._scf.two_level import two_level
from .atomization import ONLY_CONVERGENCE, atomization_energy, is_in_basis
from .core_correction import is_chachiyo
from .double_hybrid_terms import SecondOrder, exact_exchange, least_memory, semilocal
from .finished import frontier_energies, require_own_results

BASIS = "ma-def2-tzvpp"
_CARRIED = {*SOLVENTS, *ONLY_CONVERGENCE}
_INVERTED = 0.02  # hartree; an empty orbital further below a filled one means an excited state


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
        A share of the opposite-spin second-order correlation.
    e_semilocal : float
        Chachiyo's exchange and correlation, weighted point by point.
    e_atoms : float
        The atoms' constants.
    amplitude : float
        The largest singular value of the amplitudes, which tells of static correlation.
    notes : tuple of str
        Any reasons not to trust the result. PySCF's log warns of each.
    atomization_energy : float or None
        The exact atoms less `e_tot`. It is None for an ion, in a solvent and with ghost atoms.
    e_double_hybrid : float
        The sum of the five parts above.
    e_tot : float
        `e_dft + e_double_hybrid`, which estimates the exact non-relativistic energy.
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
    """Give a total energy within about 1 kcal/mol, in place of `core_correction`.

    This is an empirical method of this project's, and not the Chachiyos'. Its coefficients were
    fitted to accurate energies, and docs/errors.md gives its errors.

    Parameters
    ----------
    mf : pyscf.dft.rks.KohnShamDFT
        A converged RKS or UKS calculation with "chachiyo" in "ma-def2-tzvpp", of a molecule or ion
        of H to Ar. It may have a solvent or ghost atoms, and it stays unchanged.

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
    require_double_hybrid(mf)
    require_own_results(mf, stacklevel=2, strict=True)
    if np.subtract(*frontier_energies(mf)).max() > _INVERTED:
        raise ValueError("the double hybrid was not fitted for an excited state")
    c, usual = stored("double_hybrid"), _as_usual(mf)
    report("the double hybrid")
    (x, ec), ex_hf, second_order = semilocal(usual), exact_exchange(usual), SecondOrder(usual)
    elements = mf.mol.elements if mf.mol.nelectron else ()  # a bare nucleus has no energy
    result = DoubleHybrid(
        e_dft=float(mf.e_tot),
        e_scf=float(usual.e_tot - mf.e_tot),
        e_exchange=float(c["a"] * (ex_hf - x[0])),
        e_second_order=c["b"] * second_order.energies_with(c["shift"])[0],
        e_semilocal=float(x @ c["x"] + ec @ c["c"]),
        e_atoms=math.fsum(c["constants"].get(element, 0) for element in elements),
        amplitude=(amplitude := second_order.amplitude()),
        notes=tuple(doubts(amplitude, usual.spin_square()[0], mf.mol.spin, mf.mol.charge)),
    )
    logger.info(mf, "pyscf-chachiyo's own empirical double hybrid: E = %.15g", result.e_tot)
    for note in result.notes:
        warn(mf, note)
    return replace(result, atomization_energy=atomization_energy(mf, result.e_tot))


def doubts(amplitude: float, s_squared: float, spin: int, charge: int = 0) -> Iterator[str]:
    """Static correlation shows in an amplitude, or else UKS has made spin contamination of it."""
    pure, c = abs(spin) / 2 * (abs(spin) / 2 + 1), stored("double_hybrid")
    if not (amplitude < c["trusted_amplitude"] and s_squared - pure < 0.1 * max(pure, 1)):
        yield (
            f"the double hybrid may be far off, as an amplitude of {amplitude:.2g} with <S^2> = "
            f"{s_squared:.2f} tells of static correlation, as in B2, C2 or a half-broken bond"
        )
    if abs(charge) > 1:
        yield "the double hybrid was fitted to singly charged ions only, and may be far off"


def require_double_hybrid(mf: Any) -> Plan:
    """The plan of its SCF, with the memory that all of it needs."""
    if not isinstance(mf, scf.hf.KohnShamDFT) or not isinstance(mf.mol, gto.Mole):
        raise ValueError(f"this takes a molecule's RKS or UKS, not {type(mf).__name__}")
    mol = mf.mol
    heavy = [label for label, (_, z) in atoms_by_label(mol).items() if z > ARGON]
    causes = {
        f"another functional than 'chachiyo' without disp or nlc: {mf.xc!r}": not is_chachiyo(mf),
        f"an element past Ar: {', '.join(heavy)}": heavy,
        "a pseudopotential": mol.has_ecp(),
        "complex orbitals": np.iscomplexobj(mf.mo_coeff),
        "an anion of H alone: its basis is too tight": mol.charge < 0 and {*mol.elements} == {"H"},
        f"another basis than {BASIS!r}, with spherical functions": not is_in_basis(mol, BASIS),
        **dict.fromkeys(sorted(features(mf) - _CARRIED), True),
    }
    if cause := next((cause for cause, applies in causes.items() if applies), None):
        raise ValueError(f"the double hybrid was not fitted for {cause}")
    plan = plan_for(two_level(mf))
    plan = replace(plan, memory=max(plan.memory, least_memory(mf)))
    plan.require_memory()
    return plan


def _as_usual(mf: Any) -> Any:
    """Converged again as `solve` would, unless it was. The energy is not stationary in the
    orbitals, so their errors from a coarse grid, a small fit or a loose tolerance count in full.
    """
    is_precise = isinstance(getattr(mf, "with_df", None), CoulombFit | None) and mf.conv_tol <= 1e-9
    has_usual_grid = mf.grids.level == 3 and not mf.grids.atom_grid
    if has_result_stamp(mf) and is_precise and has_usual_grid and not np.any(mf.level_shift):
        return mf
    usual = two_level(plain(without_symmetry(as_object(mf, None, exact=False)), None))
    usual.set(grids=dft.Grids(usual.mol).set(level=3), callback=None, diis=True, level_shift=0)
    usual.set(conv_tol=1e-9, conv_tol_grad=None, max_cycle=50)
    if not Levels(usual, plan_for(usual)).converge(usual).converged:
        raise ValueError("the SCF has not converged on the default grid, which the method needs")
    return usual
