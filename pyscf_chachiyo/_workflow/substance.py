"""From a SMILES string or one conformer to the conformer of lowest energy."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyscf.data.nist import BOHR

from .._engine import Array
from .._geometry.bonds import on_rearrangement
from .._geometry.conformers import Conformer, Search, parse_smiles, search
from .._geometry.modes import internal_motions, isotope_masses, mass_numbers
from .._geometry.moves import HalfTurn
from .._geometry.structure import Structure
from .._geometry.surface import Surface
from .._scf.basis import build
from .._scf.objects import at_geometry, charge_and_spin
from .._scf.progress import within
from .method import Method, Task

_SOFTEST = 5e-3  # hartree per bohr squared; a straight step is a poor one along a softer mode


def molecule_of(smiles: str, method: Method) -> Any:
    """Its atoms stand in a row, until the search places them."""
    found = parse_smiles(smiles)
    atoms = [(element, (0, 0, z)) for z, element in enumerate(found.elements)]
    nucprop = isotope_masses(found.elements, found.mass_numbers)
    basis = method.basis_for(found.elements, found.charge)
    return build(atoms, basis, charge=found.charge, nucprop=nucprop)


def conformers_of(mf: Any, task: Task) -> Search:
    with within("conformers"):
        if task.smiles:
            found = search(task.smiles)
            return found._replace(notes=[*parse_smiles(task.smiles).notes, *found.notes])
        mol, charge = mf.mol, charge_and_spin(mf)[0]
        return search(mol.elements, mol.atom_coords(), charge, mass_numbers(mol))


def lowest_conformer(
    mf: Any,
    conformers: Search,
    cheap: Callable[[Any], Surface],
    finish: Callable[[Any], Structure],
) -> Structure:
    """The force field's few best are ranked on our `cheap` surface, by one gradient each."""
    start, energies = conformers.candidates[0], []
    if len(conformers.candidates) > 1:
        minima = []
        for number, each in enumerate(conformers.conformers[: len(conformers.candidates)], start=1):
            with within(f"conformer {number}"):
                minima.append(_newton(each, *cheap(at_geometry(mf, each.coords))(each.coords)))
        energies, start = [energy for energy, _ in minima], min(minima, key=lambda x: x[0])[1]
    gaps: list[float] = []
    if conformers.missed:
        with within("cis and trans"):
            start, gaps = _cis_or_trans(cheap(at_geometry(mf, start)), start, conformers.missed)
    found = finish(at_geometry(mf, start))
    notes = [*conformers.notes, *found.notes]
    return found._replace(notes=notes, conformers=(conformers, energies, gaps))


def _cis_or_trans(
    surface: Surface, start: Array, turns: Sequence[HalfTurn]
) -> tuple[Array, list[float]]:
    """Our own lowest form, and how far above it each other one lies. Both sides are relaxed."""
    from .._geometry.optimizer import ROUGH, stationary_point

    def keeps_its_bonds(coords: Array) -> bool:
        return not on_rearrangement(surface.mol.elements, best.coords * BOHR, coords * BOHR)

    best, gaps = stationary_point(surface, surface.mf, start, thresholds=ROUGH), []
    for turn in turns:
        if keeps_its_bonds(turned := turn(best.coords)):  # or else atoms would collide
            fresh = Surface(at_geometry(surface.given, turned), surface.broken_symmetry)
            other = stationary_point(fresh, fresh.mf, turned, thresholds=ROUGH)
            if turn.separates(best.coords, other.coords) and keeps_its_bonds(other.coords):
                gaps.append(abs(other.energy - best.energy))
                best = min(best, other, key=lambda point: point.energy)
    return best.coords, gaps


def _newton(conformer: Conformer, energy: float, gradient: Array) -> tuple[float, Array]:
    """Our minimum's energy and geometry, as the force field's Hessian foretells them."""
    internal = internal_motions(conformer.coords)
    stiffness, modes = np.linalg.eigh(internal.T @ conformer.hessian @ internal)
    modes = internal @ modes
    step = -modes @ (gradient.ravel() @ modes / stiffness.clip(min=_SOFTEST))
    return energy + gradient.ravel() @ step / 2, conformer.coords + step.reshape(-1, 3)
