"""The one place that chooses how a geometry is relaxed, and where its Hessian is computed."""

import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from pyscf import gto
from pyscf.lib import logger

from .._plugin.basis import atoms_by_label, has_basis, name_of
from .._plugin.versions import require_forces
from .._scf.basis import require_cores
from .._scf.hessian import ROUGH_GRID
from .._scf.objects import SOLVENTS, charge_and_spin, detached, features, plain, without_symmetry
from .._scf.plan import Plan, hessian_memory, plan_for
from .._scf.two_level import two_level
from .surface import Surface

# The features with which def2-SVP is known to serve. Any other molecule keeps its own basis.
_SUITS_SMALL_BASIS = {*SOLVENTS, "ROKS", "point charges", "smearing", "no kernel"}
_OUR_BASES = "qzp-g+def2-qzvp", "aug-qzp-g+def2-qzvpd", "ma-def2-tzvpp"
_NEARLY_AS_SMALL = 1.5  # times the small basis's functions
_DEAR = 200  # basis functions; from here on, a gradient costs more than three in the small basis
DEFAULT_GRID, _META_GGA_GRIDS = 3, (4, 6)  # PySCF's levels
# On the rough grid, their salts' frequencies are up to 2 per cm off.
_S_BLOCK = {"Li", "Na", "K", "Rb", "Cs", "Mg", "Ca", "Sr", "Ba"}
_AFFORDABLE = 300  # atoms times basis functions; up to here, floppy modes are computed again
_OPTIMISER_MB = 25  # geomeTRIC, and a block of the basis's second derivatives


class Functionals(NamedTuple):
    """For a method without forces. Neither is taken in the full basis."""

    minima: str
    modes: str  # for saddles and all Hessians, so that a barrier has one on both its sides


class Route(NamedTuple):
    full: Any  # the user's calculation
    small: Any  # for most steps, and for the Hessian. It may be `full` itself
    grids: tuple[int, ...]  # a meta-GGA's Hessian is tried on each, and checked on the level above
    refines: bool  # whether floppy modes are computed again, without fitting
    plan: Plan  # of the full calculation, with the memory that all of it needs
    for_bonds: Any  # the calculation that has the last word on the geometry, if not `full`
    between: Any  # in a middle basis, if a gradient there may save one in the full basis
    has_chosen_basis: bool  # for the Hessian, which no other may then replace

    def surfaces(self, broken_symmetry: bool) -> tuple[Surface, Surface]:
        """The small one and the full one."""
        small = Surface(self.small, broken_symmetry)
        return small, small if self.small is self.full else Surface(self.full, broken_symmetry)


def route_for(
    mf: Any,
    frequencies: bool,
    hessian_basis: Any = None,
    relax: bool = True,
    functionals: Functionals | None = None,
) -> Route:
    """What cannot be done is refused here, before any work."""
    mol, found = mf.mol, features(mf)
    if ghosts := [label for label in mol.elements if not gto.charge(label)]:
        raise ValueError(f"a geometry with a ghost atom, {ghosts[0]}, has no minimum")
    if fixed := sorted(x for x in found if x.startswith("a custom") or x == "irrep_nelec"):
        raise NotImplementedError(f"the nuclei cannot move under {fixed[0]}")
    if "point charges" in found and (frequencies or mol.natm == 1):
        raise NotImplementedError("point charges go with neither an ideal gas nor a lone atom")

    mf = small = without_symmetry(mf)
    if hessian_basis is not None:
        small = _in_basis(mf, hessian_basis)
        require_cores(small.mol, relativistic="X2C" in found)
    elif relax and not found - _SUITS_SMALL_BASIS:
        small = _in_small_basis(mf)
    if (functionals := functionals if relax else None) is not None:
        small = detached(small).set(xc=functionals.modes if frequencies else functionals.minima)
    if mf._exact and not frequencies:  # the first steps may still be fitted
        small = small.copy().set(_exact=False)
    plan, small_plan = plan_for(mf, gradients=not functionals), plan_for(small, gradients=True)
    is_meta = mf._numint._xc_type(mf.xc) == "MGGA"
    has_own_grid = mf.grids.level != DEFAULT_GRID or bool(mf.grids.atom_grid)
    needs_grid = is_meta or has_own_grid or not relax or not _S_BLOCK.isdisjoint(mol.elements)
    if small_plan.fitted and not needs_grid:
        small = on_grid(small, ROUGH_GRID)
    require_forces(plan.fitted or small_plan.fitted or getattr(mf, "with_df", None))

    n = small_plan.functions
    of_small = hessian_memory(small) if frequencies and mol.natm > 2 else small_plan.memory
    memory = _OPTIMISER_MB + max(plan.memory, of_small)
    grids = ((mf.grids.level,) if has_own_grid else _META_GGA_GRIDS) if is_meta else ()
    refines = small_plan.fitted and mol.natm * n <= _AFFORDABLE
    logger.info(mf, "Most steps and any Hessian: %d functions, grid level %d", n, small.grids.level)
    plan = replace(plan, memory=memory)
    middle = _in_triple_zeta(small, hessian_basis)
    for_bonds = functionals and detached(middle).set(xc=functionals.minima)
    saves = middle is not small and mol.nao > max(_DEAR, _NEARLY_AS_SMALL * middle.mol.nao)
    between = middle if saves else None
    return Route(mf, small, grids, refines, plan, for_bonds, between, hessian_basis is not None)


def on_grid(mf: Any, level: int) -> Any:
    copy = detached(mf)
    copy.grids.level = level
    return copy


def _in_small_basis(mf: Any) -> Any:
    """It is `mf` itself where the other basis is about as large, or does not suit the molecule."""
    mol, labels = mf.mol, atoms_by_label(mf.mol)
    names = {name_of(mol, atom) for atom in range(mol.natm)}
    is_one_name = len(names) == 1 and all(names)
    is_usual = is_one_name or any(all(has_basis(mol, x, b) for x in labels) for b in _OUR_BASES)
    with suppress(RuntimeError), warnings.catch_warnings():  # def2 lacks an element
        warnings.simplefilter("ignore")
        small = _in_basis(mf, "def2-svpd" if charge_and_spin(mf)[0] < 0 else "def2-svp")
        has_their_cores = all(
            (mol._ecp.get(label) or mol._ecp.get(mol.elements[atom], []))
            == gto.basis.load_ecp("def2-svp", mol.elements[atom])
            for label, (atom, _) in labels.items()
        )
        if is_usual and has_their_cores and _NEARLY_AS_SMALL * small.mol.nao < mol.nao:
            return small
    return mf


def _in_triple_zeta(small: Any, hessian_basis: Any) -> Any:
    """In def2-SVP, each C-H bond would cost 0.08 kcal/mol, and that of Cl2 0.5."""
    basis = small.mol.basis
    is_ours = hessian_basis is None and basis in ("def2-svp", "def2-svpd")
    return _in_basis(small, basis.replace("svp", "tzvp")) if is_ours else small


def _in_basis(mf: Any, basis: Any) -> Any:
    """With the same pseudopotentials, and without a fit that was chosen for the other basis."""
    mol = mf.mol.copy().set(basis=basis).build(dump_input=False, parse_arg=False)
    if mol._basis == mf.mol._basis:
        return mf
    return detached(two_level(plain(mf, None))).set(mo_coeff=None, mo_occ=None).reset(mol)
