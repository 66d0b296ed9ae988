"""From a SMILES string or one conformer to the conformer of lowest energy."""

from collections.abc import Callable
from typing import Any

from .._geometry.conformers import Search, parse_smiles, search
from .._geometry.modes import isotope_masses, mass_numbers
from .._geometry.structure import Structure
from .._geometry.surface import Surface
from .._scf.basis import build
from .._scf.objects import at_geometry, charge_and_spin
from .._scf.progress import within
from .method import Method, Task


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
    """The force field's few best are ranked at their minima on our `cheap` surface."""
    from .._geometry.optimizer import ROUGH, stationary_point  # needs an extra

    start, points = conformers.candidates[0], []
    if len(conformers.candidates) > 1:
        for number, coords in enumerate(conformers.candidates, start=1):
            with within(f"conformer {number}"):
                surface = cheap(at_geometry(mf, coords))
                points.append(stationary_point(surface, surface.mf, coords, thresholds=ROUGH))
        start = min(points, key=lambda point: point.energy).coords
    found = finish(at_geometry(mf, start))
    ranked = conformers, [point.energy for point in points]
    return found._replace(notes=[*conformers.notes, *found.notes], conformers=ranked)
