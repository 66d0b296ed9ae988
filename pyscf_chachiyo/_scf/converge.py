"""From what a user gives to an object of our own, and down to its stable solution."""

from typing import Any

import numpy as np
from pyscf import dft, gto, scf

from .._integrals.fitting import CoulombFit
from .._plugin.define_xc import xc_of
from .._plugin.settings import stamp_result
from .._plugin.xc_code import refuse_misread_name
from .basis import require_cores
from .levels import FIT_SCREENING, Levels, initial_density
from .objects import CARRIED, independent, without_symmetry
from .plan import Plan, plan_for
from .stability import lowest_state
from .two_level import TwoLevel, two_level

_CYCLES_TO_SEE_THE_SHELLS = 4


def as_object(given: Any, xc: str | None, exact: bool) -> Any:
    """An object of our own to work on, which is the whole description of the calculation."""
    if isinstance(given, gto.Mole):
        if not isinstance(xc, str | None):
            raise TypeError(f"xc must be text, such as 'chachiyo' or '101', not {xc!r}")
        mol = given if given._built else given.copy().build(dump_input=False, parse_arg=False)
        mf = two_level(dft.KS(mol, xc="chachiyo" if xc is None else xc))
    elif isinstance(given, scf.hf.KohnShamDFT) and isinstance(given.mol, gto.Mole):
        if xc is not None:
            raise TypeError(f"the object has its own xc, {given.xc!r}: set that, and give no other")
        mf = independent(given.undo_soscf() if given.istype("_CIAH_SOSCF") else given)
        # Outermost, or a solvent that was added later would keep PySCF's own derivatives.
        mf = two_level(mf.undo_two_level() if isinstance(mf, TwoLevel) else mf)
        mf._restart_file = mf.chkfile or mf._restart_file
    else:
        raise TypeError(f"this takes a molecule or its RKS or UKS, not {type(given).__name__}")
    if not mf.mol.natm:
        raise ValueError("the molecule has no atoms")
    smd: Any = getattr(mf, "with_solvent", None)
    if hasattr(smd, "sol_desc") and not (smd.solvent or any(smd.sol_desc or ())):  # eps would be 0
        raise ValueError("SMD has no default solvent: set with_solvent.solvent, as to 'water'")
    refuse_misread_name(xc_of(mf))
    require_cores(mf.mol, relativistic="with_x2c" in vars(mf))
    mf.set(chkfile=None, _exact=exact)
    if isinstance(given, gto.Mole) and (plan := plan_for(mf)).final_auxbasis and not plan.hybrid:
        # So that what follows, such as TDDFT, is fast too. A hybrid would store all its integrals.
        with_df = CoulombFit(mol, plan.final_auxbasis)
        return mf.density_fit(with_df=with_df).set(direct_scf_tol=FIT_SCREENING)
    return mf


def solved(
    mf: Any, broken_symmetry: bool, plan: Plan | None = None, one_level: bool = False
) -> Any:
    """Converge `mf` from any orbitals that it has. The result is another object if it is lower."""
    plan = plan or plan_for(mf)
    plan.require_memory()
    if plan.features - CARRIED:
        return mf.run()
    mf.dump_flags()
    levels = Levels(mf.build(), plan)
    may_break_symmetry = "irrep_nelec" not in plan.features
    if mf.mol.symmetry and may_break_symmetry and _has_partly_filled_shell(levels, mf):
        mf = without_symmetry(mf)
    levels.converge(mf, one_level=one_level)._finalize()
    if mf.mol.symmetry and may_break_symmetry:  # a lower solution need not have it
        free = without_symmetry(mf)
        if not mf.converged:
            mf = free = levels.converge(free.set(mo_coeff=None))._finalize()
        lowest = lowest_state(levels, free, broken_symmetry)
        return mf.set(scf_summary=free.scf_summary) if lowest is free else lowest
    return lowest_state(levels, mf, broken_symmetry)


def _has_partly_filled_shell(levels: Levels, mf: Any) -> bool:
    """As in OH. PySCF gives both of a pi shell's orbitals one shape, and so never converges."""
    if mf.mol.groupname not in ("Coov", "Dooh") or "smearing" in levels.plan.features:
        return False
    rough = levels.coarse(mf).set(chkfile=None, verbose=0, max_cycle=_CYCLES_TO_SEE_THE_SHELLS)
    _, _, energies, _, occupations = scf.hf.kernel(rough, dm0=initial_density(mf))
    spins = zip(*np.atleast_2d(energies, occupations), strict=True)
    return any(len({*zip(e, n, strict=True)}) > len({*e}) for e, n in spins)


def with_users_chkfile(mf: Any, given: Any) -> Any:
    """With the chkfile that the user has named. PySCF's temporary one belongs to their object."""
    chkfile, temporary = vars(given).get("chkfile"), vars(given).get("_chkfile")
    if chkfile and chkfile != getattr(temporary, "name", None):
        mf.set(chkfile=chkfile).dump_chk(chkfile)
    return stamp_result(mf)
