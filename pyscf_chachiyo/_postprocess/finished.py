"""Whether an object's results are those of its present functional and molecule."""

import copy
import warnings
from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from pyscf import scf

from .._engine import Array
from .._plugin import settings
from .._plugin.hooks import registered

_ORTHONORMAL = 1e-5
_SAME_ENERGY = 1e-5  # hartree
_ROUNDING = 1e-9
_OTHER_GRID_OR_FIT = 1e-4  # hartree for each electron


def require_own_results(mf: Any, stacklevel: int, strict: bool = False) -> None:
    """Raise ValueError unless `mf.e_tot` and the orbitals belong to `mf.xc` and `mf.mol`.

    PySCF does not record what an energy was computed for, so this builds one Fock matrix. That
    also shows whether `mf` has converged, which a chkfile and `to_uks()` forget. If it has not,
    there is a warning. With `strict`, whatever would be a warning is an error, and no stamp counts.
    """
    require_orbitals(mf)
    gave_up = not mf.converged and mf.cycles >= mf.max_cycle
    if not strict and isinstance(mf, scf.hf.KohnShamDFT) and settings.has_result_stamp(mf):
        miss, stationary, changed = 0.0, False, False
    else:
        with registered():
            miss, stationary, changed = _evaluate_again(mf)

    if mf.e_tot and not miss <= (_ROUNDING if strict and changed else _SAME_ENERGY):
        cause = f"its orbitals give an energy that is {miss:.2g} hartree from mf.e_tot"
        if strict or changed or not miss <= _OTHER_GRID_OR_FIT * mf.mol.nelectron:
            raise _not_its_own(cause)
        doubt = f"{cause}. Unless just the grid or the density fitting differs, run it again"
        warnings.warn(f"this may not be the result of mf: {doubt}", RuntimeWarning, stacklevel + 1)
    elif gave_up or not (mf.converged or stationary):
        message = "the SCF has not converged, so the result is unreliable"
        if strict:
            raise ValueError(message)
        warnings.warn(message, RuntimeWarning, stacklevel + 1)


def require_orbitals(mf: Any) -> None:
    if mf.mo_coeff is None or mf.mo_occ is None:
        raise ValueError("this calculation has not been run: call mf.run() first")
    if not _orthonormal(mf, np.asarray(mf.get_ovlp())):
        raise _not_its_own("its orbitals are those of another geometry or basis")


def orbital_sets(mo_coeff: Any, mo_occ: Any) -> Iterator[tuple[Array, Array]]:
    """The orbitals and occupations of each spin and, within that, of each k-point."""
    if np.isscalar(mo_occ[0]):
        yield np.asarray(mo_coeff), np.asarray(mo_occ)
    else:
        for pair in zip(mo_coeff, mo_occ, strict=True):
            yield from orbital_sets(*pair)


def frontier_energies(mf: Any) -> tuple[Array, Array]:
    """Each spin's highest occupied and lowest empty one, which is infinite if it has none."""
    energies, filled = np.atleast_2d(mf.mo_energy, np.asarray(mf.mo_occ) > 0)
    return np.where(filled, energies, -np.inf).max(1), np.where(filled, np.inf, energies).min(1)


def _not_its_own(cause: str) -> ValueError:
    return ValueError(
        f"the results in this object do not belong to its present functional and molecule: "
        f"{cause}. Call mf.run() again, or restore the settings that they were computed with"
    )


def _orthonormal(mf: Any, overlap: Array) -> bool:
    overlaps = cycle(overlap.reshape(-1, *overlap.shape[-2:]))  # over the k-points
    for orbitals, occupations in orbital_sets(mf.mo_coeff, mf.mo_occ):
        c, s = orbitals[:, occupations > 0], next(overlaps)
        if len(c) != len(s):
            return False
        if not np.allclose(c.conj().T @ s @ c, np.eye(c.shape[1]), rtol=0, atol=_ORTHONORMAL):
            return False
    return True


def _evaluate_again(mf: Any) -> tuple[float, bool, bool]:
    """How far the orbitals' energy is from `e_tot`, whether their gradient is small enough, and
    whether something other than the grid or the density fitting is known to have changed.
    """
    overlap = np.asarray(mf.get_ovlp())
    twin = mf.copy()  # which takes what PySCF would write into `mf`
    vars(twin).update(verbose=0, scf_summary={}, _opt={None: None})
    for part in {"grids", "nlcgrids", "with_solvent"} & set(vars(mf)):
        setattr(twin, part, copy.copy(getattr(mf, part)))
    # A converged SCF ends with one undamped step, which can raise the gradient.
    limit = 10 * (mf.conv_tol_grad or mf.conv_tol**0.5)

    h_core, trials = twin.get_hcore(), []
    for occupations in _occupations(twin):
        dm = twin.make_rdm1(mf.mo_coeff, occupations)
        potential = twin.get_veff(twin.mol, dm)
        miss = abs(twin.energy_tot(dm, h_core, potential) - mf.e_tot)
        fock = twin.get_fock(h_core, overlap, potential, dm)
        gradient = np.linalg.norm(twin.get_grad(mf.mo_coeff, occupations, fock))
        trials.append((miss, gradient < limit))
        if miss <= _SAME_ENERGY:
            break
    before, now = (each.scf_summary.get("dispersion", 0) for each in (mf, twin))
    other_dispersion = bool(mf.scf_summary) and abs(now - before) > _SAME_ENERGY
    return *min(trials), other_dispersion or settings.have_changed(mf)


def _occupations(mf: Any) -> list[Any]:
    """Those that `e_tot` may stand for. As a rule there is one answer, `mo_occ`.

    But that may have been edited since, or hold the electrons of another charge or spin.
    """
    if mf.mo_energy is None:
        return [mf.mo_occ]
    # With symmetry, UHF keeps a tuple that its own `get_occ` does not take.
    is_molecular_uhf = isinstance(mf, scf.uhf.UHF) and not hasattr(mf, "cell")
    filled = mf.get_occ(np.asarray(mf.mo_energy) if is_molecular_uhf else mf.mo_energy, mf.mo_coeff)
    stored, anew = ([n for _, n in orbital_sets(mf.mo_coeff, each)] for each in (mf.mo_occ, filled))
    if np.allclose(np.hstack(stored), np.hstack(anew)):
        return [mf.mo_occ]
    if isinstance(mf, scf.rohf.ROHF):  # count the alpha electrons too
        stored, anew = ([*each, each[0].clip(max=1)] for each in (stored, anew))
    same_electrons = np.allclose([n.sum() for n in stored], [n.sum() for n in anew], atol=0.4)
    return [mf.mo_occ, filled] if same_electrons else [filled]
