"""From an object, by a method, to its results: the state, the geometry, the total and the gas."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from pyscf import gto

from .._geometry.modes import masses
from .._geometry.route import Route, route_for
from .._geometry.structure import Structure
from .._geometry.surface import Surface
from .._plugin.settings import stamp_result
from .._postprocess.atomization import KCAL
from .._scf.converge import solved
from .._scf.objects import at_geometry, detached, in_bohr
from .._scf.plan import Plan, plan_for
from .._scf.progress import warn, within
from .corrections import Total
from .ground_state import ground_state
from .ideal_gas import ideal_gas
from .method import Method, Task
from .notes import on_state
from .substance import conformers_of, lowest_conformer
from .thermochemistry import Thermochemistry

NOTES = "notes"  # a key of `scf_summary`


class Result(NamedTuple):
    structure: Structure
    total: Total
    gas: Thermochemistry | None
    notes: list[str]


def compute(mf: Any, method: Method, task: Task) -> Result:
    """`mf` is an object of our own. What cannot be done is refused before any work."""
    result = _computed(mf, method, task)
    is_minimum = task.relax and not task.transition_state and mf.mol.natm > 1
    if is_minimum and result.total.second_opinion:
        other = replace(method, correction=result.total.second_opinion)
        # If that fails, the first result stands, with its note on static correlation.
        with suppress(RuntimeError, ValueError, MemoryError), within("without exact exchange"):
            result = _lower(result, _computed(mf, other, task))
    result.structure.mf.scf_summary[NOTES] = result.notes
    for note in result.notes:
        warn(result.structure.mf, note)
    return result


def _lower(usual: Result, other: Result) -> Result:
    if (gain := usual.total.e_tot - other.total.e_tot) <= 0:
        return usual
    note = (
        "for its static correlation, the geometry and any frequencies are those of the GGA: "
        f"at the hybrid's geometry the energy is {gain * KCAL:.1f} kcal/mol higher"
    )
    return other._replace(notes=[*other.notes, note])


def _computed(mf: Any, method: Method, task: Task) -> Result:
    planned(mf, method, task)[0].require_memory()
    finish = partial(_structure, method=method, task=task)
    cheap = partial(_cheap_surface, method=method, task=task)
    if task.conformers:
        conformers = conformers_of(mf, task)
        mf = at_geometry(mf, conformers.candidates[0])
        finish = partial(lowest_conformer, conformers=conformers, cheap=cheap, finish=finish)
    if task.find_spin:
        structure = ground_state(mf.mol, method, finish, cheap if task.relax else None)
    else:
        structure = finish(mf)
    mf = structure.mf
    total = method.correction.total(mf) if method.correction else Total(float(mf.e_tot))
    notes, gas = [*on_state(mf), *structure.notes, *total.notes], None
    if task.temperature:
        gas, on_gas = ideal_gas(structure, total, method, task)
        notes += on_gas
    return Result(structure, total, gas, notes)


def planned(mf: Any, method: Method, task: Task) -> tuple[Plan, Any]:
    """With the memory that all of it needs, and the basis of any Hessian."""
    least = method.correction.memory(mf) if method.correction else 0
    if task.temperature:
        masses(mf.mol)
    route = _route(mf, method, task) if task.relax or task.temperature else None
    plan = route.plan if route else plan_for(mf)
    return replace(plan, memory=max(plan.memory, least)), route and route.small.mol.basis


def _route(mf: Any, method: Method, task: Task) -> Route:
    mol = mf.mol.copy().set(symmetry=False, unit="bohr").set_geom_(mf.mol.atom_coords())
    functionals = method.correction.functionals if method.correction else None
    start = detached(mf).reset(mol)
    return route_for(start, bool(task.temperature), method.hessian_basis, task.relax, functionals)


def _cheap_surface(mf: Any, method: Method, task: Task) -> Surface:
    return Surface(_route(mf, method, task).small, method.broken_symmetry)


def _structure(mf: Any, method: Method, task: Task) -> Structure:
    if not (task.relax or task.temperature):
        return Structure(stamp_result(solved(mf, method.broken_symmetry)))
    try:
        from .._geometry.as_given import as_given
        from .._geometry.minimum import minimum
        from .._geometry.saddle import saddle
    except ModuleNotFoundError as error:
        advice = "In a clone of pyscf-chachiyo, run: pip install '.[optimize]'"
        raise ModuleNotFoundError(f"this needs geomeTRIC. {advice}", name=error.name) from error

    route, is_gas = _route(mf, method, task), bool(task.temperature)
    if task.transition_state:
        structure = saddle(route, method.broken_symmetry)
    elif task.relax and mf.mol.natm > 1:
        structure = minimum(route, method.broken_symmetry, is_gas, is_given=not task.conformers)
    else:
        structure = as_given(route, method.broken_symmetry)
    mol, unit = structure.mf.mol, mf.mol.unit
    mol.unit, mol.atom = unit, gto.format_atom(mol._atom, unit=in_bohr(unit))
    structure.mf.scf_summary["fitted"] = route.plan.fitted or plan_for(structure.mf).fitted
    if is_gas and structure.vibrations:
        structure.mf.scf_summary["hessian_basis"] = structure.vibrations.basis
    stamp_result(structure.mf)
    return structure
