"""The spin of lowest energy, where none was stated."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._geometry.structure import Structure
from .._geometry.surface import Surface
from .._postprocess.atomization import KCAL
from .._postprocess.degeneracy import ground_spin
from .._postprocess.properties import is_contaminated
from .._scf.progress import within
from .._scf.stability import WOULD_FALL
from .method import Method

# In hartree.
_NARROW = 0.07  # from the highest beta orbital to the lowest empty alpha one, with a GGA
_EXACT_EXCHANGE = 0.5  # by which all of it widens that
_HOPELESS = 0.08  # a spin that is so much higher has no lower one beyond it
_RELAXATION = 0.04  # what a spin may gain on another as both relax
_TOO_CLOSE = 5 / KCAL  # a GGA's spin gaps are often that far off


def ground_state(
    mol: Any,
    method: Method,
    finish: Callable[[Any], Structure],
    scout: Callable[[Any], Surface] | None,
) -> Structure:
    """From the spin of `mol` upwards. A cheap `scout` tells which spins are worth finishing."""

    def object_with(spin: int) -> Any:
        state = mol.copy().build(dump_input=False, parse_arg=False, spin=spin)
        return method.object_for(state)

    if mol.natm == 1:
        spin = ground_spin(mol.elements[0], mol.charge)
        note = f"no spin was stated, and by Hund's rule it has multiplicity {spin + 1}"
        return _noted(finish(object_with(spin)), note if spin != mol.spin else None)

    finished: dict[int, Structure] = {}
    states: dict[int, Any] = {}
    for spin in range(mol.spin, mol.nelectron + 1, 2):
        with within(f"multiplicity {spin + 1}"):
            if not scout:
                finished[spin] = finish(object_with(spin))
            mf = states[spin] = scout(object_with(spin)).first_scf() if scout else finished[spin].mf
        is_hopeless = _energy(mf) > min(map(_energy, states.values())) + _HOPELESS
        if is_hopeless or not _may_be_higher(mf, relaxes=bool(scout)):
            break

    best, *others = _by_energy(states)
    if scout:
        rivals = [x for x in others if _energy(states[x]) < _energy(states[best]) + _RELAXATION]
        finished[best], failed = finish(object_with(best)), []
        for spin in rivals:
            try:
                finished[spin] = finish(object_with(spin))
            except RuntimeError:
                failed.append(spin)
        if len(finished) > 1:
            states = {spin: structure.mf for spin, structure in finished.items()}
            best, *others = _by_energy(states)
        for spin in failed:
            note = f"multiplicity {spin + 1} is close at the start, but could not be relaxed"
            finished[best] = _noted(finished[best], note)
    if not others:
        return finished[best]
    runner_up = states[others[0]]
    gap = _energy(runner_up) - _energy(states[best])
    if best == mol.spin and gap > _RELAXATION:
        return finished[best]
    note = (
        f"no spin was stated, and multiplicity {best + 1} is the lowest, "
        f"{gap * KCAL:.1f} kcal/mol below multiplicity {others[0] + 1}"
    )
    note += " with broken spin symmetry" * (WOULD_FALL in runner_up.scf_summary)
    note += " at the start" * (others[0] not in finished)
    note += ". That is too close to call: state the one that you mean" * (gap < _TOO_CLOSE)
    return _noted(finished[best], note)


def _by_energy(states: dict[int, Any]) -> list[int]:
    return sorted(states, key=lambda spin: _energy(states[spin]))


def _energy(mf: Any) -> float:
    """A singlet counts with its spin symmetry broken, or a stretched bond would be a triplet."""
    return float(mf.e_tot - mf.scf_summary.get(WOULD_FALL, 0))


def _may_be_higher(mf: Any, relaxes: bool) -> bool:
    """A state that lies above the next spin's is unstable, or mixes with it."""
    if WOULD_FALL in mf.scf_summary or is_contaminated(mf.spin_square()[0], mf.mol.spin):
        return True
    # So a stable singlet can only be above a quintet, unless the triplet relaxes.
    flips = 1 if mf.mol.spin or relaxes or not mf.converged else 2
    energies, filled = np.atleast_2d(mf.mo_energy, np.asarray(mf.mo_occ) > 0)
    alpha, beta = np.sort(energies[0][~filled[0]]), np.sort(energies[-1][filled[-1]])
    narrow = _NARROW + _EXACT_EXCHANGE * max(mf._numint.rsh_and_hybrid_coeff(mf.xc)[1:])
    return min(len(alpha), len(beta)) >= flips and alpha[flips - 1] - beta[-flips] < narrow


def _noted(structure: Structure, note: str | None) -> Structure:
    return structure._replace(notes=[note, *structure.notes]) if note else structure
